//! Carries a feed's updates into the log, on the one node that may run it.

use std::{collections::HashSet, future::pending, time::Duration};

use jiff::Timestamp;
use tokio::sync::mpsc;

use crate::{
    feed::{self, Feed, Update},
    hub::Hub,
    log::{Body, Entry, FeedMark, Lease, Prices, Refusal},
    model::{FeedState, FeedStatus, Symbol, limits::SYMBOLS},
};

const RETRY_EVERY: Duration = Duration::from_millis(250);

/// How many of the symbols that a full board leaves out are named in the logs.
const NAMED: usize = 100;

/// Another node has the feed now.
struct Deposed;

/// Runs until the feed fails for good, and says why.
pub async fn run(hub: Hub, feed: Option<Feed>) -> String {
    let Some(feed) = feed else { return disown(&hub).await };
    loop {
        // Before the lease too, so that a node that waits for it is refused at its start.
        if let Some(cause) = mixing(&hub, &feed).await {
            return cause;
        }
        let Lease(held) = hub.log().lease().await;
        let mut writer =
            Writer { hub: &hub, mark: FeedMark { run: fastrand::u64(1..), number: 0 }, left_out: HashSet::new() };
        tokio::select! {
            () = held => {}
            outcome = hold(&mut writer, &feed) => if let Ok(cause) = outcome { return cause },
        }
        tracing::warn!("this node no longer runs the feed");
        // The fold refuses this if another node has taken over. If none has, the feed must not pass for live.
        if writer.mark.number > 0 {
            let (state, detail) = (FeedState::Reconnecting, Some("no node runs the feed".into()));
            let status = Body::Status(FeedStatus { state, detail, ..feed.first_status() });
            let _ = hub.append(Entry { feed: Some(writer.mark), ..Entry::new(status) }).await;
        }
        tokio::time::sleep(RETRY_EVERY).await;
    }
}

/// Without a feed here or on any node, a stored status would go on claiming one. Never returns.
async fn disown(hub: &Hub) -> String {
    loop {
        hub.log().lease_vacant().await;
        let status = hub.fanout().status();
        if status.name != FeedStatus::NONE {
            let idle =
                FeedStatus { simulated: status.simulated, change_basis: status.change_basis, ..FeedStatus::default() };
            let _ = hub.append(Entry::new(Body::Status(idle))).await;
        }
        tokio::time::sleep(Duration::from_secs(5)).await;
    }
}

/// Why this feed must not run on a cluster's board. A store has been checked when it was opened.
async fn mixing(hub: &Hub, feed: &Feed) -> Option<String> {
    while hub.log().catch_up().await.is_err() {
        tokio::time::sleep(RETRY_EVERY).await;
    }
    let cause = match (hub.prices()?, Prices::of(&feed.first_status())) {
        (Prices::Real, Prices::Simulated) => {
            "holds real prices, and simulated ones would spoil them; choose a --feed, or"
        }
        (Prices::Simulated, Prices::Real) => "holds simulated prices, which would spoil real ones; choose",
        _ => return None,
    };
    Some(format!("the cluster {cause} another --nats-prefix"))
}

async fn hold(writer: &mut Writer<'_>, feed: &Feed) -> Result<String, Deposed> {
    let hub = writer.hub;
    if let Some(cause) = mixing(hub, feed).await {
        return Ok(cause);
    }
    // From this entry on the fold refuses earlier runs, so the board read next is where they ended.
    writer.write(Body::Status(feed.first_status())).await?;
    let board = hub.quotes();
    let (outlet, updates) = feed::outlet();
    match tokio::try_join!(async { Ok(feed.run(&board, outlet).await) }, writer.drain(updates))? {
        (Err(cause), ()) => Ok(cause),
        // Keeps the lease, so that no other node plays the file again.
        (Ok(()), ()) => pending().await,
    }
}

struct Writer<'a> {
    hub: &'a Hub,
    mark: FeedMark,
    /// The first few symbols for which the board had no room.
    left_out: HashSet<Symbol>,
}

impl Writer<'_> {
    async fn drain(&mut self, mut updates: mpsc::Receiver<Update>) -> Result<(), Deposed> {
        let mut next = updates.recv().await;
        while let Some(update) = next.take() {
            let body = match update {
                Update::Status(status) => {
                    announce(&status);
                    Body::Status(status)
                }
                Update::Ticks(mut ticks) => {
                    // What piled up during the last write goes in as one entry.
                    while ticks.len() < feed::BATCH && next.is_none() {
                        match updates.try_recv() {
                            Ok(Update::Ticks(more)) => ticks.extend(more),
                            Ok(status) => next = Some(status),
                            Err(_) => break,
                        }
                    }
                    Body::Ticks { received: Timestamp::now(), ticks }
                }
            };
            self.write(body).await?;
            if next.is_none() {
                next = updates.recv().await;
            }
        }
        Ok(())
    }

    /// Tries until the entry is in. The mark makes a repeat harmless.
    async fn write(&mut self, body: Body) -> Result<(), Deposed> {
        let mut entry = Entry { feed: Some(self.mark), ..Entry::new(body) };
        self.mark.number += 1;
        loop {
            match self.hub.append(entry.clone()).await {
                Ok(Ok(_)) => return Ok(()),
                Ok(Err(Refusal::FeedTakenOver)) => return Err(Deposed),
                Ok(Err(_)) => {
                    let Body::Ticks { ticks, .. } = &mut entry.body else { return Ok(()) };
                    for tick in self.hub.take_overflow(ticks) {
                        if self.left_out.len() < NAMED && self.left_out.insert(tick.symbol.clone()) {
                            tracing::error!(
                                "{} is left out: the board is at its limit of {SYMBOLS} symbols",
                                tick.symbol
                            );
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

fn announce(status: &FeedStatus) {
    let (feed, state) = (&status.name, status.state.name());
    match &status.detail {
        // The command says why it stops.
        _ if status.state == FeedState::Failed => {}
        Some(detail) => tracing::warn!("feed {feed}: {state}: {detail}"),
        None => tracing::info!("feed {feed}: {state}"),
    }
}
