//! What all handles stand on: the fold's state to read, and the log to change it through.

use std::sync::{Arc, atomic::Ordering};

use parking_lot::MutexGuard;
use tickwire_fold::{Body, Entry, Idempotency, Outcome, Receipt, Refusal, State};
use tickwire_model::people::Author;
use tickwire_model::{Action, Edit, Symbol, market::Calendar};
use tokio::sync::{Mutex, Semaphore};

use super::{PublishError, core::Core};
use crate::log::{Log, Unavailable};

/// Reads of the archive that run at once. Each is one page, so that none waits long.
const READERS: usize = 4;

#[derive(Clone)]
pub struct HubContext {
    pub core: Arc<Core>,
    pub log: Arc<dyn Log>,
    pub(super) readers: Arc<Semaphore>,
    pub(super) stepping: Arc<Mutex<()>>,
    /// Of the changes that are submitted through it.
    pub(super) author: Option<Box<Author>>,
}

impl HubContext {
    pub fn new(core: Arc<Core>, log: Arc<dyn Log>) -> Self {
        Self { core, log, readers: Semaphore::new(READERS).into(), stepping: Arc::default(), author: None }
    }

    /// The fold waits while it is held.
    pub fn state(&self) -> MutexGuard<'_, State> {
        self.core.state.lock()
    }

    /// The symbol's, or the one that it would get.
    pub fn calendar(&self, symbol: &Symbol) -> Calendar {
        self.state().board().calendar(symbol).clone()
    }

    /// Appends an entry whose content has been checked, once its symbols are ready for it.
    pub async fn append(&self, entry: Entry) -> Result<Outcome, Unavailable> {
        if !entry.is_edit() && !self.core.has_unloaded.load(Ordering::Relaxed) {
            return self.append_now(entry).await;
        }
        loop {
            for symbol in self.unready_for(&entry.body) {
                self.make_ready(&symbol).await?;
            }
            match self.append_now(entry.clone()).await? {
                Err(Refusal::ChangingMarket | Refusal::Unloaded) => {}
                outcome => return Ok(outcome),
            }
        }
    }

    pub(super) async fn append_now(&self, entry: Entry) -> Result<Outcome, Unavailable> {
        self.core.check_health()?;
        self.core.archive.room().await.map_err(Unavailable)?;
        let _appending = self.core.fanout.expect();
        self.log.append(entry).await
    }

    /// The same, with a refusal as an error.
    pub async fn submit(&self, body: Body, idempotency: Option<Idempotency>) -> Result<Receipt, PublishError> {
        Ok(self.append(Entry { idempotency, author: self.author.clone(), ..Entry::new(body) }).await??)
    }

    pub async fn edit(&self, symbol: Symbol, action: Action) -> Result<Receipt, PublishError> {
        self.submit(Body::Edit(Edit { symbol, action }), None).await
    }

    /// Off the runtime.
    pub async fn read_archive<T: Send + 'static>(
        &self,
        read: impl FnOnce(&Core) -> Result<T, Unavailable> + Send + 'static,
    ) -> Result<T, Unavailable> {
        let (core, turn) = (self.core.clone(), self.readers.clone().acquire_owned().await);
        let reading = tokio::task::spawn_blocking(move || {
            let _turn = turn;
            read(&core)
        });
        reading.await.map_err(|error| Unavailable(error.to_string()))?
    }
}
