//! An identity provider's public keys: from a file, or fetched again as it rotates them.

use std::{net::IpAddr, path::PathBuf, sync::Arc, time::Duration};

use jsonwebtoken::{Algorithm, DecodingKey};
use parking_lot::RwLock;
use reqwest::{Client, RequestBuilder, Url, redirect::Policy};
use serde::{Deserialize, de::DeserializeOwned};
use tickwire_model::invalid::{quoted, root_cause};
use tokio::{sync::Mutex, time::Instant};

const REFRESH_EVERY: Duration = Duration::from_secs(3600);
const RETRY_EVERY: Duration = Duration::from_secs(30);
/// The least time between two fetches that tokens with unknown keys cause. Anyone can send those.
const ASK_EVERY: Duration = Duration::from_secs(10);
/// While the provider is down. After that a key that it has withdrawn must not go on working.
const KEPT_FOR: Duration = Duration::from_secs(24 * 3600);
const REPLY_BYTES: usize = 1 << 20;
const RSA: &[Algorithm] =
    &[Algorithm::RS256, Algorithm::RS384, Algorithm::RS512, Algorithm::PS256, Algorithm::PS384, Algorithm::PS512];

pub enum KeySource {
    File(PathBuf),
    Jwks(Url),
    /// The issuer, whose configuration says where the keys are.
    Discovery(String),
}

pub struct Key {
    id: Option<String>,
    algorithms: Vec<Algorithm>,
    pub key: DecodingKey,
}

pub struct Keys {
    source: KeySource,
    /// With when they were read.
    held: RwLock<Option<(Instant, Vec<Arc<Key>>)>>,
    /// When a token last caused a fetch.
    asked: Mutex<Option<Instant>>,
}

/// What a provider says of itself.
#[derive(Deserialize)]
pub struct Configuration {
    issuer: String,
    pub jwks_uri: String,
    pub authorization_endpoint: Option<String>,
    pub token_endpoint: Option<String>,
    pub userinfo_endpoint: Option<String>,
    pub scopes_supported: Option<Vec<String>>,
    pub token_endpoint_auth_methods_supported: Option<Vec<String>>,
}

#[derive(Deserialize)]
struct KeySet {
    keys: Vec<serde_json::Value>,
}

impl Keys {
    /// A file is read at once. A provider that is down must not keep the server from starting.
    pub fn new(source: KeySource) -> Result<Self, String> {
        let held = match &source {
            KeySource::File(path) => Some((Instant::now(), vec![read_pem(path)?.into()])),
            KeySource::Discovery(issuer) => {
                secure_url(issuer).map(|_| None).map_err(|cause| format!("--jwt-issuer: {cause}"))?
            }
            KeySource::Jwks(_) => None,
        };
        Ok(Self { source, held: held.into(), asked: Mutex::default() })
    }

    pub fn is_fetched(&self) -> bool {
        !matches!(self.source, KeySource::File(_))
    }

    /// Those that a token's header may mean. None while there are no keys at all.
    pub fn matching(&self, id: Option<&str>, algorithm: Algorithm) -> Option<Vec<Arc<Key>>> {
        let held = self.held.read();
        let (_, keys) = held.as_ref().filter(|(read, _)| !self.is_fetched() || read.elapsed() < KEPT_FOR)?;
        let fits = |key: &&Arc<Key>| {
            key.algorithms.contains(&algorithm) && key.id.as_deref().zip(id).is_none_or(|(ours, theirs)| ours == theirs)
        };
        Some(keys.iter().filter(fits).cloned().collect())
    }

    /// Fetches the keys if a token names one that is not known, which is how a rotation shows.
    pub async fn look_for(&self, id: Option<&str>, algorithm: Algorithm) {
        let is_known = || self.matching(id, algorithm).is_some_and(|keys| !keys.is_empty());
        if !self.is_fetched() || is_known() {
            return;
        }
        let mut asked = self.asked.lock().await;
        if !is_known() && asked.is_none_or(|at| at.elapsed() >= ASK_EVERY) {
            // Also before, in case the request is given up meanwhile.
            *asked = Some(Instant::now());
            self.reload().await;
            *asked = Some(Instant::now());
        }
    }

    pub async fn keep_fresh(self: Arc<Self>) {
        while self.is_fetched() {
            tokio::time::sleep(if self.reload().await { REFRESH_EVERY } else { RETRY_EVERY }).await;
        }
    }

    /// On a failure the old keys stay, and it returns false.
    pub async fn reload(&self) -> bool {
        let keys = match &self.source {
            KeySource::File(path) => read_pem(path).map(|key| vec![key]),
            KeySource::Jwks(url) => fetch_keys(url.clone()).await,
            KeySource::Discovery(issuer) => discover(issuer).await,
        };
        let keys = keys.inspect_err(|cause| tracing::warn!("the identity provider's keys were not renewed: {cause}"));
        keys.map(|keys| *self.held.write() = Some((Instant::now(), keys.into_iter().map(Arc::new).collect()))).is_ok()
    }
}

/// Whoever could change keys on their way could sign any token.
pub fn secure_url(text: &str) -> Result<Url, String> {
    let is_local = |host: &str| {
        host == "localhost" || host.trim_matches(['[', ']']).parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
    };
    let is_secure =
        |url: &Url| url.scheme() == "https" || (url.scheme() == "http" && url.host_str().is_some_and(is_local));
    Url::parse(text)
        .ok()
        .filter(is_secure)
        .ok_or_else(|| "keys are fetched only over https, or from this machine".into())
}

fn read_pem(path: &std::path::Path) -> Result<Key, String> {
    let read = || {
        let pem = std::fs::read(path).map_err(|error| error.to_string())?;
        if String::from_utf8_lossy(&pem).contains("PRIVATE KEY") {
            return Err("this is a private key; give the public one".to_owned());
        }
        let rsa = DecodingKey::from_rsa_pem(&pem).map(|key| (key, Algorithm::RS256));
        let key = rsa.or_else(|_| DecodingKey::from_ec_pem(&pem).map(|key| (key, Algorithm::ES256)));
        let (key, algorithm) = key.map_err(|_| "not an RSA or P-256 public key in PEM form")?;
        Ok(Key { id: None, algorithms: vec![algorithm], key })
    };
    read().map_err(|cause| format!("--jwt-public-key {}: {cause}", path.display()))
}

async fn discover(issuer: &str) -> Result<Vec<Key>, String> {
    fetch_keys(secure_url(&configuration(issuer, "--jwt-issuer").await?.jwks_uri)?).await
}

/// `setting` is where the issuer was named.
pub async fn configuration(issuer: &str, setting: &str) -> Result<Configuration, String> {
    let url = secure_url(&format!("{}/.well-known/openid-configuration", issuer.trim_end_matches('/')))?;
    let found: Configuration = fetch(url, "its configuration").await?;
    if found.issuer != issuer {
        return Err(format!("it calls itself {}, and {setting} must be exactly that", quoted(&found.issuer)));
    }
    Ok(found)
}

async fn fetch_keys(url: Url) -> Result<Vec<Key>, String> {
    let set: KeySet = fetch(url, "its key set").await?;
    let keys: Vec<_> = set.keys.iter().filter_map(signing_key).collect();
    if keys.is_empty() { Err("its key set has no key for signatures".into()) } else { Ok(keys) }
}

/// None for a key for encryption, a shared secret, or a kind that is not known.
fn signing_key(jwk: &serde_json::Value) -> Option<Key> {
    let text = |name: &str| jwk[name].as_str();
    let point = || DecodingKey::from_ec_components(text("x")?, text("y")?).ok();
    let (key, algorithms) = match (text("kty")?, text("crv")) {
        _ if text("use").is_some_and(|purpose| purpose != "sig") => return None,
        ("RSA", _) => (DecodingKey::from_rsa_components(text("n")?, text("e")?).ok()?, RSA),
        ("EC", Some("P-256")) => (point()?, &[Algorithm::ES256][..]),
        ("EC", Some("P-384")) => (point()?, &[Algorithm::ES384][..]),
        ("OKP", Some("Ed25519")) => (DecodingKey::from_ed_components(text("x")?).ok()?, &[Algorithm::EdDSA][..]),
        _ => return None,
    };
    let is_named = |algorithm: &Algorithm| text("alg").is_none_or(|name| name.parse().ok() == Some(*algorithm));
    Some(Key {
        id: text("kid").map(Into::into),
        algorithms: algorithms.iter().copied().filter(is_named).collect(),
        key,
    })
}

async fn fetch<T: DeserializeOwned>(url: Url, what: &str) -> Result<T, String> {
    ask_provider(|client| client.get(url), what).await
}

/// For an answer in JSON. `what` names it in an error.
pub async fn ask_provider<T: DeserializeOwned>(
    request: impl FnOnce(&Client) -> RequestBuilder,
    what: &str,
) -> Result<T, String> {
    let failed = |error: reqwest::Error| format!("{what} cannot be fetched: {}", root_cause(&error));
    let redirects = Policy::custom(|attempt| {
        if attempt.previous().len() < 5 && secure_url(attempt.url().as_str()).is_ok() {
            attempt.follow()
        } else {
            attempt.stop()
        }
    });
    // Some firewalls turn away a request without a user agent.
    let client = Client::builder().user_agent(tickwire_feeds::USER_AGENT).redirect(redirects);
    let client = client.timeout(Duration::from_secs(3)).build().map_err(failed)?;
    let (mut response, mut body) = (request(&client).send().await.map_err(failed)?, Vec::new());
    while let Some(chunk) = response.chunk().await.map_err(failed)? {
        body.extend(chunk);
        if body.len() > REPLY_BYTES {
            return Err(format!("{what} is over the limit of 1 MiB"));
        }
    }
    if !response.status().is_success() {
        let said = serde_json::from_slice::<serde_json::Value>(&body).unwrap_or_default();
        let code = said["error"].as_str().map(|code| format!(": {}", quoted(code))).unwrap_or_default();
        return Err(format!("{what} answers {}{code}", response.status()));
    }
    serde_json::from_slice(&body).map_err(|error| format!("{what} cannot be read: {error}"))
}
