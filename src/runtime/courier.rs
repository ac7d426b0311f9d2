//! Takes each destination's batches to it, from the one node that may, and tells the log what came of them.

use std::{convert::Infallible, sync::Arc, time::Duration};

use futures_util::future::join_all;
use jiff::Timestamp;
use tickwire_engine::{
    hub::Hub,
    log::{Duty, Lease},
};
use tickwire_model::{
    Backoff,
    alert::{Attempt, FiringBatch},
};
use tickwire_notify::{Destination, SendOutcome, Wording};
use tokio::time::{sleep, timeout};

const RETRIES: Backoff = Backoff::new(Duration::from_secs(1), Duration::from_secs(300));
/// At the longest wait, these take three days.
const MOST_ATTEMPTS: u32 = 870;
/// While the log takes no entries.
const LOG_RETRY: Duration = Duration::from_millis(500);
/// Longer than it takes to see that a lease is vacant.
const VACANCY_PATIENCE: Duration = Duration::from_secs(12);
const NO_DESTINATION: &str = "the settings have no destination of this name";

/// Each destination has a task of its own, so that a dead one delays no other.
pub fn start(hub: &Hub, destinations: Arc<[Arc<Destination>]>, wording: Wording) {
    let wording = Arc::new(wording);
    for destination in destinations.iter().cloned() {
        let name = format!("the courier to {}", destination.name);
        let courier = Courier { hub: hub.clone(), destination, wording: wording.clone() };
        hub.supervisor().service(name, move || courier.clone().run());
    }
    let its_hub = hub.clone();
    hub.supervisor()
        .service("the watch on lost destinations", move || watch_orphans(its_hub.clone(), destinations.clone()));
}

async fn watch_orphans(hub: Hub, destinations: Arc<[Arc<Destination>]>) {
    loop {
        let names = hub.deliveries().counts().queues.into_keys();
        let orphans = names.filter(|name| destinations.iter().all(|ours| ours.name != *name));
        join_all(orphans.map(|name| explain_orphans(&hub, name))).await;
        sleep(Duration::from_secs(1)).await;
    }
}

/// Firings wait for a destination that has left the settings, and say why.
async fn explain_orphans(hub: &Hub, name: String) {
    let is_unexplained = |firing_batch: &FiringBatch| {
        firing_batch.delivery_failure.as_ref().is_none_or(|delivery_failure| &*delivery_failure.cause != NO_DESTINATION)
    };
    if let Some(firing_batch) = hub.deliveries().firing_batch(&name).filter(is_unexplained)
        && timeout(VACANCY_PATIENCE, hub.log().lease_vacant(Duty::Delivery(name.clone()))).await.is_ok()
    {
        let _ = hub
            .deliveries()
            .report(&name, &firing_batch, Attempt::Retry { cause: NO_DESTINATION.into(), at: Timestamp::now() })
            .await;
    }
}

#[derive(Clone)]
struct Courier {
    hub: Hub,
    destination: Arc<Destination>,
    wording: Arc<Wording>,
}

impl Courier {
    async fn run(self) {
        loop {
            let Lease(held) = self.hub.log().lease(Duty::Delivery(self.destination.name.clone())).await;
            tokio::select! {
                () = held => {}
                never = self.deliver_all() => match never {},
            }
        }
    }

    async fn deliver_all(&self) -> Infallible {
        // Or it would send again what the node before has reported.
        while self.hub.log().catch_up().await.is_err() {
            sleep(LOG_RETRY).await;
        }
        let mut changes = self.hub.deliveries().changes();
        loop {
            match self.hub.deliveries().firing_batch(&self.destination.name) {
                Some(firing_batch) => self.deliver(&firing_batch).await,
                None => _ = changes.changed().await,
            }
        }
    }

    async fn deliver(&self, firing_batch: &FiringBatch) {
        let (name, mut sending) =
            (&self.destination.name, self.destination.prepare(&firing_batch.firings, &self.wording));
        let (mut attempts, mut retry_at) = firing_batch
            .delivery_failure
            .as_ref()
            .map_or((0, None), |delivery_failure| (delivery_failure.attempts, Some(delivery_failure.retry_at)));
        loop {
            if let Some(wait) = retry_at.and_then(|at| at.duration_since(Timestamp::now()).try_into().ok()) {
                sleep(wait).await;
            }
            attempts += 1;
            let attempt = judge(self.destination.send(&mut sending).await, attempts);
            match &attempt {
                Attempt::Retry { cause, .. } if attempts == 1 => {
                    tracing::warn!("destination {name}: trying again: {cause}")
                }
                Attempt::Failed(cause) => {
                    tracing::error!(
                        "destination {name}: {} firings were not delivered: {cause}",
                        firing_batch.firings.len()
                    )
                }
                Attempt::Retry { .. } | Attempt::Sent => {}
            }
            while self.hub.deliveries().report(name, firing_batch, attempt.clone()).await.is_err() {
                sleep(LOG_RETRY).await;
            }
            let Attempt::Retry { at, .. } = attempt else { return };
            retry_at = Some(at);
        }
    }
}

fn judge(verdict: SendOutcome, attempts: u32) -> Attempt {
    match verdict {
        SendOutcome::Sent => Attempt::Sent,
        SendOutcome::Failed(cause) | SendOutcome::Gone(cause) => Attempt::Failed(cause.into()),
        SendOutcome::Retry { cause, .. } if attempts >= MOST_ATTEMPTS => {
            Attempt::Failed(format!("given up after {attempts} attempts: {cause}").into())
        }
        SendOutcome::Retry { cause, after } => {
            let wait = RETRIES.after(attempts - 1).max(after);
            Attempt::Retry { cause: cause.into(), at: Timestamp::now() + wait }
        }
    }
}
