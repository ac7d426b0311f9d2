//! Where calls are counted.

use futures_util::future::BoxFuture;
use parking_lot::Mutex;
use tickwire_model::calls::{CallCount, Spending};

/// A server's is its log, so that all its nodes and runs share one count.
pub trait CallLedger: Send + Sync {
    fn count(&self) -> CallCount;

    /// False if the day has no room for it.
    fn spend(&self, spending: Spending) -> BoxFuture<'_, Result<bool, String>>;
}

/// For a feed that is only tried.
#[derive(Default)]
pub struct InMemory(Mutex<CallCount>);

impl CallLedger for InMemory {
    fn count(&self) -> CallCount {
        *self.0.lock()
    }

    fn spend(&self, spending: Spending) -> BoxFuture<'_, Result<bool, String>> {
        let mut count = self.0.lock();
        let has_room = count.after(spending).map(|after| *count = after).is_some();
        Box::pin(std::future::ready(Ok(has_room)))
    }
}
