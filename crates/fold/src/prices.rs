//! The two kinds of prices, which are never mixed unnoticed.

use tickwire_model::FeedStatus;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Prices {
    Simulated,
    Real,
}

impl Prices {
    pub fn of(feed: &FeedStatus) -> Self {
        if feed.simulated { Self::Simulated } else { Self::Real }
    }
}
