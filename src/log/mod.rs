//! Gives events one order and keeps them: in memory, in SQLite or in NATS JetStream.
//!
//! A log knows nothing of quotes. It hands each entry, once it is safely stored, to a [`Fold`], and
//! keeps the fold's checkpoints so that old entries can go.

mod checkpoint;
mod entry;
mod format;
pub mod memory;
pub mod nats;
pub mod sqlite;

use futures_util::future::BoxFuture;

pub use checkpoint::{Checkpoint, SavedRow};
pub use entry::{Body, Entry, FeedMark, Idempotency, Outcome, Receipt, Refusal};

pub trait Log: Send + Sync {
    /// Stores an entry and returns what the fold made of it. Waits while the log is behind.
    fn append(&self, entry: Entry) -> BoxFuture<'_, Result<Outcome, Unavailable>>;

    /// Waits until the fold has all that any node has been acknowledged.
    fn catch_up(&self) -> BoxFuture<'_, Result<(), Unavailable>> {
        Box::pin(async { Ok(()) })
    }

    /// Waits until this node may run the feed.
    fn lease(&self) -> BoxFuture<'_, Lease<'_>> {
        Box::pin(async { Lease(Box::pin(std::future::pending())) })
    }

    /// Waits until no node runs a feed.
    fn lease_vacant(&self) -> BoxFuture<'_, ()> {
        Box::pin(async {})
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

/// Holds the right to run the feed for as long as it is polled, and completes when that is lost.
pub struct Lease<'a>(pub BoxFuture<'a, ()>);

/// State that is a pure function of the entries so far.
pub trait Fold: Send + Sync {
    fn apply(&self, entry: &Entry) -> Outcome;

    fn checkpoint(&self) -> Checkpoint;

    fn restore(&self, checkpoint: Checkpoint);

    /// The ticks to leave between checkpoints. A log keeps two and starts from the older, so this is
    /// also the least history that survives a restart.
    fn checkpoint_spacing(&self) -> u64;

    /// Tells why the log cannot take entries, or that it can again.
    fn set_outage(&self, cause: Option<String>);
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Unavailable(pub String);

/// An epoch that no other run or cluster has had, for all practical purposes.
pub fn new_epoch() -> u64 {
    fastrand::u64(1 << 36..1 << 40)
}

/// What has been written since the last checkpoint.
#[derive(Debug, Default)]
struct Backlog {
    ticks: u64,
    bytes: u64,
}

impl Backlog {
    /// Bounds a log that holds few ticks but large messages.
    const MAX_BYTES: u64 = 128 << 20;
    /// What a stored entry costs beside its content.
    const ENTRY_BYTES: u64 = 64;

    fn add(&mut self, entry: &Entry, bytes: usize) {
        self.ticks += entry.ticks().len() as u64;
        self.bytes += bytes as u64 + Self::ENTRY_BYTES;
    }

    fn is_due(&self, spacing: u64) -> bool {
        self.ticks >= spacing || self.bytes >= Self::MAX_BYTES.max(spacing.saturating_mul(256))
    }
}
