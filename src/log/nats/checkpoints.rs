//! Writing checkpoints, and finding one to start from.
//!
//! A checkpoint is an object, announced by a manifest in the stream itself. A stream that is purged
//! or re-created therefore loses its manifests along with the events they stood on.

use std::time::Duration;

use async_nats::jetstream::{context::PublishErrorKind, stream::LastRawMessageErrorKind};

use super::{
    Fault, Node, decode,
    resources::{Resources, object_time},
};
use crate::log::{
    Checkpoint,
    format::{self, Manifest, Pointer, Record},
    new_epoch,
};

const KIND: &str = "checkpoint";
/// How long other nodes get to answer a request for a checkpoint, in steps of 100 ms.
const ANSWER_STEPS: u32 = 30;
/// Covers clocks that differ, and objects whose record is still on its way.
const SWEEP_MARGIN_SECONDS: i64 = 600;

/// The last manifest and its sequence, with every checkpoint's place filled in; or 0 and none.
pub async fn manifest(node: &Node, resources: &Resources) -> Result<(u64, Vec<Pointer>), Fault> {
    let message = match resources.stream.get_last_raw_message_by_subject(&resources.manifest_subject()).await {
        Err(error) if error.kind() == LastRawMessageErrorKind::NoMessageFound => return Ok((0, Vec::new())),
        message => message?,
    };
    let Some(Record::Manifest(mut manifest)) = decode(&message.payload)? else {
        return Ok((message.sequence, Vec::new()));
    };
    check_timezone(node, &manifest)?;
    for checkpoint in &mut manifest.checkpoints {
        checkpoint.after.get_or_insert(message.sequence);
    }
    Ok((message.sequence, manifest.checkpoints))
}

pub fn check_timezone(node: &Node, manifest: &Manifest) -> Result<(), Fault> {
    let (ours, theirs) = (&node.options.timezone, &manifest.timezone);
    if ours != theirs {
        return Err(Fault::Fatal(format!(
            "the cluster's --timezone is {theirs} and this node's is {ours}; use the same"
        )));
    }
    Ok(())
}

/// False if the checkpoint is gone.
pub async fn restore(node: &Node, resources: &Resources, object: &str) -> Result<bool, Fault> {
    let Some(state) = resources.get_object(object).await? else { return Ok(false) };
    let fold = node.fold.clone();
    let restored =
        tokio::task::spawn_blocking(move || format::decode_checkpoint(&state).map(|state| fold.restore(state))).await?;
    restored.map(|()| true).map_err(|cause| Fault::Fatal(format!("the cluster's checkpoint cannot be read: {cause}")))
}

/// Brings the fold to a checkpoint at or after `floor` and returns its sequence. Where there is none
/// and no node can write one, the cluster starts afresh from the best board at hand.
pub async fn join(node: &Node, resources: &Resources, floor: u64, has_state: bool) -> Result<u64, Fault> {
    let state = resources.stream.get_info().await?.state;
    let floor = floor.max(state.first_sequence.saturating_sub(1));
    let steps = if state.last_sequence == 0 { 0 } else { ANSWER_STEPS };
    let mut replaces = 0;
    for step in 0..=steps {
        let (sequence, checkpoints) = manifest(node, resources).await?;
        replaces = sequence;
        for Pointer { object, after } in checkpoints {
            if let Some(after) = after.filter(|&after| after >= floor)
                && restore(node, resources, &object).await?
            {
                return Ok(after);
            }
        }
        if step == 0 && steps > 0 {
            resources.publish(Record::CheckpointWanted { nonce: fastrand::u64(..) }.encode()).await?;
        }
        if step < steps {
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }

    if !has_state {
        let names = resources.object_names().await?;
        if let Some(newest) = names.iter().filter(|name| name.ends_with(KIND)).max_by_key(|name| object_time(name)) {
            restore(node, resources, newest).await?;
        }
    }
    let object = store(resources, node.fold.checkpoint().into_epoch(new_epoch())).await?;
    let fresh = vec![Pointer { object: object.clone(), after: None }];
    let sequence = announce(node, resources, fresh, replaces).await?;
    if !restore(node, resources, &object).await? {
        return Err(Fault::Passing("a new checkpoint went missing".into()));
    }
    Ok(sequence)
}

/// Stores the state as it stood at `after`, then prunes what the two newest checkpoints do not need.
pub async fn write(node: &Node, resources: &Resources, after: u64, state: Checkpoint) -> Result<(), Fault> {
    let (replaces, mut checkpoints) = manifest(node, resources).await?;
    // A manifest that this node has yet to fold means that another was quicker.
    if replaces > after {
        return Ok(());
    }
    let previous = checkpoints.pop();
    let newest = Pointer { object: store(resources, state).await?, after: Some(after) };
    announce(node, resources, previous.iter().cloned().chain([newest]).collect(), replaces).await?;

    let Some(Pointer { object: oldest, after: Some(start) }) = previous else { return Ok(()) };
    // The message at `start` stays, for nodes that check their place against it.
    resources.stream.purge().sequence(start).await?;
    for name in resources.object_names().await? {
        let superseded = checkpoints.iter().any(|checkpoint| checkpoint.object == name);
        if superseded || object_time(&name) < object_time(&oldest) - SWEEP_MARGIN_SECONDS {
            resources.objects.delete(&name).await?;
        }
    }
    Ok(())
}

async fn store(resources: &Resources, state: Checkpoint) -> Result<String, Fault> {
    resources.put_object(KIND, &tokio::task::spawn_blocking(move || format::encode_checkpoint(&state)).await?).await
}

async fn announce(node: &Node, resources: &Resources, checkpoints: Vec<Pointer>, replaces: u64) -> Result<u64, Fault> {
    let newest = checkpoints.last().map(|checkpoint| checkpoint.object.clone()).unwrap_or_default();
    let record = Record::Manifest(Manifest { timezone: node.options.timezone.clone(), checkpoints });
    match resources.publish_manifest(record.encode(), replaces).await {
        Err(error) if error.kind() == PublishErrorKind::WrongLastSequence => {
            resources.objects.delete(newest).await?;
            Err(Fault::Passing("another node wrote its checkpoint first".into()))
        }
        sequence => Ok(sequence?),
    }
}
