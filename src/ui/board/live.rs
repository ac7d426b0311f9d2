//! Feeds the board. Events change the data at once; the page hears of it once a frame.

use std::{
    cell::RefCell,
    collections::{BTreeSet, VecDeque},
    mem,
    rc::Rc,
    time::Duration,
};

use leptos::{ev, prelude::*, task::spawn_local, web_sys::HtmlElement};
use rust_decimal::Decimal;
use wasm_bindgen::JsCast;

use super::{
    alerts, fetch_json, keep_in_url, mention, now,
    streams::{self, Role, Streams},
    window,
};
use crate::{
    model::{
        Filter, Quote, Symbol,
        event::{self, Leave},
        filter::SnapshotMode,
    },
    sse::Event,
    ui::{
        board::{
            Board,
            address::{Address, Sort},
            listing::Listing,
            state::Slot,
        },
        bootstrap::{NOTIFICATIONS, Trail},
        format,
        status::{EVENTS_SHOWN, Logged},
    },
};

/// A list that changes faster than this cannot be read.
const LOG_EVERY_MILLIS: i64 = 250;
const SORT_EVERY: Duration = Duration::from_secs(5);
/// Tiles redrawn in one frame. The others are first in the next.
const TILES_PER_FRAME: usize = 6;
/// However many tiles there are, each gets its turn within this many frames.
const FRAMES_PER_SWEEP: usize = 8;
/// Past this many tiles a second the page is in a rush: it rests between frames, and a steady tint
/// stands in for a flash that would never end.
const RUSH_TILES: usize = 50;
const RUSH_REST_MILLIS: i64 = 40;

/// What has happened since the last frame.
#[derive(Default)]
struct Pending {
    frame_asked: bool,
    rest_until: i64,
    /// In this second.
    tiles_drawn: usize,
    /// Each with the price that its tile still shows, oldest first.
    moved: VecDeque<(Symbol, Decimal)>,
    queued: BTreeSet<Symbol>,
    members_changed: bool,
    log: VecDeque<(String, Quote, u32)>,
    logged: u64,
    log_shown_at: i64,
    /// The symbols so far of a snapshot that replaces the board.
    snapshot: Option<BTreeSet<Symbol>>,
    after_gap: bool,
}

#[derive(Clone)]
struct Feeder {
    board: Board,
    pending: Rc<RefCell<Pending>>,
}

pub fn run(board: Board, streams: Streams) {
    let shell = board.shell;
    keep_in_url(board.address, |query| Address::parse(query).0, Address::query);
    Effect::new(move || {
        board.address.track();
        board.arrange();
    });
    // Rows do not move from under the pointer or the keyboard's focus.
    let in_use =
        || document().query_selector("#listings:hover, #listings:focus-within").is_ok_and(|found| found.is_some());
    set_interval(
        move || _ = (board.address.read_untracked().sort != Sort::Symbol && !in_use()).then(|| board.arrange()),
        SORT_EVERY,
    );
    window::keep(board);
    window_event_listener(ev::keydown, focus_filter);

    // The filter whose symbols the board holds. For another, the stream resumes and adds a snapshot.
    let held = StoredValue::new(board.filter.get());
    let target = move || {
        let filter = board.filter.get();
        if *held.read_value() != filter && !board.awaiting.get_untracked() {
            board.awaiting.set(true);
        }
        streams::prices(
            shell,
            &Filter { snapshot: board.awaiting.get_untracked().then_some(SnapshotMode::Always), ..filter },
        )
    };
    let feeder = Feeder { board, pending: Rc::default() };
    let pending = feeder.pending.clone();
    let gauge = move || {
        // Resting lowers the count, so it takes fewer to stay in a rush than to get into one.
        let rushing = board.rushing.get_untracked();
        if (mem::take(&mut pending.borrow_mut().tiles_drawn) > RUSH_TILES >> u8::from(rushing)) != rushing {
            board.rushing.set(!rushing);
        }
    };
    set_interval(gauge, Duration::from_secs(1));
    streams.keep(Role::Main, StoredValue::new(shell.first_id.get_value()), target, move |event| {
        feeder.take(event);
        if event.name == event::SYNCED && board.awaiting.get_untracked() {
            held.set_value(board.filter.get_untracked());
            board.awaiting.set(false);
        }
    });

    let channel = move || {
        streams::get(shell.path(&format!("/channels/{NOTIFICATIONS}/sse"))).filter(|_| shell.visitor.gets_notifications)
    };
    streams.keep(Role::Side, StoredValue::new(shell.first_id.get_value()), channel, move |event| {
        match event.name.as_str() {
            event::GAP => mention(shell, "Notifications were missed", "The connection was away for too long."),
            "message" => mention(shell, "Notification", &event.data),
            name if !event::RESERVED.contains(&name) => mention(shell, name, &event.data),
            _ => {}
        }
    });
    alerts::watch(shell, streams);
}

fn focus_filter(event: ev::KeyboardEvent) {
    let typing =
        document().active_element().is_some_and(|element| element.matches("input, textarea, select") == Ok(true));
    let plain_slash = event.key() == "/" && !event.ctrl_key() && !event.meta_key();
    if let Some(filter) = document().get_element_by_id("filter").filter(|_| plain_slash && !typing) {
        event.prevent_default();
        let _ = filter.unchecked_into::<HtmlElement>().focus();
    }
}

impl Feeder {
    fn take(&self, event: &Event) {
        let (board, pending) = (self.board, &mut *self.pending.borrow_mut());
        match event.name.as_str() {
            event::HELLO => pending.snapshot = board.awaiting.get_untracked().then(BTreeSet::new),
            event::GAP => (pending.snapshot, pending.after_gap) = (Some(BTreeSet::new()), true),
            event::SYNCED => self.finish_snapshot(pending),
            event::LEAVE => {
                let left = streams::parse::<Leave>(board.shell, event);
                board.slots.update_value(|slots| {
                    _ = left.and_then(|left| slots.get_mut(&left.symbol)).map(|slot| slot.current = false)
                });
                pending.members_changed = true;
            }
            _ => match streams::quote(board.shell, event) {
                Some(quote) => self.take_quote(quote, event, pending),
                None => return,
            },
        }
        self.ask_for_frame(pending);
    }

    fn take_quote(&self, quote: Quote, event: &Event, pending: &mut Pending) {
        let slots = &mut *self.board.slots.write_value();
        let slot = slots.entry(quote.symbol.clone()).or_insert_with(|| {
            self.board.known.write_value().insert(quote.symbol.clone());
            Slot { listing: ArcRwSignal::new(Listing::new(quote.clone(), Vec::new())), current: false }
        });
        let mut listing = slot.listing.write_untracked();
        // One that was kept from another filter may have been out of this one's bounds until now.
        let was_within =
            self.board.address.read_untracked().filter.within_bounds(listing.quote.price, listing.quote.change_pct);
        pending.members_changed |= !mem::replace(&mut slot.current, true) || !was_within;
        if listing.quote != quote {
            if pending.queued.insert(quote.symbol.clone()) {
                pending.moved.push_back((quote.symbol.clone(), listing.quote.price));
            }
            listing.take(quote.clone());
        }
        if event.has_id {
            pending.log.truncate(EVENTS_SHOWN - 1);
            pending.log.push_front((event.id.clone(), quote, listing.places));
        } else if let Some(snapshot) = &mut pending.snapshot {
            snapshot.insert(quote.symbol);
        }
    }

    fn finish_snapshot(&self, pending: &mut Pending) {
        let board = self.board;
        if mem::take(&mut pending.after_gap) {
            streams::caught_up(board.shell);
        }
        let Some(snapshot) = pending.snapshot.take() else { return };
        board.slots.write_value().iter_mut().for_each(|(symbol, slot)| slot.current = snapshot.contains(symbol));
        board.arrange();
        if board.slots.read_value().values().any(|slot| slot.current && slot.listing.read_untracked().trail.len() < 2) {
            spawn_local(fill_trails(board));
        }
    }

    fn ask_for_frame(&self, pending: &mut Pending) {
        if !mem::replace(&mut pending.frame_asked, true) {
            let feeder = self.clone();
            let draw = move || request_animation_frame(move || feeder.draw());
            match u64::try_from(pending.rest_until - now()) {
                Ok(rest) => set_timeout(draw, Duration::from_millis(rest.min(RUSH_REST_MILLIS as u64))),
                Err(_) => draw(),
            }
        }
    }

    fn draw(&self) {
        let (board, pending) = (self.board, &mut *self.pending.borrow_mut());
        pending.frame_asked = false;
        // Half a snapshot would only shuffle the list for nothing.
        if pending.snapshot.is_none() && mem::take(&mut pending.members_changed) {
            board.arrange();
        }
        // The list of events gets a frame to itself, and a rare one while all its rows would be new.
        let pause = LOG_EVERY_MILLIS * if pending.log.len() == EVENTS_SHOWN { 4 } else { 1 };
        if !pending.log.is_empty() && now() - pending.log_shown_at >= pause {
            draw_log(board, pending);
        } else {
            draw_tiles(board, pending);
        }
        if board.rushing.get_untracked() {
            pending.rest_until = now() + RUSH_REST_MILLIS;
        }
        if !pending.log.is_empty() || !pending.moved.is_empty() {
            self.ask_for_frame(pending);
        }
    }
}

fn draw_tiles(board: Board, pending: &mut Pending) {
    let (in_page, before) = (untrack(|| board.in_window()), pending.tiles_drawn);
    let most = TILES_PER_FRAME.max(in_page.len().div_ceil(FRAMES_PER_SWEEP));
    while pending.tiles_drawn - before < most
        && let Some((symbol, shown)) = pending.moved.pop_front()
    {
        pending.queued.remove(&symbol);
        if let Some(slot) = board.slots.read_value().get(&symbol) {
            slot.listing.update(|listing| listing.flash.1 ^= listing.quote.price != shown);
        }
        pending.tiles_drawn += usize::from(in_page.contains(&symbol));
    }
}

fn draw_log(board: Board, pending: &mut Pending) {
    pending.log_shown_at = now();
    let lines = pending.log.drain(..).map(|(id, quote, places)| {
        pending.logged += 1;
        let (name, data) = (quote.symbol.to_string(), format::price(quote.price, places));
        Logged { key: pending.logged, id, name, data, time: quote.time.as_millisecond() }
    });
    board.log.update(|log| *log = lines.chain(log.drain(..)).take(EVENTS_SHOWN).collect());
}

/// Gives their history to symbols that a wider filter has brought.
async fn fill_trails(board: Board) {
    let path = board.shell.path(&format!("/pkg/trails?{}", board.address.read_untracked().query()));
    for (symbol, trail) in fetch_json::<Vec<(Symbol, Trail)>>(&path).await.unwrap_or_default() {
        if let Some(slot) =
            board.slots.read_value().get(&symbol).filter(|slot| slot.listing.read_untracked().trail.len() < trail.len())
        {
            slot.listing.update(|listing| listing.trail = trail);
        }
    }
}
