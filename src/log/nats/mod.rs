//! A log in NATS JetStream, shared by the nodes of a cluster.
//!
//! A node publishes records to one stream and folds that stream through one consumer. A publish is
//! answered by the node's own fold when the record comes back, so all nodes agree on its outcome.

mod candles;
mod checkpoints;
mod copy;
mod follower;
mod join;
mod lease;
mod objects;
mod resources;
mod saver;

use std::{
    collections::HashMap,
    path::PathBuf,
    sync::{Arc, OnceLock},
    time::Duration,
};

use futures_util::future::BoxFuture;
use parking_lot::Mutex;
use tokio::{
    sync::{Semaphore, oneshot, watch},
    time::timeout,
};
use tokio_util::task::AbortOnDropHandle;

pub use copy::store;

use super::{
    Checkpoint, Entry, Fold, Lease, Log, Outcome, Unavailable,
    format::{self, Record},
};
use crate::archive::Place;
use resources::Resources;

const PUBLISH_TIMEOUT: Duration = Duration::from_secs(4);
const CATCH_UP_TIMEOUT: Duration = Duration::from_secs(3);
/// How long start-up waits for the cluster before it serves as not ready.
const JOIN_PATIENCE: Duration = Duration::from_secs(5);
const PUBLISHES_IN_FLIGHT: usize = 1024;

#[derive(Clone)]
pub struct Options {
    /// One or more, separated by commas.
    pub urls: String,
    pub prefix: String,
    pub replicas: usize,
    pub credentials: Option<PathBuf>,
    pub ca: Option<PathBuf>,
    pub client_identity: Option<(PathBuf, PathBuf)>,
    pub timezone: String,
    /// For the node's own copy of the candles.
    pub dir: Option<PathBuf>,
}

#[derive(Debug)]
enum Fault {
    /// Trying again may work.
    Passing(String),
    /// The same, but the trouble is with the node's own disk.
    Store(String),
    /// An operator has to act.
    Fatal(String),
}

impl<E: std::error::Error> From<E> for Fault {
    fn from(error: E) -> Self {
        Self::Passing(error.to_string())
    }
}

/// None for a message that Tickwire did not write.
fn decode(bytes: &[u8]) -> Result<Option<Record>, Fault> {
    Record::decode(bytes).map_err(|_| {
        let (theirs, ours) = (bytes.first().copied().unwrap_or_default(), format::VERSION);
        Fault::Fatal(format!(
            "the cluster stores format version {theirs}, and this Tickwire reads up to {ours}; upgrade it"
        ))
    })
}

#[derive(Debug, Clone, Default)]
struct Progress {
    /// The stream sequence that the fold has reached.
    applied: u64,
    ready: bool,
    fatal: Option<String>,
}

/// What the publishing side and the follower share.
struct Node {
    id: u64,
    options: Options,
    fold: Arc<dyn Fold>,
    resources: OnceLock<Resources>,
    progress: watch::Sender<Progress>,
    /// Publishes that wait for their record, by its nonce.
    waiting: Mutex<HashMap<u64, oneshot::Sender<Outcome>>>,
}

impl Node {
    /// Works on the node's copy, off the runtime.
    async fn blocking<T: Send + 'static>(
        &self,
        work: impl FnOnce(&dyn Fold) -> rusqlite::Result<T> + Send + 'static,
    ) -> Result<T, Fault> {
        let fold = self.fold.clone();
        let done = tokio::task::spawn_blocking(move || work(&*fold)).await?;
        done.map_err(|error| Fault::Store(crate::store::unwritable(error)))
    }

    /// Where the node's copy stands, once it has all closed bars.
    async fn held_copy(&self) -> Result<Option<copy::Held>, Fault> {
        let held = |fold: &dyn Fold| Ok(fold.save_candles(0).and(Ok(copy::held(fold.archive())?)));
        self.blocking(held).await?.map_err(|Unavailable(cause)| Fault::Store(cause))
    }

    async fn restore(&self, place: Place, state: Checkpoint) -> Result<(), Fault> {
        let fold = self.fold.clone();
        Ok(tokio::task::spawn_blocking(move || fold.restore(place, state)).await?)
    }
}

pub struct NatsLog {
    node: Arc<Node>,
    in_flight: Semaphore,
    follower: AbortOnDropHandle<()>,
}

impl NatsLog {
    pub async fn open(options: Options, fold: Arc<dyn Fold>) -> Result<Self, String> {
        fold.set_outage(Some("joining the cluster".into()));
        let (progress, mut watcher) = watch::channel(Progress::default());
        let node = Node {
            id: fastrand::u64(..),
            options,
            fold,
            resources: OnceLock::new(),
            progress,
            waiting: Mutex::default(),
        };
        let node = Arc::new(node);
        let follower = AbortOnDropHandle::new(tokio::spawn(follower::run(node.clone())));
        let _ = timeout(JOIN_PATIENCE, watcher.wait_for(|progress| progress.ready || progress.fatal.is_some())).await;
        let fatal = watcher.borrow().fatal.clone();
        fatal.map_or(Ok(Self { node, in_flight: Semaphore::new(PUBLISHES_IN_FLIGHT), follower }), Err)
    }

    fn joined(&self) -> Result<&Resources, Fault> {
        let resources = self.node.resources.get().filter(|resources| resources.is_connected());
        resources.filter(|_| self.node.progress.borrow().ready).ok_or_else(|| Fault::Passing("out of reach".into()))
    }

    async fn publish(&self, entry: Entry) -> Result<Outcome, Fault> {
        let _permit = self.in_flight.acquire().await?;
        let resources = self.joined()?;
        let nonce = fastrand::u64(..);
        let (reply, outcome) = oneshot::channel();
        self.node.waiting.lock().insert(nonce, reply);
        let _forget = Forget(&self.node, nonce);

        let mut record = Record::Entry { nonce, entry }.encode();
        if record.len() > resources.max_record_bytes() {
            let object = objects::new_name("entry");
            resources.objects.put(&object, &record).await?;
            record = Record::Large { object }.encode();
        }
        resources.publish(record).await?;
        Ok(outcome.await?)
    }

    async fn reach_the_end(&self) -> Result<(), Fault> {
        let end = self.joined()?.stream.get_info().await?.state.last_sequence;
        self.node.progress.subscribe().wait_for(|progress| progress.applied >= end).await?;
        Ok(())
    }

    async fn ready(&self) -> &Resources {
        loop {
            if let Ok(resources) = self.joined() {
                return resources;
            }
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }
}

/// Stops waiting for a record when its publish ends, however it ends.
struct Forget<'a>(&'a Node, u64);

impl Drop for Forget<'_> {
    fn drop(&mut self) {
        self.0.waiting.lock().remove(&self.1);
    }
}

async fn within<T>(limit: Duration, work: impl Future<Output = Result<T, Fault>>) -> Result<T, Unavailable> {
    match timeout(limit, work).await {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(Fault::Passing(cause) | Fault::Store(cause) | Fault::Fatal(cause))) => {
            Err(Unavailable(format!("NATS: {cause}")))
        }
        Err(_) => Err(Unavailable("NATS: no answer in time".into())),
    }
}

impl Log for NatsLog {
    fn append(&self, entry: Entry) -> BoxFuture<'_, Result<Outcome, Unavailable>> {
        Box::pin(within(PUBLISH_TIMEOUT, self.publish(entry)))
    }

    fn catch_up(&self) -> BoxFuture<'_, Result<(), Unavailable>> {
        Box::pin(within(CATCH_UP_TIMEOUT, self.reach_the_end()))
    }

    fn lease(&self) -> BoxFuture<'_, Lease<'_>> {
        Box::pin(async {
            let resources = self.ready().await;
            let revision = lease::acquire(resources, self.node.id).await;
            Lease(Box::pin(lease::hold(resources, self.node.id, revision)))
        })
    }

    fn lease_vacant(&self) -> BoxFuture<'_, ()> {
        Box::pin(async { lease::vacant(self.ready().await).await })
    }

    fn failed(&self) -> BoxFuture<'_, String> {
        Box::pin(async {
            let mut progress = self.node.progress.subscribe();
            let fatal = progress.wait_for(|progress| progress.fatal.is_some()).await;
            fatal.ok().and_then(|progress| progress.fatal.clone()).unwrap_or_default()
        })
    }

    fn close(&self) -> BoxFuture<'_, ()> {
        Box::pin(async {
            self.follower.abort();
            if let Ok(resources) = self.joined() {
                let _ = timeout(Duration::from_millis(500), lease::release(resources, self.node.id)).await;
            }
            let close = |fold: &dyn Fold| {
                let _ = fold.save_candles(usize::MAX);
                fold.archive().store().close();
                Ok(())
            };
            let _ = self.node.blocking(close).await;
        })
    }
}
