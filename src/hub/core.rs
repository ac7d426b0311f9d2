//! Hands a log's entries to the fold, and the fold's events to the fan-out.

use jiff::tz::TimeZone;
use parking_lot::Mutex;

use super::Settings;
use crate::{
    fanout::{Fanout, Restart},
    fold::State,
    log::{self, Checkpoint, Entry, Fold, Outcome},
};

pub struct Core {
    pub(super) timezone: TimeZone,
    /// While it is held, the fan-out stands at the same entry.
    pub(super) state: Mutex<State>,
    pub(super) fanout: Fanout,
}

impl Core {
    pub fn new(Settings { timezone, streams }: Settings) -> Self {
        let epoch = log::new_epoch();
        Self { state: Mutex::new(State::new(epoch, timezone.clone())), fanout: Fanout::start(streams, epoch), timezone }
    }
}

impl Fold for Core {
    fn apply(&self, entry: &Entry) -> Outcome {
        let mut state = self.state.lock();
        self.fanout.take(|emit| state.apply(entry, emit))
    }

    fn checkpoint(&self) -> Checkpoint {
        let state = self.state.lock();
        Checkpoint { channels: self.fanout.save_channels(), ..state.checkpoint() }
    }

    fn restore(&self, saved: Checkpoint) {
        let mut state = self.state.lock();
        let quotes = saved.rows.iter().map(|row| (row.position, &row.quote)).collect();
        let Checkpoint { head, lineage, channels, feed, .. } = &saved;
        self.fanout.restore(&Restart { head: *head, lineage, quotes, channels, feed });
        state.restore(saved);
    }

    fn checkpoint_spacing(&self) -> u64 {
        // A large state is written less often, so that checkpoints stay a small part of the work.
        self.fanout.depth().max(self.state.lock().board().candle_count() / 8) as u64
    }

    fn set_outage(&self, cause: Option<String>) {
        self.fanout.set_outage(cause);
    }
}
