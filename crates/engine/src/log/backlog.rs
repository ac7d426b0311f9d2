//! When the next checkpoint is due.

use tickwire_fold::Entry;

/// What has been written since the last checkpoint.
#[derive(Debug, Default)]
pub struct SinceCheckpoint {
    /// The fold's head at that checkpoint, or a later one.
    pub head: u64,
    ticks: u64,
    pub bytes: u64,
}

impl SinceCheckpoint {
    /// Bounds a log that holds few ticks but large messages.
    const MAX_BYTES: u64 = 128 << 20;
    /// What a stored entry costs beside its content.
    const ENTRY_BYTES: u64 = 64;

    pub fn since(head: u64) -> Self {
        Self { head, ..Self::default() }
    }

    pub fn add(&mut self, entry: &Entry, bytes: usize) {
        self.ticks += entry.ticks().len() as u64;
        self.bytes += bytes as u64 + Self::ENTRY_BYTES;
    }

    pub fn is_due(&self, spacing: u64) -> bool {
        self.ticks >= spacing || self.bytes >= Self::MAX_BYTES.max(spacing.saturating_mul(64))
    }
}
