//! Wires the log, the fold, the fan-out and the archive together, for the routes and the library.

pub mod alerts;
mod candles;
mod channels;
mod context;
mod core;
mod deliveries;
mod depth;
mod error;
mod feeds;
mod instruments;
mod keep;
mod lists;
mod markets;
mod placing;
mod quotes;
mod saving;
mod trails;

use std::sync::Arc;

use jiff::tz::TimeZone;
use tickwire_fold::{Checkpoint, State};
use tickwire_model::{CloseReason, Cursor, invalid::quoted};
use tokio_util::task::AbortOnDropHandle;

pub use candles::Reading;
pub use error::PublishError;
pub use keep::{Keep, parse_keep};
pub use markets::check_markets;

use self::{
    alerts::Alerts, candles::Candles, channels::Channels, context::Context, core::Core, deliveries::Deliveries,
    feeds::Feeds, instruments::Instruments, lists::Lists, markets::Markets, quotes::Quotes,
};
use crate::{
    archive::{self, Archive},
    fanout::{self, Fanout, Request, Subscription, TurnedAway},
    log::{self, Log, memory::MemoryLog, nats, sqlite},
    store::Store,
};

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
    pub streams: fanout::Settings,
    pub keep: Keep,
    /// The bytes that candles may take where there is no store.
    pub candle_memory: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            timezone: TimeZone::get(DEFAULT_TIMEZONE).unwrap_or(TimeZone::UTC),
            streams: fanout::Settings::default(),
            keep: Keep::default(),
            candle_memory: archive::MEMORY_BYTES,
        }
    }
}

pub enum Storage {
    Memory,
    Sqlite(sqlite::Options),
    Nats(nats::Options),
}

impl Storage {
    fn archive(&self, empty: &Checkpoint) -> Result<Archive, String> {
        let store = match self {
            Self::Memory => Store::in_memory(&archive::create).map_err(|error| error.to_string()),
            Self::Sqlite(options) => sqlite::store(options, empty).map_err(|error| error.about(&options.dir)),
            Self::Nats(options) => nats::store(options),
        };
        Archive::new(store?).map_err(|error| format!("the store is damaged ({error}); restore it from a backup"))
    }
}

#[derive(Clone)]
pub struct Hub {
    context: Arc<Context>,
    is_kept: bool,
    _upkeep: Arc<[AbortOnDropHandle<()>]>,
}

impl Hub {
    pub async fn open(settings: Settings, storage: Storage) -> Result<Self, String> {
        let (Settings { timezone, streams, keep, candle_memory }, epoch) = (settings, log::new_epoch());
        let state = State::new(epoch, timezone);
        let empty = state.checkpoint();
        let opening = tokio::task::spawn_blocking(move || storage.archive(&empty).map(|archive| (storage, archive)));
        let (storage, archive) = opening.await.map_err(|error| error.to_string())??;

        let fanout = Fanout::start(streams, epoch);
        let core = Arc::new(Core {
            state: state.into(),
            fanout,
            archive,
            assignments: Default::default(),
            parcels: Default::default(),
        });
        let budget = matches!(storage, Storage::Memory).then_some(candle_memory);
        let log: Arc<dyn Log> = match storage {
            Storage::Memory => Arc::new(MemoryLog::new(core.clone())),
            Storage::Sqlite(options) => Arc::new(sqlite::SqliteLog::open(options, core.clone()).await?),
            Storage::Nats(options) => Arc::new(nats::NatsLog::open(options, core.clone()).await?),
        };
        let saving = tokio::spawn(saving::run(core.clone(), budget));
        let pruning = (keep != Keep::default()).then(|| tokio::spawn(keep::prune(core.clone(), log.clone(), keep)));
        let splitting = tokio::spawn(instruments::split_when_due(core.clone(), log.clone()));
        let _upkeep = [saving, splitting, tokio::spawn(alerts::tell_of_silences(core.clone(), log.clone()))]
            .into_iter()
            .chain(pruning)
            .map(AbortOnDropHandle::new)
            .collect();
        Ok(Self { context: Context::new(core, log).into(), is_kept: budget.is_none(), _upkeep })
    }

    pub fn log(&self) -> &dyn Log {
        &*self.context.log
    }

    /// Whether what it is given outlasts a restart.
    pub fn is_kept(&self) -> bool {
        self.is_kept
    }

    pub fn fanout(&self) -> &Fanout {
        &self.context.core.fanout
    }

    pub fn quotes(&self) -> Quotes<'_> {
        Quotes(&self.context)
    }

    pub fn channels(&self) -> Channels<'_> {
        Channels(&self.context)
    }

    pub fn candles(&self) -> Candles<'_> {
        Candles(&self.context)
    }

    pub fn instruments(&self) -> Instruments<'_> {
        Instruments(&self.context)
    }

    pub fn markets(&self) -> Markets<'_> {
        Markets(&self.context)
    }

    pub fn lists(&self) -> Lists<'_> {
        Lists(&self.context)
    }

    pub fn alerts(&self) -> Alerts<'_> {
        Alerts(&self.context)
    }

    pub fn deliveries(&self) -> Deliveries<'_> {
        Deliveries(&self.context)
    }

    pub fn feeds(&self) -> Feeds<'_> {
        Feeds(&self.context)
    }

    pub async fn subscribe(&self, request: Request) -> Result<Subscription, TurnedAway> {
        // The id may come from a node that is ahead of this one. That is no gap, so wait for it.
        let cursor = request.last_id.as_deref().and_then(Cursor::parse);
        if cursor.is_some_and(|cursor| !self.fanout().knows(cursor)) && self.log().catch_up().await.is_err() {
            return Err(self
                .fanout()
                .turn_away(CloseReason::Error, "this node cannot reach the log to find your last id"));
        }
        self.fanout().subscribe(request)
    }
}
