//! Opening a store: the checks, the way up from older versions, and folding what it holds.

use rusqlite::Connection;
use tickwire_fold::{Checkpoint, Prices, Standing};

use super::Options;
use crate::{
    archive::{self, Place},
    log::{
        Backlog, Fold,
        format::{self, Format},
        tables,
    },
    store::{self, OpenError, Store, meta},
};

/// A store that is refused is left as it was. A new one starts from `empty`.
pub fn store(options: &Options, empty: &Checkpoint) -> Result<Store, OpenError> {
    let store = Store::open(&options.dir, &|db| {
        tables::create(db)?;
        archive::create(db)?;
        meta::set(db, meta::TIMEZONE, &options.timezone)?;
        tables::put_checkpoint(db, 0, &format::encode_checkpoint(empty, Format::Newest))
    })?;
    let version = check(&store.writer(), options)?;
    if version < store::VERSION {
        tables::verify(&store.writer())?;
        store.upgrade(version, |db| if version == 1 { move_candles_out(db) } else { Ok(()) })?;
    }
    Ok(store)
}

fn check(db: &Connection, options: &Options) -> Result<i32, OpenError> {
    let version = meta::version(db)?;
    // Reading all candles would make the start as slow as the archive is large. A backup does read them.
    ["meta", "entries", "checkpoints"].into_iter().try_for_each(|table| meta::check_pages(db, Some(table)))?;
    if meta::get::<i64>(db, meta::COPY_SINCE)?.is_some() {
        return Err(OpenError::IsCopy);
    }
    meta::check_timezone(db, &options.timezone)?;
    check_prices(crate::log::prices::read(db)?, options.prices)?;
    Ok(version)
}

fn check_prices(held: Option<Prices>, coming: Option<Prices>) -> Result<(), OpenError> {
    match (held, coming) {
        (Some(Prices::Real), Some(Prices::Simulated)) => Err(OpenError::HoldsReal),
        (Some(Prices::Simulated), Some(Prices::Real)) => Err(OpenError::HoldsSimulated),
        _ => Ok(()),
    }
}

/// Moves the candles of version 1 from its older checkpoint to the archive. The entries stay as they are, and
/// bring the rest when they are folded.
fn move_candles_out(db: &Connection) -> Result<(), OpenError> {
    let tables::Start { mut checkpoint, number, .. } = tables::start(db)?;
    archive::create(db)?;
    archive::adopt(db, checkpoint.excerpts())?;
    Place::at(number).write(db)?;
    checkpoint.rows.iter_mut().for_each(|row| row.bars = Standing::of(&row.bars).bars());
    checkpoint.prices = checkpoint.prices.and(crate::log::prices::read(db)?);
    db.execute("DELETE FROM checkpoints", [])?;
    Ok(tables::put_checkpoint(db, number, &format::encode_checkpoint(&checkpoint, Format::Newest))?)
}

/// Returns the number of the last entry, and what has been written since the newest checkpoint.
pub fn fold(options: &Options, fold: &dyn Fold) -> Result<(u64, Backlog), OpenError> {
    let store = fold.archive().store();
    let db = store.writer();
    let tables::Start { checkpoint, number, newest } = tables::start(&db)?;
    let mut backlog = Backlog::since(checkpoint.head);
    fold.restore(Place::at(number), checkpoint);
    let last = tables::each_entry(&db, number, |number, entry, bytes| {
        // What was refused then is refused now.
        let _ = fold.apply(Some(Place::at(number)), &entry);
        if number > newest {
            backlog.add(&entry, bytes);
        } else {
            backlog.head = fold.head();
        }
    })?;
    drop(db);
    check_prices(fold.prices(), options.prices)?;
    store.begin_writing()?;
    Ok((last, backlog))
}
