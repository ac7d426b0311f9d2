//! Candles as they are built: they know when they were traded in, so that late ticks find their place.

use jiff::Timestamp;
use rust_decimal::Decimal;

use super::{Candle, Tick};

/// The prices of a run of trades.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Span {
    pub open: Decimal,
    pub high: Decimal,
    pub low: Decimal,
    pub close: Decimal,
    pub first: Timestamp,
    pub last: Timestamp,
}

impl Span {
    pub fn of(tick: &Tick, time: Timestamp) -> Self {
        let open = tick.open.unwrap_or(tick.price);
        Self {
            open,
            high: tick.high.unwrap_or(open).max(open).max(tick.price),
            low: tick.low.unwrap_or(open).min(open).min(tick.price),
            close: tick.price,
            first: time,
            last: time,
        }
    }

    pub fn merge(&mut self, other: &Self) {
        if other.first < self.first {
            (self.first, self.open) = (other.first, other.open);
        }
        if other.last >= self.last {
            (self.last, self.close) = (other.last, other.close);
        }
        self.high = self.high.max(other.high);
        self.low = self.low.min(other.low);
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Bar {
    /// In epoch seconds.
    pub start: i64,
    pub prices: Span,
    pub volume: Option<Decimal>,
}

impl Bar {
    pub fn merge(&mut self, other: &Self) {
        self.prices.merge(&other.prices);
        self.volume = self.volume.into_iter().chain(other.volume).reduce(Decimal::saturating_add);
    }

    /// Takes a provider's figures for the whole day, which already count the trades seen here.
    pub fn summarise(&mut self, day: &Self) {
        self.prices.merge(&day.prices);
        self.volume = self.volume.max(day.volume);
    }

    pub fn candle(&self) -> Candle {
        let Span { open, high, low, close, .. } = self.prices;
        Candle { time: super::time::at_second(self.start), open, high, low, close, volume: self.volume }
    }
}
