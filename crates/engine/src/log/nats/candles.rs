//! The cluster's archive in JetStream: one whole copy, and then what changed before each checkpoint.

use std::collections::HashSet;

use super::{
    fault::Fault,
    node::Node,
    objects::{self, SWEEP_MARGIN_SECONDS},
    replica::{ReplicaPosition, ReplicaSnapshot},
    resources::Resources,
};
use crate::{
    log::{
        Unavailable,
        format::{self, ArchiveIndex, Format, Pointer},
    },
    store::Place,
    supervisor::blocking,
};

/// The index of the archive that goes with a checkpoint. One that version 1 wrote may have none.
pub async fn index(resources: &Resources, checkpoint: &str) -> Result<Option<ArchiveIndex>, Fault> {
    let bytes = resources.archive.get(checkpoint).await?;
    bytes.map(|bytes| format::decode_archive_index(&bytes).map_err(unreadable)).transpose()
}

fn unreadable(cause: format::Unreadable) -> Fault {
    Fault::Fatal(format!("the cluster's archive cannot be read: {cause}"))
}

/// Stores a snapshot as the archive of `checkpoint`, on top of that of one of the `earlier` ones if it can.
/// The names of the new parts go into `stored`, also if it fails.
pub async fn save(
    resources: &Resources,
    mut snapshot: Box<dyn ReplicaSnapshot>,
    format: Format,
    checkpoint: &str,
    mut index: ArchiveIndex,
    earlier: &[Pointer],
    stored: &mut Vec<String>,
) -> Result<Box<dyn ReplicaSnapshot>, Fault> {
    let base = base(resources, snapshot.since(), &index, earlier, format).await?;
    let is_whole = base.is_none();
    match base {
        Some(base) => (index.parts, index.whole) = (base.parts, base.whole),
        None => snapshot = on_snapshot(snapshot, |snapshot| snapshot.make_whole()).await?.0,
    }
    loop {
        let encode = move |snapshot: &mut dyn ReplicaSnapshot| {
            Ok(Some(snapshot.next_part()?)
                .filter(|part| !part.is_empty())
                .map(|part| format::encode_archive_part(&part, format)))
        };
        let part;
        (snapshot, part) = on_snapshot(snapshot, encode).await?;
        let Some(part) = part else { break };
        let name = objects::new_name("candles");
        resources.archive.put(&name, &part).await?;
        stored.push(name.clone());
        index.parts.push((name, part.len() as u64));
    }
    if is_whole {
        index.whole = index.parts.len();
    }
    resources.archive.put(checkpoint, &format::encode_archive_index(&index, format)).await?;
    Ok(snapshot)
}

/// An earlier archive that the changes after `since` would bring up to `new`.
async fn base(
    resources: &Resources,
    since: u64,
    new: &ArchiveIndex,
    earlier: &[Pointer],
    format: Format,
) -> Result<Option<ArchiveIndex>, Fault> {
    for Pointer { object, after } in earlier.iter().rev() {
        let Some(bytes) = resources.archive.get(object).await? else { continue };
        // Version 2 left some candles out of its later parts, so version 3 begins with a whole copy.
        if format == Format::Newest && bytes.first() == Some(&2) {
            return Ok(None);
        }
        let base = format::decode_archive_index(&bytes).map_err(unreadable)?;
        if base.leads_to(new, *after, since) {
            return Ok(Some(base).filter(|base| !base.is_outgrown()));
        }
    }
    Ok(None)
}

pub async fn on_snapshot<T: Send + 'static>(
    mut snapshot: Box<dyn ReplicaSnapshot>,
    read: impl FnOnce(&mut dyn ReplicaSnapshot) -> Result<T, Unavailable> + Send + 'static,
) -> Result<(Box<dyn ReplicaSnapshot>, T), Fault> {
    blocking(move || read(&mut *snapshot).map(|result| (snapshot, result))).await.map_err(Fault::store)
}

/// Brings the node's copy to the archive of a checkpoint taken at `after`, or keeps it where it is past that
/// on the same stream. False if a part is gone.
pub async fn take_in(node: &Node, resources: &Resources, index: &ArchiveIndex, after: u64) -> Result<bool, Fault> {
    let through = index.through.unwrap_or(after);
    if let Some(held) = node.held_copy().await?
        && held.covers(index, after)
        && resources.place_of(held.place.number).await? == Some(held.place)
    {
        return node.on_replica(move |replica| replica.keep(held)).await.map(|()| true);
    }
    let loaded = load(node, resources, index).await?;
    if loaded {
        let place = resources.place_of(through).await?.unwrap_or(Place::at(through));
        let held = ReplicaPosition { history: index.history, since: after, place };
        node.on_replica(move |replica| replica.label(held)).await?;
    }
    Ok(loaded)
}

/// Fills the node's copy, which is then for the caller to label. False if a part is gone.
pub async fn load(node: &Node, resources: &Resources, index: &ArchiveIndex) -> Result<bool, Fault> {
    let names: HashSet<_> = resources.archive.names().await?.into_iter().collect();
    if !index.parts.iter().all(|(name, _)| names.contains(name)) {
        return Ok(false);
    }
    let (history, through) = (index.history, index.through);
    node.on_replica(move |replica| replica.clear(history, through)).await?;
    for (name, _) in &index.parts {
        let part =
            resources.archive.get(name).await?.ok_or_else(|| Fault::Passing("the archive has moved on".into()))?;
        let excerpts = blocking(move || format::decode_archive_part(&part)).await.map_err(unreadable)?;
        node.on_replica(move |replica| replica.adopt(excerpts)).await?;
    }
    Ok(true)
}

/// Deletes the objects that these checkpoints do not need.
pub async fn sweep(resources: &Resources, checkpoints: &[Pointer]) -> Result<(), Fault> {
    let mut needed = HashSet::new();
    for Pointer { object, .. } in checkpoints {
        needed.extend(index(resources, object).await?.into_iter().flat_map(|index| index.parts).map(|(name, _)| name));
        needed.insert(object.clone());
    }
    let oldest = checkpoints.iter().map(|checkpoint| objects::time_of(&checkpoint.object)).min().unwrap_or_default();
    for name in resources.archive.names().await? {
        if !needed.contains(&name) && objects::time_of(&name) < oldest - SWEEP_MARGIN_SECONDS {
            resources.archive.delete(&name).await?;
        }
    }
    Ok(())
}
