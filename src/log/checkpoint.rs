//! The state after an entry, from which a log can be folded without the entries before it.

use super::{FeedMark, Idempotency, Receipt};
use crate::model::{Bar, FeedStatus, Lineage, Quote, SavedChannel};

#[derive(Debug, Clone)]
pub struct Checkpoint {
    /// The position of the last event.
    pub head: u64,
    pub lineage: Lineage,
    pub rows: Vec<SavedRow>,
    pub channels: Vec<SavedChannel>,
    /// Oldest first.
    pub receipts: Vec<(Idempotency, Receipt)>,
    pub feed_mark: FeedMark,
    pub feed: FeedStatus,
}

#[derive(Debug, Clone)]
pub struct SavedRow {
    pub quote: Quote,
    /// Of the event that carried the quote.
    pub position: u64,
    /// By interval, oldest first.
    pub bars: [Vec<Bar>; 4],
}

impl Checkpoint {
    /// The same board, for a log that honours no earlier id.
    pub fn into_epoch(self, epoch: u64) -> Self {
        Self { lineage: Lineage::new(epoch), channels: Vec::new(), ..self }
    }
}
