//! Why a store is refused.

use rusqlite::ErrorCode;

use super::version::VERSION;
use crate::health::Health;

/// Each message completes "the store in DIR ...".
#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error("is in use by another Tickwire; stop that one, or choose another --data-dir")]
    InUse,
    #[error("is not there; check --data-dir")]
    Absent,
    #[error("has format version {0}, from a newer Tickwire than this one, which reads up to {VERSION}; upgrade")]
    Newer(i32),
    #[error("is damaged ({0}); restore it from a backup, or choose another --data-dir")]
    Damaged(String),
    #[error(
        "is damaged at entry {number} ({cause}); restore it from a backup, or go on without that entry: `tickwire skip {number}` keeps it aside"
    )]
    BadEntry { number: u64, cause: String },
    #[error("cannot be folded: {0}")]
    Failed(String),
    #[error("has no entry {0} that it would fold")]
    NoSuchEntry(u64),
    #[error("was made with --timezone {0}; use that, or another --data-dir")]
    Timezone(String),
    #[error("holds real prices, and simulated ones would spoil them; choose a --feed, or another --data-dir")]
    HoldsReal,
    #[error("holds simulated prices, which would spoil real ones; choose another --data-dir")]
    HoldsSimulated,
    #[error("is a cluster node's copy of the candles; add --nats, or choose another --data-dir")]
    IsCopy,
    #[error("has a log of its own, so it cannot be a cluster node's copy; choose an empty --data-dir")]
    IsNoCopy,
    #[error("cannot be upgraded, since a copy of it cannot be kept as the way back ({0}); make room beside it")]
    NoWayBack(std::io::Error),
    #[error("cannot be opened: {0}")]
    Io(#[from] std::io::Error),
}

impl OpenError {
    pub fn about(&self, dir: &std::path::Path) -> String {
        format!("the store in {} {self}", dir.display())
    }
}

/// Whether trying again may work, as after a disk was full. Anything else means that the file is not what we wrote.
fn is_passing(error: &rusqlite::Error) -> bool {
    use ErrorCode::{CannotOpen, DatabaseBusy, DiskFull, OutOfMemory, PermissionDenied, ReadOnly, SystemIoFailure};
    matches!(
        error.sqlite_error_code(),
        Some(CannotOpen | DatabaseBusy | DiskFull | OutOfMemory | PermissionDenied | ReadOnly | SystemIoFailure)
    )
}

impl From<rusqlite::Error> for OpenError {
    fn from(error: rusqlite::Error) -> Self {
        if is_passing(&error) { Self::Io(std::io::Error::other(error)) } else { Self::Damaged(error.to_string()) }
    }
}

/// What users are told of a write that failed.
pub fn unwritable(error: impl std::fmt::Display) -> String {
    format!("the store cannot be written ({error}); check its disk for space")
}

/// The same, but if it shows damage the node fails: going on would only lose more.
pub fn write_failed(error: rusqlite::Error, health: &Health) -> String {
    if is_passing(&error) {
        return unwritable(error);
    }
    let cause = format!("the store {}", OpenError::from(error));
    health.fail(&cause);
    cause
}
