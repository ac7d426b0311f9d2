//! Applies entries, and tells what came of each.

use std::collections::HashSet;

use jiff::tz::TimeZone;

use super::{board::Board, receipts::Receipts};
use crate::{
    log::{Body, Checkpoint, Entry, FeedMark, Outcome, Receipt, Refusal},
    model::{ChannelName, Cursor, FeedStatus, Lineage, LogEvent, limits},
};

pub struct State {
    /// The position of the last event.
    head: u64,
    lineage: Lineage,
    board: Board,
    channels: HashSet<ChannelName>,
    receipts: Receipts,
    feed_mark: FeedMark,
    feed: FeedStatus,
}

impl State {
    pub fn new(epoch: u64, zone: TimeZone) -> Self {
        Self {
            head: 0,
            lineage: Lineage::new(epoch),
            board: Board::new(zone),
            channels: HashSet::new(),
            receipts: Receipts::default(),
            feed_mark: FeedMark::default(),
            feed: FeedStatus::default(),
        }
    }

    pub fn board(&self) -> &Board {
        &self.board
    }

    pub fn apply(&mut self, entry: &Entry, emit: &mut dyn FnMut(LogEvent<'_>)) -> Outcome {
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
                    let cursor = self.advance();
                    emit(LogEvent::Quote(cursor, self.board.apply(tick, tick.time.unwrap_or(*received), self.head)));
                }
            }
            Body::Message(name, _) if self.channels.len() >= limits::CHANNELS && !self.channels.contains(name) => {
                return Err(Refusal::TooManyChannels);
            }
            Body::Message(name, message) => {
                self.channels.insert(name.clone());
                emit(LogEvent::Message(self.advance(), name, message));
            }
            Body::Status(status) if *status == self.feed => {}
            Body::Status(status) => {
                self.feed = status.clone();
                emit(LogEvent::Status(status));
            }
            Body::Epoch(epoch) => {
                self.lineage.begin(*epoch, self.head + 1);
                emit(LogEvent::Epoch(&self.lineage));
            }
        }
        let receipt = self.receipt(self.head - before);
        if let Some(idempotency) = entry.idempotency {
            self.receipts.remember(idempotency, receipt);
        }
        Ok(receipt)
    }

    /// The place of the next event.
    fn advance(&mut self) -> Cursor {
        self.head += 1;
        self.lineage.cursor(self.head)
    }

    fn receipt(&self, accepted: u64) -> Receipt {
        let Cursor { epoch, position } = self.lineage.cursor(self.head);
        Receipt { epoch, position, accepted: accepted as u32 }
    }

    /// All but the recent events, which the fan-out holds.
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            head: self.head,
            lineage: self.lineage.clone(),
            rows: self.board.save(),
            channels: Vec::new(),
            receipts: self.receipts.save(),
            feed_mark: self.feed_mark,
            feed: self.feed.clone(),
        }
    }

    pub fn restore(&mut self, saved: Checkpoint) {
        self.board.restore(saved.rows);
        self.channels = saved.channels.into_iter().map(|channel| channel.name).collect();
        self.receipts = Receipts::default();
        saved.receipts.into_iter().for_each(|(idempotency, receipt)| self.receipts.remember(idempotency, receipt));
        (self.head, self.lineage) = (saved.head, saved.lineage);
        (self.feed_mark, self.feed) = (saved.feed_mark, saved.feed);
    }
}
