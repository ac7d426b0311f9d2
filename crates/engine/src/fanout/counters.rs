//! What the fan-out counts as it works.

use std::time::Instant;

use parking_lot::Mutex;
use prometheus_client::metrics::{
    counter::Counter,
    family::Family,
    histogram::{Histogram, exponential_buckets},
};
use tickwire_model::GapReason;

use super::chunk::Chunk;

type Label = [(&'static str, &'static str); 1];

pub struct Counters {
    pub events: Counter,
    pub refused_streams: Counter,
    pub dropped_streams: Counter,
    pub last_tick: Mutex<Option<Instant>>,
    pub deliveries: Counter,
    pub writes: Counter,
    pub gaps: Family<Label, Counter>,
    pub delay: Histogram,
}

impl Counters {
    pub(super) fn new() -> Self {
        let (events, refused_streams, dropped_streams, last_tick, deliveries, writes, gaps) = Default::default();
        let delay = Histogram::new(exponential_buckets(0.000_25, 2.0, 16));
        let counters = Self { events, refused_streams, dropped_streams, last_tick, deliveries, writes, gaps, delay };
        GapReason::ALL.into_iter().for_each(|reason| drop(counters.gaps.get_or_create(&[("reason", reason.name())])));
        counters
    }

    pub(super) fn sent(&self, chunk: &Chunk, now: Instant) {
        self.writes.inc();
        self.deliveries.inc_by(chunk.deliveries);
        if let Some(folded) = chunk.oldest {
            self.delay.observe(now.saturating_duration_since(folded).as_secs_f64());
        }
        if let Some(reason) = chunk.gap {
            self.gaps.get_or_create(&[("reason", reason.name())]).inc();
        }
    }
}
