//! Decides when this node writes a checkpoint, and does so in the background.

use std::sync::Arc;

use tokio_util::task::AbortOnDropHandle;

use super::{
    Fault, Node,
    checkpoints::{self, Saving},
    resources::Resources,
};
use crate::log::{Backlog, Entry, format::Pointer, tables};

pub struct Saver {
    node: Arc<Node>,
    backlog: Backlog,
    /// Nodes fall due at different times, so that mostly one of them writes each checkpoint.
    lateness_percent: u64,
    /// Whether a node has asked for a checkpoint.
    is_wanted: bool,
    /// A checkpoint of version 1 that may still lack an archive.
    incomplete: Option<String>,
    writing: Option<AbortOnDropHandle<()>>,
}

impl Saver {
    pub fn new(node: Arc<Node>) -> Self {
        let lateness_percent = fastrand::u64(100..130);
        Self { node, backlog: Backlog::default(), lateness_percent, is_wanted: false, incomplete: None, writing: None }
    }

    pub fn note_entry(&mut self, entry: &Entry, bytes: usize) {
        self.backlog.add(entry, bytes);
    }

    pub fn note_request(&mut self) {
        self.is_wanted = true;
    }

    /// The fold has started from this checkpoint, or has passed its manifest.
    pub fn note_checkpoint(&mut self, object: &str) {
        (self.backlog, self.is_wanted) = (Backlog::default(), false);
        self.incomplete = (!checkpoints::is_archived(object)).then(|| object.into());
    }

    pub async fn note_manifest(&mut self, checkpoints: &[Pointer]) -> Result<(), Fault> {
        let Some((oldest, newest)) = checkpoints.first().zip(checkpoints.last()) else { return Ok(()) };
        self.note_checkpoint(&newest.object);
        let Some((oldest, newest)) = oldest.after.zip(newest.after) else { return Ok(()) };
        self.node
            .blocking(move |fold| {
                let writer = fold.archive().writer();
                writer.note_copied(newest);
                tables::prune_entries(writer.db(), oldest)
            })
            .await
    }

    /// Begins what is due, with the fold at `sequence`.
    pub async fn act(&mut self, resources: &Resources, sequence: u64) -> Result<(), Fault> {
        let spacing = self.node.fold.checkpoint_spacing().saturating_mul(self.lateness_percent) / 100;
        if !(self.is_wanted || self.incomplete.is_some() || self.backlog.is_due(spacing))
            || self.writing.as_ref().is_some_and(|task| !task.is_finished())
            || self.node.fold.archive().is_ahead()
        {
            return Ok(());
        }
        let Some(held) = self.node.held_copy().await? else { return Ok(()) };
        let snapshot = self.node.blocking(|fold| fold.archive().writer().snapshot()).await?;
        let saving = Saving { history: held.history, state: self.node.fold.checkpoint(), snapshot };

        // An archive that is past its checkpoint must hold no edit, since the checkpoint could not repeat it.
        let fits_version_1 = !saving.state.beyond_version_1;
        let incomplete = self.incomplete.take().filter(|_| fits_version_1);
        if incomplete.is_none() {
            let is_left_to_older = fits_version_1 && !self.is_wanted && checkpoints::has_older_node(resources).await?;
            (self.backlog, self.is_wanted) = (Backlog::default(), false);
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
            if let Err(fault) = written {
                tracing::debug!("no checkpoint was written: {fault:?}");
            }
        })));
        Ok(())
    }
}
