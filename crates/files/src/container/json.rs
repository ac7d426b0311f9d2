//! JSON and JSON lines. A file that is a sequence of rows is converted row by row, and any other as a whole.

use std::{
    borrow::Cow,
    cell::Cell,
    fmt,
    fs::File,
    io::{self, BufRead, BufReader, Read},
};

use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::{
    Deserializer as _,
    de::{Error, SeqAccess, Visitor},
};
use serde_json::{Deserializer, value::RawValue};
use tickwire_model::{invalid::quoted, json::Fields};

use super::{Options, Refusal, TableWriter, json_tables, rewound, scratch, unreadable};
use crate::layout::has_meaning;

/// Of what is held in memory at once: a row, or a document that is no mere sequence of rows.
const VALUE_BYTES: usize = 64 << 20;
/// The headings are the keys of so many rows.
const FIRST_ROWS: usize = 200;
const MOST_COLUMNS: usize = 1000;

/// Its keys and its cells. In an array the keys are empty.
pub type Record = Vec<(String, String)>;

pub fn is_start(bytes: &[u8]) -> bool {
    let is_padding = |byte: &&u8| byte.is_ascii_whitespace() || matches!(**byte, 0 | 0xef | 0xbb | 0xbf | 0xfe | 0xff);
    let mut signs = bytes.iter().filter(|byte| !is_padding(byte));
    matches!(
        (signs.next(), signs.next()),
        (Some(b'{'), Some(b'"' | b'}')) | (Some(b'['), Some(b'[' | b'{' | b']' | b'"' | b'0'..=b'9'))
    )
}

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
pub fn record(value: &RawValue) -> Option<Record> {
    let is_nested = |value: &RawValue| value.get().starts_with(['[', '{']);
    if let Some(items) = items(value) {
        return (!items.iter().any(|item| is_nested(item)))
            .then(|| items.iter().map(|item| (String::new(), cell(item).into())).collect());
    }
    let (mut record, mut has_scalar) = (Record::new(), false);
    for (key, value) in fields(value)? {
        // A trade may list its conditions.
        let is_series =
            |items: Vec<&RawValue>| items.iter().any(|item| is_nested(item)) || json_tables::is_time_key(&key);
        match fields(value) {
            Some(inner)
                if inner.iter().any(|(key, value)| value.get().starts_with('[') || json_tables::is_time(key)) =>
            {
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
pub struct Rows {
    table: TableWriter<File>,
    headings: Vec<String>,
    /// None once the headings are written.
    first: Option<Vec<Record>>,
}

impl Rows {
    pub fn push(&mut self, record: Record) -> Result<(), String> {
        let Some(first) = &mut self.first else { return self.write(&record) };
        for (key, _) in record.iter().filter(|(key, _)| !key.is_empty()) {
            if self.headings.len() < MOST_COLUMNS && !self.headings.contains(key) {
                self.headings.push(key.clone());
            }
        }
        first.push(record);
        if first.len() < FIRST_ROWS { Ok(()) } else { self.flush() }
    }

    fn flush(&mut self) -> Result<(), String> {
        let Some(first) = self.first.take() else { return Ok(()) };
        if !self.headings.is_empty() {
            self.table.row(&self.headings)?;
        }
        first.iter().try_for_each(|record| self.write(record))
    }

    fn write(&mut self, record: &Record) -> Result<(), String> {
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

pub fn convert(file: &File, options: &Options) -> Result<File, Refusal> {
    let (table, held) = (scratch()?, Cell::new(0));
    let mut rows = Rows {
        table: TableWriter::new(table.try_clone().map_err(unreadable)?),
        headings: Vec::new(),
        first: Some(Vec::new()),
    };
    let decoded = DecodeReaderBytesBuilder::new()
        .encoding(options.encoding)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(rewound(file)?);
    let mut text = BufReader::new(Limited { text: decoded, held: &held });
    let start = text.fill_buf().map_err(unreadable)?.trim_ascii_start();
    let is_array_of_rows = start.starts_with(b"[")
        && start[1..].trim_ascii_start().starts_with(b"[") | start[1..].trim_ascii_start().starts_with(b"{");

    let mut refusal = None;
    let mut take = |value: &RawValue| {
        held.set(0);
        let taken = match record(value) {
            Some(record) => rows.push(record).map_err(Refusal::from),
            None => json_tables::convert(value, options.sheet.as_deref(), &mut rows),
        };
        taken.map_err(|cause| refusal = Some(cause)).is_ok()
    };
    let mut parser = Deserializer::from_reader(text);
    let parsed = if is_array_of_rows {
        parser.deserialize_seq(EachItem(&mut take)).and_then(|()| parser.end())
    } else {
        let mut values = parser.into_iter::<Box<RawValue>>();
        values.try_for_each(|value| if take(&value?) { Ok(()) } else { Err(Error::custom("")) })
    };
    if let Err(error) = parsed {
        return Err(refusal.unwrap_or_else(|| format!("is not JSON that can be read: {error}").into()));
    }
    rows.flush()?;
    rows.table.finish()?;
    Ok(table)
}

/// Stops when its function returns false.
struct EachItem<F>(F);

impl<'de, F: FnMut(&RawValue) -> bool> Visitor<'de> for EachItem<F> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an array")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
        while let Some(item) = items.next_element::<Box<RawValue>>()? {
            if !self.0(&item) {
                return Err(Error::custom(""));
            }
        }
        Ok(())
    }
}

struct Limited<'a, R> {
    text: R,
    /// Bytes since the last value was taken.
    held: &'a Cell<usize>,
}

impl<R: Read> Read for Limited<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.held.get() > VALUE_BYTES {
            let cause =
                format!("over the limit of {} MiB for one value; save its rows as JSON lines", VALUE_BYTES >> 20);
            return Err(io::Error::other(cause));
        }
        self.text.read(buffer).inspect(|count| self.held.set(self.held.get() + count))
    }
}
