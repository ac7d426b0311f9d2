//! Gets quotes from the stream to the page. Only a symbol's newest quote is ever read: each frame for those on the
//! screen, and in a slow sweep for the others.

use std::{cell::RefCell, collections::VecDeque, mem, rc::Rc, time::Duration};

use leptos::prelude::*;
use tickwire_model::{Quote, Symbol, event, sse::Event};

use super::{Line, PageBoard, state::QuoteSlot};
use crate::ui::{
    common::{browser, format},
    connection::{EVENTS_SHOWN, Logged, PageConnection},
    quote::ShownQuote,
};

/// The sweep goes round in about ten steps, which makes a second.
const SWEEP_EVERY: Duration = Duration::from_millis(100);
const SWEEP_STEPS: usize = 10;
const MOST_IN_A_STEP: usize = 100;
/// Past this many tiles a second the page is busy: it rests between frames, leaves the lesser figures to the sweep,
/// and shows a steady tint in place of a flash that would never end.
const BUSY_TILES: usize = 50;
const BUSY_REST: Duration = Duration::from_millis(20);
/// A list of events that changes faster than this cannot be read.
const LOG_EVERY_MILLIS: i64 = 250;
/// How often the history of a symbol that has just come is asked for.
const NEWCOMER_LOOKS: u8 = 3;

#[derive(Default)]
struct Pending {
    is_frame_asked: bool,
    have_members_changed: bool,
    newcomer_looks: u8,
    /// In this second.
    tiles_drawn: usize,
    sweep: VecDeque<Symbol>,
    /// Ids and data, newest first.
    log: VecDeque<(String, String)>,
    logged: u64,
    log_shown_at: i64,
}

#[derive(Clone)]
pub struct Inbox {
    board: PageBoard,
    connection: PageConnection,
    pending: Rc<RefCell<Pending>>,
}

/// The server writes the symbol first.
fn symbol_in(quote: &str) -> Option<&str> {
    Some(quote.strip_prefix(r#"{"symbol":""#)?.split_once('"')?.0)
}

impl Inbox {
    pub fn open(board: PageBoard) -> Self {
        let inbox = Self { board, connection: expect_context(), pending: Rc::default() };
        let [sweeper, gauge] = [inbox.clone(), inbox.clone()];
        browser::every(SWEEP_EVERY, move || sweeper.sweep());
        browser::every(Duration::from_secs(1), move || gauge.gauge_load());
        inbox
    }

    /// A quote of a snapshot is read at once, and its symbol is returned.
    pub fn take(&self, event: &Event, is_in_snapshot: bool) -> Option<Symbol> {
        let (pending, slots) = (&mut *self.pending.borrow_mut(), &mut *self.board.slots.write_value());
        if event.has_id {
            pending.log.truncate(EVENTS_SHOWN - 1);
            pending.log.push_front((event.id.clone(), event.data.clone()));
        }
        self.ask_for_frame(pending);
        if let Some(slot) = symbol_in(&event.data)
            .and_then(|name| slots.get_mut(name))
            .filter(|slot| slot.is_current && !is_in_snapshot)
        {
            slot.unread = Some(event.data.clone());
            if !mem::replace(&mut slot.is_queued, true) {
                pending.sweep.push_back(slot.listing.read_untracked().quote.symbol.clone());
            }
            // A tab in the background has no frames and few timers, and its title shows the first price.
            if self.board.order.read_untracked().first().map(Symbol::as_str) == symbol_in(&event.data)
                && document().hidden()
            {
                self.read(slot, true);
            }
            return None;
        }
        let quote: Quote = self.connection.parse(event::STOCK, &event.data)?;
        let symbol = quote.symbol.clone();
        let slot = slots
            .entry(symbol.clone())
            .or_insert_with(|| QuoteSlot::new(ShownQuote::new(quote.clone(), Vec::new()), false));
        (slot.unread, slot.has_left) = (None, false);
        show(slot, Some(quote), true);
        self.board.known.write_value().insert(symbol.clone());
        // Half a snapshot would only shuffle the board for nothing.
        if !is_in_snapshot {
            (slot.is_current, pending.have_members_changed) = (true, true);
            pending.newcomer_looks = if slot.listing.read_untracked().sparkline_points.len() < 2 {
                NEWCOMER_LOOKS
            } else {
                pending.newcomer_looks
            };
        }
        Some(symbol)
    }

    pub fn leave(&self, symbol: &Symbol) {
        let pending = &mut *self.pending.borrow_mut();
        self.board
            .slots
            .write_value()
            .get_mut(symbol)
            .into_iter()
            .for_each(|slot| (slot.is_current, slot.has_left) = (false, true));
        pending.have_members_changed = true;
        self.ask_for_frame(pending);
    }

    /// True for the next few calls after a symbol has come without a history.
    pub fn has_had_newcomers(&self) -> bool {
        let looks = &mut self.pending.borrow_mut().newcomer_looks;
        mem::replace(looks, looks.saturating_sub(1)) > 0
    }

    fn read(&self, slot: &mut QuoteSlot, with_lesser_figures: bool) {
        let quote = slot.unread.take().and_then(|json| self.connection.parse(event::STOCK, &json));
        show(slot, quote, with_lesser_figures);
    }

    fn ask_for_frame(&self, pending: &mut Pending) {
        if !mem::replace(&mut pending.is_frame_asked, true) {
            let inbox = self.clone();
            let ask = move || request_animation_frame(move || inbox.draw());
            if self.board.is_busy.get_untracked() { set_timeout(ask, BUSY_REST) } else { ask() }
        }
    }

    fn draw(&self) {
        let (board, pending) = (self.board, &mut *self.pending.borrow_mut());
        pending.is_frame_asked = false;
        if mem::take(&mut pending.have_members_changed) {
            board.arrange();
        }
        let (in_page, slots) = (untrack(|| board.in_window()), &mut *board.slots.write_value());
        let chosen = board.chosen.get_untracked();
        for symbol in in_page.iter().filter_map(Line::symbol).chain(&chosen) {
            if let Some(slot) = slots.get_mut(symbol).filter(|slot| slot.unread.is_some()) {
                self.read(slot, !board.is_busy.get_untracked());
                pending.tiles_drawn += 1;
            }
        }
    }

    fn sweep(&self) {
        let (board, pending) = (self.board, &mut *self.pending.borrow_mut());
        if mem::take(&mut pending.have_members_changed) {
            board.arrange();
        }
        let count = pending.sweep.len().div_ceil(SWEEP_STEPS).min(MOST_IN_A_STEP);
        for symbol in pending.sweep.drain(..count) {
            if let Some(slot) = board.slots.write_value().get_mut(&symbol) {
                slot.is_queued = false;
                self.read(slot, true);
            }
        }
        // The list is drawn rarely while all its rows would be new.
        let pause = LOG_EVERY_MILLIS * if pending.log.len() == EVENTS_SHOWN { 4 } else { 1 };
        if !pending.log.is_empty() && browser::now() - pending.log_shown_at >= pause {
            draw_log(board, pending);
        }
    }

    fn gauge_load(&self) {
        // Resting lowers the count, so it takes fewer to stay busy than to become so.
        let is_busy = self.board.is_busy.get_untracked();
        if (mem::take(&mut self.pending.borrow_mut().tiles_drawn) > BUSY_TILES >> u8::from(is_busy)) != is_busy {
            self.board.is_busy.set(!is_busy);
        }
    }
}

fn show(slot: &QuoteSlot, quote: Option<Quote>, with_lesser_figures: bool) {
    slot.listing.maybe_update(|listing| {
        let is_new = quote.filter(|quote| *quote != listing.quote).map(|quote| listing.take(quote)).is_some();
        (with_lesser_figures && listing.revise()) || is_new
    });
}

fn draw_log(board: PageBoard, pending: &mut Pending) {
    pending.log_shown_at = browser::now();
    let lines = pending.log.drain(..).filter_map(|(id, json)| {
        let quote: Quote = serde_json::from_str(&json).ok()?;
        let (name, data) = (quote.symbol.to_string(), format::price(quote.price, format::places(&quote)));
        pending.logged += 1;
        Some(Logged { key: pending.logged, id, name, data, time: quote.time.as_millisecond() })
    });
    board.log.update(|log| *log = lines.chain(log.drain(..)).take(EVENTS_SHOWN).collect());
}
