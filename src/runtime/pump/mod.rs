//! Runs each feed on the one node that may, and keeps the status true to that.

mod writer;

use std::{
    collections::HashSet,
    future::pending,
    panic::{AssertUnwindSafe, resume_unwind},
    sync::Arc,
    time::Duration,
};

use futures_util::{FutureExt, future::join_all};
use tickwire_engine::{
    hub::Hub,
    log::{Duty, Lease},
};
use tickwire_feeds::{Feed, Following};
use tickwire_fold::{Body, Entry, PriceOrigin};
use tickwire_model::{FeedState, FeedStatus, Followed};
use tokio::time::{sleep, timeout};

use writer::{Deposed, FeedWriter, RETRY_EVERY};

/// Longer than it takes to see that a lease is vacant.
const VACANCY_PATIENCE: Duration = Duration::from_secs(12);

/// How a turn at a feed ends, unless another node takes it.
enum Ending {
    Failed(String),
    /// The last node of an older version has gone, so the feed can begin again with all that it has.
    Unhindered,
}

pub fn start(hub: &Hub, feeds: Arc<[Arc<Feed>]>) {
    for feed in feeds.iter() {
        let pump = Pump { hub: hub.clone(), feed: feed.clone(), all: feeds.clone() };
        hub.supervisor().service(format!("the feed {}", feed.name), move || {
            let pump = pump.clone();
            async move { pump.hub.health().fail(pump.run().await) }
        });
    }
    let its_hub = hub.clone();
    hub.supervisor().service("the watch on lost feeds", move || disown(its_hub.clone(), feeds.clone()));
}

/// Without this, a stored status would go on claiming a feed that no node has.
async fn disown(hub: Hub, ours: Arc<[Arc<Feed>]>) {
    let is_ours = |duty: &Duty, name: &str| {
        ours.iter().any(|feed| feed.name == name || (feed.is_sole && *duty == Duty::SoleFeed))
    };
    let clear = async |(duty, status): (Duty, FeedStatus)| {
        if timeout(VACANCY_PATIENCE, hub.log().lease_vacant(duty.clone())).await.is_ok() {
            let none =
                FeedStatus { simulated: status.simulated, change_basis: status.change_basis, ..FeedStatus::default() };
            let _ = hub
                .feeds()
                .append(Entry::new(if duty == Duty::SoleFeed {
                    Body::Status(none)
                } else {
                    Body::FeedGone(status.name)
                }))
                .await;
        }
    };
    loop {
        join_all(hub.feeds().running().into_iter().filter(|(duty, status)| !is_ours(duty, &status.name)).map(clear))
            .await;
        sleep(Duration::from_secs(1)).await;
    }
}

#[derive(Clone)]
struct Pump {
    hub: Hub,
    feed: Arc<Feed>,
    all: Arc<[Arc<Feed>]>,
}

impl Pump {
    /// Returns why the server has to stop.
    async fn run(&self) -> String {
        let (log, named) = (self.hub.log(), Duty::NamedFeed(self.feed.name.clone()));
        loop {
            // Before the lease too, so that a node that waits for it is refused at its start.
            if let Some(cause) = self.mixing().await {
                return cause;
            }
            // Another node may run this feed among others, under a lease of its own.
            if self.feed.is_sole && self.hub.feeds().running().iter().any(|(duty, _)| *duty == named) {
                log.lease_vacant(named.clone()).await;
            }
            let Lease(held) = log.lease(if self.feed.is_sole { Duty::SoleFeed } else { named.clone() }).await;
            let mut writer = FeedWriter::new(&self.hub, &self.feed);
            let ending = tokio::select! {
                () = held => Ok(Err(Deposed)),
                ending = AssertUnwindSafe(self.hold(&mut writer)).catch_unwind() => ending,
            };
            match ending {
                Ok(Ok(cause)) => return cause,
                Ok(Err(Deposed)) => {
                    tracing::warn!("this node no longer runs the feed {}", self.feed.name);
                    writer.resign("no node runs the feed").await;
                }
                // Its readers are told first, and then the supervisor.
                Err(panic) => {
                    writer.resign("the feed died, and is being restarted").await;
                    resume_unwind(panic);
                }
            }
            sleep(RETRY_EVERY).await;
        }
    }

    /// Why this feed must not run on a cluster's board. A store has been checked when it was opened.
    async fn mixing(&self) -> Option<String> {
        while self.hub.log().catch_up().await.is_err() {
            sleep(RETRY_EVERY).await;
        }
        let cause = match (self.hub.quotes().kind()?, PriceOrigin::of(&self.feed.first_status())) {
            (PriceOrigin::Real, PriceOrigin::Simulated) => {
                "holds real prices, and simulated ones would spoil them; choose a --feed, or"
            }
            (PriceOrigin::Simulated, PriceOrigin::Real) => {
                "holds simulated prices, which would spoil real ones; choose"
            }
            _ => return None,
        };
        self.hub.is_kept().then(|| format!("the cluster {cause} another --nats-prefix"))
    }

    async fn hold(&self, writer: &mut FeedWriter<'_>) -> Result<String, Deposed> {
        if let Some(cause) = self.mixing().await {
            return Ok(cause);
        }
        loop {
            match self.take_turn(writer).await? {
                Ending::Unhindered => {}
                Ending::Failed(cause) if self.feed.is_sole => return Ok(cause),
                Ending::Failed(cause) => {
                    tracing::error!("feed {}: failed: {cause}", self.feed.name);
                    return pending().await;
                }
            }
        }
    }

    async fn take_turn(&self, writer: &mut FeedWriter<'_>) -> Result<Ending, Deposed> {
        // Feeds with names of their own are beyond an older node anyway.
        let has_version_1_node = async || self.feed.is_sole && self.hub.log().has_version_1_node().await != Ok(false);
        let is_hindered = has_version_1_node().await;
        // From this entry on the fold refuses earlier runs, so the board read next is where they ended.
        writer.begin(is_hindered).await?;

        let (mut assignments, (outlet, updates)) = (self.hub.feeds().assignments(), tickwire_feeds::outlet());
        let (list, following) = Following::new(self.followed());
        self.mention_dropped(&following);
        let keep_following = async {
            while assignments.changed().await.is_ok() {
                list.send_replace(self.followed().into());
                sleep(Duration::from_millis(20)).await;
            }
            pending().await
        };
        let unhindered = async {
            while has_version_1_node().await {
                sleep(Duration::from_secs(2)).await;
            }
        };
        let running = async {
            match tokio::try_join!(async { Ok(self.feed.run(following, outlet).await) }, writer.drain(updates))? {
                (Err(cause), ()) => Ok(Ending::Failed(cause)),
                // Keeps the lease, so that no other node plays the file again.
                (Ok(()), ()) => pending().await,
            }
        };
        tokio::select! {
            ending = running => ending,
            ending = keep_following => ending,
            () = unhindered, if is_hindered => Ok(Ending::Unhindered),
        }
    }

    fn followed(&self) -> Vec<Followed> {
        let running = self.hub.feeds().running().into_iter().filter(|(_, status)| status.state != FeedState::Idle);
        let names = self.all.iter().map(|feed| feed.name.clone()).chain(running.map(|(_, status)| status.name));
        self.hub.feeds().followed(
            &self.feed.name,
            &self.feed.symbols,
            &names.filter(|name| *name != self.feed.name).collect::<Vec<_>>(),
        )
    }

    fn mention_dropped(&self, following: &Following) {
        let followed = following.all();
        let followed: HashSet<_> = followed.iter().map(|followed| &followed.symbol).collect();
        let dropped: Vec<_> = self
            .feed
            .symbols
            .iter()
            .filter(|symbol| !followed.contains(symbol))
            .map(|symbol| symbol.as_str())
            .take(20)
            .collect();
        if !dropped.is_empty() {
            let (feed, dropped) = (&self.feed.name, dropped.join(", "));
            tracing::warn!(
                "feed {feed}: {dropped} stay off it, since a user took them off; setting their feed puts them back"
            );
        }
    }
}
