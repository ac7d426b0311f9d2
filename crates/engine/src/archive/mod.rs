//! Every candle, in SQL.
//!
//! The fold's changes wait in a queue, each with the number of its entry, and are saved in batches along with
//! the number that the batch reaches. A read adds the changes past that number, and a log that is folded again
//! skips those up to it. So nothing is missed or counted twice, wherever a crash falls.

mod columns;
mod page;
mod queue;
mod removed;
mod room;
mod schema;
mod snapshot;
mod tables;
mod touched;
mod views;
mod writer;

use std::{sync::Arc, time::Duration};

use parking_lot::Mutex;
use tickwire_fold::BarChange;
use tickwire_model::{Interval, Symbol};
use tokio::sync::Notify;

pub use page::BarPage;
pub use removed::ROWS_AT_ONCE as COUNTED_BARS;
pub use room::MEMORY_BYTES;
pub use schema::{create, read_as_upgraded, upgrade};
pub use snapshot::ArchiveSnapshot;
pub use tables::{PeriodEnd, Series, adopt};
pub use views::save_factors;
pub use writer::ArchiveWriter;

use crate::store::{Place, Store};
use queue::ArchiveQueue;

/// With this many changes waiting a save begins at once, and with five times as many publishers wait for it.
const BATCH_CHANGES: usize = 10_000;

pub struct Archive {
    store: Arc<Store>,
    queue: Mutex<ArchiveQueue>,
    /// Only in a cluster.
    touched: Mutex<Option<touched::Touched>>,
    /// For each interval, the oldest start that was written since it was last asked for.
    oldest_written: Mutex<[i64; 4]>,
    /// Why the last save failed.
    failure: Mutex<Option<String>>,
    batch_is_full: Notify,
}

impl Archive {
    pub fn new(store: Arc<Store>) -> rusqlite::Result<Self> {
        let queue = ArchiveQueue::new(Place::read(&store.writer())?).into();
        let (touched, failure, batch_is_full) = Default::default();
        Ok(Self { store, queue, touched, oldest_written: [i64::MIN; 4].into(), failure, batch_is_full })
    }

    pub fn store(&self) -> &Store {
        &self.store
    }

    /// Takes the changes of an entry: the one at `place`, or else the next.
    pub fn take(&self, place: Option<Place>, changes: impl Iterator<Item = (Symbol, Interval, BarChange)>) {
        let mut queue = self.queue.lock();
        queue.take(place, changes);
        if queue.waiting() >= BATCH_CHANGES {
            self.batch_is_full.notify_one();
        }
    }

    /// The last entry whose work is in the tables.
    pub fn saved(&self) -> Place {
        self.queue.lock().saved()
    }

    /// Whether the fold is still on its way to where the tables stand.
    pub fn is_ahead(&self) -> bool {
        self.queue.lock().is_ahead()
    }

    pub fn has_unsaved(&self) -> bool {
        let queue = self.queue.lock();
        !queue.is_ahead() && queue.place() != queue.saved()
    }

    pub fn has_full_batch(&self) -> bool {
        self.queue.lock().len() >= BATCH_CHANGES
    }

    pub async fn full_batch(&self) {
        self.batch_is_full.notified().await;
    }

    pub fn failure(&self) -> Option<String> {
        self.failure.lock().clone()
    }

    /// Waits until the queue has room, unless it cannot be emptied.
    pub async fn room(&self) -> Result<(), String> {
        while self.queue.lock().len() >= 5 * BATCH_CHANGES {
            self.failure().map_or(Ok(()), Err)?;
            tokio::time::sleep(Duration::from_millis(2)).await;
        }
        Ok(())
    }
}
