//! A webhook, signed as Standard Webhooks has it.

use std::{sync::Arc, time::Duration};

use base64::{Engine, prelude::BASE64_STANDARD};
use jiff::Timestamp;
use reqwest::{Client, RequestBuilder, Url};
use ring::hmac;
use serde::Serialize;
use tickwire_model::{alert::Firing, alert_view::FiringView, json};

use super::{
    kind::{DestinationReply, DestinationSettings, Kind, Letter, SendOutcome, post_json},
    wording::Wording,
};

/// The standard suggests bodies under 20 kB.
const FIRINGS_BYTES: usize = 19_000;
const KEY_BYTES: std::ops::RangeInclusive<usize> = 24..=64;

struct Webhook {
    url: Url,
    /// More than one while they are rotated.
    keys: Vec<hmac::Key>,
}

#[derive(Serialize)]
struct Told {
    #[serde(flatten)]
    firing: FiringView,
    #[serde(skip_serializing_if = "Option::is_none")]
    link: Option<String>,
}

pub fn build(settings: &mut DestinationSettings) -> Result<Box<dyn Kind>, String> {
    const ADVICE: &str =
        "needs a secret: whsec_ and 24 to 64 bytes in base64, as from `echo whsec_$(openssl rand -base64 32)`";
    let key = |secret: &str| {
        let bytes = BASE64_STANDARD.decode(secret.strip_prefix("whsec_").unwrap_or(secret)).ok();
        bytes.filter(|bytes| KEY_BYTES.contains(&bytes.len())).map(|bytes| hmac::Key::new(hmac::HMAC_SHA256, &bytes))
    };
    let url = settings.take_url()?;
    let keys: Option<Vec<_>> = settings.secret.take().unwrap_or_default().split_whitespace().map(key).collect();
    Ok(Box::new(Webhook { url, keys: keys.filter(|keys| !keys.is_empty()).ok_or(ADVICE)? }))
}

fn letter(id: String, event: &str, time: Timestamp, data: String) -> Letter {
    Letter { id, body: format!(r#"{{"type":"{event}","timestamp":"{time}","data":{data}}}"#) }
}

impl Kind for Webhook {
    fn letters(&self, firings: &[Arc<Firing>], wording: &Wording) -> Vec<Letter> {
        let mut parts: Vec<(&Firing, String)> = Vec::new();
        for firing in firings {
            let told = json::encode(&Told { firing: firing.bare_view(), link: wording.chart(&firing.symbol) });
            match parts.last_mut().filter(|(_, part)| part.len() + told.len() < FIRINGS_BYTES) {
                Some((_, part)) => part.extend([",", &told]),
                None => parts.push((firing, told)),
            }
        }
        let whole = |(first, part): (&Firing, String)| {
            letter(first.id.to_string(), "alert.fired", first.evidence.time, format!(r#"{{"firings":[{part}]}}"#))
        };
        parts.into_iter().map(whole).collect()
    }

    fn trial(&self, text: &str) -> Letter {
        letter(
            format!("trial-{:x}", fastrand::u64(..)),
            "alert.test",
            Timestamp::now(),
            format!(r#"{{"text":{}}}"#, json::encode(&text)),
        )
    }

    fn request(&self, client: &Client, letter: &Letter, now: Timestamp) -> RequestBuilder {
        post_json(client, &self.url, letter)
            .header("webhook-id", &letter.id)
            .header("webhook-timestamp", now.as_second())
            .header("webhook-signature", signature(&self.keys, letter, now.as_second()))
    }

    /// A receiver that is being mended may answer anything, so only 410 is final.
    fn judge(&self, reply: &DestinationReply) -> SendOutcome {
        match reply.status {
            200..300 => SendOutcome::Sent,
            410 => SendOutcome::Gone(reply.cause.clone()),
            _ => reply.retry(None),
        }
    }

    fn pause(&self, _: &DestinationReply) -> Duration {
        Duration::ZERO
    }
}

fn signature(keys: &[hmac::Key], Letter { id, body }: &Letter, second: i64) -> String {
    let sign =
        |key| format!("v1,{}", BASE64_STANDARD.encode(hmac::sign(key, format!("{id}.{second}.{body}").as_bytes())));
    keys.iter().map(sign).collect::<Vec<_>>().join(" ")
}
