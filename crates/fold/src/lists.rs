//! The lists, with their holdings.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use jiff::Timestamp;
use tickwire_model::{
    Cursor, ListEdit, Symbol,
    alert::{Alert, Subject},
    limits,
    list::{self, Item},
    people::UserName,
};

use crate::{
    Board, Holding, LogEvent, OwnLists, Refusal, Rules, SavedList, SavedLists, SplitRegister, events::EventSink,
};

#[derive(Default)]
pub struct ListBook(pub(super) SavedLists);

impl ListBook {
    pub fn every_list(&self) -> impl Iterator<Item = &Arc<SavedList>> {
        self.0.every_list()
    }

    /// Those without an owner, in the user's order.
    pub fn all(&self) -> &[Arc<SavedList>] {
        &self.0.all
    }

    /// In their order.
    pub fn of(&self, owner: &str) -> &[Arc<SavedList>] {
        self.0.owned.get(owner).map_or(&[], |own| &own.all)
    }

    /// A person's own, those without an owner, and those that others share.
    pub fn seen_by<'a>(&'a self, person: Option<&'a UserName>) -> impl Iterator<Item = &'a Arc<SavedList>> {
        let others = self.0.owned.iter().filter(move |(owner, _)| person.is_some_and(|person| person != *owner));
        let shared = others.flat_map(|(_, own)| &own.all).filter(|saved| saved.list.is_shared());
        person.into_iter().flat_map(|person| self.of(person.as_str())).chain(self.all()).chain(shared)
    }

    /// The lists that have the same owner as one of this name, or like it none.
    fn beside(&self, name: &str) -> &[Arc<SavedList>] {
        list::owner_of(name).map_or(self.all(), |owner| self.of(owner))
    }

    pub fn get(&self, name: &str) -> Option<&Arc<SavedList>> {
        self.beside(name).iter().find(|saved| saved.name == name)
    }

    /// Those that an alert watches.
    pub fn symbols_of<'a>(&'a self, alert: &'a Alert) -> impl Iterator<Item = &'a Symbol> {
        let (symbol, list) = match &alert.subject {
            Subject::Symbol(symbol) => (Some(symbol), None),
            Subject::List(name) => (None, self.get(name).filter(|saved| alert.may_watch(name, &saved.list))),
        };
        symbol.into_iter().chain(list.into_iter().flat_map(|saved| &saved.list.items).map(|item| &item.symbol))
    }

    /// For one more of this name.
    pub(super) fn lack_of_room(&self, name: &str) -> Option<Refusal> {
        match (list::owner_of(name), self.beside(name).len()) {
            (None, count) => (count >= limits::LISTS).then_some(Refusal::TooManyLists),
            (Some(_), count) => (count >= limits::OWN_LISTS).then_some(Refusal::TooManyOwnLists),
        }
    }

    /// Each with the name of its list, and its item there.
    pub(super) fn holdings_of<'a>(
        &'a self,
        symbol: &'a Symbol,
    ) -> impl Iterator<Item = (&'a str, &'a Item, &'a Holding)> {
        self.0.every_list().filter_map(move |saved| {
            let holding = saved.holdings.get(symbol)?;
            Some((saved.name.as_str(), saved.list.item(symbol)?, holding))
        })
    }

    pub(super) fn refusal(&self, edit: &ListEdit, received: Timestamp, board: &Board) -> Option<Refusal> {
        let version = self.get(&edit.name).map(|saved| saved.version);
        match (version, &edit.list) {
            (None, None) => Some(Refusal::UnknownList),
            _ if !edit.expected.holds_for(version) => Some(Refusal::ListChanged),
            (None, Some(_)) if let Some(refusal) = self.lack_of_room(&edit.name) => Some(refusal),
            (_, list) => {
                let mut dated = list.iter().flat_map(|list| &list.items).filter(|item| item.as_of.is_some());
                dated.find_map(|item| {
                    enter(item, edit.read_at, received, board).check(&board.splits(&item.symbol)).err()
                })
            }
        }
    }

    pub(super) fn edit(&mut self, edit: &ListEdit, received: Timestamp, version: Cursor, board: &Board) {
        let (name, old) = (edit.name.clone(), self.get(&edit.name).cloned());
        let new = edit.list.clone().map(|mut list| {
            let held = old.as_ref().and_then(|old| old.list.shared);
            list.shared = list::owner_of(&name).map(|_| list.shared.or(held).unwrap_or_default());
            let old_items: HashMap<_, _> =
                old.iter().flat_map(|old| &old.list.items).map(|item| (&item.symbol, item)).collect();
            let mut holdings = BTreeMap::new();
            for item in list.items.iter_mut().filter(|item| item.is_held()) {
                // What is put back as it was shown stays as it was given.
                let is_same =
                    |shown: &&&Item| shown.holding() == (item.quantity, item.cost, item.as_of.or(shown.as_of));
                let kept = old_items.get(&item.symbol).filter(is_same).and(old.as_ref());
                let kept = kept.and_then(|old| old.holdings.get(&item.symbol)).cloned();
                let holding = kept.unwrap_or_else(|| enter(item, edit.read_at, received, board));
                if let Some(shown) = holding.shown(&item.symbol, &board.splits(&item.symbol)) {
                    item.take_holding_of(&shown);
                }
                holdings.insert(item.symbol.clone(), holding);
            }
            let was_visible = old.as_ref().filter(|old| !old.list.is_private());
            let visible_since =
                list.shared.map_or(0, |_| was_visible.map_or(version.position, |old| old.visible_since));
            SavedList { name, list, version, holdings, visible_since }
        });
        self.replace(&edit.name, new, edit.position, version.position);
    }

    /// None removes it. Without a place it keeps its own, or comes last.
    pub(super) fn replace(&mut self, name: &str, new: Option<SavedList>, place: Option<u32>, position: u64) {
        let is_shared = |saved: &SavedList| saved.list.is_shared();
        if new.as_ref().is_some_and(is_shared) || self.get(name).is_some_and(|old| is_shared(old)) {
            self.0.shared_changed_at = position;
        }
        let (all, changed_at) = match list::owner_of(name).and_then(|owner| UserName::parse(owner).ok()) {
            Some(owner) => {
                let OwnLists { all, changed_at } = self.0.owned.entry(owner).or_default();
                (all, changed_at)
            }
            None => (&mut self.0.all, &mut self.0.changed_at),
        };
        let held = all.iter().position(|saved| saved.name == name).inspect(|held| drop(all.remove(*held)));
        let place = place.map(|at| at as usize).or(held).unwrap_or(usize::MAX).min(all.len());
        all.splice(place..place, new.map(Arc::new));
        *changed_at = position;
    }

    /// Derives a symbol's holdings anew. Each list that changes gets a new version.
    pub(super) fn follow_splits(&mut self, symbol: &Symbol, splits: &SplitRegister, events: &mut EventSink<'_>) {
        let changed = |saved: &Arc<SavedList>| {
            let shown = saved.holdings.get(symbol)?.shown(symbol, splits)?;
            (saved.list.item(symbol)?.holding() != shown.holding()).then(|| (SavedList::clone(saved), shown))
        };
        for (mut saved, shown) in self.0.every_list().filter_map(changed).collect::<Vec<_>>() {
            saved
                .list
                .items
                .iter_mut()
                .filter(|item| item.symbol == *symbol)
                .for_each(|item| item.take_holding_of(&shown));
            saved.version = events.advance();
            (events.emit)(LogEvent::List(saved.version, &saved.name, Some(&saved.list)));
            let (name, position) = (saved.name.clone(), saved.version.position);
            self.replace(&name, Some(saved), None, position);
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

/// An item's figures in today's shares, as they would be shown if it were entered now.
pub fn in_todays_shares(item: &Item, read_at: Option<Cursor>, now: Timestamp, board: &Board) -> Result<Item, Refusal> {
    let (holding, splits) = (enter(item, read_at, now, board), board.splits(&item.symbol));
    holding.check(&splits)?;
    Ok(holding.shown(&item.symbol, &splits).unwrap_or_else(|| item.clone()))
}

fn enter(item: &Item, read_at: Option<Cursor>, received: Timestamp, board: &Board) -> Holding {
    let mut holding = Holding { entered: received, splits: Vec::new(), given: None };
    if board.rules == Rules::Current || item.as_of.is_some() {
        let mut as_of = board.as_of(&item.symbol, item.as_of, received);
        let seen = read_at.and_then(|version| board.splits(&item.symbol).revision_at(version.position));
        as_of.revision = seen.unwrap_or(as_of.revision);
        holding.give(item, as_of);
    }
    holding
}
