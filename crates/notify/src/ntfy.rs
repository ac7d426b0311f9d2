//! ntfy. Its JSON form goes to the server's root, and puts no text in a header.

use std::sync::Arc;

use jiff::Timestamp;
use reqwest::{Client, RequestBuilder, Url};
use serde_json::json;
use tickwire_model::alert::Firing;

use super::{
    kind::{DestinationReply, DestinationSettings, Kind, Letter, SendOutcome, post_json},
    wording::{Medium, Wording},
};

/// A message may have 4,096 bytes, and its JSON twice that, were every character escaped.
const ROOM: usize = 3800;
const DAILY_QUOTA_SPENT: u64 = 42908;

struct Ntfy {
    root: Url,
    topic: String,
    token: Option<String>,
}

pub fn build(settings: &mut DestinationSettings) -> Result<Box<dyn Kind>, String> {
    let mut root = settings.take_url()?;
    let path = root.path().trim_end_matches('/').to_owned();
    let is_topic = |topic: &str| {
        (1..=64).contains(&topic.len()) && topic.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
    };
    let (prefix, topic) = path
        .rsplit_once('/')
        .filter(|(_, topic)| is_topic(topic))
        .ok_or("needs a url that ends in a topic of up to 64 letters, digits, - and _")?;
    root.set_path(&format!("{prefix}/"));
    Ok(Box::new(Ntfy { root, topic: topic.into(), token: settings.token.take() }))
}

impl Kind for Ntfy {
    fn letters(&self, firings: &[Arc<Firing>], wording: &Wording) -> Vec<Letter> {
        let chart = if let [only] = firings { wording.chart(&only.symbol) } else { None };
        let letter = |message| {
            let mut body = json!({"topic": self.topic, "title": "Tickwire", "message": message});
            chart.iter().for_each(|chart| body["click"] = json!(chart));
            body.into()
        };
        wording.messages(firings, Medium { room: ROOM, escape: str::to_owned }).into_iter().map(letter).collect()
    }

    fn trial(&self, text: &str) -> Letter {
        json!({"topic": self.topic, "title": "Tickwire", "message": text}).into()
    }

    fn request(&self, client: &Client, letter: &Letter, _: Timestamp) -> RequestBuilder {
        self.token.iter().fold(post_json(client, &self.root, letter), RequestBuilder::bearer_auth)
    }

    /// It sends no `Retry-After`, and allows one more message every five seconds.
    fn judge(&self, reply: &DestinationReply) -> SendOutcome {
        match reply.status {
            429 => reply.retry(Some(if reply.json["code"] == DAILY_QUOTA_SPENT { 3600.0 } else { 5.0 })),
            _ => reply.usual_verdict(),
        }
    }
}
