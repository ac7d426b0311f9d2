//! Writing checkpoints, and pruning the log behind them.
//!
//! A checkpoint is an object, announced by a manifest in the stream itself. A stream that is purged
//! or re-created therefore loses its manifests along with the events they stood on.

use async_nats::jetstream::{context::PublishErrorKind, message::StreamMessage, stream::LastRawMessageErrorKind};
use tickwire_fold::Checkpoint;
use tickwire_model::Interval;

use super::{
    candles,
    fault::Fault,
    node::Node,
    objects::{self, SWEEP_MARGIN_SECONDS},
    replica::ReplicaSnapshot,
    resources::Resources,
};
use crate::{
    log::{
        Unavailable,
        format::{self, ArchiveIndex, Format, Manifest, Pointer, Record},
        tables,
    },
    store::Place,
    supervisor::blocking,
};

/// Ends the name of every checkpoint.
pub const ANY_KIND: &str = "checkpoint";
/// Ends the name of one that has an archive. Those of version 1 hold their candles themselves.
const KIND: &str = "archived.checkpoint";
/// One that has the recent quotes too, and so is the better one to start from.
const WHOLE_KIND: &str = "whole.archived.checkpoint";
/// The closed bars that a checkpoint carries for as long as a version 1 node could start from it.
const BARS_FOR_VERSION_1: usize = 1 << 15;

/// A checkpoint in JetStream.
pub struct StoredCheckpoint {
    pub pointer: Pointer,
    /// The parts of its archive that no other has.
    parts: Vec<String>,
}

impl StoredCheckpoint {
    pub async fn delete(self, resources: &Resources) -> Result<(), Fault> {
        resources.objects.delete(&self.pointer.object).await?;
        for name in [self.pointer.object].iter().chain(&self.parts) {
            resources.archive.delete(name).await?;
        }
        Ok(())
    }
}

/// A node's state after one sequence.
pub struct Saving {
    pub history: i64,
    pub state: Checkpoint,
    pub snapshot: Box<dyn ReplicaSnapshot>,
    pub format: Format,
}

pub fn is_whole(object: &str) -> bool {
    object.ends_with(WHOLE_KIND)
}

pub fn is_archived(object: &str) -> bool {
    object.ends_with(KIND)
}

/// The last manifest and its sequence, with every checkpoint's place filled in; or 0 and none.
pub async fn manifest(node: &Node, resources: &Resources) -> Result<(u64, Vec<Pointer>), Fault> {
    let message = match resources.stream.get_last_raw_message_by_subject(&resources.manifest_subject()).await {
        Err(error) if error.kind() == LastRawMessageErrorKind::NoMessageFound => {
            node.versions.note_manifest(None);
            return Ok((0, Vec::new()));
        }
        message => message?,
    };
    let last = message.sequence;
    let message = if is_skipped(node, &message) { last_not_skipped(node, resources).await? } else { Some(message) };
    let Some(message) = message else { return Ok((last, Vec::new())) };
    node.versions.note_manifest(message.payload.first().copied());
    let decoded = Record::decode(&message.payload).map_err(|cause| Fault::unreadable(message.sequence, &cause))?;
    let (Record::Manifest(mut manifest), _) = decoded else {
        return Ok((last, Vec::new()));
    };
    check_timezone(node, &manifest)?;
    for checkpoint in &mut manifest.checkpoints {
        checkpoint.after.get_or_insert(message.sequence);
    }
    Ok((last, manifest.checkpoints))
}

fn is_skipped(node: &Node, message: &StreamMessage) -> bool {
    node.skip_marks.lock().has(Place { number: message.sequence, check: tables::crc(&message.payload) })
}

/// Behind a skipped manifest, the one before it still names the checkpoints that the log goes on from.
async fn last_not_skipped(node: &Node, resources: &Resources) -> Result<Option<StreamMessage>, Fault> {
    let (mut found, mut from) = (None, 1);
    loop {
        match resources.stream.get_first_raw_message_by_subject(resources.manifest_subject(), from).await {
            Err(error) if error.kind() == LastRawMessageErrorKind::NoMessageFound => return Ok(found),
            Err(error) => return Err(error.into()),
            Ok(message) => {
                from = message.sequence + 1;
                found = Some(message).filter(|message| !is_skipped(node, message)).or(found);
            }
        }
    }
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

/// None if the checkpoint is gone.
pub async fn read(resources: &Resources, object: &str) -> Result<Option<Checkpoint>, Fault> {
    let Some(state) = resources.objects.get(object).await? else { return Ok(None) };
    let read = blocking(move || format::decode_checkpoint(&state)).await;
    read.map(Some).map_err(|cause| Fault::Fatal(format!("the cluster's checkpoint cannot be read: {cause}")))
}

/// Stores the state as it stood at `after`, then prunes what the two newest checkpoints do not need.
pub async fn write(node: &Node, resources: &Resources, after: u64, saving: Saving) -> Result<(), Fault> {
    let (replaces, mut checkpoints) = manifest(node, resources).await?;
    // A manifest that this node has yet to fold means that another was quicker.
    if replaces > after {
        return Ok(());
    }
    let newest = store(resources, saving, Some(after), &checkpoints).await?;
    let previous = checkpoints.pop();
    let kept: Vec<_> = previous.iter().cloned().chain([newest.pointer.clone()]).collect();
    announce(node, resources, previous.clone(), newest, replaces).await?;

    let Some(Pointer { object: oldest, after: Some(start) }) = previous else { return Ok(()) };
    // The message at `start` stays, for nodes that check their place against it.
    resources.stream.purge().sequence(start).await?;
    for name in resources.objects.names().await? {
        let superseded = checkpoints.iter().any(|checkpoint| checkpoint.object == name);
        if superseded || objects::time_of(&name) < objects::time_of(&oldest) - SWEEP_MARGIN_SECONDS {
            resources.objects.delete(&name).await?;
        }
    }
    candles::sweep(resources, &kept).await
}

/// Gives a checkpoint of version 1 an archive, as it stood at `through`, before the log is pruned behind it.
pub async fn complete(
    node: &Node,
    resources: &Resources,
    object: &str,
    through: u64,
    saving: Saving,
) -> Result<(), Fault> {
    let (_, checkpoints) = manifest(node, resources).await?;
    let is_listed = checkpoints.iter().any(|checkpoint| checkpoint.object == object);
    if is_listed && candles::index(resources, object).await?.is_none() {
        let index = ArchiveIndex { history: saving.history, through: Some(through), parts: Vec::new(), whole: 0 };
        candles::save(resources, saving.snapshot, saving.format, object, index, &checkpoints, &mut Vec::new()).await?;
        candles::sweep(resources, &checkpoints).await?;
    }
    Ok(())
}

/// Stores the archive and then the checkpoint, so that no checkpoint is without one.
pub async fn store(
    resources: &Resources,
    saving: Saving,
    after: Option<u64>,
    earlier: &[Pointer],
) -> Result<StoredCheckpoint, Fault> {
    let Saving { history, mut state, snapshot, format } = saving;
    let object = objects::new_name(if state.recent_quotes.is_some() { WHOLE_KIND } else { KIND });
    let index = ArchiveIndex { history, through: after, parts: Vec::new(), whole: 0 };
    let encode = move |snapshot: &mut dyn ReplicaSnapshot| {
        if format == Format::Compatible && !state.beyond_version_1 {
            add_closed_bars(&mut state, snapshot)?;
        }
        Ok(format::encode_checkpoint(&state, format))
    };
    let mut parts = Vec::new();
    let write = async {
        let snapshot = candles::save(resources, snapshot, format, &object, index, earlier, &mut parts).await?;
        let (_, state) = candles::on_snapshot(snapshot, encode).await?;
        resources.objects.put(&object, &state).await
    };
    let (written, stored) = (write.await, StoredCheckpoint { pointer: Pointer { object, after }, parts });
    match written {
        Ok(()) => Ok(stored),
        Err(fault) => stored.delete(resources).await.and(Err(fault)),
    }
}

fn add_closed_bars(state: &mut Checkpoint, snapshot: &dyn ReplicaSnapshot) -> Result<(), Unavailable> {
    let most = BARS_FOR_VERSION_1 / (Interval::ALL.len() * state.rows.len().max(1));
    for row in state.rows.iter_mut().filter(|_| most > 0) {
        for (interval, bars) in Interval::ALL.into_iter().zip(&mut row.bars) {
            let second = bars.first().map_or(i64::MIN, |bar| bar.start);
            bars.splice(..0, snapshot.before(&row.quote.symbol, interval, second, most)?);
        }
    }
    Ok(())
}

/// Returns the manifest's sequence.
pub async fn announce(
    node: &Node,
    resources: &Resources,
    previous: Option<Pointer>,
    newest: StoredCheckpoint,
    replaces: u64,
) -> Result<u64, Fault> {
    let checkpoints = previous.into_iter().chain([newest.pointer.clone()]).collect();
    let record = Record::Manifest(Manifest { timezone: node.options.timezone.clone(), checkpoints });
    match resources.publish_manifest(record.encode(node.versions.format()), replaces).await {
        Err(error) if error.kind() == PublishErrorKind::WrongLastSequence => {
            newest.delete(resources).await?;
            Err(Fault::Overtaken)
        }
        sequence => Ok(sequence?),
    }
}
