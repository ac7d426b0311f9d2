//! Changes to a list that touch only what they name. The server and the browser apply them alike.

mod fields;
mod wire;

pub use fields::ItemFields;

use crate::{
    Cursor, Invalid, Symbol,
    invalid::InvalidKind,
    limits,
    list::{Item, List},
    people::Sharing,
};

/// All or nothing.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ListPatch {
    pub changes: Vec<Change>,
    /// The list's new place among its owner's.
    pub position: Option<u32>,
    /// The version that the figures with an `as_of` were read from.
    pub read_at: Option<Cursor>,
}

/// `before` is the symbol that it is to stand before, or None for the end. `was` is what the sender saw.
#[derive(Debug, Clone, PartialEq)]
pub enum Change {
    Add { symbol: Symbol, fields: ItemFields, before: Option<Symbol> },
    Remove { symbol: Symbol, was: ItemFields },
    Move { symbol: Symbol, before: Option<Symbol>, was: Option<Option<Symbol>> },
    Set { symbol: Symbol, fields: ItemFields, was: ItemFields },
    Rename { title: String, was: Option<String> },
    Share { shared: Sharing, was: Option<Sharing> },
}

fn conflict(field: &str, cause: String) -> Invalid {
    Invalid::new(field, cause).of_kind(InvalidKind::Conflict)
}

fn find(list: &List, field: &str, symbol: &Symbol) -> Result<usize, Invalid> {
    list.place_of(symbol).ok_or_else(|| conflict(field, format!("{symbol} is not on the list")))
}

fn check(is_as_seen: bool, what: &str) -> Result<(), Invalid> {
    if is_as_seen { Ok(()) } else { Err(conflict("was", format!("{what} has been changed meanwhile"))) }
}

fn check_item(was: &ItemFields, item: &Item) -> Result<(), Invalid> {
    was.differing_from(item).map_or(Ok(()), |field| check(false, &format!("the {field} of {}", item.symbol)))
}

fn symbol_at(list: &List, place: usize) -> Option<Symbol> {
    list.items.get(place).map(|item| item.symbol.clone())
}

impl ListPatch {
    pub fn of(changes: Vec<Change>) -> Self {
        Self { changes, ..Self::default() }
    }

    /// Returns the changed list, and the changes that would undo those that had an effect.
    pub fn applied_to(&self, list: &List) -> Result<(List, Vec<Change>), Invalid> {
        let (mut list, mut undo) = (list.clone(), Vec::new());
        for (index, change) in self.changes.iter().enumerate() {
            undo.extend(change.apply(&mut list).map_err(|error| error.in_item(index))?);
        }
        if list.items.len() > limits::LIST_ITEMS {
            let cause = format!("would go over the limit of {} items in a list", limits::LIST_ITEMS);
            return Err(Invalid::limit("changes", cause));
        }
        undo.reverse();
        Ok((list, undo))
    }
}

impl Change {
    pub fn symbol(&self) -> Option<&Symbol> {
        match self {
            Self::Add { symbol, .. } | Self::Remove { symbol, .. } => Some(symbol),
            Self::Move { symbol, .. } | Self::Set { symbol, .. } => Some(symbol),
            Self::Rename { .. } | Self::Share { .. } => None,
        }
    }

    /// So that it overrules what others have done.
    pub fn forget_what_was(&mut self) {
        match self {
            Self::Add { .. } => {}
            Self::Remove { was, .. } | Self::Set { was, .. } => *was = ItemFields::default(),
            Self::Move { was, .. } => *was = None,
            Self::Rename { was, .. } => *was = None,
            Self::Share { was, .. } => *was = None,
        }
    }

    /// Returns what undoes it, unless it changed nothing.
    fn apply(&self, list: &mut List) -> Result<Option<Self>, Invalid> {
        match self.clone() {
            Self::Add { symbol, fields, before } => {
                if let Some(held) = list.item(&symbol) {
                    let taken =
                        |field| conflict(field, format!("{symbol} is on the list already, with another {field}"));
                    return fields.differing_from(held).map_or(Ok(None), |field| Err(taken(field)));
                }
                let mut item = Item::new(symbol.clone());
                fields.write_to(&mut item);
                let was = ItemFields::all_of(&item);
                list.items.insert(before.and_then(|next| list.place_of(&next)).unwrap_or(list.items.len()), item);
                Ok(Some(Self::Remove { symbol, was }))
            }
            Self::Remove { symbol, was } if was.is_empty() && list.item(&symbol).is_none() => Ok(None),
            Self::Remove { symbol, was } => {
                let place = find(list, "symbol", &symbol)?;
                check_item(&was, &list.items[place])?;
                let fields = ItemFields::all_of(&list.items.remove(place));
                Ok(Some(Self::Add { symbol, fields, before: symbol_at(list, place) }))
            }
            Self::Move { symbol, before, was } => {
                let from = find(list, "symbol", &symbol)?;
                let to = before.map_or(Ok(list.items.len()), |next| find(list, "before", &next))?;
                let next = symbol_at(list, from + 1);
                check(was.is_none_or(|was| was == next), &format!("the place of {symbol}"))?;
                let (to, item) = (to - usize::from(to > from), list.items.remove(from));
                list.items.insert(to, item);
                Ok((to != from).then_some(Self::Move { symbol, before: next, was: None }))
            }
            Self::Set { symbol, fields, was } => {
                let place = find(list, "symbol", &symbol)?;
                let item = &mut list.items[place];
                check_item(&was, item)?;
                if fields.differing_from(item).is_none() && fields.as_of.is_none_or(|day| item.as_of == Some(day)) {
                    return Ok(None);
                }
                let old = fields.as_in(item);
                fields.write_to(item);
                Ok(Some(Self::Set { symbol, fields: old, was: fields }))
            }
            Self::Rename { title, was } => {
                check(was.is_none_or(|was| was == list.title), "the list's name")?;
                let old = std::mem::replace(&mut list.title, title.clone());
                Ok((old != title).then_some(Self::Rename { title: old, was: Some(title) }))
            }
            Self::Share { shared, was } => {
                let ownerless = || Invalid::new("shared", "is only for a person's list, named OWNER:NAME");
                let old = list.shared.ok_or_else(ownerless)?;
                check(was.is_none_or(|was| was == old), "who can see the list")?;
                list.shared = Some(shared);
                Ok((old != shared).then_some(Self::Share { shared: old, was: Some(shared) }))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn patch(changes: &str) -> ListPatch {
        ListPatch::parse(format!(r#"{{"changes": [{changes}]}}"#).as_bytes()).unwrap()
    }

    #[test]
    fn any_changes_survive_the_wire_and_are_undone_by_what_they_return() {
        let adds = ["A", "B", "C"].map(|symbol| format!(r#"{{"op": "add", "symbol": "{symbol}", "cost": 5}}"#));
        let empty = List { shared: Some(Sharing::Private), ..List::new("Tech".into(), Vec::new()) };
        let before = patch(&adds.join(",")).applied_to(&empty).unwrap().0;
        let changes = [
            r#"{"op": "add", "symbol": "D", "before": "B", "note": "a \"note\""}"#,
            r#"{"op": "remove", "symbol": "B"}"#,
            r#"{"op": "move", "symbol": "A", "before": null}"#,
            r#"{"op": "move", "symbol": "C", "before": "A"}"#,
            r#"{"op": "set", "symbol": "A", "quantity": "1.50", "cost": null, "section": "US"}"#,
            r#"{"op": "rename", "title": "Other"}"#,
            r#"{"op": "share", "shared": "view"}"#,
        ];
        for (first, second) in changes.iter().flat_map(|first| changes.map(|second| (first, second))) {
            let (after, undo) = patch(&format!("{first},{second}")).applied_to(&before).unwrap();
            assert_ne!(after, before, "{first} {second}");
            let undo = ListPatch::parse(ListPatch::of(undo).to_json().as_bytes()).unwrap();
            assert_eq!(undo.applied_to(&after).unwrap().0, before, "{first} {second}");
        }
    }
}
