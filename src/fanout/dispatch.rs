//! Decides when streams are woken.
//!
//! A write to a socket costs about the same whatever it holds, so speed comes from events per write.
//! A lone event is passed on at once. While publishes are pouring in, the round of writes waits for
//! them, within a budget that is in proportion to what the round itself will cost.

use std::{
    collections::HashSet,
    sync::{
        Arc,
        atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use tokio::{sync::Notify, task::yield_now};

use super::{
    Core,
    registry::{Interest, Subscriber},
};
use crate::model::ChannelName;

/// Streams woken between two looks at the sockets, so that publishers and new clients get a turn.
const SLICE: usize = 32;
/// However hard publishers push, every stream is woken this often while the history turns over.
const ROUNDS_PER_HISTORY: usize = 4;
/// Entries closer together than this are a burst, and a pause this long ends it.
const BURST_GAP: Duration = Duration::from_micros(150);
const WAIT_PER_STREAM: Duration = Duration::from_micros(80);
const LONGEST_WAIT: Duration = Duration::from_millis(100);
/// The most events to gather, which must stay well within what history holds.
const MOST_GATHERED: u64 = 4096;

/// What publishers tell the dispatcher.
#[derive(Default)]
pub struct Signals {
    changed: Notify,
    /// Appends that have not been answered yet.
    appending: AtomicUsize,
    entries: AtomicU64,
    events: AtomicU64,
    pace: Mutex<Pace>,
}

#[derive(Default)]
struct Pace {
    last_answer: Option<Instant>,
    /// Whether the last append came hard on the heels of the one before.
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

pub async fn run(core: Arc<Core>) {
    let mut seen = Seen::default();
    let mut picked = Vec::new();
    let held = core.state.read().depth.held.min(100_000);
    loop {
        core.signals.changed.notified().await;
        let start = core.signals.events.swap(0, Relaxed);
        seen.pick(&core, &mut picked);
        let mut patience = (WAIT_PER_STREAM * picked.len() as u32).min(LONGEST_WAIT);
        let (mut waiting, mut paid_for) = (&picked[..], 0);
        while !waiting.is_empty() {
            patience =
                patience.saturating_sub(gather(&core.signals, patience, MOST_GATHERED.saturating_sub(start)).await);
            // The more publishers took since the last slice, the longer the next, or a flood would
            // push events out of the history before the round had got to every stream.
            let events = core.signals.events.load(Relaxed) as usize;
            let owed = (events - std::mem::replace(&mut paid_for, events)) * picked.len() / (held / ROUNDS_PER_HISTORY);
            let (slice, rest) = waiting.split_at(owed.max(SLICE).min(waiting.len()));
            slice.iter().for_each(|subscriber| subscriber.waker.wake());
            waiting = rest;
            yield_now().await;
        }
        picked.clear();
    }
}

/// Lets a burst of publishes in, and returns how long that took.
async fn gather(signals: &Signals, patience: Duration, most: u64) -> Duration {
    let began = Instant::now();
    while signals.in_burst() && signals.events.load(Relaxed) < most && began.elapsed() < patience {
        let entries = signals.entries.load(Relaxed);
        yield_now().await;
        if signals.entries.load(Relaxed) == entries {
            // The log may be at work on another thread that shares this core.
            std::thread::yield_now();
        }
    }
    began.elapsed()
}

/// How far the dispatcher has looked.
#[derive(Default)]
struct Seen {
    position: u64,
    status_version: u32,
}

impl Seen {
    fn pick(&mut self, core: &Core, picked: &mut Vec<Arc<Subscriber>>) {
        let channels = std::mem::take(&mut core.signals.pace.lock().channels);
        let mut interests: Vec<_> = channels.into_iter().map(Interest::Channel).collect();
        let state = core.state.read();
        // A restore changes the status too.
        let everyone = self.status_version != state.status_version || state.board.evicted > self.position;
        if !everyone {
            let fresh = state.board.history.range(state.board.index_after(self.position)..);
            interests.extend((fresh.len() > 0).then_some(Interest::AnyQuote));
            let newest = fresh.filter(|(_, event)| Arc::ptr_eq(event, &state.board.rows[event.row].latest));
            interests.extend(newest.map(|(_, event)| Interest::Symbol(event.symbol.clone())));
        }
        *self = Self { position: state.head, status_version: state.status_version };
        drop(state);

        let mut registry = core.registry.lock();
        if everyone {
            picked.extend(registry.all.values().cloned());
        } else {
            registry.pick(interests, picked);
        }
    }
}
