//! A log that keeps nothing: the order is the order of arrival, and the fold is the only copy.

use std::sync::Arc;

use futures_util::future::BoxFuture;

use super::{Entry, Fold, Log, Outcome, Unavailable};

pub struct MemoryLog(pub Arc<dyn Fold>);

impl Log for MemoryLog {
    fn append(&self, entry: Entry) -> BoxFuture<'_, Result<Outcome, Unavailable>> {
        Box::pin(async move {
            // Nothing here waits, so a publisher in a loop would otherwise never let streams run.
            if entry.ticks().len() > 100 {
                tokio::task::yield_now().await;
            } else {
                tokio::task::consume_budget().await;
            }
            Ok(self.0.apply(&entry))
        })
    }
}
