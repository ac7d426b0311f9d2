//! Each list's symbols, and the recent changes to them, so that a stream can follow a list from any position.

use std::collections::{HashMap, HashSet, VecDeque};

use tickwire_model::{List, Symbol, limits};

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
    /// Oldest first.
    changes: VecDeque<MemberChange>,
    /// The position of the last change that is no longer held.
    forgotten: u64,
}

#[derive(Default)]
pub struct ListHistories {
    by_name: HashMap<String, ListHistory>,
    /// The position of the last change to any.
    pub changed_at: u64,
    /// No list that is missing here has changed after this position.
    forgotten: u64,
}

impl ListHistories {
    /// From each list and the position of its last change.
    pub fn restore<'a>(lists: impl Iterator<Item = (&'a str, &'a List, u64)>, changed_at: u64) -> Self {
        let history = |(name, list, forgotten): (&str, _, _)| {
            (name.into(), ListHistory { members: symbols(list), forgotten, ..ListHistory::default() })
        };
        Self { by_name: lists.map(history).collect(), changed_at, forgotten: changed_at }
    }

    pub fn take(&mut self, name: &str, list: Option<&List>, position: u64) {
        if self.by_name.len() >= 2 * limits::LISTS {
            self.by_name.retain(|held, history| !history.is_deleted || held == name);
            self.forgotten = self.changed_at;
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
