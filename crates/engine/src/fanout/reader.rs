//! A subscriber's way through the log: resume or snapshot, `synced`, then live events.
//!
//! A reader is a position in shared history and has no queue of its own, not even for a snapshot. Whenever it
//! cannot go on from that position, it says `gap` and starts again from the present.

use std::{ops::ControlFlow, time::Instant};

use tickwire_model::event::Edited;
use tickwire_model::{
    ChannelName, Cursor, GapReason, Grant,
    event::{self, Because},
    filter::SnapshotMode,
};

use super::edits::EditsTold;
use super::{chunk::Chunk, members, recent::Recent, throttle::Throttle, view::ReaderView};

pub enum Topic {
    Prices(ReaderView),
    /// The firings come with the grant that they are cut to.
    Channel(ChannelName, Option<Grant>),
}

/// The board as it stood at one position, sent over as many chunks as it needs.
#[derive(Clone, Copy)]
struct BoardSnapshot {
    at: u64,
    /// The next of the view's rows. None if only `synced` is due.
    next: Option<usize>,
    /// After a gap: symbols that moved since this position may have left the bounds unseen.
    moved_since: Option<u64>,
}

#[derive(Clone, Copy)]
enum ReaderPhase {
    /// Sending what was missed, up to where the snapshot stands.
    Resuming(BoardSnapshot),
    Snapshot(BoardSnapshot),
    Live,
}

pub struct Reader {
    topic: Topic,
    /// Every event up to here has been sent, or does not match.
    position: u64,
    generation: u32,
    phase: ReaderPhase,
    /// Live events still to send.
    remaining: Option<u64>,
    throttle: Option<Box<Throttle>>,
    gap: Option<GapReason>,
    /// How much of the next change to its list has been sent.
    members_told: usize,
    /// None unless it has asked for edits.
    edits_told: Option<EditsTold>,
}

impl Reader {
    pub fn open(recent: &Recent, topic: Topic, last_id: Option<&str>, limit: Option<u64>, now: Instant) -> Self {
        let interval = if let Topic::Prices(view) = &topic { view.filter.min_interval() } else { None };
        let (throttle, generation) = (interval.map(|interval| Throttle::new(interval, now).into()), recent.generation);
        let cursor = last_id.map(|id| Cursor::parse(id).filter(|&cursor| recent.knows(cursor)));
        let edits_told =
            matches!(&topic, Topic::Prices(view) if view.filter.edits == Some(true)).then(|| match cursor {
                None => EditsTold::Count(recent.edits.count),
                Some(cursor) => EditsTold::Before(cursor.map_or(0, |cursor| cursor.position)),
            });
        let mut reader = Self {
            topic,
            position: 0,
            generation,
            phase: ReaderPhase::Live,
            remaining: limit,
            throttle,
            gap: None,
            members_told: 0,
            edits_told,
        };
        match cursor {
            None => reader.start_over(recent, None),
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
        matches!(self.phase, ReaderPhase::Resuming(_))
    }

    pub fn is_live(&self) -> bool {
        matches!(self.phase, ReaderPhase::Live)
    }

    pub fn is_done(&self) -> bool {
        self.is_live() && self.remaining == Some(0)
    }

    /// The name of the one that it follows.
    pub fn list(&self) -> Option<&str> {
        if let Topic::Prices(view) = &self.topic { view.filter.list.as_deref() } else { None }
    }

    pub fn wants_lists(&self) -> bool {
        matches!(&self.topic, Topic::Prices(view) if view.filter.lists == Some(true))
    }

    /// Those that it has yet to tell of. They come after the quotes that were missed.
    pub fn take_edits(&mut self, recent: &Recent) -> Option<Edited> {
        let (Topic::Prices(view), ReaderPhase::Live) = (&self.topic, self.phase) else { return None };
        let told = std::mem::replace(self.edits_told.as_mut()?, EditsTold::Count(recent.edits.count));
        recent.edits.since(told, |symbol| view.names_symbol(symbol))
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// When quotes that are being held back may go.
    pub fn held_until(&self, recent: &Recent, now: Instant) -> Option<Instant> {
        self.throttle.as_ref()?.held_until(now).filter(|_| self.position < recent.head)
    }

    fn can_resume(&self, recent: &Recent) -> bool {
        let (evicted, missed) = match &self.topic {
            Topic::Prices(view) if members::has_lost(view, recent, self.position) => return false,
            Topic::Prices(_) => (recent.quotes.evicted(), recent.quotes.after(self.position).len()),
            Topic::Channel(name, _) => recent
                .channels
                .get(name)
                .map_or((0, 0), |channel| (channel.evicted, channel.recent.len() - channel.index_after(self.position))),
        };
        evicted <= self.position && missed <= recent.depth.resume
    }

    fn has_lost(&self, recent: &Recent) -> bool {
        match &self.topic {
            Topic::Prices(view) if members::has_lost(view, recent, self.position) => true,
            // A throttled reader takes each symbol's newest quote, which is always held.
            Topic::Prices(view) => self.throttle.is_none() && view.has_lost(&recent.quotes, self.position),
            Topic::Channel(name, _) => recent.channels.get(name).is_some_and(|channel| channel.evicted > self.position),
        }
    }

    fn resume(&mut self, recent: &Recent) {
        let mut snapshot = BoardSnapshot { at: recent.head, next: None, moved_since: None };
        if let Topic::Prices(view) = &mut self.topic {
            view.follow_list(&recent.lists, self.position);
            self.throttle.iter_mut().for_each(|throttle| throttle.resume(view, recent));
            snapshot.next = (view.filter.snapshot == Some(SnapshotMode::Always)).then_some(0);
        }
        self.phase = ReaderPhase::Resuming(snapshot);
    }

    fn skip(&mut self, recent: &Recent, reason: GapReason) {
        self.gap = self.gap.filter(|untold| *untold == GapReason::Unknown).or(Some(reason));
        // A snapshot that this one replaces may have had an older claim.
        let earlier = if let ReaderPhase::Snapshot(snapshot) = self.phase { snapshot.moved_since } else { None };
        let since = if reason == GapReason::Unknown { 0 } else { earlier.unwrap_or(self.position) };
        self.start_over(recent, Some(since));
    }

    fn start_over(&mut self, recent: &Recent, moved_since: Option<u64>) {
        self.throttle.iter_mut().for_each(|throttle| throttle.start_over());
        if let Topic::Prices(view) = &mut self.topic {
            view.follow_list(&recent.lists, recent.head);
            self.members_told = 0;
        }
        // Even without a snapshot, a throttle has to know what is within bounds.
        let looks = |view: &ReaderView| {
            view.filter.snapshot != Some(SnapshotMode::Never) || (self.throttle.is_some() && view.filter.has_bounds())
        };
        let next = matches!(&self.topic, Topic::Prices(view) if looks(view)).then_some(0);
        self.phase = ReaderPhase::Snapshot(BoardSnapshot { at: recent.head, next, moved_since });
    }

    /// Writes all that is waiting, or as much as fits.
    pub fn read(&mut self, recent: &Recent, now: Instant, out: &mut Chunk) {
        if let Some(reason) = recent.gap_since(std::mem::replace(&mut self.generation, recent.generation)) {
            if let Topic::Prices(view) = &mut self.topic {
                view.forget_rows();
            }
            self.skip(recent, reason);
        }
        if let Topic::Prices(view) = &mut self.topic
            && !view.learn(&recent.quotes, out)
        {
            return;
        }
        while !out.is_full() && !self.is_done() {
            if !matches!(self.phase, ReaderPhase::Snapshot(_)) && self.has_lost(recent) {
                let is_removed = matches!(&self.topic, Topic::Channel(name, _) if recent.channels.get(name).is_some_and(|it| it.is_removed));
                self.skip(recent, if is_removed { GapReason::Expired } else { GapReason::Slow });
            }
            if let Some(reason) = self.gap.take() {
                out.event(None, event::GAP, &Because { reason });
                out.gap = Some(reason);
                if let (Topic::Prices(view), ReaderPhase::Snapshot(BoardSnapshot { moved_since: Some(since), .. })) =
                    (&self.topic, self.phase)
                {
                    members::tell_left(view, recent, since, out);
                }
            }
            self.phase = match self.phase {
                ReaderPhase::Resuming(snapshot) => {
                    self.forward(recent, snapshot.at, None, now, out);
                    if self.position < snapshot.at {
                        ReaderPhase::Resuming(snapshot)
                    } else {
                        ReaderPhase::Snapshot(snapshot)
                    }
                }
                ReaderPhase::Snapshot(snapshot) => self.send_snapshot(recent, snapshot, out),
                ReaderPhase::Live => {
                    let before = self.position;
                    self.read_live(recent, now, out);
                    // A throttle's turn may end short of the head, and the next be due at once.
                    if self.position == before || self.position == recent.head {
                        return;
                    }
                    ReaderPhase::Live
                }
            };
        }
    }

    fn send_snapshot(&mut self, recent: &Recent, snapshot: BoardSnapshot, out: &mut Chunk) -> ReaderPhase {
        if let (Topic::Prices(view), Some(first)) = (&self.topic, snapshot.next) {
            let is_silent = view.filter.snapshot == Some(SnapshotMode::Never);
            for (row, index) in view.rows(&recent.quotes, first).zip(first..) {
                if out.is_full() {
                    return ReaderPhase::Snapshot(BoardSnapshot { next: Some(index), ..snapshot });
                }
                out.spend(1);
                let Some(event) = row.and_then(|row| row.as_of(snapshot.at)) else { continue };
                let is_within = view.admits(event.level());
                if let Some(throttle) = &mut self.throttle {
                    throttle.note_shown(view, event.row, is_within);
                }
                if is_within && !is_silent {
                    view.write_quote(out, event, false);
                } else if !is_silent && snapshot.moved_since.is_some_and(|since| event.position() > since) {
                    view.write_leave(out, event, false);
                }
            }
        }
        self.position = snapshot.at;
        out.mark(Some(&recent.cursor(self.position)), event::SYNCED);
        ReaderPhase::Live
    }

    fn read_live(&mut self, recent: &Recent, now: Instant, out: &mut Chunk) {
        if self.position == recent.head {
            return;
        }
        let shareable = out.is_empty() && !out.is_small() && self.remaining.is_none() && self.throttle.is_none();
        let shareable = shareable && matches!(&self.topic, Topic::Prices(view) if view.is_plain());
        if shareable && let Some(run) = recent.shared_runs.find(self.position, recent.head) {
            self.position = run.through;
            return out.share(run);
        }
        let (after, replayed) = (self.position, out.deliveries);
        // The delay of what was replayed says nothing of the server.
        out.oldest = None;
        self.forward(recent, recent.head, self.remaining, now, out);
        self.remaining = self.remaining.map(|remaining| remaining - (out.deliveries - replayed));
        if shareable && !out.is_empty() {
            recent.shared_runs.keep(out.make_run(after, self.position));
        }
    }

    /// Moves towards `until`, and stops early when the chunk is full, `most` events are sent or its list has changed.
    fn forward(&mut self, recent: &Recent, until: u64, most: Option<u64>, now: Instant, out: &mut Chunk) {
        let change = if let Topic::Prices(view) = &self.topic {
            members::next_change(view, recent, self.position)
        } else {
            None
        };
        let Some(change) = change.filter(|change| *change <= until) else {
            return self.send_events(recent, until, most, now, out);
        };
        if self.position < change - 1 {
            return self.send_events(recent, change - 1, most, now, out);
        }
        if let Topic::Prices(view) = &mut self.topic
            && members::tell(view, self.throttle.as_deref_mut(), recent, change, &mut self.members_told, out)
        {
            self.position = change;
        }
    }

    fn send_events(&mut self, recent: &Recent, until: u64, most: Option<u64>, now: Instant, out: &mut Chunk) {
        let enough = most.map_or(u64::MAX, |most| out.deliveries.saturating_add(most));
        let go_on = |out: &mut Chunk, position: u64| {
            out.spend(1);
            if out.is_full() || out.deliveries >= enough {
                ControlFlow::Break(position)
            } else {
                ControlFlow::Continue(())
            }
        };
        let stopped = match (&self.topic, &mut self.throttle) {
            (Topic::Channel(name, grant), _) => {
                recent.channels.get(name).map_or(ControlFlow::Continue(()), |channel| {
                    let waiting = channel.recent.range(channel.index_after(self.position)..);
                    waiting.take_while(|event| event.position <= until).try_for_each(|event| {
                        let whole = Some((*event.frame).into());
                        if let Some(frame) = grant.as_ref().map_or(whole, |grant| event.firing_within(grant)) {
                            out.text.push_str(&frame);
                            out.deliveries += 1;
                            out.oldest = out.oldest.or(event.folded);
                        }
                        go_on(out, event.position)
                    })
                })
            }
            (Topic::Prices(view), None) => view.each_after(&recent.quotes, self.position, |event, is_wanted| {
                if event.position() > until {
                    return ControlFlow::Break(until);
                } else if is_wanted {
                    view.deliver(out, event, view.admits(event.before));
                }
                go_on(out, event.position())
            }),
            (Topic::Prices(view), Some(throttle)) => {
                ControlFlow::Break(throttle.forward(view, recent, self.position..until, now, out, go_on))
            }
        };
        self.position = stopped.break_value().unwrap_or(until);
    }
}
