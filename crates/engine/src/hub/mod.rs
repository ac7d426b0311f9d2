//! Wires the log, the fold, the fan-out and the archive together, for the routes and the library.

pub mod alerts;
mod candle_reader;
mod candles;
mod channels;
mod context;
pub(crate) mod core;
mod deliveries;
mod depth;
mod error;
mod feeds;
mod instruments;
mod keep;
mod lists;
mod markets;
mod people;
pub(crate) mod placing;
mod quotes;
mod rates;
mod readiness;
mod replica;
mod saving;
mod sparklines;
mod splits;
mod stats;
pub(crate) mod storage;
mod upgrade;

use std::sync::Arc;

use jiff::tz::TimeZone;
use tickwire_fold::State;
use tickwire_model::people::Author;
use tickwire_model::{CloseReason, Cursor, invalid::quoted};

pub use candle_reader::CandleReader;
pub use error::PublishError;
pub use keep::{Keep, parse_keep};
pub use markets::check_markets;
pub use splits::SplitChange;
pub use storage::{SqliteOptions, StartError, Storage};

use self::{
    alerts::AlertsHandle, candles::CandlesHandle, channels::ChannelsHandle, context::HubContext, core::Core,
    deliveries::DeliveriesHandle, feeds::FeedsHandle, instruments::InstrumentsHandle, lists::ListsHandle,
    markets::MarketsHandle, people::PeopleHandle, quotes::QuotesHandle, rates::RatesHandle, splits::SplitsHandle,
};
use crate::{
    archive::{self, Archive},
    fanout::{self, Fanout, StreamRequest, Subscription, TurnedAway},
    health::{Health, HealthChange},
    log::{
        self, Log, Unavailable,
        memory::MemoryLog,
        nats::NatsLog,
        sqlite::{self, Replayed, SqliteLog},
    },
    metrics::Metrics,
    store::{OpenError, Store},
    supervisor::{Supervisor, blocking},
};

pub const DEFAULT_TIMEZONE: &str = "America/New_York";

/// A zone, and its name as the database spells it.
pub fn timezone(name: &str) -> Result<(String, TimeZone), String> {
    let unknown = |_| format!("{} is not a time zone such as Europe/Berlin or UTC", quoted(name));
    let zone = TimeZone::get(name).map_err(unknown)?;
    Ok((zone.iana_name().unwrap_or(name).to_owned(), zone))
}

#[derive(Debug, Clone)]
pub struct HubSettings {
    pub timezone: TimeZone,
    pub streams: fanout::StreamSettings,
    pub keep: Keep,
    /// The bytes that candles may take where there is no store.
    pub candle_memory: u64,
}

impl Default for HubSettings {
    fn default() -> Self {
        Self {
            timezone: TimeZone::get(DEFAULT_TIMEZONE).unwrap_or(TimeZone::UTC),
            streams: fanout::StreamSettings::default(),
            keep: Keep::default(),
            candle_memory: archive::MEMORY_BYTES,
        }
    }
}

#[derive(Clone)]
pub struct Hub {
    context: Arc<HubContext>,
    is_kept: bool,
    supervisor: Supervisor,
    metrics: Arc<Metrics>,
}

impl Hub {
    /// Opens the store, folds its log, and hands the long tasks to `supervisor`.
    pub async fn open(settings: HubSettings, storage: Storage, supervisor: Supervisor) -> Result<Self, StartError> {
        let HubSettings { timezone, streams, keep, candle_memory } = settings;
        let (health, epoch) = (supervisor.health().clone(), log::new_epoch());
        let (state, fanout) = (State::new(epoch, timezone), Fanout::new(streams, epoch));
        tell_streams(&health, fanout.clone());

        health.note_start(|| "opening the store".into());
        let opening = move || {
            let store = Arc::new(storage.open(&state.checkpoint())?);
            let archive = Archive::new(store.clone()).map_err(|error| storage.refusal(error.into()))?;
            let core = Arc::new(Core::new(state, fanout, archive, health));
            let replayed = match &storage {
                Storage::Sqlite(options) => {
                    Some(replay(&store, &core, options).map_err(|error| storage.refusal(error))?)
                }
                Storage::Memory | Storage::Nats(_) => None,
            };
            Ok::<_, StartError>((storage, store, core, replayed))
        };
        let (storage, store, core, replayed) = blocking(opening).await?;

        core.fanout.start(&supervisor);
        let is_kept = !matches!(storage, Storage::Memory);
        let log: Arc<dyn Log> = match (storage, replayed) {
            (Storage::Nats(options), _) => {
                Arc::new(NatsLog::open(options, core.clone(), core.clone(), &supervisor).await)
            }
            (_, Some(replayed)) => Arc::new(SqliteLog::start(store, core.clone(), replayed, &supervisor)),
            (_, None) => Arc::new(MemoryLog::new(core.clone())),
        };
        supervisor.health().failure().cloned().map_or(Ok(()), Err)?;

        upgrade::upgrade(&core, &*log).await;
        supervisor.essential("the upgrade of the log", upgrade::upgrade_when_due(core.clone(), log.clone()));
        supervisor.essential("the archive", saving::run(core.clone(), (!is_kept).then_some(candle_memory)));
        supervisor.essential("the sweep of removed candles", saving::sweep(core.clone()));
        supervisor.essential("the timer of splits", splits::begin_when_due(core.clone(), log.clone()));
        supervisor.essential("the timer of silences", alerts::tell_of_silences(core.clone(), log.clone()));
        if keep != Keep::default() {
            supervisor.essential("the pruning of candles", keep::prune(core.clone(), log.clone(), keep));
        }
        let context = Arc::new(HubContext::new(core, log));
        supervisor.essential("the changing of markets", readiness::run(context.clone()));
        Ok(Self { context, is_kept, supervisor, metrics: Arc::default() })
    }

    /// Closes the streams, finishes what is in hand, and lets go of the store.
    pub async fn close(&self) {
        self.health().begin_stop();
        self.log().close().await;
    }

    /// The id of the last event, and the digest of the fold there.
    pub async fn digest(&self) -> Result<(Cursor, String), Unavailable> {
        let digest = |core: &Core| {
            let state = core.state.lock().checkpoint();
            Ok((state.id(), log::format::digest(state)))
        };
        self.context.read_archive(digest).await
    }

    pub fn supervisor(&self) -> &Supervisor {
        &self.supervisor
    }

    pub fn metrics(&self) -> &Metrics {
        &self.metrics
    }

    pub fn health(&self) -> &Health {
        self.supervisor.health()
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

    /// The same hub, whose changes the audit trail ascribes to this author.
    #[must_use]
    pub fn acting_as(&self, author: Option<Author>) -> Self {
        let context = HubContext { author: author.map(Box::new), ..(*self.context).clone() };
        Self { context: context.into(), ..self.clone() }
    }

    pub fn people(&self) -> PeopleHandle<'_> {
        PeopleHandle(&self.context)
    }

    pub fn quotes(&self) -> QuotesHandle<'_> {
        QuotesHandle(&self.context)
    }

    pub fn channels(&self) -> ChannelsHandle<'_> {
        ChannelsHandle(&self.context)
    }

    pub fn candles(&self) -> CandlesHandle<'_> {
        CandlesHandle(&self.context)
    }

    pub fn instruments(&self) -> InstrumentsHandle<'_> {
        InstrumentsHandle(&self.context)
    }

    pub fn splits(&self) -> SplitsHandle<'_> {
        SplitsHandle(&self.context)
    }

    pub fn markets(&self) -> MarketsHandle<'_> {
        MarketsHandle(&self.context)
    }

    pub fn rates(&self) -> RatesHandle<'_> {
        RatesHandle(&self.context)
    }

    pub fn lists(&self) -> ListsHandle<'_> {
        ListsHandle(&self.context)
    }

    pub fn alerts(&self) -> AlertsHandle<'_> {
        AlertsHandle(&self.context)
    }

    pub fn deliveries(&self) -> DeliveriesHandle<'_> {
        DeliveriesHandle(&self.context)
    }

    pub fn feeds(&self) -> FeedsHandle<'_> {
        FeedsHandle(&self.context)
    }

    pub async fn subscribe(&self, request: StreamRequest) -> Result<Subscription, TurnedAway> {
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

fn tell_streams(health: &Health, fanout: Fanout) {
    health.observe(move |change| match change {
        HealthChange::Outage(cause) => fanout.set_outage(cause),
        HealthChange::Failed => fanout.close_streams(CloseReason::Error),
        HealthChange::Stopping => fanout.close_streams(CloseReason::Shutdown),
    });
}

/// Only the whole log tells which kind of prices a store holds, and nothing is written before that is known.
fn replay(store: &Store, core: &Core, options: &SqliteOptions) -> Result<Replayed, OpenError> {
    let replayed = sqlite::replay(store, core, &core.health)?;
    storage::check_prices(core.state.lock().prices(), options.prices)?;
    store.begin_writing().map(|()| replayed)
}
