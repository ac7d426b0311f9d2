//! What a file's columns hold, from its first rows.

mod doubts;
mod guess;
mod headings;
mod meanings;
mod owners;
mod sample;
mod series;
pub mod statement;
mod times;

pub use doubts::RowFilter;
pub use headings::{has_meaning, is_ticker, role_of};
pub use sample::Sample;
pub use series::{Owner, TickColumns};
pub use times::{DaySource, Times};

use tickwire_model::{Symbol, invalid::quoted};

use super::{Column, FileRefusal, ReadOptions, options::ColumnRole, refusal::Fix, values::number};
use headings::Meaning;
use meanings::Meanings;

pub struct Layout<'a> {
    pub sample: &'a Sample,
    pub width: usize,
    pub times: Times,
    /// Never empty, and each has its owner.
    pub series: Vec<TickColumns>,
    /// Where a symbol comes from that the file does not hold.
    pub symbol_source: Option<&'static str>,
    /// A column that tells instruments apart, and has not changed in the first rows.
    pub identity: Option<usize>,
    /// From `--where`.
    pub chosen: Vec<RowFilter>,
    pub book_filter: Option<RowFilter>,
    /// Whether a price of zero without a size stands for none.
    pub zero_is_blank: bool,
    /// MetaTrader 5 leaves a bid or an ask empty while it has not changed.
    pub repeats_sides: bool,
}

impl<'a> Layout<'a> {
    /// `named` is the symbol in the file's name.
    pub fn find(sample: &'a Sample, named: Option<Symbol>, options: &ReadOptions) -> Result<Self, FileRefusal> {
        let mut meanings = Meanings::of(sample, options)?;
        let times = Times::find(sample, &meanings, options)?;
        let time_columns: Vec<_> = times.columns().collect();
        time_columns.iter().for_each(|&column| meanings.0[column] = None);
        if sample.header.is_none() {
            judge_by_values(sample, &mut meanings, &times, options)?;
        }
        let owners = owners::find(sample, &mut meanings, &time_columns);
        if sample.header.is_some() && owners.iter().all(Option::is_none) {
            judge_unknown_headings(sample, &mut meanings, &times, options);
        }
        let series = series::find(sample, &meanings, &owners, options)?;
        let Some(first) = series.first() else { return Err(no_price(sample, &meanings, &times)) };
        let book_filter = doubts::book_filter(sample, options)?;
        doubts::check_scale(sample, first, options)?;
        doubts::check_midpoint(sample, first, options)?;
        let mut layout = Self {
            sample,
            width: time_columns.iter().map(|column| column + 1).fold(sample.width(), usize::max),
            zero_is_blank: series.iter().take(20).all(|series| doubts::keeps_from_zero(sample, series)),
            repeats_sides: first.column(ColumnRole::Bid).is_some()
                && (0..sample.width()).any(|column| headings::key(sample.heading(column)) == "flags"),
            times,
            series,
            symbol_source: None,
            identity: None,
            chosen: chosen(sample, options)?,
            book_filter,
        };
        layout.find_symbol(&meanings, named, options)?;
        Ok(layout)
    }

    /// From a column, a header row, `--symbol` or the file's name, in that order.
    fn find_symbol(
        &mut self,
        meanings: &Meanings,
        named: Option<Symbol>,
        options: &ReadOptions,
    ) -> Result<(), FileRefusal> {
        let (sample, given) = (self.sample, options.symbol.clone().or(named));
        let is_decimal = |cell: &str| cell.contains(['.', ',']) && cell.chars().all(|c| "0123456789.,-".contains(c));
        let may_be_symbols = |&column: &usize| {
            // Some exchanges' codes have a dot, but then the heading leaves no doubt.
            let is_doubtful = meanings.owner(column).is_some() || headings::is_vague_symbol(sample.heading(column));
            let is_guess = is_doubtful && !options.settles(ColumnRole::Symbol);
            sample.filled(column).next().is_some() && !(is_guess && sample.mostly(column, is_decimal))
        };
        let column = meanings.ranked(ColumnRole::Symbol).into_iter().find(may_be_symbols);
        if let (Some(column), [series]) = (column, &mut self.series[..]) {
            let is_vague = sample.header.is_none() || headings::is_vague_symbol(sample.heading(column));
            if is_vague && !options.settles(ColumnRole::Symbol) {
                doubts::check_codes(sample, column, series, given.as_ref())?;
            }
            series.owner = Some(Owner::Column(column));
        }
        if self.series.iter().all(|series| series.owner.is_some()) {
            return Ok(());
        }

        let identity =
            meanings.ranked(ColumnRole::Identity).into_iter().find(|&column| sample.filled(column).next().is_some());
        let serves = |&column: &usize| {
            let varies = sample.filled(column).any(|cell| Some(cell) != sample.filled(column).next());
            // A name that is a number is some site's own key.
            let is_key = headings::key(sample.heading(column)) == "name" && sample.mostly(column, number::is_number);
            (varies || given.is_none())
                && !is_key
                && sample.filled(column).all(|cell| is_ticker(cell) && !cell.contains(' '))
        };
        let owner = match (identity.filter(serves), given.clone()) {
            (Some(column), _) => Owner::Column(column),
            (None, Some(symbol)) => {
                self.identity = identity;
                self.symbol_source = Some(if options.symbol.is_some() { "--symbol" } else { "the file's name" });
                Owner::Fixed(symbol)
            }
            (None, None) => {
                return Err(FileRefusal::new(
                    "neither it nor its name plainly holds a symbol; give it with --symbol",
                    Fix::Symbol,
                ));
            }
        };
        self.series.iter_mut().for_each(|series| _ = series.owner.get_or_insert(owner.clone()));
        Ok(())
    }

    pub fn has_range(&self) -> bool {
        self.series.iter().any(TickColumns::has_range)
    }

    /// Whether its price is headed as the close of a period.
    pub fn has_closes(&self) -> bool {
        self.series[0].column(ColumnRole::Price).is_some_and(|column| headings::is_close(self.sample.heading(column)))
    }

    /// The columns that have no role.
    pub fn unused(&self) -> impl Iterator<Item = usize> {
        let is_used = |column: usize| {
            let is_in = |series: &TickColumns| {
                series.numbers.contains(&Some(column))
                    || matches!(series.owner, Some(Owner::Column(own)) if own == column)
            };
            self.times.columns().any(|time| time == column) || self.series.iter().any(is_in)
        };
        (0..self.width).filter(move |&column| !is_used(column))
    }

    /// Those that look like a volume, where none is read.
    pub fn unread_volumes(&self) -> Vec<String> {
        let sample = self.sample;
        let is_volume = |&column: &usize| {
            let (heading, figures) = (sample.heading(column), sample.figures([column]).concat());
            let are_counts = figures.iter().all(|figure| figure.fract() == 0.0) && !figures.is_sorted();
            let is_unknown = !headings::has_meaning(heading) && !headings::is_qualifier(heading);
            figures.iter().any(|figure| *figure > 0.0)
                && (headings::hints_at_volume(heading)
                    || headings::role_of(heading) == Some(ColumnRole::Size)
                    || (is_unknown && are_counts && self.has_range() && !heading.is_empty()))
        };
        let lacks_size = matches!(&self.series[..], [only] if only.column(ColumnRole::Size).is_none());
        self.unused().filter(|_| lacks_size).take(40).filter(is_volume).map(|column| sample.name(column)).collect()
    }

    /// Which column was taken for what, as `--columns` would say it.
    pub fn roles(&self) -> Vec<Column> {
        let (sample, series) = (self.sample, &self.series[0]);
        let day = match (&self.times.day, self.times.time_of_day) {
            (DaySource::Column(column), Some(_)) => Some((ColumnRole::Date, *column)),
            (DaySource::Column(column), None) => Some((ColumnRole::Time, *column)),
            (DaySource::Fixed(_), _) => None,
        };
        let time = self.times.time_of_day.map(|(column, _)| (ColumnRole::Time, column));
        let symbol =
            if let Some(Owner::Column(column)) = series.owner { Some((ColumnRole::Symbol, column)) } else { None };
        let numbers = ColumnRole::NUMBERS.into_iter().filter_map(|role| Some((role, series.column(role)?)));
        [day, time, symbol]
            .into_iter()
            .flatten()
            .chain(numbers)
            .map(|(role, column)| sample.entry(role, column))
            .collect()
    }
}

fn free<'a>(meanings: &'a Meanings, times: &'a Times) -> impl Iterator<Item = usize> + 'a {
    (0..meanings.0.len()).filter(|&column| meanings.is_free(column) && times.columns().all(|time| time != column))
}

/// For a file without a header, in what `--columns` leaves open.
fn judge_by_values(
    sample: &Sample,
    meanings: &mut Meanings,
    times: &Times,
    options: &ReadOptions,
) -> Result<(), FileRefusal> {
    let is_named = options.settles(ColumnRole::Price) || options.settles(ColumnRole::Bid);
    if let Some(column) = guess::symbol(sample, free(meanings, times)).filter(|_| !options.settles(ColumnRole::Symbol))
    {
        // Beside columns that the user has named, it may be an exchange's name, and must not overrule a symbol.
        meanings.0[column] = Some(Meaning::certain(if is_named { ColumnRole::Identity } else { ColumnRole::Symbol }));
    }
    if is_named {
        return Ok(());
    }
    let guess = guess::numbers(sample, free(meanings, times), times.is_newest_first(sample));
    if !guess.is_sure {
        let columns = guess.columns.iter().map(|&(role, column)| sample.entry(role, column)).collect();
        return Err(FileRefusal::new(
            "has no header, and its values do not tell which column is the price; name them with --columns",
            Fix::Columns(columns),
        ));
    }
    for (role, column) in guess.columns.into_iter().filter(|(role, _)| !options.settles(*role)) {
        meanings.0[column] = Some(Meaning::certain(role));
    }
    Ok(())
}

/// Only where the values leave no doubt: four columns that make bars, and a quantity that gives a turnover.
fn judge_unknown_headings(sample: &Sample, meanings: &mut Meanings, times: &Times, options: &ReadOptions) {
    let is_plain = |column: &usize| !headings::is_qualifier(sample.heading(*column));
    let lacks = |meanings: &Meanings, role| meanings.ranked(role).is_empty() && !options.settles(role);
    if ColumnRole::NUMBERS.into_iter().all(|role| role == ColumnRole::Size || lacks(meanings, role)) {
        let guess = guess::numbers(sample, free(meanings, times).filter(is_plain), times.is_newest_first(sample));
        if guess.is_sure && guess.columns.len() >= 4 && guess::is_plainly_bars(sample, &guess) {
            for (role, column) in guess.columns.into_iter().filter(|(role, _)| *role != ColumnRole::Size) {
                meanings.0[column] = Some(Meaning::certain(role));
            }
        }
    }
    if let Some(&price) = meanings.ranked(ColumnRole::Price).first().filter(|_| lacks(meanings, ColumnRole::Size)) {
        let is_quantity = |&column: &usize| {
            // The count of all shares gives the market's value in the same way, and stays.
            let counts = sample.figures([column]).concat();
            counts.iter().any(|count| !guess::is_near(*count, counts[0], 0.1))
                && (0..sample.width().min(40))
                    .filter(|money| !headings::key(sample.heading(*money)).contains("cap"))
                    .any(|money| guess::is_turnover(sample, [price, money, column]))
        };
        let found = free(meanings, times).take(40).find(is_quantity);
        found.into_iter().for_each(|column| meanings.0[column] = Some(Meaning::certain(ColumnRole::Size)));
    }
}

fn no_price(sample: &Sample, meanings: &Meanings, times: &Times) -> FileRefusal {
    const CAUSE: &str = "has no price column that can be told; name it by heading or number with --columns";
    let sides = [ColumnRole::Bid, ColumnRole::Ask].into_iter().flat_map(|role| meanings.ranked(role));
    let mut columns = guess::numbers(sample, free(meanings, times), times.is_newest_first(sample)).columns;
    if let Some(side) = sides.filter(|&column| sample.mostly(column, number::is_number)).min() {
        columns = vec![(ColumnRole::Price, side)];
    }
    // Headings that it does not know are seldom bid and ask.
    if let [(ColumnRole::Bid, first), ..] = columns[..] {
        columns = vec![(ColumnRole::Price, first)];
    }
    if columns.is_empty() {
        return CAUSE.into();
    }
    FileRefusal::new(
        CAUSE,
        Fix::Columns(columns.into_iter().map(|(role, column)| sample.entry(role, column)).collect()),
    )
}

/// Values for one column are alternatives.
fn chosen(sample: &Sample, options: &ReadOptions) -> Result<Vec<RowFilter>, FileRefusal> {
    let mut filters = Vec::<RowFilter>::new();
    for condition in &options.conditions {
        let column = sample
            .column(&condition.column)
            .ok_or_else(|| format!("has no column {}, which --where names", quoted(&condition.column)))?;
        match filters.iter_mut().find(|filter| filter.column == column) {
            Some(filter) => filter.values.push(condition.value.clone()),
            None => filters.push(RowFilter { column, values: vec![condition.value.clone()], keeps: true }),
        }
    }
    Ok(filters)
}
