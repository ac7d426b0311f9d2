//! One symbol's candles of one interval, from the newest back, each in its place on the time axis.

use std::ops::Range;

use jiff::{civil::Date, tz::Offset};
use rust_decimal::Decimal;
use tickwire_model::{
    Candle, Quote, Session, Symbol, Timeframe,
    chart::{ChartCandle, ChartCandles, Missing, Room},
};

use crate::ui::bootstrap::MOST_CANDLES_HELD;

/// A step from one candle to the next that is no longer than this, or than so many usual steps, is no hole.
const LONGEST_PLAIN_STEP: i32 = 5;
/// The newest steps, which tell the usual one.
const STEPS_JUDGED: usize = 200;

/// A candle, with its figures as floats for drawing.
#[derive(Clone, Copy)]
pub struct Point {
    pub candle: Candle,
    pub missing: Missing,
    /// Its trading day, or the first date of its week or month.
    pub day: Date,
    /// Its start in epoch seconds. For a day or longer it is the date's midnight in UTC, so that markets line up.
    pub key: i64,
    /// Its place on the time axis. Missing candles have places too, and closed hours have none.
    pub slot: i32,
    pub open: f64,
    pub high: f64,
    pub low: f64,
    pub close: f64,
    pub volume: f64,
}

pub struct ChartSeries {
    pub symbol: Symbol,
    pub timeframe: Timeframe,
    pub points: Vec<Point>,
    pub has_older: bool,
    pub room: Room,
    /// A longer step than this, in places, is a hole. A thinly traded symbol lacks many candles without having one.
    longest_step: i32,
}

/// Quicker than `Decimal`'s own conversion, and as exact as a picture needs.
fn float(number: Decimal) -> f64 {
    number.mantissa() as f64 / 10f64.powi(number.scale() as i32)
}

pub fn key_of(day: Date) -> i64 {
    Offset::UTC.to_timestamp(day.into()).unwrap_or_default().as_second()
}

impl Point {
    pub fn new(ChartCandle { candle, missing }: ChartCandle, timeframe: Timeframe) -> Self {
        let day = candle.day.unwrap_or_default();
        let key = if timeframe.is_intraday() { candle.time.as_second() } else { key_of(day) };
        let [open, high, low, close, volume] =
            [candle.open, candle.high, candle.low, candle.close, candle.volume.unwrap_or_default()].map(float);
        Self { candle, missing, day, key, slot: 0, open, high, low, close, volume }
    }
}

impl ChartSeries {
    pub fn new(sent: &ChartCandles) -> Self {
        Self::of_points(sent, sent.read().map(|candle| Point::new(candle, sent.timeframe)).collect())
    }

    /// For candles that have been read already.
    pub fn of_points(sent: &ChartCandles, points: Vec<Point>) -> Self {
        let ChartCandles { timeframe, has_older, room, .. } = *sent;
        let mut series = Self { symbol: sent.symbol.clone(), timeframe, points, has_older, room, longest_step: 0 };
        series.lay_out();
        series
    }

    fn lay_out(&mut self) {
        let mut slot = -1;
        for (index, point) in self.points.iter_mut().enumerate() {
            slot += 1 + if index > 0 { point.missing.total() as i32 } else { 0 };
            point.slot = slot;
        }
        let mut steps: Vec<_> =
            self.points.windows(2).rev().take(STEPS_JUDGED).map(|pair| pair[1].slot - pair[0].slot).collect();
        steps.sort_unstable();
        self.longest_step = LONGEST_PLAIN_STEP * steps.get(steps.len().saturating_sub(1) / 2).unwrap_or(&1);
    }

    pub fn may_grow(&self) -> bool {
        self.has_older && self.points.len() < MOST_CANDLES_HELD
    }

    /// Whether a line has to break before this candle.
    pub fn follows_a_hole(&self, point: &Point) -> bool {
        point.missing.total() as i32 >= self.longest_step
    }

    /// One past the place of the newest.
    pub fn end(&self) -> i32 {
        self.points.last().map_or(0, |point| point.slot + 1)
    }

    /// How many have a key up to this one.
    pub fn count_to(&self, key: i64) -> usize {
        self.points.partition_point(|point| point.key <= key)
    }

    /// The indices of those in some places.
    pub fn within(&self, slots: Range<i32>) -> Range<usize> {
        let [start, end] = [slots.start, slots.end].map(|slot| self.points.partition_point(|point| point.slot < slot));
        start..end.max(start)
    }

    /// The first that starts at or after an epoch second, if one that is held comes before it.
    pub fn first_from(&self, second: i64) -> Option<&Point> {
        let index = self.points.partition_point(|point| point.candle.time.as_second() < second);
        self.points.get(index).filter(|_| index > 0)
    }

    /// The index of the one that holds an epoch second, or of the next where that falls in closed hours.
    pub fn index_of(&self, second: i64) -> Option<usize> {
        let next = self.points.partition_point(|point| point.candle.time.as_second() <= second);
        let since = |index: usize| Some(second - self.points.get(index)?.candle.time.as_second());
        let Some(before) = next.checked_sub(1) else {
            return (!self.has_older && since(0)? > -Timeframe::Day.seconds()).then_some(0);
        };
        let is_past = self.timeframe.is_intraday() && since(before)? >= self.timeframe.seconds();
        Some(if is_past && next < self.points.len() { next } else { before })
    }

    pub fn take_older(&mut self, mut older: Self) {
        older.points.append(&mut self.points);
        (self.points, self.has_older) = (older.points, older.has_older);
        self.lay_out();
    }

    /// False if they do not join on to those held: time has passed, or an edit has changed the past.
    pub fn take_newest(&mut self, newest: &Self) -> bool {
        let first = newest.points.first().filter(|_| newest.has_older);
        let joint = first.and_then(|first| self.points.iter().rposition(|point| point.candle == first.candle));
        if let Some(joint) = joint {
            self.points.truncate(joint);
            self.points.extend(&newest.points);
            let excess = self.points.len().saturating_sub(2 * MOST_CANDLES_HELD);
            self.has_older |= self.points.drain(..excess).len() > 0;
            self.room = newest.room;
            self.lay_out();
        }
        joint.is_some()
    }

    /// Whether these are its newest already.
    pub fn ends_with(&self, newest: &Self) -> bool {
        let own = self.points.iter().rev().map(|point| point.candle).take(newest.points.len());
        let is_as_long = newest.has_older || self.points.len() == newest.points.len();
        is_as_long && self.room == newest.room && own.eq(newest.points.iter().rev().map(|point| point.candle))
    }

    /// Moves the newest candle at once. The server's own follows within a second.
    pub fn take_quote(&mut self, quote: &Quote) -> bool {
        let timeframe = self.timeframe;
        let is_counted = timeframe.is_intraday() || matches!(quote.session, None | Some(Session::Regular));
        let holds =
            |last: &Point| (0..timeframe.seconds()).contains(&(quote.time.as_second() - last.candle.time.as_second()));
        let last = self.points.last_mut().filter(|last| is_counted && holds(last) && last.candle.close != quote.price);
        let Some(last) = last else { return false };
        let (close, Candle { high, low, .. }) = (quote.price, last.candle);
        let candle = Candle { close, high: high.max(close), low: low.min(close), ..last.candle };
        *last = Point { slot: last.slot, ..Point::new(ChartCandle { candle, missing: last.missing }, timeframe) };
        true
    }
}

#[cfg(test)]
pub mod tests {
    use jiff::{Timestamp, ToSpan};
    use tickwire_model::market::{Calendar, Market, MarketHours};

    use super::*;

    /// In New York. Each run has its first time in UTC and its count, and the closes count up from 100.
    pub fn series(timeframe: Timeframe, runs: &[(&str, usize)]) -> ChartSeries {
        let market = std::sync::Arc::new(Market::new("XNYS", &MarketHours::default()).unwrap());
        let calendar = Calendar::of(market.clone());
        let times = runs.iter().flat_map(|(first, count)| {
            let all = format!("{first}Z").parse::<Timestamp>().unwrap().series(timeframe.seconds().seconds());
            all.filter(|time| market.is_open_on(calendar.date(*time))).take(*count)
        });
        let candle = |(number, time)| {
            let price = Decimal::from(100 + number);
            Candle { time, day: None, session: None, open: price, high: price, low: price, close: price, volume: None }
        };
        let candles = times.enumerate().map(candle).collect();
        ChartSeries::new(&ChartCandles::new(
            "A".parse().unwrap(),
            timeframe,
            candles,
            usize::MAX,
            &calendar,
            Timestamp::MAX,
        ))
    }

    #[test]
    fn a_time_finds_its_candle_in_any_interval() {
        let second = |text: &str| format!("{text}Z").parse::<Timestamp>().unwrap().as_second();
        let hours = series(Timeframe::Hour, &[("2026-03-25T13:00", 7), ("2026-03-26T13:00", 7)]);
        let found =
            ["2026-03-20T04:00", "2026-03-25T04:00", "2026-03-25T14:59", "2026-03-26T04:00", "2026-03-27T04:00"];
        assert_eq!(found.map(|time| hours.index_of(second(time))), [None, Some(0), Some(1), Some(7), Some(13)]);
        assert_eq!(series(Timeframe::Day, &[("2026-03-24T04:00", 3)]).index_of(second("2026-03-25T19:00")), Some(1));
    }
}
