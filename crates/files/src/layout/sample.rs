//! A file's first rows: its delimiter, its header, and where its data begins.

use rust_decimal::Decimal;
use tickwire_model::invalid::quoted;

use super::headings;
use crate::{
    Column, FileRefusal, ReadOptions,
    options::ColumnRole,
    table::{FileText, Table, TableRow},
    values::{TimeReader, is_time_of_day, number},
};

const SAMPLE_ROWS: usize = 200;
const HEADINGS_SHOWN: usize = 30;
/// Keeps the work on a sample small.
const MOST_COLUMNS: usize = 20_000;

pub struct Sample {
    pub delimiter: u8,
    /// Titles and headers.
    pub above: Vec<TableRow>,
    /// Its place among those.
    pub header: Option<usize>,
    /// Never empty.
    pub rows: Vec<TableRow>,
}

/// The first rows under one delimiter.
struct DelimiterTrial {
    delimiter: u8,
    rows: Vec<TableRow>,
    /// The first row with a time and a number.
    first_data: Option<usize>,
    /// How many columns it names, and its place.
    header: Option<(usize, usize)>,
}

impl DelimiterTrial {
    fn new(start: &[u8], delimiter: u8, clock: &TimeReader, options: &ReadOptions) -> Self {
        let whole_lines = start.iter().rposition(|&byte| byte == b'\n').map_or(start, |end| &start[..=end]);
        let (mut table, mut row, mut rows) = (Table::new(whole_lines, delimiter), TableRow::default(), Vec::new());
        while rows.len() < SAMPLE_ROWS && table.next(&mut row) == Ok(true) && row.len() <= MOST_COLUMNS {
            rows.push(row.clone());
        }
        let is_data = |row: &TableRow| {
            let time =
                row.cells().position(|cell| clock.reads(cell, "") || (cell.contains(':') && is_time_of_day(cell)));
            time.is_some_and(|time| {
                row.cells().enumerate().any(|(column, cell)| column != time && number::is_number(cell))
            })
        };
        let first_data = rows.iter().position(is_data);
        Self { delimiter, header: header(&rows, first_data, options), first_data, rows }
    }

    /// Where no header decides, a comma is more likely part of a number than a semicolon in every row is.
    fn fit(&self) -> impl Ord + use<> {
        let parts_all = 10 * self.rows.iter().filter(|row| row.len() > 1).count() >= 9 * self.rows.len();
        let is_rare = self.delimiter != b',';
        (self.header.map(|(score, _)| score), is_rare && parts_all, self.first_data.is_some(), is_rare)
    }

    /// The row above the data, if it holds only words.
    fn unknown_header(&self) -> Option<usize> {
        let first = self.first_data.or_else(|| self.rows.iter().position(|row| row.cells().any(number::is_number)))?;
        first
            .checked_sub(1)
            .filter(|&above| self.rows[above].filled_len() > 1 && !self.rows[above].cells().any(number::is_number))
    }
}

/// The row that names the most columns, of those before the data. The earlier wins a tie.
fn header(rows: &[TableRow], first_data: Option<usize>, options: &ReadOptions) -> Option<(usize, usize)> {
    let is_flagged = |cell: &str| {
        cell.parse::<usize>().is_err() && options.columns.iter().any(|column| column.name.as_deref() == Some(cell))
    };
    let named = |cell: &&str| !number::is_number(cell) && (headings::has_meaning(cell) || is_flagged(cell));
    let is_title = |row: &TableRow| {
        row.cells().any(|cell| number::is_number(cell) && !cell.bytes().all(|byte| byte.is_ascii_digit()))
    };
    let candidates = rows.iter().enumerate().take(40).filter(|(_, row)| row.filled_len() > 1 && !is_title(row));
    let scored = candidates.map(|(index, row)| (row.cells().filter(named).count(), index));
    // A title such as "Exported,2026-03-26,12" looks like data, so a clear header may come after it.
    let is_clear =
        |&(score, index): &(usize, usize)| score >= if first_data.is_some_and(|data| index >= data) { 2 } else { 1 };
    scored.filter(is_clear).rev().max_by_key(|(score, _)| *score)
}

/// Long lines of one length, most of them without a delimiter.
fn is_fixed_width(start: &[u8]) -> bool {
    let lines: Vec<_> = start.split(|byte| *byte == b'\n').filter(|line| !line.is_empty()).take(SAMPLE_ROWS).collect();
    let width = lines.get(lines.len() / 2).map_or(0, |line| line.len());
    let is_record = |line: &&&[u8]| line.len() == width && !line.iter().any(|byte| b"|\t;,".contains(byte));
    width >= 30 && lines.len() > 1 && 2 * lines.iter().filter(is_record).count() > lines.len()
}

impl Sample {
    pub fn of(text: &FileText, options: &ReadOptions) -> Result<Self, FileRefusal> {
        let (start, clock) = (text.start()?, TimeReader::new(options.timezone.clone()).trusting());
        if is_fixed_width(&start) {
            return Err(
                "has fields of fixed width, with nothing between them; cut it into columns in a spreadsheet, by its \
                        publisher's layout, and save it as CSV"
                    .into(),
            );
        }
        let delimiters = match start.strip_prefix(b"\"").unwrap_or(&start) {
            [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter, ..] => vec![*delimiter],
            _ => b"|\t;,".to_vec(),
        };
        let trials = delimiters
            .into_iter()
            .filter(|delimiter| start.contains(delimiter))
            .map(|delimiter| DelimiterTrial::new(&start, delimiter, &clock, options));
        let trial = trials.filter(|trial| trial.rows.iter().any(|row| row.len() > 1)).max_by_key(DelimiterTrial::fit);
        let trial = trial.ok_or("has no columns: it needs a time and a price, parted by commas, semicolons or tabs")?;

        let header = trial.header.map(|(_, index)| index).or_else(|| trial.unknown_header());
        let body = header.map_or(trial.first_data.unwrap_or(0), |header| header + 1);
        let is_data = |row: &TableRow| row.cells().any(|cell| number::is_number(cell) || clock.reads(cell, ""));
        let data = trial.rows.iter().skip(body).position(is_data).ok_or("has no rows of prices")?;
        let mut above = trial.rows;
        let rows = above.split_off(body + data);
        Ok(Self { delimiter: trial.delimiter, above, header, rows })
    }

    pub fn heading_row(&self) -> Option<&TableRow> {
        self.header.map(|header| &self.above[header])
    }

    /// Empty where there is none.
    pub fn heading(&self, column: usize) -> &str {
        self.heading_row().map_or("", |row| row.cell(column))
    }

    pub fn width(&self) -> usize {
        self.heading_row().unwrap_or(&self.rows[0]).len()
    }

    /// The first row may have more cells than the header.
    pub fn widest(&self) -> usize {
        self.width().max(self.rows[0].len())
    }

    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| row.cell(column))
    }

    /// The cells that are not missing.
    pub fn filled(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.cells(column).filter(|cell| !number::is_missing(cell))
    }

    /// Footers and bad cells must not hide a column.
    pub fn mostly(&self, column: usize, test: impl Fn(&str) -> bool) -> bool {
        let passed = self.filled(column).filter(|cell| test(cell)).count();
        passed > 0 && 2 * passed >= self.filled(column).count()
    }

    /// For each row that has them all, the numbers in these columns, roughly.
    pub fn figures<const N: usize>(&self, columns: [usize; N]) -> Vec<[f64; N]> {
        let row = |row: &TableRow| {
            columns
                .iter()
                .map(|&column| number::either(row.cell(column)).map(rough))
                .collect::<Option<Vec<_>>>()?
                .try_into()
                .ok()
        };
        self.rows.iter().filter_map(row).collect()
    }

    /// By its heading, or by its number from 1.
    pub fn column(&self, name: &str) -> Option<usize> {
        let find = |test: &dyn Fn(&str) -> bool| self.heading_row()?.cells().position(test);
        let by_number = || name.parse::<usize>().ok()?.checked_sub(1).filter(|column| *column < self.widest());
        find(&|cell| cell == name)
            .or_else(|| find(&|cell| cell.to_lowercase() == name.to_lowercase()))
            .or_else(by_number)
    }

    /// As a flag can take it.
    pub fn name(&self, column: usize) -> String {
        let heading = self.heading(column);
        let is_usable = !heading.is_empty()
            && !heading.contains([',', '='])
            && heading != "none"
            && self.column(heading) == Some(column);
        if is_usable { heading.into() } else { (column + 1).to_string() }
    }

    pub fn entry(&self, role: ColumnRole, column: usize) -> Column {
        Column { role, name: Some(self.name(column)) }
    }

    /// The headings in words, or else the first row.
    pub fn listing(&self) -> String {
        let (what, row) = self
            .heading_row()
            .map_or(("it has no header, and its first row is", &self.rows[0]), |row| ("its headings are", row));
        let cells: Vec<_> = row.cells().take(row.filled_len().min(HEADINGS_SHOWN)).map(quoted).collect();
        format!("{what} {}{}", cells.join(", "), if row.filled_len() > HEADINGS_SHOWN { ", …" } else { "" })
    }
}

fn rough(number: Decimal) -> f64 {
    number.try_into().unwrap_or_default()
}
