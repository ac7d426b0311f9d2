//! Where in a log an entry stands, and how far a store's candles have got.

use rusqlite::Connection;

use super::meta;

/// An entry's place in its log.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Place {
    pub number: u64,
    /// Tells the entry from another that has had its number, where a log can go back in time.
    pub check: u32,
}

impl Place {
    pub fn at(number: u64) -> Self {
        Self { number, check: 0 }
    }

    /// The last entry whose work the candles hold.
    pub fn read(db: &Connection) -> rusqlite::Result<Self> {
        let number = meta::get::<i64>(db, meta::CANDLES_THROUGH)?.unwrap_or_default() as u64;
        Ok(Self { number, check: meta::get(db, meta::CANDLES_CHECK)?.unwrap_or_default() })
    }

    /// Records that the tables hold the work of all entries up to this one.
    pub fn write(self, db: &Connection) -> rusqlite::Result<()> {
        meta::set(db, meta::CANDLES_THROUGH, self.number as i64)?;
        meta::set(db, meta::CANDLES_CHECK, self.check)
    }
}
