//! Folding what a store holds.

use crate::{
    health::Health,
    log::{Fold, Unavailable, backlog::SinceCheckpoint, tables},
    store::{OpenError, Place, Store},
};

/// Where a log stands.
pub struct Replayed {
    /// The number of its last entry.
    pub(super) last: u64,
    pub(super) backlog: SinceCheckpoint,
}

/// Blocks. It writes nothing.
pub fn replay(store: &Store, fold: &dyn Fold, health: &Health) -> Result<Replayed, OpenError> {
    health.note_start(|| "reading the checkpoint".into());
    let db = store.writer();
    let tables::Start { checkpoint, number: first, newest } = tables::start(&db)?;
    let (mut backlog, count) =
        (SinceCheckpoint::since(checkpoint.head), tables::last_number(&db)?.saturating_sub(first));
    fold.restore(Place::at(first), checkpoint);
    let last = tables::each_entry(&db, first, |number, entry, bytes| {
        health.note_start(|| format!("folding the log, at entry {} of {count}", number - first));
        let failed = |Unavailable(cause)| OpenError::Failed(cause);
        // What was refused then is refused now.
        let _outcome = fold.apply(Some(Place::at(number)), &entry).map_err(failed)?;
        if number > newest {
            backlog.add(&entry, bytes);
        } else {
            backlog.head = fold.progress().head;
        }
        Ok(())
    })?;
    Ok(Replayed { last, backlog })
}
