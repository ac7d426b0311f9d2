//! Slack's incoming webhooks.

use std::sync::Arc;

use jiff::Timestamp;
use reqwest::{Client, RequestBuilder, Url};
use serde_json::json;
use tickwire_model::alert::Firing;

use super::{
    kind::{DestinationSettings, Kind, Letter, post_json},
    wording::{Medium, Wording},
};

struct Slack(Url);

pub fn build(settings: &mut DestinationSettings) -> Result<Box<dyn Kind>, String> {
    let url = settings.take_url()?;
    if url.path().starts_with("/triggers/") {
        return Err("has the url of a workflow's trigger; make an incoming webhook, whose url has /services/".into());
    }
    Ok(Box::new(Slack(url)))
}

/// Mentions and disguised links all need these three.
fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn letter(text: String) -> Letter {
    json!({"text": text, "mrkdwn": false, "unfurl_links": false}).into()
}

impl Kind for Slack {
    fn letters(&self, firings: &[Arc<Firing>], wording: &Wording) -> Vec<Letter> {
        wording.messages(firings, Medium { room: 4000, escape }).into_iter().map(letter).collect()
    }

    fn trial(&self, text: &str) -> Letter {
        letter(escape(text))
    }

    fn request(&self, client: &Client, letter: &Letter, _: Timestamp) -> RequestBuilder {
        post_json(client, &self.0, letter)
    }
}
