//! Whose past candles have changed of late, for the streams that ask.

use std::collections::{BTreeSet, VecDeque};

use tickwire_model::{Symbol, event::Edited};

const EDITS_KEPT: usize = 1000;

#[derive(Default)]
pub struct RecentEdits {
    /// Oldest first, each with the position of the last event then.
    kept: VecDeque<(u64, Symbol)>,
    /// Counts all edits, and restores.
    pub count: u64,
    /// That position, for the last edit that is not kept.
    forgotten: Option<u64>,
}

/// How far a stream has been told.
#[derive(Clone, Copy)]
pub enum EditsTold {
    /// Of those before the event at this position, where it resumed.
    Before(u64),
    Count(u64),
}

impl RecentEdits {
    pub fn take(&mut self, symbol: &Symbol, position: u64) {
        if self.kept.len() == EDITS_KEPT {
            self.forgotten = self.kept.pop_front().map(|(position, _)| position);
        }
        self.kept.push_back((position, symbol.clone()));
        self.count += 1;
    }

    /// From the position after which the last edit came.
    pub fn restore(&mut self, last: Option<u64>) {
        // The edit's own quote, if it had one, follows that position.
        *self = Self { kept: VecDeque::new(), count: self.count + 1, forgotten: last.map(|position| position + 1) };
    }

    /// None if there is nothing to tell.
    pub fn since(&self, told: EditsTold, wants: impl Fn(&Symbol) -> bool) -> Option<Edited> {
        let (first, all) = match told {
            EditsTold::Before(position) => {
                (self.kept.partition_point(|edit| edit.0 < position), self.forgotten >= Some(position))
            }
            EditsTold::Count(count) => {
                let first = self.kept.len().checked_sub((self.count - count) as usize);
                (first.unwrap_or_default(), first.is_none())
            }
        };
        let symbols: BTreeSet<_> =
            self.kept.range(first..).map(|edit| &edit.1).filter(|symbol| wants(symbol)).collect();
        (all || !symbols.is_empty()).then(|| Edited { symbols: symbols.into_iter().cloned().collect(), all })
    }
}
