//! Temporary folders, for cluster nodes that have no `--data-dir`.

use std::{env, fs, io};

use tempfile::TempDir;

use super::folder::{FILE, Folder};

const PREFIX: &str = "tickwire-candles-";

/// Also clears away those that killed nodes have left.
pub fn new_dir() -> io::Result<TempDir> {
    for entry in fs::read_dir(env::temp_dir())?.flatten() {
        let path = entry.path();
        let is_ours = entry.file_name().to_string_lossy().starts_with(PREFIX)
            && entry.file_type().is_ok_and(|kind| kind.is_dir())
            && path.join(FILE).exists();
        if is_ours && Folder::lock(&path).is_ok() {
            let _ = fs::remove_dir_all(path);
        }
    }
    let private = std::os::unix::fs::PermissionsExt::from_mode(0o700);
    tempfile::Builder::new().prefix(PREFIX).permissions(private).tempdir()
}
