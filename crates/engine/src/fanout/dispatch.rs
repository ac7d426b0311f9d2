//! Decides when streams are woken.
//!
//! A write to a socket costs about the same whatever it holds, so speed comes from events per write.
//! A lone event is passed on at once. While publishes are pouring in, the round of writes waits for
//! them, within a budget that is in proportion to what the round itself will cost.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use tokio::task::yield_now;

use super::{
    registry::{Interest, OpenStream},
    shared::Shared,
};

/// Streams woken between two looks at the sockets, so that publishers and new clients get a turn.
const SLICE: usize = 32;
/// However hard publishers push, every stream is woken this often while the history turns over.
const ROUNDS_PER_HISTORY: usize = 4;
const WAIT_PER_STREAM: Duration = Duration::from_micros(80);
const LONGEST_WAIT: Duration = Duration::from_millis(100);
/// The most events to gather, which must stay well within what history holds.
const MOST_GATHERED: u64 = 4096;
/// So many streams that have resumed within this time are a crowd, whose round must not hold up the others.
const CROWD: usize = 256;
const JUST_NOW: Duration = Duration::from_secs(10);

pub async fn run(shared: Arc<Shared>) {
    let mut seen = Dispatched::default();
    let mut picked = Vec::new();
    let held = shared.recent.read().depth.held.min(100_000);
    loop {
        shared.signals.changed().await;
        let start = shared.signals.take_events();
        seen.pick(&shared, &mut picked);
        let mut patience = (WAIT_PER_STREAM * picked.len() as u32).min(LONGEST_WAIT);
        let (mut waiting, mut paid_for) = (&picked[..], 0);
        let mut regulars = Regulars::beside(&picked, &shared);
        while !waiting.is_empty() {
            regulars.serve(shared.signals.events()).await;
            patience =
                patience.saturating_sub(shared.signals.gather(patience, MOST_GATHERED.saturating_sub(start)).await);
            // The more publishers took since the last slice, the longer the next, or a flood would
            // push events out of the history before the round had got to every stream.
            let events = shared.signals.events() as usize;
            let owed = (events - std::mem::replace(&mut paid_for, events)) * picked.len() / (held / ROUNDS_PER_HISTORY);
            let (slice, rest) = waiting.split_at(owed.max(SLICE).min(waiting.len()));
            slice.iter().for_each(|subscriber| subscriber.waker.wake());
            (waiting, regulars.credit) = (rest, regulars.credit + slice.len());
            yield_now().await;
        }
        picked.clear();
    }
}

/// The streams that were there before a crowd came back.
#[derive(Default)]
struct Regulars {
    streams: Vec<Arc<OpenStream>>,
    /// The count of events when they were last woken.
    served_at: Option<u64>,
    /// Others woken since then. The regulars get no more than half of the turns.
    credit: usize,
}

impl Regulars {
    /// None unless the round has a crowd.
    fn beside(picked: &[Arc<OpenStream>], shared: &Shared) -> Self {
        let now = Instant::now();
        let has_returned = |stream: &&Arc<OpenStream>| stream.has_resumed && now < stream.opened + JUST_NOW;
        if picked.len() < CROWD || picked.iter().filter(has_returned).nth(CROWD).is_none() {
            return Self::default();
        }
        let streams: Vec<_> =
            shared.registry.lock().all.values().filter(|stream| !has_returned(stream)).cloned().collect();
        Self { credit: streams.len(), streams, served_at: None }
    }

    async fn serve(&mut self, events: u64) {
        if self.served_at != Some(events) && self.credit >= self.streams.len() {
            (self.served_at, self.credit) = (Some(events), 0);
            for slice in self.streams.chunks(SLICE) {
                slice.iter().for_each(|stream| stream.waker.wake());
                yield_now().await;
            }
        }
    }
}

/// How far the dispatcher has looked.
#[derive(Default)]
struct Dispatched {
    position: u64,
    status_version: u32,
    lists_changed_at: u64,
    edits: u64,
}

impl Dispatched {
    fn pick(&mut self, shared: &Shared, picked: &mut Vec<Arc<OpenStream>>) {
        let channels = shared.signals.take_channels();
        let mut interests: Vec<_> = channels.into_iter().map(Interest::Channel).collect();
        let recent = shared.recent.read();
        // A restore changes the status too.
        let everyone = self.status_version != recent.status_version
            || self.lists_changed_at != recent.lists.changed_at
            || self.edits != recent.edits.count
            || recent.quotes.evicted() > self.position;
        if !everyone {
            let fresh = recent.quotes.after(self.position);
            interests.extend((fresh.len() > 0).then_some(Interest::AnyQuote));
            let newest = fresh.filter(|event| event.was_newest_at(recent.head));
            interests.extend(newest.map(|event| Interest::Symbol(event.symbol().clone())));
        }
        *self = Self {
            position: recent.head,
            status_version: recent.status_version,
            lists_changed_at: recent.lists.changed_at,
            edits: recent.edits.count,
        };
        drop(recent);

        let mut registry = shared.registry.lock();
        if everyone {
            picked.extend(registry.all.values().cloned());
        } else {
            registry.pick(interests, picked);
        }
    }
}
