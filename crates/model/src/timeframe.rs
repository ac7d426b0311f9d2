//! The intervals that candles can be read in. Four are stored, and the others are made of those on reading.

use std::ops::Range;

use jiff::{ToSpan, civil::Date};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::{Candle, Interval, Symbol, invalid::quoted, market::Calendar, time};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub enum Timeframe {
    #[serde(rename = "1m")]
    Minute,
    #[serde(rename = "5m")]
    FiveMinutes,
    #[serde(rename = "15m")]
    FifteenMinutes,
    #[serde(rename = "30m")]
    HalfHour,
    #[serde(rename = "1h")]
    Hour,
    #[serde(rename = "4h")]
    FourHours,
    #[serde(rename = "1d")]
    Day,
    #[serde(rename = "1w")]
    Week,
    #[serde(rename = "1mo")]
    Month,
}

/// A symbol's candles as they are read, oldest first.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct CandlesRead {
    #[cfg_attr(feature = "openapi", schema(value_type = String))]
    pub symbol: Symbol,
    pub interval: Timeframe,
    pub candles: Vec<Candle>,
    /// True if older candles match too.
    #[serde(default)]
    pub more: bool,
    /// False if they are as traded.
    pub adjusted: Option<bool>,
}

impl From<Interval> for Timeframe {
    fn from(interval: Interval) -> Self {
        [Self::Minute, Self::FiveMinutes, Self::Hour, Self::Day][interval as usize]
    }
}

impl Timeframe {
    pub const ALL: [Self; 9] = [
        Self::Minute,
        Self::FiveMinutes,
        Self::FifteenMinutes,
        Self::HalfHour,
        Self::Hour,
        Self::FourHours,
        Self::Day,
        Self::Week,
        Self::Month,
    ];

    pub fn name(self) -> &'static str {
        ["1m", "5m", "15m", "30m", "1h", "4h", "1d", "1w", "1mo"][self as usize]
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        let known = Self::ALL.into_iter().find(|timeframe| timeframe.name() == text);
        known.ok_or_else(|| format!("{} is not one of 1m, 5m, 15m, 30m, 1h, 4h, 1d, 1w and 1mo", quoted(text)))
    }

    /// The usual length. A month's is the shortest.
    pub fn seconds(self) -> i64 {
        [60, 300, 900, 1800, 3600, 4 * 3600, 86_400, 7 * 86_400, 28 * 86_400][self as usize]
    }

    pub fn is_intraday(self) -> bool {
        self < Self::Day
    }

    /// The stored candles that it is made of: the longest that never lie across two of its own.
    pub fn parts(self, calendar: &Calendar) -> Interval {
        match self {
            Self::Minute => Interval::Minute,
            Self::FiveMinutes | Self::FifteenMinutes | Self::HalfHour => Interval::FiveMinutes,
            Self::Hour => Interval::Hour,
            Self::FourHours => calendar.market().map_or(Interval::Hour, |market| market.interval_of_the_open()),
            Self::Day | Self::Week | Self::Month => Interval::Day,
        }
    }

    /// The epoch seconds in which the parts of one candle start, for the candle that holds `second`.
    pub fn period(self, calendar: &mut Calendar, second: i64) -> Range<i64> {
        let second = time::clamp_second(second);
        let period = match self {
            Self::FourHours => calendar.four_hours(time::at_second(second)),
            Self::Day | Self::Week | Self::Month => self.days(calendar, second),
            _ => {
                let hour = calendar.period(Interval::Hour, second).start;
                let start = second - (second - hour) % self.seconds();
                Some(start..start + self.seconds())
            }
        };
        period.filter(|period| period.contains(&second)).unwrap_or(second..second + 1)
    }

    fn days(self, calendar: &Calendar, second: i64) -> Option<Range<i64>> {
        let start_of = |date: Date| Some(calendar.start_of(date)?.as_second());
        let date = calendar.date(time::at_second(second));
        // A day may begin on the evening before the midnight that its candle is stamped with.
        let date = if start_of(date)? > second { date.yesterday().ok()? } else { date };
        let (first, length) = match self {
            Self::Month => (date.first_of_month(), 1.month()),
            Self::Week => (date.checked_sub(date.weekday().since(calendar.first_weekday()).days()).ok()?, 1.week()),
            _ => (date, 1.day()),
        };
        Some(start_of(first)?..start_of(first.checked_add(length).ok()?)?)
    }

    /// Its candles of these parts, which are oldest first.
    pub fn join(self, calendar: &mut Calendar, parts: impl IntoIterator<Item = Candle>) -> Vec<Candle> {
        let (mut candles, mut period) = (Vec::<Candle>::new(), 0..0);
        for part in parts {
            match candles.last_mut().filter(|_| period.contains(&part.time.as_second())) {
                Some(candle) => candle.extend(&part),
                None => {
                    period = self.period(calendar, part.time.as_second());
                    let time = time::at_second(period.start);
                    candles.push(Candle { time, day: part.day.map(|_| calendar.date(time)), ..part });
                }
            }
        }
        candles
    }
}

impl Candle {
    /// Takes in the part that follows it. With any regular part it is regular.
    pub fn extend(&mut self, next: &Self) {
        (self.high, self.low, self.close) = (self.high.max(next.high), self.low.min(next.low), next.close);
        self.volume = self.volume.into_iter().chain(next.volume).reduce(Decimal::saturating_add);
        self.session = next.session.and(self.session);
    }
}

#[cfg(test)]
mod tests {
    use jiff::{Timestamp, tz::TimeZone};

    use super::*;
    use crate::market::{Market, MarketHours};

    #[test]
    fn periods_follow_the_market_and_its_clock() {
        for (place, timeframe, time, start, end) in [
            ("XNYS", "4h", "2026-03-06T15:00", "2026-03-06T14:30", "2026-03-06T18:30"),
            ("XNYS", "4h", "2026-03-09T15:00", "2026-03-09T13:30", "2026-03-09T17:30"),
            ("XNYS", "4h", "2026-03-09T13:29", "2026-03-09T09:30", "2026-03-09T13:30"),
            // New York's trading day ends at 20:00.
            ("XNYS", "4h", "2026-03-09T23:00", "2026-03-09T21:30", "2026-03-10T00:00"),
            ("XNYS", "4h", "2026-03-10T00:30", "2026-03-10T00:00", "2026-03-10T01:30"),
            ("FOREX", "4h", "2026-01-04T23:00", "2026-01-04T22:00", "2026-01-05T02:00"),
            ("CRYPTO", "4h", "2026-01-04T23:00", "2026-01-04T20:00", "2026-01-05T00:00"),
            ("Europe/Berlin", "4h", "2026-03-29T01:30", "2026-03-28T23:00", "2026-03-29T02:00"),
            ("Europe/Berlin", "4h", "2026-10-25T02:30", "2026-10-24T22:00", "2026-10-25T03:00"),
            ("Asia/Kathmandu", "30m", "2026-01-05T04:00", "2026-01-05T03:45", "2026-01-05T04:15"),
            ("UTC", "15m", "1969-12-31T23:59", "1969-12-31T23:45", "1970-01-01T00:00"),
            ("XNYS", "1w", "2026-03-08T20:00", "2026-03-02T05:00", "2026-03-09T04:00"),
            ("XTKS", "1w", "2026-01-04T15:00", "2026-01-04T15:00", "2026-01-11T15:00"),
            ("FOREX", "1w", "2026-01-04T22:00", "2026-01-04T22:00", "2026-01-11T22:00"),
            ("XTKS", "1mo", "2024-01-31T15:00", "2024-01-31T15:00", "2024-02-29T15:00"),
            ("XNYS", "1mo", "2026-04-01T03:59", "2026-03-01T05:00", "2026-04-01T04:00"),
        ] {
            let mut calendar = match Market::new(place, &MarketHours::default()) {
                Ok(market) => Calendar::of(market.into()),
                Err(_) => Calendar::new(TimeZone::get(place).unwrap()),
            };
            let second = |text: &str| format!("{text}Z").parse::<Timestamp>().unwrap().as_second();
            let period = Timeframe::parse(timeframe).unwrap().period(&mut calendar, second(time));
            assert_eq!(period, second(start)..second(end), "{timeframe} at {time} in {place}");
        }
    }
}
