//! The mark by which a store tells which kind of prices it holds.

use rusqlite::Connection;
use tickwire_fold::Prices;

use super::meta;

/// The kind that a store holds.
pub fn read(db: &Connection) -> rusqlite::Result<Option<Prices>> {
    let mark = meta::get::<String>(db, meta::PRICES)?;
    Ok(mark.map(|mark| if mark == meta::SIMULATED { Prices::Simulated } else { Prices::Real }))
}

pub fn write(db: &Connection, prices: Prices) -> rusqlite::Result<()> {
    meta::set(db, meta::PRICES, if prices == Prices::Simulated { meta::SIMULATED } else { meta::REAL })
}
