//! Alerts: what a user asks to be told of, and the record of each time that it came true.

use std::{sync::Arc, time::Duration};

use jiff::Timestamp;
use rust_decimal::Decimal;

use super::{Cursor, Origin, Symbol};

#[derive(Debug, Clone, PartialEq)]
pub struct Alert {
    pub id: u64,
    pub created: Timestamp,
    pub subject: Subject,
    pub condition: Condition,
    /// The names of destinations.
    pub notify: Vec<Arc<str>>,
    /// Without it, the alert fires once for each of its symbols.
    pub repeat: Option<Duration>,
    pub note: Option<Arc<str>>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Subject {
    Symbol(Symbol),
    List(String),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Condition {
    Above(Decimal),
    Below(Decimal),
    MovePct(Decimal),
    SilentFor(Duration),
}

/// Where an alert stands with one symbol.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Phase {
    Armed,
    /// It has fired, and waits for its condition to be false.
    Met,
    /// It has fired, and does not repeat.
    Spent,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Firing {
    /// That of its event in the log.
    pub id: Cursor,
    pub alert: u64,
    pub symbol: Symbol,
    pub condition: Condition,
    pub sighting: Sighting,
    pub origin: Option<Origin>,
    pub note: Option<Arc<str>>,
    /// For each destination. None while it waits in that one's queue.
    pub deliveries: Vec<(Arc<str>, Option<Delivered>)>,
}

/// What made a condition true.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sighting {
    /// None for the silence of a symbol that never had a price.
    pub price: Option<Decimal>,
    pub change_pct: Option<Decimal>,
    pub time: Timestamp,
    /// Whether it came to light only afterwards.
    pub is_late: bool,
}

/// How a delivery ended.
#[derive(Debug, Clone, PartialEq)]
pub struct Delivered {
    pub attempts: u32,
    /// None if it was sent.
    pub failure: Option<Arc<str>>,
}

/// Why a destination's next message has not gone yet.
#[derive(Debug, Clone, PartialEq)]
pub struct Setback {
    pub attempts: u32,
    pub cause: Arc<str>,
    pub retry_at: Timestamp,
}

/// Firings that go to a destination together. Every attempt, from any node, has the same ones.
#[derive(Debug, Clone)]
pub struct Parcel {
    pub firings: Vec<Arc<Firing>>,
    pub setback: Option<Setback>,
}

/// What the log is told about alerts.
#[derive(Debug, Clone)]
pub enum AlertEntry {
    Add(Arc<Alert>),
    Remove(u64),
    /// These symbols may have been silent for too long at this time.
    Silence(Timestamp, Vec<Symbol>),
    /// What came of an attempt at the parcel whose first firing has this position.
    Report {
        destination: Arc<str>,
        first: u64,
        attempt: Attempt,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub enum Attempt {
    Sent,
    Retry { cause: Arc<str>, at: Timestamp },
    Failed(Arc<str>),
}

impl Condition {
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
        let Sighting { price, change_pct, .. } = self.sighting;
        let what = match (self.condition, change_pct) {
            (Condition::MovePct(_), Some(change)) => format!("moved {:+}% today", change.round_dp(2).normalize()),
            (condition, _) => condition.in_words(),
        };
        let at = if matches!(self.condition, Condition::SilentFor(_)) { "last at" } else { "at" };
        format!("{} {what}{}", self.symbol, price.map(|price| format!(", {at} {price}")).unwrap_or_default())
    }
}
