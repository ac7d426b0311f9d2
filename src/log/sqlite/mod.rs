//! A log in SQLite. One thread commits whatever has queued up, and only then folds and answers.

mod store;

use std::{path::PathBuf, sync::Arc, time::Duration};

use futures_util::future::BoxFuture;
use tokio::{
    runtime::Handle,
    sync::{mpsc, oneshot},
    time::{Instant, timeout_at},
};

use super::{Backlog, Body, Entry, Fold, Log, Outcome, Unavailable, new_epoch};
use store::Store;

/// Entries waiting for a commit. Publishers wait when it is full.
const QUEUE: usize = 256;
/// How often commits are synced to disk, and a failed store is tried again.
const UPKEEP: Duration = Duration::from_secs(1);

#[derive(Debug, Clone)]
pub struct Options {
    pub dir: PathBuf,
    pub timezone: String,
    pub prices: Prices,
}

/// The kind of prices that a run brings, so that a store never mixes them unnoticed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Prices {
    Simulated,
    Real,
    /// No feed: any store may be served, and what is published to it counts as real.
    Published,
}

type Reply = oneshot::Sender<Result<Outcome, Unavailable>>;

enum Request {
    Append(Entry, Reply),
    Close(oneshot::Sender<()>),
}

pub struct SqliteLog(mpsc::Sender<Request>);

impl SqliteLog {
    /// Checks the store and folds what it holds. A store that is refused is left as it was.
    pub async fn open(options: Options, fold: Arc<dyn Fold>) -> Result<Self, String> {
        let (requests, queue) = mpsc::channel(QUEUE);
        let (opened, outcome) = oneshot::channel();
        let runtime = Handle::current();
        let work = move || match Store::open(&options, &*fold) {
            Ok((store, backlog)) => {
                let _ = opened.send(Ok(()));
                // A power cut or a restored backup can take back events that clients have seen. A
                // new epoch for each run keeps their ids from being given out again.
                let epoch = Some(Entry::new(Body::Epoch(new_epoch())));
                let writer = Writer { store, fold, backlog, epoch, failing: false, unsynced: false };
                runtime.block_on(writer.run(queue));
            }
            Err(cause) => drop(opened.send(Err(format!("the store in {} {cause}", options.dir.display())))),
        };
        std::thread::Builder::new().name("sqlite".into()).spawn(work).map_err(|error| error.to_string())?;
        outcome.await.map_err(|error| error.to_string())??;
        Ok(Self(requests))
    }
}

impl Log for SqliteLog {
    fn append(&self, entry: Entry) -> BoxFuture<'_, Result<Outcome, Unavailable>> {
        Box::pin(async move {
            let closed = || Unavailable("the store is closed".into());
            let (reply, outcome) = oneshot::channel();
            self.0.send(Request::Append(entry, reply)).await.map_err(|_| closed())?;
            outcome.await.map_err(|_| closed())?
        })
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

struct Writer {
    store: Store,
    fold: Arc<dyn Fold>,
    backlog: Backlog,
    /// Goes in ahead of this run's first entry.
    epoch: Option<Entry>,
    failing: bool,
    unsynced: bool,
}

impl Writer {
    async fn run(mut self, mut queue: mpsc::Receiver<Request>) {
        let mut requests = Vec::new();
        let mut upkeep = Instant::now() + UPKEEP;
        let mut closers = Vec::new();
        while closers.is_empty() && timeout_at(upkeep, queue.recv_many(&mut requests, QUEUE)).await != Ok(0) {
            let mut appends = Vec::new();
            for request in requests.drain(..) {
                match request {
                    Request::Append(entry, reply) => appends.push((entry, reply)),
                    Request::Close(done) => closers.push(done),
                }
            }
            if !appends.is_empty() {
                self.commit(appends);
            }
            if Instant::now() >= upkeep {
                self.keep_up();
                upkeep = Instant::now() + UPKEEP;
            }
        }
        // The store is closed before those who wait for that are told.
        drop(self);
    }

    fn commit(&mut self, appends: Vec<(Entry, Reply)>) {
        let entries = self.epoch.iter().chain(appends.iter().map(|(entry, _)| entry));
        let stored = self.store.append(entries, &mut self.backlog);
        if let Err(cause) = self.note(stored) {
            appends.into_iter().for_each(|(_, reply)| drop(reply.send(Err(cause.clone()))));
            return;
        }
        self.unsynced = true;
        if let Some(epoch) = self.epoch.take() {
            let _ = self.fold.apply(&epoch);
        }
        for (entry, reply) in appends {
            let _ = reply.send(Ok(self.fold.apply(&entry)));
        }
        if self.backlog.is_due(self.fold.checkpoint_spacing()) {
            let saved = self.store.checkpoint(&super::format::encode_checkpoint(&self.fold.checkpoint()));
            if self.note(saved).is_ok() {
                self.backlog = Backlog::default();
            }
        }
    }

    fn keep_up(&mut self) {
        if self.failing {
            let probed = self.store.probe();
            let _ = self.note(probed);
        } else if std::mem::take(&mut self.unsynced) {
            let synced = self.store.sync();
            let _ = self.note(synced);
        }
    }

    /// Keeps the outage in step with whether writes work.
    fn note(&mut self, write: rusqlite::Result<()>) -> Result<(), Unavailable> {
        let cause = write.err().map(|error| format!("the store cannot be written ({error}); check its disk for space"));
        if std::mem::replace(&mut self.failing, cause.is_some()) != cause.is_some() {
            self.fold.set_outage(cause.clone());
        }
        cause.map_or(Ok(()), |cause| Err(Unavailable(cause)))
    }
}
