//! What leaves for a stream in one write.

use std::{collections::VecDeque, fmt::Display, time::Instant};

use bytes::Bytes;
use parking_lot::Mutex;

use crate::{
    model::{GapReason, json},
    sse,
};

/// A chunk takes no more events past this size, which is all that a stalled reader holds of ours.
const CHUNK_BYTES: usize = 128 << 10;
const RUNS_KEPT: usize = 32;

#[derive(Debug, Default)]
pub struct Chunk {
    pub text: String,
    /// Stands in for `text` when the very same bytes go to many streams.
    pub shared: Option<Bytes>,
    /// Quotes and messages in it, snapshots aside.
    pub deliveries: u64,
    /// When the first live one among them was folded.
    pub oldest: Option<Instant>,
    pub gap: Option<GapReason>,
}

impl Chunk {
    pub fn is_empty(&self) -> bool {
        self.text.is_empty() && self.shared.is_none()
    }

    pub fn is_full(&self) -> bool {
        self.text.len() >= CHUNK_BYTES || self.shared.is_some()
    }

    pub fn event(&mut self, id: Option<&dyn Display>, name: &str, data: &impl serde::Serialize) {
        sse::write_event(&mut self.text, id, Some(name), &json::encode(data));
    }

    /// An event that has no data to speak of.
    pub fn mark(&mut self, id: Option<&dyn Display>, name: &str) {
        sse::write_event(&mut self.text, id, Some(name), "{}");
    }

    /// Takes a copy of shared bytes, so that more can be added.
    pub fn unshare(&mut self) {
        if let Some(shared) = self.shared.take() {
            self.text = String::from_utf8_lossy(&shared).into_owned();
        }
    }

    pub fn into_bytes(self) -> Bytes {
        self.shared.unwrap_or_else(|| self.text.into())
    }
}

/// Every quote in a stretch of the log, ready to send.
#[derive(Debug, Clone)]
pub struct Run {
    pub after: u64,
    pub through: u64,
    pub full: bool,
    pub bytes: Bytes,
    pub quotes: u64,
    pub oldest: Option<Instant>,
}

/// The last few runs. Unfiltered streams move in step, so one of them copies and the rest share.
#[derive(Default)]
pub struct SharedRuns(Mutex<VecDeque<Run>>);

impl SharedRuns {
    pub fn find(&self, after: u64, head: u64) -> Option<Run> {
        self.0.lock().iter().find(|run| run.after == after && (run.full || run.through == head)).cloned()
    }

    pub fn keep(&self, run: Run) {
        let mut runs = self.0.lock();
        runs.truncate(RUNS_KEPT - 1);
        runs.push_front(run);
    }
}
