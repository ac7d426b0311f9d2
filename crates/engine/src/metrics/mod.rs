//! The node's figures as text for Prometheus.

mod alerts;
mod feeds;

use std::{collections::BTreeMap, sync::atomic::AtomicU64};

use prometheus_client::{
    encoding::text::encode,
    metrics::{counter::Counter, family::Family, gauge::Gauge},
    registry::Registry,
};
use tickwire_model::{FeedState, Grant};

pub use alerts::{AlertCounts, QueueCounts};
pub use feeds::FeedMeter;

use crate::fanout::Fanout;
use feeds::FeedMetrics;

#[derive(Default)]
pub struct Metrics {
    feeds: FeedMetrics,
}

impl Metrics {
    /// For a feed that this node runs.
    pub fn feed_meter(&self, feed: &str) -> FeedMeter {
        self.feeds.meter(feed)
    }

    pub fn render(
        &self,
        fanout: &Fanout,
        alerts: &AlertCounts,
        restarts: BTreeMap<String, u64>,
        grant: &Grant,
    ) -> String {
        let (counters, status) = (fanout.counters(), fanout.status(grant));
        let gauge = |value: f64| {
            let gauge = Gauge::<f64, AtomicU64>::default();
            gauge.set(value);
            gauge
        };
        let states = Family::<_, Gauge>::default();
        for state in FeedState::ALL {
            states.get_or_create(&[("state", state.name())]).set((state == status.summary.state).into());
        }
        let mut registry = Registry::with_prefix("tickwire");
        registry.register("open_streams", "Streams open on this node", gauge(fanout.stream_count() as f64));
        registry.register("symbols", "Symbols on the board", gauge(fanout.quoted_symbols() as f64));
        registry.register(
            "reader_memory_bytes",
            "What readers hold, of --reader-memory",
            gauge(fanout.budget().used() as f64),
        );
        registry.register("events", "Ticks and messages taken in", counters.events.clone());
        registry.register(
            "deliveries",
            "Quotes and messages sent to streams, snapshots aside",
            counters.deliveries.clone(),
        );
        registry.register("writes", "Chunks handed to streams", counters.writes.clone());
        registry.register("gaps", "Gaps announced, by reason", counters.gaps.clone());
        registry.register("refused_streams", "Streams turned away by a limit", counters.refused_streams.clone());
        registry.register("dropped_streams", "Streams dropped for not reading", counters.dropped_streams.clone());
        registry.register(
            "delivery_delay_seconds",
            "From the log to the write, for each write's oldest event",
            counters.delay.clone(),
        );
        registry.register("feed_state", "1 for the state of all feeds together", states);
        let age = counters.last_tick.lock().map_or(f64::NAN, |last| last.elapsed().as_secs_f64());
        registry.register("feed_age_seconds", "Since the last tick came in", gauge(age));
        self.feeds.register(&mut registry, &status.feeds);
        alerts.register(&mut registry, grant);
        let counts = Family::<_, Counter>::default();
        for (service, count) in restarts {
            counts
                .get_or_create(&[("service", if grant.sees_destinations { service } else { String::new() })])
                .inc_by(count);
        }
        registry.register("restarts", "Times that a feed or a courier has died and was started again", counts);
        let mut text = String::new();
        let _ = encode(&mut text, &registry);
        text
    }
}
