//! Entries and checkpoints in SQLite, each with a checksum.

use rusqlite::{Connection, OptionalExtension, Row, params};
use tickwire_fold::{Checkpoint, Entry};

use super::format;
use crate::store::{OpenError, meta};

pub fn create(db: &Connection) -> rusqlite::Result<()> {
    db.execute_batch(
        "CREATE TABLE entries (number INTEGER PRIMARY KEY, crc INTEGER NOT NULL, data BLOB NOT NULL);
         -- The board, channels and idempotency keys, as they stood after entry `number`.
         CREATE TABLE checkpoints (number INTEGER PRIMARY KEY, crc INTEGER NOT NULL, data BLOB NOT NULL);",
    )
}

pub fn put_entry(db: &Connection, number: u64, data: &[u8]) -> rusqlite::Result<()> {
    db.prepare_cached("INSERT INTO entries VALUES (?, ?, ?)")?
        .execute(params![number as i64, crc(data), data])
        .map(drop)
}

pub fn entry(db: &Connection, number: u64) -> Result<Option<Entry>, OpenError> {
    let mut select = db.prepare_cached("SELECT number, crc, data FROM entries WHERE number = ?")?;
    let mut rows = select.query([number as i64])?;
    rows.next()?.map(|row| Ok(read_entry(row)?.1)).transpose()
}

/// The size of an entry as it is stored. None if there is none of this number.
pub fn entry_bytes(db: &Connection, number: u64) -> rusqlite::Result<Option<u32>> {
    let mut select = db.prepare_cached("SELECT length(data) FROM entries WHERE number = ?")?;
    select.query_row([number as i64], |row| row.get(0)).optional()
}

pub fn last_number(db: &Connection) -> rusqlite::Result<u64> {
    db.query_row("SELECT coalesce(max(number), 0) FROM entries", [], |row| row.get(0).map(i64::cast_unsigned))
}

pub fn prune_entries(db: &Connection, through: u64) -> rusqlite::Result<()> {
    db.execute("DELETE FROM entries WHERE number <= ?", [through as i64]).map(drop)
}

pub fn put_checkpoint(db: &Connection, number: u64, state: &[u8]) -> rusqlite::Result<()> {
    db.execute("REPLACE INTO checkpoints VALUES (?, ?, ?)", params![number as i64, crc(state), state]).map(drop)
}

/// Adds a checkpoint, keeps the one before it unless this one is whole, and prunes all that is older.
pub fn advance_checkpoints(db: &mut Connection, number: u64, state: &[u8], is_whole: bool) -> rusqlite::Result<()> {
    let tx = db.transaction()?;
    let previous: i64 = tx.query_row("SELECT max(number) FROM checkpoints", [], |row| row.get(0))?;
    let start = if is_whole { number } else { previous as u64 };
    tx.execute("DELETE FROM checkpoints WHERE number < ?", [start as i64])?;
    prune_entries(&tx, start)?;
    put_checkpoint(&tx, number, state)?;
    tx.commit()
}

/// The checkpoints of a log, as far as starting from them needs.
pub struct Start {
    /// The older one, and the entry after which it was taken.
    pub checkpoint: Checkpoint,
    pub number: u64,
    /// The entry after which the newer one was taken.
    pub newest: u64,
}

pub fn start(db: &Connection) -> Result<Start, OpenError> {
    let mut select = db.prepare("SELECT number, crc, data FROM checkpoints ORDER BY number")?;
    let mut rows = select.query([])?;
    let (number, state) = verified(rows.next()?.ok_or_else(|| OpenError::Damaged("it has no checkpoint".into()))?)?;
    let checkpoint = decode_checkpoint(number, state)?;
    let mut start = Start { checkpoint, number, newest: number };
    while let Some(row) = rows.next()? {
        start.newest = verified(row)?.0;
    }
    Ok(start)
}

/// The checkpoint that was taken after this entry, if there is one.
pub fn checkpoint(db: &Connection, number: u64) -> Result<Option<Checkpoint>, OpenError> {
    let mut select = db.prepare("SELECT number, crc, data FROM checkpoints WHERE number = ?")?;
    let mut rows = select.query([number as i64])?;
    rows.next()?.map(|row| decode_checkpoint(number, verified(row)?.1)).transpose()
}

fn decode_checkpoint(number: u64, state: &[u8]) -> Result<Checkpoint, OpenError> {
    let damaged = |error| OpenError::Damaged(format!("the checkpoint after entry {number}: {error}"));
    format::decode_checkpoint(state).map_err(damaged)
}

/// Hands over the entries after `number`, with their numbers and sizes, and returns the last number.
pub fn each_entry(
    db: &Connection,
    number: u64,
    mut take: impl FnMut(u64, Entry, usize) -> Result<(), OpenError>,
) -> Result<u64, OpenError> {
    let mut select = db.prepare("SELECT number, crc, data FROM entries WHERE number > ? ORDER BY number")?;
    let (mut rows, mut last) = (select.query([number as i64])?, number);
    let missing = |last: u64| OpenError::BadEntry { number: last + 1, cause: "it is missing".into() };
    while let Some(row) = rows.next()? {
        let (number, entry, bytes) = read_entry(row)?;
        if number != last + 1 {
            return Err(missing(last));
        }
        take(number, entry, bytes)?;
        last = number;
    }
    let newest: i64 = db.query_row("SELECT max(number) FROM checkpoints", [], |row| row.get(0))?;
    let archived = meta::get::<i64>(db, meta::CANDLES_THROUGH)?.unwrap_or_default();
    if last < newest.max(archived) as u64 { Err(missing(last)) } else { Ok(last) }
}

/// Reads the whole log, unless the database is a cluster node's copy, which has none.
pub fn verify(db: &Connection) -> Result<(), OpenError> {
    if meta::get::<i64>(db, meta::COPY_SINCE)?.is_none() {
        each_entry(db, start(db)?.number, |_, _, _| Ok(()))?;
    }
    Ok(())
}

/// With its number and its size.
fn read_entry(row: &Row<'_>) -> Result<(u64, Entry, usize), OpenError> {
    let number = row.get::<_, i64>(0)? as u64;
    let bad = |cause: String| OpenError::BadEntry { number, cause };
    let (_, data) = verified(row).map_err(|_| bad("it fails its checksum".into()))?;
    Ok((number, format::decode_entry(data).map_err(|error| bad(error.to_string()))?, data.len()))
}

fn verified<'a>(row: &'a Row<'_>) -> Result<(u64, &'a [u8]), OpenError> {
    let number = row.get::<_, i64>(0)? as u64;
    match row.get_ref(2)?.as_blob() {
        Ok(data) if row.get::<_, u32>(1)? == crc(data) => Ok((number, data)),
        _ => Err(OpenError::Damaged(format!("the checkpoint after entry {number} fails its checksum"))),
    }
}

pub fn crc(data: &[u8]) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(data);
    crc.sum()
}
