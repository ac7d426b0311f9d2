//! Which columns hold the time, and in which zone.

use jiff::{civil::Date, tz::TimeZone};
use tickwire_model::time;

use super::{Sample, headings, meanings::Meanings};
use crate::{
    FileRefusal, ReadOptions,
    options::ColumnRole,
    refusal::Fix,
    table::TableRow,
    values::{
        Face, Moment, Stamp, TimeReader, is_time_of_day, number, unit_of_early_epochs, unit_of_falling_epochs,
        zone_in_heading, zone_of_region,
    },
};

const ZONE_HEADINGS: [&str; 3] = ["timezone", "tz", "exchangetimezone"];
const DAY_HEADINGS: [&str; 2] = ["day", "tradingday"];
const QUARTER_HOUR: i64 = 900;

pub enum DaySource {
    /// It may hold the time of day as well.
    Column(usize),
    /// From `--date`.
    Fixed(String),
}

pub struct Times {
    pub day: DaySource,
    pub time_of_day: Option<(usize, Face)>,
    pub clock: TimeReader,
    /// Whether the file names the clock's zone.
    pub has_own_zone: bool,
}

impl Times {
    pub(super) fn find(sample: &Sample, meanings: &Meanings, options: &ReadOptions) -> Result<Self, FileRefusal> {
        let mut clock = TimeReader::new(options.timezone.clone());
        let has_short_year = |cell: &str| {
            cell.split_once(['/', '-', '.', '年']).is_some_and(|(year, _)| year.len() == 3) && clock.reads(cell, "")
        };
        clock.reckoning.is_taiwanese =
            sample.heading_row().is_some_and(|row| row.cells().any(|cell| cell.contains('盤')))
                && sample.cells(0).all(|cell| !cell.starts_with(['0', '2']))
                || sample.rows.iter().any(|row| row.cells().take(4).any(has_short_year));
        let named =
            [ColumnRole::Time, ColumnRole::Date].into_iter().find_map(|role| meanings.ranked(role).first().copied());
        if let Some(column) = named.filter(|_| options.date.is_none())
            && let Some(unit) = unit_of_early_epochs(sample.filled(column))
        {
            let clock = TimeReader { epoch_unit: Some(unit), ..clock };
            return Ok(Self { day: DaySource::Column(column), time_of_day: None, clock, has_own_zone: false });
        }
        let (day, time_of_day) = columns(sample, meanings, &clock, options)?;
        if let (DaySource::Column(column), None) = (&day, time_of_day) {
            clock.epoch_unit = unit_of_falling_epochs(sample.filled(*column));
        }
        let time_of_day = time_of_day.map(|column| (column, Face::of(sample.filled(column))));
        let mut times = Self { day, time_of_day, clock: clock.trusting(), has_own_zone: false };
        if let Some(zone) = times.own_zone(sample) {
            (times.clock.zone, times.has_own_zone) = (zone, true);
        } else if !options.settles(ColumnRole::Time)
            && !options.settles(ColumnRole::Date)
            && let Some(column) = times.zoned_twin(sample).or_else(|| times.trading_day(sample))
        {
            (times.day, times.time_of_day) = (DaySource::Column(column), None);
        }
        Ok(times)
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let day = if let DaySource::Column(column) = self.day { Some(column) } else { None };
        day.into_iter().chain(self.time_of_day.map(|(column, _)| column))
    }

    /// The date, or the whole time, and the time of day. That may be written into `buffer`.
    pub fn cells<'a>(&'a self, row: &'a TableRow, buffer: &'a mut String) -> (&'a str, &'a str) {
        let day = match &self.day {
            DaySource::Column(column) => row.cell(*column),
            DaySource::Fixed(date) => date,
        };
        (day, self.time_of_day.map_or("", |(column, face)| face.spell(row.cell(column), buffer)))
    }

    fn stamp(&self, row: &TableRow) -> Option<Stamp> {
        let mut buffer = String::new();
        let (day, time) = self.cells(row, &mut buffer);
        if let Some(Moment::At(stamp)) = self.clock.any(day, time) { Some(stamp) } else { None }
    }

    pub fn is_newest_first(&self, sample: &Sample) -> bool {
        let times: Vec<_> = sample.rows.iter().filter_map(|row| self.stamp(row)).map(|stamp| stamp.time).collect();
        times.windows(2).map(|pair| pair[1].cmp(&pair[0]) as i64).sum::<i64>() < 0
    }

    /// From a heading, a column of its own, or a title.
    fn own_zone(&self, sample: &Sample) -> Option<TimeZone> {
        let is_label = |cell: &str| ZONE_HEADINGS.contains(&&*headings::key(cell));
        let in_column = || {
            let mut cells = sample.filled(sample.heading_row()?.cells().position(is_label)?);
            cells.next().filter(|first| cells.all(|cell| cell == *first))
        };
        let in_title =
            || sample.above.iter().find(|row| row.filled_len() == 2 && is_label(row.cell(0))).map(|row| row.cell(1));
        self.columns()
            .find_map(|column| zone_in_heading(sample.heading(column)))
            .or_else(|| zone_of_region(in_column().or_else(in_title)?))
    }

    /// A column that names the day of each daily candle, as our own downloads have. In the east, that day starts on the
    /// date before in UTC.
    fn trading_day(&self, sample: &Sample) -> Option<usize> {
        let column = sample.heading_row()?.cells().position(|cell| DAY_HEADINGS.contains(&&*headings::key(cell)))?;
        let day_of = |row: &TableRow| {
            let day = time::parse_day(row.cell(column))?;
            let midnight = TimeZone::UTC.to_timestamp(day.into()).ok()?.as_second();
            let ahead = midnight - self.stamp(row).filter(|stamp| stamp.is_zoned)?.time.as_second();
            (ahead % QUARTER_HOUR == 0 && (-12 * 3600..=20 * 3600).contains(&ahead)).then_some(day)
        };
        let days = sample.rows.iter().map(day_of).collect::<Option<Vec<_>>>()?;
        days.windows(2).all(|pair| pair[0] != pair[1]).then_some(column)
    }

    /// A column that gives the same instants as one without a zone, but with one.
    fn zoned_twin(&self, sample: &Sample) -> Option<usize> {
        let rows = &sample.rows[..sample.rows.len().min(20)];
        let own: Vec<_> = rows.iter().filter_map(|row| Some((row, self.stamp(row)?))).collect();
        let is_midnight = |stamp: &Stamp| (stamp.time.as_second() + i64::from(stamp.offset)) % 86_400 == 0;
        if own.iter().any(|(_, stamp)| stamp.is_zoned) || own.iter().all(|(_, stamp)| is_midnight(stamp)) {
            return None;
        }
        // The one without a zone may leave out the seconds.
        let slack = if own.iter().all(|(_, stamp)| stamp.time.as_second() % 60 == 0) { 59 } else { 1 };
        let is_twin = |&column: &usize| {
            own.iter().all(|(row, own)| match self.clock.any(row.cell(column), "") {
                Some(Moment::At(other)) if other.is_zoned => {
                    let apart = other.time.as_second() - own.time.as_second();
                    apart.abs() <= 26 * 3600 && apart.rem_euclid(QUARTER_HOUR) <= slack
                }
                _ => false,
            })
        };
        (0..sample.width()).filter(|&column| !headings::is_close(sample.heading(column))).find(is_twin)
    }
}

/// Goes by what the cells hold, since "Time" may head a time of day or a whole timestamp.
fn columns(
    sample: &Sample,
    meanings: &Meanings,
    clock: &TimeReader,
    options: &ReadOptions,
) -> Result<(DaySource, Option<usize>), FileRefusal> {
    let trusting = clock.trusting();
    let is_whole = |&column: &usize| sample.mostly(column, |cell| trusting.reads(cell, ""));
    let is_of_day = |&column: &usize| {
        let face = Face::of(sample.filled(column));
        sample.mostly(column, |cell| is_time_of_day(face.spell(cell, &mut String::new())))
    };
    let has_colons = |&column: &usize| sample.mostly(column, |cell| cell.contains(':') && is_time_of_day(cell));
    let (dates, times) = (meanings.ranked(ColumnRole::Date), meanings.ranked(ColumnRole::Time));
    let (mut date, time_of_day) = (dates.iter().copied().find(is_whole), times.iter().copied().find(is_of_day));
    if let Some((date, time)) = date
        .zip(time_of_day)
        .filter(|(date, _)| !sample.mostly(*date, |cell| cell.len() > 8 && number::is_number(cell)))
    {
        return Ok((DaySource::Column(date), Some(time)));
    }
    let fixed = |date: Date| DaySource::Fixed(date.to_string());
    let is_plainly_whole = |&column: &usize| sample.mostly(column, |cell| clock.reads(cell, ""));
    if let Some((date, time)) =
        options.date.zip(time_of_day).filter(|(_, time)| !is_plainly_whole(time) || is_millis(sample, *time))
    {
        return Ok((fixed(date), Some(time)));
    }
    let is_doubtful =
        |column: &usize| !is_plainly_whole(column) && is_seconds(sample, *column) || is_millis(sample, *column);
    date = times.iter().copied().filter(|column| !is_doubtful(column)).find(is_whole).or(date);

    // pandas leaves its index without a heading, and yfinance heads it "Price".
    let free = || (0..sample.widest()).filter(|&column| meanings.is_free(column) || column == 0);
    let Some(day) = date.or_else(|| unnamed(sample, free(), clock)).or(dates.first().copied()) else {
        let time_of_day = time_of_day.or_else(|| free().find(has_colons));
        return match (options.date, times.first()) {
            (_, Some(&unreadable)) if time_of_day.is_none() => Ok((DaySource::Column(unreadable), None)),
            (Some(date), _) => Ok((fixed(date), time_of_day)),
            (None, _) => Err(FileRefusal::new(
                "has no date that can be told; name its column with --columns date=…, or give the day with --date",
                Fix::Date(None),
            )),
        };
    };
    // A time of day beside a date must not be lost, whatever its heading.
    let is_packed_beside = |column: usize| {
        sample.header.is_none()
            && sample.cells(day).all(|cell| cell.len() <= 10)
            && sample.cells(column).all(|cell| cell.len() == 6 && !cell.contains(['.', ',']))
    };
    let is_date_only = sample.mostly(day, |cell| !cell.contains(':') && (cell.len() <= 8 || !number::is_number(cell)));
    let beside = Some(day + 1).filter(|column| {
        is_date_only
            && meanings.is_free(*column)
            && (has_colons(column) || is_packed_beside(*column) && is_of_day(column))
    });
    let days: Vec<_> = sample.cells(day).collect();
    let elsewhere =
        || free().find(has_colons).filter(|_| is_date_only && days.windows(2).any(|pair| pair[0] == pair[1]));
    Ok((
        DaySource::Column(day),
        time_of_day.filter(|column| *column != day && is_date_only).or(beside).or_else(elsewhere),
    ))
}

/// Seconds since midnight look like a spreadsheet's days, and `093001` like a date.
fn is_seconds(sample: &Sample, column: usize) -> bool {
    let days: Vec<_> = sample.figures([column]).concat();
    sample.filled(column).any(|cell| cell.split('.').next().is_some_and(|whole| whole.len() != 5))
        || days.iter().any(|day| *day < 36_526.0)
}

/// `170003120` is also an epoch second of 1975.
fn is_millis(sample: &Sample, column: usize) -> bool {
    sample.filled(column).all(|cell| cell.len() == 9 && is_time_of_day(cell))
}

fn unnamed(sample: &Sample, free: impl Iterator<Item = usize> + Clone, clock: &TimeReader) -> Option<usize> {
    let all = |column: usize, clock: &TimeReader| sample.mostly(column, |cell| clock.reads(cell, ""));
    let written =
        free.clone().find(|&column| sample.mostly(column, |cell| !number::is_number(cell) && clock.reads(cell, "")));
    // A number is a time only if it keeps in order, and is no running count.
    let keeps_order = |&column: &usize| {
        let values = sample.figures([column]).concat();
        let turns = values.windows(3).filter(|three| (three[1] - three[0]) * (three[2] - three[1]) < 0.0).count();
        10 * turns <= values.len()
    };
    let numeric = free.clone().filter(|&column| all(column, clock) && (column == 0 || keeps_order(&column)));
    // An id of ten digits reads as epoch seconds too, so a date or a longer time is the likelier one.
    let likelihood = |&column: &usize| match sample
        .filled(column)
        .next()
        .map_or(0, |cell| cell.split('.').next().map_or(0, str::len))
    {
        8 if column < 3 => 99,
        digits => digits,
    };
    let likeliest = numeric.collect::<Vec<_>>().into_iter().rev().max_by_key(likelihood);
    let has_epoch = likeliest.is_some_and(|column| sample.header.is_none() && likelihood(&column) < 99);
    let packed = || free.clone().take(3).find(|&column| is_packed_date(sample, column, &clock.trusting()));
    if has_epoch && written.is_none() {
        likeliest
    } else {
        written.or(likeliest.filter(|&column| column < 3 || sample.header.is_none())).or_else(packed)
    }
}

/// Of five to seven digits, and first among the numbers, since a price or a code may be such a number too.
fn is_packed_date(sample: &Sample, column: usize, clock: &TimeReader) -> bool {
    let is_first = (0..column).all(|before| !sample.mostly(before, number::is_number));
    let values = sample.figures([column]).concat();
    let is_serial =
        sample.filled(column).all(|cell| cell.split(['.', ',']).next().is_some_and(|whole| whole.len() == 5));
    let is_ordered = values.is_sorted_by(|a, b| a < b) || values.is_sorted_by(|a, b| a > b);
    let is_past = |cell: &str| matches!(clock.any(cell, ""), Some(Moment::At(stamp)) if stamp.time <= clock.now);
    is_first
        && sample.filled(column).all(is_past)
        && !values.is_empty()
        && (!is_serial || column == 0 && is_ordered && !is_seconds(sample, column))
}
