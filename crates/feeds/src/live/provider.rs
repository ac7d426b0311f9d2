//! What each provider has to describe.

use std::{
    collections::{BTreeSet, HashMap},
    ops::Range,
    time::Duration,
};

use futures_util::future::BoxFuture;
use jiff::Timestamp;
use reqwest::Url;
use tickwire_model::{Candle, ChangeBasis, Description, Followed, Interval, Symbol, Tick};

use crate::{
    catalogue::{Catalogue, Offer},
    outlet::FoundSplit,
    rest::{RateLimit, RequestError, Rest},
};

pub type Fetching<'a, T> = BoxFuture<'a, Result<T, RequestError>>;

pub struct Provider {
    pub name: &'static str,
    pub default_symbols: &'static str,
    pub change_basis: ChangeBasis,
    pub(super) url: &'static str,
    /// The REST address that goes with each of its sockets' hosts. The empty host stands for any.
    pub(super) rest_urls: &'static [(&'static str, &'static str)],
    /// For each key that it needs, the environment variables that may hold it.
    pub(super) keys: &'static [&'static [&'static str]],
    pub(super) key_headers: &'static [&'static str],
    /// With no frame for this long, not even an answer to a ping, the socket is dead.
    pub(super) silence: Duration,
    /// The least wait once the quick retries are used up.
    pub(super) patience: Duration,
    /// The least time between two of our messages.
    pub(super) send_every: Duration,
    pub(super) pace: RateLimit,
    /// How long a refusal may take, where nothing says that a symbol is accepted.
    pub objection_time: Duration,
    /// How late its data is.
    pub(super) delay: fn(&Live) -> Duration,
    /// Refuses a symbol that is not written in its way.
    pub(super) check: fn(&Symbol) -> Result<(), String>,
    pub(super) market: fn(&Symbol) -> Option<&'static str>,
    /// What else can be told of a symbol without asking.
    pub(super) describe: fn(&Followed) -> Description,
    pub(super) open: fn(&Live) -> Box<dyn Conversation + '_>,
    pub(super) snapshots: Option<Snapshots>,
    pub(super) history: HistorySource,
    /// Its instruments, or those that match a query.
    pub(super) list: for<'a> fn(&'a Live, &'a str) -> Fetching<'a, Offer>,
    pub(super) is_asked_by_query: bool,
}

impl Provider {
    pub(super) fn key_names(&self) -> String {
        self.keys.iter().map(|names| names[0]).collect::<Vec<_>>().join(" and ")
    }

    pub fn key_count(&self) -> usize {
        self.keys.len()
    }
}

pub struct Snapshots {
    pub symbols_per_request: usize,
    /// It leaves out the symbols that the provider does not know.
    pub fetch: for<'a> fn(&'a Live, &'a [Symbol]) -> Fetching<'a, Vec<DaySnapshot>>,
}

/// A symbol's day so far.
#[derive(Debug, Clone, PartialEq)]
pub struct DaySnapshot {
    pub symbol: Symbol,
    pub ticks: Vec<Tick>,
    pub splits: Vec<FoundSplit>,
    pub details: Description,
}

impl DaySnapshot {
    pub fn of(tick: Tick) -> Self {
        Self { symbol: tick.symbol.clone(), ticks: vec![tick], splits: Vec::new(), details: Description::default() }
    }
}

type FindSplits = for<'a> fn(&'a Live, &'a Ask, &'a [Candle]) -> Fetching<'a, Vec<FoundSplit>>;

pub struct HistorySource {
    /// Of minute candles for a new symbol.
    pub recent_days: i64,
    /// Where it gives only the newest so many of each interval.
    pub most_candles: Option<i64>,
    /// In today's shares and in any order. Daily ones are stamped at midnight in UTC.
    pub fetch: for<'a> fn(&'a Live, &'a Ask) -> Fetching<'a, Vec<Candle>>,
    /// Those within the daily candles that were fetched for this.
    pub splits: Option<FindSplits>,
}

pub struct Ask {
    pub symbol: Symbol,
    pub interval: Interval,
    /// The epoch seconds in which the candles start.
    pub period: Range<i64>,
}

/// A provider's side of one connection.
pub trait Conversation: Send {
    /// Adds what the provider wants in its address.
    fn sign(&self, _url: &mut Url) {}

    /// What to say or note when the socket opens.
    fn greet(&mut self) -> Vec<Heard> {
        vec![Heard::Ready]
    }

    fn follow(&mut self, symbols: &[Symbol]) -> Vec<Heard>;

    fn unfollow(&mut self, symbols: &[Symbol]) -> Vec<Heard>;

    /// What a frame means. One of an unknown type means nothing.
    fn hear(&mut self, frame: &str) -> Vec<Heard>;

    /// Is called a few times a second, for what it has held back.
    fn pause(&mut self) -> Vec<Heard> {
        Vec::new()
    }
}

#[derive(Debug)]
pub enum Heard {
    Tick(Tick),
    /// A trade is cancelled. The others hold the figures of its minute without it.
    Withdrawn(Tick, Vec<Tick>),
    /// The symbol's candles from this time on cannot be trusted.
    Missed(Symbol, Timestamp),
    Listed(Offer),
    Say(String),
    /// Symbols can be asked for.
    Ready,
    Subscribed,
    Refused(Symbol, String),
    /// One that was refused for want of room has been asked for again.
    Readmitted(Symbol),
    /// All those whose bid and ask will not come.
    Unquoted(BTreeSet<Symbol>),
    /// Part of what was asked for will not come.
    Shortfall(String),
    /// A message that should have meant something.
    Undecoded(String),
    /// The connection is no good, but another may be.
    Retry(String),
    /// The key is no good.
    Denied(String),
}

impl Heard {
    pub fn say(message: serde_json::Value) -> Self {
        Self::Say(message.to_string())
    }

    pub fn undecoded(message: &str) -> Vec<Self> {
        vec![Self::Undecoded(message.into())]
    }
}

pub struct Live {
    pub provider: &'static Provider,
    pub(super) url: Url,
    /// None where it cannot be told from `url`. Another exchange's history would be wrong.
    pub(super) rest_url: Option<Url>,
    pub(super) keys: Vec<String>,
    pub(super) spellings: HashMap<Symbol, String>,
    pub(super) rest: Rest,
    pub(super) catalogue: Catalogue,
}
