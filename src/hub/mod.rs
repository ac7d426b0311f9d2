//! Wires the log, the fold and the fan-out together, for the routes and the library.

mod core;
mod publish;
mod query;

use std::sync::Arc;

use jiff::tz::TimeZone;

pub use publish::PublishError;

use self::core::Core;
use crate::{
    fanout::{self, Fanout, Request, Subscription, TurnedAway},
    log::{Log, memory::MemoryLog, nats, sqlite},
    model::{CloseReason, Cursor, invalid::quoted},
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
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            timezone: TimeZone::get(DEFAULT_TIMEZONE).unwrap_or(TimeZone::UTC),
            streams: fanout::Settings::default(),
        }
    }
}

pub enum Storage {
    Memory,
    Sqlite(sqlite::Options),
    Nats(nats::Options),
}

#[derive(Clone)]
pub struct Hub {
    core: Arc<Core>,
    log: Arc<dyn Log>,
}

impl Hub {
    pub async fn open(settings: Settings, storage: Storage) -> Result<Self, String> {
        let core = Arc::new(Core::new(settings));
        let log: Arc<dyn Log> = match storage {
            Storage::Memory => Arc::new(MemoryLog(core.clone())),
            Storage::Sqlite(options) => Arc::new(sqlite::SqliteLog::open(options, core.clone()).await?),
            Storage::Nats(options) => Arc::new(nats::NatsLog::open(options, core.clone()).await?),
        };
        Ok(Self { core, log })
    }

    pub fn log(&self) -> &dyn Log {
        &*self.log
    }

    pub fn fanout(&self) -> &Fanout {
        &self.core.fanout
    }

    pub fn timezone(&self) -> &TimeZone {
        &self.core.timezone
    }

    pub async fn subscribe(&self, request: Request) -> Result<Subscription, TurnedAway> {
        // The id may come from a node that is ahead of this one. That is no gap, so wait for it.
        let cursor = request.last_id.as_deref().and_then(Cursor::parse);
        if cursor.is_some_and(|cursor| !self.fanout().knows(cursor)) && self.log.catch_up().await.is_err() {
            return Err(self
                .fanout()
                .turn_away(CloseReason::Error, "this node cannot reach the log to find your last id"));
        }
        self.fanout().subscribe(request)
    }
}
