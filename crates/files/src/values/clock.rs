//! The instant that a row's one or two time cells name.

use jiff::{
    SignedDuration, Timestamp,
    civil::{DateTime, Time},
    tz::{AmbiguousOffset, Offset, TimeZone},
};
use tickwire_model::time::from_epoch;

use super::{
    date::{self, DateOrder, Reckoning},
    zone,
};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stamp {
    pub time: Timestamp,
    /// From UTC to the time as it is written, in seconds.
    pub offset: i32,
    /// In the hour that comes twice when the clocks go back, the seconds to its later reading.
    pub later_by: i32,
    /// Whether the cell itself says where in the world it is meant.
    pub is_zoned: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Moment {
    At(Stamp),
    /// In the hour that is skipped when the clocks go forward.
    Never,
}

#[derive(Clone)]
pub struct TimeReader {
    pub zone: TimeZone,
    pub now: Timestamp,
    pub reckoning: Reckoning,
    /// In nanoseconds, of epoch times that reach back before 1970. Their length does not tell it near that year.
    pub epoch_unit: Option<i64>,
}

impl TimeReader {
    pub fn new(zone: TimeZone) -> Self {
        let now = Timestamp::now();
        let reckoning =
            Reckoning { this_year: zone.to_datetime(now).year(), takes_any_number: false, is_taiwanese: false };
        Self { zone, now, reckoning, epoch_unit: None }
    }

    /// For a column that is known to hold dates.
    pub fn trusting(&self) -> Self {
        Self { reckoning: Reckoning { takes_any_number: true, ..self.reckoning }, ..self.clone() }
    }

    /// In the first order of day and month that fits.
    pub fn any(&self, first: &str, second: &str) -> Option<Moment> {
        [DateOrder::Mdy, DateOrder::Dmy, DateOrder::Ymd].into_iter().find_map(|order| self.parse(first, second, order))
    }

    pub fn reads(&self, first: &str, second: &str) -> bool {
        self.any(first, second).is_some()
    }

    /// `second` is the time of day, where that has its own column.
    pub fn parse(&self, first: &str, second: &str, order: DateOrder) -> Option<Moment> {
        if let Some((unit, count)) = self.epoch_unit.and_then(|unit| Some((unit, first.parse::<i64>().ok()?))) {
            let time = Timestamp::from_nanosecond(i128::from(count) * i128::from(unit)).ok()?;
            return Some(Moment::At(Stamp { time, offset: 0, later_by: 0, is_zoned: true }));
        }
        // pandas writes a column of whole numbers with a gap in it as floats.
        let first = first.strip_suffix(".0").filter(|digits| (6..=8).contains(&digits.len())).unwrap_or(first);
        let (day, time) = split(first);
        if time.is_empty()
            && let Some(time) = from_epoch(first)
        {
            return Some(Moment::At(Stamp { time, offset: 0, later_by: 0, is_zoned: true }));
        }
        let date = |text: &str| date::parse(text, order, self.reckoning);
        if let Some((day, share)) = spreadsheet_time(first) {
            let since_midnight = SignedDuration::from_secs((share * 86_400.0).round() as i64);
            return resolve(&self.zone, DateTime::from(date(day)?).checked_add(since_midnight).ok()?, false);
        }
        if time.is_empty() && second.is_empty() {
            return resolve(&self.zone, date(day)?.into(), false);
        }
        let (since_midnight, rest) = time_of_day(if second.is_empty() { time } else { second })?;
        // As in "Thu Mar 26 15:59:00 EDT 2026".
        let late_year =
            rest.rsplit(' ').next().filter(|word| word.len() == 4 && word.bytes().all(|byte| byte.is_ascii_digit()));
        let date = late_year.map_or_else(|| date(day), |year| date(&format!("{day} {year}")))?;
        let local = DateTime::from(date).checked_add(since_midnight).ok()?;
        match rest[..rest.len() - late_year.map_or(0, str::len)].trim() {
            "" => resolve(&self.zone, local, false),
            name => resolve(&zone::named(name)?, local, true),
        }
    }
}

/// None unless all are whole numbers, and one is an epoch time before 1970 or so early that it has few digits.
pub fn unit_of_early_epochs<'a>(cells: impl Iterator<Item = &'a str>) -> Option<i64> {
    const DAY: i64 = 86_400;
    /// The year 2286, in seconds.
    const LATEST: i64 = 10_000_000_000;
    let counts = cells.map(|cell| cell.parse().ok()).collect::<Option<Vec<i64>>>()?;
    let (least, largest) = (*counts.iter().min()?, counts.iter().map(|count| count.saturating_abs()).max()?);
    // Dates such as 19690101 are no multiples of an hour.
    let is_early =
        least <= -3600 || (least < LATEST / 100 && counts.len() > 2 && counts.iter().all(|it| it % 3600 == 0));
    let fits = |per_second: i64| {
        let has_finer_days = counts.iter().all(|count| count % (DAY * 1000).saturating_mul(per_second) == 0);
        largest / per_second < LATEST && !has_finer_days
    };
    let per_second = [1, 1000, 1_000_000].into_iter().find(|per_second| fits(*per_second)).unwrap_or(1_000_000_000);
    (is_early && largest >= 3 * DAY).then_some(1_000_000_000 / per_second)
}

/// Of daily epoch times with the newest first, whose later rows may go back as far.
pub fn unit_of_falling_epochs<'a>(cells: impl Iterator<Item = &'a str>) -> Option<i64> {
    let read = |cell: &str| Some((cell.parse::<i64>().ok()?, from_epoch(cell).filter(|_| split(cell).1.is_empty())?));
    let times = cells.map(read).collect::<Option<Vec<_>>>()?;
    let are_days =
        times.len() > 2 && times.windows(2).all(|pair| pair[0].1.as_second() - pair[1].1.as_second() >= 72_000);
    let (count, time) = times.first().filter(|_| are_days)?;
    time.as_nanosecond().checked_div((*count).into())?.try_into().ok()
}

/// Parts a cell into its date and its time of day.
fn split(cell: &str) -> (&str, &str) {
    let bytes = cell.as_bytes();
    let digits = bytes.iter().take_while(|byte| byte.is_ascii_digit()).count();
    // Twelve digits could be epoch milliseconds, but only of the 1970s.
    let packed = matches!(digits, 12 | 14 | 17) && (cell.starts_with("19") || cell.starts_with("20"));
    if packed || (digits == 8 && matches!(bytes.get(8), Some(b' ' | b'T' | b'_' | b'-'))) {
        return (&cell[..8], cell[8..].trim_start_matches([' ', 'T', '_', '-']));
    }
    if digits == 6 && bytes.get(6) == Some(&b' ') {
        return (&cell[..6], cell[6..].trim_start());
    }
    let Some(colon) = cell.find(':') else { return (cell, "") };
    cell.split_at(colon - bytes[..colon].iter().rev().take(2).take_while(|byte| byte.is_ascii_digit()).count())
}

/// A spreadsheet's day number, and the share of that day.
fn spreadsheet_time(cell: &str) -> Option<(&str, f64)> {
    let (day, share) = cell.split_at_checked(5)?;
    let digits = share.strip_prefix(['.', ','])?;
    day.bytes()
        .chain(digits.bytes())
        .all(|byte| byte.is_ascii_digit())
        .then(|| Some((day, format!("0.{digits}").parse().ok()?)))?
}

pub fn is_time_of_day(cell: &str) -> bool {
    time_of_day(cell).is_some_and(|(_, rest)| rest.is_empty() || zone::named(rest).is_some())
}

/// Reads `15:59`, `3:59:00.5 PM` or `155900`, and returns what follows it.
fn time_of_day(text: &str) -> Option<(SignedDuration, &str)> {
    let (clock, rest) =
        text.split_at(text.find(|c: char| !(c.is_ascii_digit() || ":.,".contains(c))).unwrap_or(text.len()));
    let with_millis = || match clock.matches(':').count() {
        0 if clock.len() == 9 => clock.split_at_checked(6),
        3 => clock.rsplit_once(':'),
        _ => None,
    };
    let (whole, fraction) = clock.split_once(['.', ',']).or_else(with_millis).unwrap_or((clock, ""));
    let (mut hour, minute, second) = if whole.contains(':') {
        let mut parts = whole.splitn(3, ':').map(|part| part.parse::<i64>().ok());
        (parts.next()??, parts.next()??, parts.next().unwrap_or(Some(0))?)
    } else {
        // A spreadsheet drops the zeros in front.
        match (whole.len(), whole.parse::<i64>().ok()?) {
            (1 | 2, 0) => (0, 0, 0),
            (3 | 4, packed) => (packed / 100, packed % 100, 0),
            (5 | 6, packed) => (packed / 10_000, packed / 100 % 100, packed % 100),
            _ => return None,
        }
    };
    // NinjaTrader sets the fraction apart.
    let apart =
        rest.strip_prefix(' ').filter(|digits| digits.len() == 7 && digits.bytes().all(|byte| byte.is_ascii_digit()));
    let (fraction, mut rest) = apart.map_or((fraction, rest.trim_start()), |digits| (digits, ""));
    let halves = [("am", 0), ("a.m.", 0), ("pm", 12), ("p.m.", 12)];
    let starts = |word: &str| {
        rest.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word)) && !rest.contains('/')
    };
    if let Some((word, add)) = halves.into_iter().find(|(word, _)| starts(word)) {
        hour = (1..=12).contains(&hour).then_some(hour % 12 + add)?;
        rest = rest[word.len()..].trim_start();
    }
    let digit = |byte: u8| byte.is_ascii_digit().then(|| i32::from(byte - b'0'));
    let nanos = fraction
        .bytes()
        .chain(std::iter::repeat(b'0'))
        .take(9)
        .try_fold(0, |nanos, byte| Some(nanos * 10 + digit(byte)?))?;
    let valid = (hour < 24 && minute < 60 && second <= 60) || (hour, minute, second) == (24, 0, 0);
    valid.then(|| (SignedDuration::new(hour * 3600 + minute * 60 + second, nanos), rest))
}

fn resolve(zone: &TimeZone, local: DateTime, is_zoned: bool) -> Option<Moment> {
    let (offset, later_by) = match zone.to_ambiguous_timestamp(local).offset() {
        AmbiguousOffset::Unambiguous { offset } => (offset, 0),
        AmbiguousOffset::Fold { before, after } if local.time() != Time::MIN => {
            (before, before.seconds() - after.seconds())
        }
        // Where the clocks change at midnight, the day still begins.
        AmbiguousOffset::Fold { before, .. } | AmbiguousOffset::Gap { before, .. } if local.time() == Time::MIN => {
            (before, 0)
        }
        AmbiguousOffset::Fold { .. } | AmbiguousOffset::Gap { .. } => return Some(Moment::Never),
    };
    let time = Offset::to_timestamp(offset, local).ok()?;
    Some(Moment::At(Stamp { time, offset: offset.seconds(), later_by, is_zoned }))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(cells: &str) -> Option<String> {
        let (first, second) = cells.split_once('|').unwrap_or((cells, ""));
        match TimeReader::new(TimeZone::get("America/New_York").unwrap()).trusting().parse(
            first,
            second,
            DateOrder::Dmy,
        )? {
            Moment::At(stamp) => Some(stamp.time.to_string()),
            other => Some(format!("{other:?}")),
        }
    }

    #[test]
    fn every_spelling_names_the_same_instant() {
        let spellings = "2024-03-26T19:59:00Z; 2024-03-26 21:59:00+02:00; 2024-03-26 15:59; 2024/3/26|15:59:00; 20240326|155900; \
            20240326 155900; 20240326T195900Z; 20240326155900; 202403261559; 26.03.2024 15:59; 26/3/24 3:59 PM; 26-Mar-24|1559; \
            March 26th, 2024 at 3:59 p.m.; 26. März 2024 20:59 MEZ; Tue, 26 Mar 2024 19:59:00 GMT; Tue Mar 26 15:59:00 EDT 2024; \
            Tue Mar 26 2024 15:59:00 GMT-0400 (Eastern Daylight Time); 2024-03-26 15:59:00 America/New_York; 2024年3月26日 15:59; \
            20240326 155900000; 20240326 155900 0000000; 20240326155900000; 26032024|155900; 260324 155900; 113/03/26 15:59; 1130326|15:59:00:000; \
            26/03/2567 15:59; 2024년 3월 26일 15:59; 26 марта 2024 г. 22:59 MSK; 1711483140; 1711483140000; 1711483140000000000; 45377.66597222; 2024-03-26 00:00:00|15:59";
        for cells in spellings.split("; ") {
            assert_eq!(read(cells).as_deref(), Some("2024-03-26T19:59:00Z"), "{cells}");
        }
        for cells in ["2024-03-01", "Mar 1 2024", "Mar 2024", "2024-03", "20240301|000000", "20240301.0", "45352"] {
            assert_eq!(read(cells).as_deref(), Some("2024-03-01T05:00:00Z"), "{cells}");
        }
    }

    #[test]
    fn what_is_no_time_is_not_made_one() {
        for cells in [
            "",
            "Total",
            "252.88",
            "1234.5",
            "15:59",
            "2024-02-30",
            "2024-03-26 25:00",
            "2024-03-26 15:59 IST",
            "1.71148E+12",
        ] {
            assert_eq!(read(cells), None, "{cells}");
        }
    }
}
