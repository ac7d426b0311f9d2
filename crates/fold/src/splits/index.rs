//! What the board knows of all its symbols' splits, so that a tick need not look at any.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;
use tickwire_model::{Adjustments, Symbol};

#[derive(Default)]
pub struct SplitIndex {
    /// The symbols with a split that waits, and when the first of each is due.
    waiting: BTreeMap<Symbol, Timestamp>,
    /// The earliest of those.
    first_eve: Option<Timestamp>,
    /// No split has adjusted anything from this epoch second on.
    reach: Option<i64>,
    /// The symbols whose adjustments the archive has yet to hear of. None stands for all.
    changed: Option<BTreeSet<Symbol>>,
}

impl SplitIndex {
    pub fn note(&mut self, symbol: &Symbol, next_eve: Option<Timestamp>, adjustments: &Adjustments) {
        let before = match next_eve {
            Some(eve) => self.waiting.insert(symbol.clone(), eve),
            None => self.waiting.remove(symbol),
        };
        self.first_eve = match before {
            Some(_) => self.waiting.values().min().copied(),
            None => self.first_eve.into_iter().chain(next_eve).min(),
        };
        self.reach = self.reach.max(Some(adjustments.reach()));
        if let Some(changed) = &mut self.changed {
            changed.insert(symbol.clone());
        }
    }

    #[inline]
    pub fn reach(&self) -> i64 {
        self.reach.unwrap_or(i64::MIN)
    }

    #[inline]
    pub fn is_due(&self, symbol: &Symbol, now: Timestamp) -> bool {
        self.first_eve.is_some_and(|first| first <= now) && self.waiting.get(symbol).is_some_and(|eve| *eve <= now)
    }

    pub fn due(&self, now: Timestamp) -> impl Iterator<Item = &Symbol> {
        self.waiting.iter().filter(move |(_, eve)| **eve <= now).map(|(symbol, _)| symbol)
    }

    /// None stands for all.
    pub fn take_changed(&mut self) -> Option<BTreeSet<Symbol>> {
        self.changed.replace(BTreeSet::new())
    }

    pub fn mark_all_changed(&mut self) {
        self.changed = None;
    }
}
