//! Finding a checkpoint to start from, or starting the cluster afresh.

use std::time::Duration;

use tickwire_fold::Checkpoint;

use super::{
    candles,
    checkpoints::{self, Saving},
    fault::Fault,
    node::Node,
    replica::ReplicaPosition,
    resources::Resources,
};
use crate::{
    log::{
        format::{ArchiveIndex, Pointer},
        new_epoch,
    },
    store::Place,
};

/// How long other nodes get to answer a request for a checkpoint, in steps of 100 ms.
const ANSWER_STEPS: u32 = 30;
/// The history of an archive that began with the checkpoints of version 1, on whichever node.
const INHERITED: i64 = 0;

/// Where the fold now stands.
pub struct Joined {
    pub sequence: u64,
    pub checkpoint: String,
}

/// Brings the fold to a checkpoint at or after `floor`. Where there is none and no node can write one, the
/// cluster starts afresh from the best board at hand.
pub async fn join(node: &Node, resources: &Resources, floor: u64, has_state: bool) -> Result<Joined, Fault> {
    match from_checkpoint(node, resources, floor).await? {
        Ok(joined) => Ok(joined),
        Err(NoCheckpoint { last_manifest }) => start_afresh(node, resources, last_manifest, has_state).await,
    }
}

pub struct NoCheckpoint {
    /// Its sequence, or 0.
    last_manifest: u64,
}

/// Asks the other nodes for one, if the cluster has none at or after `floor`.
pub async fn from_checkpoint(
    node: &Node,
    resources: &Resources,
    floor: u64,
) -> Result<Result<Joined, NoCheckpoint>, Fault> {
    let state = resources.stream.get_info().await?.state;
    let floor = floor.max(state.first_sequence.saturating_sub(1));
    let steps = if state.last_sequence == 0 { 0 } else { ANSWER_STEPS };
    let mut replaces = 0;
    for step in 0..=steps {
        let (sequence, mut checkpoints) = checkpoints::manifest(node, resources).await?;
        replaces = sequence;
        checkpoints.retain(|checkpoint| checkpoint.after >= Some(floor));
        if checkpoints.last().is_some_and(|newest| checkpoints::is_whole(&newest.object)) {
            checkpoints.reverse();
        }
        // One without an archive has only the candles that version 1 keeps, so it is the second choice.
        for needs_archive in [true, false] {
            for Pointer { object, after } in &checkpoints {
                let sequence = after.unwrap_or(sequence);
                let index = candles::index(resources, object).await?;
                if index.is_some() == needs_archive && restore(node, resources, object, index, sequence).await? {
                    return Ok(Ok(Joined { sequence, checkpoint: object.clone() }));
                }
            }
        }
        if step == 0 && steps > 0 {
            resources.publish(node.checkpoint_request()).await?;
        }
        if step < steps {
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }
    Ok(Err(NoCheckpoint { last_manifest: replaces }))
}

/// Brings the fold and the node's copy to a checkpoint taken at `after`. False if some of it is gone.
pub async fn restore(
    node: &Node,
    resources: &Resources,
    object: &str,
    index: Option<ArchiveIndex>,
    after: u64,
) -> Result<bool, Fault> {
    let Some(state) = checkpoints::read(resources, object).await? else { return Ok(false) };
    let place = resources.place_of(after).await?.unwrap_or(Place::at(after));
    match index {
        Some(index) if candles::take_in(node, resources, &index, after).await? => {}
        None if !checkpoints::is_archived(object) => {
            let held = ReplicaPosition { history: inherit(node, resources, &state).await?, since: after, place };
            node.on_replica(move |replica| replica.label(held)).await?;
        }
        _ => return Ok(false),
    }
    node.restore(place, state).await;
    Ok(true)
}

/// Fills the node's copy with a checkpoint's own candles, over the newest archive that there is.
/// Returns the history that this goes on from.
async fn inherit(node: &Node, resources: &Resources, state: &Checkpoint) -> Result<i64, Fault> {
    let mut history = None;
    if let Some(newest) = resources.archive.newest(checkpoints::ANY_KIND).await?
        && let Some(index) = candles::index(resources, &newest).await?
        && candles::load(node, resources, &index).await?
    {
        history = Some(index.history);
    } else {
        let nothing = ArchiveIndex { history: INHERITED, through: None, parts: Vec::new(), whole: 0 };
        candles::load(node, resources, &nothing).await?;
    }
    let excerpts: Vec<_> = state.excerpts().collect();
    node.on_replica(move |replica| replica.adopt(excerpts)).await?;
    Ok(history.unwrap_or(INHERITED))
}

async fn start_afresh(node: &Node, resources: &Resources, replaces: u64, has_state: bool) -> Result<Joined, Fault> {
    let held = node.held_copy().await?;
    let state = if has_state && held.is_some() {
        node.on_fold(|fold| fold.checkpoint(None)).await?
    } else {
        salvage(node, resources, held).await?
    };
    let (state, history) = (state.into_epoch(new_epoch()), fastrand::i64(1..));
    let snapshot = node.on_replica(|replica| replica.snapshot()).await?;
    let fresh = checkpoints::store(
        resources,
        Saving { history, state: state.clone(), snapshot, format: node.versions.format() },
        None,
        &[],
    )
    .await?;
    let checkpoint = fresh.pointer.object.clone();
    let sequence = checkpoints::announce(node, resources, None, fresh, replaces).await?;

    let place = resources.place_of(sequence).await?.unwrap_or(Place::at(sequence));
    node.on_replica(move |replica| replica.label(ReplicaPosition { history, since: sequence, place })).await?;
    node.restore(place, state).await;
    Ok(Joined { sequence, checkpoint })
}

/// The newest board that JetStream or the node's copy has, with the copy made to match it.
async fn salvage(node: &Node, resources: &Resources, held: Option<ReplicaPosition>) -> Result<Checkpoint, Fault> {
    let (mut saved, mut index) = (None, None);
    if let Some(newest) = resources.objects.newest(checkpoints::ANY_KIND).await? {
        (saved, index) = (checkpoints::read(resources, &newest).await?, candles::index(resources, &newest).await?);
    }
    let state = match saved {
        Some(saved) => saved,
        None => node.on_fold(|fold| fold.checkpoint(None)).await?,
    };
    let is_ours_newer = |ours: ReplicaPosition| {
        index.as_ref().is_none_or(|index| index.history == ours.history && index.through <= Some(ours.place.number))
    };
    if held.is_some_and(is_ours_newer) {
        return node.on_replica(move |replica| replica.salvage(state)).await;
    }
    match index {
        Some(index) if candles::load(node, resources, &index).await? => {}
        _ => drop(inherit(node, resources, &state).await?),
    }
    Ok(state)
}
