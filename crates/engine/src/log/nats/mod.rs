//! A log in NATS JetStream, shared by the nodes of a cluster.
//!
//! A node publishes records to one stream and folds that stream through one consumer. A publish is
//! answered by the node's own fold when the record comes back, so all nodes agree on its outcome.

mod candles;
mod checkpoints;
mod fault;
mod follower;
mod join;
mod lease;
mod node;
mod objects;
mod options;
mod replica;
mod resources;
mod saver;
mod skip;
mod versions;
mod watch;

use std::{
    collections::HashSet,
    sync::{Arc, atomic::Ordering::Relaxed},
    time::Duration,
};

use futures_util::future::{BoxFuture, join_all};
use tickwire_fold::{Body, Entry, Outcome};
use tokio::{
    sync::{Mutex, Semaphore, oneshot},
    task::AbortHandle,
    time::timeout,
};

pub use options::NatsOptions;
pub use replica::{Replica, ReplicaPosition, ReplicaSnapshot};
pub use skip::skip;

use super::{Duty, Fold, Lease, Log, Unavailable, format::Record, new_epoch};
use crate::{
    log::format::{Format, VERSION},
    supervisor::{Supervisor, blocking},
};
use fault::Fault;
use node::Node;
use resources::Resources;

const PUBLISH_TIMEOUT: Duration = Duration::from_secs(4);
const CATCH_UP_TIMEOUT: Duration = Duration::from_secs(3);
/// How long start-up waits for the cluster before it serves as not ready.
const JOIN_PATIENCE: Duration = Duration::from_secs(5);
const LAST_SAVE_PATIENCE: Duration = Duration::from_secs(1);
const PUBLISHES_IN_FLIGHT: usize = 1024;

pub struct NatsLog {
    node: Arc<Node>,
    in_flight: Semaphore,
    /// The counts of connections and joins when this node last began an epoch.
    epoch_begun: Mutex<Option<(u64, u64)>>,
    /// Those whose leases it has had.
    duties: parking_lot::Mutex<HashSet<Duty>>,
    tasks: [AbortHandle; 2],
}

impl NatsLog {
    /// Returns once it has joined, has failed, or has waited long enough.
    pub async fn open(
        options: NatsOptions,
        fold: Arc<dyn Fold>,
        replica: Arc<dyn Replica>,
        supervisor: &Supervisor,
    ) -> Self {
        let node = Arc::new(Node::new(options, fold, replica, supervisor.health().clone()));
        node.note_following(Some("joining the cluster".into()));
        let tasks = [
            supervisor.essential("the log's follower", follower::run(node.clone())),
            supervisor.essential("the watch on JetStream", watch::run(node.clone())),
        ];
        let mut progress = node.progress.subscribe();
        tokio::select! {
            _ = timeout(JOIN_PATIENCE, progress.wait_for(|progress| progress.ready)) => {}
            _ = node.health.failed() => {}
        }
        let in_flight = Semaphore::new(PUBLISHES_IN_FLIGHT);
        Self { node, in_flight, epoch_begun: Mutex::default(), duties: Default::default(), tasks }
    }

    fn joined(&self) -> Result<&Resources, Fault> {
        let resources = self.node.resources.get().filter(|resources| resources.is_connected());
        resources.filter(|_| self.node.progress.borrow().ready).ok_or_else(|| Fault::Passing("out of reach".into()))
    }

    async fn publish(&self, entry: Entry) -> Result<Outcome, Fault> {
        let _permit = self.in_flight.acquire().await?;
        let resources = self.joined()?;
        if self.node.refused_bytes().is_some() {
            return Err(Fault::Full("it has refused a publish".into()));
        }
        self.begin_epoch(resources).await?;
        let (nonce, is_split) = (fastrand::u64(..), entry.is_split());
        let record = Record::Entry { nonce, entry };
        if self.is_upgrading() {
            self.end_upgrade_for(resources, &record, is_split).await?;
        }
        let (reply, outcome) = oneshot::channel();
        self.node.waiting.lock().insert(nonce, reply);
        let _forget = Forget(&self.node, nonce);
        self.send(resources, record).await?;
        Ok(outcome.await?)
    }

    /// What only the newest format can say does not wait for older nodes that may never come back, and neither does
    /// a split, which older formats rewrite figures for. But it must not stop a node that is there.
    async fn end_upgrade_for(&self, resources: &Resources, record: &Record, is_split: bool) -> Result<(), Fault> {
        let needs_newest = record.encode(Format::Compatible).first() == Some(&VERSION);
        if !needs_newest && !is_split {
            return Ok(());
        }
        if versions::oldest_follower(resources).await? == VERSION {
            self.node.versions.end_upgrade();
        } else if needs_newest {
            return Err(Fault::Passing("a node of an older release could not read this; upgrade it first".into()));
        }
        Ok(())
    }

    /// While this node was away, JetStream may have lost events whose ids clients hold. So whatever it
    /// publishes after a start or a break gets ids that were never given out.
    async fn begin_epoch(&self, resources: &Resources) -> Result<(), Fault> {
        let mut begun = self.epoch_begun.lock().await;
        let now = Some((resources.client.statistics().connects.load(Relaxed), self.node.progress.borrow().joins));
        if *begun != now {
            let entry = Entry::new(Body::Epoch(new_epoch()));
            self.send(resources, Record::Entry { nonce: fastrand::u64(..), entry }).await?;
            *begun = now;
        }
        Ok(())
    }

    async fn send(&self, resources: &Resources, record: Record) -> Result<(), Fault> {
        let format = self.node.versions.format();
        let (mut record, seen) = (record.encode(format), self.node.progress.borrow().applied);
        let bytes = record.len();
        let sent = async {
            if bytes > resources.max_record_bytes() {
                let object = objects::new_name("entry");
                resources.objects.put(&object, &record).await?;
                record = Record::Large { object }.encode(format);
            }
            resources.publish(Record::sign(record, seen)).await.map(drop)
        };
        sent.await.inspect_err(|fault| {
            if let Fault::Full(cause) = fault {
                self.node.note_full(cause, bytes);
            }
        })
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
        Ok(Err(Fault::Full(cause))) => Err(Unavailable(node::full(&cause))),
        Ok(Err(fault)) => Err(Unavailable(format!("NATS: {}", fault.cause()))),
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

    fn lease(&self, duty: Duty) -> BoxFuture<'_, Lease<'_>> {
        Box::pin(async move {
            let resources = self.ready().await;
            let revision = lease::acquire(resources, &duty, self.node.id).await;
            self.duties.lock().insert(duty.clone());
            Lease(Box::pin(async move { lease::hold(resources, &duty, self.node.id, revision).await }))
        })
    }

    fn lease_vacant(&self, duty: Duty) -> BoxFuture<'_, ()> {
        Box::pin(async move { lease::vacant(self.ready().await, &duty).await })
    }

    fn has_version_1_node(&self) -> BoxFuture<'_, Result<bool, Unavailable>> {
        Box::pin(within(CATCH_UP_TIMEOUT, async { Ok(versions::oldest_follower(self.joined()?).await? == 1) }))
    }

    fn is_upgrading(&self) -> bool {
        self.node.versions.format() == Format::Compatible
    }

    fn close(&self) -> BoxFuture<'_, ()> {
        Box::pin(async {
            self.node.closing.cancel();
            let mut progress = self.node.progress.subscribe();
            let _ =
                timeout(LAST_SAVE_PATIENCE, progress.wait_for(|progress| progress.is_closed || !progress.ready)).await;
            self.tasks.iter().for_each(AbortHandle::abort);
            if let Ok(resources) = self.joined() {
                let duties = self.duties.lock().clone();
                let releases = duties.iter().map(|duty| lease::release(resources, duty, self.node.id));
                let _ = timeout(Duration::from_millis(500), join_all(releases)).await;
            }
            let _ = self.node.on_fold(|fold| fold.flush()).await;
            let replica = self.node.replica.clone();
            blocking(move || replica.close()).await;
        })
    }
}
