//! One request to a destination, within limits, and its answer without secrets.

use std::{sync::OnceLock, time::Duration};

use reqwest::{Client, RequestBuilder, redirect};
use serde_json::Value;
use tickwire_model::{invalid::printable, limits};

use super::kind::DestinationReply;

const TIMEOUT: Duration = Duration::from_secs(15);
const CHARACTERS_QUOTED: usize = 200;

pub struct Post {
    /// Made when it is first needed, since that reads the system's certificates.
    client: OnceLock<Result<Client, String>>,
    secrets: Vec<String>,
}

impl Post {
    pub fn new(secrets: Vec<String>) -> Self {
        Self { client: OnceLock::new(), secrets }
    }

    /// The error says why there was no answer.
    pub async fn send(&self, request: impl FnOnce(&Client) -> RequestBuilder) -> Result<DestinationReply, String> {
        let builder = || {
            Client::builder()
                .user_agent(concat!("tickwire/", env!("CARGO_PKG_VERSION")))
                .redirect(redirect::Policy::none())
        };
        let client =
            self.client.get_or_init(|| builder().timeout(TIMEOUT).build().map_err(|error| self.explain(error)));
        let mut response = request(client.as_ref()?).send().await.map_err(|error| self.explain(error))?;
        let (status, headers, mut body) =
            (response.status().as_u16(), std::mem::take(response.headers_mut()), Vec::new());
        // The status is the answer, so a body that is cut off or too long changes nothing.
        while let Ok(Some(piece)) = response.chunk().await
            && body.len() + piece.len() <= limits::REPLY_BYTES
        {
            body.extend(piece);
        }
        let (json, text): (Value, _) =
            (serde_json::from_slice(&body).unwrap_or_default(), String::from_utf8_lossy(&body));
        let said =
            ["description", "error", "message"].into_iter().find_map(|key| json[key].as_str()).unwrap_or(text.trim());
        let said = Some(said)
            .filter(|said| !said.is_empty() && !said.starts_with('<'))
            .map(|said| format!(", {}", self.harmless(said)));
        Ok(DestinationReply { status, headers, cause: format!("HTTP {status}{}", said.unwrap_or_default()), json })
    }

    fn explain(&self, error: reqwest::Error) -> String {
        if error.is_timeout() {
            return format!("no answer within {} s", TIMEOUT.as_secs());
        }
        let error = error.without_url();
        let causes = std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source());
        self.harmless(&causes.last().map(ToString::to_string).unwrap_or_default())
    }

    fn harmless(&self, text: &str) -> String {
        // Cut well past what is shown, so that no secret is cut in two before it is found.
        let text = text[..text.floor_char_boundary(20 * CHARACTERS_QUOTED)].to_owned();
        let text = self.secrets.iter().fold(text, |text, secret| text.replace(secret, "…"));
        printable(&text.chars().take(CHARACTERS_QUOTED).collect::<String>())
    }
}
