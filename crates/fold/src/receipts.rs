//! The answers given to recent idempotency keys.

use std::collections::{HashMap, VecDeque};

use crate::{Idempotency, Outcome, Receipt, Refusal};

const KEYS_KEPT: usize = 100_000;

#[derive(Default)]
pub struct Receipts {
    by_key: HashMap<[u8; 16], (Idempotency, Receipt)>,
    order: VecDeque<[u8; 16]>,
}

impl Receipts {
    /// The answer for a key that has been seen.
    pub fn recall(&self, asked: &Idempotency) -> Option<Outcome> {
        let (first, receipt) = self.by_key.get(&asked.key)?;
        Some(if first.request == asked.request { Ok(*receipt) } else { Err(Refusal::KeyReused) })
    }

    pub fn remember(&mut self, idempotency: Idempotency, receipt: Receipt) {
        if self.order.len() >= KEYS_KEPT
            && let Some(oldest) = self.order.pop_front()
        {
            self.by_key.remove(&oldest);
        }
        self.order.push_back(idempotency.key);
        self.by_key.insert(idempotency.key, (idempotency, receipt));
    }

    /// Oldest first.
    pub fn save(&self) -> Vec<(Idempotency, Receipt)> {
        self.order.iter().filter_map(|key| self.by_key.get(key).copied()).collect()
    }
}
