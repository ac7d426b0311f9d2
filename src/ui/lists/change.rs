//! An edit, told so that it can be made again on a list that someone else has changed meanwhile.

use tickwire_model::{List, Symbol, list::Item, people::Sharing};

#[derive(Clone, Debug, PartialEq)]
pub enum ListChange {
    /// Each with its place. One past the end puts it last.
    Add(Vec<(usize, Item)>),
    Remove(Vec<Symbol>),
    Move(Symbol, usize),
    /// Sets its quantity and cost.
    Hold(Item),
    Retitle(String),
    Share(Sharing),
    /// Moves the list among its owner's.
    Place {
        from: usize,
        to: usize,
    },
    Delete {
        place: usize,
    },
    Restore {
        place: usize,
        list: List,
    },
}

impl ListChange {
    /// None stands for a list that does not exist. Returns what undoes it, unless it changed nothing.
    pub fn apply(&self, list: &mut Option<List>) -> Option<Self> {
        match (self.clone(), list.as_mut()) {
            (Self::Restore { place, list: restored }, None) => {
                *list = Some(restored);
                Some(Self::Delete { place })
            }
            (Self::Restore { .. }, Some(_)) | (_, None) => None,
            (Self::Delete { place }, _) => Some(Self::Restore { place, list: list.take()? }),
            (Self::Place { from, to }, _) => (from != to).then_some(Self::Place { from: to, to: from }),
            (Self::Retitle(title), Some(list)) => {
                (list.title != title).then(|| Self::Retitle(std::mem::replace(&mut list.title, title)))
            }
            (Self::Share(sharing), Some(list)) => {
                list.shared.replace(sharing).filter(|old| *old != sharing).map(Self::Share)
            }
            (Self::Add(added), Some(List { items, .. })) => {
                let mut symbols = Vec::new();
                for (place, item) in added {
                    if place_of(items, &item.symbol).is_none() {
                        symbols.push(item.symbol.clone());
                        items.insert(place.min(items.len()), item);
                    }
                }
                (!symbols.is_empty()).then_some(Self::Remove(symbols))
            }
            (Self::Remove(symbols), Some(List { items, .. })) => {
                let removed: Vec<_> =
                    items.iter().cloned().enumerate().filter(|(_, item)| symbols.contains(&item.symbol)).collect();
                items.retain(|item| !symbols.contains(&item.symbol));
                (!removed.is_empty()).then_some(Self::Add(removed))
            }
            (Self::Move(symbol, to), Some(List { items, .. })) => {
                let from = place_of(items, &symbol).filter(|from| *from != to)?;
                let item = items.remove(from);
                items.insert(to.min(items.len()), item);
                Some(Self::Move(symbol, from))
            }
            (Self::Hold(item), Some(List { items, .. })) => {
                let held = items.iter_mut().find(|held| held.symbol == item.symbol && **held != item)?;
                Some(Self::Hold(std::mem::replace(held, item)))
            }
        }
    }

    /// Where it puts the list among the lists.
    pub fn position(&self) -> Option<usize> {
        match self {
            Self::Place { to: place, .. } | Self::Restore { place, .. } => Some(*place),
            _ => None,
        }
    }
}

pub fn place_of(items: &[Item], symbol: &Symbol) -> Option<usize> {
    items.iter().position(|item| item.symbol == *symbol)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_change_is_undone_by_what_it_returns() {
        let symbol = |name| Symbol::parse(name).unwrap();
        let item = |name| Item::new(symbol(name));
        let before = Some(List::new("Tech".into(), ["A", "B", "C", "D"].map(item).into()));
        for change in [
            ListChange::Add(vec![(usize::MAX, item("E")), (0, item("B"))]),
            ListChange::Remove(vec![symbol("D"), symbol("A"), symbol("C")]),
            ListChange::Move(symbol("A"), 2),
            ListChange::Hold(Item { quantity: Some(5.into()), ..item("B") }),
            ListChange::Retitle("Other".into()),
            ListChange::Delete { place: 0 },
        ] {
            let mut list = before.clone();
            let undo = change.apply(&mut list).unwrap();
            assert_ne!(list, before, "{change:?}");
            assert_eq!(change.apply(&mut list), None, "{change:?} a second time");
            undo.apply(&mut list);
            assert_eq!(list, before, "{change:?}");
        }
    }
}
