//! The fold of the log. No IO and no clock, so a restart or another node computes the same.

use std::time::Instant;

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use super::{
    board::{Board, SavedRow},
    channels::Channels,
    chunk::SharedRuns,
    lineage::Lineage,
    receipts::Receipts,
};
use crate::{
    log::{Body, Entry, FeedMark, Idempotency, Outcome, Receipt, Refusal},
    model::{Cursor, FeedState, FeedStatus, GapReason},
};

const CHECKPOINT_VERSION: u8 = 1;

#[derive(Debug, Clone, Copy)]
pub struct Depth {
    /// How many missed events a client can resume across.
    pub resume: usize,
    /// How many are held, for the prices and for each channel.
    pub held: usize,
}

pub struct State {
    pub depth: Depth,
    /// The position of the last event.
    pub head: u64,
    lineage: Lineage,
    pub board: Board,
    pub channels: Channels,
    receipts: Receipts,
    feed_mark: FeedMark,
    feed: FeedStatus,
    /// Why the log cannot take entries. Like all that follows, this is the node's own and is not saved.
    outage: Option<String>,
    /// Counts changes of [`Self::status`].
    pub status_version: u32,
    /// The head at the last such change.
    pub status_position: u64,
    /// Counts restores, each of which breaks the thread for open streams.
    pub generation: u32,
    pub restore_gap: GapReason,
    pub shared_runs: SharedRuns,
}

/// Part of the stored format.
#[derive(Serialize, Deserialize)]
pub struct Checkpoint {
    head: u64,
    lineage: Lineage,
    rows: Vec<SavedRow>,
    channels: Channels,
    receipts: Vec<(Idempotency, Receipt)>,
    feed_mark: FeedMark,
    feed: FeedStatus,
}

impl Checkpoint {
    pub fn encode(&self) -> Vec<u8> {
        // Postcard fails only on sequences of unknown length, and there are none.
        postcard::to_extend(self, vec![CHECKPOINT_VERSION]).unwrap_or_default()
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, String> {
        match bytes.split_first() {
            Some((&CHECKPOINT_VERSION, state)) => postcard::from_bytes(state).map_err(|error| error.to_string()),
            other => Err(format!("checkpoint format {} is not known", other.map_or(0, |(version, _)| *version))),
        }
    }
}

impl State {
    pub fn new(epoch: u64, zone: TimeZone, depth: Depth) -> Self {
        Self {
            depth,
            head: 0,
            lineage: Lineage::new(epoch),
            board: Board::new(zone, depth.held),
            channels: Channels::default(),
            receipts: Receipts::default(),
            feed_mark: FeedMark::default(),
            feed: FeedStatus::default(),
            outage: None,
            status_version: 0,
            status_position: 0,
            generation: 0,
            restore_gap: GapReason::Unknown,
            shared_runs: SharedRuns::default(),
        }
    }

    pub fn cursor(&self, position: u64) -> Cursor {
        self.lineage.cursor(position)
    }

    /// Whether this log has ever stood at `cursor`.
    pub fn knows(&self, cursor: Cursor) -> bool {
        cursor.position <= self.head && self.cursor(cursor.position) == cursor
    }

    pub fn outage(&self) -> Option<&str> {
        self.outage.as_deref()
    }

    /// The feed's state as subscribers are told it.
    pub fn status(&self) -> FeedStatus {
        match &self.outage {
            Some(cause) => {
                FeedStatus { state: FeedState::Unavailable, detail: Some(cause.clone()), ..self.feed.clone() }
            }
            None => self.feed.clone(),
        }
    }

    pub fn set_outage(&mut self, cause: Option<String>) {
        self.outage = cause;
        self.announce_status();
    }

    fn announce_status(&mut self) {
        self.status_version = self.status_version.wrapping_add(1);
        self.status_position = self.head;
    }

    pub fn apply(&mut self, entry: &Entry, now: Instant) -> Outcome {
        if let Some(outcome) = entry.idempotency.and_then(|asked| self.receipts.recall(&asked)) {
            return outcome;
        }
        if let Some(mark) = entry.feed {
            let same_run = mark.run == self.feed_mark.run;
            if same_run && mark.number <= self.feed_mark.number {
                return Ok(self.receipt(0));
            } else if !same_run && mark.number > 0 {
                return Err(Refusal::FeedTakenOver);
            }
            self.feed_mark = mark;
        }
        let before = self.head;
        match &entry.body {
            Body::Ticks { ticks, .. } if !self.board.has_room_for(ticks) => return Err(Refusal::TooManySymbols),
            Body::Ticks { received, ticks } => {
                for tick in ticks {
                    self.head += 1;
                    self.board.apply(tick, tick.time.unwrap_or(*received), self.lineage.cursor(self.head), now);
                }
            }
            Body::Message(name, _) if !self.channels.has_room_for(name) => return Err(Refusal::TooManyChannels),
            Body::Message(name, message) => {
                self.head += 1;
                self.channels.apply(name, message, self.lineage.cursor(self.head), self.depth.held, now);
            }
            Body::Status(status) if *status == self.feed => {}
            Body::Status(status) => {
                self.feed = status.clone();
                self.announce_status();
            }
            Body::Epoch(epoch) => self.lineage.begin(*epoch, self.head + 1),
        }
        let receipt = self.receipt(self.head - before);
        if let Some(idempotency) = entry.idempotency {
            self.receipts.remember(idempotency, receipt);
        }
        Ok(receipt)
    }

    fn receipt(&self, accepted: u64) -> Receipt {
        let Cursor { epoch, position } = self.cursor(self.head);
        Receipt { epoch, position, accepted: accepted as u32 }
    }

    pub fn checkpoint(&self, new_epoch: Option<u64>) -> Checkpoint {
        Checkpoint {
            head: self.head,
            lineage: new_epoch.map_or_else(|| self.lineage.clone(), Lineage::new),
            rows: self.board.save(),
            channels: if new_epoch.is_some() { Channels::default() } else { self.channels.clone() },
            receipts: self.receipts.save(),
            feed_mark: self.feed_mark,
            feed: self.feed.clone(),
        }
    }

    pub fn restore(&mut self, saved: Checkpoint, now: Instant) {
        let left_at = self.cursor(self.head);
        self.board = Board::new(self.board.zone().clone(), self.depth.held);
        self.board.restore(saved.rows, |position| saved.lineage.cursor(position), now);
        self.receipts = Receipts::default();
        saved.receipts.into_iter().for_each(|(idempotency, receipt)| self.receipts.remember(idempotency, receipt));
        (self.head, self.lineage, self.channels) = (saved.head, saved.lineage, saved.channels);
        (self.feed_mark, self.feed) = (saved.feed_mark, saved.feed);
        self.shared_runs = SharedRuns::default();
        self.generation = self.generation.wrapping_add(1);
        self.restore_gap = if self.knows(left_at) { GapReason::Expired } else { GapReason::Unknown };
        self.announce_status();
    }
}
