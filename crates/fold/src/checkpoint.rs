//! The state after an entry, from which a log can be folded without the entries before it.

use std::{collections::BTreeMap, sync::Arc};

use jiff::Timestamp;
use minicbor::{Decode, Encode};
use rust_decimal::Decimal;
use tickwire_model::people::{AuditEntry, Person, UserName};
use tickwire_model::{
    Backlog, Bar, ChannelName, Cursor, FeedStatus, Interval, List, Quote, Split, Status, Symbol, calls::CallCount,
    stored,
};

use crate::{
    Excerpt, FeedMark, GivenPrices, Holding, Idempotency, Lineage, MarketChange, MarketSettings, PriceOrigin, Ranks,
    Receipt, Rules, SavedAlerts, SavedChannel, SavedQuotes, SplitRegister, UnloadedSymbol,
};

#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub struct Checkpoint {
    /// The position of the last event.
    #[n(0)]
    pub head: u64,
    #[n(1)]
    pub lineage: Lineage,
    #[n(2)]
    pub markets: MarketSettings,
    #[n(3)]
    pub rows: Vec<SavedRow>,
    #[n(4)]
    pub lists: SavedLists,
    #[n(5)]
    pub alerts: SavedAlerts,
    #[n(6)]
    pub channels: Vec<SavedChannel>,
    /// With these it is whole: starting from it loses none of the history.
    #[n(7)]
    pub recent_quotes: Option<SavedQuotes>,
    /// Oldest first.
    #[n(8)]
    pub receipts: Vec<(Idempotency, Receipt)>,
    #[n(9)]
    pub feed_mark: FeedMark,
    #[n(10)]
    pub feed: FeedStatus,
    #[n(11)]
    pub named_feeds: Vec<(FeedMark, FeedStatus)>,
    #[n(12)]
    pub prices: Option<PriceOrigin>,
    /// Whether a node that knows only format version 1 would misread it.
    #[n(13)]
    pub beyond_version_1: bool,
    #[n(14)]
    pub rules: Rules,
    /// How often splits have changed.
    #[n(15)]
    pub split_revision: u32,
    #[n(16)]
    pub unloaded: BTreeMap<Symbol, UnloadedSymbol>,
    #[cbor(n(17), with = "stored")]
    pub people: Vec<Arc<Person>>,
    /// Oldest first.
    #[cbor(n(18), with = "stored")]
    pub audit: Vec<Arc<AuditEntry>>,
    /// By the feed's name.
    #[cbor(n(19), default)]
    pub calls: BTreeMap<String, CallCount>,
}

#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub struct SavedRow {
    #[n(0)]
    pub quote: Quote,
    /// Of the event that carried the quote.
    #[n(1)]
    pub position: u64,
    /// By interval, oldest first. The fold needs only the newest, but version 1 has no archive and keeps all here.
    #[n(2)]
    pub bars: [Vec<Bar>; 4],
    #[n(3)]
    pub facts: SymbolFacts,
}

#[derive(Debug, Clone, Default, Encode, Decode)]
#[cbor(map)]
pub struct SavedLists {
    /// Those without an owner, in the user's order.
    #[cbor(n(0), with = "stored")]
    pub all: Vec<Arc<SavedList>>,
    /// The position of the last change to any of those.
    #[n(1)]
    pub changed_at: u64,
    #[n(2)]
    pub owned: BTreeMap<UserName, OwnLists>,
    /// The same for people's lists that were shared before or after it.
    #[n(3)]
    pub shared_changed_at: u64,
}

/// One person's.
#[derive(Debug, Clone, Default, Encode, Decode)]
#[cbor(map)]
pub struct OwnLists {
    #[cbor(n(0), with = "stored")]
    pub all: Vec<Arc<SavedList>>,
    #[n(1)]
    pub changed_at: u64,
}

impl SavedLists {
    pub fn every_list(&self) -> impl Iterator<Item = &Arc<SavedList>> {
        self.all.iter().chain(self.owned.values().flat_map(|own| &own.all))
    }
}

#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub struct SavedList {
    #[n(0)]
    pub name: String,
    /// In today's shares.
    #[n(1)]
    pub list: List,
    /// Of its last change.
    #[n(2)]
    pub version: Cursor,
    /// For the items that have a quantity or a cost.
    #[n(3)]
    pub holdings: BTreeMap<Symbol, Holding>,
    /// The position since which it has not been private.
    #[n(4)]
    pub visible_since: u64,
}

/// What a symbol's quote and bars do not tell.
#[derive(Debug, Clone, Default, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct SymbolFacts {
    #[n(0)]
    pub presence: Presence,
    /// The start of the day on which a tick gave the previous close, which then outranks our own bars.
    #[n(1)]
    pub stated_on: Option<i64>,
    /// Whether it has had a tick with a price of its own.
    #[n(2)]
    pub has_trades: bool,
    /// Of its bid and ask.
    #[cbor(n(3), with = "stored")]
    pub sides_time: Option<Timestamp>,
    #[n(4)]
    pub ranks: Ranks,
    /// Those that the older rules have carried out, and those that wait there. The next change moves them to `splits`.
    #[n(5)]
    pub older_splits: Vec<Split>,
    #[n(6)]
    pub older_waiting: Vec<Split>,
    /// The feeds that a user has taken it off. Their ticks no longer count.
    #[cbor(n(7), with = "stored")]
    pub dropped_from: Vec<Arc<str>>,
    /// The position at which a user gave it its feed. One that only the settings give lasts as long as they do.
    #[n(8)]
    pub assigned_at: Option<u64>,
    #[n(9)]
    pub backlog: Backlog,
    #[n(10)]
    pub early_volume: Vec<EarlyVolume>,
    #[n(11)]
    pub splits: Option<Box<SplitRegister>>,
    #[n(12)]
    pub given: Option<Box<GivenPrices>>,
    #[n(13)]
    pub market_change: Option<Box<MarketChange>>,
    /// Its quotes up to this position may hold prices that an edit has changed since.
    #[n(14)]
    pub edited_after: Option<u64>,
    /// Counts the edits of its past, several of which may come at one position.
    #[cbor(n(15), default)]
    pub edits: u32,
}

/// Sizes that came before any price of their candle.
#[derive(Debug, Clone, Copy, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct EarlyVolume {
    #[n(0)]
    pub interval: Interval,
    #[n(1)]
    pub start: i64,
    #[cbor(n(2), with = "stored")]
    pub size: Decimal,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Encode, Decode)]
#[cbor(index_only)]
pub enum Presence {
    #[default]
    #[n(0)]
    Quoted,
    /// An instrument with no price.
    #[n(1)]
    Unquoted,
    /// It is no instrument, though it may have candles.
    #[n(2)]
    Retired,
}

impl Checkpoint {
    /// Of the last event.
    pub fn id(&self) -> Cursor {
        self.lineage.cursor(self.head)
    }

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

    /// Only what any two folds of the same entries agree on, in one order.
    ///
    /// The history for resuming goes, since its length is each node's own. So does what a restart renews without
    /// an event: the feeds' states, and an epoch that has had no event yet.
    pub fn into_comparable(mut self) -> Self {
        self.recent_quotes = None;
        self.channels.retain(|channel| !channel.is_removed && channel.name != ChannelName::firings());
        self.channels = self.channels.into_iter().map(|channel| SavedChannel::empty(channel.name)).collect();
        self.channels.sort_unstable_by(|one, other| one.name.cmp(&other.name));
        (self.feed_mark, self.feed, self.named_feeds) = Default::default();
        self.lineage = Lineage(vec![self.id()]);
        // Version 2 does not store this, so it depends on where a fold began.
        self.alerts.firings.iter_mut().for_each(|firing| Arc::make_mut(firing).is_of_list = false);
        self.alerts.alerts.sort_unstable_by_key(|alert| alert.id);
        self.alerts.watches.sort_unstable_by(|one, other| one.symbol.cmp(&other.symbol));
        self
    }

    /// The same board, for a log that honours no earlier id.
    pub fn into_epoch(self, epoch: u64) -> Self {
        Self { lineage: Lineage::new(epoch), channels: Vec::new(), recent_quotes: None, ..self }
    }
}
