//! How many candles the trading hours between two others had room for.

use jiff::{
    Timestamp, ToSpan,
    civil::{Date, Weekday},
};

use crate::{Candle, Interval, Timeframe, market::Calendar, time};

/// A hole is shown no wider than so many candles, so that it can be panned across.
const WIDEST_HOLE: u32 = 500;
/// Without a calendar, so many weekdays in a row are taken for holidays: between days, and within a day's candles.
const LIKELY_HOLIDAYS: usize = 4;
const LIKELY_HOLIDAYS_INTRADAY: usize = 1;

/// The candles that are missing before one.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Missing {
    pub on_earlier_days: u32,
    pub on_its_day: u32,
}

impl Missing {
    pub fn total(self) -> u32 {
        self.on_earlier_days + self.on_its_day
    }

    /// Each candle has its `day`.
    pub fn before(next: &Candle, previous: Option<&Candle>, timeframe: Timeframe, calendar: &Calendar) -> Option<Self> {
        let (day, previous_day) = (next.day?, previous.and_then(|previous| previous.day));
        let earlier = |count: i64| Self { on_earlier_days: count.clamp(0, WIDEST_HOLE.into()) as u32, on_its_day: 0 };
        let months = |day: Date| i64::from(day.year()) * 12 + i64::from(day.month());
        match timeframe {
            Timeframe::Month => Some(earlier(months(day) - months(previous_day?) - 1)),
            Timeframe::Week => Some(earlier(i64::from((day - previous_day?).get_days()) / 7 - 1)),
            Timeframe::Day => Some(earlier(days_between(previous_day?, day, calendar, LIKELY_HOLIDAYS))),
            _ => {
                let from = previous.map(|previous| end_of(previous, timeframe));
                if from >= Some(next.time) {
                    return Some(Self::default());
                }
                let beginning = calendar.beginning(day)?;
                let on_earlier_days = match (from.filter(|from| *from < beginning), calendar.market()) {
                    (None, _) => 0,
                    (Some(from), Some(_)) => candles_between(from, beginning, timeframe, calendar).into(),
                    (Some(_), None) => {
                        let days = days_between(previous_day?, day, calendar, LIKELY_HOLIDAYS_INTRADAY);
                        days * (Interval::Day.seconds() / timeframe.seconds())
                    }
                };
                // Without a market nobody knows when the day's trading began.
                let from = if previous_day == Some(day) { from } else { calendar.market().map(|_| beginning) };
                let on_its_day = from.map_or(0, |from| candles_between(from, next.time, timeframe, calendar));
                Some(Self { on_its_day, ..earlier(on_earlier_days) })
            }
        }
    }
}

pub(super) fn end_of(candle: &Candle, timeframe: Timeframe) -> Timestamp {
    time::at_second(candle.time.as_second() + timeframe.seconds())
}

/// In regular hours. Without a market, all hours are.
pub(super) fn candles_between(from: Timestamp, to: Timestamp, timeframe: Timeframe, calendar: &Calendar) -> u32 {
    let all = || u64::try_from(to.as_second() - from.as_second()).unwrap_or_default();
    let seconds = calendar.market().map_or_else(all, |market| market.open_time(from, to).as_secs());
    u32::try_from(seconds.div_ceil(timeframe.seconds().unsigned_abs())).unwrap_or_default()
}

fn days_between(previous: Date, next: Date, calendar: &Calendar, likely_holidays: usize) -> i64 {
    let is_open = |day: &Date| match calendar.market() {
        Some(market) => market.is_open_on(*day),
        None => !matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday),
    };
    let between = previous.series(1.day()).skip(1).take_while(|day| *day < next);
    let count = between.filter(is_open).take(WIDEST_HOLE as usize).count();
    if calendar.market().is_none() && count <= likely_holidays { 0 } else { count as i64 }
}

#[cfg(test)]
mod tests {
    use jiff::tz::TimeZone;

    use super::*;
    use crate::{
        Bar, Span,
        market::{Market, MarketHours},
    };

    #[test]
    fn closed_hours_are_no_hole_and_trading_hours_are() {
        for (market, timeframe, previous, next, expected) in [
            ("XNYS", "1m", "2026-03-25T19:59", "2026-03-26T13:30", (0, 0)),
            ("XNYS", "1m", "2026-03-26T09:00", "2026-03-26T12:00", (0, 0)),
            ("XNYS", "1m", "2026-03-26T14:00", "2026-03-26T14:11", (0, 10)),
            ("XNYS", "5m", "2026-03-24T18:55", "2026-03-26T14:00", (12 + 78, 6)),
            ("XNYS", "1h", "2026-04-02T19:00", "2026-04-06T13:00", (0, 0)),
            ("XNYS", "4h", "2026-03-06T18:30", "2026-03-09T13:30", (0, 0)),
            ("XNYS", "1h", "2025-05-16T13:00", "2026-03-25T13:00", (500, 0)),
            ("XTKS", "5m", "2026-03-26T02:25", "2026-03-26T03:30", (0, 0)),
            ("CRYPTO", "1h", "2026-03-21T21:00", "2026-03-22T03:00", (2, 3)),
            ("XNYS", "1d", "2026-04-02T04:00", "2026-04-06T04:00", (0, 0)),
            ("XNYS", "1d", "2026-03-31T04:00", "2026-04-07T04:00", (3, 0)),
            ("XNYS", "1w", "2026-03-02T05:00", "2026-03-23T04:00", (2, 0)),
            ("XNYS", "1mo", "2025-11-01T04:00", "2026-02-01T05:00", (2, 0)),
            ("", "1m", "2026-03-20T19:59", "2026-03-24T13:30", (0, 0)),
            ("", "1m", "2026-03-24T14:00", "2026-03-24T14:03", (0, 2)),
            ("", "1h", "2026-03-20T19:00", "2026-03-25T13:00", (48, 0)),
            ("", "1d", "2001-09-10T00:00", "2001-09-17T00:00", (0, 0)),
            ("", "1d", "2026-03-06T00:00", "2026-03-16T00:00", (5, 0)),
        ] {
            let known = Market::new(market, &MarketHours::default());
            let calendar = known.map_or(Calendar::new(TimeZone::UTC), |market| Calendar::of(market.into()));
            let [previous, next] = [previous, next].map(|text| {
                let time: Timestamp = format!("{text}Z").parse().unwrap();
                let bar = Bar::new(time.as_second(), Span::flat(1.into(), time), None);
                Candle { day: Some(calendar.date(time)), ..bar.candle(Interval::Minute) }
            });
            let missing =
                Missing::before(&next, Some(&previous), Timeframe::parse(timeframe).unwrap(), &calendar).unwrap();
            assert_eq!(
                (missing.on_earlier_days, missing.on_its_day),
                expected,
                "{market} {timeframe} at {}",
                next.time
            );
        }
    }
}
