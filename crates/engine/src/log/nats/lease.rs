//! The right to a duty, such as running a feed: one key that its holder rewrites every second.
//!
//! Each node times the key by its own clock, and every write names the revision it replaces. The
//! lease keeps providers to one connection; the fold keeps a deposed holder from writing.

use std::time::Duration;

use async_nats::jetstream::kv::{Operation, UpdateErrorKind};
use tokio::time::{Instant, sleep, timeout_at};

use super::resources::Resources;
use crate::log::Duty;

const RENEW_EVERY: Duration = Duration::from_secs(1);
/// A holder that cannot renew for this long stops, before anyone takes over.
const GIVE_UP_AFTER: Duration = Duration::from_secs(4);
const TAKE_OVER_AFTER: Duration = Duration::from_secs(5);
const LOOK_EVERY: Duration = Duration::from_millis(250);

fn key(duty: &Duty) -> String {
    match duty {
        Duty::SoleFeed => "feed".into(),
        Duty::NamedFeed(name) => format!("feed.{name}"),
        Duty::Delivery(name) => format!("notify.{name}"),
    }
}

/// The format version, then the node.
fn holder(node: u64) -> String {
    format!("1 {node:x}")
}

/// The key's revision and holder, who is empty when there is none.
async fn look(resources: &Resources, duty: &Duty) -> Option<(u64, Vec<u8>)> {
    Some(match resources.lease.entry(key(duty)).await.ok()? {
        Some(entry) if entry.operation == Operation::Put => (entry.revision, entry.value.into()),
        entry => (entry.map_or(0, |entry| entry.revision), Vec::new()),
    })
}

/// Waits until the key has stood still for `patience`, or `free` accepts its holder.
async fn lapsed(resources: &Resources, duty: &Duty, patience: Duration, free: impl Fn(&[u8]) -> bool) -> u64 {
    let mut seen = (None, Instant::now());
    loop {
        if let Some((revision, holder)) = look(resources, duty).await {
            if seen.0 != Some(revision) {
                seen = (Some(revision), Instant::now());
            }
            if free(&holder) || seen.1.elapsed() >= patience {
                return revision;
            }
        }
        sleep(LOOK_EVERY).await;
    }
}

pub async fn acquire(resources: &Resources, duty: &Duty, node: u64) -> u64 {
    loop {
        let revision =
            lapsed(resources, duty, TAKE_OVER_AFTER, |held| held.is_empty() || held == holder(node).as_bytes()).await;
        if let Ok(revision) = resources.lease.update(key(duty), holder(node).into(), revision).await {
            return revision;
        }
        sleep(LOOK_EVERY).await;
    }
}

/// Renews the lease until it is lost.
pub async fn hold(resources: &Resources, duty: &Duty, node: u64, mut revision: u64) {
    let mut renewed = Instant::now();
    loop {
        sleep(RENEW_EVERY).await;
        let asked = Instant::now();
        match timeout_at(renewed + GIVE_UP_AFTER, resources.lease.update(key(duty), holder(node).into(), revision))
            .await
        {
            Ok(Ok(next)) => (revision, renewed) = (next, asked),
            Ok(Err(error)) if error.kind() != UpdateErrorKind::WrongLastRevision && asked < renewed + GIVE_UP_AFTER => {
            }
            _ => return,
        }
    }
}

pub async fn vacant(resources: &Resources, duty: &Duty) {
    lapsed(resources, duty, TAKE_OVER_AFTER * 2, |_| false).await;
}

/// Lets another node take over at once.
pub async fn release(resources: &Resources, duty: &Duty, node: u64) {
    if let Some((revision, held)) = look(resources, duty).await
        && held == holder(node).as_bytes()
    {
        let _ = resources.lease.update(key(duty), Vec::new().into(), revision).await;
    }
}
