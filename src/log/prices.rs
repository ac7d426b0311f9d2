//! The two kinds of prices, which are never mixed unnoticed.

use rusqlite::Connection;
use tickwire_model::FeedStatus;

use crate::store::meta;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Prices {
    Simulated,
    Real,
}

impl Prices {
    pub fn of(feed: &FeedStatus) -> Self {
        if feed.simulated { Self::Simulated } else { Self::Real }
    }

    /// The kind that a store holds.
    pub fn read(db: &Connection) -> rusqlite::Result<Option<Self>> {
        let mark = meta::get::<String>(db, meta::PRICES)?;
        Ok(mark.map(|mark| if mark == meta::SIMULATED { Self::Simulated } else { Self::Real }))
    }

    pub fn write(self, db: &Connection) -> rusqlite::Result<()> {
        meta::set(db, meta::PRICES, if self == Self::Simulated { meta::SIMULATED } else { meta::REAL })
    }
}
