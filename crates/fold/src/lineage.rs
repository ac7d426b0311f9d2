//! Which epoch each position in the log was written in.

use minicbor::{Decode, Encode};
use tickwire_model::Cursor;

const EPOCHS_KEPT: usize = 1024;

/// Epochs with their first positions, oldest first.
#[derive(Debug, Clone, Encode, Decode)]
#[cbor(transparent)]
pub struct Lineage(#[n(0)] pub Vec<Cursor>);

impl Lineage {
    pub fn new(epoch: u64) -> Self {
        Self(vec![Cursor { epoch, position: 0 }])
    }

    pub fn begin(&mut self, epoch: u64, first_position: u64) {
        self.0.retain(|start| start.position < first_position);
        self.0.drain(..self.0.len().saturating_sub(EPOCHS_KEPT));
        self.0.push(Cursor { epoch, position: first_position });
    }

    pub fn cursor(&self, position: u64) -> Cursor {
        let start = self.0.iter().rev().find(|start| start.position <= position);
        Cursor { epoch: start.map_or(0, |start| start.epoch), position }
    }
}
