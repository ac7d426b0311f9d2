//! Sends firings to their destinations, with one file for each kind.

mod discord;
mod kind;
mod ntfy;
mod post;
mod slack;
mod telegram;
mod webhook;
mod wording;

use std::{sync::Arc, time::Duration};

use jiff::Timestamp;
use reqwest::Url;
use tickwire_model::{alert::Firing, alert_view::Trial, invalid::quoted};
use tokio::{
    sync::Mutex,
    time::{Instant, sleep_until},
};

pub use kind::{DestinationSettings, SendOutcome};
pub use wording::Wording;

use kind::{Build, DestinationReply, Kind, Letter};
use post::Post;

const KINDS: [(&str, Build); 5] = [
    ("webhook", webhook::build),
    ("ntfy", ntfy::build),
    ("slack", slack::build),
    ("discord", discord::build),
    ("telegram", telegram::build),
];
/// A trial does not wait out a long `Retry-After`.
const TRIAL_PATIENCE: Duration = Duration::from_secs(5);

pub struct Destination {
    pub name: String,
    pub kind_name: &'static str,
    kind: Box<dyn Kind>,
    post: Post,
    turn: Mutex<Turn>,
}

struct Turn {
    not_before: Instant,
    /// Why the service must not be called again. A trial that works lifts it.
    gone: Option<String>,
}

/// The messages of one batch, and how many of them have gone.
pub struct Sending {
    letters: Vec<Letter>,
    sent: usize,
}

impl Destination {
    /// The error completes "the destination NAME ...", and never holds the address.
    pub fn new(name: &str, kind: &str, mut settings: DestinationSettings) -> Result<Self, String> {
        let names = || KINDS.map(|(name, _)| name).join(", ");
        let (kind_name, build) = KINDS
            .into_iter()
            .find(|(name, _)| *name == kind)
            .ok_or_else(|| format!("has the kind {}, which is not one of {}", quoted(kind), names()))?;
        let secrets = settings.secrets();
        let kind = build(&mut settings)?;
        if let Some(key) = settings.unused() {
            return Err(format!("has a {key}, which {kind_name} does not take"));
        }
        Ok(Self {
            name: name.into(),
            kind_name,
            kind,
            post: Post::new(secrets),
            turn: Turn { not_before: Instant::now(), gone: None }.into(),
        })
    }

    pub fn prepare(&self, firings: &[Arc<Firing>], wording: &Wording) -> Sending {
        Sending { letters: self.kind.letters(firings, wording), sent: 0 }
    }

    /// Goes on from where the last call stopped.
    pub async fn send(&self, sending: &mut Sending) -> SendOutcome {
        while let Some(letter) = sending.letters.get(sending.sent) {
            if let Some(cause) = self.turn.lock().await.gone.clone() {
                return SendOutcome::Gone(cause);
            }
            match self.exchange(letter).await.1 {
                SendOutcome::Sent => sending.sent += 1,
                other => return other,
            }
        }
        SendOutcome::Sent
    }

    pub async fn try_out(&self) -> Trial {
        let letter = self.kind.trial(&format!("This is a trial message from Tickwire to {}.", self.name));
        let is_held = self.turn.try_lock().is_ok_and(|turn| turn.not_before > Instant::now() + TRIAL_PATIENCE);
        let (status, verdict) = if is_held {
            (None, SendOutcome::Failed("it has asked for a pause, which is not over".into()))
        } else {
            self.exchange(&letter).await
        };
        match verdict {
            SendOutcome::Sent => Trial { ok: true, status, detail: "It was accepted.".into() },
            SendOutcome::Retry { cause, .. } | SendOutcome::Failed(cause) | SendOutcome::Gone(cause) => {
                Trial { ok: false, status, detail: cause }
            }
        }
    }

    /// One message at a time, at the service's pace.
    async fn exchange(&self, letter: &Letter) -> (Option<u16>, SendOutcome) {
        let mut turn = self.turn.lock().await;
        if turn.not_before > Instant::now() {
            sleep_until(turn.not_before).await;
        }
        let reply: DestinationReply =
            match self.post.send(|client| self.kind.request(client, letter, Timestamp::now())).await {
                Ok(reply) => reply,
                Err(cause) => return (None, SendOutcome::Retry { cause, after: Duration::ZERO }),
            };
        let verdict = self.kind.judge(&reply);
        let asked = if let SendOutcome::Retry { after, .. } = verdict { after } else { Duration::ZERO };
        turn.not_before = Instant::now() + self.kind.pause(&reply).max(asked);
        match &verdict {
            SendOutcome::Gone(cause) => {
                turn.gone = Some(format!("{cause}; it is not called again until a restart, or a trial that works"))
            }
            SendOutcome::Sent => turn.gone = None,
            SendOutcome::Retry { .. } | SendOutcome::Failed(_) => {}
        }
        (Some(reply.status), verdict)
    }
}

/// For `--public-url`: without a slash at its end.
pub fn parse_public_url(text: &str) -> Result<String, String> {
    let is_plain = |url: &Url| {
        matches!(url.scheme(), "http" | "https")
            && url.query().or(url.fragment()).is_none()
            && url.username().is_empty()
    };
    let url = Url::parse(text.trim()).ok().filter(|url| is_plain(url) && url.as_str().len() <= 200);
    url.map(|url| url.as_str().trim_end_matches('/').into())
        .ok_or_else(|| "must be an address such as https://prices.example.com".into())
}
