//! Market feeds. A provider only describes its messages; the socket and the snapshots are run here.

mod alpaca;
mod coinbase;
mod finnhub;
mod health;
mod kraken;
mod snapshots;
mod socket;
mod wire;

use std::time::Duration;

use reqwest::Url;

use super::Outlet;
use crate::model::{ChangeBasis, FeedState, FeedStatus, Symbol, Tick, invalid::printable};
use health::Health;

/// How long the socket waits for the first snapshot, which should reach the board before any trade.
const HEAD_START: Duration = Duration::from_secs(3);

/// The fixed facts of a provider.
pub struct Description {
    pub name: &'static str,
    pub default_symbols: &'static str,
    url: &'static str,
    rest_url: &'static str,
    /// For each key that it needs, the environment variables that may hold it.
    keys: &'static [&'static [&'static str]],
    change_basis: ChangeBasis,
    /// With no frame for this long, not even an answer to a ping, the socket is dead.
    silence: Duration,
    /// The least wait once the quick retries are used up.
    patience: Duration,
    open: fn(&Live) -> Box<dyn Conversation + '_>,
    snapshots: Option<snapshots::Source>,
}

pub const PROVIDERS: [&Description; 4] =
    [&alpaca::PROVIDER, &finnhub::PROVIDER, &coinbase::PROVIDER, &kraken::PROVIDER];

/// A provider's side of one connection.
trait Conversation: Send {
    /// Adds what the provider wants in its address.
    fn sign(&self, _url: &mut Url) {}

    /// What to say or note when the socket opens.
    fn greet(&mut self) -> Vec<Heard>;

    /// What a frame means. One of an unknown type means nothing.
    fn hear(&mut self, frame: &str) -> Vec<Heard>;
}

#[derive(Debug, PartialEq)]
enum Heard {
    Tick(Tick),
    Say(String),
    Subscribed,
    /// Part of what was asked for will not come.
    Shortfall(String),
    /// The connection is no good, but another may be.
    Retry(String),
    /// The key is no good.
    Denied(String),
}

pub struct Live {
    provider: &'static Description,
    symbols: Vec<Symbol>,
    url: Url,
    rest_url: Url,
    keys: Vec<String>,
}

impl Live {
    pub fn new(
        provider: &'static Description,
        symbols: Vec<Symbol>,
        url: Option<&str>,
        rest_url: Option<&str>,
    ) -> Result<Self, String> {
        let key = |names: &&[&str]| {
            let value = names.iter().filter_map(|name| std::env::var(name).ok()).find(|value| !value.trim().is_empty());
            value
                .map(|value| value.trim().to_owned())
                .ok_or_else(|| format!("--feed {} needs a key: set {}", provider.name, key_names(provider)))
        };
        let address = |flag: &str, text: &str, schemes: [&str; 2]| {
            let url = Url::parse(text).ok().filter(|url| schemes.contains(&url.scheme()));
            url.ok_or_else(|| format!("{flag} must be a URL that starts with {}:// or {}://", schemes[0], schemes[1]))
        };
        Ok(Self {
            provider,
            symbols,
            url: address("--feed-url", url.unwrap_or(provider.url), ["wss", "ws"])?,
            rest_url: address("--feed-rest-url", rest_url.unwrap_or(provider.rest_url), ["https", "http"])?,
            keys: provider.keys.iter().map(key).collect::<Result<_, _>>()?,
        })
    }

    pub fn status(&self, state: FeedState, detail: Option<&str>) -> FeedStatus {
        let detail = detail.map(|detail| self.safe(detail));
        FeedStatus { change_basis: self.provider.change_basis, detail, ..FeedStatus::new(self.provider.name, state) }
    }

    /// A provider's words, short and without the keys, which it may echo.
    fn safe(&self, text: &str) -> String {
        let hidden =
            self.keys.iter().filter(|key| key.len() > 3).fold(text.to_owned(), |text, key| text.replace(key, "[key]"));
        printable(&hidden).chars().take(400).collect()
    }

    /// Runs until the provider refuses the key, and says so.
    pub async fn run(&self, outlet: &Outlet) -> String {
        let health = Health::new(self, outlet);
        let primed = tokio::sync::Notify::new();
        let stream = async {
            let _ = tokio::time::timeout(HEAD_START, primed.notified()).await;
            socket::run(self, &health).await
        };
        let cause = tokio::select! {
            cause = snapshots::run(self, &health, &primed) => cause,
            cause = stream => cause,
        };
        let message = format!(
            "{} refused the key ({}); check {}",
            self.provider.name,
            self.safe(&cause),
            key_names(self.provider)
        );
        outlet.status(self.status(FeedState::Failed, Some(&message))).await;
        message
    }

    /// A REST address. The base may or may not hold the start of `path` already.
    fn rest(&self, version: &str, path: &str) -> Url {
        let mut url = self.rest_url.clone();
        let base = url.path().trim_end_matches('/');
        url.set_path(&format!("{}{version}{path}", base.strip_suffix(version).unwrap_or(base)));
        url
    }
}

fn key_names(provider: &Description) -> String {
    provider.keys.iter().map(|names| names[0]).collect::<Vec<_>>().join(" and ")
}
