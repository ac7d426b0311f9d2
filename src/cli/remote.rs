//! Requests to a running server, for commands with `--url`.

use std::{ops::Range, time::Duration};

use reqwest::{Client, Method, StatusCode, Url, redirect::Policy};
use serde::Deserialize;
use tickwire_model::{Candle, Symbol, candle::Candles, invalid::root_cause, json, limits, time};

/// For a server that cannot take entries just now. A repeat changes nothing.
const ATTEMPTS: u32 = 10;

pub struct Remote {
    client: Client,
    url: Url,
    token: Option<String>,
}

#[derive(Default, Deserialize)]
struct Answer {
    changed: Option<usize>,
    market: Option<String>,
    detail: Option<String>,
}

pub fn server_url(text: &str) -> Result<Url, String> {
    let url = Url::parse(text).ok().filter(|url| ["http", "https"].contains(&url.scheme()));
    url.ok_or_else(|| "write the server's address, such as http://127.0.0.1:3000".into())
}

impl Remote {
    pub fn new(mut url: Url, token: Option<String>) -> Result<Self, String> {
        url.set_path(&format!("{}/", url.path().trim_end_matches('/').trim_end_matches("/candles")));
        let client = Client::builder().redirect(Policy::none()).timeout(Duration::from_secs(60)).build();
        Ok(Self { client: client.map_err(|error| root_cause(&error))?, url, token })
    }

    /// Returns how many were new or different.
    pub async fn put(&self, candles: &Candles) -> Result<usize, String> {
        let (body, mut attempts) = (json::encode(candles), 1);
        loop {
            match self
                .ask(Method::POST, &["candles"], body.clone())
                .await
                .map_err(|error| format!("--url cannot be reached: {}", root_cause(&error)))?
            {
                (StatusCode::OK, Answer { changed: Some(changed), .. }) => return Ok(changed),
                (StatusCode::SERVICE_UNAVAILABLE, _) if attempts < ATTEMPTS => attempts += 1,
                (StatusCode::METHOD_NOT_ALLOWED, _) => return Err("that server takes no candles; upgrade it".into()),
                (StatusCode::UNAUTHORIZED, _) if self.token.is_none() => {
                    return Err("the server asks for a token with the manage scope; give --token or --secret".into());
                }
                (_, Answer { detail: Some(detail), .. }) => return Err(detail),
                (status, _) => return Err(format!("--url answers {status}, and not as Tickwire does")),
            }
            tokio::time::sleep(Duration::from_secs(1)).await;
        }
    }

    /// Those that start in these epoch seconds. None if the server does not show them.
    pub async fn stored(&self, batch: &Candles, period: Range<i64>) -> Option<Vec<Candle>> {
        let [from, to] = [period.start, period.end].map(|second| time::at_second(second).to_string());
        let (limit, adjusted) = (limits::ANSWER_CANDLES.to_string(), batch.adjusted.unwrap_or(true).to_string());
        let mut url = self.address(&["candles"]);
        url.query_pairs_mut().extend_pairs([("symbol", batch.symbol.as_str()), ("interval", batch.interval.name())]);
        url.query_pairs_mut().extend_pairs([("from", from), ("to", to), ("limit", limit), ("adjusted", adjusted)]);
        match self.send(Method::GET, url, String::new()).await.ok()? {
            (StatusCode::NOT_FOUND, _) => Some(Vec::new()),
            (_, body) => serde_json::from_slice::<Candles>(&body).ok().map(|stored| stored.candles),
        }
    }

    /// Unless the symbol has one.
    pub async fn give_market(&self, symbol: &Symbol, market: &str) -> Result<(), String> {
        let ask = async |body: serde_json::Value| {
            let answer = self.ask(Method::PATCH, &["instruments", symbol.as_str()], body.to_string()).await;
            match answer.map_err(|error| format!("--url cannot be reached: {}", root_cause(&error)))? {
                (StatusCode::OK, answer) => Ok(answer.market),
                (status, answer) => Err(answer.detail.unwrap_or_else(|| format!("--url answers {status}"))),
            }
        };
        if ask(serde_json::json!({})).await?.is_none() {
            ask(serde_json::json!({"market": market})).await?;
        }
        Ok(())
    }

    /// The body of a success. A refusal comes in the server's words.
    pub async fn call(&self, method: Method, path: &[&str], body: String) -> Result<Vec<u8>, String> {
        let answer = self.send(method, self.address(path), body).await;
        match answer.map_err(|error| format!("--url cannot be reached: {}", root_cause(&error)))? {
            (status, body) if status.is_success() => Ok(body),
            (StatusCode::UNAUTHORIZED, _) if self.token.is_none() => {
                Err("the server asks for a token; give --token or --secret".into())
            }
            (status, body) => {
                Err(read(&body).detail.unwrap_or_else(|| format!("--url answers {status}, and not as Tickwire does")))
            }
        }
    }

    async fn ask(&self, method: Method, path: &[&str], body: String) -> reqwest::Result<(StatusCode, Answer)> {
        self.send(method, self.address(path), body).await.map(|(status, body)| (status, read(&body)))
    }

    fn address(&self, path: &[&str]) -> Url {
        let mut url = self.url.clone();
        let _ = url.path_segments_mut().map(|mut segments| _ = segments.pop_if_empty().extend(path));
        url
    }

    async fn send(&self, method: Method, url: Url, body: String) -> reqwest::Result<(StatusCode, Vec<u8>)> {
        let mut request = self.client.request(method, url).header("content-type", "application/json").body(body);
        if let Some(token) = &self.token {
            request = request.bearer_auth(token.trim());
        }
        let mut response = request.send().await?;
        let mut text = Vec::new();
        while text.len() < limits::REPLY_BYTES
            && let Some(chunk) = response.chunk().await?
        {
            text.extend(chunk);
        }
        Ok((response.status(), text))
    }
}

fn read(body: &[u8]) -> Answer {
    serde_json::from_slice(body).unwrap_or_default()
}
