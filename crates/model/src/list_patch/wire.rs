//! Changes to a list as JSON.

use serde_json::value::RawValue;

use super::{Change, ItemFields, ListPatch};
use crate::{
    Cursor, Invalid, Symbol,
    instrument_json::check_title,
    invalid::quoted,
    json::{self, Fields, set_once},
    limits,
    list_json::{parse_position, parse_version},
    people::Sharing,
};

const ITEM_KEYS: &str = "quantity cost section note as_of";

/// All that a change, or its `was`, may say.
#[derive(Default)]
struct Values {
    symbol: Option<Symbol>,
    before: Option<Option<Symbol>>,
    title: Option<String>,
    shared: Option<Sharing>,
    fields: ItemFields,
}

impl Values {
    /// `keys` are those that may come, with spaces between.
    fn parse(fields: &Fields<'_>, keys: &str) -> Result<Self, Invalid> {
        let mut values = Self::default();
        for (key, value) in &fields.0 {
            let read = if keys.split(' ').any(|known| known == key) {
                json::scalar(value).and_then(|text| values.read(key, text.as_deref()))
            } else {
                Err(format!("unknown field; here there can be {}", keys.replace(' ', ", ")))
            };
            read.map_err(|cause| Invalid::new(key, cause))?;
        }
        Ok(values)
    }

    fn read(&mut self, key: &str, text: Option<&str>) -> Result<(), String> {
        let words = text.unwrap_or_default().trim();
        match key {
            "symbol" => set_once(&mut self.symbol, Symbol::parse(words)?),
            "before" => set_once(&mut self.before, text.map(Symbol::parse).transpose()?),
            "title" if words.is_empty() => Err("is empty".into()),
            "title" => check_title(words).and_then(|()| set_once(&mut self.title, words.into())),
            "shared" => set_once(&mut self.shared, Sharing::parse(words)?),
            _ => self.fields.read(key, text),
        }
    }
}

fn given<T>(value: Option<T>, key: &str) -> Result<T, Invalid> {
    value.ok_or_else(|| Invalid::new(key, "missing"))
}

fn parse_change(json: &RawValue) -> Result<Change, Invalid> {
    let mut fields = Fields::parse(json.get())?;
    let mut take = |key: &str| Some(fields.0.remove(fields.0.iter().position(|(own, _)| own == key)?).1);
    let (op, was) = (given(take("op"), "op")?, take("was").filter(|was| was.get() != "null"));
    let op = json::scalar(op).map_err(|cause| Invalid::new("op", cause))?.unwrap_or_default();
    let (keys, keys_seen) = match &*op {
        "add" => (format!("symbol before {ITEM_KEYS}"), "symbol"),
        "remove" => ("symbol".into(), ITEM_KEYS),
        "move" => ("symbol before".into(), "before"),
        "set" => (format!("symbol {ITEM_KEYS}"), ITEM_KEYS),
        "rename" => ("title".into(), "title"),
        "share" => ("shared".into(), "shared"),
        _ => return Err(Invalid::new("op", format!("{} is not add, remove, move, set, rename or share", quoted(&op)))),
    };
    let not_an_object = |_| Invalid::new("was", "must be an object with the values that were seen");
    let was = was.map(|was| Values::parse(&Fields::parse(was.get()).map_err(not_an_object)?, keys_seen));
    let (Values { symbol, before, title, shared, fields }, was) =
        (Values::parse(&fields, &keys)?, was.transpose()?.unwrap_or_default());
    let symbol = given(symbol, "symbol");
    Ok(match &*op {
        "add" => Change::Add { symbol: symbol?, fields, before: before.flatten() },
        "remove" => Change::Remove { symbol: symbol?, was: was.fields },
        "move" => Change::Move { symbol: symbol?, before: given(before, "before")?, was: was.before },
        "set" if fields.is_empty() => return Err(Invalid::new("op", "set needs a quantity, cost, section or note")),
        "set" => Change::Set { symbol: symbol?, fields, was: was.fields },
        "rename" => Change::Rename { title: given(title, "title")?, was: was.title },
        _ => Change::Share { shared: given(shared, "shared")?, was: was.shared },
    })
}

fn parse_changes(value: &RawValue) -> Result<Vec<Change>, Invalid> {
    let raw: Vec<&RawValue> =
        serde_json::from_str(value.get()).map_err(|_| Invalid::new("changes", "must be an array"))?;
    if raw.len() > limits::LIST_CHANGES {
        return Err(Invalid::limit("changes", format!("over the limit of {} in a request", limits::LIST_CHANGES)));
    }
    raw.into_iter().enumerate().map(|(index, json)| parse_change(json).map_err(|error| error.in_item(index))).collect()
}

impl ListPatch {
    pub fn parse(body: &[u8]) -> Result<Self, Invalid> {
        let (mut changes, mut position, mut read_at) = (None, None, None);
        for (key, value) in Fields::parse(json::body_text(body)?)?.0 {
            let text = || json::scalar(value).map(Option::unwrap_or_default);
            match &*key {
                "changes" => set_once(&mut changes, parse_changes(value)?),
                _ if value.get() == "null" => Ok(()),
                "position" => text().and_then(|text| set_once(&mut position, parse_position(&text)?)),
                "read_at" => text().and_then(|text| set_once(&mut read_at, parse_version(&text)?)),
                _ => Err("unknown field; there are changes, position and read_at".into()),
            }
            .map_err(|cause| Invalid::new(&key, cause))?;
        }
        Ok(Self { changes: given(changes, "changes")?, position, read_at })
    }

    pub fn to_json(&self) -> String {
        let changes: Vec<_> = self.changes.iter().map(Change::to_json).collect();
        json::object(&[
            ("changes", format!("[{}]", changes.join(","))),
            ("position", json::encode(&self.position)),
            ("read_at", json::encode(&self.read_at.as_ref().map(Cursor::to_string))),
        ])
    }
}

impl Change {
    fn to_json(&self) -> String {
        let next = |symbol: &Option<Symbol>| ("before", json::encode(symbol));
        let title = |title: &String| ("title", json::encode(title));
        let sharing = |shared: &Sharing| ("shared", json::encode(shared));
        let (op, mut pairs, was) = match self {
            Self::Add { fields, before, .. } => ("add", [fields.pairs(), vec![next(before)]].concat(), Vec::new()),
            Self::Remove { was, .. } => ("remove", Vec::new(), was.pairs()),
            Self::Move { before, was, .. } => ("move", vec![next(before)], was.iter().map(next).collect()),
            Self::Set { fields, was, .. } => ("set", fields.pairs(), was.pairs()),
            Self::Rename { title: new, was } => ("rename", vec![title(new)], was.iter().map(title).collect()),
            Self::Share { shared, was } => ("share", vec![sharing(shared)], was.iter().map(sharing).collect()),
        };
        pairs.push(("op", json::encode(&op)));
        pairs.extend(self.symbol().map(|symbol| ("symbol", json::encode(symbol))));
        pairs.extend((!was.is_empty()).then(|| ("was", json::object(&was))));
        json::object(&pairs)
    }
}
