//! Discord's webhooks.

use std::{sync::Arc, time::Duration};

use jiff::Timestamp;
use reqwest::{Client, RequestBuilder, Url};
use serde_json::json;
use tickwire_model::alert::Firing;

use super::{
    kind::{DestinationReply, DestinationSettings, Kind, Letter, SendOutcome, post_json, seconds},
    wording::{Medium, Wording},
};

const NO_LINK_PREVIEWS: u32 = 4;
/// Discord wants it in this form.
const USER_AGENT: &str = concat!("DiscordBot (tickwire, ", env!("CARGO_PKG_VERSION"), ")");

struct Discord(Url);

pub fn build(settings: &mut DestinationSettings) -> Result<Box<dyn Kind>, String> {
    let mut url = settings.take_url()?;
    // Without `wait`, it answers 204 even for a message that it has not saved.
    let others: Vec<(String, String)> = url.query_pairs().into_owned().filter(|(key, _)| key != "wait").collect();
    url.query_pairs_mut().clear().extend_pairs(others).append_pair("wait", "true");
    Ok(Box::new(Discord(url)))
}

/// Its markdown cannot be turned off. Within a link a backslash would stay, so there only brackets get one.
fn escape(text: &str) -> String {
    let escape_word = |word: &str| {
        let is_link = ["https://", "http://"].iter().any(|scheme| word.starts_with(scheme));
        let signs = if is_link { "[]<>" } else { r"\*_~`|>#-[]<" };
        word.chars().flat_map(|c| signs.contains(c).then_some('\\').into_iter().chain([c])).collect::<String>()
    };
    text.split_inclusive(char::is_whitespace).map(escape_word).collect()
}

fn letter(text: String) -> Letter {
    json!({"content": text, "allowed_mentions": {"parse": []}, "flags": NO_LINK_PREVIEWS}).into()
}

impl Kind for Discord {
    fn letters(&self, firings: &[Arc<Firing>], wording: &Wording) -> Vec<Letter> {
        wording.messages(firings, Medium { room: 2000, escape }).into_iter().map(letter).collect()
    }

    fn trial(&self, text: &str) -> Letter {
        letter(escape(text))
    }

    fn request(&self, client: &Client, letter: &Letter, _: Timestamp) -> RequestBuilder {
        post_json(client, &self.0, letter).header("user-agent", USER_AGENT)
    }

    fn judge(&self, reply: &DestinationReply) -> SendOutcome {
        match reply.status {
            404 => SendOutcome::Gone(reply.cause.clone()),
            429 => reply.retry(reply.json["retry_after"].as_f64()),
            _ => reply.usual_verdict(),
        }
    }

    fn pause(&self, reply: &DestinationReply) -> Duration {
        let reset =
            reply.header("x-ratelimit-reset-after").filter(|_| reply.header("x-ratelimit-remaining") == Some("0"));
        seconds(reset.and_then(|text| text.parse().ok())).max(Duration::from_secs(1))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_link_in_a_note_stays_whole() {
        let note = "a_b https://e.example/q3-call_notes#top [x](https://e.example/a-b)";
        assert_eq!(super::escape(note), r"a\_b https://e.example/q3-call_notes#top \[x\](https://e.example/a\-b)");
    }
}
