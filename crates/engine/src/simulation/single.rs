//! A server on the SQLite log, without the writer's thread.

use std::sync::Arc;

use fastrand::Rng;
use parking_lot::Mutex;
use tickwire_fold::{Checkpoint, Entry, Outcome};
use tokio::sync::oneshot;

use super::node::SimulatedNode;
use crate::{
    hub::core::Core,
    log::{
        Fold, FoldProgress, Unavailable,
        sqlite::{self, writer::LogWriter},
    },
    store::Place,
    verify::{self, Verification},
};

pub struct Single {
    node: SimulatedNode,
    writer: LogWriter,
    tap: Arc<Tap>,
}

/// Notes each entry that the log hands to the fold, its own among them.
struct Tap {
    core: Arc<Core>,
    folded: Mutex<Vec<(Entry, Outcome)>>,
}

impl Single {
    pub fn new() -> Self {
        Self::start(SimulatedNode::empty())
    }

    fn start(node: SimulatedNode) -> Self {
        let replayed = sqlite::replay(&node.store, &*node.core, &node.health).unwrap();
        let tap = Arc::new(Tap { core: node.core.clone(), folded: Mutex::default() });
        let writer = LogWriter::new(node.store.clone(), tap.clone(), replayed, node.health.clone());
        Self { node, writer, tap }
    }

    pub fn node(&self) -> &SimulatedNode {
        &self.node
    }

    /// Returns what was folded.
    pub fn append(&mut self, entries: Vec<Entry>) -> Vec<(Entry, Outcome)> {
        for entry in entries {
            if entry.is_edit() {
                let _outcome = self.writer.edit(&entry).unwrap();
            } else {
                self.writer.commit(vec![(entry, oneshot::channel().0)]);
            }
            assert_eq!(self.node.health.unready(), None);
        }
        std::mem::take(&mut self.tap.folded.lock())
    }

    pub fn disturb(&mut self, random: &mut Rng) {
        match random.u8(..4) {
            0 => self.writer.checkpoint().unwrap(),
            1 => self.node.core.save_candles(random.usize(..12)).unwrap(),
            _ => *self = Self::start(self.node.after_crash()),
        }
    }

    /// `tickwire verify` must find no fault in a sound store.
    pub fn verify(&self) {
        let mut found = Verification::default();
        verify::fold_again(&self.node.store.writer(), true, &mut found).unwrap();
        assert_eq!(found.differences, [""; 0]);
    }
}

impl Fold for Tap {
    fn apply(&self, place: Option<Place>, entry: &Entry) -> Result<Outcome, Unavailable> {
        self.core.apply(place, entry).inspect(|outcome| self.folded.lock().push((entry.clone(), *outcome)))
    }

    fn checkpoint(&self, previous: Option<u64>) -> Result<Checkpoint, Unavailable> {
        self.core.checkpoint(previous)
    }

    fn restore(&self, place: Place, checkpoint: Checkpoint) {
        self.core.restore(place, checkpoint);
    }

    fn flush(&self) -> Result<(), Unavailable> {
        self.core.flush()
    }

    fn progress(&self) -> FoldProgress {
        self.core.progress()
    }
}
