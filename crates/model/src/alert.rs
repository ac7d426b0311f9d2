//! Alerts: what a user asks to be told of, and the record of each time that it came true.

use std::{sync::Arc, time::Duration};

use jiff::{Timestamp, civil::Date};
use minicbor::{Decode, Encode};
use rust_decimal::Decimal;

use super::{Cursor, List, Origin, Symbol, list, people::Ownership};
use crate::stored;

#[derive(Debug, Clone, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct Alert {
    #[n(0)]
    pub id: u64,
    #[cbor(n(1), with = "stored")]
    pub created: Timestamp,
    #[n(2)]
    pub subject: Subject,
    #[n(3)]
    pub condition: Condition,
    /// The names of destinations.
    #[cbor(n(4), with = "stored")]
    pub notify: Vec<Arc<str>>,
    /// Without it, the alert fires once for each of its symbols.
    #[n(5)]
    pub repeat: Option<Duration>,
    #[cbor(n(6), with = "stored")]
    pub note: Option<Arc<str>>,
    /// The day whose shares its level is in, if its maker has said.
    #[cbor(n(7), with = "stored")]
    pub as_of: Option<Date>,
    #[n(8)]
    pub ownership: Option<Ownership>,
}

#[derive(Debug, Clone, PartialEq, Encode, Decode)]
#[cbor(map)]
pub enum Subject {
    #[n(0)]
    Symbol(#[n(0)] Symbol),
    #[n(1)]
    List(#[n(0)] String),
}

#[derive(Debug, Clone, Copy, PartialEq, Encode, Decode)]
#[cbor(map)]
pub enum Condition {
    #[n(0)]
    Above(#[cbor(n(0), with = "stored")] Decimal),
    #[n(1)]
    Below(#[cbor(n(0), with = "stored")] Decimal),
    #[n(2)]
    MovePct(#[cbor(n(0), with = "stored")] Decimal),
    #[n(3)]
    SilentFor(#[n(0)] Duration),
}

/// Where an alert stands with one symbol.
#[derive(Debug, Clone, Copy, PartialEq, Encode, Decode)]
#[cbor(index_only)]
pub enum Phase {
    #[n(0)]
    Armed,
    /// It has fired, and waits for its condition to be false.
    #[n(1)]
    Met,
    /// It has fired, and does not repeat.
    #[n(2)]
    Spent,
}

#[derive(Debug, Clone, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct Firing {
    /// That of its event in the log.
    #[n(0)]
    pub id: Cursor,
    #[n(1)]
    pub alert: u64,
    #[n(2)]
    pub symbol: Symbol,
    #[n(3)]
    pub condition: Condition,
    #[n(4)]
    pub evidence: Evidence,
    #[n(5)]
    pub origin: Option<Origin>,
    #[cbor(n(6), with = "stored")]
    pub note: Option<Arc<str>>,
    /// For each destination. None while it waits in that one's queue.
    #[cbor(n(7), with = "stored")]
    pub deliveries: Vec<(Arc<str>, Option<Delivered>)>,
    /// Whether its alert is on a list. Version 2 does not say so of an alert that is gone, which is then taken to be.
    #[n(8)]
    pub is_of_list: bool,
    /// Its alert's.
    #[n(9)]
    pub ownership: Option<Ownership>,
}

/// What made a condition true.
#[derive(Debug, Clone, Copy, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct Evidence {
    /// None for the silence of a symbol that never had a price.
    #[cbor(n(0), with = "stored")]
    pub price: Option<Decimal>,
    #[cbor(n(1), with = "stored")]
    pub change_pct: Option<Decimal>,
    #[cbor(n(2), with = "stored")]
    pub time: Timestamp,
    /// Whether it came to light only afterwards.
    #[n(3)]
    pub is_late: bool,
}

/// How a delivery ended.
#[derive(Debug, Clone, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct Delivered {
    #[n(0)]
    pub attempts: u32,
    /// None if it was sent.
    #[cbor(n(1), with = "stored")]
    pub failure: Option<Arc<str>>,
}

/// Why a destination's next message has not gone yet.
#[derive(Debug, Clone, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct DeliveryFailure {
    #[n(0)]
    pub attempts: u32,
    #[cbor(n(1), with = "stored")]
    pub cause: Arc<str>,
    #[cbor(n(2), with = "stored")]
    pub retry_at: Timestamp,
}

/// Firings that go to a destination together. Every attempt, from any node, has the same ones.
#[derive(Debug, Clone)]
pub struct FiringBatch {
    pub firings: Vec<Arc<Firing>>,
    pub delivery_failure: Option<DeliveryFailure>,
}

/// What the log is told about alerts.
#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub enum AlertEntry {
    #[n(0)]
    Add(#[cbor(n(0), with = "stored")] Arc<Alert>),
    #[n(1)]
    Remove(#[n(0)] u64),
    /// These symbols may have been silent for too long at this time.
    #[n(2)]
    Silence(#[cbor(n(0), with = "stored")] Timestamp, #[n(1)] Vec<Symbol>),
    /// What came of an attempt at the batch whose first firing has this position.
    #[n(3)]
    Report {
        #[cbor(n(0), with = "stored")]
        destination: Arc<str>,
        #[n(1)]
        first: u64,
        #[n(2)]
        attempt: Attempt,
    },
}

#[derive(Debug, Clone, PartialEq, Encode, Decode)]
#[cbor(map)]
pub enum Attempt {
    #[n(0)]
    Sent,
    #[n(1)]
    Retry {
        #[cbor(n(0), with = "stored")]
        cause: Arc<str>,
        #[cbor(n(1), with = "stored")]
        at: Timestamp,
    },
    #[n(2)]
    Failed(#[cbor(n(0), with = "stored")] Arc<str>),
}

impl Alert {
    /// Whether everyone who can see the alert can see this list, since its firings tell what is on it.
    pub fn may_watch(&self, name: &str, list: &List) -> bool {
        let Some(owner) = list::owner_of(name) else { return true };
        self.ownership.as_ref().is_some_and(|it| list.is_shared() || (it.is_private() && it.owner.as_str() == owner))
    }
}

impl Condition {
    /// The price that it waits for, if it waits for one.
    pub fn level(self) -> Option<Decimal> {
        if let Self::Above(level) | Self::Below(level) = self { Some(level) } else { None }
    }

    pub fn with_level(self, level: Decimal) -> Self {
        match self {
            Self::Above(_) => Self::Above(level),
            Self::Below(_) => Self::Below(level),
            other => other,
        }
    }

    /// Its key in the API, and its value.
    pub fn field(self) -> (&'static str, String) {
        match self {
            Self::Above(level) => ("above", level.to_string()),
            Self::Below(level) => ("below", level.to_string()),
            Self::MovePct(size) => ("move_pct", size.to_string()),
            Self::SilentFor(time) => ("silent_for", humantime::format_duration(time).to_string()),
        }
    }

    /// It follows the name of a symbol.
    pub fn in_words(self) -> String {
        let value = self.field().1;
        match self {
            Self::Above(_) => format!("above {value}"),
            Self::Below(_) => format!("below {value}"),
            Self::MovePct(_) => format!("moves {value}% in a day"),
            Self::SilentFor(_) => format!("silent for {value}"),
        }
    }

    /// The end of a range of prices that lies towards its level.
    pub fn extreme(self, low: Decimal, high: Decimal) -> Decimal {
        if matches!(self, Self::Below(_)) { low } else { high }
    }

    /// That end, if it is at or past the level.
    pub fn met_within(self, low: Decimal, high: Decimal) -> Option<Decimal> {
        Some(self.extreme(low, high)).filter(|price| self.holds_at(*price, None))
    }

    /// Silence is no matter of prices.
    pub fn holds_at(self, price: Decimal, change_pct: Option<Decimal>) -> bool {
        match self {
            Self::Above(level) => price >= level,
            Self::Below(level) => price <= level,
            Self::MovePct(size) => change_pct.is_some_and(|change| change.abs() >= size),
            Self::SilentFor(_) => false,
        }
    }
}

impl Firing {
    /// What happened, with the price.
    pub fn in_words(&self) -> String {
        let Evidence { price, change_pct, .. } = self.evidence;
        let what = match (self.condition, change_pct) {
            (Condition::MovePct(_), Some(change)) => format!("moved {:+}% today", change.round_dp(2).normalize()),
            (condition, _) => condition.in_words(),
        };
        let at = if matches!(self.condition, Condition::SilentFor(_)) { "last at" } else { "at" };
        format!("{} {what}{}", self.symbol, price.map(|price| format!(", {at} {price}")).unwrap_or_default())
    }
}
