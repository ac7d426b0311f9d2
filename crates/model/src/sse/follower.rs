//! When to reconnect, from which id, and when to give up. No sockets and no clock.

use std::time::Duration;

use serde::Deserialize;

use crate::{
    Backoff, CloseReason, Hello,
    event::{self, Because},
    invalid::printable,
    sse::{self, Event, Parser, TooLarge},
};

const DEFAULT_RETRY: Duration = Duration::from_secs(1);
const MAX_BACKOFF: Duration = Duration::from_secs(15);
/// A longer `retry:` is more likely a mistake than a wish.
const MAX_RETRY: Duration = Duration::from_secs(3600);
/// The silence allowed to a server that has not said how often it beats.
const DEFAULT_SILENCE: Duration = Duration::from_secs(90);
const RESPONSE_TIMEOUT: Duration = Duration::from_secs(20);

/// Why a connection ended.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Interruption {
    /// Trouble that may pass.
    Dropped(String),
    Stopped(Stop),
}

/// Why reconnecting would not help.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Stop {
    #[error("the server ended the stream")]
    Finished,
    #[error("the server answered {status}: {detail}")]
    Refused { status: u16, detail: String },
    #[error("{0}")]
    Unreadable(String),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Next {
    Retry { after: Duration, cause: String },
    Stop(Stop),
}

#[derive(Debug, Default)]
pub struct Follower {
    parser: Parser,
    /// Attempts in a row that brought no event.
    failures: u32,
    heartbeat: Option<Duration>,
    closed: Option<CloseReason>,
}

impl Follower {
    pub fn new(last_id: String) -> Self {
        Self { parser: Parser::resuming(last_id), ..Self::default() }
    }

    pub fn last_id(&self) -> Option<&str> {
        Some(self.parser.last_id()).filter(|id| !id.is_empty())
    }

    /// Whether a response is a stream to read. If not, [`Self::refusal`] says what it means.
    pub fn accepts(status: u16, content_type: &str) -> bool {
        status == 200 && sse::is_event_stream(content_type)
    }

    pub fn refusal(status: u16, content_type: &str, body: &[u8]) -> Interruption {
        #[derive(Deserialize)]
        struct Problem {
            detail: String,
        }
        match status {
            204 => Interruption::Stopped(Stop::Finished),
            408 | 425 | 429 | 500.. => Interruption::Dropped(format!("the server answered {status}")),
            200 => Interruption::Stopped(Stop::Unreadable(format!(
                "the answer is not an event stream: its type is \"{}\", not {}",
                printable(content_type),
                sse::CONTENT_TYPE
            ))),
            _ => {
                let problem = serde_json::from_slice::<Problem>(body);
                let detail = problem.map_or_else(|_| "no stream here".into(), |problem| printable(&problem.detail));
                Interruption::Stopped(Stop::Refused { status, detail })
            }
        }
    }

    pub fn response_timeout(&self) -> Duration {
        self.silence_timeout().min(RESPONSE_TIMEOUT)
    }

    /// Two missed heartbeats, and a little for the way.
    pub fn silence_timeout(&self) -> Duration {
        self.heartbeat.map_or(DEFAULT_SILENCE, |beat| beat * 2 + Duration::from_secs(1))
    }

    pub fn receive(&mut self, bytes: &[u8], events: &mut Vec<Event>) -> Result<(), Interruption> {
        let known = events.len();
        let parsed = self.parser.feed(bytes, events);
        for event in &events[known..] {
            self.failures = 0;
            match event.name.as_str() {
                event::HELLO => {
                    let hello = serde_json::from_str::<Hello>(&event.data).ok();
                    self.heartbeat = hello.map(|hello| Duration::from_millis(hello.heartbeat_ms).min(MAX_RETRY));
                }
                event::CLOSE => self.closed = serde_json::from_str(&event.data).ok().map(|why: Because<_>| why.reason),
                _ => {}
            }
        }
        parsed.map_err(|TooLarge| Interruption::Stopped(Stop::Unreadable(TooLarge.to_string())))
    }

    /// Forgets a connection that the caller let go of on purpose.
    pub fn release(&mut self) {
        self.parser.restart();
        self.closed = None;
    }

    /// Decides what follows a connection. `random`, from 0 to 1, keeps clients from returning in step.
    pub fn interrupted(&mut self, interruption: Interruption, random: f64) -> Next {
        let closed = self.closed;
        self.release();
        let cause = match (interruption, closed) {
            (Interruption::Stopped(stop), _) => return Next::Stop(stop),
            // A Tickwire server would only answer 204 now. Another's `close` may mean anything.
            (_, Some(CloseReason::Done | CloseReason::Kicked)) if self.heartbeat.is_some() => {
                return Next::Stop(Stop::Finished);
            }
            (Interruption::Dropped(cause), _) => cause,
        };
        let retry = self.parser.retry().unwrap_or(DEFAULT_RETRY).min(MAX_RETRY);
        let backoff = match self.failures {
            0 => Duration::ZERO,
            failures => Backoff::new(retry.max(Duration::from_millis(50)), MAX_BACKOFF).after(failures),
        };
        self.failures = self.failures.saturating_add(1);
        Next::Retry { after: backoff.mul_f64(0.5 + random.clamp(0.0, 1.0) / 2.0).max(retry), cause }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HELLO: &str = "event: hello\ndata: {\"stream\":\"a\",\"resumed\":false,\"heartbeat_ms\":3000,\"feed\":\
                         {\"name\":\"none\",\"state\":\"idle\",\"simulated\":false,\"change_basis\":\"day\"}}\n\n";

    fn wait_after_drop(follower: &mut Follower) -> Option<u128> {
        match follower.interrupted(Interruption::Dropped(String::new()), 1.0) {
            Next::Retry { after, .. } => Some(after.as_millis()),
            Next::Stop(_) => None,
        }
    }

    #[test]
    fn backoff_grows_to_a_cap_and_an_event_resets_it() {
        let mut follower = Follower::new("7".into());
        follower.receive(b"retry: 2000\n", &mut Vec::new()).unwrap();
        let waits: Vec<_> = (0..100).map(|_| wait_after_drop(&mut follower).unwrap()).collect();
        assert_eq!((&waits[..5], waits[99]), (&[2000, 4000, 8000, 15000, 15000][..], 15000));
        assert_eq!(follower.last_id(), Some("7"));

        follower.receive(b"id: 8\ndata: x\n\nid: 9\ndata: cut", &mut Vec::new()).unwrap();
        assert_eq!((wait_after_drop(&mut follower), follower.last_id()), (Some(2000), Some("8")));
    }

    #[test]
    fn the_watchdog_allows_two_heartbeats() {
        let mut follower = Follower::default();
        follower.receive(HELLO.as_bytes(), &mut Vec::new()).unwrap();
        assert_eq!(follower.silence_timeout(), Duration::from_secs(7));
    }

    #[test]
    fn only_a_final_close_stops_it() {
        for (reason, goes_on) in
            [("done", false), ("kicked", false), ("shutdown", true), ("full", true), ("error", true)]
        {
            let mut follower = Follower::default();
            let stream = format!("{HELLO}event: close\ndata: {{\"reason\":\"{reason}\"}}\n\n");
            follower.receive(stream.as_bytes(), &mut Vec::new()).unwrap();
            assert_eq!(wait_after_drop(&mut follower).is_some(), goes_on, "{reason}");
        }
    }

    #[test]
    fn passing_trouble_is_retried_and_a_refusal_is_explained() {
        assert!(matches!(Follower::refusal(502, "text/html", b""), Interruption::Dropped(_)));
        assert_eq!(Follower::refusal(204, "", b""), Interruption::Stopped(Stop::Finished));
        assert_eq!(
            Follower::refusal(400, "", br#"{"detail":"limit: bad\u001b"}"#),
            Interruption::Stopped(Stop::Refused { status: 400, detail: "limit: bad\\u{1b}".into() })
        );
    }
}
