//! JSON and JSON lines. A file that is a sequence of rows is converted row by row, and any other as a whole.

use std::{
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

use super::{
    FileRefusal, ReadOptions,
    json_rows::{JsonRows, record},
    json_tables,
    unpacking::{TableWriter, rewound, scratch},
    unreadable,
};

/// Of what is held in memory at once: a row, or a document that is no mere sequence of rows.
const VALUE_BYTES: usize = 64 << 20;

pub fn is_start(bytes: &[u8]) -> bool {
    let is_padding = |byte: &&u8| byte.is_ascii_whitespace() || matches!(**byte, 0 | 0xef | 0xbb | 0xbf | 0xfe | 0xff);
    let mut signs = bytes.iter().filter(|byte| !is_padding(byte));
    matches!(
        (signs.next(), signs.next()),
        (Some(b'{'), Some(b'"' | b'}')) | (Some(b'['), Some(b'[' | b'{' | b']' | b'"' | b'0'..=b'9'))
    )
}

pub fn convert(file: &File, options: &ReadOptions) -> Result<File, FileRefusal> {
    let (table, held) = (scratch()?, Cell::new(0));
    let mut rows = JsonRows {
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
            Some(record) => rows.push(record).map_err(FileRefusal::from),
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
