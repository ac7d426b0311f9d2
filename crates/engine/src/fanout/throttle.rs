//! `max_rate`. At each turn the newest quote of every symbol that has moved goes out, in log order. So no id
//! is ever ahead of a quote that is being held back, and a resume finds it.

use std::{
    ops::{ControlFlow, Range},
    time::{Duration, Instant},
};

use super::{bits::Bits, chunk::Chunk, recent::Recent, view::ReaderView};

pub struct Throttle {
    interval: Duration,
    next_turn: Instant,
    /// Where the log stood when the turn that is under way began.
    turn: Option<u64>,
    /// The rows that the client may be showing, when there are bounds for them to leave.
    shown: Bits,
}

impl Throttle {
    pub fn new(interval: Duration, now: Instant) -> Self {
        Self { interval, next_turn: now, turn: None, shown: Bits::default() }
    }

    /// When the next turn may begin, if it has to wait for that.
    pub fn held_until(&self, now: Instant) -> Option<Instant> {
        Some(self.next_turn).filter(|next| *next > now && self.turn.is_none())
    }

    /// For a client that comes back, and may be showing anything.
    pub fn resume(&mut self, view: &ReaderView, recent: &Recent) {
        self.turn = Some(recent.head);
        if view.filter.has_bounds() {
            self.shown = Bits::below(recent.quotes.rows().len());
        }
    }

    /// Before a snapshot, which tells what is shown.
    pub fn start_over(&mut self) {
        (self.turn, self.shown) = (None, Bits::default());
    }

    /// Returns whether the row may have been shown before.
    pub fn note_shown(&mut self, view: &ReaderView, row: usize, is_shown: bool) -> bool {
        !view.filter.has_bounds() || self.shown.set(row, is_shown)
    }

    /// Returns the position reached. `go_on` is asked after each quote.
    pub fn forward(
        &mut self,
        view: &ReaderView,
        recent: &Recent,
        Range { start: position, end: until }: Range<u64>,
        now: Instant,
        out: &mut Chunk,
        go_on: impl Fn(&mut Chunk, u64) -> ControlFlow<u64>,
    ) -> u64 {
        if self.held_until(now).is_some() {
            return position;
        }
        let at = until.min(*self.turn.get_or_insert(recent.head));
        let stopped = view.each_newest(&recent.quotes, position, at, |event, is_wanted| {
            if is_wanted && view.deliver(out, event, self.note_shown(view, event.row, view.admits(event.level()))) {
                self.next_turn = now + self.interval;
            }
            go_on(out, event.position())
        });
        let reached = stopped.break_value().unwrap_or(at);
        self.turn = self.turn.filter(|at| reached < *at);
        reached
    }
}
