//! Decides when streams are woken.
//!
//! A write to a socket costs about the same whatever it holds, so speed comes from events per write.
//! A lone event is passed on at once. While publishes are pouring in, the round of writes waits for
//! them, within a budget that is in proportion to what the round itself will cost.

use std::{sync::Arc, time::Duration};

use tokio::task::yield_now;

use super::{
    registry::{Interest, Subscriber},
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

pub async fn run(shared: Arc<Shared>) {
    let mut seen = Seen::default();
    let mut picked = Vec::new();
    let held = shared.recent.read().depth.held.min(100_000);
    loop {
        shared.signals.changed().await;
        let start = shared.signals.take_events();
        seen.pick(&shared, &mut picked);
        let mut patience = (WAIT_PER_STREAM * picked.len() as u32).min(LONGEST_WAIT);
        let (mut waiting, mut paid_for) = (&picked[..], 0);
        while !waiting.is_empty() {
            patience =
                patience.saturating_sub(shared.signals.gather(patience, MOST_GATHERED.saturating_sub(start)).await);
            // The more publishers took since the last slice, the longer the next, or a flood would
            // push events out of the history before the round had got to every stream.
            let events = shared.signals.events() as usize;
            let owed = (events - std::mem::replace(&mut paid_for, events)) * picked.len() / (held / ROUNDS_PER_HISTORY);
            let (slice, rest) = waiting.split_at(owed.max(SLICE).min(waiting.len()));
            slice.iter().for_each(|subscriber| subscriber.waker.wake());
            waiting = rest;
            yield_now().await;
        }
        picked.clear();
    }
}

/// How far the dispatcher has looked.
#[derive(Default)]
struct Seen {
    position: u64,
    status_version: u32,
    lists_changed_at: u64,
}

impl Seen {
    fn pick(&mut self, shared: &Shared, picked: &mut Vec<Arc<Subscriber>>) {
        let channels = shared.signals.take_channels();
        let mut interests: Vec<_> = channels.into_iter().map(Interest::Channel).collect();
        let recent = shared.recent.read();
        // A restore changes the status too.
        let everyone = self.status_version != recent.status_version
            || self.lists_changed_at != recent.lists.changed_at
            || recent.quotes.evicted() > self.position;
        if !everyone {
            let fresh = recent.quotes.after(self.position);
            interests.extend((fresh.len() > 0).then_some(Interest::AnyQuote));
            let newest = fresh.filter(|event| event.was_newest_at(recent.head));
            interests.extend(newest.map(|event| Interest::Symbol(event.symbol.clone())));
        }
        *self = Self {
            position: recent.head,
            status_version: recent.status_version,
            lists_changed_at: recent.lists.changed_at,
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
