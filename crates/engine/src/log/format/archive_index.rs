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
