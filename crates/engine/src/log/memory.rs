//! A log that keeps nothing: the order is the order of arrival, and the fold is the only copy.

use std::sync::Arc;

use futures_util::future::BoxFuture;
use tickwire_fold::{Entry, Outcome};
use tokio::sync::RwLock;

use super::{Fold, Log, Unavailable};

pub struct MemoryLog {
    fold: Arc<dyn Fold>,
    /// An edit has it alone, because no entry may come between its start and its end.
    turn: Arc<RwLock<()>>,
}

impl MemoryLog {
    pub fn new(fold: Arc<dyn Fold>) -> Self {
        Self { fold, turn: Arc::default() }
    }

    async fn edit(&self, entry: Entry) -> Result<Outcome, Unavailable> {
        let (fold, turn) = (self.fold.clone(), self.turn.clone().write_owned().await);
        let edit = tokio::task::spawn_blocking(move || {
            let _turn = turn;
            fold.apply(None, &entry)
        });
        edit.await.map_err(|error| Unavailable(error.to_string()))?
    }
}

impl Log for MemoryLog {
    fn append(&self, entry: Entry) -> BoxFuture<'_, Result<Outcome, Unavailable>> {
        Box::pin(async move {
            if entry.is_edit() {
                return self.edit(entry).await;
            }
            // Little here waits, so a publisher in a loop would otherwise hardly let streams run.
            if entry.ticks().len() > 100 {
                tokio::task::yield_now().await;
            }
            let _turn = self.turn.read().await;
            self.fold.apply(None, &entry)
        })
    }
}
