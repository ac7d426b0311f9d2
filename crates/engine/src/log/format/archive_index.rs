//! The table of contents of a cluster's archive.

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

/// Says which objects make up a cluster's archive. It has the name of the checkpoint that it goes with.
#[derive(Debug, Clone, Serialize, Deserialize, Encode, Decode)]
#[cbor(map)]
pub struct ArchiveIndex {
    /// Changes whenever the cluster starts afresh.
    #[n(0)]
    pub history: i64,
    /// The sequence that the archive has reached, which may be past the checkpoint's. None for a fresh start.
    #[n(1)]
    pub through: Option<u64>,
    /// Names and sizes. Each part overrules those before it.
    #[n(2)]
    pub parts: Vec<(String, u64)>,
    /// How many of the first parts are one whole copy.
    #[n(3)]
    pub whole: usize,
}

/// Later parts are folded into a new whole copy when they outgrow it, or are this many.
const MOST_LATER_PARTS: usize = 1000;
const SMALL_BYTES: u64 = 256 << 10;

impl ArchiveIndex {
    /// Whether the changes after `since` would bring this archive, of a checkpoint taken at `after`, up to `new`.
    pub fn leads_to(&self, new: &Self, after: Option<u64>, since: u64) -> bool {
        let reached = self.through.or(after);
        self.history == new.history && reached <= new.through && reached >= Some(since)
    }

    /// Whether the next copy should be whole.
    pub fn is_outgrown(&self) -> bool {
        let (whole, later) = self.parts.split_at(self.whole.min(self.parts.len()));
        let bytes = |parts: &[(String, u64)]| parts.iter().map(|(_, bytes)| bytes).sum::<u64>();
        later.len() >= MOST_LATER_PARTS || bytes(later) > bytes(whole).max(SMALL_BYTES)
    }
}
