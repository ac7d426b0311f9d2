//! Getting a store past an entry that cannot be read or folded.

use std::{
    fs::File,
    io::Write,
    path::{Path, PathBuf},
};

use rusqlite::{Connection, OptionalExtension};
use tickwire_fold::Body;

use crate::{
    log::{format, new_epoch, tables},
    store::{OpenError, Place, Store, meta},
};

pub struct Skipped {
    /// The file that now holds the entry's bytes. None if it was missing.
    pub kept_as: Option<PathBuf>,
    /// Whether a checkpoint holds what it did, so that nothing is lost.
    pub is_covered: bool,
}

/// The store must not be in use.
pub fn skip(dir: &Path, number: u64) -> Result<Skipped, OpenError> {
    let store = Store::open_existing(dir)?;
    let skipped = skip_in(&mut store.writer(), dir, number);
    store.close();
    skipped
}

fn skip_in(db: &mut Connection, dir: &Path, number: u64) -> Result<Skipped, OpenError> {
    meta::version(db)?;
    if meta::get::<i64>(db, meta::COPY_SINCE)?.is_some() {
        return Err(OpenError::IsCopy);
    }
    let tables::Start { number: oldest, newest, .. } = tables::start(db)?;
    let last = tables::last_number(db)?.max(newest).max(Place::read(db)?.number);
    if number <= oldest || number > last {
        return Err(OpenError::NoSuchEntry(number));
    }
    let sql = "SELECT CAST(data AS BLOB) FROM entries WHERE number = ?";
    let bytes: Option<Vec<u8>> = db.query_row(sql, [number as i64], |row| row.get(0)).optional()?;
    let kept_as = bytes.map(|bytes| keep_aside(dir, number, &bytes)).transpose()?;

    let (tx, is_covered) = (db.transaction()?, number <= newest);
    if is_covered {
        tx.execute("DELETE FROM checkpoints WHERE number < ?", [newest as i64])?;
        tables::prune_entries(&tx, newest)?;
    } else {
        // The events behind it move up, so none of them may keep its id.
        let is_epoch =
            |later: &u64| matches!(tables::entry(&tx, *later), Ok(Some(entry)) if matches!(entry.body, Body::Epoch(_)));
        for replaced in (number + 1..=last).filter(is_epoch).chain([number]) {
            tx.execute("DELETE FROM entries WHERE number = ?", [replaced as i64])?;
            tables::put_entry(&tx, replaced, &format::encode_epoch(new_epoch()))?;
        }
    }
    tx.commit()?;
    Ok(Skipped { kept_as, is_covered })
}

/// The name has the checksum, so that a second try overwrites nothing.
fn keep_aside(dir: &Path, number: u64, bytes: &[u8]) -> std::io::Result<PathBuf> {
    let path = dir.join(format!("skipped-{number}-{:08x}.entry", tables::crc(bytes)));
    let mut file = File::create(&path)?;
    file.write_all(bytes)?;
    file.sync_all().map(|()| path)
}
