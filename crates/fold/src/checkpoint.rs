//! The state after an entry, from which a log can be folded without the entries before it.

use std::{collections::BTreeMap, sync::Arc};

use jiff::{Timestamp, civil::Date};
use rust_decimal::Decimal;
use tickwire_model::{Backlog, Bar, Cursor, FeedStatus, Interval, List, Quote, Rank, Split, Status, Symbol};

use crate::{
    Excerpt, FeedMark, Idempotency, Lineage, MarketSettings, Prices, Receipt, SavedAlerts, SavedChannel, SavedQuotes,
};

#[derive(Debug, Clone)]
pub struct Checkpoint {
    /// The position of the last event.
    pub head: u64,
    pub lineage: Lineage,
    pub markets: MarketSettings,
    pub rows: Vec<SavedRow>,
    pub lists: SavedLists,
    pub alerts: SavedAlerts,
    pub channels: Vec<SavedChannel>,
    /// With these it is whole: starting from it loses none of the history.
    pub recent_quotes: Option<SavedQuotes>,
    /// Oldest first.
    pub receipts: Vec<(Idempotency, Receipt)>,
    pub feed_mark: FeedMark,
    pub feed: FeedStatus,
    pub named_feeds: Vec<(FeedMark, FeedStatus)>,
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
    pub facts: Facts,
}

#[derive(Debug, Clone, Default)]
pub struct SavedLists {
    /// In the user's order.
    pub all: Vec<Arc<SavedList>>,
    /// The position of the last change to any.
    pub changed_at: u64,
}

#[derive(Debug, Clone)]
pub struct SavedList {
    pub name: String,
    pub list: List,
    /// Of its last change.
    pub version: Cursor,
    /// For the items that have a quantity or a cost.
    pub holdings: BTreeMap<Symbol, Holding>,
}

/// What tells which splits a holding's figures count.
#[derive(Debug, Clone)]
pub struct Holding {
    pub entered: Timestamp,
    /// The days of the splits that have adjusted it since.
    pub splits: Vec<Date>,
}

/// What a symbol's quote and bars do not tell.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Facts {
    pub presence: Presence,
    /// The start of the day on which a tick gave the previous close, which then outranks our own bars.
    pub stated_on: Option<i64>,
    /// Whether it has had a tick with a price of its own.
    pub has_trades: bool,
    /// Of its bid and ask.
    pub sides_time: Option<Timestamp>,
    /// Whose word its name, market, currency and decimals are.
    pub ranks: [Rank; 4],
    pub splits: Vec<Split>,
    /// Those whose day has not begun.
    pub waiting_splits: Vec<Split>,
    /// The feeds that a user has taken it off. Their ticks no longer count.
    pub dropped_from: Vec<Arc<str>>,
    /// The position at which a user gave it its feed. One that only the settings give lasts as long as they do.
    pub assigned_at: Option<u64>,
    pub backlog: Backlog,
    /// Sizes that came before any price of their candles, with those candles' intervals and starts.
    pub early_volume: Vec<(Interval, i64, Decimal)>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Presence {
    #[default]
    Quoted,
    /// An instrument with no price.
    Unquoted,
    /// It is no instrument, though it may have candles.
    Retired,
}

impl Checkpoint {
    pub fn status(&self) -> Status {
        Status::of(&self.feed, self.named_feeds.iter().map(|(_, status)| status))
    }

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
