//! How descriptions of an instrument add up.

use minicbor::{Decode, Encode};
use tickwire_model::{Description, Details, Rank};

/// Whose word each detail is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct Ranks {
    #[n(0)]
    pub name: Rank,
    #[n(1)]
    pub market: Rank,
    #[n(2)]
    pub currency: Rank,
    #[n(3)]
    pub decimals: Rank,
    #[n(4)]
    pub base: Rank,
    #[n(5)]
    pub isin: Rank,
    #[n(6)]
    pub timing: Rank,
}

/// Whether a word of this rank on the market would count.
pub fn may_set_market(ranks: &Ranks, rank: Rank) -> bool {
    rank >= ranks.market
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
    // What one feed has said of its prices is not true of another's.
    if description.feed.as_ref().is_some_and(|feed| feed.as_deref() != details.feed.as_deref()) {
        set(&mut details.timing, &mut ranks.timing, &Some(None), Rank::Feed);
    }
    set(&mut details.name, &mut ranks.name, &description.name, rank);
    set(&mut details.market, &mut ranks.market, &description.market, rank);
    set(&mut details.currency, &mut ranks.currency, &description.currency, rank);
    set(&mut details.decimals, &mut ranks.decimals, &description.decimals, rank);
    set(&mut details.base, &mut ranks.base, &description.base, rank);
    set(&mut details.isin, &mut ranks.isin, &description.isin, rank);
    set(&mut details.timing, &mut ranks.timing, &description.timing, rank);
    if is_market_cleared {
        details.market = default;
    }
    if let Some(feed) = &description.feed {
        details.feed = feed.as_deref().map(Into::into);
    }
}
