//! The board's state: a signal for each symbol, and the order that they are shown in.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

use leptos::prelude::*;
use tickwire_model::{Filter, Symbol};

use super::address::{Address, Sort};
use crate::ui::{
    bootstrap::BoardData,
    common::format,
    connection::{Logged, PageConnection, Topic},
    lists::PageLists,
    quote::{Quoted, ShownQuote},
};

/// On a board of up to this many symbols all are in the page. Of more, only those near the screen are.
pub const ALL_SHOWN: usize = 120;

pub struct QuoteSlot {
    pub listing: ArcRwSignal<ShownQuote>,
    /// False once the stream no longer brings it. It is kept for its sparkline.
    pub is_current: bool,
    /// Its newest quote, as JSON, until there is a reason to read it.
    pub unread: Option<String>,
    /// Whether it waits for the sweep.
    pub is_queued: bool,
}

impl QuoteSlot {
    pub fn new(listing: ShownQuote, is_current: bool) -> Self {
        Self { listing: ArcRwSignal::new(listing), is_current, unread: None, is_queued: false }
    }
}

/// The part of the order that is in the page, and the pixels that stand in for the rest.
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
    pub window: RwSignal<Window>,
    /// Whether a snapshot is still to come, for a new filter or for what the page had no room for.
    pub awaits_snapshot: RwSignal<bool>,
    /// Whether prices move too fast for a flash on each.
    pub is_busy: RwSignal<bool>,
    pub log: RwSignal<Vec<Logged>>,
}

impl PageBoard {
    pub fn new(data: BoardData) -> Self {
        let (address, fault) = Address::parse(&data.query);
        expect_context::<PageConnection>().report(Topic::Typed, fault);
        let (address, lists) = (RwSignal::new(address), PageLists::new(data.lists));
        let (mut slots, mut known) = (BTreeMap::new(), BTreeSet::new());
        known.extend(data.quotes.iter().map(|quote| quote.symbol.clone()).chain(data.others));
        for (quote, sparkline_points) in data.quotes.into_iter().zip(data.sparklines) {
            slots.insert(quote.symbol.clone(), QuoteSlot::new(ShownQuote::new(quote, sparkline_points), true));
        }
        let board = Self {
            address,
            filter: Memo::new(move |_| Filter { list: lists.name(), ..address.read().filter.clone() }),
            lists,
            slots: StoredValue::new(slots),
            known: StoredValue::new(known),
            order: RwSignal::default(),
            window: RwSignal::new(Window::of(0..ALL_SHOWN)),
            awaits_snapshot: RwSignal::new(data.is_partial),
            is_busy: RwSignal::new(false),
            log: RwSignal::default(),
        };
        board.arrange();
        board
    }

    /// Works out which symbols are shown, and in what order.
    pub fn arrange(self) {
        let (address, slots, list) =
            (self.address.read_untracked(), self.slots.read_value(), self.lists.shown.read_untracked());
        // The server decides on the bounds. Until it has answered, the page goes by the prices that it has.
        let guesses = self.awaits_snapshot.get_untracked();
        let rank = |(place, symbol): (usize, &Symbol)| {
            let slot = slots.get(symbol).filter(|slot| slot.is_current && address.filter.names(symbol.as_str()))?;
            let ShownQuote { quote, main, .. } = &*slot.listing.read_untracked();
            let measure = match address.sort {
                Sort::Given => place as f64,
                sort => sort.measure(main.percent, quote.volume).map_or(f64::INFINITY, format::float),
            };
            (!guesses || address.filter.within_bounds(quote.price, quote.change_pct)).then(|| (measure, symbol.clone()))
        };
        let members: Vec<_> = match &*list {
            Some(list) => list.items.iter().map(|item| &item.symbol).collect(),
            None => slots.keys().collect(),
        };
        let mut ranked: Vec<_> = members.into_iter().enumerate().filter_map(rank).collect();
        ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then_with(|| a.1.cmp(&b.1)));
        let order: Vec<_> = ranked.into_iter().map(|(_, symbol)| symbol).collect();
        if *self.order.read_untracked() != order {
            self.order.set(order);
        }
    }

    pub fn in_window(self) -> Vec<Symbol> {
        let Range { start, end } = self.window.read().items;
        self.order.read().iter().take(end).skip(start).cloned().collect()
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
