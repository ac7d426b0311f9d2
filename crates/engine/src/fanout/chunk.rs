//! What leaves for a stream in one write.

use std::{
    collections::VecDeque,
    fmt::Display,
    sync::{Arc, Weak},
    time::Instant,
};

use bytes::Bytes;
use parking_lot::Mutex;
use tickwire_model::{GapReason, json, sse};

use super::budget::{self, Budget, Charge, UNCOUNTED_BYTES};

/// A chunk takes no more events past this size, which is all that a stalled reader holds of ours.
const CHUNK_BYTES: usize = 120 << 10;
/// The events, rows and wildcards that are looked at for one chunk, while publishers wait for the history.
const CHUNK_WORK: usize = 4096;
const RUNS_KEPT: usize = 32;

#[derive(Debug, Default)]
pub struct Chunk {
    pub text: String,
    /// Stands in for `text` when the very same bytes go to many streams.
    pub shared: Option<Arc<QuoteRun>>,
    /// Quotes and messages in it, snapshots aside.
    pub deliveries: u64,
    /// When the first live one among them was folded.
    pub oldest: Option<Instant>,
    pub gap: Option<GapReason>,
    work: usize,
    /// While the readers' budget is spent.
    is_small: bool,
}

impl Chunk {
    pub fn within(budget: &Budget) -> Self {
        Self { is_small: budget.is_spent(), ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.text.is_empty() && self.shared.is_none()
    }

    pub fn is_small(&self) -> bool {
        self.is_small
    }

    pub fn is_full(&self) -> bool {
        let most = if self.is_small { UNCOUNTED_BYTES / 2 } else { CHUNK_BYTES };
        self.text.len() >= most || self.shared.is_some() || self.is_overworked()
    }

    pub fn spend(&mut self, work: usize) {
        self.work += work;
    }

    pub fn is_overworked(&self) -> bool {
        self.work >= CHUNK_WORK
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
        if let Some(run) = self.shared.take() {
            self.text = String::from_utf8_lossy(&run.bytes).into_owned();
        }
    }

    /// Sends a run in place of text.
    pub fn share(&mut self, run: Arc<QuoteRun>) {
        (self.deliveries, self.oldest) = (run.quotes, run.oldest);
        self.shared = Some(run);
    }

    /// Makes its text, which is the quotes of a stretch of the log, a run for other streams too.
    pub fn make_run(&mut self, after: u64, through: u64) -> Arc<QuoteRun> {
        let (full, bytes) = (self.is_full(), std::mem::take(&mut self.text).into());
        let run = QuoteRun {
            after,
            through,
            full,
            bytes,
            quotes: self.deliveries,
            oldest: self.oldest,
            charge: Mutex::default(),
        };
        self.shared.insert(run.into()).clone()
    }

    pub fn into_bytes(self, budget: &Budget) -> Bytes {
        match self.shared {
            Some(run) => run.held(budget),
            None => budget.hold(self.text.into()),
        }
    }
}

/// Every quote in a stretch of the log, ready to send.
#[derive(Debug)]
pub struct QuoteRun {
    after: u64,
    pub through: u64,
    full: bool,
    bytes: Bytes,
    quotes: u64,
    oldest: Option<Instant>,
    /// It counts once, for as long as any stream has yet to send it.
    charge: Mutex<Weak<Charge>>,
}

impl QuoteRun {
    fn held(&self, budget: &Budget) -> Bytes {
        if self.bytes.len() <= UNCOUNTED_BYTES {
            return self.bytes.clone();
        }
        let mut known = self.charge.lock();
        let charge = known.upgrade().unwrap_or_else(|| budget.charge(self.bytes.len()).into());
        *known = Arc::downgrade(&charge);
        budget::attach(charge, self.bytes.clone())
    }
}

/// The last few runs. Unfiltered streams move in step, so one of them copies and the rest share.
#[derive(Default)]
pub struct SharedRuns(Mutex<VecDeque<Arc<QuoteRun>>>);

impl SharedRuns {
    pub fn find(&self, after: u64, head: u64) -> Option<Arc<QuoteRun>> {
        self.0.lock().iter().find(|run| run.after == after && (run.full || run.through == head)).cloned()
    }

    pub fn keep(&self, run: Arc<QuoteRun>) {
        let mut runs = self.0.lock();
        runs.truncate(RUNS_KEPT - 1);
        runs.push_front(run);
    }
}
