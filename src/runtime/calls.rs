//! Counts a feed's calls in the log.

use std::sync::Arc;

use futures_util::future::BoxFuture;
use tickwire_engine::{hub::Hub, log::Unavailable};
use tickwire_feeds::{Feed, Source, rationed::CallLedger};
use tickwire_model::calls::{CallCount, Spending};

struct InTheLog {
    hub: Hub,
    feed: String,
}

/// On every node, since any may search.
pub fn count_in_the_log(hub: &Hub, feeds: &[Arc<Feed>]) {
    for feed in feeds {
        if let Source::Rationed(rationed) = &feed.source {
            rationed.count_in(Box::new(InTheLog { hub: hub.clone(), feed: feed.name.clone() }));
        }
    }
}

impl CallLedger for InTheLog {
    fn count(&self) -> CallCount {
        self.hub.feeds().calls(&self.feed)
    }

    fn spend(&self, spending: Spending) -> BoxFuture<'_, Result<bool, String>> {
        let uncounted = |Unavailable(cause)| format!("a call cannot be counted: {cause}");
        Box::pin(async move { self.hub.feeds().spend(&self.feed, spending).await.map_err(uncounted) })
    }
}
