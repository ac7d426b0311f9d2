//! Works out which symbols are shown, and in what order.

use std::collections::HashMap;

use leptos::prelude::*;
use tickwire_model::{Symbol, list::Item};

use super::{
    Column, Line, PageBoard,
    address::{BoardView, Sort},
};
use crate::ui::common::format;

struct Ranked<'a> {
    /// Sections stand in the order of their first items, after the symbols that have none.
    section: (usize, Option<&'a str>),
    measure: f64,
    note: Option<String>,
    symbol: &'a Symbol,
}

impl PageBoard {
    pub fn arrange(self) {
        let (address, slots, list) =
            (self.address.read_untracked(), self.slots.read_value(), self.lists.shown.read_untracked());
        // The server decides on the filter. Until it has answered, the page goes by the prices that it has.
        let is_offline = untrack(|| self.is_filtered_offline());
        let guesses = self.awaits_snapshot.get_untracked() || is_offline;
        let has_sections = self.has_sections && address.view != BoardView::Wall;
        let members: Vec<(&Symbol, Option<&Item>)> = match &*list {
            Some(list) => list.items.iter().map(|item| (&item.symbol, Some(item))).collect(),
            None => slots.keys().map(|symbol| (symbol, None)).collect(),
        };
        let (mut ranked, mut sections) = (Vec::new(), HashMap::from([(None, 0)]));
        for (place, (symbol, item)) in members.into_iter().enumerate() {
            let name = item.and_then(|item| item.section.as_deref()).filter(|_| has_sections);
            let section = name.map_or((0, None), |_| (*sections.entry(name).or_insert(place + 1), name));
            let slot = slots.get(symbol).filter(|slot| slot.is_current || (is_offline && !slot.has_left));
            let Some(slot) = slot.filter(|_| address.filter.names(symbol.as_str())) else { continue };
            let listing = slot.listing.read_untracked();
            let of = |column: Column| column.measure(&listing, item).map(format::float);
            let measure = match address.sort {
                Sort::Given => Some(place as f64),
                Sort::Symbol => None,
                Sort::Falling(column) => of(column).map(|measure| -measure),
                Sort::Rising(column) => of(column),
            };
            let note = item.filter(|_| address.sort.column() == Some(Column::Note)).and_then(|item| item.note.as_ref());
            if !guesses || address.filter.within_bounds(listing.quote.price, listing.quote.change_pct) {
                let (measure, note) = (measure.unwrap_or(f64::INFINITY), note.map(|note| note.to_lowercase()));
                ranked.push(Ranked { section, measure, note, symbol });
            }
        }
        ranked.sort_unstable_by(|a, b| {
            let notes =
                if matches!(address.sort, Sort::Falling(_)) { b.note.cmp(&a.note) } else { a.note.cmp(&b.note) };
            a.section
                .0
                .cmp(&b.section.0)
                .then(a.measure.total_cmp(&b.measure))
                .then(notes)
                .then_with(|| a.symbol.cmp(b.symbol))
        });

        let mut lines = Vec::with_capacity(ranked.len());
        for section in ranked.chunk_by(|a, b| a.section.0 == b.section.0) {
            let name = section[0].section.1;
            lines.extend(name.map(|name| Line::Section(name.into())));
            if address.view == BoardView::Map || address.folded.iter().all(|folded| Some(folded.as_str()) != name) {
                lines.extend(section.iter().map(|ranked| Line::Symbol(ranked.symbol.clone())));
            }
        }
        let order: Vec<_> = ranked.into_iter().map(|ranked| ranked.symbol.clone()).collect();
        self.order.maybe_update(|held| std::mem::replace(held, order) != *held);
        self.lines.maybe_update(|held| std::mem::replace(held, lines) != *held);
    }
}
