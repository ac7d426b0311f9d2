//! A log in SQLite. One thread commits whatever has queued up, and only then folds and answers.

mod open;
mod writer;

use std::{path::PathBuf, sync::Arc};

use futures_util::future::BoxFuture;
use tickwire_fold::{Entry, Outcome, Prices};
use tokio::{
    runtime::Handle,
    sync::{mpsc, oneshot},
};

pub use open::store;

use super::{Fold, Log, Unavailable};
use writer::{QUEUE, Request, Writer};

#[derive(Debug, Clone)]
pub struct Options {
    pub dir: PathBuf,
    pub timezone: String,
    /// The kind that this run's feed brings. Without a feed, any store may be served.
    pub prices: Option<Prices>,
}

pub struct SqliteLog(mpsc::Sender<Request>);

impl SqliteLog {
    /// Folds what the fold's [`store`] holds.
    pub async fn open(options: Options, fold: Arc<dyn Fold>) -> Result<Self, String> {
        let (requests, queue) = mpsc::channel(QUEUE);
        let (opened, outcome) = oneshot::channel();
        let runtime = Handle::current();
        let work = move || match open::fold(&options, &*fold) {
            Ok((last, backlog)) => {
                let _ = opened.send(Ok(()));
                runtime.block_on(Writer::new(fold, last, backlog).run(queue));
            }
            Err(cause) => {
                drop(fold);
                let _ = opened.send(Err(cause.about(&options.dir)));
            }
        };
        std::thread::Builder::new().name("sqlite".into()).spawn(work).map_err(|error| error.to_string())?;
        outcome.await.map_err(|error| error.to_string())??;
        Ok(Self(requests))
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
