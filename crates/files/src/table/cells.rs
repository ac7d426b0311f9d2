//! From text to rows of trimmed cells, each with its line.

use std::{
    io::{BufRead, BufReader, Read},
    mem,
    ops::Range,
};

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};
use encoding_rs::WINDOWS_1252;

use crate::refusal::unreadable;

#[derive(Debug, Clone, Default)]
pub struct TableRow {
    pub line: u32,
    /// Whether this row, or one that it was filled with before, had a cell that is not UTF-8.
    pub legacy: bool,
    text: String,
    cells: Vec<Range<usize>>,
}

impl TableRow {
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

fn trimmed(bytes: &[u8], cell: Range<usize>) -> Range<usize> {
    let start = cell.end - bytes[cell.clone()].trim_ascii_start().len();
    start..start + bytes[start..cell.end].trim_ascii_end().len()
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
    text: BufReader<R>,
    delimiter: u8,
    /// The last line that was read, and its number. The limit on a file's size keeps that within 32 bits.
    line: Vec<u8>,
    lines: u32,
    /// For rows that are more than bare cells: the reader, the cells' bytes, and where each ends.
    reader: Reader,
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl<R: Read> Table<R> {
    /// `text` must end in a line break.
    pub fn new(text: R, delimiter: u8) -> Self {
        let (text, reader) =
            (BufReader::with_capacity(64 << 10, text), ReaderBuilder::new().delimiter(delimiter).build());
        Self { text, delimiter, line: Vec::new(), lines: 0, reader, bytes: Vec::new(), ends: Vec::new() }
    }

    /// Fills `row` with the next one that has anything in it. False at the end.
    pub fn next(&mut self, row: &mut TableRow) -> Result<bool, String> {
        while self.next_line()? {
            row.line = self.lines;
            row.text.clear();
            row.cells.clear();
            if !self.fill_bare(row) {
                let cells = self
                    .read_record()?
                    .ok_or_else(|| format!("line {}: a quote is opened and not closed", row.line))?;
                self.fill(row, cells);
            }
            if row.filled_len() > 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn next_line(&mut self) -> Result<bool, String> {
        self.line.clear();
        self.lines = self.lines.saturating_add(1);
        // `read_until` looks for the end a word at a time, and `memchr` several times faster.
        loop {
            let buffer = self.text.fill_buf().map_err(unreadable)?;
            let end = memchr::memchr(b'\n', buffer);
            let taken = end.map_or(buffer.len(), |end| end + 1);
            self.line.extend_from_slice(&buffer[..taken]);
            self.text.consume(taken);
            if end.is_some() || taken == 0 {
                return Ok(!self.line.is_empty());
            }
        }
    }

    /// The usual case, fast: plain ASCII without quotes. False if the line is not so.
    fn fill_bare(&self, row: &mut TableRow) -> bool {
        let line = self.line.strip_suffix(b"\n").unwrap_or(&self.line);
        let is_bare = |byte: u8| (matches!(byte, b' '..=b'~') | (byte == b'\t')) & (byte != b'"') & (byte != b'\'');
        // Without an early exit, this is done many bytes at a time.
        let Some(text) =
            line.iter().fold(true, |all, byte| all & is_bare(*byte)).then(|| str::from_utf8(line).ok()).flatten()
        else {
            return false;
        };
        row.text.push_str(text);
        let mut start = 0;
        for end in memchr::memchr_iter(self.delimiter, line).chain([line.len()]) {
            row.cells.push(trimmed(line, start..end));
            start = end + 1;
        }
        true
    }

    /// From the present line on. Returns the number of cells, or None if a quote is left open.
    fn read_record(&mut self) -> Result<Option<usize>, String> {
        let (mut written, mut cells) = (0, 0);
        while written <= super::LINE_BYTES {
            self.bytes.resize(written + self.line.len() + 1, 0);
            self.ends.resize(cells + self.line.len() + 1, 0);
            let (result, _, bytes, ends) =
                self.reader.read_record(&self.line, &mut self.bytes[written..], &mut self.ends[cells..]);
            (written, cells) = (written + bytes, cells + ends);
            if result != ReadRecordResult::InputEmpty {
                return Ok((!self.swallowed_rows(cells)).then_some(cells));
            }
            if !self.next_line()? {
                break;
            }
        }
        Ok(None)
    }

    fn cells(&self, count: usize) -> impl Iterator<Item = &[u8]> {
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        starts.zip(&self.ends[..count]).map(|(start, end)| &self.bytes[start..*end])
    }

    /// A space before an opening quote hides it from the CSV reader, which then splits the cell.
    fn fill(&self, row: &mut TableRow, count: usize) {
        let mut open = Vec::new();
        for cell in self.cells(count) {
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
    fn swallowed_rows(&self, count: usize) -> bool {
        let is_row = |line: &[u8]| {
            line.iter().filter(|&&byte| byte == self.delimiter).count() >= count.saturating_sub(1).max(1)
                && line.iter().filter(|byte| byte.is_ascii_digit()).count() >= 6
        };
        self.cells(count).any(|cell| cell.split(|&byte| byte == b'\n').skip(1).any(is_row))
    }
}

/// A file without line ends is no table, and must not be held whole.
pub const LINE_BYTES: usize = 4 << 20;
