//! The firings, and what each destination has yet to get of them.
//!
//! The fold makes the batches, so that a message has the same firings and the same id whichever node sends it.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use tickwire_model::{
    alert::{Attempt, Delivered, DeliveryFailure, Firing, FiringBatch},
    limits,
    people::{Ownership, UserName},
};

use crate::{DeliveryQueue, SavedAlerts};

const BATCH_FIRINGS: usize = 1000;

#[derive(Default)]
pub struct Outbox {
    /// By position.
    firings: BTreeMap<u64, Arc<Firing>>,
    /// Those that wait in no queue.
    settled: BTreeSet<u64>,
    queues: BTreeMap<Arc<str>, DeliveryQueue>,
    fired: u64,
    /// Whether a queue may lack a batch.
    is_changed: bool,
}

impl Outbox {
    /// Oldest first.
    pub fn firings(&self) -> impl DoubleEndedIterator<Item = &Arc<Firing>> {
        self.firings.values()
    }

    pub fn queues(&self) -> &BTreeMap<Arc<str>, DeliveryQueue> {
        &self.queues
    }

    /// All that there have ever been.
    pub fn fired(&self) -> u64 {
        self.fired
    }

    pub fn firing_batch(&self, destination: &str) -> Option<FiringBatch> {
        let queue = self.queues.get(destination).filter(|queue| queue.sealed > 0)?;
        let firings =
            queue.waiting.iter().take(queue.sealed).filter_map(|position| self.firings.get(position)).cloned();
        Some(FiringBatch { firings: firings.collect(), delivery_failure: queue.delivery_failure.clone() })
    }

    pub(super) fn add(&mut self, mut firing: Firing) -> Arc<Firing> {
        let position = firing.id.position;
        for (destination, end) in &mut firing.deliveries {
            let queue = self.queues.entry(destination.clone()).or_default();
            if queue.waiting.len() < limits::QUEUED_FIRINGS {
                queue.waiting.push_back(position);
            } else {
                let cause = format!("its queue was at the limit of {} firings", limits::QUEUED_FIRINGS);
                (*end, queue.failed) = (Some(Delivered { attempts: 0, failure: Some(cause.into()) }), queue.failed + 1);
            }
        }
        let firing = Arc::new(firing);
        self.firings.insert(position, firing.clone());
        (self.fired, self.is_changed) = (self.fired + 1, true);
        self.settle(position);
        firing
    }

    /// A report on another batch is one that came twice, or from a node that no longer delivers.
    pub(super) fn report(&mut self, destination: &str, first: u64, attempt: &Attempt) {
        let Some(queue) = self.queues.get_mut(destination).filter(|queue| queue.waiting.front() == Some(&first)) else {
            return;
        };
        let attempts = queue.delivery_failure.take().map_or(0, |delivery_failure| delivery_failure.attempts) + 1;
        queue.failed_attempts += u64::from(*attempt != Attempt::Sent);
        let failure = match attempt {
            Attempt::Retry { cause, at } => {
                return queue.delivery_failure =
                    Some(DeliveryFailure { attempts, cause: cause.clone(), retry_at: *at });
            }
            Attempt::Sent => None,
            Attempt::Failed(cause) => Some(cause.clone()),
        };
        let done: Vec<_> = queue.waiting.drain(..std::mem::take(&mut queue.sealed).min(queue.waiting.len())).collect();
        queue.failed += if failure.is_some() { done.len() as u64 } else { 0 };
        for position in done {
            let deliveries =
                self.firings.get_mut(&position).into_iter().flat_map(|firing| &mut Arc::make_mut(firing).deliveries);
            deliveries
                .filter(|(name, _)| **name == *destination)
                .for_each(|(_, end)| *end = Some(Delivered { attempts, failure: failure.clone() }));
            self.settle(position);
        }
        self.is_changed = true;
    }

    /// Those that are on their way to a destination still go there, but nobody can read them here.
    pub(super) fn drop_firings_of(&mut self, owner: &UserName) {
        self.firings.retain(|position, firing| {
            if firing.ownership.as_ref().is_none_or(|it| it.owner != *owner) {
                return true;
            }
            Arc::make_mut(firing).ownership = Some(Ownership::private(UserName::removed()));
            !self.settled.remove(position)
        });
    }

    /// After each entry: all that waits behind no batch becomes one.
    pub(super) fn seal(&mut self) {
        if std::mem::take(&mut self.is_changed) {
            let open = self.queues.values_mut().filter(|queue| queue.sealed == 0);
            open.for_each(|queue| queue.sealed = queue.waiting.len().min(BATCH_FIRINGS));
        }
    }

    fn settle(&mut self, position: u64) {
        if self.firings.get(&position).is_some_and(|firing| firing.deliveries.iter().all(|(_, end)| end.is_some())) {
            self.settled.insert(position);
        }
        if self.settled.len() > limits::PAST_FIRINGS
            && let Some(oldest) = self.settled.pop_first()
        {
            self.firings.remove(&oldest);
        }
    }

    pub(super) fn save(&self) -> SavedAlerts {
        let queues = self.queues.iter().map(|(name, queue)| (name.clone(), queue.clone())).collect();
        SavedAlerts { firings: self.firings().cloned().collect(), queues, fired: self.fired, ..SavedAlerts::default() }
    }

    pub(super) fn restore(firings: Vec<Arc<Firing>>, queues: Vec<(Arc<str>, DeliveryQueue)>, fired: u64) -> Self {
        let mut outbox = Self { queues: queues.into_iter().collect(), fired, ..Self::default() };
        for firing in firings {
            let position = firing.id.position;
            outbox.firings.insert(position, firing);
            outbox.settle(position);
        }
        outbox
    }
}
