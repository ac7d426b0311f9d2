//! The European Central Bank's reference rates: one for each working day since 1999, with no key.

mod days;
mod files;

use std::{
    collections::BTreeMap,
    convert::Infallible,
    sync::{Arc, LazyLock},
    time::Duration,
};

use jiff::{SignedDuration, Timestamp, civil::Date};
use reqwest::{Url, header::HeaderMap};
use tickwire_model::{Backlog, Backoff, Description, Symbol, Tick, Timing, calls::LastCalls, limits};
use tokio::time::sleep;

use crate::{
    FeedUpdate, Following, Outlet,
    catalogue::{Offer, OfferedSymbol},
    currencies::{self, CURRENCIES},
    health::FeedHealth,
    rest::{self, RateLimit, RequestError, Rest},
    wire,
};
use days::BankDays;
use files::{RateFile, Rates};

pub const NAME: &str = "ecb";
pub const DEFAULT_SYMBOLS: &str = "EURUSD,EURGBP,EURJPY,EURCHF";
/// Its terms ask for the source, and for a word on any change.
pub const CREDIT: &str =
    "Euro reference rates: European Central Bank, for information only. Inverse and cross rates are derived from them.";
const URL: &str = "https://www.ecb.europa.eu/stats/eurofxref/";
const PACE: RateLimit = RateLimit::new(1000, 3);
const RETRY: Backoff = Backoff::new(Duration::from_secs(5), Duration::from_secs(900));
/// While rates are late.
const LOOK_EVERY: Duration = Duration::from_secs(600);
/// With room to spare within the file of ninety days.
const LONGEST_ABSENCE: SignedDuration = SignedDuration::from_hours(80 * 24);

pub struct Ecb {
    url: Url,
    rest: Rest,
    days: BankDays,
}

fn currency_of(symbol: &Symbol) -> Result<&str, String> {
    let currency = symbol.as_str().strip_prefix("EUR").filter(|code| currencies::is_code(code) && *code != "EUR");
    currency
        .ok_or_else(|| "ecb has only the euro's pairs, such as EURUSD, and other rates are derived from those".into())
}

fn describe(currency: &str) -> Description {
    currencies::pair("EUR", currency, " (ECB)").timing(Timing::Daily)
}

pub fn offers() -> Arc<Offer> {
    static OFFERS: LazyLock<Arc<Offer>> = LazyLock::new(|| {
        let listing = |(code, _): &(&str, _)| OfferedSymbol::new(&format!("EUR{code}"), describe(code));
        Offer::new(CURRENCIES.iter().filter(|(code, _)| *code != "EUR").filter_map(listing), false).into()
    });
    OFFERS.clone()
}

/// False for a currency that it may have had once.
pub fn vouches_for(symbol: &Symbol) -> Result<bool, String> {
    currency_of(symbol).map(|_| offers().find(symbol).is_some())
}

impl Ecb {
    /// The error completes "the feed NAME ...".
    pub fn new(url: Option<&str>) -> Result<Self, String> {
        let url = rest::base_url(url, URL)?;
        let rest = Rest::new(&url.origin().ascii_serialization(), PACE, HeaderMap::new());
        Ok(Self { url, rest, days: BankDays::new()? })
    }

    pub async fn run(&self, mut following: Following, outlet: &Outlet) -> Infallible {
        let mut run = EcbRun { ecb: self, outlet, health: FeedHealth::new(outlet, &[]), pairs: BTreeMap::new() };
        let mut failures = 0;
        loop {
            let outcome = run.admit_and_fetch(&mut following).await;
            failures = if outcome.is_ok() { 0 } else { failures + 1 };
            let now = Timestamp::now();
            let wait = match (&outcome, self.days.next_publication(now)) {
                (Err(_), _) => RETRY.after(failures - 1),
                (Ok(()), Some(next)) if !run.is_behind(self.days.published(now).next()) => {
                    next.duration_since(now).unsigned_abs()
                }
                (Ok(()), _) => LOOK_EVERY,
            };
            let outage = outcome.err().map(|failure| failure.to_string());
            run.health.update(|facts| (facts.subscribed, facts.outage) = (outage.is_none(), outage)).await;
            tokio::select! {
                () = sleep(wait) => {}
                () = following.others() => {}
            }
        }
    }
}

struct EcbRun<'a> {
    ecb: &'a Ecb,
    outlet: &'a Outlet,
    health: FeedHealth<'a>,
    pairs: BTreeMap<Symbol, LastCalls>,
}

impl EcbRun<'_> {
    fn is_behind(&self, day: Option<Date>) -> bool {
        self.pairs.values().any(|last| last.newest_day < day)
    }

    async fn admit_and_fetch(&mut self, following: &mut Following) -> Result<(), RequestError> {
        let changes = following.take();
        for symbol in &changes.removed {
            self.pairs.remove(symbol);
            self.health.update(|facts| facts.forget(symbol)).await;
        }
        for followed in changes.added {
            match currency_of(&followed.symbol).map(describe) {
                Ok(details) => {
                    self.outlet.send(FeedUpdate::Describe(followed.symbol.clone(), details)).await;
                    // One whose candles have gone starts anew.
                    let last = followed.reached.map(|_| followed.backlog.last_calls).unwrap_or_default();
                    self.pairs.insert(followed.symbol, last);
                }
                Err(why) => self.health.update(|facts| facts.refuse(followed.symbol, why)).await,
            }
        }
        self.health.update(|facts| facts.is_idle = changes.all.is_empty()).await;

        let now = Timestamp::now();
        let is_new = |last: &LastCalls| last.days.is_none_or(|time| now.duration_since(time) > LONGEST_ABSENCE);
        if self.pairs.values().any(is_new) {
            self.fetch(RateFile::SinceTheStart).await?;
        }
        for (file, days_ago) in [(RateFile::NinetyDays, 1), (RateFile::Newest, 0)] {
            if self.is_behind(self.ecb.days.published(now).nth(days_ago)) {
                self.fetch(file).await?;
            }
        }
        Ok(())
    }

    async fn fetch(&mut self, file: RateFile) -> Result<(), RequestError> {
        let bytes = self.ecb.rest.get_bytes(&rest::below(&self.ecb.url, &[file.name()]), limits::REPLY_BYTES).await?;
        let rates = tokio::task::spawn_blocking(move || file.read(&bytes)).await.ok().flatten();
        let rates = rates.ok_or_else(|| RequestError::Undecoded(format!("{} has no rates", file.name())))?;
        let mut backlogs = Vec::new();
        for (symbol, last) in self.pairs.clone() {
            self.hand_over(&symbol, &rates, last.newest_day).await;
            let newest_day = last.newest_day.max(rates.newest_day());
            let last_calls = LastCalls { days: Some(Timestamp::now()), newest_day, ..last };
            self.pairs.insert(symbol.clone(), last_calls);
            backlogs.push((symbol, Backlog { last_calls, ..Backlog::default() }));
        }
        self.outlet.send(FeedUpdate::Backlogs(backlogs)).await;
        Ok(())
    }

    /// The days after `known`.
    async fn hand_over(&self, symbol: &Symbol, rates: &Rates, known: Option<Date>) {
        let Some(days) = currency_of(symbol).ok().and_then(|currency| rates.0.get(currency)) else {
            return self.health.update(|facts| facts.note_unknown(symbol)).await;
        };
        let new = days.iter().filter(|(day, _)| Some(**day) > known);
        let candles: Vec<_> = new.filter_map(|(day, rate)| wire::flat_day(*day, *rate)).collect();
        self.outlet.days(symbol, &candles, i64::MAX, false).await;
        // Alerts go by ticks.
        let fixed = candles.last().and_then(|newest| Some((newest.close, self.ecb.days.fixing(newest.day?)?)));
        if let Some((rate, time)) = fixed.filter(|(_, time)| *time <= Timestamp::now()) {
            self.outlet.send(FeedUpdate::UnlessOnBoard(vec![Tick::new(symbol.clone(), rate).at(time)])).await;
        }
        self.health.update(|facts| facts.note_answered(symbol)).await;
    }
}
