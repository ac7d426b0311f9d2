//! Where a candle that was given whole belongs.

use jiff::{Timestamp, tz::Offset};
use tickwire_model::{Candle, Interval, market::Calendar, time};

/// When a candle starts, if it names the start of an interval.
pub(crate) fn place(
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
