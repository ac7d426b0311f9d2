//! The node's own copy of the cluster's candles.

use std::collections::HashMap;

use jiff::Timestamp;
use rusqlite::Connection;
use tickwire_fold::{Body, Checkpoint, Entry, Standing};
use tickwire_model::{Action, Edit, Interval};

use super::options::Options;
use crate::{
    archive::{self, Archive, Place},
    log::{
        Fold,
        format::{self, Format},
        tables,
    },
    store::{self, OpenError, Store, meta},
};

/// In `--data-dir`, or else in a temporary folder, or else in memory.
pub fn store(options: &Options) -> Result<Store, String> {
    let create = |db: &Connection| {
        tables::create(db)?;
        archive::create(db)?;
        meta::set(db, meta::TIMEZONE, &options.timezone)?;
        meta::set(db, meta::COPY_SINCE, 0)
    };
    let Some(dir) = &options.dir else {
        return Store::scratch(&create).or_else(|error| {
            tracing::warn!("the temporary folder {error}; all candles stay in memory, unless you give --data-dir");
            Store::in_memory(&create).map_err(|error| error.to_string())
        });
    };
    let open = || {
        let store = Store::open(dir, &create)?;
        let version = check(&store.writer(), options)?;
        if version < store::VERSION {
            store.upgrade(version, |_| Ok(()))?;
        }
        store.begin_writing()?;
        Ok(store)
    };
    open().map_err(|error: OpenError| error.about(dir))
}

fn check(db: &Connection, options: &Options) -> Result<i32, OpenError> {
    let version = meta::version(db)?;
    meta::get::<i64>(db, meta::COPY_SINCE)?.ok_or(OpenError::IsNoCopy)?;
    meta::check_timezone(db, &options.timezone).map(|()| version)
}

/// Where a copy stands.
#[derive(Debug, Clone, Copy)]
pub struct Held {
    pub history: i64,
    /// It knows what each edit after this sequence came to.
    pub since: u64,
    pub place: Place,
}

/// None unless it has been whole.
pub fn held(archive: &Archive) -> rusqlite::Result<Option<Held>> {
    let writer = archive.writer();
    let since = meta::get::<i64>(writer.db(), meta::COPY_SINCE)?.unwrap_or_default() as u64;
    Ok(meta::get(writer.db(), meta::COPY_HISTORY)?.map(|history| Held { history, since, place: archive.saved() }))
}

/// Empties the copy to take in one of `history`. Candles that may be nowhere else are put aside first.
pub fn clear(archive: &Archive, history: i64, is_behind: bool) -> Result<(), String> {
    let ours = held(archive).map_err(store::unwritable)?;
    let mut writer = archive.writer();
    if ours.is_some_and(|ours| ours.history != history || !is_behind)
        && !writer.is_empty().map_err(store::unwritable)?
        && let Some(aside) =
            archive.store().set_aside(writer.db(), None).map_err(|error| format!("the store {error}"))?
    {
        tracing::warn!("this node's candles are not the cluster's, and are now in {}", aside.display());
    }
    writer.db().execute("DELETE FROM checkpoints", []).map_err(store::unwritable)?;
    let sql = "DELETE FROM meta WHERE key IN (?, ?)";
    writer.db().execute(sql, [meta::COPY_HISTORY, meta::PRICES]).and_then(|_| writer.clear()).map_err(store::unwritable)
}

/// Declares the copy whole, as it stands.
pub fn label(archive: &Archive, Held { history, since, place }: Held) -> rusqlite::Result<()> {
    let mut writer = archive.writer();
    writer.db().execute("DELETE FROM entries", [])?;
    meta::set(writer.db(), meta::COPY_SINCE, since as i64)?;
    writer.stand_at(place)?;
    meta::set(writer.db(), meta::COPY_HISTORY, history)
}

/// What the edit at a sequence came to. None if it was refused.
pub fn edited(archive: &Archive, sequence: u64) -> Result<Option<Entry>, String> {
    tables::entry(archive.writer().db(), sequence).map_err(|error| format!("the store {error}"))
}

/// Keeps the node's state beside its candles, in case JetStream loses everything.
pub fn keep_state(archive: &Archive, state: &Checkpoint) -> rusqlite::Result<()> {
    let state = format::encode_checkpoint(state, Format::Newest);
    tables::put_checkpoint(archive.writer().db(), 0, &state)
}

/// Restores the fold from the state that the copy keeps, or else from `other`, and brings its board in line
/// with the copy's candles. The entries between the two are lost.
pub fn reseat(fold: &dyn Fold, other: Checkpoint) -> rusqlite::Result<Checkpoint> {
    let writer = fold.archive().writer();
    let kept = tables::start(writer.db()).ok().map(|start| start.checkpoint).filter(|kept| kept.head >= other.head);
    let (standings, prices) = (writer.standings()?, crate::log::prices::read(writer.db())?);
    drop(writer);
    let mut state = kept.unwrap_or(other);
    state.prices = prices.or(state.prices);
    let held: HashMap<_, _> =
        state.rows.iter().map(|row| (row.quote.symbol.clone(), Standing::of(&row.bars))).collect();
    fold.restore(Place::default(), state);
    for (symbol, standing) in standings.into_iter().filter(|(symbol, standing)| held.get(symbol) != Some(standing)) {
        let action = Action::Put { received: Timestamp::MIN, interval: Interval::Day, candles: Vec::new() };
        let body = Body::Edited { edit: Edit { symbol, action }, standing: standing.into(), changed: 0 };
        let _ = fold.apply(Some(Place::default()), &Entry::new(body));
    }
    Ok(fold.checkpoint(None))
}
