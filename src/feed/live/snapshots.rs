//! Fills the board from a provider's REST snapshot, and keeps previous closes current.

use std::{collections::HashMap, time::Duration};

use reqwest::{Client, RequestBuilder, StatusCode, redirect};
use tokio::{sync::Notify, time::sleep};

use super::{Live, health::Health};
use crate::{
    client::native::root_cause,
    model::{Symbol, Tick},
};

const REFRESH_EVERY: Duration = Duration::from_secs(3600);
const FIRST_RETRY: Duration = Duration::from_secs(5);
const REPLY_BYTES: usize = 8 << 20;
/// Requests that go at once. After them come 54 a minute at most, which every free plan allows.
const BURST: usize = 6;
const PACE: Duration = Duration::from_millis(1120);

pub struct Source {
    pub symbols_per_request: usize,
    pub request: fn(&Live, &Client, &[Symbol]) -> RequestBuilder,
    /// A symbol's day so far, from a reply. None if the provider does not know the symbol.
    pub read: fn(&str, &Symbol) -> Option<Tick>,
}

enum Failure {
    Denied,
    /// The plan does not cover these symbols, or they are malformed.
    Unknown,
    Passing(String),
}

/// Returns why the key was refused.
pub async fn run(live: &Live, health: &Health<'_>, primed: &Notify) -> String {
    let Some(source) = &live.provider.snapshots else {
        primed.notify_one();
        return std::future::pending().await;
    };
    // A redirect would take the key to another host.
    let client = Client::builder().redirect(redirect::Policy::none()).timeout(Duration::from_secs(15)).build();
    let client = client.map_err(|error| root_cause(&error));
    let (mut last, mut retry) = (HashMap::new(), FIRST_RETRY);
    loop {
        let (mut unknown, mut failed) = (Vec::new(), None);
        for (index, symbols) in live.symbols.chunks(source.symbols_per_request).enumerate() {
            if index >= BURST {
                primed.notify_one();
                sleep(PACE).await;
            }
            let reply = match &client {
                Ok(client) => fetch((source.request)(live, client, symbols)).await,
                Err(cause) => Err(Failure::Passing(cause.clone())),
            };
            let reply = match reply {
                Ok(reply) => reply,
                Err(Failure::Unknown) => String::new(),
                Err(Failure::Denied) => return "HTTP 401".into(),
                Err(Failure::Passing(cause)) => {
                    failed = Some(format!("no snapshot, so no previous close: {cause}"));
                    break;
                }
            };
            let mut fresh = Vec::new();
            for symbol in symbols {
                match (source.read)(&reply, symbol) {
                    Some(tick) => {
                        fresh.extend((last.insert(symbol, tick.clone()).as_ref() != Some(&tick)).then_some(tick))
                    }
                    None => unknown.push(symbol.as_str()),
                }
            }
            health.ticks(fresh).await;
        }
        let wait = if failed.is_some() { retry } else { REFRESH_EVERY };
        retry = if failed.is_some() { (retry * 2).min(REFRESH_EVERY / 12) } else { FIRST_RETRY };
        let unknown =
            (!unknown.is_empty()).then(|| format!("unknown symbol, or not in the plan: {}", unknown.join(", ")));
        health.update(|facts| facts.snapshot = failed.or(unknown)).await;
        primed.notify_one();
        sleep(wait).await;
    }
}

async fn fetch(request: RequestBuilder) -> Result<String, Failure> {
    let passing = |error: reqwest::Error| Failure::Passing(root_cause(&error.without_url()));
    let mut response = request.send().await.map_err(passing)?;
    match response.status() {
        StatusCode::OK => {}
        StatusCode::UNAUTHORIZED => return Err(Failure::Denied),
        StatusCode::BAD_REQUEST | StatusCode::FORBIDDEN | StatusCode::UNPROCESSABLE_ENTITY => {
            return Err(Failure::Unknown);
        }
        status => return Err(Failure::Passing(format!("HTTP {status}"))),
    }
    let mut reply = Vec::new();
    while let Some(piece) = response.chunk().await.map_err(passing)? {
        reply.extend(piece);
        if reply.len() > REPLY_BYTES {
            return Err(Failure::Passing(format!("the reply is over the limit of {} MiB", REPLY_BYTES >> 20)));
        }
    }
    Ok(String::from_utf8_lossy(&reply).into_owned())
}
