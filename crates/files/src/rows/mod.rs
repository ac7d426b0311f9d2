//! Turns rows into entries, in the file's order.

mod candidates;
mod count;
mod figures;
mod symbols;
mod times;

use rust_decimal::Decimal;
use tickwire_model::{Symbol, decimal, invalid::quoted};

use super::{
    DateOrder, DecimalMark, FileRefusal, ReadOptions,
    layout::{DaySource, Layout, Owner, TickColumns},
    options::ColumnRole,
    refusal::Fix,
    series::{FileEntry, Spool},
    table::{FileText, Table, TableRow},
    values::number,
};
use crate::progress::ReadProgress;
use candidates::{Candidates, Verdict};
use count::Count;
use figures::Figures;
use symbols::Symbols;
use times::LastHour;

/// How a spreadsheet labels a row of sums. In capitals some of these are symbols.
const SUMMARIES: [&str; 7] = ["Total", "Totals", "Grand Total", "Sum", "Average", "Summe", "Gesamt"];
/// Fixed-point formats mark an unknown price with the largest number that they have.
const UNKNOWN_PRICE: &str = "9223372036854775807";
const HALF_A_DAY: i64 = 12 * 3600;

pub struct FileEntries {
    pub spool: Spool,
    pub symbols: Vec<Symbol>,
    /// What was skipped or mended, for the user to hear.
    pub notes: Vec<String>,
    pub is_newest_first: bool,
    /// Whether any time says where in the world it is meant.
    pub is_zoned: bool,
    /// Whether one symbol has a time twice in a row, other than in the hour that comes twice.
    pub repeats_times: bool,
    /// Whether each symbol's times only rise, or only fall, so that none can be there twice.
    pub is_strictly_ordered: bool,
}

/// What outlasts a reading of the file that has to be done again.
struct Conventions {
    marks: Candidates<DecimalMark>,
    orders: Candidates<DateOrder>,
}

struct RowReader<'a> {
    layout: &'a Layout<'a>,
    options: &'a ReadOptions,
    conventions: &'a mut Conventions,
    last_hour: LastHour,
    symbols: Symbols,
    figures: Figures,
    spool: Spool,
    /// Epoch seconds and nanoseconds, by symbol.
    last_times: Vec<Option<(i64, i32)>>,
    /// Steps forward in time, less those back.
    trend: i64,
    steps: u64,
    is_zoned: bool,
    repeats_times: bool,
    unpriced: Count,
    book_events: Count,
}

pub fn read(
    text: &FileText,
    layout: &Layout<'_>,
    options: &ReadOptions,
    progress: ReadProgress<'_>,
) -> Result<FileEntries, FileRefusal> {
    let mut orders = [DateOrder::Mdy, DateOrder::Dmy, DateOrder::Ymd];
    if times::is_dotted(layout.times.cells(&layout.sample.rows[0], &mut String::new()).0) {
        orders.swap(0, 1);
    }
    let mut conventions = Conventions {
        marks: Candidates::new(options.decimal_mark, &[DecimalMark::Dot, DecimalMark::Comma]),
        orders: Candidates::new(options.date_order.or(times::packed_order(layout)), &orders),
    };
    // Each round leaves fewer candidates.
    loop {
        let mut reader = RowReader::new(layout, options, &mut conventions);
        let fault = reader.read_all(text, progress)?;
        if reader.conventions.stand(text.unit)? {
            return fault.map_or_else(|| reader.finish(text.unit), Err);
        }
    }
}

impl Conventions {
    fn has_guessed(&self) -> bool {
        self.marks.has_guessed() || self.orders.has_guessed()
    }

    fn has_guessed_wrong(&self) -> bool {
        self.marks.has_guessed_wrong() || self.orders.has_guessed_wrong()
    }

    /// False if the file has to be read again.
    fn stand(&mut self, unit: &str) -> Result<bool, FileRefusal> {
        if self.has_guessed_wrong() {
            self.marks.forget_guess();
            self.orders.forget_guess();
            return Ok(false);
        }
        match (self.orders.verdict(DateOrder::Dmy), self.marks.verdict(DecimalMark::Dot)) {
            (Verdict::Ambiguous(line, text), _) => {
                let cause = format!(
                    "nothing in the file tells the order of day and month in {}; give --date-order mdy, dmy or ymd",
                    quoted(&text)
                );
                let mut orders = self.orders.left.clone();
                // Six digits are most often a year first. With separators, that is too rare to offer.
                if text.len() == 6 {
                    orders.sort_by_key(|order| *order != DateOrder::Ymd);
                }
                let fix = Fix::OneOf(orders.into_iter().take(2).map(Fix::Order).collect());
                Err(FileRefusal::new(cause, fix).at(unit, line))
            }
            (_, Verdict::Ambiguous(line, text)) => {
                let cause = format!(
                    "nothing in the file tells whether {} has a decimal mark or a thousands separator; give --decimal-mark dot or comma",
                    quoted(&text)
                );
                Err(FileRefusal::new(cause, Fix::OneOf([DecimalMark::Dot, DecimalMark::Comma].map(Fix::Mark).into()))
                    .at(unit, line))
            }
            (orders, marks) => Ok(matches!((orders, marks), (Verdict::Stands, Verdict::Stands))),
        }
    }
}

impl<'a> RowReader<'a> {
    fn new(layout: &'a Layout<'a>, options: &'a ReadOptions, conventions: &'a mut Conventions) -> Self {
        Self {
            layout,
            options,
            conventions,
            last_hour: LastHour::default(),
            symbols: Symbols::default(),
            figures: Figures::default(),
            spool: Spool::default(),
            last_times: Vec::new(),
            trend: 0,
            steps: 0,
            is_zoned: layout.times.has_own_zone,
            repeats_times: false,
            unpriced: Count::default(),
            book_events: Count::default(),
        }
    }

    /// Returns the first bad row. After a guess that may be a wrong one's fault, so it reads on.
    fn read_all(&mut self, text: &FileText, progress: ReadProgress<'_>) -> Result<Option<FileRefusal>, FileRefusal> {
        let sample = self.layout.sample;
        let (mut table, header_line) =
            (Table::new(text.open(progress)?, sample.delimiter), sample.above.last().map_or(0, |row| row.line));
        let (mut row, mut buffer, mut fault) = (TableRow::default(), String::new(), None);
        while !self.conventions.has_guessed_wrong() && table.next(&mut row)? {
            if row.line > header_line
                && let Err(refusal) = self.take(&row, &mut buffer)
            {
                fault.get_or_insert(refusal.at(text.unit, row.line));
                if !self.conventions.has_guessed() {
                    break;
                }
            }
        }
        if row.legacy && self.symbols.all.iter().any(|symbol| !symbol.as_str().is_ascii()) {
            fault.get_or_insert("has symbols that are not UTF-8, though its start is; give --encoding".into());
        }
        Ok(fault)
    }

    fn take(&mut self, row: &TableRow, buffer: &mut String) -> Result<(), FileRefusal> {
        let layout = self.layout;
        if !layout.chosen.iter().all(|filter| filter.passes(row)) {
            return Ok(());
        } else if layout.book_filter.as_ref().is_some_and(|filter| !filter.passes(row)) {
            self.book_events.add(row.line);
            return Ok(());
        }
        let (time, before) = (layout.times.cells(row, buffer), self.spool.len());
        let lead = |series: &TickColumns| {
            let mut cells = [ColumnRole::Price, ColumnRole::Bid, ColumnRole::Ask]
                .into_iter()
                .filter_map(|role| Some(row.cell(series.column(role)?)));
            cells.find(|cell| !number::is_missing(cell) && *cell != UNKNOWN_PRICE)
        };
        let mut priced = layout.series.iter().filter_map(|series| Some((series, lead(series)?))).peekable();
        // A footer, a comment or a repeated header.
        let is_prose = |(_, price): &(&TickColumns, &str)| {
            !price.starts_with(|c: char| c.is_ascii_digit())
                && !number::is_number(price)
                && !layout.times.clock.reads(time.0, time.1)
        };
        if !priced.peek().is_none_or(is_prose) && !row.cell(0).starts_with("# ") && !SUMMARIES.contains(&row.cell(0)) {
            self.check_row(row)?;
            priced.try_for_each(|(series, _)| self.take_series(row, time, series))?;
        }
        if self.spool.len() == before {
            self.unpriced.add(row.line);
        }
        Ok(())
    }

    fn check_row(&self, row: &TableRow) -> Result<(), FileRefusal> {
        let (Layout { sample, width, .. }, filled) = (self.layout, row.filled_len());
        if filled > *width {
            return Err(
                format!("{filled} cells where {width} are expected; a number with a comma in it needs quotes").into()
            );
        }
        let Some(column) = self.layout.identity else { return Ok(()) };
        match sample.filled(column).next().filter(|first| *first != row.cell(column) && !row.cell(column).is_empty()) {
            Some(first) if self.layout.chosen.iter().all(|filter| filter.column != column) => {
                let name = sample.name(column);
                let cause = format!(
                    "{} changes from {} to {}; give --columns symbol={name}, or symbol=none if it is one instrument",
                    quoted(&name),
                    quoted(first),
                    quoted(row.cell(column))
                );
                Err(FileRefusal::new(cause, Fix::Columns(vec![sample.entry(ColumnRole::Symbol, column)])))
            }
            _ => Ok(()),
        }
    }

    fn take_series(&mut self, row: &TableRow, time: (&str, &str), series: &TickColumns) -> Result<(), FileRefusal> {
        let layout = self.layout;
        if row.len() < layout.width && series.numbers.iter().flatten().any(|&column| column >= row.len()) {
            return Err(format!(
                "only {} cells where {} are expected; is the file cut short?",
                row.len(),
                layout.width
            )
            .into());
        }
        let symbol = match &series.owner {
            Some(Owner::Column(column)) => self.symbols.number(row.cell(*column), || layout.sample.name(*column))?,
            Some(Owner::Fixed(symbol)) => self.symbols.number(symbol.as_str(), String::new)?,
            None => return Err(FileRefusal::new("no symbol; give it with --symbol", Fix::Symbol)),
        };
        let stamp = self.last_hour.read(row.line, time, &layout.times.clock, &mut self.conventions.orders)?;
        let mut entry = FileEntry::new(symbol, row.line, stamp);
        let scale = self.options.scale_at(stamp.time);
        let is_usual = scale.is_none() && self.conventions.marks.left == [DecimalMark::Dot];
        for (place, column) in series.numbers.iter().enumerate() {
            let Some(cell) = column.map(|column| row.cell(column)) else { continue };
            entry.numbers[place] = match decimal::parse_plain(cell) {
                Some(plain) if is_usual && cell != UNKNOWN_PRICE => Some(plain),
                _ => self.number(row.line, ColumnRole::NUMBERS[place], cell, scale)?.map(decimal::check).transpose()?,
            };
        }
        if self.figures.mend(&mut entry.numbers, row.line, layout.zero_is_blank)
            && (entry.has_price() || layout.repeats_sides)
        {
            self.note_time(&entry)?;
            self.is_zoned |= stamp.is_zoned;
            self.spool.push(&entry)?;
        }
        Ok(())
    }

    fn note_time(&mut self, entry: &FileEntry) -> Result<(), FileRefusal> {
        let (symbol, time) = (entry.symbol as usize, entry.instant());
        self.last_times.resize(self.last_times.len().max(symbol + 1), None);
        let Some(last) = self.last_times[symbol].replace(time) else { return Ok(()) };
        (self.trend, self.steps) = (self.trend + time.cmp(&last) as i64, self.steps + 1);
        self.repeats_times |= time == last && entry.later_by == 0;
        if matches!(self.layout.times.day, DaySource::Fixed(_))
            && (time.0 - last.0).abs() > HALF_A_DAY
            && (time.0 - last.0).signum() != self.trend.signum()
        {
            return Err("the times pass midnight, and --date gives only one day; split the file".into());
        }
        Ok(())
    }

    /// None for a cell that is missing.
    #[inline(never)]
    fn number(
        &mut self,
        line: u32,
        role: ColumnRole,
        cell: &str,
        scale: Option<Decimal>,
    ) -> Result<Option<Decimal>, FileRefusal> {
        let marks = &mut self.conventions.marks;
        // Three places after a dot tell nothing new once they have been met.
        let tells_nothing = |plain: &Decimal| {
            plain.scale() == 0
                || marks.left == [DecimalMark::Dot]
                || (marks.has_guessed() && plain.scale() == 3 && cell.len() <= 7 && !cell.starts_with(['0', '.']))
        };
        let value = match decimal::parse_plain(cell).filter(tells_nothing) {
            _ if cell == UNKNOWN_PRICE => return Ok(None),
            Some(plain) => plain,
            None if number::is_missing(cell) => return Ok(None),
            None => {
                // Where commas part the cells, a dot is no thousands separator.
                let is_conventional = || self.layout.sample.delimiter == b',' && !cell.contains(',');
                marks.read((line, cell), is_conventional, |mark| number::parse(cell, mark)).ok_or_else(|| {
                    let cause = match (number::is_number(cell), marks.narrowed_at) {
                        (false, _) => "is not a number".into(),
                        (true, Some(other)) => format!("has another decimal mark than line {other}"),
                        (true, None) => "does not fit --decimal-mark".into(),
                    };
                    format!("the {} {} {cause}", role.name(), quoted(cell))
                })?
            }
        };
        match (role, scale) {
            (ColumnRole::Size, _) if value.is_sign_negative() && !value.is_zero() => {
                Err(format!("the size {} is negative", quoted(cell)).into())
            }
            (ColumnRole::Size, _) | (_, None) => Ok(Some(value)),
            (_, Some(scale)) => {
                Ok(Some(value.checked_mul(scale).ok_or("a price is too large after --scale")?.normalize()))
            }
        }
    }

    fn finish(mut self, unit: &str) -> Result<FileEntries, FileRefusal> {
        let mut notes = Vec::new();
        notes.extend(self.unpriced.told("skipped", "without a price", unit));
        notes.extend(self.book_events.told("skipped", "of the order book", unit));
        self.figures.judge(unit, &mut notes)?;
        if self.spool.len() == 0 {
            return Err(match () {
                () if !self.layout.chosen.is_empty() => "has no row with a price that --where keeps",
                () if self.book_events.count > 0 => "holds an order book's events, and no trade",
                () => "has no row with a price",
            }
            .into());
        }
        self.spool.seal()?;
        let Self { spool, is_zoned, repeats_times, .. } = self;
        Ok(FileEntries {
            spool,
            symbols: self.symbols.all,
            notes,
            is_newest_first: self.trend < 0,
            is_strictly_ordered: self.trend.unsigned_abs() == self.steps,
            is_zoned,
            repeats_times,
        })
    }
}
