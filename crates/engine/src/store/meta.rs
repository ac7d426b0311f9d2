//! What a database says of itself.

use rusqlite::{Connection, OptionalExtension, ToSql, types::FromSql};

use super::{OpenError, version::VERSION};

const APPLICATION_ID: i32 = i32::from_be_bytes(*b"TkWr");

pub const TIMEZONE: &str = "timezone";
/// [`SIMULATED`] or [`REAL`], once there are prices.
pub const PRICES: &str = "prices";
pub const SIMULATED: &str = "simulated";
pub const REAL: &str = "real";
/// The last entry whose closed candles are all in the archive, and its check.
pub const CANDLES_THROUGH: &str = "candles_through";
pub const CANDLES_CHECK: &str = "candles_check";
/// The last entry as of which the open candles were all saved too.
pub const OPEN_CANDLES_THROUGH: &str = "open_candles_through";
/// Only in a cluster node's copy: the sequence after which it holds what each edit came to.
pub const COPY_SINCE: &str = "copy_since";
/// Which of a cluster's fresh starts the copy goes on from.
pub const COPY_HISTORY: &str = "copy_history";

pub fn create(db: &Connection) -> rusqlite::Result<()> {
    db.execute_batch(&format!(
        "PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {VERSION};
         CREATE TABLE meta (key TEXT PRIMARY KEY, value NOT NULL);"
    ))
}

/// The format's version, if this release reads it.
pub fn version(db: &Connection) -> Result<i32, OpenError> {
    let pragma = |name| db.pragma_query_value(None, name, |row| row.get::<_, i32>(0));
    match (pragma("application_id")?, pragma("user_version")?) {
        (APPLICATION_ID, version @ 1..=VERSION) => Ok(version),
        (APPLICATION_ID, version) if version > VERSION => Err(OpenError::Newer(version)),
        _ => Err(OpenError::Damaged("the file is not a Tickwire database".into())),
    }
}

pub fn get<T: FromSql>(db: &Connection, key: &str) -> rusqlite::Result<Option<T>> {
    db.prepare_cached("SELECT value FROM meta WHERE key = ?")?.query_row([key], |row| row.get(0)).optional()
}

pub fn set(db: &Connection, key: &str, value: impl ToSql) -> rusqlite::Result<()> {
    let sql = "INSERT INTO meta VALUES (?1, ?2) ON CONFLICT DO UPDATE SET value = ?2 WHERE value IS NOT ?2";
    db.prepare_cached(sql)?.execute((key, value)).map(drop)
}

pub fn check_timezone(db: &Connection, ours: &str) -> Result<(), OpenError> {
    match get::<String>(db, TIMEZONE)? {
        Some(theirs) if theirs == ours => Ok(()),
        Some(theirs) => Err(OpenError::Timezone(theirs)),
        None => Err(OpenError::Damaged("it names no time zone".into())),
    }
}

/// Reads every page of one table, or of all.
pub fn check_pages(db: &Connection, table: Option<&str>) -> Result<(), OpenError> {
    let verdict: String =
        db.query_row(&format!("PRAGMA quick_check({})", table.unwrap_or("1")), [], |row| row.get(0))?;
    if verdict == "ok" { Ok(()) } else { Err(OpenError::Damaged(verdict.replace('\n', " "))) }
}
