//! Candles, bars, and a cluster's archive.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use tickwire_fold as fold;
use tickwire_model as model;
use tickwire_model::Symbol;

use super::mirror;
use crate::log::format::{
    scalar::{Number, Time, decimal},
    v1,
};

mirror!(Interval = model::Interval { Minute, FiveMinutes, Hour, Day });
mirror!(Session = model::Session { Pre, Regular, Post });

/// A start; open, high, low and close; a volume; and a session.
#[derive(Serialize, Deserialize)]
pub struct Candle(Time, [Number; 4], Option<Number>, Option<Session>);

#[derive(Serialize, Deserialize)]
pub struct Bar(v1::Bar, BarAdditions);

#[derive(Serialize, Deserialize)]
pub struct BarAdditions {
    until: Option<i64>,
    regular: Regular,
}

#[derive(Serialize, Deserialize)]
enum Regular {
    All,
    Nothing,
    /// Open, high, low and close; the first and last trade; and until when the close stands.
    Part(Box<([Number; 4], Time, Time, Option<i64>)>),
}

/// Part of a cluster's archive.
#[derive(Serialize, Deserialize)]
pub struct Excerpt {
    symbol: Symbol,
    interval: Interval,
    period: Range<i64>,
    bars: Vec<Bar>,
}

impl From<&model::Candle> for Candle {
    fn from(candle: &model::Candle) -> Self {
        let prices = [candle.open, candle.high, candle.low, candle.close];
        Self(Time(candle.time), prices.map(Number), candle.volume.map(Number), candle.session.map(Into::into))
    }
}

impl From<Candle> for model::Candle {
    fn from(Candle(Time(time), prices, volume, session): Candle) -> Self {
        let [open, high, low, close] = prices.map(|Number(price)| price);
        Self { time, day: None, session: session.map(Into::into), open, high, low, close, volume: decimal(volume) }
    }
}

impl BarAdditions {
    pub fn of(bar: &model::Bar) -> Self {
        let regular = match &bar.regular {
            model::Regular::All => Regular::All,
            model::Regular::Nothing => Regular::Nothing,
            model::Regular::Part(part) => {
                Regular::Part((part.figures().map(Number), Time(part.first), Time(part.last), part.until).into())
            }
        };
        Self { until: bar.prices.until, regular }
    }

    pub fn add_to(self, bar: &mut model::Bar) {
        bar.prices.until = self.until;
        bar.regular = match self.regular {
            Regular::All => model::Regular::All,
            Regular::Nothing => model::Regular::Nothing,
            Regular::Part(part) => {
                let ([Number(open), Number(high), Number(low), Number(close)], Time(first), Time(last), until) = *part;
                model::Regular::Part(model::Span { open, high, low, close, first, last, until }.into())
            }
        };
    }
}

pub fn stored(bars: &[model::Bar]) -> Vec<Bar> {
    bars.iter().map(|bar| Bar(bar.into(), BarAdditions::of(bar))).collect()
}

pub fn read(bars: Vec<Bar>) -> Vec<model::Bar> {
    let read = |Bar(base, additions)| {
        let mut bar = base.into();
        additions.add_to(&mut bar);
        bar
    };
    bars.into_iter().map(read).collect()
}

impl From<&fold::Excerpt> for Excerpt {
    fn from(fold::Excerpt { symbol, interval, period, bars }: &fold::Excerpt) -> Self {
        Self { symbol: symbol.clone(), interval: (*interval).into(), period: period.clone(), bars: stored(bars) }
    }
}

impl From<Excerpt> for fold::Excerpt {
    fn from(Excerpt { symbol, interval, period, bars }: Excerpt) -> Self {
        Self { symbol, interval: interval.into(), period, bars: read(bars) }
    }
}
