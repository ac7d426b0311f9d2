//! The archive's tables.

use rusqlite::{Connection, Result};

use super::views;

/// As version 2 had them. [`upgrade`] adds the rest.
const TABLES: &str = r#"
    CREATE TABLE series (
        id INTEGER PRIMARY KEY, symbol TEXT NOT NULL, "interval" TEXT NOT NULL, UNIQUE (symbol, "interval")
    );
    CREATE TABLE bars (
        series INTEGER NOT NULL, time INTEGER NOT NULL,
        open TEXT NOT NULL, high TEXT NOT NULL, low TEXT NOT NULL, close TEXT NOT NULL, volume TEXT,
        -- Nanoseconds from `time` to the first and last trade, and seconds for which a given close stands.
        first INTEGER NOT NULL, last INTEGER NOT NULL, until INTEGER,
        -- NULL if all trades were regular, and empty if none was. Otherwise the prices that the candle does not show.
        other TEXT,
        PRIMARY KEY (series, time)
    ) WITHOUT ROWID;"#;

const REMOVED: &str = "removed (
    series INTEGER NOT NULL, since INTEGER NOT NULL, until INTEGER NOT NULL, PRIMARY KEY (series, since, until)
) WITHOUT ROWID";

pub fn create(db: &Connection) -> Result<()> {
    db.execute_batch(TABLES)?;
    upgrade(db)
}

/// From version 2. It rewrites no candle.
pub fn upgrade(db: &Connection) -> Result<()> {
    db.execute_batch("ALTER TABLE bars ADD COLUMN basis INTEGER")?;
    db.execute_batch(&format!("CREATE TABLE {REMOVED}"))?;
    views::create(db)
}

/// Lets a connection read an archive of version 2 without changing its file.
pub fn read_as_upgraded(db: &Connection) -> Result<()> {
    db.execute_batch(&format!("CREATE TEMP TABLE {REMOVED}"))
}
