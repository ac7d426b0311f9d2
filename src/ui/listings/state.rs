//! The board's state: a signal for each symbol, and the order that they are shown in.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

use leptos::prelude::*;
use tickwire_model::{Filter, Symbol, event::Edited, list::Item};

use super::address::Address;
use crate::ui::{
    bootstrap::BoardData,
    common::browser,
    connection::{LinkState, Logged, PageConnection, Topic},
    lists::PageLists,
    quote::{Quoted, ShownQuote},
};

/// On a board of up to this many symbols all are in the page. Of more, only those near the screen are.
pub const ALL_SHOWN: usize = 120;

pub struct QuoteSlot {
    pub listing: ArcRwSignal<ShownQuote>,
    /// False once the stream no longer brings it. It is kept for its sparkline.
    pub is_current: bool,
    /// Whether it has left the board or the list, and not just the filter.
    pub has_left: bool,
    /// Its newest quote, as JSON, until there is a reason to read it.
    pub unread: Option<String>,
    /// Whether it waits for the sweep.
    pub is_queued: bool,
}

impl QuoteSlot {
    pub fn new(listing: ShownQuote, is_current: bool) -> Self {
        Self { listing: ArcRwSignal::new(listing), is_current, has_left: false, unread: None, is_queued: false }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Line {
    /// The heading of one.
    Section(String),
    Symbol(Symbol),
}

impl Line {
    pub fn symbol(&self) -> Option<&Symbol> {
        if let Self::Symbol(symbol) = self { Some(symbol) } else { None }
    }
}

/// The part of the lines that is in the page, and the pixels that stand in for the rest.
#[derive(Clone, PartialEq)]
pub struct Window {
    pub items: Range<usize>,
    pub above: i32,
    pub below: i32,
}

impl Window {
    pub fn of(items: Range<usize>) -> Self {
        Self { items, above: 0, below: 0 }
    }
}

#[derive(Clone, Copy)]
pub struct PageBoard {
    pub address: RwSignal<Address>,
    /// What the stream is asked for: the address's filter, within the page's list.
    pub filter: Memo<Filter>,
    pub lists: PageLists,
    pub slots: StoredValue<BTreeMap<Symbol, QuoteSlot>>,
    /// Every symbol heard of, for suggestions.
    pub known: StoredValue<BTreeSet<Symbol>>,
    pub order: RwSignal<Vec<Symbol>>,
    /// The order with its sections' headings, and without the symbols of folded ones.
    pub lines: RwSignal<Vec<Line>>,
    pub window: RwSignal<Window>,
    pub chosen: Memo<Option<Symbol>>,
    /// Whether the view shows figures over time.
    pub needs_stats: RwSignal<bool>,
    /// Is told when a symbol's past has changed.
    pub on_edit: StoredValue<Option<Callback<Edited>>>,
    /// The filter whose symbols it holds. For another, the stream resumes and adds a snapshot.
    pub(super) held: StoredValue<Filter>,
    pub(super) link: RwSignal<LinkState>,
    pub(super) is_hydrated: StoredValue<bool>,
    /// False in an embed, which has no room for them.
    pub(super) has_sections: bool,
    /// Whether a snapshot is still to come, for a new filter or for what the page had no room for.
    pub awaits_snapshot: RwSignal<bool>,
    /// Whether prices move too fast for a flash on each.
    pub is_busy: RwSignal<bool>,
    pub log: RwSignal<Vec<Logged>>,
}

impl PageBoard {
    pub fn new(data: BoardData, has_sections: bool) -> Self {
        let (address, fault) = Address::parse(&data.query);
        expect_context::<PageConnection>().report(Topic::Typed, fault);
        let (address, lists) = (RwSignal::new(address), PageLists::new(data.lists));
        let (mut slots, mut known) = (BTreeMap::new(), BTreeSet::new());
        known.extend(data.quotes.iter().map(|quote| quote.symbol.clone()).chain(data.others));
        for (quote, sparkline_points) in data.quotes.into_iter().zip(data.sparklines) {
            slots.insert(quote.symbol.clone(), QuoteSlot::new(ShownQuote::new(quote, sparkline_points), true));
        }
        let filter = Memo::new(move |_| Filter { list: lists.name(), ..address.read().filter.clone() });
        let board = Self {
            address,
            filter,
            lines: RwSignal::default(),
            chosen: Memo::new(move |_| address.read().chart.clone()),
            needs_stats: RwSignal::new(false),
            on_edit: StoredValue::new(None),
            held: StoredValue::new(filter.get_untracked()),
            link: expect_context::<PageConnection>().link,
            is_hydrated: StoredValue::new(false),
            has_sections,
            lists,
            slots: StoredValue::new(slots),
            known: StoredValue::new(known),
            order: RwSignal::default(),
            window: RwSignal::new(Window::of(0..ALL_SHOWN)),
            awaits_snapshot: RwSignal::new(data.is_partial),
            is_busy: RwSignal::new(false),
            log: RwSignal::default(),
        };
        browser::on_mount(move || board.is_hydrated.set_value(true));
        board.arrange();
        board
    }

    /// Whether it has too many symbols to keep all in the page.
    pub fn is_large(self) -> bool {
        self.known.read_value().len().max(self.lines.read_untracked().len()) > ALL_SHOWN
    }

    pub fn in_window(self) -> Vec<Line> {
        let Range { start, end } = self.window.read().items;
        self.lines.read().iter().take(end).skip(start).cloned().collect()
    }

    /// Whether the filter has changed while the server could not be asked.
    pub fn is_filtered_offline(self) -> bool {
        let is_away = matches!(self.link.get(), LinkState::Disconnected | LinkState::Reconnecting);
        is_away && *self.held.read_value() != *self.filter.read()
    }

    /// For the `aria-current` of whatever shows a symbol.
    pub fn marks_chosen(self, symbol: &Symbol) -> Signal<Option<&'static str>> {
        let symbol = symbol.clone();
        Signal::derive(move || (self.chosen.read().as_ref() == Some(&symbol)).then_some("true"))
    }

    /// For as long as the view that asks lasts.
    pub fn show_stats_while(self, is_shown: impl Fn() -> bool + 'static) {
        browser::effect(move || self.needs_stats.set(is_shown()));
        on_cleanup(move || _ = self.needs_stats.try_set(false));
    }

    /// Its entry in the page's list.
    pub fn item(self, symbol: Symbol) -> Memo<Option<Item>> {
        Memo::new(move |_| self.lists.shown.read().as_ref()?.item(&symbol).cloned())
    }

    pub fn show(self, window: Window) {
        if *self.window.read_untracked() != window {
            self.window.set(window);
        }
    }

    pub fn listing(self, symbol: &Symbol) -> Option<ArcRwSignal<ShownQuote>> {
        self.slots.read_value().get(symbol).filter(|slot| slot.is_current).map(|slot| slot.listing.clone())
    }

    pub fn quoted(self, symbol: &Symbol) -> Option<Quoted> {
        self.slots.read_value().get(symbol).map(|slot| Quoted::new(slot.listing.read_only().into()))
    }
}
