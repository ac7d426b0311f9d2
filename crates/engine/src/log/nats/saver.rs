//! Decides when this node writes a checkpoint, and does so in the background.

use std::{sync::Arc, time::Duration};

use futures_util::future::OptionFuture;
use parking_lot::Mutex;
use tickwire_fold::Entry;
use tokio::{task::JoinError, time::Instant};
use tokio_util::task::AbortOnDropHandle;

use super::{
    checkpoints::{self, Saving, StoredCheckpoint},
    fault::Fault,
    node::Node,
    resources::Resources,
    versions,
};
use crate::log::{backlog::SinceCheckpoint, format::Pointer};

const SPARE_EVERY: Duration = Duration::from_secs(2);
/// A spare that takes long is written less often, by this factor.
const SPARE_SHARE: u32 = 50;

/// A checkpoint that no manifest names. If the log is lost while no node runs, the cluster starts from the newest.
#[derive(Default)]
struct Spare {
    stored: Option<StoredCheckpoint>,
    not_before: Option<Instant>,
}

pub struct Saver {
    node: Arc<Node>,
    backlog: SinceCheckpoint,
    /// Nodes fall due at different times, so that mostly one of them writes each checkpoint.
    lateness_percent: u64,
    /// Whether a node has asked for a checkpoint.
    is_wanted: bool,
    /// A checkpoint of version 1 that may still lack an archive.
    incomplete: Option<String>,
    spare: Arc<Mutex<Spare>>,
    /// Whether there have been entries since the last spare.
    has_news: bool,
    writing: Option<AbortOnDropHandle<()>>,
}

impl Saver {
    pub fn new(node: Arc<Node>) -> Self {
        let lateness_percent = fastrand::u64(100..130);
        let (backlog, is_wanted, incomplete, spare, has_news, writing) = Default::default();
        Self { node, backlog, lateness_percent, is_wanted, incomplete, spare, has_news, writing }
    }

    pub fn note_entry(&mut self, entry: &Entry, bytes: usize) {
        self.backlog.add(entry, bytes);
        self.has_news = true;
    }

    pub fn note_request(&mut self) {
        self.is_wanted = true;
    }

    /// The fold has started from this checkpoint, or has passed its manifest.
    pub fn note_checkpoint(&mut self, object: &str) {
        (self.backlog, self.is_wanted) = (SinceCheckpoint::since(self.node.fold.progress().head), false);
        self.incomplete = (!checkpoints::is_archived(object)).then(|| object.into());
    }

    pub async fn note_manifest(&mut self, checkpoints: &[Pointer]) -> Result<(), Fault> {
        let Some((oldest, newest)) = checkpoints.first().zip(checkpoints.last()) else { return Ok(()) };
        self.note_checkpoint(&newest.object);
        let Some((oldest, newest)) = oldest.after.zip(newest.after) else { return Ok(()) };
        self.node.on_replica(move |replica| replica.note_checkpoints(oldest, newest)).await
    }

    /// Begins what is due, with the fold at `sequence`.
    pub async fn act(&mut self, resources: &Resources, sequence: u64) -> Result<(), Fault> {
        if let Some(finished) = self.writing.take_if(|task| task.is_finished())
            && let Err(Ok(panic)) = finished.await.map_err(JoinError::try_into_panic)
        {
            std::panic::resume_unwind(panic);
        }
        if self.writing.is_some() || self.node.replica.is_ahead() {
            return Ok(());
        }
        let spacing = self.node.fold.progress().checkpoint_spacing.saturating_mul(self.lateness_percent) / 100;
        // A log with a limit holds two backlogs, and a third while a checkpoint is written.
        let is_crowded = resources.log_bytes().is_some_and(|limit| self.backlog.bytes >= limit / 5);
        if self.is_wanted || self.incomplete.is_some() || is_crowded || self.backlog.is_due(spacing) {
            self.begin_checkpoint(resources, sequence).await
        } else if self.has_news
            && self.node.progress.borrow().ready
            && self.spare.lock().not_before <= Some(Instant::now())
        {
            self.begin_spare(sequence).await
        } else {
            Ok(())
        }
    }

    /// Before the node stops.
    pub async fn finish(&mut self, sequence: u64) {
        OptionFuture::from(self.writing.take()).await;
        if self.has_news && !self.node.replica.is_ahead() && self.begin_spare(sequence).await.is_ok() {
            OptionFuture::from(self.writing.take()).await;
        }
    }

    async fn saving(&self, previous: Option<u64>) -> Result<Option<Saving>, Fault> {
        let Some(held) = self.node.held_copy().await? else { return Ok(None) };
        let state = self.node.on_fold(move |fold| fold.checkpoint(previous)).await?;
        let snapshot = self.node.on_replica(|replica| replica.snapshot()).await?;
        Ok(Some(Saving { history: held.history, state, snapshot, format: self.node.versions.format() }))
    }

    async fn begin_checkpoint(&mut self, resources: &Resources, sequence: u64) -> Result<(), Fault> {
        let Some(saving) = self.saving(Some(self.backlog.head).filter(|_| self.incomplete.is_none())).await? else {
            return Ok(());
        };
        // An archive that is past its checkpoint must hold no edit, since the checkpoint could not repeat it.
        let fits_version_1 = !saving.state.beyond_version_1;
        let incomplete = self.incomplete.take().filter(|_| fits_version_1);
        if incomplete.is_none() {
            let is_left_to_older =
                fits_version_1 && !self.is_wanted && versions::oldest_follower(resources).await? == 1;
            (self.backlog, self.is_wanted) = (SinceCheckpoint::since(self.backlog.head), false);
            if is_left_to_older {
                return Ok(());
            }
        }
        let node = self.node.clone();
        self.writing = Some(AbortOnDropHandle::new(tokio::spawn(async move {
            let Some(resources) = node.resources.get() else { return };
            let written = match incomplete {
                Some(object) => checkpoints::complete(&node, resources, &object, sequence, saving).await,
                None => checkpoints::write(&node, resources, sequence, saving).await,
            };
            match written {
                Ok(()) | Err(Fault::Overtaken) => {}
                Err(fault) => tracing::warn!("no checkpoint was written, so the log is not pruned: {}", fault.cause()),
            }
        })));
        Ok(())
    }

    async fn begin_spare(&mut self, sequence: u64) -> Result<(), Fault> {
        let began = Instant::now();
        let Some(mut saving) = self.saving(None).await? else { return Ok(()) };
        // A fresh start drops them.
        saving.state.channels.clear();
        let kept = self.node.options.dir.is_some().then(|| saving.state.clone());
        self.has_news = false;
        let (node, spare) = (self.node.clone(), self.spare.clone());
        self.writing = Some(AbortOnDropHandle::new(tokio::spawn(async move {
            let Some(resources) = node.resources.get() else { return };
            let replace = async {
                if let Some(state) = kept {
                    node.on_replica(move |replica| replica.keep_state(&state)).await?;
                }
                let (_, earlier) = checkpoints::manifest(&node, resources).await?;
                let stored = checkpoints::store(resources, saving, Some(sequence), &earlier).await?;
                let older = spare.lock().stored.replace(stored);
                if let Some(older) = older { older.delete(resources).await } else { Ok(()) }
            };
            if let Err(fault) = replace.await {
                tracing::debug!("no spare checkpoint was written: {fault:?}");
            }
            spare.lock().not_before = Some(Instant::now() + SPARE_EVERY.max(began.elapsed() * SPARE_SHARE));
        })));
        Ok(())
    }
}
