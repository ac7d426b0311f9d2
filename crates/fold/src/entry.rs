//! What a log stores, and what comes of it.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tickwire_model::{
    Backlog, ChannelName, Cursor, Edit, FeedStatus, Interval, ListEdit, Message, Symbol, Tick, alert::AlertEntry,
    market::MarketHours,
};

use crate::Standing;

#[derive(Debug, Clone)]
pub struct Entry {
    pub idempotency: Option<Idempotency>,
    pub feed: Option<FeedMark>,
    pub body: Body,
}

#[derive(Debug, Clone)]
pub enum Body {
    Ticks {
        /// Stands in for ticks without a time, so that the fold needs no clock.
        received: Timestamp,
        ticks: Vec<Tick>,
    },
    Message(ChannelName, Message),
    /// Of a server's only feed, which replaces any other such.
    Status(FeedStatus),
    /// Of a feed that may run beside others.
    NamedStatus(FeedStatus),
    /// No node runs the feed of this name any more.
    FeedGone(String),
    Backlogs(Vec<(Symbol, Backlog)>),
    /// Events from here on have ids in this epoch.
    Epoch(u64),
    Edit(Edit),
    /// What an edit came to. It is stored together with the edit's work on the archive, and stands in for it
    /// when the log is folded again.
    Edited {
        edit: Edit,
        standing: Box<Standing>,
        /// How many candles.
        changed: u32,
    },
    /// For each series, the epoch second before which its candles go.
    Prune(Vec<(Symbol, Interval, i64)>),
    RemoveChannel(ChannelName),
    Markets(MarketSettings),
    List {
        received: Timestamp,
        edit: ListEdit,
    },
    Alerts(AlertEntry),
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct MarketSettings {
    /// For symbols that have no other.
    pub default: Option<String>,
    pub hours: BTreeMap<String, MarketHours>,
}

impl Body {
    /// Whether a node that knows only format version 1 can fold it.
    pub fn fits_version_1(&self) -> bool {
        match self {
            Self::Ticks { ticks, .. } => ticks.iter().all(Tick::is_plain),
            other => matches!(other, Self::Message(..) | Self::Status(_) | Self::Epoch(_)),
        }
    }
}

/// Digests of an `Idempotency-Key` and of the request that carried it.
#[derive(Debug, Clone, Copy)]
pub struct Idempotency {
    pub key: [u8; 16],
    pub request: [u8; 8],
}

/// Numbers the entries of one run of a feed. Number 0 takes the feed over; after that the fold
/// refuses that feed's other runs, and repeats of this one.
#[derive(Debug, Clone, Copy, Default)]
pub struct FeedMark {
    pub run: u64,
    pub number: u64,
}

impl Entry {
    pub fn new(body: Body) -> Self {
        Self { idempotency: None, feed: None, body }
    }

    pub fn is_edit(&self) -> bool {
        matches!(self.body, Body::Edit(_))
    }

    pub fn ticks(&self) -> &[Tick] {
        match &self.body {
            Body::Ticks { ticks, .. } => ticks,
            _ => &[],
        }
    }
}

pub type Outcome = Result<Receipt, Refusal>;

/// Proof that a publish is in the log.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Receipt {
    #[doc(hidden)]
    pub epoch: u64,
    #[doc(hidden)]
    pub position: u64,
    #[doc(hidden)]
    pub accepted: u32,
}

impl Receipt {
    /// The id of the last event published.
    pub fn id(&self) -> String {
        Cursor { epoch: self.epoch, position: self.position }.to_string()
    }

    /// How many events were published.
    pub fn accepted(&self) -> usize {
        self.accepted as usize
    }
}

/// Why the fold left an entry out. Every node decides alike.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    TooManySymbols,
    TooManyChannels,
    KeyReused,
    FeedTakenOver,
    UnknownSymbol,
    UnknownChannel,
    UnknownMarket,
    UnknownSplit,
    /// The day has a split with another ratio.
    OtherSplit,
    TooManySplits,
    TooManyLists,
    UnknownList,
    /// It is not what its editor took it to be.
    ListChanged,
    TooManyAlerts,
    TooManyListAlerts,
    UnknownAlert,
}
