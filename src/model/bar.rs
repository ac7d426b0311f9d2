//! Candles as they are built: they know when they were traded in, so that late ticks find their place.

use jiff::Timestamp;
use rust_decimal::Decimal;

use super::{Candle, Tick, time};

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
    /// A candle that was given whole does not say when it closed. Its close stands for this epoch second,
    /// so no late tick before that takes its place.
    pub until: Option<i64>,
}

impl Bar {
    pub fn new(start: i64, prices: Span, volume: Option<Decimal>) -> Self {
        Self { start, prices, volume, until: None }
    }

    pub fn given(candle: &Candle, until: i64) -> Self {
        let Candle { time, open, high, low, close, volume, .. } = *candle;
        let prices = Span { open, high, low, close, first: time, last: time };
        Self { start: time.as_second(), prices, volume, until: Some(until) }
    }

    /// The bar that these shorter ones make.
    pub fn of_parts<'a>(start: i64, mut parts: impl Iterator<Item = &'a Self>) -> Option<Self> {
        let mut whole = Self { start, ..parts.next()?.clone() };
        parts.for_each(|part| whole.merge(part));
        Some(whole)
    }

    /// Whether the two make the same candle.
    pub fn looks_like(&self, other: &Self) -> bool {
        let figures =
            |Self { prices, volume, .. }: &Self| (prices.open, prices.high, prices.low, prices.close, *volume);
        figures(self) == figures(other)
    }

    /// Whether this bar's close is known to come after the other's.
    pub fn closes_after(&self, other: &Self) -> bool {
        let other_ends = other.until.map_or(time::floor_second(other.prices.last), |until| until - 1);
        self.prices.last > other.prices.last || self.until.is_some_and(|until| other_ends < until)
    }

    /// Takes trades that came after newer ones.
    pub fn merge_late(&mut self, late: &Self) {
        let kept = self.closes_after(late).then_some((self.prices.last, self.prices.close));
        self.merge(late);
        if let Some(kept) = kept {
            (self.prices.last, self.prices.close) = kept;
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.prices.merge(&other.prices);
        self.until = self.until.max(other.until);
        self.volume = self.volume.into_iter().chain(other.volume).reduce(Decimal::saturating_add);
    }

    /// Takes a provider's figures for the whole day, which already count the trades seen here.
    pub fn summarise(&mut self, day: &Self) {
        self.prices.merge(&day.prices);
        self.volume = self.volume.max(day.volume);
    }

    pub fn candle(&self) -> Candle {
        let Span { open, high, low, close, .. } = self.prices;
        Candle { time: time::at_second(self.start), day: None, open, high, low, close, volume: self.volume }
    }
}
