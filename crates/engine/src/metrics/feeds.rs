//! What is counted of each feed.

use std::{
    collections::BTreeMap,
    sync::{Arc, atomic::AtomicU64},
    time::Instant,
};

use parking_lot::Mutex;
use prometheus_client::{
    metrics::{counter::Counter, family::Family, gauge::Gauge},
    registry::Registry,
};
use tickwire_model::{FeedState, FeedStatus};

type Labels = Vec<(&'static str, String)>;

#[derive(Default)]
pub struct FeedMetrics {
    ticks: Family<Labels, Counter>,
    reconnects: Family<Labels, Counter>,
    undecoded: Family<Labels, Counter>,
    last_ticks: Mutex<BTreeMap<String, Arc<Mutex<Option<Instant>>>>>,
}

/// One feed's counters.
pub struct FeedMeter {
    ticks: Counter,
    last_tick: Arc<Mutex<Option<Instant>>>,
    pub reconnects: Counter,
    pub undecoded: Counter,
}

impl FeedMeter {
    pub fn count_ticks(&self, count: usize) {
        self.ticks.inc_by(count as u64);
        *self.last_tick.lock() = Some(Instant::now());
    }
}

/// Names hold nothing that a label would have to escape.
fn labels(feed: &str) -> Labels {
    vec![("feed", feed.into())]
}

impl FeedMetrics {
    pub fn meter(&self, feed: &str) -> FeedMeter {
        let [ticks, reconnects, undecoded] =
            [&self.ticks, &self.reconnects, &self.undecoded].map(|family| family.get_or_create_owned(&labels(feed)));
        FeedMeter {
            ticks,
            reconnects,
            undecoded,
            last_tick: self.last_ticks.lock().entry(feed.into()).or_default().clone(),
        }
    }

    pub fn register(&self, registry: &mut Registry, feeds: &[FeedStatus]) {
        let (states, ages) = (Family::<Labels, Gauge>::default(), Family::<Labels, Gauge<f64, AtomicU64>>::default());
        for (feed, state) in feeds.iter().flat_map(|feed| FeedState::ALL.map(|state| (feed, state))) {
            let labels = [labels(&feed.name), vec![("state", state.name().into())]].concat();
            states.get_or_create(&labels).set((state == feed.state).into());
        }
        for (feed, last) in self.last_ticks.lock().iter() {
            ages.get_or_create(&labels(feed)).set(last.lock().map_or(f64::NAN, |last| last.elapsed().as_secs_f64()));
        }
        registry.register("feeds_state", "1 for the state that each feed is in", states);
        registry.register("feeds_age_seconds", "Since each feed's last tick on this node", ages);
        registry.register("feeds_ticks", "Ticks that each feed brought on this node", self.ticks.clone());
        registry.register("feeds_reconnects", "Times that each feed lost its source", self.reconnects.clone());
        registry.register("feeds_undecoded", "Messages of each feed that could not be read", self.undecoded.clone());
    }
}
