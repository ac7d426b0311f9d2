//! One run of a polled feed.

use std::{
    collections::{HashMap, HashSet},
    convert::Infallible,
};

use jiff::Timestamp;
use rust_decimal::Decimal;
use tickwire_model::{Description, Followed, Symbol, Timing, limits};
use tokio::time::{MissedTickBehavior, interval};

use super::{
    Poll, limit, offer_of,
    quote::PolledQuote,
    reader::{Earlier, FieldReader},
    reply::{Fields, PLACEHOLDER, PollReply},
};
use crate::{
    FeedUpdate, Following, Outlet,
    health::{FeedFacts, FeedHealth},
    rationed::next_midnight,
    rest::RequestError,
};

impl Poll {
    pub async fn run(&self, following: Following, outlet: &Outlet) -> Infallible {
        let health = FeedHealth::new(outlet, &self.secrets);
        let (last, first_prices, described, waits_until) = Default::default();
        let poller = Poller {
            poll: self,
            outlet,
            health: &health,
            reader: self.reader,
            last,
            first_prices,
            described,
            waits_until,
        };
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
    reader: FieldReader,
    last: HashMap<Symbol, PolledQuote>,
    /// Those on the board when this run began to follow each.
    first_prices: HashMap<Symbol, Decimal>,
    described: HashSet<Symbol>,
    /// When the source's limit is over.
    waits_until: Timestamp,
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
                self.first_prices.remove(symbol);
                self.described.remove(symbol);
                self.health.update(|facts| facts.forget(symbol)).await;
            }
            for followed in &changes.added {
                self.describe(&followed.symbol).await;
                self.first_prices.extend(followed.last.map(|(price, _)| (followed.symbol.clone(), price)));
            }
            let is_idle = changes.all.is_empty() && !self.poll.takes_all_rows;
            self.health.update(|facts| facts.is_idle = is_idle).await;
            if self.is_waiting() {
                continue;
            }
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

    fn is_waiting(&self) -> bool {
        Timestamp::now() < self.waits_until
    }

    /// Where the source has named a limit, nothing is asked until that is over.
    async fn heed(&mut self, words: &str, reset: Option<Timestamp>) {
        if let Some(reset) = reset {
            self.waits_until = reset;
            self.note_outage(format!("waiting until {} for its limit: {words}", reset.strftime("%R UTC"))).await;
        }
    }

    async fn fetch(&mut self, spelling: &str) -> Result<PollReply, RequestError> {
        let outcome = self.poll.fetch(spelling).await;
        if let Err(RequestError::Spent(words)) = &outcome {
            self.heed(words, Some(next_midnight(Timestamp::now()))).await;
        }
        outcome
    }

    /// The source's own words, where it has some, say more than a path that finds nothing.
    async fn explain(&mut self, reply: &PollReply, fault: String) -> String {
        let Some(words) = reply.complaint() else { return fault };
        self.heed(&words, limit::reset(&words, Timestamp::now())).await;
        format!("the source says: {words}")
    }

    async fn ask_for_each(&mut self, asked: &[Followed]) {
        let (mut outage, mut has_answered) = (None, false);
        for Followed { symbol, .. } in asked {
            let spelling = self.poll.spelling(symbol);
            let outcome = self.fetch(&spelling).await;
            has_answered |= outcome.is_ok();
            match outcome {
                Ok(reply) => self.take(&reply, symbol, Ok(self.poll.paths.read(&reply, &spelling))).await,
                Err(RequestError::NotFound(_) | RequestError::Rejected(_)) => {
                    has_answered = true;
                    self.health.update(|facts| facts.answered().note_unknown(symbol)).await;
                }
                Err(_) if self.is_waiting() => {}
                Err(failure) => {
                    outage = Some(failure.to_string());
                    self.health.update(|facts| _ = facts.failed.insert(symbol.clone(), failure.to_string())).await;
                }
            }
            if self.is_waiting() {
                return;
            }
        }
        if let Some(cause) = outage.filter(|_| !has_answered && self.described.len() == asked.len()) {
            self.note_outage(cause).await;
        }
    }

    async fn ask_for_all(&mut self, all: &[Followed]) {
        let (poll, reply) = match self.fetch("").await {
            Ok(reply) => (self.poll, reply),
            Err(_) if self.is_waiting() => return,
            Err(failure) => return self.note_outage(failure.to_string()).await,
        };
        if poll.paths.has_rows() {
            return self.take_rows(&reply, all).await;
        }
        let found: Vec<_> =
            all.iter().map(|it| (&it.symbol, poll.paths.read(&reply, &poll.spelling(&it.symbol)))).collect();
        found.iter().for_each(|(_, fields)| self.reader.learn(fields));
        for (symbol, fields) in found {
            self.take(&reply, symbol, Ok(fields)).await;
        }
    }

    async fn take_rows(&mut self, reply: &PollReply, all: &[Followed]) {
        let (mut rows, fault) = self.poll.paths.read_rows(reply);
        self.poll.catalogue.put("", Ok(offer_of(rows.keys()).into()));
        rows.values().flatten().for_each(|fields| self.reader.learn(fields));
        // A symbol that is missing because the rows could not be read is not unknown.
        let is_read = !rows.is_empty();
        for Followed { symbol, .. } in all {
            match rows.remove(symbol) {
                Some(fields) => self.take(reply, symbol, fields).await,
                None if is_read => self.health.update(|facts| facts.note_unknown(symbol)).await,
                None => {}
            }
        }
        for (symbol, fields) in rows.into_iter().filter(|_| self.poll.takes_all_rows) {
            self.take(reply, &symbol, fields).await;
        }
        let mut fault = fault.filter(|_| self.poll.takes_all_rows || !is_read);
        if let Some(fault) = &mut fault {
            *fault = self.explain(reply, fault.clone()).await;
            self.health.undecoded(fault).await;
        }
        if !self.is_waiting() {
            self.health.update(|facts| facts.answered().shortfalls = fault.into_iter().collect()).await;
        }
    }

    async fn note_outage(&self, cause: String) {
        let note = |facts: &mut FeedFacts| {
            (facts.subscribed, facts.outage) = (false, Some(cause));
            facts.failed.clear();
        };
        self.health.update(note).await;
    }

    async fn take(&mut self, reply: &PollReply, symbol: &Symbol, fields: Result<Fields, String>) {
        let last = self.last.get(symbol).map(|last| &last.trade);
        let price = last.map(|last| last.price).or(self.first_prices.get(symbol).copied());
        let earlier = Earlier { price, has_times: last.is_some_and(|last| last.time.is_some()) };
        let has_price = fields.as_ref().is_ok_and(|fields| matches!(fields.get("price"), Some(Ok(_))));
        let read = fields.and_then(|fields| {
            self.reader.learn(&fields);
            self.reader.quote((&self.poll.paths, &fields), symbol, earlier)
        });
        let fault = match read {
            Ok((quote, fault)) => {
                self.hand_over(symbol, quote).await;
                fault
            }
            Err(fault) if has_price => Some(fault),
            Err(fault) => Some(self.explain(reply, fault).await),
        };
        match fault {
            _ if self.is_waiting() => {}
            Some(fault) => {
                self.health.undecoded(&fault).await;
                self.health.update(|facts| _ = facts.answered().failed.insert(symbol.clone(), fault)).await;
            }
            None => self.health.update(|facts| facts.answered().note_answered(symbol)).await,
        }
    }

    async fn hand_over(&mut self, symbol: &Symbol, quote: PolledQuote) {
        self.describe(symbol).await;
        let last = self.last.get(symbol);
        if last.is_none() && self.last.len() >= limits::SYMBOLS {
            return;
        }
        if last.is_some_and(|last| last.date.is_some()) != quote.date.is_some() {
            let timing = Description::default().timing(quote.date.map(|_| Timing::Daily));
            self.outlet.send(FeedUpdate::Describe(symbol.clone(), timing)).await;
        }
        match (quote.date, last) {
            (Some(_), Some(last)) if *last == quote => {}
            (Some(date), _) => {
                for tick in self.health.fit(vec![quote.summary()]).await {
                    self.outlet.send(FeedUpdate::DayPrice(tick.into(), date)).await;
                }
            }
            (None, Some(_)) => self.health.ticks(quote.news(last)).await,
            // After a restart, the board may have this very reply.
            (None, None) => self.outlet.send(FeedUpdate::UnlessOnBoard(self.health.fit(quote.news(None)).await)).await,
        }
        self.last.insert(symbol.clone(), quote);
    }
}
