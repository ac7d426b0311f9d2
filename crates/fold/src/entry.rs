//! What a log stores, and what comes of it.

use std::collections::BTreeMap;

use jiff::Timestamp;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};
use tickwire_model::people::{Author, PersonEntry, UserName};
use tickwire_model::{
    Action, Backlog, ChannelName, Cursor, Edit, FeedStatus, Interval, ListEdit, Message, Symbol, Tick,
    alert::AlertEntry, calls::Spending, market::MarketHours, stored,
};

use crate::{LatestBars, MarketChange, Possession, Rules};

#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub struct Entry {
    #[n(0)]
    pub idempotency: Option<Idempotency>,
    #[n(1)]
    pub feed: Option<FeedMark>,
    #[n(2)]
    pub body: Body,
    /// Those of the format that it was written in.
    #[n(3)]
    pub rules: Rules,
    /// For the audit trail. Only people's changes, and changes to people, have one.
    #[n(4)]
    pub author: Option<Box<Author>>,
}

#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub enum Body {
    #[n(0)]
    Ticks {
        /// Stands in for ticks without a time, so that the fold needs no clock.
        #[cbor(n(0), with = "stored")]
        received: Timestamp,
        #[n(1)]
        ticks: Vec<Tick>,
    },
    #[n(1)]
    Message(#[n(0)] ChannelName, #[n(1)] Message),
    /// Of a server's only feed, which replaces any other such.
    #[n(2)]
    Status(#[n(0)] FeedStatus),
    /// Of a feed that may run beside others.
    #[n(3)]
    NamedStatus(#[n(0)] FeedStatus),
    /// No node runs the feed of this name any more.
    #[n(4)]
    FeedGone(#[n(0)] String),
    #[n(5)]
    Backlogs(#[n(0)] Vec<(Symbol, Backlog)>),
    /// Events from here on have ids in this epoch.
    #[n(6)]
    Epoch(#[n(0)] u64),
    #[n(7)]
    Edit(#[n(0)] Edit),
    /// What an edit came to. It is stored together with the edit's work on the archive, and stands in for it
    /// when the log is folded again.
    #[n(8)]
    Edited {
        #[n(0)]
        edit: Edit,
        #[n(1)]
        latest_bars: Box<LatestBars>,
        /// How many candles.
        #[n(2)]
        changed: u32,
        /// What is then left of a change of market.
        #[n(3)]
        market_change: Option<Box<MarketChange>>,
    },
    /// For each series, the epoch second before which its candles go.
    #[n(9)]
    Prune(#[n(0)] Vec<(Symbol, Interval, i64)>),
    #[n(10)]
    RemoveChannel(#[n(0)] ChannelName),
    #[n(11)]
    Markets(#[n(0)] MarketSettings),
    #[n(12)]
    List {
        #[cbor(n(0), with = "stored")]
        received: Timestamp,
        #[n(1)]
        edit: ListEdit,
    },
    #[n(13)]
    Alerts(#[n(0)] AlertEntry),
    /// Ends the older rules, as any entry of the newest format would.
    #[n(14)]
    Upgrade,
    #[n(15)]
    Person(#[n(0)] Box<PersonEntry>),
    /// Something for the audit trail that changes nothing else, such as a download of the store.
    #[n(16)]
    Note {
        #[n(0)]
        action: String,
        #[n(1)]
        subject: String,
    },
    /// Gives a person what has no owner.
    #[n(17)]
    HandOver(#[n(0)] Possession, #[n(1)] UserName),
    /// Of the feed with this name.
    #[n(18)]
    Calls(#[n(0)] String, #[n(1)] Spending),
}

#[derive(Debug, Clone, Default, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct MarketSettings {
    /// For symbols that have no other.
    #[n(0)]
    pub default: Option<String>,
    #[n(1)]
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
#[derive(Debug, Clone, Copy, Encode, Decode)]
#[cbor(map)]
pub struct Idempotency {
    #[cbor(n(0), with = "minicbor::bytes")]
    pub key: [u8; 16],
    #[cbor(n(1), with = "minicbor::bytes")]
    pub request: [u8; 8],
}

/// Numbers the entries of one run of a feed. Number 0 takes the feed over; after that the fold
/// refuses that feed's other runs, and repeats of this one.
#[derive(Debug, Clone, Copy, Default, Encode, Decode)]
#[cbor(map)]
pub struct FeedMark {
    #[n(0)]
    pub run: u64,
    #[n(1)]
    pub number: u64,
}

impl Entry {
    pub fn new(body: Body) -> Self {
        Self { idempotency: None, feed: None, body, rules: Rules::Current, author: None }
    }

    pub fn is_edit(&self) -> bool {
        matches!(self.body, Body::Edit(_))
    }

    pub fn is_split(&self) -> bool {
        matches!(self.body, Body::Edit(Edit { action: Action::Split { .. } | Action::Unsplit(_), .. }))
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
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(map)]
pub struct Receipt {
    #[doc(hidden)]
    #[n(0)]
    pub epoch: u64,
    #[doc(hidden)]
    #[n(1)]
    pub position: u64,
    #[doc(hidden)]
    #[n(2)]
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
    /// The symbol's candles are being sorted into another market's days. It can be given again after that.
    ChangingMarket,
    /// A symbol has to be reloaded first.
    Unloaded,
    UnknownSplit,
    /// The day has a split with another ratio.
    OtherSplit,
    TooManySplits,
    /// No history can be adjusted for a split whose day has not begun.
    HistoryAhead,
    /// Splits would take this figure out of range.
    OutOfRange(&'static str),
    TooManyLists,
    UnknownList,
    /// It is not what its editor took it to be.
    ListChanged,
    TooManyAlerts,
    TooManyListAlerts,
    UnknownAlert,
    TooManyOwnLists,
    TooManyOwnAlerts,
    TooManyOwnListAlerts,
    /// Others would learn from the alert what is on a private list.
    PrivateList,
    /// The person has a list of that name.
    ListTaken,
    TooManyPeople,
    TooManyKeys,
    TooManyFollowed,
    TooManyDrawings,
    /// The feed has made all that it may on the day.
    TooManyCalls,
    NameTaken,
    UnknownPerson,
    LastAdmin,
    /// What a sign-in had checked no longer holds.
    NotSignedIn,
}
