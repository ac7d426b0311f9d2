//! Market feeds. A provider only describes its messages; the socket, the snapshots and the backfill are run here.

mod alpaca;
mod backfill;
mod binance;
mod coinbase;
mod coins;
mod conditions;
mod connect;
mod finnhub;
mod holes;
mod kraken;
mod provider;
mod run;
mod running;
mod snapshots;
mod socket;

pub use provider::Live;
use std::{sync::Arc, time::Duration};

use jiff::Timestamp;
use reqwest::{
    Url,
    header::{HeaderMap, HeaderName, HeaderValue},
};
use tickwire_model::Symbol;

use super::{
    catalogue::{self, Catalogue, Offer},
    health,
    rest::{RequestError, Rest},
};

pub use provider::Provider;

/// A symbol that is not in a list older than this may be new, so the list is fetched again.
const DOUBTED_AFTER: Duration = Duration::from_secs(600);
const NO_REST: &str = "the feed has a url of its own, and no rest_url";

pub const PROVIDERS: [&Provider; 6] =
    [&alpaca::PROVIDER, &finnhub::PROVIDER, &coinbase::PROVIDER, &kraken::PROVIDER, &binance::PROVIDER, &binance::US];

/// What the settings may say of a provider.
#[derive(Default)]
pub struct LiveOptions {
    pub url: Option<String>,
    pub rest_url: Option<String>,
    /// In the order of the provider's. The environment has those that are left out.
    pub keys: [Option<String>; 2],
    /// The symbols as the user wrote them.
    pub spellings: Vec<String>,
}

impl Live {
    /// The error completes "the feed NAME ...".
    pub fn new(provider: &'static Provider, options: LiveOptions) -> Result<Self, String> {
        let key = |(names, given): (&&[&str], Option<String>)| {
            let mut values = given.into_iter().chain(names.iter().filter_map(|name| std::env::var(name).ok()));
            let value = values.find(|value| !value.trim().is_empty());
            value
                .map(|value| value.trim().to_owned())
                .ok_or_else(|| format!("needs a key: set {}", provider.key_names()))
        };
        let address = |what: &str, text: &str, [secure, plain]: [&str; 2]| {
            let url = Url::parse(text).ok().filter(|url| [secure, plain].contains(&url.scheme()));
            url.ok_or_else(|| {
                format!("has a bad address: {what} must be a URL that starts with {secure}:// or {plain}://")
            })
        };
        let url = address("url, or --feed-url,", options.url.as_deref().unwrap_or(provider.url), ["wss", "ws"])?;
        let paired = provider.rest_urls.iter().find(|(host, _)| host.is_empty() || Some(*host) == url.host_str());
        let rest_url = options.rest_url.as_deref().or(paired.map(|(_, rest_url)| *rest_url));
        let rest_url =
            rest_url.map(|text| address("rest_url, or --feed-rest-url,", text, ["https", "http"])).transpose()?;

        let keys: Vec<_> = provider.keys.iter().zip(options.keys).map(key).collect::<Result<_, _>>()?;
        let header = |(name, key): (&&'static str, &String)| {
            let value = HeaderValue::from_str(key).map_err(|_| "has a key with a character that no key has")?;
            Ok((HeaderName::from_static(name), value))
        };
        let headers = provider.key_headers.iter().zip(&keys).map(header).collect::<Result<HeaderMap, String>>()?;
        let host = rest_url.as_ref().map(|url| url.origin().ascii_serialization()).unwrap_or_default();
        let pace = if host.ends_with(".binance.us") { binance::US.pace } else { provider.pace };
        let rest = Rest::new(&format!("{} {host}", provider.name), pace, headers);
        let spellings =
            options.spellings.into_iter().filter_map(|text| Some((Symbol::parse(&text).ok()?, text))).collect();
        Ok(Self { provider, url, rest_url, keys, spellings, rest, catalogue: Catalogue::default() })
    }

    pub async fn offers(&self, query: &str, life: Duration) -> Result<Arc<Offer>, String> {
        let query = if self.provider.is_asked_by_query { query.trim().to_uppercase() } else { String::new() };
        let fetch = async { (self.provider.list)(self, &query).await.map_err(|failure| self.explain(&failure)) };
        self.catalogue.get(&query, life, fetch).await
    }

    /// False if its list cannot tell.
    pub async fn vouches_for(&self, symbol: &Symbol) -> Result<bool, String> {
        (self.provider.check)(symbol)?;
        let (mut list, name) = (Arc::default(), self.provider.name);
        for life in [catalogue::LIFE, DOUBTED_AFTER] {
            list = self.offers(symbol.as_str(), life).await.unwrap_or_default();
            if list.find(symbol).is_some() {
                return Ok(true);
            }
        }
        match list.find_like(symbol) {
            _ if let Some(why) = list.withheld.get(symbol) => Err(why.clone()),
            _ if !list.is_whole => Ok(false),
            Some(like) => Err(format!("{name} does not know it; did you mean {}?", like.symbol)),
            None => Err(format!("{name} does not know it")),
        }
    }

    fn explain(&self, failure: &RequestError) -> String {
        match failure {
            RequestError::Blocked => self.blocked(),
            other => health::safe(&other.to_string(), &self.keys),
        }
    }

    fn denied(&self, cause: &str) -> String {
        format!(
            "{} refused the key ({}); check {}",
            self.provider.name,
            health::safe(cause, &self.keys),
            self.provider.key_names()
        )
    }

    fn blocked(&self) -> String {
        let advice = if self.provider.name == binance::PROVIDER.name {
            "; in the US, use binance-us, which is an exchange of its own"
        } else {
            ""
        };
        format!("{} does not serve this machine's location (HTTP 451){advice}", self.provider.name)
    }

    /// The time that the provider's data has reached.
    fn now(&self) -> Timestamp {
        Timestamp::now() - (self.provider.delay)(self)
    }

    /// A REST address. The base may or may not hold the start of `path` already.
    fn address(&self, version: &str, path: &str, query: &[(&str, &str)]) -> Result<Url, RequestError> {
        let mut url = self.rest_url.clone().ok_or_else(|| RequestError::Rejected(NO_REST.into()))?;
        let base = url.path().trim_end_matches('/');
        url.set_path(&format!("{}{version}{path}", base.strip_suffix(version).unwrap_or(base)));
        if !query.is_empty() {
            url.query_pairs_mut().extend_pairs(query);
        }
        Ok(url)
    }
}
