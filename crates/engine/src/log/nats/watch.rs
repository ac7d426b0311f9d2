//! Notices what following the stream does not: a full JetStream, older nodes, and things that were purged or deleted.

use std::{sync::Arc, time::Duration};

use futures_util::StreamExt;
use tokio::time::{Instant, MissedTickBehavior, interval};

use super::{checkpoints, fault::Fault, node::Node, resources::Resources, versions};

const EVERY: Duration = Duration::from_secs(1);
/// The least room that counts as room again, so that readiness does not flap.
const PROBE_BYTES: usize = 256 << 10;

pub async fn run(node: Arc<Node>) {
    let _ = node.progress.subscribe().wait_for(|progress| progress.ready).await;
    let Some(resources) = node.resources.get() else { return };
    let warnings = resources.client.subscribe(resources.full_subject()).await.ok();
    let mut warnings = futures_util::stream::iter(warnings).flatten();
    let mut rounds = interval(EVERY);
    rounds.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let mut doubts = 0;
    loop {
        tokio::select! {
            Some(warning) = warnings.next() => {
                let bytes = str::from_utf8(&warning.payload).ok().and_then(|bytes| bytes.parse().ok());
                node.note_full("another node found no room", bytes.unwrap_or_default());
            }
            _ = rounds.tick() => {
                node.versions.note_followers(versions::oldest_follower(resources).await.ok(), Instant::now());
                if let Err(fault) = look(&node, resources, &mut doubts).await {
                    tracing::debug!("JetStream could not be looked over: {fault:?}");
                }
            }
        }
    }
}

async fn look(node: &Node, resources: &Resources, doubts: &mut u32) -> Result<(), Fault> {
    if let Some(bytes) = node.refused_bytes() {
        // The probe asks for a checkpoint, which is the way to prune the log.
        let mut probe = node.checkpoint_request();
        probe.resize(bytes.max(PROBE_BYTES).min(resources.max_record_bytes()).max(probe.len()), 0);
        match resources.publish(probe).await {
            Ok(_) => node.note_room(),
            Err(Fault::Full(_)) => resources.client.publish(resources.full_subject(), bytes.to_string().into()).await?,
            Err(fault) => return Err(fault),
        }
    }
    if !node.progress.borrow().ready {
        return Ok(());
    }
    if resources.lease.status().await.is_err()
        || resources.objects.has("-").await.and(resources.archive.has("-").await).is_err()
    {
        Resources::ensure(&resources.client, &node.options).await?;
    }
    *doubts = if is_restartable(node, resources).await? { 0 } else { *doubts + 1 };
    // Asking ever less often, since a large checkpoint takes a while and a failing one may go on failing.
    if doubts.is_power_of_two() {
        tracing::warn!("JetStream has lost events or a checkpoint; writing a new one from this node's board");
        resources.publish(node.checkpoint_request()).await?;
    }
    Ok(())
}

/// Whether a node that started now would find a checkpoint, and all events since.
async fn is_restartable(node: &Node, resources: &Resources) -> Result<bool, Fault> {
    let first = resources.stream.get_info().await?.state.first_sequence;
    let Some(newest) = checkpoints::manifest(node, resources).await?.1.pop() else { return Ok(false) };
    let has_archive = !checkpoints::is_archived(&newest.object) || resources.archive.has(&newest.object).await?;
    Ok(newest.after.is_some_and(|after| after + 1 >= first)
        && has_archive
        && resources.objects.has(&newest.object).await?)
}
