//! Candles as they are built: they know when they were traded in, so that late ticks find their place.

use jiff::Timestamp;
use minicbor::{Decode, Encode};
use rust_decimal::Decimal;

use super::{Candle, Factor, Interval, Session, Tick, decimal, time};
use crate::stored;

/// The prices of a run of trades.
#[derive(Debug, Clone, Copy, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct Span {
    #[cbor(n(0), with = "stored")]
    pub open: Decimal,
    #[cbor(n(1), with = "stored")]
    pub high: Decimal,
    #[cbor(n(2), with = "stored")]
    pub low: Decimal,
    #[cbor(n(3), with = "stored")]
    pub close: Decimal,
    #[cbor(n(4), with = "stored")]
    pub first: Timestamp,
    #[cbor(n(5), with = "stored")]
    pub last: Timestamp,
    /// A candle that was given whole does not say when it closed. Its close stands up to this epoch second,
    /// so no late tick before that takes its place.
    #[n(6)]
    pub until: Option<i64>,
}

impl Span {
    pub fn flat(price: Decimal, time: Timestamp) -> Self {
        Self { open: price, high: price, low: price, close: price, first: time, last: time, until: None }
    }

    pub fn of(tick: &Tick, time: Timestamp) -> Self {
        if let (None, None, None) = (tick.open, tick.high, tick.low) {
            return Self::flat(tick.price, time);
        }
        let open = tick.open.unwrap_or(tick.price);
        Self {
            open,
            high: tick.high.unwrap_or(open).max(open).max(tick.price),
            low: tick.low.unwrap_or(open).min(open).min(tick.price),
            close: tick.price,
            first: time,
            last: time,
            until: None,
        }
    }

    pub fn figures(&self) -> [Decimal; 4] {
        [self.open, self.high, self.low, self.close]
    }

    /// Whether this close is known to come after the other's.
    pub fn closes_after(&self, other: &Self) -> bool {
        let other_ends = time::floor_second(other.last).max(other.until.map_or(i64::MIN, |until| until - 1));
        self.last > other.last || self.until.is_some_and(|until| other_ends < until)
    }

    pub fn merge(&mut self, other: &Self) {
        if other.first < self.first {
            (self.first, self.open) = (other.first, other.open);
        }
        if other.last >= self.last {
            (self.last, self.close) = (other.last, other.close);
        }
        if decimal::is_below(&self.high, &other.high) {
            self.high = other.high;
        }
        if decimal::is_below(&other.low, &self.low) {
            self.low = other.low;
        }
        self.until = self.until.max(other.until);
    }
}

/// Which of a bar's trades fell in the regular session. Without a market, all do.
#[derive(Debug, Clone, PartialEq, Encode, Decode)]
#[cbor(map)]
pub enum Regular {
    #[n(0)]
    All,
    #[n(1)]
    Nothing,
    #[n(2)]
    Part(#[n(0)] Box<Span>),
}

/// The shares that a bar's figures were given in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Encode, Decode)]
#[cbor(map)]
pub enum Basis {
    /// Nobody has said. Each split's `history` tells whether it counts that one.
    #[default]
    #[n(0)]
    Unstated,
    /// It counts no split that came after it.
    #[n(1)]
    Traded,
    /// It counts the splits that had taken effect at this revision. For later ones it is unstated.
    #[n(2)]
    Adjusted(#[n(0)] u32),
}

impl Basis {
    /// It counts every split.
    pub const TODAY: Self = Self::Adjusted(u32::MAX);
}

#[derive(Debug, Clone, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct Bar {
    /// In epoch seconds.
    #[n(0)]
    pub start: i64,
    /// Of all sessions.
    #[n(1)]
    pub prices: Span,
    #[n(2)]
    pub regular: Regular,
    #[cbor(n(3), with = "stored")]
    pub volume: Option<Decimal>,
    #[n(4)]
    pub basis: Basis,
}

impl Bar {
    pub fn new(start: i64, prices: Span, volume: Option<Decimal>) -> Self {
        Self { start, prices, regular: Regular::All, volume, basis: Basis::Unstated }
    }

    pub fn given(candle: &Candle, start: i64, until: i64) -> Self {
        let (Candle { open, high, low, close, volume, .. }, time) = (*candle, time::at_second(start));
        Self::new(start, Span { open, high, low, close, first: time, last: time, until: Some(until) }, volume)
    }

    /// With all its trades in one session.
    pub fn in_session(self, session: Option<Session>) -> Self {
        let is_regular = session.is_none_or(|session| session == Session::Regular);
        Self { regular: if is_regular { Regular::All } else { Regular::Nothing }, ..self }
    }

    /// The bar that these shorter ones make.
    pub fn of_parts<'a>(start: i64, mut parts: impl Iterator<Item = &'a Self>) -> Option<Self> {
        let mut whole = Self { start, ..parts.next()?.clone() };
        parts.for_each(|part| whole.merge(part));
        Some(whole)
    }

    pub fn regular(&self) -> Option<&Span> {
        match &self.regular {
            Regular::All => Some(&self.prices),
            Regular::Nothing => None,
            Regular::Part(part) => Some(part),
        }
    }

    /// Call it after `prices` have been set.
    pub fn set_regular(&mut self, regular: Option<Span>) {
        match (regular, &mut self.regular) {
            (None, held) => *held = Regular::Nothing,
            (Some(span), held) if span == self.prices => *held = Regular::All,
            (Some(span), Regular::Part(part)) => **part = span,
            (Some(span), held) => *held = Regular::Part(span.into()),
        }
    }

    /// What its candle shows: for a day the regular session's prices, once there are any.
    pub fn shown(&self, interval: Interval) -> &Span {
        self.regular().filter(|_| interval == Interval::Day).unwrap_or(&self.prices)
    }

    /// Whether the two have the same figures.
    pub fn looks_like(&self, other: &Self) -> bool {
        let figures = |bar: &Self| (bar.prices.figures(), bar.regular().map(Span::figures), bar.volume);
        figures(self) == figures(other)
    }

    pub fn merge(&mut self, other: &Self) {
        self.merge_with(other, Span::merge);
        self.volume = self.volume.into_iter().chain(other.volume).reduce(Decimal::saturating_add);
    }

    /// Takes trades that came after newer ones.
    pub fn merge_late(&mut self, late: &Self) {
        self.merge_with(late, |span, late| {
            let kept = span.closes_after(late).then_some((span.last, span.close));
            span.merge(late);
            (span.last, span.close) = kept.unwrap_or((span.last, span.close));
        });
        self.volume = self.volume.into_iter().chain(late.volume).reduce(Decimal::saturating_add);
    }

    /// Takes a provider's figures for the whole day, which already count the trades seen here.
    pub fn summarise(&mut self, day: &Self) {
        self.merge_with(day, Span::merge);
        self.volume = self.volume.max(day.volume);
    }

    fn merge_with(&mut self, other: &Self, merge: impl Fn(&mut Span, &Span)) {
        if let (Regular::All, Regular::All) | (Regular::Nothing, Regular::Nothing) = (&self.regular, &other.regular) {
            return merge(&mut self.prices, &other.prices);
        }
        let mut regular = self.regular().copied();
        match (&mut regular, other.regular()) {
            (Some(ours), Some(theirs)) => merge(ours, theirs),
            (ours, theirs) => *ours = ours.or(theirs.copied()),
        }
        merge(&mut self.prices, &other.prices);
        self.set_regular(regular);
    }

    pub fn scaled(&self, factor: Factor) -> Self {
        if factor.is_one() {
            return self.clone();
        }
        self.mapped(|price| factor.price(price), |volume| factor.quantity(volume))
    }

    /// With each of its prices and its volume passed through a function.
    pub fn mapped(&self, price: impl Fn(Decimal) -> Decimal, volume: impl Fn(Decimal) -> Decimal) -> Self {
        let mut bar = Self { volume: self.volume.map(volume), ..self.clone() };
        let part = if let Regular::Part(part) = &mut bar.regular { Some(&mut **part) } else { None };
        for Span { open, high, low, close, .. } in part.into_iter().chain([&mut bar.prices]) {
            [open, high, low, close].into_iter().for_each(|figure| *figure = price(*figure));
        }
        bar
    }

    /// The name of a figure that a factor would take out of range.
    pub fn out_of_range(&self, factor: Factor) -> Option<&'static str> {
        if !self.prices.figures().into_iter().all(|price| factor.keeps_price(price)) {
            return Some("price");
        }
        self.volume.filter(|volume| !factor.keeps_quantity(*volume)).map(|_| "volume")
    }

    pub fn candle(&self, interval: Interval) -> Candle {
        let Span { open, high, low, close, .. } = *self.shown(interval);
        Candle {
            time: time::at_second(self.start),
            day: None,
            session: None,
            open,
            high,
            low,
            close,
            volume: self.volume,
        }
    }
}
