//! What the hub counts, and its Prometheus text.

use std::{sync::atomic::AtomicU64, time::Instant};

use parking_lot::Mutex;
use prometheus_client::{
    encoding::text::encode,
    metrics::{
        counter::Counter,
        family::Family,
        gauge::Gauge,
        histogram::{Histogram, exponential_buckets},
    },
    registry::Registry,
};
use tickwire_model::{FeedState, GapReason, Status};

use super::{
    AlertCounts,
    chunk::Chunk,
    feed_metrics::{FeedMeter, FeedMetrics},
};

type Label = [(&'static str, &'static str); 1];

pub struct Metrics {
    pub events: Counter,
    pub refused_streams: Counter,
    pub dropped_streams: Counter,
    pub last_tick: Mutex<Option<Instant>>,
    deliveries: Counter,
    writes: Counter,
    gaps: Family<Label, Counter>,
    delay: Histogram,
    feeds: FeedMetrics,
}

impl Metrics {
    pub fn new() -> Self {
        let (events, refused_streams, dropped_streams, last_tick, deliveries, writes, gaps, feeds) = Default::default();
        let delay = Histogram::new(exponential_buckets(0.000_25, 2.0, 16));
        let metrics =
            Self { events, refused_streams, dropped_streams, last_tick, deliveries, writes, gaps, delay, feeds };
        GapReason::ALL.into_iter().for_each(|reason| drop(metrics.gaps.get_or_create(&[("reason", reason.name())])));
        metrics
    }

    pub fn feed_meter(&self, feed: &str) -> FeedMeter {
        self.feeds.meter(feed)
    }

    pub fn sent(&self, chunk: &Chunk, now: Instant) {
        self.writes.inc();
        self.deliveries.inc_by(chunk.deliveries);
        if let Some(folded) = chunk.oldest {
            self.delay.observe(now.saturating_duration_since(folded).as_secs_f64());
        }
        if let Some(reason) = chunk.gap {
            self.gaps.get_or_create(&[("reason", reason.name())]).inc();
        }
    }

    pub fn render(
        &self,
        streams: usize,
        symbols: usize,
        reader_bytes: usize,
        status: &Status,
        alerts: &AlertCounts,
    ) -> String {
        let gauge = |value: f64| {
            let gauge = Gauge::<f64, AtomicU64>::default();
            gauge.set(value);
            gauge
        };
        let states = Family::<Label, Gauge>::default();
        for state in FeedState::ALL {
            states.get_or_create(&[("state", state.name())]).set((state == status.summary.state).into());
        }
        let mut registry = Registry::with_prefix("tickwire");
        registry.register("open_streams", "Streams open on this node", gauge(streams as f64));
        registry.register("symbols", "Symbols on the board", gauge(symbols as f64));
        registry.register("reader_memory_bytes", "What readers hold, of --reader-memory", gauge(reader_bytes as f64));
        registry.register("events", "Ticks and messages taken in", self.events.clone());
        registry.register(
            "deliveries",
            "Quotes and messages sent to streams, snapshots aside",
            self.deliveries.clone(),
        );
        registry.register("writes", "Chunks handed to streams", self.writes.clone());
        registry.register("gaps", "Gaps announced, by reason", self.gaps.clone());
        registry.register("refused_streams", "Streams turned away by a limit", self.refused_streams.clone());
        registry.register("dropped_streams", "Streams dropped for not reading", self.dropped_streams.clone());
        registry.register(
            "delivery_delay_seconds",
            "From the log to the write, for each write's oldest event",
            self.delay.clone(),
        );
        registry.register("feed_state", "1 for the state of all feeds together", states);
        let age = self.last_tick.lock().map_or(f64::NAN, |last| last.elapsed().as_secs_f64());
        registry.register("feed_age_seconds", "Since the last tick came in", gauge(age));
        self.feeds.register(&mut registry, &status.feeds);
        alerts.register(&mut registry);
        let mut text = String::new();
        let _ = encode(&mut text, &registry);
        text
    }
}
