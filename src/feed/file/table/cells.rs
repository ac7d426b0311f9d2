//! From text to rows of trimmed cells, each with its line.

use std::{io::Read, mem, ops::Range};

use csv::{ByteRecord, Reader, ReaderBuilder};
use encoding_rs::WINDOWS_1252;

use super::text::unreadable;

#[derive(Debug, Clone, Default)]
pub struct Row {
    pub line: u64,
    /// Whether this row, or one that it was filled with before, had a cell that is not UTF-8.
    pub legacy: bool,
    text: String,
    cells: Vec<Range<usize>>,
}

impl Row {
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// Without the empty cells at its end.
    pub fn filled_len(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// Empty past the row's end.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| &self.text[cell.clone()])
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|column| self.cell(column))
    }

    fn push(&mut self, cell: &[u8]) {
        let start = self.text.len();
        match str::from_utf8(cell) {
            Ok(cell) if cell.is_ascii() => self.text.push_str(clean(cell)),
            Ok(cell) => self.text.extend(clean(cell).chars().map(narrow)),
            Err(_) => {
                self.legacy = true;
                self.text.push_str(clean(&WINDOWS_1252.decode_without_bom_handling(cell).0));
            }
        }
        self.cells.push(start..self.text.len());
    }
}

/// East Asian keyboards type full-width twins of the ASCII characters.
fn narrow(c: char) -> char {
    if ('！'..='～').contains(&c) { char::from_u32(u32::from(c) - 0xfee0).unwrap_or(c) } else { c }
}

/// Drops the padding and the wrappers that spreadsheets leave around a value.
fn clean(cell: &str) -> &str {
    if cell
        .as_bytes()
        .first()
        .zip(cell.as_bytes().last())
        .is_some_and(|(a, z)| a.is_ascii_alphanumeric() && z.is_ascii_alphanumeric())
    {
        return cell;
    }
    let padding = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{1a}' | '\0');
    let cell = cell.trim_matches(padding);
    let quoted = ["=\"", "\""].iter().find_map(|open| cell.strip_prefix(open)?.strip_suffix('"'));
    let marked = || cell.strip_prefix('\'').map(|cell| cell.strip_suffix('\'').unwrap_or(cell));
    quoted.or_else(marked).unwrap_or(cell).trim_matches(padding)
}

pub struct Table<R> {
    reader: Reader<R>,
    record: ByteRecord,
    delimiter: u8,
}

impl<R: Read> Table<R> {
    /// `text` must end in a line break.
    pub fn new(text: R, delimiter: u8) -> Self {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).flexible(true).buffer_capacity(64 << 10);
        Self { reader: builder.from_reader(text), record: ByteRecord::new(), delimiter }
    }

    /// Fills `row` with the next one that has anything in it. False at the end.
    pub fn next(&mut self, row: &mut Row) -> Result<bool, String> {
        loop {
            let earliest = self.reader.position().line();
            if !self.reader.read_byte_record(&mut self.record).map_err(unreadable)? {
                return Ok(false);
            }
            let bytes = self.record.as_slice();
            let breaks =
                if bytes.contains(&b'\n') { bytes.iter().filter(|&&byte| byte == b'\n').count() as u64 } else { 0 };
            // A quote left open to the end of the file has taken the row's own line break too.
            let ending = u64::from(!bytes.ends_with(b"\n"));
            row.line = self.reader.position().line().saturating_sub(breaks + ending).max(earliest);
            if breaks > 0 && self.swallowed_rows() {
                return Err(format!("line {}: a quote is opened and not closed", row.line));
            }
            row.text.clear();
            row.cells.clear();
            self.fill(row);
            if !row.text.is_empty() {
                return Ok(true);
            }
        }
    }

    /// A space before an opening quote hides it from the CSV reader, which then splits the cell.
    fn fill(&self, row: &mut Row) {
        let mut open = Vec::new();
        for cell in &self.record {
            let trimmed = cell.trim_ascii();
            if !open.is_empty() {
                open.push(self.delimiter);
                open.extend(cell);
                if trimmed.ends_with(b"\"") {
                    row.push(&mem::take(&mut open));
                }
            } else if cell.starts_with(b" ") && trimmed.starts_with(b"\"") && !trimmed[1..].contains(&b'"') {
                open.extend(cell);
            } else {
                row.push(cell);
            }
        }
        if !open.is_empty() {
            row.push(&open);
        }
    }

    /// Whether a cell of several lines holds what look like rows, and not a note.
    fn swallowed_rows(&self) -> bool {
        let is_row = |line: &[u8]| {
            line.iter().filter(|&&byte| byte == self.delimiter).count() >= self.record.len().saturating_sub(1).max(1)
                && line.iter().filter(|byte| byte.is_ascii_digit()).count() >= 6
        };
        self.record.iter().any(|cell| cell.split(|&byte| byte == b'\n').skip(1).any(is_row))
    }
}
