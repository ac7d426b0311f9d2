//! The board's state: a signal for each symbol, and the order that they are shown in.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

use leptos::prelude::*;

use super::{address::Address, listing::Listing};
use crate::{
    model::{Filter, Symbol},
    ui::{bootstrap::BoardData, format, shell::Shell, status::Logged},
};

/// On a board of up to this many symbols all are in the page. Of more, only those near the screen are.
pub const ALL_SHOWN: usize = 120;

pub struct Slot {
    pub listing: ArcRwSignal<Listing>,
    /// False once the stream no longer brings it. It is kept for its trail.
    pub current: bool,
}

/// The part of the list that is in the page, and the pixels that stand in for the rest.
#[derive(Clone, PartialEq)]
pub struct Window {
    pub items: Range<usize>,
    pub above: i32,
    pub below: i32,
}

impl Default for Window {
    fn default() -> Self {
        Self { items: 0..ALL_SHOWN, above: 0, below: 0 }
    }
}

#[derive(Clone, Copy)]
pub struct Board {
    pub shell: Shell,
    pub address: RwSignal<Address>,
    pub filter: Memo<Filter>,
    pub slots: StoredValue<BTreeMap<Symbol, Slot>>,
    /// Every symbol heard of, for suggestions.
    pub known: StoredValue<BTreeSet<Symbol>>,
    pub order: RwSignal<Vec<Symbol>>,
    pub window: RwSignal<Window>,
    /// Whether a snapshot is still to come, for a new filter or for what the page had no room for.
    pub awaiting: RwSignal<bool>,
    /// Whether prices move too fast for a flash on each.
    pub rushing: RwSignal<bool>,
    pub log: RwSignal<Vec<Logged>>,
}

impl Board {
    pub fn new(shell: Shell, data: BoardData) -> Self {
        let (address, fault) = Address::parse(&data.query);
        shell.notice.set(fault.unwrap_or_default());
        let known = data.quotes.iter().map(|quote| quote.symbol.clone()).chain(data.others);
        let known = StoredValue::new(known.collect());
        let listings = data.quotes.into_iter().zip(data.trails).map(|(quote, trail)| Listing::new(quote, trail));
        let slots = listings
            .map(|listing| (listing.quote.symbol.clone(), Slot { listing: ArcRwSignal::new(listing), current: true }));
        let address = RwSignal::new(address);
        let filter = Memo::new(move |_| address.read().filter.clone());
        let (order, window, rushing, log) = Default::default();
        let awaiting = RwSignal::new(data.is_partial);
        let board = Self {
            shell,
            address,
            filter,
            slots: StoredValue::new(slots.collect()),
            known,
            order,
            window,
            awaiting,
            rushing,
            log,
        };
        board.arrange();
        board
    }

    /// Works out which symbols are shown, and in what order.
    pub fn arrange(self) {
        let (address, slots) = (self.address.read_untracked(), self.slots.read_value());
        let rank = |(symbol, slot): (&Symbol, &Slot)| {
            let Listing { quote, .. } = &*slot.listing.read_untracked();
            let measure = address.sort.measure(quote.change_pct, || quote.volume);
            let shown = slot.current
                && address.filter.names(symbol.as_str())
                && address.filter.within_bounds(quote.price, quote.change_pct);
            shown.then(|| (measure.map_or(f64::INFINITY, format::float), symbol.clone()))
        };
        let mut ranked: Vec<_> = slots.iter().filter_map(rank).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let order: Vec<_> = ranked.into_iter().map(|(_, symbol)| symbol).collect();
        if *self.order.read_untracked() != order {
            self.order.set(order);
        }
    }

    pub fn in_window(self) -> Vec<Symbol> {
        let Range { start, end } = self.window.read().items;
        self.order.read().iter().take(end).skip(start).cloned().collect()
    }

    pub fn source(self, symbol: &Symbol) -> Option<ReadSignal<Listing>> {
        self.slots.read_value().get(symbol).map(|slot| slot.listing.read_only().into())
    }
}
