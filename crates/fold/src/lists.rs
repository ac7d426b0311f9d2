//! The lists, with their holdings.

use std::{collections::HashMap, sync::Arc};

use jiff::Timestamp;
use tickwire_model::{Cursor, ListEdit, Symbol, alert::Subject, limits, list::Item};

use crate::{Holding, Refusal, SavedList, SavedLists};

#[derive(Default)]
pub struct ListBook(pub(super) SavedLists);

impl ListBook {
    /// In the user's order.
    pub fn all(&self) -> &[Arc<SavedList>] {
        &self.0.all
    }

    pub fn get(&self, name: &str) -> Option<&Arc<SavedList>> {
        self.0.all.iter().find(|saved| saved.name == name)
    }

    pub fn symbols_of<'a>(&'a self, subject: &'a Subject) -> impl Iterator<Item = &'a Symbol> {
        let (symbol, list) = match subject {
            Subject::Symbol(symbol) => (Some(symbol), None),
            Subject::List(name) => (None, self.get(name)),
        };
        symbol.into_iter().chain(list.into_iter().flat_map(|saved| &saved.list.items).map(|item| &item.symbol))
    }

    pub(super) fn refusal(&self, edit: &ListEdit) -> Option<Refusal> {
        let version = self.get(&edit.name).map(|saved| saved.version);
        match (version, &edit.list) {
            (None, None) => Some(Refusal::UnknownList),
            _ if !edit.expected.holds_for(version) => Some(Refusal::ListChanged),
            (None, Some(_)) if self.0.all.len() >= limits::LISTS => Some(Refusal::TooManyLists),
            _ => None,
        }
    }

    pub(super) fn edit(&mut self, edit: &ListEdit, received: Timestamp, version: Cursor) {
        let (all, name) = (&mut self.0.all, edit.name.clone());
        let place = all.iter().position(|saved| saved.name == name);
        let old = place.map(|place| all.remove(place));
        if let Some(list) = edit.list.clone() {
            let old_items: HashMap<_, _> =
                old.iter().flat_map(|old| &old.list.items).map(|item| (&item.symbol, item)).collect();
            let holding = |item: &Item| {
                let kept = old
                    .as_ref()
                    .filter(|_| old_items.get(&item.symbol) == Some(&item))
                    .and_then(|old| old.holdings.get(&item.symbol));
                (item.symbol.clone(), kept.cloned().unwrap_or(Holding { entered: received, splits: Vec::new() }))
            };
            let holdings =
                list.items.iter().filter(|item| item.quantity.or(item.cost).is_some()).map(holding).collect();
            let place = edit.position.map(|at| at as usize).or(place).unwrap_or(usize::MAX).min(all.len());
            all.insert(place, SavedList { name, list, version, holdings }.into());
        }
        self.0.changed_at = version.position;
    }
}
