//! Candles on their way to a chart, with what only the server's calendar can tell of them.

use std::fmt::Write;

use jiff::{Timestamp, civil::Date};
use serde::{Deserialize, Serialize};

use super::missing::{self, Missing};
use crate::{Candle, Session, Symbol, Timeframe, decimal, market::Calendar, time};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ChartCandle {
    /// It always has its `day`.
    pub candle: Candle,
    pub missing: Missing,
}

/// What is left of the newest candle's trading day.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Room {
    pub candles: u32,
    /// False if closed hours lie before them or among them.
    pub is_unbroken: bool,
}

/// Oldest first.
#[derive(Clone, Serialize, Deserialize)]
pub struct ChartCandles {
    pub symbol: Symbol,
    pub timeframe: Timeframe,
    /// A line for each. As JSON objects they would be three times as long, and hold up the page that reads them.
    lines: String,
    pub has_older: bool,
    pub room: Room,
}

impl Room {
    fn after(newest: &Candle, timeframe: Timeframe, calendar: &Calendar, now: Timestamp) -> Option<Self> {
        let (day, from) = (newest.day.filter(|_| timeframe.is_intraday())?, missing::end_of(newest, timeframe));
        let close = match calendar.market() {
            Some(market) => market.day(day)?.close,
            // Nobody knows when a past day's trading ended.
            None => calendar.beginning(day.tomorrow().ok()?).filter(|midnight| now < *midnight)?,
        };
        let candles = missing::candles_between(from, close, timeframe, calendar);
        Some(Self {
            candles,
            is_unbroken: from.as_second() + i64::from(candles) * timeframe.seconds() >= close.as_second(),
        })
    }
}

impl ChartCandles {
    /// Of more than `most`, the older ones only tell what is missing before the others.
    pub fn new(
        symbol: Symbol,
        timeframe: Timeframe,
        mut candles: Vec<Candle>,
        most: usize,
        calendar: &Calendar,
        now: Timestamp,
    ) -> Self {
        candles.iter_mut().for_each(|candle| candle.day = candle.day.or_else(|| Some(calendar.date(candle.time))));
        let (first, mut lines) = (candles.len().saturating_sub(most), String::new());
        for (at, candle) in candles.iter().enumerate().skip(first) {
            let previous = at.checked_sub(1).map(|before| &candles[before]);
            let missing = Missing::before(candle, previous, timeframe, calendar).unwrap_or_default();
            ChartCandle { candle: *candle, missing }.write(&mut lines);
        }
        let room = candles.last().and_then(|newest| Room::after(newest, timeframe, calendar, now)).unwrap_or_default();
        Self { symbol, timeframe, lines, has_older: first > 0, room }
    }

    pub fn read(&self) -> impl Iterator<Item = ChartCandle> {
        self.lines.split_terminator(';').filter_map(ChartCandle::parse)
    }
}

impl ChartCandle {
    fn write(&self, out: &mut String) {
        let Candle { time, day, session, open, high, low, close, volume } = self.candle;
        let day = day.unwrap_or_default();
        let day = i32::from(day.year()) * 10_000 + i32::from(day.month()) * 100 + i32::from(day.day());
        let session = session.unwrap_or(Session::Regular) as u8;
        let _ = write!(
            out,
            "{},{day},{session},{},{}",
            time.as_second(),
            self.missing.on_earlier_days,
            self.missing.on_its_day
        );
        for figure in [Some(open), Some(high), Some(low), Some(close), volume] {
            out.push(',');
            figure.inspect(|figure| decimal::write(figure, out));
        }
        out.push(';');
    }

    fn parse(line: &str) -> Option<Self> {
        let mut fields = line.split(',');
        let mut whole = || fields.next()?.parse::<i64>().ok();
        let (time, day, session) = (time::at_second(whole()?), whole()?, whole()?);
        let missing = Missing { on_earlier_days: whole()? as u32, on_its_day: whole()? as u32 };
        let day = Date::new((day / 10_000) as i16, (day / 100 % 100) as i8, (day % 100) as i8).ok();
        let session = Session::ALL.get(session as usize).copied().filter(|session| *session != Session::Regular);
        let mut figure = || decimal::parse(fields.next().filter(|field| !field.is_empty())?).ok();
        let (open, high, low, close, volume) = (figure()?, figure()?, figure()?, figure()?, figure());
        Some(Self { candle: Candle { time, day, session, open, high, low, close, volume }, missing })
    }
}

#[cfg(test)]
mod tests {
    use jiff::tz::TimeZone;

    use super::*;
    use crate::market::{Market, MarketHours};

    fn candle(time: &str, session: Option<Session>) -> Candle {
        let [open, high, low, close] =
            ["-1.50", "12345678901234567890.12", "-2", "0.00000001"].map(|text| text.parse().unwrap());
        Candle { time: format!("{time}Z").parse().unwrap(), day: None, session, open, high, low, close, volume: None }
    }

    #[test]
    fn a_young_day_has_the_rest_of_its_session_as_room() {
        for (market, time, now, candles, is_unbroken) in [
            ("XNYS", "2026-03-26T13:39", "2026-03-26T13:40", 380, true),
            ("XNYS", "2026-03-26T12:00", "2026-03-26T12:01", 390, false),
            ("XNYS", "2026-03-26T21:00", "2026-03-26T21:01", 0, true),
            ("XNYS", "2026-11-27T16:59", "2026-12-01T00:00", 60, true),
            ("XTKS", "2026-03-26T00:09", "2026-03-26T00:10", 320, false),
            ("", "2026-03-26T22:59", "2026-03-26T23:00", 60, true),
            ("", "2026-03-26T22:59", "2026-03-27T00:00", 0, false),
        ] {
            let known = Market::new(market, &MarketHours::default());
            let calendar = known.map_or(Calendar::new(TimeZone::UTC), |market| Calendar::of(market.into()));
            let (given, now) = (candle(time, Some(Session::Pre)), candle(now, None).time);
            let sent = ChartCandles::new("A".parse().unwrap(), Timeframe::Minute, vec![given], 9, &calendar, now);
            assert_eq!(sent.room, Room { candles, is_unbroken }, "{market} at {time}");
            let read: Vec<_> = sent.read().map(|read| read.candle).collect();
            assert_eq!(read, [Candle { day: Some(calendar.date(given.time)), ..given }]);
        }
    }
}
