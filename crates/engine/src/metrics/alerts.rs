//! The counts of alerts. They come from the log, so every node of a cluster has the same.

use std::collections::BTreeMap;

use prometheus_client::{
    metrics::{counter::Counter, family::Family, gauge::Gauge},
    registry::Registry,
};
use tickwire_model::Grant;

pub struct AlertCounts {
    pub fired: u64,
    /// By destination.
    pub queues: BTreeMap<String, QueueCounts>,
}

#[derive(Default)]
pub struct QueueCounts {
    pub queued: usize,
    pub failed: u64,
    pub failed_attempts: u64,
}

impl AlertCounts {
    pub(super) fn register(&self, registry: &mut Registry, grant: &Grant) {
        let (fired, queued) = (Counter::<u64>::default(), Family::<_, Gauge>::default());
        let [failed, attempts] = [(); 2].map(|()| Family::<_, Counter>::default());
        fired.inc_by(self.fired);
        for (name, counts) in &self.queues {
            // Without the names, they add up to one series.
            let label = [("destination", if grant.sees_destinations { name.clone() } else { String::new() })];
            queued.get_or_create(&label).inc_by(counts.queued as i64);
            failed.get_or_create(&label).inc_by(counts.failed);
            attempts.get_or_create(&label).inc_by(counts.failed_attempts);
        }
        registry.register("alert_firings", "Times that an alert has fired", fired);
        registry.register("alert_queue", "Firings that wait for a destination", queued);
        registry.register("alert_failed_deliveries", "Firings that a destination will not get", failed);
        registry.register("alert_failed_attempts", "Attempts at a destination that did not work", attempts);
    }
}
