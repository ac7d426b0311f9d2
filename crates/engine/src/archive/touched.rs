//! Which periods of which series have been written since a point in time.

use std::{collections::HashMap, ops::Range};

use tickwire_model::{Interval, Symbol};

/// Changes within so many seconds of a series are noted as one period.
const NEARBY_SECONDS: i64 = 1 << 20;

/// With more periods than this, the next copy is whole.
const MOST_PERIODS: usize = 1 << 20;

pub type Periods = HashMap<(Symbol, Interval, i64), Range<i64>>;

/// Where the tables have changed. It takes a while to learn that a copy is safe, so there are two generations.
pub struct Touched {
    /// Each with the number of the entry after which it begins.
    pub(super) older: (u64, Periods),
    pub(super) newer: (u64, Periods),
}

impl Touched {
    pub(super) fn since(number: u64) -> Self {
        Self { older: (number, Periods::new()), newer: (number, Periods::new()) }
    }

    pub fn add(&mut self, symbol: &Symbol, interval: Interval, period: Range<i64>) {
        if self.newer.1.len() >= MOST_PERIODS {
            *self = Self::since(NOWHERE);
        }
        widen(&mut self.newer.1, (symbol.clone(), interval, period.start / NEARBY_SECONDS), period);
    }
}

pub fn widen(periods: &mut Periods, key: (Symbol, Interval, i64), period: Range<i64>) {
    let held = periods.entry(key).or_insert(period.clone());
    *held = held.start.min(period.start)..held.end.max(period.end);
}

/// Where the tables stand while they are being replaced: past any entry, so that nothing reads or saves.
pub const NOWHERE: u64 = i64::MAX as u64;
