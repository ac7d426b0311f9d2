//! One run of a market feed: its tasks, and what they share.

use std::{collections::BTreeSet, convert::Infallible, time::Duration};

use rust_decimal::Decimal;
use tickwire_model::{Backlog, Followed, Symbol, Tick, Timing, tick::TickKind};
use tokio::{
    sync::watch,
    time::{Instant, interval_at, sleep, timeout},
};

use super::{backfill, provider::Live, running::RunningFeed, snapshots, socket};
use crate::{
    FeedUpdate, Following, Outlet, catalogue,
    health::{FeedFacts, FeedHealth},
};

/// How long the socket waits for the first snapshots, which should reach the board before any trade.
const HEAD_START: Duration = Duration::from_secs(3);
const LIST_RETRY: Duration = Duration::from_secs(300);

impl Live {
    /// Runs until the provider refuses for good, and says why.
    pub async fn run(&self, mut following: Following, outlet: &Outlet) -> String {
        let (health, is_primed) = (FeedHealth::new(outlet, &self.keys), watch::Sender::new(false));
        let (holes, resumed, listed, unquoted) = Default::default();
        let run = RunningFeed { live: self, outlet, health, holes, is_primed, resumed, listed, unquoted };
        let (accept, accepted) = Following::new(run.admit(&mut following).await);
        let admitting = async {
            loop {
                following.changed().await;
                accept.send_replace(run.admit(&mut following).await.into());
            }
        };
        let streaming = async {
            let _ = timeout(HEAD_START, run.primed()).await;
            socket::run(&run, &accepted).await
        };
        tokio::select! {
            cause = snapshots::run(&run, accepted.clone()) => cause,
            cause = streaming => cause,
            cause = admitting => cause,
            never = backfill::run(&run) => match never {},
            never = run.name(accepted.clone()) => match never {},
            never = run.health.follow_rate_limit(self.rest.is_limited()) => match never {},
        }
    }
}

impl RunningFeed<'_> {
    pub async fn primed(&self) {
        let _ = self.is_primed.subscribe().wait_for(|is| *is).await;
    }

    /// Prepares the log for new symbols' ticks. Returns all that the provider can be asked for.
    async fn admit(&self, following: &mut Following) -> Vec<Followed> {
        let (provider, changes) = (self.live.provider, following.take());
        self.holes.forget(&changes.removed);
        self.health.update(|facts| changes.removed.iter().for_each(|symbol| facts.forget(symbol))).await;
        let mut accepted = Vec::new();
        for followed in changes.added {
            let (symbol, details) = (followed.symbol.clone(), (provider.describe)(&followed));
            let market = (provider.market)(&symbol);
            let details = if market.is_some() { details.market(market) } else { details };
            let details = details.timing((!(provider.delay)(self.live).is_zero()).then_some(Timing::Delayed));
            self.outlet.send(FeedUpdate::Describe(symbol.clone(), details)).await;
            match (provider.check)(&symbol) {
                Ok(()) => accepted.push(followed),
                Err(why) => self.health.update(|facts| facts.refuse(symbol, why)).await,
            }
        }
        self.record(self.holes.add(&accepted, self.live.now())).await;
        changes.all.iter().filter(|followed| (provider.check)(&followed.symbol).is_ok()).cloned().collect()
    }

    /// Gives symbols their details from the provider's list, and tells of those that it has no prices for.
    async fn name(&self, mut following: Following) -> Infallible {
        let mut unnamed = Vec::<Symbol>::new();
        let mut renewals = interval_at(Instant::now() + catalogue::LIFE, catalogue::LIFE + LIST_RETRY);
        let all = |following: &Following| following.all().iter().map(|followed| followed.symbol.clone()).collect();
        loop {
            let changes = following.take();
            unnamed.retain(|symbol| !changes.removed.contains(symbol));
            unnamed.extend(changes.added_symbols());
            while let Some(symbol) = unnamed.last() {
                self.primed().await;
                let Ok(list) = self.live.offers(symbol.as_str(), catalogue::LIFE).await else { break };
                if let Some(listing) = list.find_written(symbol, self.live.spellings.get(symbol)) {
                    self.outlet.send(FeedUpdate::Describe(symbol.clone(), listing.details.clone())).await;
                }
                let note = |facts: &mut FeedFacts| match list.withheld.get(symbol) {
                    Some(why) => _ = facts.withheld.insert(symbol.clone(), why.clone()),
                    None => _ = facts.withheld.remove(symbol),
                };
                self.health.update(note).await;
                unnamed.pop();
            }
            tokio::select! {
                () = following.changed() => {}
                () = sleep(LIST_RETRY), if !unnamed.is_empty() => {}
                () = self.listed.notified() => unnamed = all(&following),
                _ = renewals.tick(), if !self.live.provider.is_asked_by_query => unnamed = all(&following),
            }
        }
    }

    pub async fn ticks(&self, mut ticks: Vec<Tick>) {
        self.holes.note(&mut ticks);
        for tick in ticks.iter_mut().filter(|tick| tick.bid.is_some() && self.unquoted.lock().contains(&tick.symbol)) {
            (tick.bid, tick.ask) = (None, None);
        }
        self.health.ticks(ticks).await;
    }

    pub async fn note_unquoted(&self, symbols: BTreeSet<Symbol>) {
        let before = std::mem::replace(&mut *self.unquoted.lock(), symbols.clone());
        let clear = |symbol: &Symbol| Tick { kind: TickKind::Sides, ..Tick::new(symbol.clone(), Decimal::ZERO) };
        self.health.ticks(symbols.difference(&before).map(clear).collect()).await;
        let remark = (!symbols.is_empty()).then(|| "the plan has no room for some symbols' bid and ask".into());
        self.health.update(|facts| facts.remark = remark).await;
    }

    /// Puts holes in the log, so that a restart does not forget them.
    pub async fn record(&self, backlogs: Vec<(Symbol, Backlog)>) {
        if !backlogs.is_empty() {
            self.outlet.send(FeedUpdate::Backlogs(backlogs)).await;
        }
    }
}
