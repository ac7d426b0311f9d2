//! Requests to a provider, at a pace that it allows.

use std::{
    collections::HashMap,
    num::NonZero,
    sync::{Arc, LazyLock, OnceLock},
    time::Duration,
};

use governor::{DefaultDirectRateLimiter, Quota, RateLimiter};
use jiff::Timestamp;
use parking_lot::Mutex;
use reqwest::{Client, Response, StatusCode, Url, header::HeaderMap, redirect};
use tickwire_model::{Backoff, invalid::root_cause, limits};
use tokio::{
    sync::watch,
    time::{Instant, sleep, sleep_until},
};

pub const USER_AGENT: &str = concat!("tickwire/", env!("CARGO_PKG_VERSION"));
const SILENCE: Duration = Duration::from_secs(15);
const LONGEST_REQUEST: Duration = Duration::from_secs(120);
/// A ban may last this long.
const LONGEST_WAIT: Duration = Duration::from_secs(3 * 86_400);
const REDIRECTS: usize = 3;
const BACKOFF: Backoff = Backoff::new(Duration::from_secs(1), Duration::from_secs(60));
const PAGE_RETRIES: u32 = 2;
const KRAKEN_LIMITS: [&str; 3] = ["EGeneral:Too many requests", "EAPI:Rate limit exceeded", "EService:Throttled"];

/// Feeds on one host share its limit, which mostly goes by address.
static GATES: LazyLock<Mutex<HashMap<String, Arc<Gate>>>> = LazyLock::new(Mutex::default);

#[derive(Clone, Copy)]
pub struct RateLimit {
    pub every: Duration,
    /// Requests that may go at once.
    pub burst: u32,
    /// Binance's count at which the rest of the minute is waited out.
    pub most_weight: u64,
}

impl RateLimit {
    pub const fn new(every_ms: u64, burst: u32) -> Self {
        Self { every: Duration::from_millis(every_ms), burst, most_weight: u64::MAX }
    }
}

/// Each holds the cause, in words.
#[derive(Debug, Clone, thiserror::Error)]
pub enum RequestError {
    #[error("{0}")]
    Unauthorized(String),
    /// For the key's plan, or for a bad key.
    #[error("{0}")]
    Forbidden(String),
    #[error("{0}")]
    NotFound(String),
    /// What was asked for is malformed or unknown.
    #[error("{0}")]
    Rejected(String),
    /// The day's calls are used up.
    #[error("{0}")]
    Spent(String),
    /// It may pass, or may be about what was asked for.
    #[error("{0}")]
    Doubtful(String),
    #[error("HTTP 451")]
    Blocked,
    #[error("a reply could not be read: {0}")]
    Undecoded(String),
    #[error("{0}")]
    Passing(String),
}

struct Gate {
    /// Behind a lock, so that those who wait take turns.
    limiter: tokio::sync::Mutex<DefaultDirectRateLimiter>,
    /// Set when the provider asks for a wait.
    closed_until: Mutex<Instant>,
}

impl Gate {
    fn new(pace: RateLimit) -> Self {
        let quota = Quota::with_period(pace.every).unwrap_or(Quota::per_second(NonZero::<u32>::MAX));
        let quota = quota.allow_burst(NonZero::new(pace.burst).unwrap_or(NonZero::<u32>::MIN));
        Self { limiter: RateLimiter::direct(quota).into(), closed_until: Instant::now().into() }
    }

    async fn pass(&self) {
        let limiter = self.limiter.lock().await;
        loop {
            let closed_until = *self.closed_until.lock();
            sleep_until(closed_until).await;
            limiter.until_ready().await;
            if *self.closed_until.lock() <= Instant::now() {
                return;
            }
        }
    }
}

pub struct Rest {
    /// Made when it is first needed, since that reads the system's certificates.
    client: OnceLock<Result<Client, String>>,
    headers: HeaderMap,
    pace: RateLimit,
    gate: Arc<Gate>,
    is_limited: watch::Sender<bool>,
}

impl Rest {
    pub fn new(host: &str, pace: RateLimit, mut headers: HeaderMap) -> Self {
        headers.values_mut().for_each(|value| value.set_sensitive(true));
        let gate = GATES.lock().entry(host.into()).or_insert_with(|| Gate::new(pace).into()).clone();
        Self { client: OnceLock::new(), headers, pace, gate, is_limited: watch::Sender::new(false) }
    }

    /// Whether the provider has told it to wait.
    pub fn is_limited(&self) -> watch::Receiver<bool> {
        self.is_limited.subscribe()
    }

    /// Waits out the rate limit for as long as it takes, so that a caller goes on where it was.
    pub async fn get(&self, url: &Url) -> Result<String, RequestError> {
        self.get_up_to(url, limits::REPLY_BYTES).await
    }

    /// Also tries again after a passing failure, for one of many pages.
    pub async fn get_page(&self, url: &Url) -> Result<String, RequestError> {
        for failures in 0..PAGE_RETRIES {
            match self.get(url).await {
                Err(RequestError::Passing(_)) => sleep(BACKOFF.after(failures)).await,
                outcome => return outcome,
            }
        }
        self.get(url).await
    }

    pub async fn get_up_to(&self, url: &Url, most_bytes: usize) -> Result<String, RequestError> {
        self.get_bytes(url, most_bytes).await.map(|bytes| text(&bytes))
    }

    pub async fn get_bytes(&self, url: &Url, most_bytes: usize) -> Result<Vec<u8>, RequestError> {
        let client =
            self.client.get_or_init(|| self.client()).as_ref().map_err(|cause| RequestError::Passing(cause.clone()))?;
        let mut refusals = 0;
        loop {
            let patience = BACKOFF.after(refusals);
            self.gate.pass().await;
            let response = client.get(url.clone()).send().await.map_err(passing)?;
            let (status, wait) = (response.status(), self.asked_wait(&response));
            let bytes = body(response, most_bytes).await?;
            // Kraken says so in a reply that passes for good.
            let is_limited = matches!(status.as_u16(), 429 | 418)
                || (bytes.len() < 200 && KRAKEN_LIMITS.iter().any(|words| text(&bytes).contains(words)));
            if let Some(wait) = wait.or(is_limited.then_some(patience)) {
                // A reset that this machine's clock has passed already must not make it hammer.
                let wait = if is_limited { wait.max(patience / 2) } else { wait };
                let mut closed_until = self.gate.closed_until.lock();
                *closed_until = (*closed_until).max(Instant::now() + wait.min(LONGEST_WAIT));
            }
            self.is_limited.send_if_modified(|held| std::mem::replace(held, is_limited) != is_limited);
            if !is_limited {
                return if status == StatusCode::OK { Ok(bytes) } else { Err(failure(status, &text(&bytes))) };
            }
            refusals = refusals.saturating_add(1);
        }
    }

    fn client(&self) -> Result<Client, String> {
        // A redirect must not take the key to another host.
        let same_site = redirect::Policy::custom(|hop| {
            let is_near = hop.previous().len() <= REDIRECTS
                && hop.previous().iter().all(|url| url.origin() == hop.url().origin());
            if is_near { hop.follow() } else { hop.stop() }
        });
        let builder =
            Client::builder().user_agent(USER_AGENT).default_headers(self.headers.clone()).redirect(same_site);
        builder
            .connect_timeout(SILENCE)
            .read_timeout(SILENCE)
            .timeout(LONGEST_REQUEST)
            .build()
            .map_err(|error| root_cause(&error))
    }

    /// How long a reply's headers say that the next request must wait.
    fn asked_wait(&self, response: &Response) -> Option<Duration> {
        let text = |name| response.headers().get(name)?.to_str().ok().map(str::trim);
        let (number, now) = (|name| text(name)?.parse::<u64>().ok(), Timestamp::now());
        let until = |time: Timestamp| time.duration_since(now).try_into().unwrap_or_default();
        let date = || jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(text("retry-after")?).ok();
        let retry_after = number("retry-after").map(Duration::from_secs).or_else(|| date().map(until));

        let is_spent = response.status() == StatusCode::TOO_MANY_REQUESTS || number("x-ratelimit-remaining") == Some(0);
        // Some give an epoch second, and some the seconds that are left.
        let reset = number("x-ratelimit-reset").filter(|_| is_spent).map(|reset| {
            let left = if reset > 1_000_000_000 {
                Timestamp::from_second(reset as i64).map(until).unwrap_or_default()
            } else {
                Duration::from_secs(reset)
            };
            left.min(Duration::from_secs(3600)) + Duration::from_millis(250)
        });
        let is_heavy = number("x-mbx-used-weight-1m").is_some_and(|used| used >= self.pace.most_weight);
        retry_after.or(reset).or(is_heavy.then(|| Duration::from_secs(61 - now.as_second().rem_euclid(60) as u64)))
    }
}

fn passing(error: reqwest::Error) -> RequestError {
    RequestError::Passing(root_cause(&error.without_url()))
}

async fn body(mut response: Response, most_bytes: usize) -> Result<Vec<u8>, RequestError> {
    let mut bytes = Vec::new();
    while let Some(piece) = response.chunk().await.map_err(passing)? {
        if bytes.len() + piece.len() > most_bytes {
            return Err(RequestError::Passing(format!("the reply is over the limit of {} MiB", most_bytes >> 20)));
        }
        bytes.extend(piece);
    }
    Ok(bytes)
}

fn text(bytes: &[u8]) -> String {
    encoding_rs::UTF_8.decode(bytes).0.into_owned()
}

fn failure(status: StatusCode, body: &str) -> RequestError {
    let json: serde_json::Value = serde_json::from_str(body).unwrap_or_default();
    let is_sentence = |text: &&str| text.len() < 200 && text.starts_with(char::is_uppercase) && !text.contains('<');
    let said = ["message", "msg", "error"].into_iter().find_map(|key| json[key].as_str());
    let said = said.or(Some(body.trim()).filter(is_sentence));
    let cause = format!("HTTP {}{}", status.as_u16(), said.map(|said| format!(", {said}")).unwrap_or_default());
    match status.as_u16() {
        401 => RequestError::Unauthorized(cause),
        402 => RequestError::Spent(cause),
        403 => RequestError::Forbidden(cause),
        404 => RequestError::NotFound(cause),
        400 | 422 => RequestError::Rejected(cause),
        451 => RequestError::Blocked,
        300..400 => RequestError::Passing(format!("{cause}, a redirect to another site, which is not followed")),
        _ => RequestError::Passing(cause),
    }
}

/// The provider's own address, or the one in the settings, which may leave out the usual path. The error completes
/// "the feed NAME ...".
pub fn base_url(given: Option<&str>, usual: &str) -> Result<Url, String> {
    let parse = |text| Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let urls = parse(given.unwrap_or(usual)).zip(parse(usual));
    let (mut url, usual) = urls.ok_or("needs a url that starts with https:// or http://")?;
    if url.path() == "/" {
        url.set_path(usual.path());
    }
    Ok(url)
}

pub fn below(base: &Url, segments: &[&str]) -> Url {
    let mut url = base.clone();
    let _ = url.path_segments_mut().map(|mut path| _ = path.pop_if_empty().extend(segments));
    url
}

/// For a part of a path or a query.
pub fn escaped(text: &str) -> String {
    const KEPT: &percent_encoding::AsciiSet =
        &percent_encoding::NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');
    percent_encoding::utf8_percent_encode(text, KEPT).to_string()
}
