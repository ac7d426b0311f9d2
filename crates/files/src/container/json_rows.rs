//! JSON records as the rows of a table.

use std::{borrow::Cow, fs::File};

use serde_json::value::RawValue;
use tickwire_model::{invalid::quoted, json::Fields};

use super::unpacking::TableWriter;
use crate::{
    layout::{has_meaning, role_of},
    options::ColumnRole,
    values::TimeReader,
};

/// The headings are the keys of so many rows.
pub const FIRST_ROWS: usize = 200;
pub const MOST_COLUMNS: usize = 1000;

/// Its keys and its cells. In an array the keys are empty.
pub type JsonRecord = Vec<(String, String)>;

/// A string's text, a number as it is written, and nothing for what is no scalar.
pub fn cell(value: &RawValue) -> Cow<'_, str> {
    match value.get().as_bytes() {
        [b'"', ..] => serde_json::from_str::<String>(value.get()).unwrap_or_default().into(),
        [b'n' | b'[' | b'{', ..] => "".into(),
        _ => value.get().into(),
    }
}

pub fn items(value: &RawValue) -> Option<Vec<&RawValue>> {
    value.get().starts_with('[').then(|| serde_json::from_str(value.get()).ok())?
}

pub fn fields(value: &RawValue) -> Option<Vec<(Cow<'_, str>, &RawValue)>> {
    value.get().starts_with('{').then(|| Some(Fields::parse(value.get()).ok()?.0))?
}

/// None if it is no row, because it holds tables or series. An object within it adds its keys to the row's.
pub fn record(value: &RawValue) -> Option<JsonRecord> {
    let is_nested = |value: &RawValue| value.get().starts_with(['[', '{']);
    if let Some(items) = items(value) {
        return (!items.iter().any(|item| is_nested(item)))
            .then(|| items.iter().map(|item| (String::new(), cell(item).into())).collect());
    }
    let (mut record, mut has_scalar) = (JsonRecord::new(), false);
    for (key, value) in fields(value)? {
        // A trade may list its conditions.
        let is_series =
            |items: Vec<&RawValue>| items.iter().any(|item| is_nested(item)) || is_time_key(&key) || are_times(&items);
        match fields(value) {
            Some(inner) if inner.iter().any(|(key, value)| value.get().starts_with('[') || is_time(key)) => {
                return None;
            }
            Some(inner) => record.extend(inner.iter().map(|(own, value)| (format!("{key}.{own}"), cell(value).into()))),
            None if items(value).is_some_and(is_series) => return None,
            None => record.push((key.to_string(), cell(value).into())),
        }
        has_scalar |= !is_nested(value);
    }
    has_scalar.then_some(record)
}

/// Gives each key its column.
pub struct JsonRows {
    pub(super) table: TableWriter<File>,
    pub(super) headings: Vec<String>,
    /// None once the headings are written.
    pub(super) first: Option<Vec<JsonRecord>>,
}

impl JsonRows {
    pub fn push(&mut self, record: JsonRecord) -> Result<(), String> {
        let Some(first) = &mut self.first else { return self.write(&record) };
        for (key, _) in record.iter().filter(|(key, _)| !key.is_empty()) {
            if self.headings.len() < MOST_COLUMNS && !self.headings.contains(key) {
                self.headings.push(key.clone());
            }
        }
        first.push(record);
        if first.len() < FIRST_ROWS { Ok(()) } else { self.flush() }
    }

    pub(super) fn flush(&mut self) -> Result<(), String> {
        let Some(first) = self.first.take() else { return Ok(()) };
        if !self.headings.is_empty() {
            self.table.row(&self.headings)?;
        }
        first.iter().try_for_each(|record| self.write(record))
    }

    fn write(&mut self, record: &JsonRecord) -> Result<(), String> {
        if self.headings.is_empty() || record.iter().map(|(key, _)| key).eq(&self.headings) {
            return self.table.row(record.iter().map(|(_, cell)| cell));
        }
        if let Some((key, _)) = record.iter().find(|(key, _)| !self.headings.contains(key) && has_meaning(key)) {
            return Err(format!("has the key {} only after its first {FIRST_ROWS} rows; save it as CSV", quoted(key)));
        }
        let cell = |heading: &String| record.iter().find(|(key, _)| key == heading).map_or("", |(_, cell)| cell);
        self.table.row(self.headings.iter().map(cell))
    }
}

pub fn is_time_key(key: &str) -> bool {
    key == "index" || matches!(role_of(key), Some(ColumnRole::Date | ColumnRole::Time))
}

/// Whether an array holds times, whatever its key.
pub fn are_times(items: &[&RawValue]) -> bool {
    items.len() > 1 && items.iter().take(FIRST_ROWS).all(|item| is_time(&cell(item)))
}

pub fn is_time(text: &str) -> bool {
    text.len() >= 8
        && text.strip_prefix('-').unwrap_or(text).starts_with(|c: char| c.is_ascii_digit())
        && TimeReader::new(jiff::tz::TimeZone::UTC).reads(text.strip_prefix('-').unwrap_or(text), "")
}
