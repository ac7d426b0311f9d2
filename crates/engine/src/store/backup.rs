//! Copying a store out, and back in.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
};

use rusqlite::{Connection, OpenFlags, config::DbConfig};

use super::{
    OpenError,
    folder::{self, FILE, Folder},
    meta,
};

/// Checks what a database holds, beyond its pages.
pub type ContentCheck = fn(&Connection) -> Result<(), OpenError>;

/// Copies the store in `dir`, which may be in use, as it stands at one moment.
pub fn back_up(dir: &Path, to: &Path, verify: ContentCheck) -> Result<(), String> {
    let source = open_store(dir).map_err(|error| error.about(dir))?;
    if to.canonicalize().is_ok_and(|to| dir.join(FILE).canonicalize().is_ok_and(|own| own == to)) {
        return Err(format!("{} is the store itself; name another file", to.display()));
    }
    if fs::metadata(to).is_ok_and(|old| old.len() > 0) && open(to).and_then(|old| meta::version(&old)).is_err() {
        return Err(format!("{} is there already, and is no backup; name another file", to.display()));
    }
    let checked = |copy: &Path| check(&open(copy)?, verify);
    copy_checked(&source, to, checked).map_err(|error| match error {
        OpenError::Io(error) => format!("{} cannot be written: {error}", to.display()),
        error => error.about(dir),
    })
}

/// Opens the store in `dir` to read it, also while it is served.
pub fn open_store(dir: &Path) -> Result<Connection, OpenError> {
    if !dir.join(FILE).exists() {
        return Err(OpenError::Absent);
    }
    match Folder::lock(dir) {
        // Its server has looked the files over.
        Err(OpenError::InUse) => {}
        folder => drop(folder?.inspect()?),
    }
    let db = open(&dir.join(FILE))?;
    meta::version(&db)?;
    Ok(db)
}

/// Makes a backup the store in `dir`. Returns the folder that now holds what was there before.
pub fn restore(from: &Path, dir: &Path, verify: ContentCheck) -> Result<Option<PathBuf>, String> {
    let refused = |error| match error {
        OpenError::Damaged(cause) => format!("{} is no whole backup ({cause}); nothing was changed", from.display()),
        error => format!("{} {error}", from.display()),
    };
    File::open(from).map_err(|error| refused(error.into()))?;
    let backup = open(from).and_then(|backup| check(&backup, verify).map(|()| backup)).map_err(refused)?;
    let folder = Folder::lock(dir).map_err(|error| error.about(dir))?;
    let draft = folder.beside(".new");
    copy(&backup, &draft).map_err(|error| error.about(dir))?;
    drop(backup);
    swap_in(&draft, &folder, dir).map_err(|error| OpenError::from(error).about(dir))
}

/// At every moment the folder opens as the old store or as the new.
fn swap_in(draft: &Path, folder: &Folder, dir: &Path) -> io::Result<Option<PathBuf>> {
    let aside = dir.join(format!("before-restore-{}", folder::now()));
    for ending in ["", "-wal"].into_iter().filter(|ending| folder.beside(ending).exists()) {
        let (old, kept) = (folder.beside(ending), aside.join(format!("{FILE}{ending}")));
        fs::create_dir_all(&aside)?;
        fs::hard_link(&old, &kept).or_else(|_| fs::copy(&old, &kept).map(drop))?;
    }
    fs::rename(draft, folder.database())?;
    ["-wal", "-shm"].into_iter().try_for_each(|ending| folder::remove_if_there(&folder.beside(ending)))?;
    folder.forget_stamp()?;
    folder.sync()?;
    Ok(Some(aside).filter(|aside| aside.exists()))
}

/// Opens a database that is there, and leaves its journal as it is.
fn open(path: &Path) -> Result<Connection, OpenError> {
    let had_journal = with_ending(path, "-wal").exists();
    let db = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    db.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, had_journal)?;
    Ok(db)
}

fn check(db: &Connection, verify: ContentCheck) -> Result<(), OpenError> {
    meta::version(db)?;
    meta::check_pages(db, None)?;
    verify(db)
}

pub(super) fn copy(db: &Connection, to: &Path) -> Result<(), OpenError> {
    copy_checked(db, to, |_| Ok(()))
}

/// `to` is replaced only by a copy that is whole and on disk.
fn copy_checked(db: &Connection, to: &Path, check: impl Fn(&Path) -> Result<(), OpenError>) -> Result<(), OpenError> {
    let draft = std::path::absolute(with_ending(to, ".part"))?;
    let write = || {
        folder::remove_if_there(&with_ending(&draft, "-journal"))?;
        File::create(&draft)?;
        // Unlike SQLite's backup interface, this does not start over whenever the source is written.
        db.execute("VACUUM INTO CAST(? AS TEXT)", [draft.as_os_str().as_encoded_bytes()])?;
        check(&draft)?;
        File::open(&draft)?.sync_all()?;
        fs::rename(&draft, to)?;
        Ok(draft.parent().map_or(Ok(()), |dir| File::open(dir)?.sync_all())?)
    };
    write().inspect_err(|_| drop(fs::remove_file(&draft)))
}

fn with_ending(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}
