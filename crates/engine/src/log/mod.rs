//! Gives events one order and keeps them: in memory, in SQLite or in NATS JetStream.
//!
//! A log knows nothing of quotes. It hands each entry, once it is safely stored, to a [`Fold`], and
//! keeps the fold's checkpoints so that old entries can go.

mod backlog;
pub mod format;
pub mod memory;
pub mod nats;
pub mod sqlite;
pub mod tables;

use futures_util::future::BoxFuture;
use tickwire_fold::{Checkpoint, Entry, Outcome};

use crate::store::Place;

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

    /// Whether it still writes older formats, for the sake of older nodes.
    fn is_upgrading(&self) -> bool {
        false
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

/// What a log hands its entries to: state that is a pure function of the entries so far.
pub trait Fold: Send + Sync {
    /// Takes the entry at `place`, or else the next.
    ///
    /// An edit blocks. Unless it is refused, what it came to is stored as the entry at `place`, together with its work.
    fn apply(&self, place: Option<Place>, entry: &Entry) -> Result<Outcome, Unavailable>;

    /// Blocks until all that the checkpoint leaves out is saved, so that the entries before it can go.
    ///
    /// `previous` is the head at the checkpoint before, from which a restart would fold. If that would not
    /// bring back the whole history, this one holds it.
    fn checkpoint(&self, previous: Option<u64>) -> Result<Checkpoint, Unavailable>;

    fn restore(&self, place: Place, checkpoint: Checkpoint);

    /// Blocks until it has saved all that it holds.
    fn flush(&self) -> Result<(), Unavailable>;

    fn progress(&self) -> FoldProgress;
}

pub struct FoldProgress {
    /// The position of the last event.
    pub head: u64,
    /// The ticks to leave between checkpoints, which are enough to fill the history.
    pub checkpoint_spacing: u64,
    /// Why it cannot save for now.
    pub outage: Option<Unavailable>,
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
