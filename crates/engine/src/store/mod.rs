//! The SQLite database that the log and the archive share: one writer, and readers that do not wait for it.

pub mod backup;
mod error;
mod folder;
pub mod meta;
mod place;
pub mod prices;
mod scratch;
mod version;

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
    time::Duration,
};
pub use version::VERSION;

use parking_lot::{Mutex, MutexGuard};
use rusqlite::{Connection, OpenFlags, config::DbConfig};

pub use error::{OpenError, unwritable, write_failed};
use folder::Folder;
pub use place::Place;

/// The least room that counts as room again.
const PROBE_BYTES: usize = 4 << 20;

pub struct Store {
    writer: Mutex<Connection>,
    /// Idle ones.
    readers: Mutex<Vec<Connection>>,
    /// None in memory.
    path: Option<PathBuf>,
    /// Until it is closed.
    folder: Mutex<Option<Folder>>,
    scratch: Option<tempfile::TempDir>,
}

/// Makes the tables of a new database.
pub type Create<'a> = &'a dyn Fn(&Connection) -> rusqlite::Result<()>;

impl Store {
    pub fn in_memory(create: Create<'_>) -> rusqlite::Result<Self> {
        let db = Connection::open_in_memory()?;
        meta::create(&db)?;
        create(&db)?;
        Ok(Self { writer: db.into(), readers: Mutex::default(), path: None, folder: Mutex::default(), scratch: None })
    }

    /// What a crash would leave of one in memory.
    #[cfg(test)]
    pub fn after_crash(&self) -> rusqlite::Result<Self> {
        let writer = self.pin(&self.writer())?.into();
        Ok(Self { writer, readers: Mutex::default(), path: None, folder: Mutex::default(), scratch: None })
    }

    /// In a temporary folder, which goes when it is closed.
    pub fn scratch(create: Create<'_>) -> Result<Self, OpenError> {
        let dir = scratch::new_dir()?;
        let mut store = Self::open(dir.path(), create)?;
        store.begin_writing()?;
        store.writer().pragma_update(None, "synchronous", "OFF")?;
        store.scratch = Some(dir);
        Ok(store)
    }

    /// Until [`Self::begin_writing`], a database that was there is left as it was.
    pub fn open(dir: &Path, create: Create<'_>) -> Result<Self, OpenError> {
        let folder = Folder::lock(dir)?;
        if !folder.inspect()? {
            // It takes its name only once it is whole, so an empty file is never a new store.
            let draft = folder.beside(".new");
            [&draft, &folder.beside(".new-journal")].into_iter().try_for_each(|path| folder::remove_if_there(path))?;
            let mut db = Connection::open(&draft)?;
            let tx = db.transaction()?;
            meta::create(&tx)?;
            create(&tx)?;
            tx.commit()?;
            drop(db);
            fs::rename(draft, folder.database())?;
        }
        let db = Connection::open(folder.database())?;
        // Closing would fold a crashed run's journal into the file.
        db.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, folder.has_journal())?;
        db.set_prepared_statement_cache_capacity(32);
        let (path, folder) = (Some(folder.database()), Some(folder).into());
        Ok(Self { writer: db.into(), readers: Mutex::default(), path, folder, scratch: None })
    }

    pub fn open_existing(dir: &Path) -> Result<Self, OpenError> {
        if dir.join(folder::FILE).exists() { Self::open(dir, &|_| Ok(())) } else { Err(OpenError::Absent) }
    }

    pub fn begin_writing(&self) -> Result<(), OpenError> {
        let (db, folder) = (self.writer(), self.folder.lock());
        let Some(folder) = &*folder else { return Ok(()) };
        db.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false)?;
        db.execute_batch(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA journal_size_limit = 16777216;
             PRAGMA cache_size = -16384;",
        )?;
        if folder.is_guarded() {
            folder.forget_stamp()?;
        }
        // A full disk must not keep the store from being read.
        if let Err(error) = folder.stamp(&db) {
            tracing::warn!("the store {error}");
        }
        Ok(folder.sync()?)
    }

    /// Whether other programs may be reading it.
    pub fn is_shown(&self) -> bool {
        self.path.is_some() && self.scratch.is_none()
    }

    pub fn is_closed(&self) -> bool {
        self.path.is_some() && self.folder.lock().is_none()
    }

    pub fn writer(&self) -> MutexGuard<'_, Connection> {
        self.writer.lock()
    }

    /// Reads within one transaction. Callers keep it short, and bound how many read at once.
    pub fn read<T>(&self, read: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> rusqlite::Result<T> {
        let Some(path) = &self.path else {
            let db = self.writer();
            let result = read(&db);
            MutexGuard::unlock_fair(db);
            return result;
        };
        let idle = self.readers.lock().pop();
        let mut db = idle.map_or_else(|| reader(path), Ok)?;
        let result = read(&*db.transaction()?)?;
        if self.folder.lock().is_some() {
            self.readers.lock().push(db);
        }
        Ok(result)
    }

    /// A connection that goes on seeing the database as `writer` has left it.
    pub fn pin(&self, writer: &Connection) -> rusqlite::Result<Connection> {
        let Some(path) = &self.path else {
            let mut copy = Connection::open_in_memory()?;
            rusqlite::backup::Backup::new(writer, &mut copy)?.run_to_completion(i32::MAX, Duration::ZERO, None)?;
            return Ok(copy);
        };
        let db = reader(path)?;
        db.execute_batch("BEGIN")?;
        db.query_row("SELECT count(*) FROM meta", [], |_| Ok(()))?;
        Ok(db)
    }

    /// Puts what is committed beyond the reach of a power cut.
    pub fn sync(&self) -> Result<(), String> {
        let Some(journal) = self.folder.lock().as_ref().map(|folder| folder.beside("-wal")) else { return Ok(()) };
        // SQLite syncs its journal only in a checkpoint that has work to do, and any reader can deny it that.
        File::open(journal).and_then(|journal| journal.sync_data()).map_err(unwritable)
    }

    /// Finds out whether there is room again, for the database and its journal, for a write of this size.
    pub fn probe(&self, bytes: usize) -> rusqlite::Result<()> {
        let db = self.writer();
        let settle = || db.query_row("PRAGMA wal_checkpoint(PASSIVE)", [], |_| Ok(()));
        settle()?;
        db.execute("REPLACE INTO meta VALUES ('probe', zeroblob(?))", [(PROBE_BYTES + bytes) as i64])?;
        let settled = settle();
        db.execute("DELETE FROM meta WHERE key = 'probe'", [])?;
        settled
    }

    /// Keeps a copy of the database beside it, under a name with this label.
    pub fn set_aside(&self, db: &Connection, label: Option<&str>) -> Result<Option<PathBuf>, OpenError> {
        let Some(path) = self.path.as_ref().filter(|_| self.is_shown()) else { return Ok(None) };
        let aside = path.with_extension(format!("{}.db", label.map_or_else(folder::now, Into::into)));
        backup::copy(db, &aside)?;
        Ok(Some(aside))
    }

    /// Brings a database of an older version to this one, in one transaction that begins with `migrate`.
    /// A copy of the old one stays beside it, as the way back.
    pub fn upgrade(
        &self,
        version: i32,
        migrate: impl FnOnce(&Connection) -> Result<(), OpenError>,
    ) -> Result<(), OpenError> {
        let mut db = self.writer();
        meta::check_pages(&db, None)?;
        let way_back = self.set_aside(&db, Some(&format!("v{version}"))).map_err(|error| match error {
            OpenError::Io(cause) => OpenError::NoWayBack(cause),
            other => other,
        })?;
        let tx = db.transaction()?;
        migrate(&tx)?;
        tx.pragma_update(None, "user_version", VERSION)?;
        tx.commit()?;
        let way_back = way_back.unwrap_or_default();
        tracing::info!(
            "the store is now in format version {VERSION}; version {version} is kept as {}",
            way_back.display()
        );
        Ok(())
    }

    /// Lets go of the files. Writes fail from here on.
    pub fn close(&self) {
        let mut writer = self.writer();
        let Some(folder) = self.folder.lock().take() else { return };
        self.readers.lock().clear();
        if let Ok(nothing) = Connection::open_in_memory() {
            *writer = nothing;
            folder.note_closed();
        }
        if let Some(dir) = &self.scratch {
            let _ = fs::remove_dir_all(dir);
        }
    }
}

fn reader(path: &Path) -> rusqlite::Result<Connection> {
    Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX)
}
