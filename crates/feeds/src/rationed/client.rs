//! Calls that are counted before they are made, and the search that spends them.

use std::{
    collections::HashMap,
    sync::{Arc, OnceLock},
    time::Duration,
};

use jiff::Timestamp;
use parking_lot::Mutex;
use reqwest::{Url, header::HeaderMap};
use tickwire_model::{Symbol, calls::Spending, limits};
use tokio::time::sleep;

use super::{
    ledger::{CallLedger, InMemory},
    plan::utc_day,
    provider::{Call, CallError, Provider},
};
use crate::{
    catalogue::{self, Catalogue, Offer, OfferedSymbol},
    health,
    rest::{self, RequestError, Rest},
};

const SLOWER_TRIES: u32 = 3;
const SLOW_DOWN: Duration = Duration::from_millis(1500);
/// Searches leave one call in so many to prices.
const KEPT_ONE_IN: u32 = 5;

/// What the settings may say of a provider.
#[derive(Default)]
pub struct RationedOptions {
    pub url: Option<String>,
    /// The environment has one that is left out.
    pub key: Option<String>,
    pub calls_per_day: Option<u32>,
}

pub struct Rationed {
    pub provider: &'static Provider,
    pub(super) per_day: u32,
    pub(super) key: [String; 1],
    url: Url,
    rest: Rest,
    ledger: OnceLock<Box<dyn CallLedger>>,
    searches: Catalogue,
    /// All that searches have found.
    found: Mutex<HashMap<Symbol, OfferedSymbol>>,
}

impl Rationed {
    /// The error completes "the feed NAME ...".
    pub fn new(provider: &'static Provider, options: RationedOptions) -> Result<Self, String> {
        let mut keys = options.key.into_iter().chain(provider.key.iter().filter_map(|name| std::env::var(name).ok()));
        let key = keys.find(|key| !key.trim().is_empty());
        let key = key.ok_or_else(|| format!("needs a key: set {}", provider.key[0]))?.trim().to_owned();
        let per_day = options.calls_per_day.unwrap_or(provider.free_calls);
        if per_day == 0 {
            return Err("has a bad calls_per_day; write a whole number above 0".into());
        }
        let url = rest::base_url(options.url.as_deref(), provider.url)?;
        let rest = Rest::new(&url.origin().ascii_serialization(), provider.pace, HeaderMap::new());
        let (ledger, searches, found) = Default::default();
        Ok(Self { provider, per_day, key: [key], url, rest, ledger, searches, found })
    }

    /// It has to come before the first call.
    pub fn count_in(&self, ledger: Box<dyn CallLedger>) {
        let _ = self.ledger.set(ledger);
    }

    fn ledger(&self) -> &dyn CallLedger {
        &**self.ledger.get_or_init(|| Box::<InMemory>::default())
    }

    pub(super) fn calls_left(&self) -> u32 {
        self.per_day.saturating_sub(self.ledger().count().on(utc_day(Timestamp::now())))
    }

    pub(super) fn is_paid(&self) -> bool {
        self.per_day > self.provider.free_calls
    }

    pub(super) async fn call<T>(&self, call: Call<'_>, read: impl Fn(&str) -> Option<T>) -> Result<T, CallError> {
        let reply = self.reply(call, self.per_day).await?;
        read(&reply).ok_or_else(|| CallError::Undecoded(health::safe(&reply, &self.key)))
    }

    /// Unless `most` calls have been made today.
    async fn reply(&self, call: Call<'_>, most: u32) -> Result<String, CallError> {
        let (ledger, day) = (self.ledger(), utc_day(Timestamp::now()));
        let is_spent = ledger.count().on(day) >= most;
        if is_spent || !ledger.spend(Spending::One { day, most }).await.map_err(CallError::Passing)? {
            return Err(CallError::Spent);
        }
        let mut outcome = self.request(call).await;
        for _ in 0..SLOWER_TRIES {
            if outcome == Err(CallError::TooFast) {
                sleep(SLOW_DOWN).await;
                outcome = self.request(call).await;
            }
        }
        let correction = match &outcome {
            Err(CallError::Spent) => Spending::All(day),
            // Or an outage would use up the day.
            Err(CallError::Passing(_) | CallError::TooFast) => Spending::Refund(day),
            _ => return outcome,
        };
        let _ = ledger.spend(correction).await;
        outcome
    }

    async fn request(&self, call: Call<'_>) -> Result<String, CallError> {
        let reply = self.rest.get(&(self.provider.address)(&self.url, &self.key[0], call)).await;
        let reply = reply.map_err(|failure| match failure {
            RequestError::Spent(_) => CallError::Spent,
            RequestError::Unauthorized(cause) => CallError::Denied(cause),
            RequestError::Forbidden(cause) => CallError::NotInPlan(format!("{cause}, which can also mean a bad key")),
            RequestError::NotFound(_) | RequestError::Rejected(_) => CallError::Unknown,
            other => CallError::Passing(other.to_string()),
        })?;
        (self.provider.judge)(&reply).map(|()| reply)
    }

    /// What is known without a call: a search that was made, or else all that any has found.
    pub fn known_offers(&self, query: &str) -> Arc<Offer> {
        let all = || Offer::new(self.found.lock().values().cloned().collect::<Vec<_>>(), false).into();
        self.searches.held(&query.trim().to_uppercase()).unwrap_or_else(all)
    }

    pub async fn offers(&self, query: &str) -> Result<Arc<Offer>, String> {
        if let Some(listing) = Symbol::parse(query).ok().and_then(|symbol| self.listing(&symbol)) {
            return Ok(Offer::new([listing], false).into());
        }
        let (query, most) = (query.trim().to_uppercase(), self.per_day - self.per_day / KEPT_ONE_IN);
        let explain = |failure| match failure {
            CallError::Spent => "it has no call left for a search until midnight in UTC".into(),
            other => health::safe(&other.to_string(), &self.key),
        };
        self.searches.get(&query, catalogue::LIFE, async { self.search(&query, most).await.map_err(explain) }).await
    }

    pub(super) async fn search(&self, query: &str, most: u32) -> Result<Offer, CallError> {
        let reply = self.reply(Call::Search(query), most).await?;
        let listings = (self.provider.read_search)(&reply);
        let listings = listings.ok_or_else(|| CallError::Undecoded(health::safe(&reply, &self.key)))?;
        let mut found = self.found.lock();
        if found.len() > limits::SYMBOLS {
            found.clear();
        }
        found.extend(listings.iter().map(|listing| (listing.symbol.clone(), listing.clone())));
        Ok(Offer::answering(listings))
    }

    pub(super) fn listing(&self, symbol: &Symbol) -> Option<OfferedSymbol> {
        self.found.lock().get(symbol).cloned()
    }

    /// False if only trying will tell, which costs no more than asking.
    pub fn vouches_for(&self, symbol: &Symbol) -> Result<bool, String> {
        (self.provider.classify)(symbol).map(|_| self.listing(symbol).is_some())
    }

    pub fn pairs(&self) -> Offer {
        Offer::new((self.provider.pairs)(), false)
    }
}
