//! A Telegram bot's `sendMessage`.

use std::{sync::Arc, time::Duration};

use jiff::Timestamp;
use reqwest::{Client, RequestBuilder, Url};
use serde_json::{Value, json};
use tickwire_model::alert::Firing;

use super::{
    kind::{DestinationReply, DestinationSettings, Kind, Letter, SendOutcome, post_json},
    wording::{Medium, Wording},
};

struct Telegram {
    url: Url,
    chat: Value,
}

pub fn build(settings: &mut DestinationSettings) -> Result<Box<dyn Kind>, String> {
    let token = settings.token.take();
    if token.is_none() && settings.url.is_none() {
        return Err("needs the bot's token".into());
    }
    settings.url.get_or_insert_with(|| "https://api.telegram.org".into());
    let mut url = settings.take_url()?;
    let path = url.path().trim_end_matches('/').trim_end_matches("/sendMessage");
    url.set_path(&format!(
        "{path}{}/sendMessage",
        token.map(|token| format!("/bot{}", token.trim())).unwrap_or_default()
    ));
    let in_url = url.query_pairs().find(|(key, _)| key == "chat_id").map(|(_, chat)| chat.into_owned());
    let chat = match settings.chat_id.take().or(in_url) {
        Some(name) if name.starts_with('@') => json!(name),
        id => json!(
            id.and_then(|id| id.trim().parse::<i64>().ok())
                .ok_or("needs a chat_id, which is a number or a channel's @name")?
        ),
    };
    Ok(Box::new(Telegram { url, chat }))
}

impl Telegram {
    /// Plain text still makes a mention of `@name`, unless that is marked as code.
    fn letter(&self, text: String) -> Letter {
        let (mut entities, mut offset) = (Vec::new(), 0);
        for word in text.split([' ', '\n']) {
            let length = word.encode_utf16().count();
            entities.extend(word.contains('@').then(|| json!({"type": "code", "offset": offset, "length": length})));
            offset += length + 1;
        }
        let mut body = json!({"chat_id": self.chat, "text": text, "link_preview_options": {"is_disabled": true}});
        if !entities.is_empty() {
            body["entities"] = entities.into();
        }
        body.into()
    }
}

impl Kind for Telegram {
    fn letters(&self, firings: &[Arc<Firing>], wording: &Wording) -> Vec<Letter> {
        wording
            .messages(firings, Medium { room: 4096, escape: str::to_owned })
            .into_iter()
            .map(|text| self.letter(text))
            .collect()
    }

    fn trial(&self, text: &str) -> Letter {
        self.letter(text.into())
    }

    fn request(&self, client: &Client, letter: &Letter, _: Timestamp) -> RequestBuilder {
        post_json(client, &self.url, letter)
    }

    fn judge(&self, reply: &DestinationReply) -> SendOutcome {
        let parameters = &reply.json["parameters"];
        match (reply.status, parameters["migrate_to_chat_id"].as_i64()) {
            (429, _) => reply.retry(parameters["retry_after"].as_f64()),
            (_, Some(chat)) => SendOutcome::Failed(format!("{}; set chat_id to {chat}", reply.cause)),
            _ if reply.json["ok"] == false && reply.status < 300 => SendOutcome::Failed(reply.cause.clone()),
            _ => reply.usual_verdict(),
        }
    }

    /// A person's chat takes a message a second, and a group twenty a minute.
    fn pause(&self, _: &DestinationReply) -> Duration {
        Duration::from_secs(if self.chat.as_i64().is_some_and(i64::is_positive) { 1 } else { 3 })
    }
}
