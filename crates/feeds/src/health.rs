//! What a feed hands on: ticks that are fit for the board, and its state whenever that changes.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;
use tickwire_model::{FeedState, Symbol, Tick, Trouble, invalid::printable, trouble::SomeSymbols};
use tokio::sync::Mutex;

use super::{FeedUpdate, Outlet};

/// How many of each kind of trouble are told.
const TOLD: usize = 10;
const CLAUSE_CHARS: usize = 300;

pub struct FeedHealth<'a> {
    outlet: &'a Outlet,
    /// What a provider may echo, and nobody may see.
    secrets: &'a [String],
    /// With the state last told.
    known: Mutex<(FeedFacts, FeedState, Vec<Trouble>)>,
}

#[derive(Default)]
pub struct FeedFacts {
    /// It has no symbols.
    pub is_idle: bool,
    pub subscribed: bool,
    /// Why the last connection ended.
    pub outage: Option<String>,
    /// What this connection does not bring.
    pub shortfalls: BTreeSet<String>,
    /// The symbols that will not come, newest first, and why.
    pub refused: Vec<(Symbol, String)>,
    /// Those that the provider's list has no prices for, and why.
    pub withheld: BTreeMap<Symbol, String>,
    /// Those that a snapshot lacked, newest first.
    pub unknown: Vec<Symbol>,
    /// Why these symbols' last request failed.
    pub failed: BTreeMap<Symbol, String>,
    /// What these symbols' candles lack. Their prices are right all the same.
    history: BTreeMap<Symbol, String>,
    /// What they will always lack.
    lost: BTreeMap<Symbol, String>,
    pub is_rate_limited: bool,
    /// What it lacks by its plan, in our own words. It is live all the same.
    pub remark: Option<String>,
    bad_tick: Option<String>,
}

impl FeedFacts {
    /// The provider has answered, so an outage is over.
    pub fn connected(&mut self) -> &mut Self {
        self.outage = None;
        self
    }

    /// The same, and the feed has what it asked for.
    pub fn answered(&mut self) -> &mut Self {
        self.subscribed = true;
        self.connected()
    }

    pub fn refuse(&mut self, symbol: Symbol, why: String) {
        self.refused.retain(|(held, _)| *held != symbol);
        self.history.remove(&symbol);
        self.refused.insert(0, (symbol, why));
    }

    pub fn note_unknown(&mut self, symbol: &Symbol) {
        if !self.unknown.contains(symbol) {
            self.unknown.insert(0, symbol.clone());
        }
    }

    /// Forgets what went wrong with a request for a symbol.
    pub fn note_answered(&mut self, symbol: &Symbol) {
        self.unknown.retain(|held| held != symbol);
        self.failed.remove(symbol);
    }

    pub fn forget(&mut self, symbol: &Symbol) {
        self.note_answered(symbol);
        self.refused.retain(|(held, _)| held != symbol);
        self.history.remove(symbol);
        self.lost.remove(symbol);
        self.withheld.remove(symbol);
    }

    /// Those that make it less than live.
    fn troubles(&self, secrets: &[String]) -> Vec<Trouble> {
        let report = |words: &String| Trouble::Report(safe(words, secrets));
        let refusal =
            |(symbol, why): &(Symbol, String)| Trouble::Refused { symbol: symbol.clone(), why: safe(why, secrets) };
        let mut troubles: Vec<_> = self.outage.iter().filter(|_| !self.subscribed).map(report).collect();
        troubles.extend(self.refused.iter().take(TOLD).map(refusal));
        troubles.extend((self.refused.len() > TOLD).then(|| Trouble::MoreRefused(self.refused.len() - TOLD)));
        troubles.extend(by_cause(&self.withheld, secrets));
        troubles.extend(self.shortfalls.iter().map(report));
        troubles.extend((!self.unknown.is_empty()).then(|| Trouble::Unknown(first_few(self.unknown.iter().collect()))));
        troubles.extend(by_cause(&self.failed, secrets).chain(self.bad_tick.clone().map(Trouble::Note)));
        troubles
    }

    fn state(&self, is_troubled: bool) -> FeedState {
        match (self.subscribed, &self.outage) {
            _ if self.is_idle && !is_troubled => FeedState::Idle,
            (true, _) if !is_troubled => FeedState::Live,
            (false, Some(_)) => FeedState::Reconnecting,
            (false, None) if self.shortfalls.is_empty() && self.refused.is_empty() => FeedState::Connecting,
            _ => FeedState::Degraded,
        }
    }
}

fn first_few(symbols: Vec<&Symbol>) -> SomeSymbols {
    SomeSymbols { more: symbols.len().saturating_sub(TOLD), named: symbols.into_iter().take(TOLD).cloned().collect() }
}

fn by_cause(causes: &BTreeMap<Symbol, String>, secrets: &[String]) -> impl Iterator<Item = Trouble> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    causes.iter().for_each(|(symbol, cause)| groups.entry(cause).or_default().push(symbol));
    groups
        .into_iter()
        .take(TOLD)
        .map(|(cause, symbols)| Trouble::Failed { symbols: first_few(symbols), cause: safe(cause, secrets) })
}

/// A provider's words, short and without the secrets.
pub fn safe(text: &str, secrets: &[String]) -> String {
    let hidden =
        secrets.iter().filter(|key| key.len() > 3).fold(text.to_owned(), |text, key| text.replace(key, "[key]"));
    printable(&hidden.chars().take(CLAUSE_CHARS).collect::<String>())
}

impl<'a> FeedHealth<'a> {
    pub fn new(outlet: &'a Outlet, secrets: &'a [String]) -> Self {
        Self { outlet, secrets, known: Mutex::new((FeedFacts::default(), FeedState::Connecting, Vec::new())) }
    }

    pub async fn update(&self, change: impl FnOnce(&mut FeedFacts)) {
        let (facts, told_state, told_troubles) = &mut *self.known.lock().await;
        change(facts);
        while facts.shortfalls.len() > TOLD {
            facts.shortfalls.pop_last();
        }
        let mut troubles = facts.troubles(self.secrets);
        let state = facts.state(!troubles.is_empty());
        troubles.extend(by_cause(&facts.history, self.secrets).chain(by_cause(&facts.lost, self.secrets)));
        troubles.extend(facts.is_rate_limited.then(|| Trouble::Note("waiting out the provider's rate limit".into())));
        troubles.extend(facts.remark.clone().map(Trouble::Note));
        if (state, &troubles) != (*told_state, &*told_troubles) {
            (*told_state, *told_troubles) = (state, troubles.clone());
            self.outlet.send(FeedUpdate::State(state, troubles)).await;
        }
    }

    pub async fn is_refused(&self, symbol: &Symbol) -> bool {
        self.known.lock().await.0.refused.iter().any(|(held, _)| held == symbol)
    }

    /// `is_final` if no later try will mend the lack.
    pub async fn note_history(&self, symbol: &Symbol, lack: Option<String>, is_final: bool) {
        let note = |facts: &mut FeedFacts| {
            facts.history.remove(symbol);
            let lacks = if is_final { &mut facts.lost } else { &mut facts.history };
            lacks.extend(lack.map(|lack| (symbol.clone(), lack)));
        };
        self.update(note).await;
    }

    pub async fn undecoded(&self, message: &str) {
        self.outlet.send(FeedUpdate::Undecoded(safe(message, self.secrets))).await;
    }

    pub async fn ticks(&self, ticks: Vec<Tick>) {
        self.outlet.ticks(&self.fit(ticks).await).await;
    }

    /// Those that are fit for the board.
    pub async fn fit(&self, mut ticks: Vec<Tick>) -> Vec<Tick> {
        if ticks.is_empty() {
            return ticks;
        }
        let (now, mut fault) = (Timestamp::now(), None);
        ticks.retain(|tick| tick.check(now).map_err(|error| fault = Some(error.field)).is_ok());
        let fault = fault.map(|field| match field.as_str() {
            "time" => "ticks are dropped for their times, so check this machine's clock".into(),
            _ => format!("ticks are dropped for a bad {field}"),
        });
        if self.known.lock().await.0.bad_tick != fault {
            self.update(|facts| facts.bad_tick = fault).await;
        }
        ticks
    }

    /// Keeps the state in step with a client's waits.
    pub async fn follow_rate_limit(
        &self,
        mut is_limited: tokio::sync::watch::Receiver<bool>,
    ) -> std::convert::Infallible {
        while is_limited.changed().await.is_ok() {
            let now = *is_limited.borrow_and_update();
            self.update(|facts| facts.is_rate_limited = now).await;
        }
        std::future::pending().await
    }
}
