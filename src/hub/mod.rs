//! Folds the log into the board, and fans it out to streams.

#[path = "../fold/board.rs"]
mod board;
#[path = "../fold/calendar.rs"]
mod calendar;
#[path = "../fold/candles.rs"]
mod candles;
#[path = "../fanout/channels.rs"]
mod channels;
#[path = "../fanout/chunk.rs"]
mod chunk;
#[path = "../fanout/clock.rs"]
mod clock;
#[path = "../fanout/dispatch.rs"]
mod dispatch;
#[path = "../model/lineage.rs"]
mod lineage;
#[path = "../fanout/metrics.rs"]
mod metrics;
#[cfg(test)]
mod promise_test;
mod publish;
mod query;
#[path = "../fanout/reader.rs"]
mod reader;
#[path = "../fold/receipts.rs"]
mod receipts;
#[path = "../fanout/registry.rs"]
mod registry;
#[path = "../fanout/session.rs"]
mod session;
#[path = "../fold/state.rs"]
mod state;
#[path = "../fanout/streams.rs"]
mod streams;
#[path = "../fanout/subscription.rs"]
mod subscription;
#[path = "../fanout/view.rs"]
mod view;

use std::{
    sync::{Arc, atomic::AtomicU64},
    time::{Duration, Instant},
};

use jiff::tz::TimeZone;
use parking_lot::{Mutex, RwLock};
use tokio_util::task::AbortOnDropHandle;

pub use clock::ClockTick;
pub use publish::PublishError;
pub use registry::{Hangup, Peer};
pub use session::Timing;
pub use streams::{Request, StreamInfo, TurnedAway, Wanted};
pub use subscription::Subscription;

use crate::{
    log::{self, Body, Entry, Fold, Log, Outcome, memory::MemoryLog, nats, sqlite},
    model::{invalid::quoted, limits},
};
use state::{Checkpoint, Depth, State};

pub const DEFAULT_TIMEZONE: &str = "America/New_York";

/// A zone, and its name as the database spells it.
pub fn timezone(name: &str) -> Result<(String, TimeZone), String> {
    let unknown = |_| format!("{} is not a time zone such as Europe/Berlin or UTC", quoted(name));
    let zone = TimeZone::get(name).map_err(unknown)?;
    Ok((zone.iana_name().unwrap_or(name).to_owned(), zone))
}

#[derive(Debug, Clone)]
pub struct Settings {
    pub timezone: TimeZone,
    pub history: usize,
    pub timing: Timing,
    pub stall_timeout: Duration,
    pub max_streams: usize,
    pub max_streams_per_address: Option<usize>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            timezone: TimeZone::get(DEFAULT_TIMEZONE).unwrap_or(TimeZone::UTC),
            history: 100_000,
            timing: Timing { heartbeat: Duration::from_secs(15), retry: Duration::from_secs(2) },
            stall_timeout: Duration::from_secs(60),
            max_streams: usize::MAX,
            max_streams_per_address: None,
        }
    }
}

pub enum Storage {
    Memory,
    Sqlite(sqlite::Options),
    Nats(nats::Options),
}

/// What the log, the dispatcher and the streams share.
struct Core {
    settings: Settings,
    state: RwLock<State>,
    registry: Mutex<registry::Registry>,
    signals: dispatch::Signals,
    metrics: metrics::Metrics,
    next_stream: AtomicU64,
}

#[derive(Clone)]
pub struct Hub {
    core: Arc<Core>,
    log: Arc<dyn Log>,
    _tasks: Arc<[AbortOnDropHandle<()>; 2]>,
}

impl Hub {
    pub async fn open(settings: Settings, storage: Storage) -> Result<Self, String> {
        // However short the history, a stream that keeps up can take the largest publish.
        let depth = Depth { resume: settings.history, held: settings.history.max(limits::PUBLISH_TICKS) };
        let core = Arc::new(Core {
            state: RwLock::new(State::new(log::new_epoch(), settings.timezone.clone(), depth)),
            settings,
            registry: Mutex::default(),
            signals: dispatch::Signals::default(),
            metrics: metrics::Metrics::new(),
            // Starts anywhere, so that an id from another run or node names no stream here.
            next_stream: AtomicU64::new(fastrand::u64(1 << 32..1 << 35)),
        });
        let log: Arc<dyn Log> = match storage {
            Storage::Memory => Arc::new(MemoryLog(core.clone())),
            Storage::Sqlite(options) => Arc::new(sqlite::SqliteLog::open(options, core.clone()).await?),
            Storage::Nats(options) => Arc::new(nats::NatsLog::open(options, core.clone()).await?),
        };
        let tasks = [tokio::spawn(dispatch::run(core.clone())), tokio::spawn(streams::sweep(core.clone()))];
        Ok(Self { core, log, _tasks: Arc::new(tasks.map(AbortOnDropHandle::new)) })
    }

    pub fn log(&self) -> &dyn Log {
        &*self.log
    }

    pub fn settings(&self) -> &Settings {
        &self.core.settings
    }
}

impl Fold for Core {
    fn apply(&self, entry: &Entry) -> Outcome {
        let now = Instant::now();
        let mut state = self.state.write();
        let before = state.head;
        let outcome = state.apply(entry, now);
        let events = state.head - before;
        drop(state);

        self.metrics.events.inc_by(events);
        if events > 0 && !entry.ticks().is_empty() {
            *self.metrics.last_tick.lock() = Some(now);
        }
        self.signals.folded(events, if let Body::Message(name, _) = &entry.body { Some(name) } else { None });
        outcome
    }

    fn checkpoint(&self, new_epoch: Option<u64>) -> Box<dyn FnOnce() -> Vec<u8> + Send> {
        let checkpoint = self.state.read().checkpoint(new_epoch);
        Box::new(move || checkpoint.encode())
    }

    fn restore(&self, checkpoint: &[u8]) -> Result<(), String> {
        let checkpoint = Checkpoint::decode(checkpoint)?;
        self.state.write().restore(checkpoint, Instant::now());
        self.signals.folded(0, None);
        Ok(())
    }

    fn checkpoint_spacing(&self) -> u64 {
        // A large state is written less often, so that checkpoints stay a small part of the work.
        let state = self.state.read();
        state.depth.held.max(state.board.candle_count / 8) as u64
    }

    fn set_outage(&self, cause: Option<String>) {
        let mut state = self.state.write();
        match (state.outage().is_some(), &cause) {
            (false, Some(cause)) => tracing::warn!("not ready: {cause}"),
            (true, None) => tracing::info!("ready: the log takes events"),
            (true, Some(cause)) if state.outage() != Some(cause) => tracing::warn!("not ready: {cause}"),
            _ => return,
        }
        state.set_outage(cause);
        drop(state);
        self.signals.folded(0, None);
    }
}
