//! Changes that users make to a symbol's candles.

use std::ops::Range;

use jiff::Timestamp;

use super::{Candle, Interval, Symbol};

#[derive(Debug, Clone)]
pub struct Edit {
    pub symbol: Symbol,
    pub action: Action,
}

#[derive(Debug, Clone)]
pub enum Action {
    /// Adds or replaces candles. They are oldest first, and each starts where its interval does.
    Put { received: Timestamp, interval: Interval, candles: Vec<Candle> },
    /// Removes the candles that start in these epoch seconds.
    Remove(Range<i64>),
}
