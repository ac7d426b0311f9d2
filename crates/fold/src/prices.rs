//! The two kinds of prices, which are never mixed unnoticed.

use minicbor::{Decode, Encode};
use tickwire_model::FeedStatus;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Encode, Decode)]
#[cbor(index_only)]
pub enum PriceOrigin {
    #[n(0)]
    Simulated,
    #[n(1)]
    Real,
}

impl PriceOrigin {
    pub fn of(feed: &FeedStatus) -> Self {
        if feed.simulated { Self::Simulated } else { Self::Real }
    }
}
