//! Gives events one order and keeps them: in memory, in SQLite or in NATS JetStream.
//!
//! A log knows nothing of quotes. It hands each entry, once it is safely stored, to a [`Fold`], and
//! keeps the fold's checkpoints so that old entries can go.

pub mod format;
pub mod memory;
pub mod nats;
pub mod prices;
pub mod sqlite;
mod tables;

use futures_util::future::BoxFuture;
use tickwire_fold::{Checkpoint, Entry, Outcome, Prices};

pub use tables::verify;

use crate::archive::{Archive, Place};

pub trait Log: Send + Sync {
    /// Stores an entry and returns what the fold made of it. Waits while the log is behind.
    fn append(&self, entry: Entry) -> BoxFuture<'_, Result<Outcome, Unavailable>>;

    /// Waits until the fold has all that any node has been acknowledged.
    fn catch_up(&self) -> BoxFuture<'_, Result<(), Unavailable>> {
        Box::pin(async { Ok(()) })
    }

    /// Waits until this node may do a duty.
    fn lease(&self, _duty: Duty) -> BoxFuture<'_, Lease<'_>> {
        Box::pin(async { Lease(Box::pin(std::future::pending())) })
    }

    /// Waits until no node does a duty.
    fn lease_vacant(&self, _duty: Duty) -> BoxFuture<'_, ()> {
        Box::pin(async {})
    }

    /// Whether a node follows the log that knows only format version 1, and would stop at anything newer.
    fn has_version_1_node(&self) -> BoxFuture<'_, Result<bool, Unavailable>> {
        Box::pin(async { Ok(false) })
    }

    /// Completes if the log can never work again.
    fn failed(&self) -> BoxFuture<'_, String> {
        Box::pin(std::future::pending())
    }

    /// Finishes what is in hand and lets go of the store.
    fn close(&self) -> BoxFuture<'_, ()> {
        Box::pin(async {})
    }
}

/// Work that only one node of a cluster does at a time.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Duty {
    /// The only feed of a server, whichever it is.
    SoleFeed,
    NamedFeed(String),
    /// To the destination of this name.
    Delivery(String),
}

/// Holds the right to a duty for as long as it is polled, and completes when that is lost.
pub struct Lease<'a>(pub BoxFuture<'a, ()>);

pub type Recorder<'a> = &'a mut dyn FnMut(&rusqlite::Connection, &Entry) -> rusqlite::Result<()>;

/// State that is a pure function of the entries so far.
pub trait Fold: Send + Sync {
    /// Takes the entry at `place`, or else the next. It must be no edit.
    fn apply(&self, place: Option<Place>, entry: &Entry) -> Outcome;

    /// Takes an edit, which blocks on the archive. Unless the edit is refused, `record` gets the entry that it
    /// came to, within the archive's transaction.
    fn edit(&self, place: Option<Place>, entry: &Entry, record: Recorder<'_>) -> Result<Outcome, Unavailable>;

    fn prices(&self) -> Option<Prices>;

    fn archive(&self) -> &Archive;

    /// Blocks until the archive's tables have every closed bar, and up to so many symbols' open ones.
    fn save_candles(&self, open: usize) -> Result<(), Unavailable>;

    /// It has only the newest bars. Save the others before the entries that made them go.
    ///
    /// `previous` is the head at the checkpoint before, from which a restart would fold. If that would not
    /// bring back the whole history, this one holds it.
    fn checkpoint(&self, previous: Option<u64>) -> Checkpoint;

    /// The position of the last event.
    fn head(&self) -> u64;

    fn restore(&self, place: Place, checkpoint: Checkpoint);

    /// The ticks to leave between checkpoints, which are enough to fill the history.
    fn checkpoint_spacing(&self) -> u64;

    /// Tells why the log cannot take entries, or that it can again.
    fn set_outage(&self, cause: Option<String>);
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Unavailable(pub String);

/// An epoch that no other run or cluster has had, for all practical purposes.
pub fn new_epoch() -> u64 {
    epoch_of(fastrand::u64(..))
}

fn epoch_of(random: u64) -> u64 {
    (random >> 24) | (1 << 36)
}

/// What has been written since the last checkpoint.
#[derive(Debug, Default)]
struct Backlog {
    /// The fold's head at that checkpoint, or a later one.
    head: u64,
    ticks: u64,
    bytes: u64,
}

impl Backlog {
    /// Bounds a log that holds few ticks but large messages.
    const MAX_BYTES: u64 = 128 << 20;
    /// What a stored entry costs beside its content.
    const ENTRY_BYTES: u64 = 64;

    fn since(head: u64) -> Self {
        Self { head, ..Self::default() }
    }

    fn add(&mut self, entry: &Entry, bytes: usize) {
        self.ticks += entry.ticks().len() as u64;
        self.bytes += bytes as u64 + Self::ENTRY_BYTES;
    }

    fn is_due(&self, spacing: u64) -> bool {
        self.ticks >= spacing || self.bytes >= Self::MAX_BYTES.max(spacing.saturating_mul(256))
    }
}
