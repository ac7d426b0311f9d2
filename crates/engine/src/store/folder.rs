//! A store's folder: its lock, and the guards that come before SQLite sees the files.
//!
//! SQLite applies whatever journal it finds beside a database. So that a backup is never mixed with a crashed
//! run's journal, each run stamps the database's header and notes the stamp in the lock file.

use std::{
    fs::{self, File, TryLockError},
    io::{self, Read},
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
};

use rusqlite::Connection;

use super::{OpenError, meta};

pub const FILE: &str = "tickwire.db";
const LOCK: &str = "tickwire.lock";
/// The stamp is the upper half of SQLite's schema cookie. The lower half goes on counting changes of schema.
const STAMP_SHIFT: u32 = 16;
/// Noted after a clean stop. No header has it.
const NO_RUN: u16 = u16::MAX;

pub struct Folder {
    dir: PathBuf,
    lock: File,
}

/// The fields of SQLite's file header that tell whose journal may lie beside it.
struct Header {
    uses_journal: bool,
    stamp: u16,
    format: u32,
}

impl Folder {
    pub fn lock(dir: &Path) -> Result<Self, OpenError> {
        fs::create_dir_all(dir)?;
        let lock = File::options().create(true).truncate(false).read(true).write(true).open(dir.join(LOCK))?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => OpenError::InUse,
            TryLockError::Error(error) => error.into(),
        })?;
        Ok(Self { dir: dir.into(), lock })
    }

    pub fn database(&self) -> PathBuf {
        self.dir.join(FILE)
    }

    /// The file whose name is the database's with this ending.
    pub fn beside(&self, ending: &str) -> PathBuf {
        self.dir.join(format!("{FILE}{ending}"))
    }

    pub fn has_journal(&self) -> bool {
        fs::metadata(self.beside("-wal")).is_ok_and(|journal| journal.len() > 0)
    }

    /// Whether there is a database. A journal that is not its own is put aside.
    pub fn inspect(&self) -> Result<bool, OpenError> {
        let mut bytes = [0; 100];
        match File::open(self.database()).and_then(|mut file| file.read_exact(&mut bytes)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound && !self.has_journal() => return Ok(false),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                return Err(OpenError::Damaged(format!("{FILE} is missing, though {FILE}-wal is there")));
            }
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                return Err(OpenError::Damaged(format!("{FILE} is empty or cut short")));
            }
            read => read?,
        }
        if !bytes.starts_with(b"SQLite format 3") {
            return Err(OpenError::Damaged(format!("{FILE} is not a database")));
        }
        let header = Header {
            uses_journal: bytes[18] == 2,
            stamp: u16::from_be_bytes([bytes[40], bytes[41]]),
            format: u32::from_be_bytes([bytes[60], bytes[61], bytes[62], bytes[63]]),
        };
        if self.has_journal() && self.is_foreign(&header)? {
            let aside = self.beside(&format!("-wal.{}.aside", now()));
            fs::rename(self.beside("-wal"), &aside)?;
            remove_if_there(&self.beside("-shm"))?;
            tracing::warn!("{FILE}-wal belongs to another copy of the store, and is now {}", aside.display());
        }
        Ok(true)
    }

    fn is_foreign(&self, header: &Header) -> io::Result<bool> {
        if !header.uses_journal {
            return Ok(true);
        }
        if self.noted_stamp().is_none_or(|noted| noted == header.stamp) {
            return Ok(false);
        }
        // Version 1 notes no stamp, and may have run here since. Its journal never has this key.
        Ok(header.format > 1 || holds(File::open(self.beside("-wal"))?, meta::CANDLES_THROUGH.as_bytes())?)
    }

    /// The stamp that the header has while a journal of ours lies beside it. None if that is not known.
    fn noted_stamp(&self) -> Option<u16> {
        let mut text = [0; 4];
        self.lock.read_exact_at(&mut text, 0).ok()?;
        u16::from_str_radix(str::from_utf8(&text).ok()?, 16).ok()
    }

    fn note(&self, text: &str) -> io::Result<()> {
        self.lock.write_all_at(format!("{text:4}\n").as_bytes(), 0)?;
        self.lock.sync_data()
    }

    pub fn is_guarded(&self) -> bool {
        self.noted_stamp().is_some()
    }

    /// Withdraws the guard, before writes that no stamp covers.
    pub fn forget_stamp(&self) -> io::Result<()> {
        self.note("")
    }

    /// Gives the database this run's stamp. The guard holds once that has left the journal for the file itself.
    pub fn stamp(&self, db: &Connection) -> Result<(), OpenError> {
        let before = db.pragma_query_value(None, "schema_version", |row| row.get::<_, u32>(0))? >> STAMP_SHIFT;
        let stamp = if before == 0 { fastrand::u32(1..0x7fff) } else { before % 0x7fff + 1 };
        db.pragma_update(None, "schema_version", stamp << STAMP_SHIFT)?;
        let sql = "PRAGMA wal_checkpoint(PASSIVE)";
        if db.query_row(sql, [], |row| {
            Ok(row.get::<_, i64>(0)? == 0 && row.get::<_, i64>(1)? == row.get::<_, i64>(2)?)
        })? {
            self.note(&format!("{stamp:04x}"))?;
        }
        Ok(())
    }

    /// Once the database is closed: a journal that turns up later, as beside a copy of this folder, is foreign.
    pub fn note_closed(&self) {
        if !self.has_journal() && self.is_guarded() {
            let _ = self.note(&format!("{NO_RUN:04x}"));
        }
    }

    /// Makes new and renamed files last.
    pub fn sync(&self) -> io::Result<()> {
        File::open(&self.dir)?.sync_all()
    }
}

fn holds(mut file: File, needle: &[u8]) -> io::Result<bool> {
    let mut window = Vec::new();
    while (&mut file).take(1 << 20).read_to_end(&mut window)? > 0 {
        if window.windows(needle.len()).any(|bytes| bytes == needle) {
            return Ok(true);
        }
        window.drain(..window.len().saturating_sub(needle.len()));
    }
    Ok(false)
}

pub fn remove_if_there(path: &Path) -> io::Result<()> {
    fs::remove_file(path).or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

/// The present, for a file's name.
pub fn now() -> String {
    jiff::Timestamp::now().strftime("%Y%m%dT%H%M%S%.3fZ").to_string()
}
