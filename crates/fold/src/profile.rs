//! How descriptions of an instrument add up.

use tickwire_model::{Description, Details, Rank};

/// Whose word the name, market, currency and decimals are.
pub type Ranks = [Rank; 4];

const MARKET: usize = 1;

/// Whether a word of this rank on the market would count.
pub fn may_set_market(ranks: &Ranks, rank: Rank) -> bool {
    rank >= ranks[MARKET]
}

/// A detail that is cleared is open to any word again. The market then falls back to `default`.
pub fn describe(
    details: &mut Details,
    ranks: &mut Ranks,
    description: &Description,
    rank: Rank,
    default: Option<String>,
) {
    fn set<T: Clone>(slot: &mut Option<T>, held: &mut Rank, value: &Option<Option<T>>, rank: Rank) {
        if let Some(value) = value.as_ref().filter(|_| rank >= *held) {
            (*slot, *held) = (value.clone(), if value.is_some() { rank } else { Rank::default() });
        }
    }
    let is_market_cleared = description.market == Some(None) && may_set_market(ranks, rank);
    let [name, market, currency, decimals] = ranks;
    set(&mut details.name, name, &description.name, rank);
    set(&mut details.market, market, &description.market, rank);
    set(&mut details.currency, currency, &description.currency, rank);
    set(&mut details.decimals, decimals, &description.decimals, rank);
    if is_market_cleared {
        details.market = default;
    }
    if let Some(feed) = &description.feed {
        details.feed = feed.as_deref().map(Into::into);
    }
}
