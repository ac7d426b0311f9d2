//! Finds a file's delimiter, its header rows and what its columns hold.

use super::{
    Options,
    clock::{Clock, is_time_of_day},
    guess,
    headings::{self, Column, Meaning, Role},
    number,
    table::{Row, Table},
};
use crate::model::{Symbol, invalid::quoted};

const SAMPLE_ROWS: usize = 200;
const NAME_COLUMNS: &str = "name the columns, by heading or number, as in --columns time=1,price=Close";

#[derive(Debug, Clone)]
pub enum Owner {
    Column(usize),
    Fixed(Symbol),
}

/// The columns of one tick in a row. A wide file has several.
#[derive(Debug, Clone)]
pub struct Series {
    pub owner: Option<Owner>,
    /// Price, open, high, low, size and previous close.
    pub numbers: [Option<usize>; 6],
}

#[derive(Debug, Clone)]
pub struct Layout {
    pub delimiter: u8,
    /// Rows up to this line hold no data.
    pub header_line: u64,
    pub width: usize,
    pub time: usize,
    pub time_of_day: Option<usize>,
    pub in_utc: bool,
    pub series: Vec<Series>,
}

impl Layout {
    pub fn lacks_symbol(&self) -> bool {
        self.series.iter().any(|series| series.owner.is_none())
    }

    pub fn name(&mut self, symbol: Symbol) {
        for series in &mut self.series {
            series.owner.get_or_insert(Owner::Fixed(symbol.clone()));
        }
    }
}

/// A file's first rows under one delimiter.
struct Sample {
    delimiter: u8,
    rows: Vec<Row>,
    /// The first row with a time and a number.
    first_data: Option<usize>,
}

impl Sample {
    fn new(start: &[u8], delimiter: u8, clock: &Clock) -> Self {
        let whole_lines = start.iter().rposition(|&byte| byte == b'\n').map_or(start, |end| &start[..=end]);
        let (mut table, mut row, mut rows) = (Table::new(whole_lines, delimiter), Row::default(), Vec::new());
        while rows.len() < SAMPLE_ROWS && table.next(&mut row) == Ok(true) {
            rows.push(row.clone());
        }
        let is_data = |row: &Row| {
            let time = row.cells().position(|cell| clock.reads(cell, ""));
            time.is_some_and(|time| {
                row.cells().enumerate().any(|(column, cell)| column != time && number::is_number(cell))
            })
        };
        Self { delimiter, first_data: rows.iter().position(is_data), rows }
    }

    /// The row that names the most columns, of those before the data. The later wins a tie.
    fn header(&self, options: &Options) -> Option<(usize, usize)> {
        let named = |cell: &&str| {
            headings::meaning(cell).is_some() || options.columns.iter().any(|Column(_, name)| name == cell)
        };
        let is_title = |row: &Row| {
            row.cells().any(|cell| number::is_number(cell) && !cell.bytes().all(|byte| byte.is_ascii_digit()))
        };
        let candidates =
            self.rows.iter().enumerate().take(40).filter(|(_, row)| row.filled_len() > 1 && !is_title(row));
        let scored = candidates.map(|(index, row)| (row.cells().filter(named).count(), index));
        // A title such as "Exported,2026-03-26,12" looks like data, so a clear header may come after it.
        scored
            .filter(|&(score, index)| score >= if self.first_data.is_some_and(|data| index >= data) { 2 } else { 1 })
            .rev()
            .max_by_key(|(score, _)| *score)
    }
}

pub fn find(start: &[u8], options: &Options, notes: &mut Vec<String>) -> Result<Layout, String> {
    let clock = Clock::new(options.timezone.clone());
    let declared = match start.strip_prefix(b"\"").unwrap_or(start) {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter, ..] => Some(*delimiter),
        _ => None,
    };
    let samples = declared
        .map_or(b"|\t;,".to_vec(), |delimiter| vec![delimiter])
        .into_iter()
        .map(|delimiter| Sample::new(start, delimiter, &clock));
    // Where no header decides, a comma is more likely part of a number than a semicolon or a tab is.
    let fit = |sample: &Sample| {
        (sample.header(options).map(|(score, _)| score), sample.first_data.is_some(), sample.delimiter != b',')
    };
    let sample = samples.filter(|sample| sample.rows.iter().any(|row| row.len() > 1)).max_by_key(fit);
    let sample = sample.ok_or("has no columns: it needs a time and a price, parted by commas, semicolons or tabs")?;

    let unnamed_header = || {
        sample
            .first_data?
            .checked_sub(1)
            .filter(|&above| sample.rows[above].filled_len() > 1 && !sample.rows[above].cells().any(number::is_number))
    };
    let header = sample.header(options).map(|(_, index)| index).or_else(unnamed_header);
    let body = header.map_or(sample.first_data.unwrap_or(0), |header| header + 1);
    let data = (body..sample.rows.len())
        .find(|&index| sample.rows[index].cells().any(|cell| number::is_number(cell) || clock.reads(cell, "")));
    let (above, rows) = sample.rows.split_at(data.unwrap_or(sample.rows.len()));
    let first = rows.first().ok_or("has no rows of prices")?;
    let heading = header.map(|header| &sample.rows[header]);

    let mut meanings: Vec<_> = match heading {
        Some(heading) => heading.cells().map(headings::meaning).collect(),
        None if options.columns.is_empty() => guess::columns(rows, &clock, notes)
            .map_err(|cause| format!("has no header, and {cause}; {NAME_COLUMNS}"))?,
        None => vec![None; first.len()],
    };
    apply_flag(&mut meanings, heading, &options.columns)?;
    let listing =
        || heading.map(|row| row.cells().take(12).map(quoted).collect::<Vec<_>>().join(", ")).unwrap_or_default();
    let missing =
        |what: &str| format!("has no {what} column that can be told (its headings: {}); {NAME_COLUMNS}", listing());

    let (time, time_of_day) = time_columns(&meanings, rows, &clock).ok_or_else(|| missing("time"))?;
    meanings.resize(meanings.len().max(time + 1), None);
    meanings[time] = None;
    let owners = owners(&mut meanings, above, header, time);
    let series = series(&meanings, &owners, rows)?;
    if series.is_empty() {
        return Err(missing("price"));
    }
    Ok(Layout {
        delimiter: sample.delimiter,
        header_line: above.last().map_or(0, |row| row.line),
        width: heading.map_or(first.len(), Row::len).max(time + 1),
        time,
        time_of_day,
        in_utc: heading.is_some_and(|row| {
            [Some(time), time_of_day].into_iter().flatten().any(|column| headings::says_utc(row.cell(column)))
        }),
        series,
    })
}

fn apply_flag(meanings: &mut [Option<Meaning>], heading: Option<&Row>, columns: &[Column]) -> Result<(), String> {
    let is_time = |role| matches!(role, Role::Date | Role::Time);
    for Column(role, _) in columns {
        meanings.iter_mut().for_each(|meaning| {
            drop(meaning.take_if(|old| old.role == *role || (is_time(old.role) && is_time(*role))))
        });
    }
    for Column(role, name) in columns {
        let by_heading =
            heading.and_then(|row| row.cells().position(|cell| cell.to_lowercase() == name.to_lowercase()));
        let column = by_heading
            .or_else(|| name.parse::<usize>().ok()?.checked_sub(1))
            .and_then(|column| meanings.get_mut(column));
        *column.ok_or_else(|| format!("has no column {}, which --columns names", quoted(name)))? =
            Some(Meaning { role: *role, rank: 0, owner: None });
    }
    Ok(())
}

/// The columns with this role, the surest first.
fn ranked(meanings: &[Option<Meaning>], role: Role) -> Vec<(usize, usize)> {
    let mut found: Vec<_> = meanings
        .iter()
        .zip(0..)
        .filter_map(|(meaning, column)| Some((meaning.as_ref().filter(|m| m.role == role)?.rank, column)))
        .collect();
    found.sort_unstable();
    found
}

/// Goes by what the cells hold, since "Time" may head a time of day or a whole timestamp.
fn time_columns(meanings: &[Option<Meaning>], rows: &[Row], clock: &Clock) -> Option<(usize, Option<usize>)> {
    let mostly = |column: usize, test: &dyn Fn(&str) -> bool| {
        2 * rows.iter().filter(|row| test(row.cell(column))).count() >= rows.len()
    };
    let whole = |&column: &usize| mostly(column, &|cell| clock.reads(cell, ""));
    let of_day = |&column: &usize| mostly(column, &is_time_of_day);
    let [dates, times] =
        [Role::Date, Role::Time].map(|role| ranked(meanings, role).into_iter().map(|(_, column)| column));

    let date = dates.clone().find(whole);
    if let Some(pair) = date.zip(times.clone().find(of_day)) {
        return Some((pair.0, Some(pair.1)));
    }
    // pandas leaves its index without a heading, and yfinance heads it "Price".
    let unnamed =
        (0..rows[0].len()).find(|&column| mostly(column, &|cell| !number::is_number(cell) && clock.reads(cell, "")));
    let unreadable = || dates.clone().chain(times.clone()).next();
    Some((times.clone().find(whole).or(date).or(unnamed).or_else(unreadable)?, None))
}

/// Each column's symbol, where a header row or its own heading gives one.
fn owners(meanings: &mut [Option<Meaning>], above: &[Row], header: Option<usize>, time: usize) -> Vec<Option<Symbol>> {
    let is_ticker = |text: &&str| !text.chars().any(char::is_lowercase) && !number::is_missing(text);
    let symbol = |text: &str| Some(text).filter(is_ticker).and_then(|text| Symbol::parse(text).ok());
    let Some(header) = header else { return vec![None; meanings.len()] };
    let labels_symbols = |row: &&Row| {
        headings::meaning(row.cell(0).trim_end_matches('s')).is_some_and(|meaning| meaning.role == Role::Symbol)
    };
    let others = || above.iter().enumerate().filter(|(index, _)| *index != header).map(|(_, row)| row);

    let prices = ranked(meanings, Role::Price);
    if prices.is_empty() {
        // A column for each symbol, as in "Date,AAPL,MSFT". One such as "V" may look like a heading.
        let named = |column| {
            Some(above[header].cell(column))
                .filter(|heading| column != time && !headings::is_qualifier(heading))
                .and_then(symbol)
        };
        let owners: Vec<_> = (0..meanings.len()).map(named).collect();
        let all_named = above[header]
            .cells()
            .zip(&owners)
            .enumerate()
            .all(|(column, (heading, owner))| column == time || heading.is_empty() || owner.is_some());
        for (meaning, _) in meanings.iter_mut().zip(&owners).filter(|(meaning, owner)| {
            all_named && owner.is_some() && meaning.as_ref().is_none_or(|m| m.role != Role::Size || m.rank > 16)
        }) {
            *meaning = Some(Meaning { role: Role::Price, rank: 0, owner: None });
        }
        return owners;
    }
    let is_row_of_symbols = |row: &&Row| {
        row.filled_len() >= above[header].filled_len()
            && row.cell(0).is_empty()
            && row.cells().skip(1).all(|cell| !number::is_currency(cell) && symbol(cell).is_some())
    };
    if let Some(row) = others().find(labels_symbols).or_else(|| others().find(is_row_of_symbols)) {
        // "Symbol,AAPL" above the header names them all.
        let cell = |column| if row.filled_len() == 2 { row.cell(1) } else { row.cell(column) };
        return (0..meanings.len()).map(|column| Symbol::parse(cell(column)).ok()).collect();
    }
    let by_heading = meanings[prices[0].1].as_ref().is_some_and(|price| price.owner.is_some());
    meanings.iter().map(|meaning| symbol(meaning.as_ref().filter(|_| by_heading)?.owner.as_deref()?)).collect()
}

fn series(meanings: &[Option<Meaning>], owners: &[Option<Symbol>], rows: &[Row]) -> Result<Vec<Series>, String> {
    let symbol_column = ranked(meanings, Role::Symbol).first().map(|(_, column)| *column);
    let prices = ranked(meanings, Role::Price);
    let mut symbols = Vec::new();
    for (_, column) in &prices {
        if !symbols.contains(&&owners[*column]) && (symbols.is_empty() || owners[*column].is_some()) {
            symbols.push(&owners[*column]);
        }
    }
    let one = |symbol: &Option<Symbol>| {
        let columns = |role| {
            ranked(meanings, role).into_iter().filter(|(_, column)| owners[*column] == *symbol).collect::<Vec<_>>()
        };
        if let [(rank, first), (next_rank, second), ..] = columns(Role::Price)[..]
            && rank == next_rank
            && rows.iter().any(|row| row.cell(first) != row.cell(second))
        {
            return Err(format!(
                "could have its prices in column {} or {}; choose with --columns price=NUMBER",
                first + 1,
                second + 1
            ));
        }
        let roles = [Role::Price, Role::Open, Role::High, Role::Low, Role::Size, Role::PrevClose];
        let owner =
            symbol_column.map(Owner::Column).filter(|_| symbols.len() == 1).or(symbol.clone().map(Owner::Fixed));
        Ok(Series { owner, numbers: roles.map(|role| columns(role).first().map(|(_, column)| *column)) })
    };
    symbols.iter().copied().map(one).collect()
}
