//! One stream from `hello` to `close`. The state and the time are arguments, and output is polled.

use std::time::{Duration, Instant};

use tickwire_model::{
    CloseReason, Grant, Hello, Status, cursor,
    event::{self, Because},
    list::ListsChanged,
    sse,
};

use super::{budget::Budget, chunk::Chunk, clock::ClockStream, reader::Reader, recent::Recent};

const RETRY_AFTER_ERROR: Duration = Duration::from_secs(10);
/// Clients that are sent away together come back over this long.
const RETURN_SPREAD: Duration = Duration::from_secs(3);

#[derive(Debug, Clone, Copy)]
pub struct Timing {
    pub heartbeat: Duration,
    pub retry: Duration,
}

pub enum StreamSource {
    Log(Reader),
    Clock(ClockStream),
}

pub enum Step {
    Send(Chunk),
    /// Nothing to send yet, but more to look through once others have had a turn.
    Pause,
    /// Nothing to send until then, unless the state changes.
    Wait(Instant),
    End,
}

pub struct StreamSession {
    source: StreamSource,
    grant: Grant,
    timing: Timing,
    /// The stream's id, until `hello` has gone.
    unannounced: Option<String>,
    status_version: u32,
    /// The position of the last change to any list, up to which the client has been told of those that it can see.
    lists_told: Option<u64>,
    last_sent: Instant,
    token_expires: Option<Instant>,
    closing: Option<CloseReason>,
    closed: bool,
}

impl StreamSession {
    pub fn new(
        id: String,
        source: StreamSource,
        grant: Grant,
        timing: Timing,
        token_expires: Option<Instant>,
        now: Instant,
    ) -> Self {
        Self {
            source,
            grant,
            timing,
            unannounced: Some(id),
            status_version: 0,
            lists_told: None,
            last_sent: now,
            token_expires,
            closing: None,
            closed: false,
        }
    }

    /// The position in the log that the stream has reached.
    pub fn position(&self) -> Option<u64> {
        match &self.source {
            StreamSource::Log(reader) => Some(reader.position()),
            StreamSource::Clock(_) => None,
        }
    }

    fn is_live(&self) -> bool {
        matches!(&self.source, StreamSource::Log(reader) if reader.is_live())
    }

    pub fn close(&mut self, reason: CloseReason) {
        self.closing.get_or_insert(reason);
    }

    pub fn poll(&mut self, recent: &Recent, budget: &Budget, now: Instant) -> Step {
        if self.closed {
            return Step::End;
        }
        let mut out = Chunk::within(budget);
        if let Some(stream) = self.unannounced.take() {
            self.greet(stream, recent, &mut out);
        }
        if self.token_expires.is_some_and(|expiry| now >= expiry) {
            self.close(CloseReason::TokenExpired);
        }
        let due = if self.closing.is_none() { self.read(recent, now, &mut out) } else { None };

        let heartbeat = self.last_sent + self.timing.heartbeat;
        if let Some(reason) = self.closing {
            let last_id = match &self.source {
                StreamSource::Log(reader) => recent.cursor(reader.position()).to_string(),
                StreamSource::Clock(clock) => clock.sent.to_string(),
            };
            write_close(&mut out.text, reason, &last_id, self.timing.retry);
            self.closed = true;
        } else if out.is_empty() && now >= heartbeat {
            let id = self.position().filter(|_| self.is_live()).map(|position| recent.cursor(position));
            out.mark(id.as_ref().map(|id| id as _), event::HEARTBEAT);
        }
        if out.is_empty() && out.is_overworked() {
            return Step::Pause;
        } else if out.is_empty() {
            return Step::Wait(due.into_iter().chain(self.token_expires).fold(heartbeat, Instant::min));
        }
        self.last_sent = now;
        Step::Send(out)
    }

    fn greet(&mut self, stream: String, recent: &Recent, out: &mut Chunk) {
        sse::write_preamble(&mut out.text, self.timing.retry);
        if let StreamSource::Log(reader) = &self.source {
            let heartbeat_ms = self.timing.heartbeat.as_millis() as u64;
            let Status { summary: feed, feeds } = recent.status(&self.grant);
            out.event(None, event::HELLO, &Hello { stream, resumed: reader.is_resuming(), heartbeat_ms, feed, feeds });
            self.status_version = recent.status_version;
        }
    }

    /// Returns when there will be more without any change of the state.
    fn read(&mut self, recent: &Recent, now: Instant, out: &mut Chunk) -> Option<Instant> {
        let (done, due) = match &mut self.source {
            StreamSource::Clock(clock) => {
                clock.read(now, out);
                (clock.is_done(), Some(clock.due))
            }
            StreamSource::Log(reader) => {
                if reader.list().is_some_and(|name| !recent.lists.may_follow(name, &self.grant)) {
                    if reader.wants_lists() {
                        out.event(None, event::LISTS, &ListsChanged { version: recent.lists_version(&self.grant) });
                    }
                    self.close(CloseReason::TokenExpired);
                    return None;
                }
                reader.read(recent, now, out);
                // A status follows the quotes that came before it, but for those that `max_rate` holds back.
                let held_until = reader.held_until(recent, now);
                let reached = reader.is_live() && (reader.position() >= recent.status_position || held_until.is_some());
                if self.status_version != recent.status_version && reached {
                    out.unshare();
                    out.event(None, event::STATUS, &recent.status(&self.grant));
                    self.status_version = recent.status_version;
                }
                if reader.wants_lists() && self.lists_told != Some(recent.lists.changed_at) && reader.is_live() {
                    let seen = recent.lists.changed_for(self.grant.person.as_ref());
                    if self
                        .lists_told
                        .replace(recent.lists.changed_at)
                        .is_none_or(|told| told < seen || told > recent.lists.changed_at)
                    {
                        out.unshare();
                        out.event(None, event::LISTS, &ListsChanged { version: recent.lists_version(&self.grant) });
                    }
                }
                if let Some(edited) = reader.take_edits(recent) {
                    out.unshare();
                    out.event(None, event::EDITED, &edited);
                }
                (reader.is_done(), held_until)
            }
        };
        if done {
            self.close(CloseReason::Done);
        }
        due
    }
}

/// Writes the last event of a stream, with what makes the client stop or come back.
pub fn write_close(out: &mut String, reason: CloseReason, last_id: &str, retry: Duration) {
    let mut id = None;
    match reason {
        CloseReason::Done | CloseReason::Kicked => id = Some(cursor::final_id(last_id)),
        CloseReason::Shutdown | CloseReason::Full => {
            sse::write_retry(out, retry / 2 + (retry * 2).min(RETURN_SPREAD).mul_f64(fastrand::f64()));
        }
        CloseReason::Error => sse::write_retry(out, RETRY_AFTER_ERROR),
        CloseReason::TokenExpired => {}
    }
    sse::write_event(
        out,
        id.as_ref().map(|id| id as _),
        Some(event::CLOSE),
        &tickwire_model::json::encode(&Because { reason }),
    );
}
