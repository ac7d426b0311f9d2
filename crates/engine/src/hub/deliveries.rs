//! The queues of firings that wait for their destinations.

use std::sync::Arc;

use tickwire_fold::{Body, Receipt};
use tickwire_model::alert::{AlertEntry, Attempt, FiringBatch};
use tokio::sync::watch;

use super::{PublishError, context::HubContext};
use crate::metrics::{AlertCounts, QueueCounts};

/// What couriers have to deliver, and what came of it.
pub struct DeliveriesHandle<'a>(pub(super) &'a Arc<HubContext>);

impl DeliveriesHandle<'_> {
    pub fn counts(&self) -> AlertCounts {
        let state = self.0.state();
        let outbox = state.alerts().outbox();
        let queues = outbox.queues().iter().map(|(name, queue)| {
            (
                name.to_string(),
                QueueCounts {
                    queued: queue.waiting.len(),
                    failed: queue.failed,
                    failed_attempts: queue.failed_attempts,
                },
            )
        });
        AlertCounts { fired: outbox.fired(), queues: queues.collect() }
    }

    /// What a destination is to get next.
    pub fn firing_batch(&self, destination: &str) -> Option<FiringBatch> {
        self.0.state().alerts().outbox().firing_batch(destination)
    }

    /// Tells when [`Self::firing_batch`] may have changed.
    pub fn changes(&self) -> watch::Receiver<()> {
        self.0.core.firing_batches.subscribe()
    }

    pub async fn report(
        &self,
        destination: &str,
        firing_batch: &FiringBatch,
        attempt: Attempt,
    ) -> Result<Receipt, PublishError> {
        let first = firing_batch.firings.first().map_or(0, |firing| firing.id.position);
        self.0.submit(Body::Alerts(AlertEntry::Report { destination: destination.into(), first, attempt }), None).await
    }
}
