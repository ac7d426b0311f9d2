//! Lists as users write them.

use std::collections::HashSet;

use minicbor::{Decode, Encode};
use serde_json::value::RawValue;

use super::{
    Cursor, Invalid, Symbol,
    instrument_json::check_title,
    invalid::quoted,
    json::{self, Fields, set_once},
    limits,
    list::{self, Item, List},
    list_patch::ItemFields,
    people::Sharing,
};

/// A change to a list.
#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub struct ListEdit {
    #[n(0)]
    pub name: String,
    /// None deletes it.
    #[n(1)]
    pub list: Option<List>,
    /// Its place among the lists. None leaves it, or puts a new one last.
    #[n(2)]
    pub position: Option<u32>,
    #[n(3)]
    pub expected: Expected,
    /// The older version that its changed holdings were read from, as in an undo.
    #[n(4)]
    pub read_at: Option<Cursor>,
}

/// What an editor takes the list to be.
#[derive(Debug, Clone, PartialEq, Encode, Decode)]
#[cbor(map)]
pub enum Expected {
    #[n(0)]
    Anything,
    #[n(1)]
    Absent,
    #[n(2)]
    Present,
    #[n(3)]
    Versions(#[n(0)] Vec<Cursor>),
}

impl Expected {
    pub fn holds_for(&self, version: Option<Cursor>) -> bool {
        match self {
            Self::Anything => true,
            Self::Absent => version.is_none(),
            Self::Present => version.is_some(),
            Self::Versions(versions) => version.is_some_and(|version| versions.contains(&version)),
        }
    }
}

impl ListEdit {
    pub fn new(name: String, list: Option<List>) -> Self {
        Self { name, list, position: None, expected: Expected::Anything, read_at: None }
    }

    pub fn parse(name: &str, body: &[u8]) -> Result<Self, Invalid> {
        let (mut title, mut items, mut position, mut read_at) = (None, None, None, None);
        let mut shared = None;
        for (key, value) in Fields::parse(json::body_text(body)?)?.0 {
            if key == "items" {
                let parsed = parse_items(value)?;
                set_once(&mut items, parsed).map_err(|cause| Invalid::new(&key, cause))?;
                continue;
            }
            let Some(text) = json::scalar(value).map_err(|cause| Invalid::new(&key, cause))? else { continue };
            match &*key {
                "title" => check_title(text.trim()).and_then(|()| set_once(&mut title, text.trim().to_owned())),
                "position" => parse_position(&text).and_then(|at| set_once(&mut position, at)),
                "read_at" => parse_version(&text).and_then(|version| set_once(&mut read_at, version)),
                "shared" if list::owner_of(name).is_none() => {
                    Err("is only for a person's list, named OWNER:NAME".into())
                }
                "shared" => Sharing::parse(&text).and_then(|sharing| set_once(&mut shared, sharing)),
                // So that what was read can be put back.
                "owner" if list::owner_of(name) == Some(&text) => Ok(()),
                "name" if text == name => Ok(()),
                "name" => Err(format!("is {} in the path; to rename a list, set its title", quoted(name))),
                _ => Err("unknown field; a list has title, items, shared, position and read_at".into()),
            }
            .map_err(|cause| Invalid::new(&key, cause))?;
        }
        let items = items.ok_or_else(|| Invalid::new("items", "missing; an empty list has []"))?;
        let title = title.filter(|title| !title.is_empty()).unwrap_or_else(|| list::without_owner(name).into());
        Ok(Self { position, read_at, ..Self::new(name.into(), Some(List { title, items, shared })) })
    }
}

pub(crate) fn parse_position(text: &str) -> Result<u32, String> {
    text.parse().map_err(|_| "must be a whole number, with 0 for the first".into())
}

pub(crate) fn parse_version(text: &str) -> Result<Cursor, String> {
    Cursor::parse_tag(text).ok_or_else(|| "must be an ETag of the list".into())
}

fn parse_items(value: &RawValue) -> Result<Vec<Item>, Invalid> {
    let raw: Vec<&RawValue> =
        serde_json::from_str(value.get()).map_err(|_| Invalid::new("items", "must be an array"))?;
    if raw.len() > limits::LIST_ITEMS {
        return Err(Invalid::limit("items", format!("over the limit of {} items in a list", limits::LIST_ITEMS)));
    }
    let mut seen = HashSet::new();
    let mut parse = |json: &RawValue| {
        let item = parse_item(json)?;
        let twice = Invalid::new("symbol", format!("{} is in the list twice", item.symbol));
        if seen.insert(item.symbol.clone()) { Ok(item) } else { Err(twice) }
    };
    raw.into_iter().enumerate().map(|(index, json)| parse(json).map_err(|error| error.in_item(index))).collect()
}

fn parse_item(json: &RawValue) -> Result<Item, Invalid> {
    let (mut symbol, mut fields) = (None, ItemFields::default());
    for (key, value) in Fields::parse(json.get())?.0 {
        let Some(text) = json::scalar(value).map_err(|cause| Invalid::new(&key, cause))? else { continue };
        match &*key {
            "symbol" => Symbol::parse(&text).and_then(|parsed| set_once(&mut symbol, parsed)),
            _ => fields.read(&key, Some(&text)),
        }
        .map_err(|cause| Invalid::new(&key, cause))?;
    }
    let mut item = Item::new(symbol.ok_or_else(|| Invalid::new("symbol", "missing"))?);
    fields.write_to(&mut item);
    Ok(item)
}
