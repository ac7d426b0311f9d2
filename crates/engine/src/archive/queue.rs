//! The changes that are not in the tables yet.

use std::{collections::HashMap, sync::Arc};

use tickwire_fold::BarChange;
use tickwire_model::{Interval, Symbol};

use crate::store::Place;

/// Each symbol's changes in order, with the numbers of their entries.
pub type QueuedChanges = HashMap<Symbol, Vec<(u64, Interval, BarChange)>>;

pub struct ArchiveQueue {
    /// Where the fold stands.
    place: Place,
    /// Where the tables stand.
    saved: Place,
    /// Being written, or left by a write that failed. They come before those that wait.
    saving: Arc<QueuedChanges>,
    saving_count: usize,
    waiting: QueuedChanges,
    waiting_count: usize,
}

impl ArchiveQueue {
    pub fn new(saved: Place) -> Self {
        let (place, saving, waiting) = Default::default();
        Self { place, saved, saving, saving_count: 0, waiting, waiting_count: 0 }
    }

    pub fn place(&self) -> Place {
        self.place
    }

    pub fn saved(&self) -> Place {
        self.saved
    }

    pub fn is_ahead(&self) -> bool {
        self.saved.number > self.place.number
    }

    pub fn len(&self) -> usize {
        self.saving_count + self.waiting_count
    }

    pub fn waiting(&self) -> usize {
        self.waiting_count
    }

    pub fn next_place(&self) -> Place {
        Place::at(self.place.number + 1)
    }

    pub fn take(&mut self, place: Option<Place>, changes: impl Iterator<Item = (Symbol, Interval, BarChange)>) {
        self.place = place.unwrap_or(self.next_place());
        if self.place.number > self.saved.number {
            for (symbol, interval, change) in changes {
                self.waiting.entry(symbol).or_default().push((self.place.number, interval, change));
                self.waiting_count += 1;
            }
        }
    }

    pub fn of(&self, symbol: &Symbol, interval: Interval) -> impl Iterator<Item = (u64, &BarChange)> {
        let changes = [self.saving.get(symbol), self.waiting.get(symbol)].into_iter().flatten().flatten();
        changes.filter(move |(_, of, _)| *of == interval).map(|(number, _, change)| (*number, change))
    }

    /// All changes so far. Readers go on seeing them until [`Self::confirm`].
    pub fn seal(&mut self) -> Arc<QueuedChanges> {
        let waiting = std::mem::take(&mut self.waiting);
        if self.saving.is_empty() {
            self.saving = waiting.into();
        } else {
            let saving = Arc::make_mut(&mut self.saving);
            waiting.into_iter().for_each(|(symbol, changes)| saving.entry(symbol).or_default().extend(changes));
        }
        self.saving_count += std::mem::take(&mut self.waiting_count);
        self.saving.clone()
    }

    pub fn confirm(&mut self, saved: Place) {
        (self.saved, self.saving, self.saving_count) = (saved, Arc::default(), 0);
    }
}
