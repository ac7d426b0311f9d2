//! What readers may cost: one budget for their memory, and turns for their long work.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use bytes::Bytes;
use tokio::sync::Semaphore;

pub const DEFAULT_READER_MEMORY: usize = 512 << 20;
/// Up to this size, a write is part of what any connection costs.
pub const UNCOUNTED_BYTES: usize = 4 << 10;
/// Long pieces of work that go on in one turn of the runtime.
const STEPS_PER_TURN: usize = 2;

#[derive(Debug, Clone)]
pub struct Budget(Arc<Account>);

#[derive(Debug)]
struct Account {
    used: AtomicUsize,
    limit: usize,
    turns: Semaphore,
}

/// Memory that counts until this is dropped.
#[derive(Debug)]
pub struct Charge {
    budget: Budget,
    bytes: usize,
}

struct Charged<T> {
    bytes: Bytes,
    _charge: T,
}

impl Budget {
    pub fn new(limit: usize) -> Self {
        Self(Arc::new(Account { used: AtomicUsize::new(0), limit, turns: Semaphore::new(STEPS_PER_TURN) }))
    }

    pub fn used(&self) -> usize {
        self.0.used.load(Relaxed)
    }

    pub fn is_spent(&self) -> bool {
        self.used() >= self.0.limit
    }

    /// For those who are in already, and so are not refused.
    pub fn charge(&self, bytes: usize) -> Charge {
        self.0.used.fetch_add(bytes, Relaxed);
        Charge { budget: self.clone(), bytes }
    }

    /// For a newcomer. The error says why it is turned away.
    pub fn admit(&self, bytes: usize) -> Result<Charge, String> {
        if self.is_spent() {
            return Err(format!("at the limit of {} MiB for readers (--reader-memory)", self.0.limit >> 20));
        }
        Ok(self.charge(bytes))
    }

    /// For what a reader can do without. It leaves half of the budget to what is needed.
    pub fn spare(&self, bytes: usize) -> Option<Charge> {
        (self.used() + bytes <= self.0.limit / 2).then(|| self.charge(bytes))
    }

    /// The same bytes, counted for as long as any layer on their way holds them.
    pub fn hold(&self, bytes: Bytes) -> Bytes {
        if bytes.len() <= UNCOUNTED_BYTES { bytes } else { attach(self.charge(bytes.len()), bytes) }
    }

    /// Between two steps of long work. However many readers wait here, publishers and sockets get each turn.
    pub async fn pause(self) {
        let _turn = self.0.turns.acquire().await;
        tokio::task::yield_now().await;
    }
}

pub fn attach(charge: impl Send + 'static, bytes: Bytes) -> Bytes {
    Bytes::from_owner(Charged { bytes, _charge: charge })
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.budget.0.used.fetch_sub(self.bytes, Relaxed);
    }
}

impl<T> AsRef<[u8]> for Charged<T> {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}
