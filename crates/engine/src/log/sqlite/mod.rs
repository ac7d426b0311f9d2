//! A log in SQLite. One thread commits whatever has queued up, and only then folds and answers.

mod replay;
mod skip;
pub(crate) mod writer;

use std::sync::Arc;

use futures_util::future::BoxFuture;
use tickwire_fold::{Entry, Outcome};
use tokio::{
    runtime::Handle,
    sync::{mpsc, oneshot},
};

pub use replay::{Replayed, replay};
pub use skip::{Skipped, skip};

use super::{Fold, Log, Unavailable};
use crate::{store::Store, supervisor::Supervisor};
use writer::{LogWriter, QUEUE, Request};

pub struct SqliteLog(mpsc::Sender<Request>);

impl SqliteLog {
    pub fn start(store: Arc<Store>, fold: Arc<dyn Fold>, replayed: Replayed, supervisor: &Supervisor) -> Self {
        let (requests, queue) = mpsc::channel(QUEUE);
        let (writer, runtime) = (LogWriter::new(store, fold, replayed, supervisor.health().clone()), Handle::current());
        supervisor.essential_thread("the log's writer", move || runtime.block_on(writer.run(queue)));
        Self(requests)
    }

    async fn ask(&self, entry: Entry) -> Result<Outcome, Unavailable> {
        let closed = || Unavailable("the store is closed".into());
        let (reply, answer) = oneshot::channel();
        self.0.send(Request::Append(entry.into(), reply)).await.map_err(|_| closed())?;
        answer.await.map_err(|_| closed())?
    }
}

impl Log for SqliteLog {
    fn append(&self, entry: Entry) -> BoxFuture<'_, Result<Outcome, Unavailable>> {
        Box::pin(self.ask(entry))
    }

    fn close(&self) -> BoxFuture<'_, ()> {
        Box::pin(async {
            let (done, closed) = oneshot::channel();
            if self.0.send(Request::Close(done)).await.is_ok() {
                let _ = closed.await;
            }
        })
    }
}
