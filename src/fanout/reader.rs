//! A subscriber's way through the log: resume or snapshot, `synced`, then live events.
//!
//! A reader is a position in shared history and has no queue of its own. Whenever it cannot go on
//! from that position, it says `gap` and starts again from the present.

use std::{
    collections::HashSet,
    ops::ControlFlow,
    sync::Arc,
    time::{Duration, Instant},
    vec,
};

use super::{
    chunk::{Chunk, Run},
    quotes::QuoteEvent,
    recent::Recent,
    view::View,
};
use crate::model::{
    ChannelName, Cursor, GapReason,
    event::{self, Because},
    filter::SnapshotMode,
};

pub enum Topic {
    Prices(View),
    Channel(ChannelName),
}

/// Quotes taken from the board at one position, to be sent over as many chunks as they need.
struct Batch {
    events: vec::IntoIter<Arc<QuoteEvent>>,
    at: u64,
}

enum Phase {
    /// Sending what was missed, up to where the snapshot was taken. The snapshot may be empty.
    Resuming(Batch),
    Snapshot(Batch),
    Live,
}

/// The state of `max_rate`. At each turn the newest quote of every symbol that has moved goes out,
/// in log order. So no id is ever ahead of a quote that is being held back, and a resume finds it.
struct Throttle {
    interval: Duration,
    next_turn: Instant,
    turn: Option<Batch>,
    /// The rows that the client may be showing, when there are bounds for them to leave.
    shown: HashSet<usize>,
}

pub struct Reader {
    topic: Topic,
    /// Every event up to here has been sent, or does not match.
    position: u64,
    generation: u32,
    phase: Phase,
    /// Live events still to send.
    remaining: Option<u64>,
    throttle: Option<Box<Throttle>>,
    gap: Option<GapReason>,
}

impl Reader {
    pub fn open(recent: &Recent, topic: Topic, last_id: Option<&str>, limit: Option<u64>, now: Instant) -> Self {
        let interval = if let Topic::Prices(view) = &topic { view.filter.min_interval() } else { None };
        let throttle =
            interval.map(|interval| Box::new(Throttle { interval, next_turn: now, turn: None, shown: HashSet::new() }));
        let generation = recent.generation;
        let mut reader =
            Self { topic, position: 0, generation, phase: Phase::Live, remaining: limit, throttle, gap: None };
        match last_id.map(|id| Cursor::parse(id).filter(|&cursor| recent.knows(cursor))) {
            None => reader.phase = Phase::Snapshot(reader.snapshot(recent, None)),
            Some(None) => reader.skip(recent, GapReason::Unknown),
            Some(Some(cursor)) => {
                reader.position = cursor.position;
                if reader.can_resume(recent) {
                    reader.resume(recent);
                } else {
                    reader.skip(recent, GapReason::Expired);
                }
            }
        }
        reader
    }

    pub fn is_resuming(&self) -> bool {
        matches!(self.phase, Phase::Resuming(_))
    }

    pub fn is_live(&self) -> bool {
        matches!(self.phase, Phase::Live)
    }

    pub fn is_done(&self) -> bool {
        self.is_live() && self.remaining == Some(0)
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// When quotes that are being held back may go.
    pub fn held_until(&self, recent: &Recent, now: Instant) -> Option<Instant> {
        self.throttle
            .as_ref()
            .map(|throttle| throttle.next_turn)
            .filter(|&turn| turn > now && self.position < recent.head)
    }

    fn can_resume(&self, recent: &Recent) -> bool {
        let (evicted, missed) = match &self.topic {
            Topic::Prices(_) => (recent.quotes.evicted(), recent.quotes.after(self.position).len()),
            Topic::Channel(name) => recent
                .channels
                .get(name)
                .map_or((0, 0), |channel| (channel.evicted, channel.recent.len() - channel.index_after(self.position))),
        };
        evicted <= self.position && missed <= recent.depth.resume
    }

    fn has_lost(&mut self, recent: &Recent) -> bool {
        match &mut self.topic {
            // A throttled reader takes quotes from the board, not from the history.
            Topic::Prices(view) => self.throttle.is_none() && view.has_lost(&recent.quotes, self.position),
            Topic::Channel(name) => recent.channels.get(name).is_some_and(|channel| channel.evicted > self.position),
        }
    }

    fn resume(&mut self, recent: &Recent) {
        let mut snapshot = Batch { events: Vec::new().into_iter(), at: recent.head };
        if let Topic::Prices(view) = &mut self.topic {
            if let Some(throttle) = &mut self.throttle {
                let events = view.newest_after(&recent.quotes, self.position);
                throttle.turn = Some(Batch { events: events.into_iter(), at: recent.head });
                throttle.recall(view, recent, Some(self.position));
            }
            if view.filter.snapshot == Some(SnapshotMode::Always) {
                snapshot = take_snapshot(view, recent, None);
            }
        }
        self.phase = Phase::Resuming(snapshot);
    }

    fn skip(&mut self, recent: &Recent, reason: GapReason) {
        self.gap = Some(reason);
        let since = if reason == GapReason::Unknown { 0 } else { self.position };
        self.phase = Phase::Snapshot(self.snapshot(recent, Some(since)));
    }

    fn snapshot(&mut self, recent: &Recent, moved_since: Option<u64>) -> Batch {
        let Topic::Prices(view) = &mut self.topic else {
            return Batch { events: Vec::new().into_iter(), at: recent.head };
        };
        if let Some(throttle) = &mut self.throttle {
            throttle.turn = None;
            throttle.recall(view, recent, None);
        }
        take_snapshot(view, recent, moved_since)
    }

    /// Writes all that is waiting, or as much as fits.
    pub fn read(&mut self, recent: &Recent, now: Instant, out: &mut Chunk) {
        if std::mem::replace(&mut self.generation, recent.generation) != recent.generation {
            if let Topic::Prices(view) = &mut self.topic {
                view.forget_rows();
            }
            self.skip(recent, recent.restore_gap);
        }
        while !out.is_full() && !self.is_done() {
            if !matches!(self.phase, Phase::Snapshot(_)) && self.has_lost(recent) {
                self.skip(recent, GapReason::Slow);
            }
            if let Some(reason) = self.gap.take() {
                out.event(None, event::GAP, &Because { reason });
                out.gap = Some(reason);
            }
            self.phase = match std::mem::replace(&mut self.phase, Phase::Live) {
                Phase::Resuming(snapshot) => {
                    self.forward(recent, snapshot.at, None, now, out);
                    if self.position < snapshot.at { Phase::Resuming(snapshot) } else { Phase::Snapshot(snapshot) }
                }
                Phase::Snapshot(snapshot) => self.send_snapshot(recent, snapshot, out),
                Phase::Live => return self.read_live(recent, now, out),
            };
        }
    }

    fn send_snapshot(&mut self, recent: &Recent, mut snapshot: Batch, out: &mut Chunk) -> Phase {
        while let Topic::Prices(view) = &self.topic
            && let Some(event) = snapshot.events.next()
        {
            if view.admits(event.level) {
                view.write_quote(out, &event, false);
            } else {
                view.write_leave(out, &event, false);
            }
            if out.is_full() {
                return Phase::Snapshot(snapshot);
            }
        }
        self.position = snapshot.at;
        out.mark(Some(&recent.cursor(self.position)), event::SYNCED);
        Phase::Live
    }

    fn read_live(&mut self, recent: &Recent, now: Instant, out: &mut Chunk) {
        if self.position == recent.head {
            return;
        }
        let shareable = out.is_empty() && self.remaining.is_none() && self.throttle.is_none();
        let shareable = shareable && matches!(&self.topic, Topic::Prices(view) if view.is_plain());
        if shareable && let Some(run) = recent.shared_runs.find(self.position, recent.head) {
            (self.position, out.deliveries, out.oldest, out.shared) =
                (run.through, run.quotes, run.oldest, Some(run.bytes));
            return;
        }
        let (after, replayed) = (self.position, out.deliveries);
        // The delay of what was replayed says nothing of the server.
        out.oldest = None;
        self.forward(recent, recent.head, self.remaining, now, out);
        self.remaining = self.remaining.map(|remaining| remaining - (out.deliveries - replayed));
        if shareable && !out.is_empty() {
            let (full, bytes) = (out.is_full(), bytes::Bytes::from(std::mem::take(&mut out.text)));
            out.shared = Some(bytes.clone());
            recent.shared_runs.keep(Run {
                after,
                through: self.position,
                full,
                bytes,
                quotes: out.deliveries,
                oldest: out.oldest,
            });
        }
    }

    /// Moves towards `until`, and stops early when the chunk is full or `most` events are sent.
    fn forward(&mut self, recent: &Recent, until: u64, most: Option<u64>, now: Instant, out: &mut Chunk) {
        let enough = most.map_or(u64::MAX, |most| out.deliveries.saturating_add(most));
        let sent = |out: &mut Chunk, position: u64| {
            if out.is_full() || out.deliveries >= enough {
                ControlFlow::Break(position)
            } else {
                ControlFlow::Continue(())
            }
        };
        let stopped = match (&mut self.topic, &mut self.throttle) {
            (Topic::Channel(name), _) => recent.channels.get(name).map_or(ControlFlow::Continue(()), |channel| {
                let waiting = channel.recent.range(channel.index_after(self.position)..);
                waiting.take_while(|event| event.position <= until).try_for_each(|event| {
                    out.text.push_str(&event.frame);
                    out.deliveries += 1;
                    out.oldest = out.oldest.or(event.folded);
                    sent(out, event.position)
                })
            }),
            (Topic::Prices(view), None) => view.each_after(&recent.quotes, self.position, |view, event| {
                if event.position() > until {
                    return ControlFlow::Break(until);
                }
                deliver(view, event, event.before.is_some_and(|level| view.admits(level)), out);
                sent(out, event.position())
            }),
            (Topic::Prices(view), Some(throttle)) => throttle.forward(view, recent, self.position, now, out, sent),
        };
        self.position = stopped.break_value().unwrap_or(until);
    }
}

impl Throttle {
    /// Works out what the client may be showing: all within bounds, and all that moved since it looked.
    fn recall(&mut self, view: &mut View, recent: &Recent, looked_at: Option<u64>) {
        if view.filter.has_bounds() {
            let newest = view.rows(&recent.quotes).into_iter().map(|row| row.latest());
            let shown =
                newest.filter(|event| view.admits(event.level) || looked_at.is_some_and(|at| event.position() > at));
            self.shown = shown.map(|event| event.row).collect();
        }
    }

    /// Always breaks, with the position reached.
    fn forward(
        &mut self,
        view: &mut View,
        recent: &Recent,
        position: u64,
        now: Instant,
        out: &mut Chunk,
        sent: impl Fn(&mut Chunk, u64) -> ControlFlow<u64>,
    ) -> ControlFlow<u64> {
        let turn = match &mut self.turn {
            Some(turn) => turn,
            None if now < self.next_turn => return ControlFlow::Break(position),
            None => self
                .turn
                .insert(Batch { events: view.newest_after(&recent.quotes, position).into_iter(), at: recent.head }),
        };
        while let Some(event) = turn.events.next() {
            let was_shown = view.filter.has_bounds() && self.shown.remove(&event.row);
            if view.filter.has_bounds() && view.admits(event.level) {
                self.shown.insert(event.row);
            }
            if deliver(view, &event, was_shown, out) {
                self.next_turn = now + self.interval;
            }
            if turn.events.len() > 0 {
                sent(out, event.position())?;
            }
        }
        let at = turn.at;
        self.turn = None;
        ControlFlow::Break(at)
    }
}

/// Writes the quote, or that its symbol has left the bounds. False if there was nothing to say.
fn deliver(view: &View, event: &QuoteEvent, was_shown: bool, out: &mut Chunk) -> bool {
    let admitted = view.admits(event.level);
    if admitted {
        view.write_quote(out, event, true);
        out.deliveries += 1;
        out.oldest.get_or_insert(event.folded);
    } else if was_shown {
        view.write_leave(out, event, true);
    }
    admitted || was_shown
}

/// The current quotes. After a gap it also holds symbols that may have left the bounds unseen.
fn take_snapshot(view: &mut View, recent: &Recent, moved_since: Option<u64>) -> Batch {
    let mut events = Vec::new();
    if view.filter.snapshot != Some(SnapshotMode::Never) {
        let newest = view.rows(&recent.quotes).into_iter().map(|row| row.latest());
        events.extend(
            newest
                .filter(|event| view.admits(event.level) || moved_since.is_some_and(|at| event.position() > at))
                .cloned(),
        );
    }
    Batch { events: events.into_iter(), at: recent.head }
}
