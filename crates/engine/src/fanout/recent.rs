//! All that streams read: the recent events, and the feed's state.

use std::{sync::Arc, time::Instant};

use tickwire_fold::{Lineage, LogEvent, SavedChannel, SavedQuotes};
use tickwire_model::{Cursor, FeedState, FeedStatus, GapReason, Grant, Status, alert::Firing};

use super::edits::RecentEdits;
use super::{
    channels::ChannelHistories, chunk::SharedRuns, event::EventContent, lists::ListHistories, quotes::QuoteHistory,
};

#[derive(Debug, Clone, Copy)]
pub struct HistorySize {
    /// How many missed events a client can resume across.
    pub resume: usize,
    /// How many are held, for the prices and for each channel.
    pub held: usize,
}

/// Where a checkpoint stands, and what it has of the events before it.
pub struct Restart<'a> {
    pub head: u64,
    pub lineage: &'a Lineage,
    /// Each symbol's last event, with its position.
    pub quotes: Vec<(u64, EventContent<'a>)>,
    pub recent_quotes: Option<&'a SavedQuotes>,
    pub channels: &'a [SavedChannel],
    pub firings: &'a [Arc<Firing>],
    pub feed: &'a Status,
    pub lists: ListHistories,
    /// The position after which the last edit came.
    pub edited_after: Option<u64>,
}

pub struct Recent {
    pub(super) depth: HistorySize,
    /// The position of the last event.
    pub(super) head: u64,
    lineage: Lineage,
    pub(super) quotes: QuoteHistory,
    pub(super) channels: ChannelHistories,
    pub(super) lists: ListHistories,
    pub(super) edits: RecentEdits,
    feed: Status,
    /// Why the log cannot take entries.
    outage: Option<String>,
    /// Counts changes of [`Self::status`].
    pub(super) status_version: u32,
    /// The head at the last such change.
    pub(super) status_position: u64,
    /// Counts restores, each of which breaks the thread for open streams.
    pub(super) generation: u32,
    /// The last of them that did not go on from where the log stood.
    last_break: u32,
    pub(super) shared_runs: SharedRuns,
}

impl Recent {
    pub fn new(epoch: u64, depth: HistorySize) -> Self {
        Self {
            depth,
            head: 0,
            lineage: Lineage::new(epoch),
            quotes: QuoteHistory::new(depth.held),
            channels: ChannelHistories::default(),
            lists: ListHistories::default(),
            edits: RecentEdits::default(),
            feed: Status::default(),
            outage: None,
            status_version: 0,
            status_position: 0,
            generation: 0,
            last_break: 0,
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

    /// What to tell a reader that was last here in an earlier generation.
    pub fn gap_since(&self, generation: u32) -> Option<GapReason> {
        let reason = if self.last_break > generation { GapReason::Unknown } else { GapReason::Expired };
        (generation != self.generation).then_some(reason)
    }

    pub fn lists_version(&self, grant: &Grant) -> String {
        self.cursor(self.lists.changed_for(grant.person.as_ref())).to_string()
    }

    /// The feeds' state as a reader is told it.
    pub fn status(&self, grant: &Grant) -> Status {
        let status = grant.show(self.feed.clone()).unwrap_or_default();
        match &self.outage {
            Some(cause) => {
                let unavailable = |feed: &FeedStatus| FeedStatus {
                    state: FeedState::Unavailable,
                    detail: Some(cause.clone()),
                    ..feed.clone()
                };
                Status { summary: unavailable(&status.summary), feeds: status.feeds.iter().map(unavailable).collect() }
            }
            None => status,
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

    pub fn take(&mut self, event: LogEvent<'_>, now: Instant) {
        match event {
            LogEvent::Quote(cursor, quote) => {
                self.head = cursor.position;
                self.quotes.push(cursor, EventContent::Quote(quote), now);
            }
            LogEvent::Removed(cursor, symbol) => {
                self.head = cursor.position;
                self.quotes.push(cursor, EventContent::Removal(symbol), now);
                if let Some(quotes) = self.quotes.compacted(&self.lineage, now) {
                    (self.quotes, self.generation) = (quotes, self.generation + 1);
                    self.announce_status();
                }
            }
            LogEvent::ChannelRemoved(cursor, name) => {
                self.head = cursor.position;
                self.channels.remove(name, cursor.position);
            }
            LogEvent::Message(cursor, name, message) => {
                self.head = cursor.position;
                self.channels.apply(name, message, cursor, self.depth.held, now);
            }
            LogEvent::Firing(firing) => {
                self.head = firing.id.position;
                self.channels.take_firing(firing, self.depth.held, now);
            }
            LogEvent::List(cursor, name, list) => {
                self.head = cursor.position;
                self.lists.take(name, list, cursor.position);
            }
            LogEvent::PersonRemoved(owner) => {
                self.channels.drop_firings_of(owner);
                self.lists.forget_owner(owner);
            }
            LogEvent::Edited(symbol) => self.edits.take(symbol, self.head),
            LogEvent::Status(status) => {
                self.feed = status.clone();
                self.announce_status();
            }
            LogEvent::Epoch(lineage) => self.lineage = lineage.clone(),
        }
    }

    pub fn restore(&mut self, saved: Restart<'_>, now: Instant) {
        let left_at = self.cursor(self.head);
        (self.head, self.lineage, self.feed) = (saved.head, saved.lineage.clone(), saved.feed.clone());
        self.quotes = QuoteHistory::restore(self.depth.held, &saved.quotes, saved.recent_quotes, saved.lineage, now);
        self.channels = ChannelHistories::restore(saved.channels, saved.firings);
        self.lists = saved.lists;
        self.edits.restore(saved.edited_after);
        self.shared_runs = SharedRuns::default();
        self.generation += 1;
        if !self.knows(left_at) {
            self.last_break = self.generation;
        }
        self.announce_status();
    }
}
