//! Whether a quote can be taken as live, and if not, why.

use leptos::prelude::*;
use tickwire_model::{FeedState, FeedStatus, Quote, Timing, market::Activity};

use super::{ShownQuote, quoted::Quoted};
use crate::ui::{common::format, connection::Sources, page::PageClock};

/// No market closes for longer, so an older price is not from its last session.
const OLD_AFTER_MILLIS: i64 = 10 * 86_400_000;
const STALE_AFTER_MILLIS: i64 = 5 * 60_000;

#[derive(Clone, PartialEq)]
pub enum QuoteCondition {
    Live,
    /// In words, with when its market opens, and whether the price is far older than its last session.
    Closed {
        words: String,
        is_old: bool,
    },
    /// In words.
    FeedTrouble(String),
    Stale,
}

impl QuoteCondition {
    pub fn watch(quoted: Quoted) -> Memo<Self> {
        let (clock, sources) = (expect_context::<PageClock>(), expect_context::<Sources>());
        Memo::new(move |_| quoted.lesser(|listing| Self::of(&listing.quote, clock, sources)))
    }

    fn of(quote: &Quote, clock: PageClock, sources: Sources) -> Self {
        let (status, markets, details) = (sources.status.read(), sources.markets.read(), quote.details.as_deref());
        let feed = details.and_then(|details| status.feed(details.feed.as_deref()?));
        if let Some(trouble) = feed.and_then(|feed| trouble(feed, quote)) {
            return Self::FeedTrouble(trouble);
        }
        // A replay's times are old by nature.
        if status.summary.name == FeedStatus::REPLAY || feed.is_some_and(|feed| feed.name == FeedStatus::REPLAY) {
            return Self::Live;
        }
        let market =
            markets.iter().find(|market| details.and_then(|details| details.market.as_ref()) == Some(&market.market));
        let is_live = details.is_none_or(|details| details.timing.is_none());
        let stale_after = if is_live { STALE_AFTER_MILLIS } else { OLD_AFTER_MILLIS };
        match market.filter(|market| market.session != Activity::Regular) {
            Some(market) => {
                let opens =
                    market.next_open.map(|open| format!(", opens {}", clock.zone.get().weekday_and_minute(open)));
                let is_old = clock.now.get() - quote.time.as_millisecond() > OLD_AFTER_MILLIS;
                Self::Closed { words: format!("Closed{}", opens.unwrap_or_default()), is_old }
            }
            None if clock.now.get() - quote.time.as_millisecond() > stale_after => Self::Stale,
            None => Self::Live,
        }
    }

    /// The classes of a quote's direction, timing, origin and condition.
    pub fn look(&self, listing: &ShownQuote) -> String {
        let details = listing.quote.details.as_deref();
        let timing = match details.and_then(|details| details.timing) {
            None => "",
            Some(Timing::Daily) => " daily",
            Some(_) => " delayed",
        };
        let origin = details.and_then(|details| details.origin);
        let origin = origin.map(|origin| format!(" {}", origin.as_str())).unwrap_or_default();
        let condition = match self {
            Self::Live => "",
            Self::Closed { is_old: false, .. } => " closed",
            Self::Closed { is_old: true, .. } => " closed old",
            Self::FeedTrouble(_) => " troubled",
            Self::Stale => " stale",
        };
        format!("{}{timing}{origin}{condition}", format::tone(listing.main.change, listing.places))
    }
}

fn trouble(feed: &FeedStatus, quote: &Quote) -> Option<String> {
    let words = || feed.detail.as_deref().unwrap_or_default().split([' ', ',', ';', '(', ')']);
    match feed.state {
        FeedState::Connecting | FeedState::Reconnecting => Some(format!("Feed {} is {}", feed.name, feed.state.name())),
        FeedState::Failed => Some(format!("Feed {} has failed", feed.name)),
        FeedState::Unavailable => Some("Prices are on hold".into()),
        FeedState::Degraded if words().any(|word| word == quote.symbol.as_str()) => {
            Some(format!("Feed {} has trouble with it", feed.name))
        }
        FeedState::Degraded | FeedState::Live | FeedState::Idle | FeedState::Ended => None,
    }
}

/// Empty while there is nothing to say.
#[component]
pub fn StateNote(condition: Memo<QuoteCondition>) -> impl IntoView {
    let text = move || match condition.get() {
        QuoteCondition::Closed { words: text, .. } | QuoteCondition::FeedTrouble(text) => Some(text),
        QuoteCondition::Live | QuoteCondition::Stale => None,
    };
    view! { <span class="state">{text}</span> }.into_any()
}
