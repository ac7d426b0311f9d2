//! Has feeds follow the pairs that totals in one currency need.

use std::{sync::Arc, time::Duration};

use tickwire_engine::hub::Hub;
use tickwire_feeds::{Feed, Source, catalogue::OfferedSymbol};
use tickwire_model::{
    Description, Grant, Rank,
    currency::{self, Pair},
};
use tokio::time::{sleep, timeout};

/// Lets a run of edits end.
const PAUSE: Duration = Duration::from_millis(500);
/// For a provider whose list could not be had.
const RETRY_EVERY: Duration = Duration::from_secs(300);
const LIST_PATIENCE: Duration = Duration::from_secs(10);

pub fn start(hub: &Hub, feeds: Arc<[Arc<Feed>]>) {
    let its_hub = hub.clone();
    hub.supervisor().service("the watch on the pairs that lists need", move || watch(its_hub.clone(), feeds.clone()));
}

async fn watch(hub: Hub, feeds: Arc<[Arc<Feed>]>) {
    let mut needs = hub.rates().needs();
    loop {
        let (needed, mut pairs) = (hub.rates().needed(), None);
        for [one, other] in needed {
            let known = pairs.get_or_insert_with(|| hub.rates().pairs(&Grant::default()));
            provide(&hub, &feeds, known, [&one, &other]).await;
        }
        let _ = timeout(RETRY_EVERY, needs.changed()).await;
        sleep(PAUSE).await;
    }
}

/// Returns whether there is now a way between the two. `known` are the board's pairs, and gain the new ones.
pub async fn provide(hub: &Hub, feeds: &[Arc<Feed>], known: &mut Vec<Pair>, [from, to]: [&str; 2]) -> bool {
    if !currency::ways(known, from, to).is_empty() {
        return true;
    }
    // A bank's rates cost no calls, and a way across a coin is the last resort.
    let mut feeds: Vec<_> = feeds.iter().collect();
    feeds.sort_by_key(|feed| (matches!(feed.source, Source::Live(_)), matches!(feed.source, Source::Rationed(_))));
    for feed in feeds {
        let offers = timeout(LIST_PATIENCE, feed.standing_offers()).await.unwrap_or_default();
        let is_free = |pair: &Pair| {
            let is_taken = hub.instruments().details(&pair.symbol).is_some_and(|details| details.feed.is_some());
            !is_taken && !hub.feeds().has_dropped(&pair.symbol, &feed.name)
        };
        let all: Vec<_> = known.iter().cloned().chain(offers.all().iter().filter_map(pair).filter(is_free)).collect();
        let Some(way) = currency::ways(&all, from, to).into_iter().next() else { continue };
        for pair in way.into_iter().filter(|pair| !known.contains(pair)).cloned().collect::<Vec<_>>() {
            let following = Description::default().feed(feed.name.as_str());
            if hub.instruments().describe(pair.symbol.clone(), following, Rank::User).await.is_err() {
                return false;
            }
            known.push(pair);
        }
        return true;
    }
    false
}

fn pair(OfferedSymbol { symbol, details, .. }: &OfferedSymbol) -> Option<Pair> {
    Some(Pair {
        symbol: symbol.clone(),
        base: details.base.clone()??,
        currency: details.currency.clone()??,
        time: None,
    })
}
