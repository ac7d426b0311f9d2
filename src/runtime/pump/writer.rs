//! Carries one run of a feed's updates into the log.

use std::{collections::HashSet, time::Duration};

use jiff::Timestamp;
use tickwire_engine::{
    hub::{Hub, PublishError},
    metrics::FeedMeter,
};
use tickwire_feeds::{Feed, FeedUpdate};
use tickwire_fold::{Body, Entry, FeedMark, Refusal};
use tickwire_model::{
    Action, Edit, FeedState, FeedStatus, Rank, Symbol, Tick, Trouble, limits::SYMBOLS, tick::TickKind,
};
use tokio::sync::mpsc;

pub const RETRY_EVERY: Duration = Duration::from_millis(250);

/// How many of the symbols that a full board leaves out are named in the logs.
const NAMED: usize = 100;

/// Another node has the feed now.
pub struct Deposed;

pub struct FeedWriter<'a> {
    hub: &'a Hub,
    feed: &'a Feed,
    meter: FeedMeter,
    mark: FeedMark,
    /// Its last status.
    told: FeedStatus,
    /// Whether it may write only what format version 1 can express.
    is_hindered: bool,
    /// The first few symbols for which the board had no room.
    left_out: HashSet<Symbol>,
}

impl<'a> FeedWriter<'a> {
    pub fn new(hub: &'a Hub, feed: &'a Feed) -> Self {
        let (meter, mark) = (hub.metrics().feed_meter(&feed.name), FeedMark { run: fastrand::u64(1..), number: 0 });
        Self { hub, feed, meter, mark, told: feed.first_status(), is_hindered: false, left_out: HashSet::new() }
    }

    fn status(&self, status: FeedStatus) -> Body {
        if self.feed.is_sole { Body::Status(status) } else { Body::NamedStatus(status) }
    }

    pub async fn begin(&mut self, is_hindered: bool) -> Result<(), Deposed> {
        (self.is_hindered, self.told) = (is_hindered, self.feed.first_status());
        self.write(self.status(self.told.clone())).await
    }

    /// The fold refuses this if another node has taken over. If none has, the feed must not pass for live.
    pub async fn resign(self, why: &str) {
        if self.mark.number > 0 {
            let status = self.status(self.feed.status(FeedState::Reconnecting, vec![Trouble::Note(why.into())]));
            let _ = self.hub.feeds().append(Entry { feed: Some(self.mark), ..Entry::new(status) }).await;
        }
    }

    pub async fn drain(&mut self, mut updates: mpsc::Receiver<FeedUpdate>) -> Result<(), Deposed> {
        let mut next = updates.recv().await;
        while let Some(mut update) = next.take() {
            // What piled up during the last write goes in as one entry.
            while let FeedUpdate::Ticks(ticks) = &mut update
                && ticks.len() < tickwire_feeds::BATCH
                && next.is_none()
            {
                match updates.try_recv() {
                    Ok(FeedUpdate::Ticks(more)) => ticks.extend(more),
                    Ok(other) => next = Some(other),
                    Err(_) => break,
                }
            }
            if let Some(body) = self.body(update).await.filter(|body| !self.is_hindered || body.fits_version_1()) {
                self.write(body).await?;
            }
            if next.is_none() {
                next = updates.recv().await;
            }
        }
        Ok(())
    }

    /// None for an update that leaves the log as it is.
    async fn body(&mut self, update: FeedUpdate) -> Option<Body> {
        let (hub, name) = (self.hub, &self.feed.name);
        let edit = |symbol, action| Body::Edit(Edit { symbol, action });
        match update {
            FeedUpdate::Ticks(ticks) => self.ticks(ticks),
            FeedUpdate::UnlessOnBoard(ticks) => {
                let (first, quote) = ticks.first().map(|first| (first, hub.quotes().get(&first.symbol)))?;
                let is_known = quote.is_some_and(|quote| {
                    quote.price == first.price && first.time.is_none_or(|time| time <= quote.time)
                });
                if is_known { None } else { self.ticks(ticks) }
            }
            FeedUpdate::State(state, troubles) => {
                let status = FeedStatus { calls: self.told.calls, ..self.feed.status(state, troubles) };
                self.announce(state, status.detail.as_deref());
                self.told = status.clone();
                Some(self.status(status))
            }
            FeedUpdate::Calls(calls) => {
                self.told.calls = Some(calls);
                Some(self.status(self.told.clone()))
            }
            FeedUpdate::DayPrice(tick, day) => self.ticks(hub.feeds().at_close(*tick, day).into_iter().collect()),
            FeedUpdate::Describe(symbol, details) => {
                let details = self.feed.details.clone().or(details).feed(name.as_str());
                let details = if hub.log().is_upgrading() { details.for_version_2() } else { details };
                (!hub.feeds().is_described(&symbol, &details))
                    .then(|| edit(symbol, Action::Describe(details, Rank::Feed)))
            }
            FeedUpdate::Fill { symbol, mut fill, days_of } => {
                let unsound = hub.feeds().fit(&symbol, &mut fill, days_of);
                if unsound > 0 {
                    self.undecoded(&format!("{unsound} candles of {symbol}, whose figures contradict each other"));
                }
                (!fill.candles.is_empty()).then(|| edit(symbol, Action::Fill(fill)))
            }
            FeedUpdate::Withdraw { trade, others } => {
                Some(edit(trade.symbol.clone(), Action::Withdraw { trade, others }))
            }
            FeedUpdate::Split(symbol, found) => {
                let action = hub.feeds().recording(&symbol, found.split, found.old_close, found.is_stated).await?;
                Some(edit(symbol, action))
            }
            FeedUpdate::Backlogs(backlogs) => Some(Body::Backlogs(backlogs)),
            FeedUpdate::Undecoded(message) => {
                self.undecoded(&message);
                None
            }
        }
    }

    fn ticks(&self, mut ticks: Vec<Tick>) -> Option<Body> {
        if self.is_hindered {
            ticks.retain(|tick| tick.kind == TickKind::Trade);
            ticks.iter_mut().for_each(|tick| (tick.bid, tick.ask, tick.session) = (None, None, None));
        }
        self.meter.count_ticks(ticks.len());
        (!ticks.is_empty()).then(|| Body::Ticks { received: Timestamp::now(), ticks })
    }

    fn undecoded(&self, message: &str) {
        // Ever more rarely, so that a changed protocol does not flood the logs.
        let count = self.meter.undecoded.inc() + 1;
        if count.is_power_of_two() {
            tracing::warn!("feed {}: cannot read {message} ({count} so far)", self.feed.name);
        }
    }

    fn announce(&self, state: FeedState, detail: Option<&str>) {
        if self.told.state != state && state == FeedState::Reconnecting {
            self.meter.reconnects.inc();
        }
        let (feed, name) = (&self.feed.name, state.name());
        match detail {
            // Whoever stops it says why.
            _ if state == FeedState::Failed => {}
            Some(detail) => tracing::warn!("feed {feed}: {name}: {detail}"),
            None => tracing::info!("feed {feed}: {name}"),
        }
    }

    /// Tries until the entry is in. The mark makes a repeat harmless.
    async fn write(&mut self, body: Body) -> Result<(), Deposed> {
        let mut entry = Entry { feed: Some(self.mark), ..Entry::new(body) };
        self.mark.number += 1;
        loop {
            match self.hub.feeds().append(entry.clone()).await {
                Ok(Ok(_)) => return Ok(()),
                Ok(Err(Refusal::FeedTakenOver)) => return Err(Deposed),
                Ok(Err(_)) => {
                    let Body::Ticks { ticks, .. } = &mut entry.body else { return Ok(()) };
                    for (refusal, Tick { symbol, .. }) in self.hub.quotes().take_refused(ticks) {
                        if self.left_out.len() < NAMED && self.left_out.insert(symbol.clone()) {
                            let why = match refusal {
                                Refusal::TooManySymbols => format!("the board is at its limit of {SYMBOLS} symbols"),
                                other => PublishError::from(other).to_string(),
                            };
                            tracing::error!("{symbol} is left out: {why}");
                        }
                    }
                    // Version 1 counts a refused entry's number as used.
                    entry.feed = Some(self.mark);
                    self.mark.number += 1;
                }
                Err(_) => tokio::time::sleep(RETRY_EVERY).await,
            }
        }
    }
}
