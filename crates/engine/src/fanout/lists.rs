//! Each list's symbols, and the recent changes to them, so that a stream can follow a list from any position.

use std::{
    collections::{HashMap, HashSet, VecDeque},
    sync::Arc,
};

use tickwire_fold::{SavedList, SavedLists};
use tickwire_model::{Grant, List, Symbol, limits, list, people::UserName};

/// Symbols in one list's recent changes. A stream that is further behind gets a gap.
const CHANGES_KEPT: usize = 2 * limits::LIST_ITEMS;

pub struct MemberChange {
    pub position: u64,
    pub symbol: Symbol,
    pub is_added: bool,
}

#[derive(Default)]
struct ListHistory {
    members: HashSet<Symbol>,
    is_deleted: bool,
    /// Whether it is a person's that others can see.
    is_shared: bool,
    /// Oldest first.
    changes: VecDeque<MemberChange>,
    /// The position of the last change that is no longer held.
    forgotten: u64,
}

#[derive(Default)]
pub struct ListHistories {
    by_name: HashMap<String, ListHistory>,
    /// How many of them are deleted.
    deleted: usize,
    /// The position of the last change to any.
    pub changed_at: u64,
    /// The same for those without an owner, for the shared ones, and for each person's.
    unowned_changed_at: u64,
    shared_changed_at: u64,
    own_changed_at: HashMap<String, u64>,
    /// No list that is missing here has changed after this position.
    forgotten: u64,
}

impl ListHistories {
    pub fn restore(saved: &SavedLists) -> Self {
        let history = |saved: &Arc<SavedList>| {
            let (members, is_shared, forgotten) =
                (symbols(&saved.list), saved.list.is_shared(), saved.version.position);
            (saved.name.clone(), ListHistory { members, is_shared, forgotten, ..ListHistory::default() })
        };
        let own_changed_at: HashMap<_, _> =
            saved.owned.iter().map(|(owner, own)| (owner.to_string(), own.changed_at)).collect();
        let changed_at = own_changed_at.values().copied().fold(saved.changed_at.max(saved.shared_changed_at), u64::max);
        Self {
            by_name: saved.every_list().map(history).collect(),
            deleted: 0,
            changed_at,
            unowned_changed_at: saved.changed_at,
            shared_changed_at: saved.shared_changed_at,
            own_changed_at,
            forgotten: changed_at,
        }
    }

    /// The position of the last change to any that a reader can see.
    pub fn changed_for(&self, person: Option<&UserName>) -> u64 {
        let personal = |person: &UserName| {
            self.own_changed_at
                .get(person.as_str())
                .map_or(self.shared_changed_at, |own| self.shared_changed_at.max(*own))
        };
        person.map_or(0, personal).max(self.unowned_changed_at)
    }

    /// False once someone else's list has been made private or deleted.
    pub fn may_follow(&self, name: &str, grant: &Grant) -> bool {
        let is_shared = || grant.person.is_some() && self.by_name.get(name).is_some_and(|history| history.is_shared);
        list::owner_of(name).is_none() || grant.owns_list(name) || is_shared()
    }

    pub fn forget_owner(&mut self, owner: &UserName) {
        self.own_changed_at.remove(owner.as_str());
    }

    pub fn take(&mut self, name: &str, list: Option<&List>, position: u64) {
        if self.deleted >= limits::LISTS {
            self.by_name.retain(|held, history| !history.is_deleted || held == name);
            (self.deleted, self.forgotten) = (0, self.changed_at);
        }
        let history = self
            .by_name
            .entry(name.into())
            .or_insert_with(|| ListHistory { forgotten: self.forgotten, ..ListHistory::default() });
        let before = std::mem::replace(&mut history.members, list.map(symbols).unwrap_or_default());
        let mut removed: Vec<_> = before.difference(&history.members).collect();
        removed.sort_unstable();
        let added = list
            .iter()
            .flat_map(|list| &list.items)
            .map(|item| &item.symbol)
            .filter(|symbol| !before.contains(*symbol));
        let changes = removed.into_iter().map(|symbol| (symbol, false)).chain(added.map(|symbol| (symbol, true)));
        history.changes.extend(changes.map(|(symbol, is_added)| MemberChange {
            position,
            symbol: symbol.clone(),
            is_added,
        }));
        while let Some(oldest) = history
            .changes
            .front()
            .filter(|oldest| history.changes.len() > CHANGES_KEPT || oldest.position == history.forgotten)
        {
            history.forgotten = oldest.position;
            history.changes.pop_front();
        }
        let is_shared = list.is_some_and(List::is_shared);
        if std::mem::replace(&mut history.is_shared, is_shared) || is_shared {
            self.shared_changed_at = position;
        }
        match list::owner_of(name) {
            Some(owner) => _ = self.own_changed_at.insert(owner.into(), position),
            None => self.unowned_changed_at = position,
        }
        self.deleted += usize::from(list.is_none());
        (history.is_deleted, self.changed_at) = (list.is_none(), position);
    }

    /// Whether all its changes after a position are held.
    pub fn reaches(&self, name: &str, position: u64) -> bool {
        self.by_name.get(name).map_or(self.forgotten, |history| history.forgotten) <= position
    }

    /// Oldest first.
    pub fn changes_after(&self, name: &str, position: u64) -> impl DoubleEndedIterator<Item = &MemberChange> {
        let changes = self.by_name.get(name).map(|history| &history.changes);
        changes
            .into_iter()
            .flat_map(move |changes| changes.range(changes.partition_point(|change| change.position <= position)..))
    }

    pub fn members_at(&self, name: &str, position: u64) -> HashSet<&Symbol> {
        let mut members: HashSet<_> = self.by_name.get(name).into_iter().flat_map(|history| &history.members).collect();
        for MemberChange { symbol, is_added, .. } in self.changes_after(name, position).rev() {
            _ = if *is_added { members.remove(symbol) } else { members.insert(symbol) };
        }
        members
    }
}

fn symbols(list: &List) -> HashSet<Symbol> {
    list.items.iter().map(|item| item.symbol.clone()).collect()
}
