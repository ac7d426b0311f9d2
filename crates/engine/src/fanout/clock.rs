//! The clock stream, for testing clients and proxies.

use std::time::{Duration, Instant};

use jiff::Timestamp;
use serde::Serialize;

use super::chunk::Chunk;

#[derive(Serialize, utoipa::ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ClockTick {
    id: u64,
    message: String,
    sent_at_utc: String,
}

pub struct ClockStream {
    /// The number of the last tick sent.
    pub sent: u64,
    pub due: Instant,
    every: Duration,
    limit: u64,
    started: (Instant, Timestamp),
}

impl ClockStream {
    pub fn new(every: Duration, limit: Option<u64>, sent: u64, started: (Instant, Timestamp)) -> Self {
        Self { sent, due: started.0, every, limit: limit.unwrap_or(u64::MAX), started }
    }

    pub fn is_done(&self) -> bool {
        self.sent >= self.limit
    }

    pub fn read(&mut self, now: Instant, out: &mut Chunk) {
        if now < self.due || self.is_done() {
            return;
        }
        self.sent += 1;
        // Keeps the beat, but does not make up for time lost to a slow reader.
        self.due = (self.due + self.every).max(now + self.every / 2);
        let time = self.started.1.checked_add(now - self.started.0).unwrap_or(self.started.1);
        let tick =
            ClockTick { id: self.sent, message: format!("Tick {}", self.sent), sent_at_utc: format!("{time:.3}") };
        out.event(Some(&self.sent), "tick", &tick);
    }
}
