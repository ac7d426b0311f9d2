//! One symbol's candles of one interval, from the newest back without a hole.

use jiff::{civil::Time, tz::Offset};
use tickwire_model::{Candle, Interval, Quote, Session, Symbol, candle::Candles};

use crate::ui::common::format::float;

/// The most that the page holds of one symbol.
pub const MOST_CANDLES: usize = 50_000;

/// A candle, with its figures as floats for drawing.
#[derive(Clone, Copy)]
pub struct Point {
    pub candle: Candle,
    /// Its start in epoch seconds. For a day it is the date's midnight in UTC, so that markets line up.
    pub key: i64,
    pub open: f64,
    pub high: f64,
    pub low: f64,
    pub close: f64,
    pub volume: f64,
}

pub struct ChartSeries {
    pub symbol: Symbol,
    pub interval: Interval,
    pub points: Vec<Point>,
    pub has_older: bool,
}

impl Point {
    fn new(candle: Candle) -> Self {
        let midnight = candle.day.and_then(|day| Offset::UTC.to_timestamp(day.to_datetime(Time::midnight())).ok());
        let [open, high, low, close, volume] =
            [candle.open, candle.high, candle.low, candle.close, candle.volume.unwrap_or_default()].map(float);
        Self { candle, key: midnight.unwrap_or(candle.time).as_second(), open, high, low, close, volume }
    }
}

impl ChartSeries {
    pub fn new(Candles { symbol, interval, candles, more, .. }: Candles) -> Self {
        Self { symbol, interval, points: candles.into_iter().map(Point::new).collect(), has_older: more }
    }

    pub fn may_grow(&self) -> bool {
        self.has_older && self.points.len() < MOST_CANDLES
    }

    /// How many have a key up to this one.
    pub fn count_to(&self, key: i64) -> usize {
        self.points.partition_point(|point| point.key <= key)
    }

    /// The index of the first that starts at or after an epoch second, if one that is held comes before it.
    pub fn first_from(&self, second: i64) -> Option<usize> {
        Some(self.points.partition_point(|point| point.candle.time.as_second() < second)).filter(|index| *index > 0)
    }

    pub fn take_older(&mut self, older: Candles) {
        let mut older = Self::new(older);
        older.points.append(&mut self.points);
        *self = older;
    }

    /// False if they do not join on to those held: time has passed, or a split has changed the past.
    pub fn take_newest(&mut self, newest: &Candles) -> bool {
        let first = newest.candles.first().filter(|_| newest.more);
        let joint = first.and_then(|first| self.points.iter().rposition(|point| point.candle == *first));
        if let Some(joint) = joint {
            self.points.truncate(joint);
            self.points.extend(newest.candles.iter().copied().map(Point::new));
            let excess = self.points.len().saturating_sub(2 * MOST_CANDLES);
            self.has_older |= self.points.drain(..excess).len() > 0;
        }
        joint.is_some()
    }

    /// Moves the newest candle at once. The server's own follows within a second.
    pub fn take_quote(&mut self, quote: &Quote) -> bool {
        let is_counted = self.interval != Interval::Day || matches!(quote.session, None | Some(Session::Regular));
        let holds = |last: &&mut Point| {
            (0..self.interval.seconds()).contains(&(quote.time.as_second() - last.candle.time.as_second()))
        };
        let Some(last) =
            self.points.last_mut().filter(|last| is_counted && holds(last) && last.candle.close != quote.price)
        else {
            return false;
        };
        *last = Point::new(Candle {
            close: quote.price,
            high: last.candle.high.max(quote.price),
            low: last.candle.low.min(quote.price),
            ..last.candle
        });
        true
    }
}
