//! What a kind of destination has to say for itself.

use std::{sync::Arc, time::Duration};

use jiff::Timestamp;
use reqwest::{Client, RequestBuilder, Url, header::HeaderMap};
use serde_json::Value;
use tickwire_model::alert::Firing;

use super::wording::Wording;

/// No answer makes it wait longer than this.
const LONGEST_WAIT: Duration = Duration::from_secs(86_400);

/// It takes what it uses out of the settings. The error completes "the destination NAME ...".
pub type Build = fn(&mut DestinationSettings) -> Result<Box<dyn Kind>, String>;

pub trait Kind: Send + Sync {
    /// The same firings always make the same letters.
    fn letters(&self, firings: &[Arc<Firing>], wording: &Wording) -> Vec<Letter>;

    fn trial(&self, text: &str) -> Letter;

    fn request(&self, client: &Client, letter: &Letter, now: Timestamp) -> RequestBuilder;

    fn judge(&self, reply: &DestinationReply) -> SendOutcome {
        reply.usual_verdict()
    }

    /// The least time until the next message.
    fn pause(&self, _reply: &DestinationReply) -> Duration {
        Duration::from_secs(1)
    }
}

/// One request's worth.
pub struct Letter {
    /// Only a webhook has a use for it.
    pub id: String,
    pub body: String,
}

impl From<Value> for Letter {
    fn from(body: Value) -> Self {
        Self { id: String::new(), body: body.to_string() }
    }
}

#[derive(Debug)]
pub enum SendOutcome {
    Sent,
    /// `after` is the least that the service wants to be left alone.
    Retry {
        cause: String,
        after: Duration,
    },
    Failed(String),
    /// It has failed, and must not be called again.
    Gone(String),
}

pub struct DestinationReply {
    pub status: u16,
    pub headers: HeaderMap,
    /// Null if the body is no JSON.
    pub json: Value,
    /// The status and the service's own words, without secrets.
    pub cause: String,
}

impl DestinationReply {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok().map(str::trim)
    }

    pub fn usual_verdict(&self) -> SendOutcome {
        match self.status {
            200..300 => SendOutcome::Sent,
            408 | 429 | 500.. => self.retry(None),
            _ => SendOutcome::Failed(self.cause.clone()),
        }
    }

    /// After `Retry-After`, or after so many seconds if that is longer.
    pub fn retry(&self, least: Option<f64>) -> SendOutcome {
        let text = self.header("retry-after");
        let date = text.and_then(|text| jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(text).ok());
        let asked = text
            .and_then(|text| text.parse().ok())
            .or(date.map(|date| date.duration_since(Timestamp::now()).as_secs_f64()));
        SendOutcome::Retry { cause: self.cause.clone(), after: seconds(asked).max(seconds(least)) }
    }
}

/// Of a number from outside.
pub fn seconds(number: Option<f64>) -> Duration {
    number
        .and_then(|number| Duration::try_from_secs_f64(number.min(LONGEST_WAIT.as_secs_f64())).ok())
        .unwrap_or_default()
}

pub fn post_json(client: &Client, url: &Url, letter: &Letter) -> RequestBuilder {
    client.post(url.clone()).header("content-type", "application/json").body(letter.body.clone())
}

/// A destination's keys in the settings file.
pub struct DestinationSettings {
    pub url: Option<String>,
    pub secret: Option<String>,
    pub token: Option<String>,
    pub chat_id: Option<String>,
}

impl DestinationSettings {
    pub(super) fn take_url(&mut self) -> Result<Url, String> {
        let url = Url::parse(self.url.take().ok_or("needs a url")?.trim()).ok();
        url.filter(|url| matches!(url.scheme(), "http" | "https"))
            .ok_or_else(|| "has a url that is no http:// or https:// address".into())
    }

    pub(super) fn unused(&self) -> Option<&'static str> {
        let keys = [("secret", &self.secret), ("token", &self.token), ("chat_id", &self.chat_id)];
        keys.into_iter().find(|(_, value)| value.is_some()).map(|(key, _)| key)
    }

    /// The pieces that must not show, should a service repeat them. The longest come first.
    pub(super) fn secrets(&self) -> Vec<String> {
        let pieces = self
            .url
            .iter()
            .flat_map(|url| url.split(['/', '?', '&', '=', '@', ':']))
            .filter(|piece| !piece.starts_with("http"));
        let mut secrets: Vec<_> =
            pieces.chain(self.token.as_deref()).filter(|piece| piece.len() > 3).map(String::from).collect();
        secrets.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
        secrets
    }
}
