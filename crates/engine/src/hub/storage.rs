//! Opening the store that the log and the archive share: the checks, and the way up from older versions.

use std::path::PathBuf;

use rusqlite::Connection;
use tickwire_fold::{Checkpoint, LatestBars, PriceOrigin};

use crate::{
    archive,
    log::{
        format::{self, Format},
        nats, tables,
    },
    store::{self, OpenError, Place, Store, meta},
};

pub enum Storage {
    Memory,
    Sqlite(SqliteOptions),
    Nats(nats::NatsOptions),
}

#[derive(Debug, Clone)]
pub struct SqliteOptions {
    pub dir: PathBuf,
    pub timezone: String,
    /// The kind that this run's feed brings. Without a feed, any store may be served.
    pub prices: Option<PriceOrigin>,
}

impl Storage {
    /// A store that is refused is left as it was. A new one starts from `empty`.
    pub(super) fn open(&self, empty: &Checkpoint) -> Result<Store, StartError> {
        match self {
            Self::Memory => Store::in_memory(&archive::create).map_err(|error| self.refusal(error.into())),
            Self::Sqlite(options) => open_own(options, empty).map_err(|error| self.refusal(error)),
            Self::Nats(options) => open_copy(options).map_err(|error| self.refusal(error)),
        }
    }

    pub(super) fn refusal(&self, error: OpenError) -> StartError {
        let dir = match self {
            Self::Memory => None,
            Self::Sqlite(options) => Some(options.dir.clone()),
            Self::Nats(options) => options.dir.clone(),
        };
        StartError::Store { dir: dir.unwrap_or_else(|| "memory".into()), error }
    }
}

/// Why a hub does not start.
#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("{}", .error.about(.dir))]
    Store { dir: PathBuf, error: OpenError },
    #[error(transparent)]
    Failed(#[from] crate::health::Failure),
}

pub(crate) fn create_tables(db: &Connection, timezone: &str) -> rusqlite::Result<()> {
    tables::create(db)?;
    archive::create(db)?;
    meta::set(db, meta::TIMEZONE, timezone)
}

fn open_own(options: &SqliteOptions, empty: &Checkpoint) -> Result<Store, OpenError> {
    let store = Store::open(&options.dir, &|db| {
        create_tables(db, &options.timezone)?;
        tables::put_checkpoint(db, 0, &format::encode_checkpoint(empty, Format::Newest))
    })?;
    let version = check(&store.writer(), options)?;
    if version < store::VERSION {
        tables::verify(&store.writer())?;
        store.upgrade(version, |db| if version == 1 { move_candles_out(db) } else { Ok(archive::upgrade(db)?) })?;
    }
    Ok(store)
}

fn check(db: &Connection, options: &SqliteOptions) -> Result<i32, OpenError> {
    let version = meta::version(db)?;
    // Reading all candles would make the start as slow as the archive is large. A backup does read them.
    ["meta", "entries", "checkpoints"].into_iter().try_for_each(|table| meta::check_pages(db, Some(table)))?;
    if meta::get::<i64>(db, meta::COPY_SINCE)?.is_some() {
        return Err(OpenError::IsCopy);
    }
    meta::check_timezone(db, &options.timezone)?;
    check_prices(store::prices::read(db)?, options.prices)?;
    Ok(version)
}

pub(super) fn check_prices(held: Option<PriceOrigin>, coming: Option<PriceOrigin>) -> Result<(), OpenError> {
    match (held, coming) {
        (Some(PriceOrigin::Real), Some(PriceOrigin::Simulated)) => Err(OpenError::HoldsReal),
        (Some(PriceOrigin::Simulated), Some(PriceOrigin::Real)) => Err(OpenError::HoldsSimulated),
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
    checkpoint.rows.iter_mut().for_each(|row| row.bars = LatestBars::of(&row.bars).bars());
    checkpoint.prices = checkpoint.prices.and(store::prices::read(db)?);
    db.execute("DELETE FROM checkpoints", [])?;
    Ok(tables::put_checkpoint(db, number, &format::encode_checkpoint(&checkpoint, Format::Newest))?)
}

/// A cluster node's copy of the candles: in `--data-dir`, or else in a temporary folder, or else in memory.
fn open_copy(options: &nats::NatsOptions) -> Result<Store, OpenError> {
    let create = |db: &Connection| {
        create_tables(db, &options.timezone)?;
        meta::set(db, meta::COPY_SINCE, 0)
    };
    let Some(dir) = &options.dir else {
        return Store::scratch(&create).or_else(|error| {
            tracing::warn!("the temporary folder {error}; all candles stay in memory, unless you give --data-dir");
            Ok(Store::in_memory(&create)?)
        });
    };
    let store = Store::open(dir, &create)?;
    let db = store.writer();
    let version = meta::version(&db)?;
    meta::get::<i64>(&db, meta::COPY_SINCE)?.ok_or(OpenError::IsNoCopy)?;
    meta::check_timezone(&db, &options.timezone)?;
    drop(db);
    if version < store::VERSION {
        store.upgrade(version, |db| Ok(archive::upgrade(db)?))?;
    }
    store.begin_writing()?;
    Ok(store)
}
