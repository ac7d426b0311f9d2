//! What the fold's side, the dispatcher and the streams share.

use std::{sync::atomic::AtomicU64, time::Duration};

use parking_lot::{Mutex, RwLock};

use super::{
    budget::{Budget, DEFAULT_READER_MEMORY},
    counters::Counters,
    recent::Recent,
    registry::Registry,
    session::Timing,
    signals::Signals,
};

#[derive(Debug, Clone)]
pub struct StreamSettings {
    pub history: usize,
    pub timing: Timing,
    pub stall_timeout: Duration,
    pub max_streams: usize,
    pub max_streams_per_address: Option<usize>,
    /// The bytes that all readers together may hold.
    pub reader_memory: usize,
}

impl Default for StreamSettings {
    fn default() -> Self {
        Self {
            history: 100_000,
            timing: Timing { heartbeat: Duration::from_secs(15), retry: Duration::from_secs(2) },
            stall_timeout: Duration::from_secs(60),
            max_streams: usize::MAX,
            max_streams_per_address: None,
            reader_memory: DEFAULT_READER_MEMORY,
        }
    }
}

pub struct Shared {
    pub settings: StreamSettings,
    pub recent: RwLock<Recent>,
    pub registry: Mutex<Registry>,
    pub signals: Signals,
    pub budget: Budget,
    pub counters: Counters,
    pub next_stream: AtomicU64,
}
