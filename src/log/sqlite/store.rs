//! The database file: its schema, the checks on opening it, and the writes.

use std::fs::{self, File, TryLockError};

use rusqlite::{Connection, ErrorCode, OptionalExtension, Row, config::DbConfig, params};

use super::{Options, Prices};
use crate::log::{Backlog, Entry, Fold, format};

const FILE: &str = "tickwire.db";
const APPLICATION_ID: i32 = i32::from_be_bytes(*b"TkWr");
const VERSION: i32 = 1;
const SCHEMA: &str = "
    CREATE TABLE meta (key TEXT PRIMARY KEY, value NOT NULL);
    CREATE TABLE entries (number INTEGER PRIMARY KEY, crc INTEGER NOT NULL, data BLOB NOT NULL);
    -- The board, candles, channels and idempotency keys, as they stood after entry `number`.
    CREATE TABLE checkpoints (number INTEGER PRIMARY KEY, crc INTEGER NOT NULL, data BLOB NOT NULL);";
const SIMULATED: &str = "simulated";
const REAL: &str = "real";

/// Each message completes "the store in DIR ...".
#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error("is in use by another Tickwire; stop that one, or choose another --data-dir")]
    InUse,
    #[error("has format version {0}, from a newer Tickwire than this one, which reads up to {VERSION}; upgrade")]
    Newer(i32),
    #[error("is damaged ({0}); restore it from a backup, or choose another --data-dir")]
    Damaged(String),
    #[error("was made with --timezone {0}; use that, or another --data-dir")]
    Timezone(String),
    #[error("holds real prices, and simulated ones would spoil them; choose a --feed, or another --data-dir")]
    HoldsReal,
    #[error("holds simulated prices, which would spoil real ones; choose another --data-dir")]
    HoldsSimulated,
    #[error("cannot be opened: {0}")]
    Io(#[from] std::io::Error),
}

impl From<rusqlite::Error> for OpenError {
    fn from(error: rusqlite::Error) -> Self {
        use ErrorCode::{CannotOpen, DatabaseBusy, DiskFull, PermissionDenied, ReadOnly, SystemIoFailure};
        match error.sqlite_error_code() {
            Some(CannotOpen | DatabaseBusy | DiskFull | PermissionDenied | ReadOnly | SystemIoFailure) => {
                Self::Io(std::io::Error::other(error))
            }
            _ => Self::Damaged(error.to_string()),
        }
    }
}

pub struct Store {
    db: Connection,
    last: i64,
    /// What to record with this run's first tick.
    prices: Option<&'static str>,
    _lock: File,
}

impl Store {
    pub fn open(options: &Options, fold: &dyn Fold) -> Result<(Self, Backlog), OpenError> {
        fs::create_dir_all(&options.dir)?;
        let lock = File::options().create(true).append(true).open(options.dir.join("tickwire.lock"))?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => OpenError::InUse,
            TryLockError::Error(error) => error.into(),
        })?;
        let crashed = options.dir.join(format!("{FILE}-wal")).exists();
        let db = Connection::open(options.dir.join(FILE))?;
        // Closing would fold a crashed run's journal into the file, and a refusal must not touch it.
        db.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, crashed)?;
        let prices = Some(if options.prices == Prices::Simulated { SIMULATED } else { REAL });
        let mut store = Self { db, last: 0, prices, _lock: lock };

        if store.db.query_row("SELECT count(*) = 0 FROM sqlite_schema", [], |row| row.get(0))? {
            store.create(options, fold)?;
        }
        store.check(options)?;
        let backlog = store.load(fold)?;
        store.db.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false)?;
        store.db.execute_batch(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA journal_size_limit = 16777216;",
        )?;
        Ok((store, backlog))
    }

    fn create(&mut self, options: &Options, fold: &dyn Fold) -> rusqlite::Result<()> {
        let state = format::encode_checkpoint(&fold.checkpoint());
        let tx = self.db.transaction()?;
        tx.execute_batch(&format!(
            "PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {VERSION}; {SCHEMA}"
        ))?;
        tx.execute("INSERT INTO meta VALUES ('timezone', ?)", [&options.timezone])?;
        tx.execute("INSERT INTO checkpoints VALUES (0, ?, ?)", params![crc(&state), state])?;
        tx.commit()
    }

    fn check(&self, options: &Options) -> Result<(), OpenError> {
        let pragma = |name| self.db.pragma_query_value(None, name, |row| row.get::<_, i32>(0));
        match (pragma("application_id")?, pragma("user_version")?) {
            (APPLICATION_ID, VERSION) => {}
            (APPLICATION_ID, version) if version > VERSION => return Err(OpenError::Newer(version)),
            _ => return Err(OpenError::Damaged(format!("{FILE} is not a Tickwire database"))),
        }
        let verdict: String = self.db.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
        if verdict != "ok" {
            return Err(OpenError::Damaged(verdict.replace('\n', " ")));
        }
        let meta =
            |key| self.db.query_row("SELECT value FROM meta WHERE key = ?", [key], |row| row.get::<_, String>(0));
        let timezone = meta("timezone")?;
        match (meta("prices").optional()?.as_deref(), options.prices) {
            _ if timezone != options.timezone => Err(OpenError::Timezone(timezone)),
            (Some(REAL), Prices::Simulated) => Err(OpenError::HoldsReal),
            (Some(SIMULATED), Prices::Real) => Err(OpenError::HoldsSimulated),
            _ => Ok(()),
        }
    }

    fn load(&mut self, fold: &dyn Fold) -> Result<Backlog, OpenError> {
        let mut newest = 0;
        let mut checkpoints = self.db.prepare("SELECT number, crc, data FROM checkpoints ORDER BY number")?;
        let mut rows = checkpoints.query([])?;
        let (oldest, state) = verified(rows.next()?.ok_or_else(|| OpenError::Damaged("it has no checkpoint".into()))?)?;
        fold.restore(format::decode_checkpoint(state).map_err(|error| OpenError::Damaged(error.to_string()))?);
        while let Some(row) = rows.next()? {
            newest = verified(row)?.0;
        }

        self.last = oldest;
        let mut backlog = Backlog::default();
        let mut entries = self.db.prepare("SELECT number, crc, data FROM entries WHERE number > ? ORDER BY number")?;
        let mut rows = entries.query([oldest])?;
        while let Some(row) = rows.next()? {
            let (number, data) = verified(row)?;
            self.last += 1;
            if number != self.last {
                return Err(OpenError::Damaged(format!("entry {} is missing", self.last)));
            }
            let entry =
                format::decode_entry(data).map_err(|error| OpenError::Damaged(format!("entry {number}: {error}")))?;
            // What was refused then is refused now.
            let _ = fold.apply(&entry);
            if number > newest {
                backlog.add(&entry, data.len());
            }
        }
        if self.last < newest {
            return Err(OpenError::Damaged(format!("entry {} is missing", self.last + 1)));
        }
        Ok(backlog)
    }

    /// Commits all of the entries or none.
    pub fn append<'a>(
        &mut self,
        entries: impl Iterator<Item = &'a Entry>,
        backlog: &mut Backlog,
    ) -> rusqlite::Result<()> {
        let (mut number, mut prices) = (self.last, self.prices);
        let tx = self.db.transaction()?;
        for entry in entries {
            let data = format::encode_entry(entry);
            number += 1;
            tx.prepare_cached("INSERT INTO entries VALUES (?, ?, ?)")?.execute(params![number, crc(&data), data])?;
            backlog.add(entry, data.len());
            if let Some(kind) = prices.take_if(|_| !entry.ticks().is_empty()) {
                tx.execute("REPLACE INTO meta VALUES ('prices', ?)", [kind])?;
            }
        }
        tx.commit()?;
        (self.last, self.prices) = (number, prices);
        Ok(())
    }

    /// Adds a checkpoint, keeps the one before it, and prunes all that is older.
    pub fn checkpoint(&mut self, state: &[u8]) -> rusqlite::Result<()> {
        let tx = self.db.transaction()?;
        tx.execute_batch(
            "DELETE FROM checkpoints WHERE number < (SELECT max(number) FROM checkpoints);
             DELETE FROM entries WHERE number <= (SELECT number FROM checkpoints);",
        )?;
        tx.execute("REPLACE INTO checkpoints VALUES (?, ?, ?)", params![self.last, crc(state), state])?;
        tx.commit()
    }

    /// Puts what is committed beyond the reach of a power cut.
    pub fn sync(&self) -> rusqlite::Result<()> {
        self.db.query_row("PRAGMA wal_checkpoint(PASSIVE)", [], |_| Ok(()))
    }

    /// Finds out whether there is room again.
    pub fn probe(&self) -> rusqlite::Result<()> {
        self.sync()?;
        self.db.execute_batch(
            "REPLACE INTO meta VALUES ('probe', zeroblob(1048576)); DELETE FROM meta WHERE key = 'probe';",
        )
    }
}

fn verified<'a>(row: &'a Row<'_>) -> Result<(i64, &'a [u8]), OpenError> {
    let number = row.get(0)?;
    match row.get_ref(2)?.as_blob() {
        Ok(data) if row.get::<_, u32>(1)? == crc(data) => Ok((number, data)),
        _ => Err(OpenError::Damaged(format!("record {number} fails its checksum"))),
    }
}

fn crc(data: &[u8]) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(data);
    crc.sum()
}
