//! Tickwire inside another axum app.

mod instruments;

use std::{fmt, path::PathBuf, sync::Arc, time::Duration};

use axum::{Router, middleware};
use futures_util::FutureExt;
use tickwire_engine::{
    health::Failure,
    hub::{self, Hub, HubSettings, PublishError, SqliteOptions, Storage},
    supervisor::Supervisor,
};
use tickwire_fold::{MarketSettings, Receipt};
use tickwire_model::{ChannelName, Invalid, Message, Tick, market::MarketHours};

use crate::http::{self, Access, Admission, App, Connection, Hook, Verifier};

/// A running hub. Cloning it is cheap, and any clone can publish.
///
/// ```
/// # async fn example() -> Result<(), Box<dyn std::error::Error>> {
/// use tickwire::{Tick, Tickwire};
///
/// let prices = Tickwire::builder().build().await?;
/// let app: axum::Router = axum::Router::new().nest("/live", prices.router());
/// prices.publish([Tick::new("AAPL".parse()?, "252.88".parse()?)]).await?;
/// # Ok(())
/// # }
/// ```
#[derive(Clone)]
pub struct Tickwire(Arc<App>);

impl Tickwire {
    /// Starts from the binary's defaults, with no feed.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// The API's routes, without the pages, to merge or nest.
    pub fn router<S: Clone + Send + Sync + 'static>(&self) -> Router<S> {
        http::library_router(&self.0).layer(middleware::from_fn_with_state(self.0.clone(), http::unless_failed))
    }

    /// Publishes up to 10,000 ticks, all or nothing. Waits while the log is behind, never for a subscriber.
    pub async fn publish(&self, ticks: impl IntoIterator<Item = Tick>) -> Result<Receipt, PublishError> {
        self.0.hub.quotes().publish(ticks.into_iter().collect(), None).await
    }

    /// Publishes a message to the streams of `/channels/{channel}/sse`.
    pub async fn send(&self, channel: &str, message: Message) -> Result<Receipt, PublishError> {
        self.0.hub.channels().send(ChannelName::parse(channel)?, message, None).await
    }

    /// A handle that publishes values of your own type, each turned into a message by `format`.
    pub fn channel<T: ?Sized>(
        &self,
        name: &str,
        format: impl Fn(&T) -> Message + Send + Sync + 'static,
    ) -> Result<Channel<T>, Invalid> {
        Ok(Channel { hub: self.0.hub.clone(), name: ChannelName::parse(name)?, format: Arc::new(format) })
    }

    /// Closes every stream, telling its client to come back, and flushes the store. Call it when
    /// shutdown begins: axum's graceful shutdown would wait for open streams for ever.
    pub async fn shutdown(&self) {
        self.0.hub.close().await;
    }

    /// Completes if the log, the fold or the archive dies. The streams are closed by then, every publish fails and
    /// every route answers 503. The process goes on: to recover, shut this one down and build another.
    pub async fn failed(&self) -> Failure {
        self.0.hub.health().failed().await
    }
}

impl fmt::Debug for Tickwire {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tickwire").finish_non_exhaustive()
    }
}

/// A channel with its own formatter, from [`Tickwire::channel`]. Cloning it is cheap.
pub struct Channel<T: ?Sized> {
    hub: Hub,
    name: ChannelName,
    format: Arc<dyn Fn(&T) -> Message + Send + Sync>,
}

impl<T: ?Sized> Channel<T> {
    /// Formats the value once, and publishes it.
    pub async fn send(&self, value: &T) -> Result<Receipt, PublishError> {
        self.hub.channels().send(self.name.clone(), (self.format)(value), None).await
    }
}

impl<T: ?Sized> Clone for Channel<T> {
    fn clone(&self) -> Self {
        Self { hub: self.hub.clone(), name: self.name.clone(), format: self.format.clone() }
    }
}

/// Why a [`Builder`] could not start.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct BuildError(String);

/// The settings of a [`Tickwire`].
#[derive(Default)]
#[must_use]
pub struct Builder {
    settings: HubSettings,
    timezone: Option<String>,
    markets: MarketSettings,
    data_dir: Option<PathBuf>,
    secret: Option<String>,
    private: bool,
    no_auth: bool,
    hook: Option<Hook>,
}

impl Builder {
    /// How many events are kept for resume. The default is 100,000.
    pub fn history(mut self, events: usize) -> Self {
        self.settings.streams.history = events;
        self
    }

    /// How long a stream may be silent. The default is 15 s, and the range 10 ms to an hour.
    pub fn heartbeat(mut self, every: Duration) -> Self {
        self.settings.streams.timing.heartbeat = every.clamp(Duration::from_millis(10), Duration::from_secs(3600));
        self
    }

    /// Where the trading day rolls over. The default is `America/New_York`.
    pub fn timezone(self, name: impl Into<String>) -> Self {
        Self { timezone: Some(name.into()), ..self }
    }

    /// The market of symbols that are given no other, such as `XNYS`. The default is none.
    pub fn market(mut self, name: &str) -> Self {
        self.markets.default = Some(name.to_ascii_uppercase());
        self
    }

    /// Defines a market, or adds closed days to a built-in one.
    pub fn define_market(mut self, name: &str, hours: MarketHours) -> Self {
        self.markets.hours.insert(name.to_ascii_uppercase(), hours);
        self
    }

    /// Keeps events and candles in SQLite in this folder. The default is memory only.
    pub fn data_dir(self, dir: impl Into<PathBuf>) -> Self {
        Self { data_dir: Some(dir.into()), ..self }
    }

    /// Takes tokens signed with this secret of at least 32 bytes. Without one, no request can
    /// publish or list streams.
    pub fn secret(self, secret: impl Into<String>) -> Self {
        Self { secret: Some(secret.into()), ..self }
    }

    /// Asks readers for a token too.
    pub fn private(self) -> Self {
        Self { private: true, ..self }
    }

    /// Turns every token check off, for an app that guards the router itself.
    pub fn no_auth(self) -> Self {
        Self { no_auth: true, ..self }
    }

    /// Decides on each request for a stream, after the token check. It sees no other route: guard
    /// `GET /stocks` and `/candles` with [`Self::private`] or a layer of your own.
    pub fn on_connect<F>(self, hook: impl Fn(Connection) -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = Admission> + Send + 'static,
    {
        Self { hook: Some(Box::new(move |connection| hook(connection).boxed())), ..self }
    }

    /// Opens the store, if there is one, and starts the hub on the current tokio runtime.
    pub async fn build(self) -> Result<Tickwire, BuildError> {
        let (timezone, zone) =
            hub::timezone(self.timezone.as_deref().unwrap_or(hub::DEFAULT_TIMEZONE)).map_err(BuildError)?;
        hub::check_markets(&self.markets).map_err(BuildError)?;
        let verifier = self.secret.map_or_else(|| Ok(Verifier::default()), |secret| Verifier::with_secret(&secret));
        let verifier = Some(verifier.map_err(BuildError)?).filter(|_| !self.no_auth);
        let storage =
            self.data_dir.map_or(Storage::Memory, |dir| Storage::Sqlite(SqliteOptions { dir, timezone, prices: None }));
        let opening = Hub::open(HubSettings { timezone: zone, ..self.settings }, storage, Supervisor::default());
        let hub = opening.await.map_err(|error| BuildError(error.to_string()))?;
        hub.markets().configure(self.markets).await.map_err(BuildError)?;
        let access = Access { verifier, private: self.private, ..Access::default() };
        Ok(Tickwire(Arc::new(App { hook: self.hook, ..App::new(hub, access) })))
    }
}
