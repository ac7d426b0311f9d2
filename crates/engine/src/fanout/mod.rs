//! Keeps the recent events, encoded once, and takes them to the streams that want them.

mod bits;
mod budget;
mod channels;
mod chunk;
mod clock;
mod counters;
mod dispatch;
mod edits;
mod event;
mod listing;
mod lists;
mod members;
#[cfg(test)]
mod promise_test;
mod query;
mod quotes;
mod reader;
mod recent;
mod registry;
mod session;
mod shared;
mod signals;
mod streams;
mod subscription;
mod sweeper;
mod throttle;
mod view;

use std::{
    sync::{Arc, atomic::AtomicU64},
    time::{Duration, Instant},
};

use parking_lot::{Mutex, RwLock};
use tickwire_fold::{LogEvent, SavedChannel, SavedQuotes};
use tickwire_model::{ChannelName, limits};

pub use budget::{Budget, Charge, DEFAULT_READER_MEMORY, attach};
pub use clock::ClockTick;
pub use event::EventContent;
pub use event::QuoteEvent;
pub use listing::{Listing, Overtaken};
pub use lists::ListHistories;
pub use recent::Restart;
pub use registry::{Hangup, Peer, Revocation};
pub use session::Timing;
pub use shared::StreamSettings;
pub use streams::{StreamInfo, StreamRequest, TurnedAway, Wanted};
pub use subscription::Subscription;

use crate::supervisor::Supervisor;
use recent::{HistorySize, Recent};
use shared::Shared;

#[derive(Clone)]
pub struct Fanout {
    shared: Arc<Shared>,
}

impl Fanout {
    /// For an empty log in this epoch.
    pub fn new(settings: StreamSettings, epoch: u64) -> Self {
        // However short the history, a stream that keeps up can take the largest publish.
        let depth = HistorySize { resume: settings.history, held: settings.history.max(limits::PUBLISH_TICKS) };
        let shared = Arc::new(Shared {
            recent: RwLock::new(Recent::new(epoch, depth)),
            budget: Budget::new(settings.reader_memory),
            settings,
            registry: Mutex::default(),
            signals: signals::Signals::default(),
            counters: counters::Counters::new(),
            // Starts anywhere, so that an id from another run or node names no stream here.
            next_stream: AtomicU64::new(fastrand::u64(1 << 32..1 << 35)),
        });
        Self { shared }
    }

    /// Until then no stream is woken.
    pub fn start(&self, supervisor: &Supervisor) {
        supervisor.essential("the dispatcher", dispatch::run(self.shared.clone()));
        supervisor.essential("the sweeper of stalled streams", sweeper::sweep(self.shared.clone()));
    }

    pub fn budget(&self) -> &Budget {
        &self.shared.budget
    }

    pub fn stall_timeout(&self) -> Duration {
        self.shared.settings.stall_timeout
    }

    /// How many quotes are held.
    pub fn depth(&self) -> usize {
        self.shared.recent.read().depth.held
    }

    /// Tells the dispatcher of an entry that is on its way, until the result is dropped.
    pub fn expect(&self) -> impl Drop + Send + '_ {
        self.shared.signals.appending()
    }

    /// Takes the events that `produce` emits. Streams see all of them or none.
    pub fn take<T>(&self, produce: impl FnOnce(&mut dyn FnMut(LogEvent<'_>)) -> T) -> T {
        let (now, mut channel, mut has_quote) = (Instant::now(), None, false);
        let mut recent = self.shared.recent.write();
        let before = recent.head;
        let result = produce(&mut |event| {
            match event {
                LogEvent::Quote(..) => has_quote = true,
                LogEvent::Message(_, name, _) | LogEvent::ChannelRemoved(_, name) => channel = Some(name.clone()),
                LogEvent::Firing(_) => channel = Some(ChannelName::firings()),
                _ => {}
            }
            recent.take(event, now);
        });
        let events = recent.head - before;
        drop(recent);

        self.shared.counters.events.inc_by(events);
        if has_quote {
            *self.shared.counters.last_tick.lock() = Some(now);
        }
        self.shared.signals.folded(events, channel.as_ref());
        result
    }

    pub fn save_channels(&self) -> Vec<SavedChannel> {
        self.shared.recent.read().channels.save()
    }

    pub fn save_quotes(&self) -> SavedQuotes {
        self.shared.recent.read().quotes.save()
    }

    /// Whether a client could resume from before `position`, so that the quotes up to it are still needed.
    pub fn needs_quotes_before(&self, position: u64) -> bool {
        let recent = self.shared.recent.read();
        let since = recent.quotes.after(position).len();
        since < recent.depth.resume && since < recent.quotes.after(0).len()
    }

    pub fn restore(&self, saved: Restart<'_>) {
        self.shared.recent.write().restore(saved, Instant::now());
        self.shared.signals.folded(0, None);
    }

    /// Tells why the log cannot take entries, or that it can again.
    pub fn set_outage(&self, cause: Option<String>) {
        self.shared.recent.write().set_outage(cause);
        self.shared.signals.folded(0, None);
    }
}
