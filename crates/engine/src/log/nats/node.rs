//! What the publishing side and the follower share.

use std::{
    collections::HashMap,
    sync::{Arc, OnceLock},
};

use parking_lot::Mutex;
use tickwire_fold::{Checkpoint, Outcome};
use tokio::sync::{oneshot, watch};
use tokio_util::sync::CancellationToken;

use super::{
    fault::Fault,
    options::NatsOptions,
    replica::{Replica, ReplicaPosition},
    resources::Resources,
    skip::SkipMarks,
    versions::Versions,
};
use crate::{
    health::Health,
    log::{Fold, Unavailable, format::Record},
    store::Place,
    supervisor::blocking,
};

#[derive(Debug, Clone, Default)]
pub struct NodeProgress {
    /// The stream sequence that the fold has reached.
    pub applied: u64,
    pub ready: bool,
    /// Counts the times that the follower has found its place anew.
    pub joins: u64,
    pub is_closed: bool,
}

#[derive(Default)]
struct Troubles {
    following: Option<String>,
    /// Why JetStream took nothing, and the size of what it refused.
    full: Option<(String, usize)>,
}

pub struct Node {
    pub id: u64,
    pub options: NatsOptions,
    pub fold: Arc<dyn Fold>,
    pub replica: Arc<dyn Replica>,
    pub health: Arc<Health>,
    pub resources: OnceLock<Resources>,
    pub progress: watch::Sender<NodeProgress>,
    /// Publishes that wait for their record, by its nonce.
    pub waiting: Mutex<HashMap<u64, oneshot::Sender<Outcome>>>,
    pub closing: CancellationToken,
    pub versions: Versions,
    pub skip_marks: Mutex<SkipMarks>,
    troubles: Mutex<Troubles>,
}

impl Node {
    pub fn new(options: NatsOptions, fold: Arc<dyn Fold>, replica: Arc<dyn Replica>, health: Arc<Health>) -> Self {
        let (resources, progress, waiting, closing, versions, skip_marks, troubles) = Default::default();
        Self {
            id: fastrand::u64(..),
            options,
            fold,
            replica,
            health,
            resources,
            progress,
            waiting,
            closing,
            versions,
            skip_marks,
            troubles,
        }
    }

    /// The record that makes any node with the state write a checkpoint.
    pub fn checkpoint_request(&self) -> Vec<u8> {
        Record::CheckpointWanted { nonce: fastrand::u64(..) }.encode(self.versions.format())
    }

    fn note(&self, change: impl FnOnce(&mut Troubles)) {
        let mut troubles = self.troubles.lock();
        change(&mut troubles);
        self.health.set_outage(troubles.following.clone().or(troubles.full.clone().map(|(cause, _)| cause)));
    }

    /// Tells why the stream cannot be followed, or that it is again.
    pub fn note_following(&self, trouble: Option<String>) {
        self.progress.send_modify(|progress| progress.ready = trouble.is_none());
        self.note(|troubles| troubles.following = trouble);
    }

    pub fn note_full(&self, cause: &str, bytes: usize) {
        self.note(|troubles| _ = troubles.full.get_or_insert_with(|| (full(cause), bytes)));
    }

    pub fn note_room(&self) {
        self.note(|troubles| troubles.full = None);
    }

    /// While JetStream is full, the size of what it refused.
    pub fn refused_bytes(&self) -> Option<usize> {
        self.troubles.lock().full.as_ref().map(|(_, bytes)| *bytes)
    }

    /// Works on the node's copy, off the runtime.
    pub async fn on_replica<T: Send + 'static>(
        &self,
        work: impl FnOnce(&dyn Replica) -> Result<T, Unavailable> + Send + 'static,
    ) -> Result<T, Fault> {
        let replica = self.replica.clone();
        blocking(move || work(&*replica)).await.map_err(Fault::store)
    }

    /// The same for the fold.
    pub async fn on_fold<T: Send + 'static>(
        &self,
        work: impl FnOnce(&dyn Fold) -> Result<T, Unavailable> + Send + 'static,
    ) -> Result<T, Fault> {
        let fold = self.fold.clone();
        blocking(move || work(&*fold)).await.map_err(Fault::store)
    }

    pub async fn held_copy(&self) -> Result<Option<ReplicaPosition>, Fault> {
        self.on_replica(|replica| replica.held()).await
    }

    pub async fn restore(&self, place: Place, state: Checkpoint) {
        let fold = self.fold.clone();
        blocking(move || fold.restore(place, state)).await;
    }
}

pub fn full(cause: &str) -> String {
    format!("JetStream is full ({cause}); raise its limits or free some of its storage")
}
