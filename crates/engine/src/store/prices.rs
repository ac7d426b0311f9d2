//! The mark by which a store tells which kind of prices it holds.

use rusqlite::Connection;
use tickwire_fold::PriceOrigin;

use super::meta;

/// The kind that a store holds.
pub fn read(db: &Connection) -> rusqlite::Result<Option<PriceOrigin>> {
    let mark = meta::get::<String>(db, meta::PRICES)?;
    Ok(mark.map(|mark| if mark == meta::SIMULATED { PriceOrigin::Simulated } else { PriceOrigin::Real }))
}

pub fn write(db: &Connection, prices: PriceOrigin) -> rusqlite::Result<()> {
    meta::set(db, meta::PRICES, if prices == PriceOrigin::Simulated { meta::SIMULATED } else { meta::REAL })
}
