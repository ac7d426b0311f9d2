//! Finds the streams whose readers have stalled.

use std::sync::{Arc, atomic::Ordering::Relaxed};

use tickwire_model::CloseReason;

use super::{registry::OpenStream, shared::Shared};

/// Drops the streams whose readers have not taken a chunk within the stall timeout.
pub async fn sweep(shared: Arc<Shared>) {
    loop {
        tokio::time::sleep(shared.settings.stall_timeout / SWEEPS).await;
        let mut registry = shared.registry.lock();
        let is_stalled = |subscriber: &&Arc<OpenStream>| {
            subscriber
                .sending
                .fetch_update(Relaxed, Relaxed, |sweeps| (sweeps > 0).then_some(sweeps + 1))
                .is_ok_and(|sweeps| sweeps > SWEEPS)
        };
        for subscriber in registry.all.values().filter(is_stalled).cloned().collect::<Vec<_>>() {
            tracing::info!(stream = subscriber.id(), "dropped a stream whose reader had stopped");
            shared.counters.dropped_streams.inc();
            registry.remove(subscriber.key);
            subscriber.close(CloseReason::Error);
            if let Some(hangup) = &subscriber.peer.hangup {
                hangup.ask();
            }
        }
    }
}

/// Sweeps in one stall timeout.
const SWEEPS: u32 = 8;
