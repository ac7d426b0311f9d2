//! Any JSON source over HTTP, asked at a steady pace.

mod reply;

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    convert::Infallible,
    sync::Arc,
    time::Duration,
};

use reqwest::{
    Url,
    header::{self, HeaderMap, HeaderName, HeaderValue},
};
use tickwire_model::{Description, Followed, Symbol, invalid::quoted, limits};
use tokio::time::{MissedTickBehavior, interval};

use super::{
    FeedUpdate, Following, Outlet,
    catalogue::{Catalogue, Offer, OfferedSymbol},
    health::{FeedFacts, FeedHealth},
    rest::{self, RateLimit, RequestError, Rest},
};
use reply::{PLACEHOLDER, Paths, PollReply, PolledQuote};

pub const NAME: &str = "poll";
const PACE: RateLimit = RateLimit::new(100, 10);

pub struct PollOptions {
    pub url: String,
    pub headers: BTreeMap<String, String>,
    pub every: Duration,
    pub rows: Option<String>,
    pub fields: BTreeMap<String, String>,
    /// The symbols as the user wrote them.
    pub spellings: Vec<String>,
}

pub struct Poll {
    url: String,
    every: Duration,
    paths: Paths,
    /// With no symbols in its settings, a list is followed whole.
    takes_all_rows: bool,
    spellings: HashMap<Symbol, String>,
    secrets: Vec<String>,
    rest: Rest,
    catalogue: Catalogue,
}

impl Poll {
    /// The error completes "the feed NAME ...". It never quotes the address or a header, which may hold a key.
    pub fn new(PollOptions { url, headers, every, rows, fields, spellings }: PollOptions) -> Result<Self, String> {
        let parsed = ["A", "B"].map(|symbol| {
            Url::parse(&url.replace(PLACEHOLDER, symbol)).ok().filter(|url| matches!(url.scheme(), "http" | "https"))
        });
        let [Some(parsed), Some(other)] = parsed else {
            return Err("needs a url that starts with https:// or http://".into());
        };
        if parsed.origin() != other.origin() {
            return Err(format!("may have {PLACEHOLDER} only in its url's path or query"));
        }
        let paths = Paths::new(rows, fields)?;
        match (url.contains(PLACEHOLDER), paths.has_rows()) {
            (true, true) => return Err(format!("takes rows only with a url that has no {PLACEHOLDER}")),
            (false, false) if spellings.len() > 1 && !paths.vary_by_symbol() => {
                return Err(format!(
                    "would give all its symbols one price; put {PLACEHOLDER} in the url or the fields, or set rows"
                ));
            }
            _ => {}
        }

        let mut sent = HeaderMap::from_iter([(header::ACCEPT, HeaderValue::from_static("application/json"))]);
        for (name, value) in &headers {
            let header = HeaderName::try_from(name).ok().zip(HeaderValue::try_from(value.trim()).ok());
            let (name, value) = header.ok_or_else(|| format!("has a header {} that cannot be sent", quoted(name)))?;
            sent.insert(name, value);
        }
        let words = headers.values().filter_map(|value| value.split_whitespace().last()).map(String::from);
        let in_url =
            parsed.query_pairs().map(|(_, value)| value.into_owned()).chain(parsed.path().split('/').map(Into::into));
        let secrets =
            words.chain(parsed.password().map(Into::into)).chain(in_url.filter(|part| part.len() >= 8)).collect();
        Ok(Self {
            rest: Rest::new(&parsed.origin().ascii_serialization(), PACE, sent),
            takes_all_rows: paths.has_rows() && spellings.is_empty(),
            spellings: spellings.into_iter().filter_map(|text| Some((Symbol::parse(&text).ok()?, text))).collect(),
            catalogue: Catalogue::default(),
            url,
            every,
            paths,
            secrets,
        })
    }

    /// The rows of its last reply.
    pub fn offers(&self) -> Arc<Offer> {
        self.catalogue.held("").unwrap_or_default()
    }

    /// Whether each symbol would get a price of its own.
    pub fn takes_more_symbols(&self) -> bool {
        self.url.contains(PLACEHOLDER) || self.paths.has_rows() || self.paths.vary_by_symbol()
    }

    pub async fn run(&self, following: Following, outlet: &Outlet) -> Infallible {
        let health = FeedHealth::new(outlet, &self.secrets);
        let poller = Poller { poll: self, outlet, health: &health, last: HashMap::new(), described: HashSet::new() };
        tokio::select! {
            never = poller.run(following) => never,
            never = health.follow_rate_limit(self.rest.is_limited()) => never,
        }
    }

    fn spelling<'a>(&'a self, symbol: &'a Symbol) -> &'a str {
        self.spellings.get(symbol).map_or(symbol.as_str(), String::as_str)
    }

    async fn fetch(&self, spelling: &str) -> Result<PollReply, RequestError> {
        let url = Url::parse(&self.url.replace(PLACEHOLDER, &rest::escaped(spelling)))
            .map_err(|error| RequestError::Rejected(error.to_string()))?;
        PollReply::parse(&self.rest.get(&url).await?).map_err(RequestError::Undecoded)
    }
}

struct Poller<'a> {
    poll: &'a Poll,
    outlet: &'a Outlet,
    health: &'a FeedHealth<'a>,
    last: HashMap<Symbol, PolledQuote>,
    described: HashSet<Symbol>,
}

impl Poller<'_> {
    async fn run(mut self, mut following: Following) -> Infallible {
        let mut rounds = interval(self.poll.every);
        rounds.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            let is_round = tokio::select! {
                biased;
                _ = rounds.tick() => true,
                () = following.changed() => false,
            };
            let changes = following.take();
            for symbol in &changes.removed {
                self.last.remove(symbol);
                self.described.remove(symbol);
                self.health.update(|facts| facts.forget(symbol)).await;
            }
            for followed in &changes.added {
                self.describe(&followed.symbol).await;
            }
            let is_idle = changes.all.is_empty() && !self.poll.takes_all_rows;
            self.health.update(|facts| facts.is_idle = is_idle).await;
            let asked = if is_round { &changes.all[..] } else { &changes.added };
            if self.poll.url.contains(PLACEHOLDER) {
                self.ask_for_each(asked).await;
            } else if !asked.is_empty() || (is_round && !is_idle) {
                self.ask_for_all(&changes.all).await;
            }
        }
    }

    async fn describe(&mut self, symbol: &Symbol) {
        if self.described.len() < limits::SYMBOLS && self.described.insert(symbol.clone()) {
            self.outlet.send(FeedUpdate::Describe(symbol.clone(), Description::default())).await;
        }
    }

    async fn ask_for_each(&mut self, asked: &[Followed]) {
        let (mut outage, mut has_answered) = (None, false);
        for Followed { symbol, .. } in asked {
            let spelling = self.poll.spelling(symbol);
            let outcome = self.poll.fetch(spelling).await;
            has_answered |= outcome.is_ok();
            match outcome {
                Ok(reply) => self.take(symbol, self.poll.paths.read(&reply, symbol, spelling)).await,
                Err(RequestError::NotFound(_) | RequestError::Rejected(_)) => {
                    has_answered = true;
                    self.health.update(|facts| facts.answered().note_unknown(symbol)).await;
                }
                Err(failure) => {
                    outage = Some(failure.to_string());
                    self.health.update(|facts| _ = facts.failed.insert(symbol.clone(), failure.to_string())).await;
                }
            }
        }
        if let Some(cause) = outage.filter(|_| !has_answered && self.described.len() == asked.len()) {
            self.note_outage(cause).await;
        }
    }

    async fn ask_for_all(&mut self, all: &[Followed]) {
        let reply = match self.poll.fetch("").await {
            Ok(reply) => reply,
            Err(failure) => return self.note_outage(failure.to_string()).await,
        };
        if !self.poll.paths.has_rows() {
            for Followed { symbol, .. } in all {
                self.take(symbol, self.poll.paths.read(&reply, symbol, self.poll.spelling(symbol))).await;
            }
            return;
        }
        let (mut rows, fault) = self.poll.paths.read_rows(&reply);
        let listings = rows.keys().filter_map(|symbol| OfferedSymbol::new(symbol.as_str(), Description::default()));
        self.poll.catalogue.put("", Ok(Offer::new(listings, false).into()));
        // A symbol that is missing because the rows could not be read is not unknown.
        let is_read = !rows.is_empty();
        for Followed { symbol, .. } in all {
            match rows.remove(symbol) {
                Some(reading) => self.take(symbol, reading).await,
                None if is_read => self.health.update(|facts| facts.note_unknown(symbol)).await,
                None => {}
            }
        }
        for (symbol, reading) in rows.into_iter().filter(|_| self.poll.takes_all_rows) {
            self.take(&symbol, reading).await;
        }
        let fault = fault.filter(|_| self.poll.takes_all_rows || !is_read);
        if let Some(fault) = &fault {
            self.health.undecoded(fault).await;
        }
        self.health.update(|facts| facts.answered().shortfalls = fault.into_iter().collect()).await;
    }

    async fn note_outage(&self, cause: String) {
        let note = |facts: &mut FeedFacts| {
            (facts.subscribed, facts.outage) = (false, Some(cause));
            facts.failed.clear();
        };
        self.health.update(note).await;
    }

    async fn take(&mut self, symbol: &Symbol, reading: Result<PolledQuote, String>) {
        let reading = match reading {
            Ok(reading) => reading,
            Err(fault) => {
                self.health.undecoded(&fault).await;
                return self.health.update(|facts| _ = facts.answered().failed.insert(symbol.clone(), fault)).await;
            }
        };
        self.describe(symbol).await;
        let ticks = reading.news(self.last.get(symbol));
        if self.last.contains_key(symbol) {
            self.health.ticks(ticks).await;
        } else if self.last.len() < limits::SYMBOLS {
            // After a restart, the board may have this very reply.
            self.outlet.send(FeedUpdate::UnlessOnBoard(self.health.fit(ticks).await)).await;
        } else {
            return;
        }
        self.last.insert(symbol.clone(), reading);
        self.health.update(|facts| facts.answered().note_answered(symbol)).await;
    }
}
