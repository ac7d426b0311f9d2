//! Finds the table in a JSON document, as the answers of price APIs and pandas have them.

use serde_json::value::RawValue;

use super::{
    FileRefusal,
    json_rows::{JsonRecord, JsonRows, cell, fields, is_time, is_time_key, items, record},
    unpacking::choose,
};
use crate::{
    layout::{is_ticker, role_of},
    options::ColumnRole,
};

const DEEPEST: usize = 8;
const MOST_TABLES: usize = 10_000;
const HEADINGS_KEYS: [&str; 4] = ["columns", "column_names", "fields", "headers"];
/// Of several tables without headings, this is the one.
const PRICES_KEY: &str = "prices";

/// What the objects around a table say of it.
#[derive(Clone, Default)]
struct TableContext {
    name: String,
    symbol: Option<String>,
    zone: Option<String>,
    headings: Vec<String>,
}

enum TableBody<'a> {
    /// With their times, where those are keys or an index.
    Rows(Vec<(Option<String>, &'a RawValue)>),
    Columns(Vec<KeyedArray<'a>>),
}

/// A key, and the array under it.
type KeyedArray<'a> = (String, Vec<JsonEntry<'a>>);

enum JsonEntry<'a> {
    Value(&'a RawValue),
    Key(String),
}

struct JsonTable<'a> {
    context: TableContext,
    body: TableBody<'a>,
}

pub fn convert(document: &RawValue, sheet: Option<&str>, rows: &mut JsonRows) -> Result<(), FileRefusal> {
    let (mut tables, mut series) = (Vec::new(), Vec::new());
    search(document, TableContext::default(), 0, &mut tables, &mut series);
    tables.extend(JsonTable::of_series(TableContext::default(), series));
    if tables.len() >= MOST_TABLES {
        return Err(format!("over the limit of {MOST_TABLES} tables").into());
    }
    let tests: [fn(&JsonTable<'_>) -> bool; 2] = [|table| table.has_price(), |table| table.context.name == PRICES_KEY];
    for test in tests {
        if sheet.is_none() && tables.iter().any(test) {
            tables.retain(test);
        }
    }
    // Tables of one name belong together, if each has its symbol.
    let mut names: Vec<_> = tables.iter().map(|table| table.context.name.clone()).collect();
    names.sort();
    names.dedup();
    let name = &names[choose(&names, "tables", sheet)?];
    tables.retain(|table| table.context.name == *name);
    if tables.len() > 1 && tables.iter().any(|table| table.context.symbol.is_none()) {
        return Err("has several tables, and does not name the symbol of each".into());
    }
    Ok(tables.iter().flat_map(JsonTable::records).try_for_each(|record| rows.push(record))?)
}

/// Arrays of scalars go to `series`, until an object with a symbol makes a table of those within it.
fn search<'a>(
    value: &'a RawValue,
    mut context: TableContext,
    depth: usize,
    tables: &mut Vec<JsonTable<'a>>,
    series: &mut Vec<KeyedArray<'a>>,
) {
    if depth > DEEPEST || tables.len() >= MOST_TABLES {
        return;
    }
    if let Some(items) = items(value) {
        match items.first() {
            Some(first) if record(first).is_some() && !holds_only_series(first) => {
                tables.push(JsonTable {
                    context,
                    body: TableBody::Rows(items.into_iter().map(|row| (None, row)).collect()),
                });
            }
            Some(first) if first.get().starts_with(['[', '{']) => {
                items.iter().for_each(|item| search(item, context.clone(), depth + 1, tables, series));
            }
            _ => series.push((context.name, items.into_iter().map(JsonEntry::Value).collect())),
        }
        return;
    }
    let Some(fields) = fields(value) else { return };
    match fields.first() {
        Some((key, first)) if is_time(key) && first.get().starts_with(['[', '{']) => {
            let rows = fields.into_iter().map(|(key, row)| (Some(key.into()), row)).collect();
            return tables.push(JsonTable { context, body: TableBody::Rows(rows) });
        }
        // A column of pandas, by its index.
        Some((key, first)) if (is_time(key) || key == "0") && !first.get().starts_with(['[', '{']) => {
            let (keys, values) =
                fields.iter().map(|(key, value)| (JsonEntry::Key(key.to_string()), JsonEntry::Value(value))).unzip();
            series.extend(is_time(key).then(|| ("index".into(), keys)));
            return series.push((context.name, values));
        }
        _ => {}
    }

    let (outer_symbol, first_table, mut own_series) = (context.symbol.clone(), tables.len(), Vec::new());
    context.note(&fields);
    for (key, value) in fields.iter().filter(|(key, _)| !HEADINGS_KEYS.contains(&&**key)) {
        let mut inner = context.clone();
        match value.get().as_bytes() {
            // A key that is a symbol has rows under it, or series.
            [b'[' | b'{', ..] if is_ticker(key) && role_of(key).is_none() => inner.symbol = Some(key.to_string()),
            _ => inner.name = key.to_string(),
        }
        let mut found = Vec::new();
        search(value, inner.clone(), depth + 1, tables, &mut found);
        if inner.symbol == context.symbol {
            own_series.append(&mut found);
        } else {
            tables.extend(JsonTable::of_series(inner, found));
        }
    }
    if let [JsonTable { body: TableBody::Rows(rows), .. }] = &mut tables[first_table..]
        && let Some((_, index)) = own_series.iter().find(|(key, index)| key == "index" && index.len() == rows.len())
    {
        rows.iter_mut().zip(index).for_each(|(row, time)| row.0 = Some(time.text()));
    } else if context.symbol == outer_symbol {
        series.append(&mut own_series);
    } else {
        tables.extend(JsonTable::of_series(context, own_series));
    }
}

fn holds_only_series(value: &RawValue) -> bool {
    fields(value).is_some_and(|fields| fields.iter().all(|(_, value)| value.get().starts_with('[')))
}

impl TableContext {
    fn note(&mut self, own: &[(std::borrow::Cow<'_, str>, &RawValue)]) {
        let metadata =
            own.iter().filter(|(key, _)| key.to_lowercase().starts_with("meta")).filter_map(|(_, value)| fields(value));
        for (key, value) in metadata.flatten().chain(own.iter().cloned()) {
            let (letters, text) = (key.to_lowercase().replace(|c: char| !c.is_alphabetic(), ""), cell(value));
            match letters.as_str() {
                "symbol" | "ticker" | "instrument" if !text.is_empty() => self.symbol = Some(text.into()),
                zone if zone.ends_with("timezone") || zone.ends_with("timezonename") => self.zone = Some(text.into()),
                _ if HEADINGS_KEYS.contains(&&*key) => {
                    let name = |column: &RawValue| match fields(column) {
                        Some(fields) => fields
                            .iter()
                            .find(|(key, _)| key == "name")
                            .map(|(_, name)| cell(name).into())
                            .unwrap_or_default(),
                        None => cell(column).into(),
                    };
                    self.headings = items(value).unwrap_or_default().into_iter().map(name).collect();
                }
                _ => {}
            }
        }
    }
}

impl JsonEntry<'_> {
    fn text(&self) -> String {
        match self {
            Self::Value(value) => cell(value).into(),
            Self::Key(key) => key.clone(),
        }
    }
}

impl<'a> JsonTable<'a> {
    /// Of the series that are as long as that of the times.
    fn of_series(context: TableContext, mut series: Vec<KeyedArray<'a>>) -> Option<Self> {
        let holds_times = |(_, entries): &&KeyedArray<'_>| entries.first().is_some_and(|entry| is_time(&entry.text()));
        let length =
            series.iter().find(|(key, _)| is_time_key(key)).or_else(|| series.iter().find(holds_times))?.1.len();
        series.retain(|(_, entries)| entries.len() == length);
        (series.len() > 1).then_some(Self { context, body: TableBody::Columns(series) })
    }

    fn has_price(&self) -> bool {
        self.records().next().is_some_and(|record| {
            record.iter().any(|(key, _)| matches!(role_of(key), Some(ColumnRole::Price | ColumnRole::Bid)))
        })
    }

    fn records(&self) -> Box<dyn Iterator<Item = JsonRecord> + '_> {
        let bare: Box<dyn Iterator<Item = JsonRecord>> = match &self.body {
            TableBody::Columns(series) => {
                let row = |row: usize| series.iter().map(|(key, entries)| (key.clone(), entries[row].text())).collect();
                Box::new((0..series[0].1.len()).map(row))
            }
            TableBody::Rows(rows) => Box::new(rows.iter().map(|(time, row)| {
                let mut record = record(row).unwrap_or_default();
                let unnamed = record.iter_mut().filter(|(key, _)| key.is_empty());
                unnamed.zip(&self.context.headings).for_each(|((key, _), heading)| key.clone_from(heading));
                let key = if record.iter().all(|(key, _)| key.is_empty()) { "" } else { "index" };
                record.splice(..0, time.clone().map(|time| (key.into(), time)));
                record
            })),
        };
        Box::new(bare.map(|mut record| {
            let has_keys = record.iter().any(|(key, _)| !key.is_empty());
            let TableContext { symbol, zone, .. } = &self.context;
            for (key, value) in [("symbol", symbol.as_ref()), ("timezone", zone.as_ref().filter(|_| has_keys))] {
                let is_new = !record.iter().any(|(own, _)| own.eq_ignore_ascii_case(key));
                record.extend(
                    value
                        .filter(|_| is_new)
                        .map(|value| (if has_keys { key.into() } else { String::new() }, value.clone())),
                );
            }
            record
        }))
    }
}
