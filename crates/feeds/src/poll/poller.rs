//! One run of a polled feed.

use std::{
    collections::{HashMap, HashSet},
    convert::Infallible,
};

use tickwire_model::{Description, Followed, Symbol, limits};
use tokio::time::{MissedTickBehavior, interval};

use super::{Poll, quote::PolledQuote, reply::PLACEHOLDER};
use crate::{
    FeedUpdate, Following, Outlet,
    catalogue::{Offer, OfferedSymbol},
    health::{FeedFacts, FeedHealth},
    rest::RequestError,
};

impl Poll {
    pub async fn run(&self, following: Following, outlet: &Outlet) -> Infallible {
        let health = FeedHealth::new(outlet, &self.secrets);
        let poller = Poller { poll: self, outlet, health: &health, last: HashMap::new(), described: HashSet::new() };
        tokio::select! {
            never = poller.run(following) => never,
            never = health.follow_rate_limit(self.rest.is_limited()) => never,
        }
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
