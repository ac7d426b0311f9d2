//! Checking edits of candles before they go into the log.

use std::ops::Range;

use jiff::{Timestamp, tz::Offset};
use tickwire_fold::{Body, Idempotency, Receipt};
use tickwire_model::{Action, Candle, Edit, Interval, Invalid, Symbol, candle::Candles, market::Calendar, time};

use super::{Hub, PublishError};

impl Hub {
    /// Adds or replaces candles, all or nothing. The receipt counts those that differed.
    pub async fn put_candles(&self, given: Candles, idempotency: Option<Idempotency>) -> Result<Receipt, PublishError> {
        let Candles { symbol, interval, mut candles, .. } = given;
        let (received, mut calendar) = (Timestamp::now(), self.calendar(&symbol));
        for (index, candle) in candles.iter_mut().enumerate() {
            let placed = place(candle, interval, &mut calendar, received).map_err(|cause| Invalid::new("time", cause));
            candle.time = candle.check().and(placed).map_err(|error| error.in_item(index))?;
        }
        candles.sort_by_key(|candle| candle.time);
        if let Some(pair) = candles.windows(2).find(|pair| pair[0].time == pair[1].time) {
            return Err(Invalid::new("time", format!("two candles start at {}", pair[0].time)).into());
        }
        self.publish(Body::Edit(Edit { symbol, action: Action::Put { received, interval, candles } }), idempotency)
            .await
    }

    /// Removes the candles that start in these epoch seconds. The receipt counts them.
    pub async fn remove_candles(&self, symbol: Symbol, period: Range<i64>) -> Result<Receipt, PublishError> {
        self.edit(symbol, Action::Remove(period)).await
    }

    pub(super) async fn edit(&self, symbol: Symbol, action: Action) -> Result<Receipt, PublishError> {
        self.publish(Body::Edit(Edit { symbol, action }), None).await
    }
}

/// When a candle starts, if it names the start of an interval.
pub(super) fn place(
    candle: &Candle,
    interval: Interval,
    calendar: &mut Calendar,
    now: Timestamp,
) -> Result<Timestamp, String> {
    let given = candle.time;
    let holding = match interval {
        Interval::Day => calendar.start_of(calendar.date(given)).unwrap_or(given),
        _ => time::at_second(calendar.starts(given)[interval as usize]),
    };
    // Daily bars are often stamped at midnight in UTC, wherever they were traded.
    let in_utc = Some(Offset::UTC.to_datetime(given)).filter(|utc| utc.time() == jiff::civil::Time::MIN);
    let stamped = if holding == given { Some(calendar.date(given)) } else { in_utc.map(|utc| utc.date()) };
    let start = match (interval, candle.day) {
        (Interval::Day, Some(day)) if stamped.is_some_and(|stamped| stamped != day) => {
            return Err(format!("{given} is not the start of {day}"));
        }
        (Interval::Day, day) => day.or(stamped).and_then(|day| calendar.start_of(day)),
        (_, Some(_)) => return Err(format!("a {} candle needs a time, and takes no day", interval.name())),
        (_, None) => Some(given).filter(|_| holding == given),
    };
    let start = start.ok_or_else(|| {
        let advice = if interval == Interval::Day { "; a date alone will do" } else { "" };
        format!("{given} is not the start of a {} candle, as {holding} is{advice}", interval.name())
    })?;
    time::check(calendar.beginning(calendar.date(start)).filter(|_| interval == Interval::Day).unwrap_or(start), now)?;
    // The fold finds a day's start itself, from midnight in UTC.
    let in_utc = Offset::UTC.to_timestamp(calendar.date(start).into()).ok().filter(|_| interval == Interval::Day);
    Ok(in_utc.unwrap_or(start))
}
