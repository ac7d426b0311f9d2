//! What publishers tell the dispatcher.

use std::{
    collections::HashSet,
    sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed},
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use tickwire_model::ChannelName;
use tokio::{sync::Notify, task::yield_now};

/// Entries closer together than this are a burst, and a pause this long ends it.
const BURST_GAP: Duration = Duration::from_micros(150);

#[derive(Default)]
pub struct Signals {
    changed: Notify,
    /// Appends that have not been answered yet.
    appending: AtomicUsize,
    entries: AtomicU64,
    events: AtomicU64,
    pace: Mutex<AnswerPace>,
}

#[derive(Default)]
struct AnswerPace {
    last_answer: Option<Instant>,
    /// Whether the last entry came hard on the heels of the one before.
    bursting: bool,
    channels: HashSet<ChannelName>,
}

/// An append on its way through the log.
pub struct Appending<'a>(&'a Signals);

impl Signals {
    pub fn appending(&self) -> Appending<'_> {
        self.appending.fetch_add(1, Relaxed);
        let mut pace = self.pace.lock();
        pace.bursting = pace.last_answer.is_some_and(|last| last.elapsed() < BURST_GAP);
        Appending(self)
    }

    pub fn folded(&self, events: u64, channel: Option<&ChannelName>) {
        if let Some(channel) = channel {
            self.pace.lock().channels.insert(channel.clone());
        }
        self.entries.fetch_add(1, Relaxed);
        self.events.fetch_add(events, Relaxed);
        self.changed.notify_one();
    }

    pub async fn changed(&self) {
        self.changed.notified().await;
    }

    /// The events since the count was last taken.
    pub fn events(&self) -> u64 {
        self.events.load(Relaxed)
    }

    pub fn take_events(&self) -> u64 {
        self.events.swap(0, Relaxed)
    }

    /// The channels that have had a message.
    pub fn take_channels(&self) -> HashSet<ChannelName> {
        std::mem::take(&mut self.pace.lock().channels)
    }

    /// Lets a burst of publishes in, and returns how long that took.
    pub async fn gather(&self, patience: Duration, most: u64) -> Duration {
        let began = Instant::now();
        while self.in_burst() && self.events.load(Relaxed) < most && began.elapsed() < patience {
            let entries = self.entries.load(Relaxed);
            yield_now().await;
            if self.entries.load(Relaxed) == entries {
                // The log may be at work on another thread that shares this core.
                std::thread::yield_now();
            }
        }
        began.elapsed()
    }

    fn in_burst(&self) -> bool {
        let pace = self.pace.lock();
        pace.bursting
            && (self.appending.load(Relaxed) > 0 || pace.last_answer.is_some_and(|last| last.elapsed() < BURST_GAP))
    }
}

impl Drop for Appending<'_> {
    fn drop(&mut self) {
        self.0.pace.lock().last_answer = Some(Instant::now());
        self.0.appending.fetch_sub(1, Relaxed);
    }
}
