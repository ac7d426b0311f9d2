//! Lists, and changes to them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tickwire_fold as fold;
use tickwire_model as model;
use tickwire_model::{Cursor, Symbol, list::Item};

use crate::log::format::scalar::{Number, StoredDate, Time, decimal};

/// An epoch and a position.
type Version = (u64, u64);

#[derive(Serialize, Deserialize)]
struct List {
    title: String,
    /// With their quantities and costs.
    items: Vec<(Symbol, Option<Number>, Option<Number>)>,
}

#[derive(Serialize, Deserialize)]
pub struct ListEdit {
    name: String,
    list: Option<List>,
    position: Option<u32>,
    expected: Expected,
}

#[derive(Serialize, Deserialize)]
enum Expected {
    Anything,
    Absent,
    Present,
    Versions(Vec<Version>),
}

#[derive(Serialize, Deserialize)]
pub struct Lists {
    all: Vec<SavedList>,
    changed_at: u64,
}

#[derive(Serialize, Deserialize)]
struct SavedList {
    name: String,
    list: List,
    version: Version,
    /// When each was entered, and the splits since.
    holdings: Vec<(Symbol, Time, Vec<StoredDate>)>,
}

fn version(cursor: &Cursor) -> Version {
    (cursor.epoch, cursor.position)
}

fn cursor((epoch, position): Version) -> Cursor {
    Cursor { epoch, position }
}

impl From<&model::List> for List {
    fn from(list: &model::List) -> Self {
        let items =
            list.items.iter().map(|item| (item.symbol.clone(), item.quantity.map(Number), item.cost.map(Number)));
        Self { title: list.title.clone(), items: items.collect() }
    }
}

impl From<List> for model::List {
    fn from(List { title, items }: List) -> Self {
        let item =
            |(symbol, quantity, cost)| Item { quantity: decimal(quantity), cost: decimal(cost), ..Item::new(symbol) };
        Self::new(title, items.into_iter().map(item).collect())
    }
}

impl From<&model::ListEdit> for ListEdit {
    fn from(edit: &model::ListEdit) -> Self {
        let expected = match &edit.expected {
            model::Expected::Anything => Expected::Anything,
            model::Expected::Absent => Expected::Absent,
            model::Expected::Present => Expected::Present,
            model::Expected::Versions(versions) => Expected::Versions(versions.iter().map(version).collect()),
        };
        Self { name: edit.name.clone(), list: edit.list.as_ref().map(Into::into), position: edit.position, expected }
    }
}

impl From<ListEdit> for model::ListEdit {
    fn from(ListEdit { name, list, position, expected }: ListEdit) -> Self {
        let expected = match expected {
            Expected::Anything => model::Expected::Anything,
            Expected::Absent => model::Expected::Absent,
            Expected::Present => model::Expected::Present,
            Expected::Versions(versions) => model::Expected::Versions(versions.into_iter().map(cursor).collect()),
        };
        Self { name, list: list.map(Into::into), position, expected, read_at: None }
    }
}

impl From<&fold::SavedLists> for Lists {
    fn from(lists: &fold::SavedLists) -> Self {
        let holding = |(symbol, held): (&Symbol, &fold::Holding)| {
            (symbol.clone(), Time(held.entered), held.splits.iter().copied().map(StoredDate).collect())
        };
        let store = |saved: &Arc<fold::SavedList>| SavedList {
            name: saved.name.clone(),
            list: (&saved.list).into(),
            version: version(&saved.version),
            holdings: saved.holdings.iter().map(holding).collect(),
        };
        Self { all: lists.all.iter().map(store).collect(), changed_at: lists.changed_at }
    }
}

impl From<Lists> for fold::SavedLists {
    fn from(Lists { all, changed_at }: Lists) -> Self {
        let holding = |(symbol, Time(entered), days): (_, _, Vec<StoredDate>)| {
            (
                symbol,
                fold::Holding { entered, splits: days.into_iter().map(|StoredDate(day)| day).collect(), given: None },
            )
        };
        let read = |SavedList { name, list, version, holdings }| {
            Arc::new(fold::SavedList {
                name,
                list: list.into(),
                version: cursor(version),
                holdings: holdings.into_iter().map(holding).collect(),
                visible_since: 0,
            })
        };
        Self { all: all.into_iter().map(read).collect(), changed_at, ..Self::default() }
    }
}
