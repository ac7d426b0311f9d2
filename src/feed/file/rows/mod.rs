//! Turns rows into ticks, in one pass.
//!
//! The decimal mark and the order of day and month each start as a set of candidates, which every
//! cell narrows. A cell on which the candidates disagree is put aside until the end of the file.

use std::{collections::HashMap, io::Read};

use jiff::{Timestamp, tz::TimeZone};
use rust_decimal::Decimal;

use super::{
    DateOrder, DecimalMark, Options,
    clock::{Clock, Moment},
    layout::{Layout, Owner, Series},
    number, order,
    table::{Row, Table},
};
use crate::model::{Symbol, Tick, invalid::quoted, limits};

const FIELDS: [&str; 6] = ["price", "open", "high", "low", "size", "previous close"];
/// How a spreadsheet labels a row of sums. In capitals some of these are symbols.
const SUMMARIES: [&str; 7] = ["Total", "Totals", "Grand Total", "Sum", "Average", "Summe", "Gesamt"];
/// Stands for the time among the fields.
const TIME: u8 = 6;

struct Candidates<T> {
    left: Vec<T>,
    /// The line that left only these.
    narrowed_at: Option<u64>,
}

enum Reading<V> {
    Certain(V),
    Undecided,
    Unreadable,
}

impl<T: Copy> Candidates<T> {
    fn new(chosen: Option<T>, all: &[T]) -> Self {
        Self { left: chosen.map_or_else(|| all.to_vec(), |chosen| vec![chosen]), narrowed_at: None }
    }

    fn read<V: PartialEq + Copy>(&mut self, line: u64, parse: impl Fn(T) -> Option<V>) -> Reading<V> {
        let readings: [_; 3] = std::array::from_fn(|index| parse(*self.left.get(index)?));
        let mut valid = readings.iter().flatten();
        let Some(first) = valid.next() else { return Reading::Unreadable };
        if readings.iter().flatten().count() < self.left.len() {
            self.left = self
                .left
                .iter()
                .zip(&readings)
                .filter_map(|(candidate, reading)| reading.and(Some(*candidate)))
                .collect();
            self.narrowed_at = Some(line);
        }
        if valid.all(|other| other == first) { Reading::Certain(*first) } else { Reading::Undecided }
    }
}

/// A cell that waits for the end of the file. Its text is in `Reader::aside_text`, up to `end`.
struct Aside {
    line: u32,
    tick: u32,
    end: u32,
    field: u8,
}

struct Reader<'a> {
    layout: &'a Layout,
    clock: Clock,
    marks: Candidates<DecimalMark>,
    orders: Candidates<DateOrder>,
    symbols: HashMap<String, Symbol>,
    /// The last time that was certain, with its cells, which the next rows often repeat.
    last_time: (String, String, Option<Moment>),
    ticks: Vec<Tick>,
    twice: Vec<(usize, Timestamp)>,
    aside: Vec<Aside>,
    aside_text: String,
}

pub fn read(
    mut table: Table<impl Read>,
    layout: &Layout,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Vec<Tick>, String> {
    let mut reader = Reader {
        layout,
        clock: Clock::new(if layout.in_utc { TimeZone::UTC } else { options.timezone.clone() }),
        marks: Candidates::new(options.decimal_mark, &[DecimalMark::Dot, DecimalMark::Comma]),
        orders: Candidates::new(options.date_order, &[DateOrder::Mdy, DateOrder::Dmy, DateOrder::Ymd]),
        symbols: HashMap::new(),
        last_time: Default::default(),
        ticks: Vec::new(),
        twice: Vec::new(),
        aside: Vec::new(),
        aside_text: String::new(),
    };
    let (mut row, mut skipped, mut first_skipped) = (Row::default(), 0, 0);
    while table.next(&mut row)? {
        if row.line > layout.header_line && !reader.take(&row).map_err(|cause| format!("line {}: {cause}", row.line))? {
            first_skipped = if skipped == 0 { row.line } else { first_skipped };
            skipped += 1;
        }
    }
    reader.settle()?;
    if row.legacy && reader.symbols.keys().any(|symbol| !symbol.is_ascii()) {
        notes.push("is not UTF-8, so its symbols were read as Windows-1252".into());
    }
    match skipped {
        _ if reader.ticks.is_empty() => return Err("has no row with a price".into()),
        0 => {}
        1 => notes.push(format!("skipped 1 row without a price, on line {first_skipped}")),
        _ => notes.push(format!("skipped {skipped} rows without a price, the first on line {first_skipped}")),
    }
    reader.twice.sort_unstable();
    order::oldest_first(&mut reader.ticks, reader.twice);
    Ok(reader.ticks)
}

impl Reader<'_> {
    fn time_cells<'r>(&self, row: &'r Row) -> (&'r str, &'r str) {
        (row.cell(self.layout.time), self.layout.time_of_day.map_or("", |column| row.cell(column)))
    }

    /// False for a row without a price.
    fn take(&mut self, row: &Row) -> Result<bool, String> {
        let (before, layout, (day, time)) = (self.ticks.len(), self.layout, self.time_cells(row));
        let price = |series: &Series| series.numbers[0].map_or("", |column| row.cell(column));
        let mut priced = layout.series.iter().filter(|series| !number::is_missing(price(series))).peekable();
        // A footer, a comment or a repeated header.
        let is_prose = |series: &&Series| {
            !price(series).starts_with(|c: char| c.is_ascii_digit())
                && !number::is_number(price(series))
                && !self.clock.reads(day, time)
        };
        if priced.peek().is_none_or(is_prose) || row.cell(0).starts_with("# ") || SUMMARIES.contains(&row.cell(0)) {
            return Ok(false);
        }
        if row.filled_len() > layout.width {
            return Err(format!(
                "{} cells where {} are expected; a number with a comma in it needs quotes",
                row.filled_len(),
                layout.width
            ));
        }
        for series in priced {
            if series.numbers.iter().flatten().any(|&column| column >= row.len()) {
                return Err(format!(
                    "only {} cells where {} are expected; is the file cut short?",
                    row.len(),
                    layout.width
                ));
            }
            let symbol = match &series.owner {
                Some(Owner::Fixed(symbol)) => symbol.clone(),
                Some(Owner::Column(column)) => self.symbol(row.cell(*column))?,
                None => return Err("no symbol; give it with --symbol".into()),
            };
            self.ticks.push(Tick::new(symbol, Decimal::ZERO));
            self.read_time(row.line, self.ticks.len() - 1, day, time)?;
            for (field, cell) in
                (0..).zip(series.numbers).filter_map(|(field, column)| Some((field, row.cell(column?))))
            {
                if !number::is_missing(cell) {
                    self.read_number(row.line, self.ticks.len() - 1, field, cell)?;
                }
            }
        }
        Ok(self.ticks.len() > before)
    }

    fn symbol(&mut self, cell: &str) -> Result<Symbol, String> {
        if let Some(symbol) = self.symbols.get(cell) {
            return Ok(symbol.clone());
        } else if self.symbols.len() >= limits::SYMBOLS {
            return Err(format!("over the limit of {} symbols", limits::SYMBOLS));
        }
        Ok(self.symbols.entry(cell.into()).or_insert(Symbol::parse(cell)?).clone())
    }

    fn put_aside(&mut self, line: u64, tick: usize, field: u8, cells: &[&str]) {
        self.aside_text.extend(cells.iter().copied());
        // The limit on a file's size keeps these within 32 bits.
        self.aside.push(Aside { line: line as u32, tick: tick as u32, end: self.aside_text.len() as u32, field });
    }

    fn read_number(&mut self, line: u64, tick: usize, field: u8, cell: &str) -> Result<(), String> {
        let value = match self.marks.read(line, |mark| number::parse(cell, mark)) {
            Reading::Certain(value) => value,
            Reading::Undecided => {
                self.put_aside(line, tick, field, &[cell]);
                return Ok(());
            }
            Reading::Unreadable => {
                let cause = match (number::is_number(cell), self.marks.narrowed_at) {
                    (false, _) => "is not a number".into(),
                    (true, Some(other)) => format!("has another decimal mark than line {other}"),
                    (true, None) => "does not fit --decimal-mark".into(),
                };
                return Err(format!("the {} {} {cause}", FIELDS[usize::from(field)], quoted(cell)));
            }
        };
        let tick = &mut self.ticks[tick];
        match field {
            0 => tick.price = value,
            1 => tick.open = Some(value),
            2 => tick.high = Some(value),
            3 => tick.low = Some(value),
            4 if value.is_sign_negative() => return Err(format!("the size {} is negative", quoted(cell))),
            4 => tick.size = Some(value),
            _ => tick.prev_close = Some(value),
        }
        Ok(())
    }

    fn read_time(&mut self, line: u64, tick: usize, day: &str, time: &str) -> Result<(), String> {
        let shown = || quoted(format!("{day} {time}").trim_end());
        let repeated = self.last_time.2.filter(|_| self.last_time.0 == day && self.last_time.1 == time);
        // After a year or an epoch time, every order reads alike.
        let year_first = day.bytes().take_while(u8::is_ascii_digit).count() >= 4;
        let known = repeated.or_else(|| year_first.then(|| self.clock.parse(day, time, DateOrder::Ymd))?);
        let reading =
            known.map_or_else(|| self.orders.read(line, |order| self.clock.parse(day, time, order)), Reading::Certain);
        let moment = match (reading, self.orders.narrowed_at) {
            (Reading::Certain(moment), _) => moment,
            (Reading::Undecided, _) => {
                self.put_aside(line, tick, TIME, &[day, "\n", time]);
                return Ok(());
            }
            _ if !self.clock.reads(day, time) => return Err(format!("{} is not a date or a time", shown())),
            (_, Some(other)) => {
                return Err(format!("{} has day and month in another order than line {other}", shown()));
            }
            (_, None) => return Err(format!("{} does not fit --date-order", shown())),
        };
        if repeated.is_none() {
            day.clone_into(&mut self.last_time.0);
            time.clone_into(&mut self.last_time.1);
            self.last_time.2 = Some(moment);
        }
        self.ticks[tick].time = Some(match moment {
            Moment::Exact(instant) => instant,
            Moment::Twice(earlier, later) => {
                self.twice.push((tick, later));
                earlier
            }
            Moment::Never => {
                return Err(format!(
                    "{} fell out when the clocks went forward; give the file's zone with --timezone",
                    shown()
                ));
            }
        });
        self.ticks[tick].check(self.clock.now).map_err(|error| format!("{error}; check --timezone and --date-order"))
    }

    /// Reads the cells that were put aside, now that the whole file has had its say.
    fn settle(&mut self) -> Result<(), String> {
        let (aside, text) = (std::mem::take(&mut self.aside), std::mem::take(&mut self.aside_text));
        let starts = || [0].into_iter().chain(aside.iter().map(|cell| cell.end as usize));
        let cells = || aside.iter().zip(starts()).map(|(cell, start)| (cell, &text[start..cell.end as usize]));
        // Where commas part the cells, a dot is no thousands separator; and only the day comes first before dots.
        if self.marks.left.len() > 1
            && self.layout.delimiter == b','
            && cells().all(|(cell, text)| cell.field == TIME || !text.contains(','))
        {
            self.marks.left = vec![DecimalMark::Dot];
        }
        let dotted = |text: &str| text.split(' ').next().is_some_and(|day| day.matches('.').count() >= 2);
        if self.orders.left.contains(&DateOrder::Dmy) && cells().all(|(cell, text)| cell.field != TIME || dotted(text))
        {
            self.orders.left = vec![DateOrder::Dmy];
        }
        for (&Aside { line, tick, field, .. }, text) in cells() {
            let (first, second) = text.split_once('\n').unwrap_or((text, ""));
            match field {
                TIME => self.read_time(line.into(), tick as usize, first, second),
                _ => self.read_number(line.into(), tick as usize, field, text),
            }
            .and_then(|()| match field {
                _ if self.aside.is_empty() => Ok(()),
                TIME => Err(format!("nothing in the file tells the order of day and month in {}; give --date-order mdy, dmy or ymd", quoted(first))),
                _ => Err(format!("nothing in the file tells whether {} has a decimal mark or a thousands separator; give --decimal-mark dot or comma", quoted(text))),
            })
            .map_err(|cause| format!("line {line}: {cause}"))?;
        }
        Ok(())
    }
}
