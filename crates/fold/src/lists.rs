//! The lists, with their holdings.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use jiff::Timestamp;
use tickwire_model::{Cursor, ListEdit, Symbol, alert::Subject, limits, list::Item};

use crate::{Board, Holding, LogEvent, Refusal, Rules, SavedList, SavedLists, SplitRegister, events::EventSink};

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

    /// Each with the name of its list, and its item there.
    pub(super) fn holdings_of<'a>(
        &'a self,
        symbol: &'a Symbol,
    ) -> impl Iterator<Item = (&'a str, &'a Item, &'a Holding)> {
        self.0.all.iter().filter_map(move |saved| {
            let holding = saved.holdings.get(symbol)?;
            Some((saved.name.as_str(), saved.list.items.iter().find(|item| item.symbol == *symbol)?, holding))
        })
    }

    pub(super) fn refusal(&self, edit: &ListEdit, received: Timestamp, board: &Board) -> Option<Refusal> {
        let version = self.get(&edit.name).map(|saved| saved.version);
        match (version, &edit.list) {
            (None, None) => Some(Refusal::UnknownList),
            _ if !edit.expected.holds_for(version) => Some(Refusal::ListChanged),
            (None, Some(_)) if self.0.all.len() >= limits::LISTS => Some(Refusal::TooManyLists),
            (_, list) => {
                let mut dated = list.iter().flat_map(|list| &list.items).filter(|item| item.as_of.is_some());
                dated.find_map(|item| enter(item, edit, received, board).check(&board.splits(&item.symbol)).err())
            }
        }
    }

    pub(super) fn edit(&mut self, edit: &ListEdit, received: Timestamp, version: Cursor, board: &Board) {
        let (all, name) = (&mut self.0.all, edit.name.clone());
        let place = all.iter().position(|saved| saved.name == name);
        let old = place.map(|place| all.remove(place));
        if let Some(mut list) = edit.list.clone() {
            let old_items: HashMap<_, _> =
                old.iter().flat_map(|old| &old.list.items).map(|item| (&item.symbol, item)).collect();
            let mut holdings = BTreeMap::new();
            for item in list.items.iter_mut().filter(|item| item.is_held()) {
                // What is put back as it was shown stays as it was given.
                let is_same = |shown: &&&Item| ***shown == Item { as_of: item.as_of.or(shown.as_of), ..item.clone() };
                let kept = old_items.get(&item.symbol).filter(is_same).and(old.as_ref());
                let kept = kept.and_then(|old| old.holdings.get(&item.symbol)).cloned();
                let holding = kept.unwrap_or_else(|| enter(item, edit, received, board));
                if let Some(shown) = holding.shown(&item.symbol, &board.splits(&item.symbol)) {
                    *item = shown;
                }
                holdings.insert(item.symbol.clone(), holding);
            }
            let place = edit.position.map(|at| at as usize).or(place).unwrap_or(usize::MAX).min(all.len());
            all.insert(place, SavedList { name, list, version, holdings }.into());
        }
        self.0.changed_at = version.position;
    }

    /// Derives a symbol's holdings anew. Each list that changes gets a new version.
    pub(super) fn follow_splits(&mut self, symbol: &Symbol, splits: &SplitRegister, events: &mut EventSink<'_>) {
        for saved in &mut self.0.all {
            let shown = saved.holdings.get(symbol).and_then(|holding| holding.shown(symbol, splits));
            let Some(shown) = shown.filter(|shown| !saved.list.items.contains(shown)) else { continue };
            let saved = Arc::make_mut(saved);
            saved.list.items.iter_mut().filter(|item| item.symbol == *symbol).for_each(|item| *item = shown.clone());
            saved.version = events.advance();
            (events.emit)(LogEvent::List(saved.version, &saved.name, Some(&saved.list)));
            self.0.changed_at = saved.version.position;
        }
    }

    /// Takes the figures that the older rules have left as given, and marks them with their day.
    pub(super) fn upgrade(&mut self, board: &Board) {
        for saved in self.0.all.iter_mut().filter(|saved| !saved.holdings.is_empty()).map(Arc::make_mut) {
            for item in &mut saved.list.items {
                let Some(holding) = saved.holdings.get_mut(&item.symbol) else { continue };
                holding.give(item, board.older_as_of(&item.symbol, holding.entered, &holding.splits));
                item.as_of = holding.shown(&item.symbol, &board.splits(&item.symbol)).and_then(|shown| shown.as_of);
            }
        }
    }
}

fn enter(item: &Item, edit: &ListEdit, received: Timestamp, board: &Board) -> Holding {
    let mut holding = Holding { entered: received, splits: Vec::new(), given: None };
    if board.rules == Rules::Current || item.as_of.is_some() {
        let mut as_of = board.as_of(&item.symbol, item.as_of, received);
        let seen = edit.read_at.and_then(|version| board.splits(&item.symbol).revision_at(version.position));
        as_of.revision = seen.unwrap_or(as_of.revision);
        holding.give(item, as_of);
    }
    holding
}
