//! The state after an entry, from which a log can be folded without the entries before it.

use super::{FeedMark, Idempotency, Prices, Receipt};
use crate::model::{Bar, Excerpt, FeedStatus, Interval, Lineage, Quote, SavedChannel, SavedQuotes};

#[derive(Debug, Clone)]
pub struct Checkpoint {
    /// The position of the last event.
    pub head: u64,
    pub lineage: Lineage,
    pub rows: Vec<SavedRow>,
    pub channels: Vec<SavedChannel>,
    /// With these it is whole: starting from it loses none of the history.
    pub recent_quotes: Option<SavedQuotes>,
    /// Oldest first.
    pub receipts: Vec<(Idempotency, Receipt)>,
    pub feed_mark: FeedMark,
    pub feed: FeedStatus,
    pub prices: Option<Prices>,
    /// Whether a node that knows only format version 1 would misread it.
    pub beyond_version_1: bool,
}

#[derive(Debug, Clone)]
pub struct SavedRow {
    pub quote: Quote,
    /// Of the event that carried the quote.
    pub position: u64,
    /// By interval, oldest first. The fold needs only the newest, but version 1 has no archive and keeps all here.
    pub bars: [Vec<Bar>; 4],
    pub prev_close_stated: bool,
}

impl Checkpoint {
    /// Its bars, each series as the whole truth from its first bar on.
    pub fn excerpts(&self) -> impl Iterator<Item = Excerpt> {
        self.rows.iter().flat_map(|row| {
            Interval::ALL.into_iter().zip(&row.bars).filter_map(|(interval, bars)| {
                let period = bars.first()?.start..i64::MAX;
                Some(Excerpt { symbol: row.quote.symbol.clone(), interval, period, bars: bars.clone() })
            })
        })
    }

    /// The same board, for a log that honours no earlier id.
    pub fn into_epoch(self, epoch: u64) -> Self {
        Self { lineage: Lineage::new(epoch), channels: Vec::new(), recent_quotes: None, ..self }
    }
}
