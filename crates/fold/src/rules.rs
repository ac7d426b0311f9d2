//! Which release's meaning an entry has.

use minicbor::{Decode, Encode};

/// What an older release wrote is folded as that release folded it. Otherwise a replay would give other events under
/// ids that clients hold, and so would the nodes of a cluster that is being upgraded.
///
/// The first entry of version 3 ends that for good.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Encode, Decode)]
#[cbor(index_only)]
pub enum Rules {
    /// Those of format versions 1 and 2, where a split rewrites figures.
    #[n(0)]
    Older,
    #[default]
    #[n(1)]
    Current,
}
