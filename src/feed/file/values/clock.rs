//! The instant that a row's one or two time cells name.

use jiff::{
    SignedDuration, Timestamp,
    civil::Time,
    tz::{AmbiguousOffset, Offset, TimeZone},
};

use super::date::{self, DateOrder};
use crate::model::time::from_epoch;

/// Only abbreviations that mean one thing. IST and CST do not.
const OFFSETS: [(&str, i32); 17] = [
    ("Z", 0),
    ("UTC", 0),
    ("GMT", 0),
    ("EST", -5),
    ("EDT", -4),
    ("CDT", -5),
    ("MST", -7),
    ("MDT", -6),
    ("PST", -8),
    ("PDT", -7),
    ("CET", 1),
    ("MEZ", 1),
    ("CEST", 2),
    ("MESZ", 2),
    ("BST", 1),
    ("HKT", 8),
    ("JST", 9),
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Moment {
    Exact(Timestamp),
    /// In the hour that comes twice when the clocks go back: the earlier reading and the later.
    Twice(Timestamp, Timestamp),
    /// In the hour that is skipped when the clocks go forward.
    Never,
}

pub struct Clock {
    pub zone: TimeZone,
    pub now: Timestamp,
    this_year: i16,
}

impl Clock {
    pub fn new(zone: TimeZone) -> Self {
        let now = Timestamp::now();
        Self { this_year: zone.to_datetime(now).year(), zone, now }
    }

    /// Whether the cells name a time, in any order of day and month.
    pub fn reads(&self, first: &str, second: &str) -> bool {
        [DateOrder::Mdy, DateOrder::Dmy, DateOrder::Ymd]
            .into_iter()
            .any(|order| self.parse(first, second, order).is_some())
    }

    /// `second` is the time of day, where that has its own column.
    pub fn parse(&self, first: &str, second: &str, order: DateOrder) -> Option<Moment> {
        // pandas writes a column of whole numbers with a gap in it as floats.
        let first = first.strip_suffix(".0").filter(|digits| digits.len() == 8).unwrap_or(first);
        let (day, time) = split(first);
        if time.is_empty()
            && let Some(instant) = from_epoch(first)
        {
            return Some(Moment::Exact(instant));
        }
        if let Some((day, share)) = spreadsheet_time(first) {
            let midnight = date::parse(day, order, self.this_year)?.to_datetime(Time::MIN);
            return resolve(
                &self.zone,
                midnight.checked_add(SignedDuration::from_secs((share * 86_400.0).round() as i64)).ok()?,
            );
        }
        if time.is_empty() && second.is_empty() {
            return self.zone.to_timestamp(date::parse(day, order, self.this_year)?.into()).ok().map(Moment::Exact);
        }
        let (since_midnight, rest) = time_of_day(if second.is_empty() { time } else { second })?;
        // As in "Thu Mar 26 15:59:00 EDT 2026".
        let late_year =
            rest.rsplit(' ').next().filter(|word| word.len() == 4 && word.bytes().all(|byte| byte.is_ascii_digit()));
        let date = late_year.map_or_else(
            || date::parse(day, order, self.this_year),
            |year| date::parse(&format!("{day} {year}"), order, self.this_year),
        )?;
        let local = date.to_datetime(Time::MIN).checked_add(since_midnight).ok()?;
        match rest[..rest.len() - late_year.map_or(0, str::len)].trim() {
            "" => resolve(&self.zone, local),
            zone => resolve(&named_zone(zone)?, local),
        }
    }
}

/// Parts a cell into its date and its time of day.
fn split(cell: &str) -> (&str, &str) {
    let bytes = cell.as_bytes();
    let digits = bytes.iter().take_while(|byte| byte.is_ascii_digit()).count();
    // Twelve digits could be epoch milliseconds, but only of the 1970s.
    let packed = matches!(digits, 12 | 14) && (cell.starts_with("19") || cell.starts_with("20"));
    if packed || (digits == 8 && matches!(bytes.get(8), Some(b' ' | b'T' | b'_' | b'-'))) {
        return (&cell[..8], cell[8..].trim_start_matches([' ', 'T', '_', '-']));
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
    time_of_day(cell).is_some_and(|(_, rest)| rest.is_empty() || named_zone(rest).is_some())
}

/// Reads `15:59`, `3:59:00.5 PM` or `155900`, and returns what follows it.
fn time_of_day(text: &str) -> Option<(SignedDuration, &str)> {
    let (clock, rest) =
        text.split_at(text.find(|c: char| !(c.is_ascii_digit() || ":.,".contains(c))).unwrap_or(text.len()));
    let (whole, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, ""));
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
    let mut rest = rest.trim_start();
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

/// Reads `Z`, `-04:00`, `GMT+2`, `EDT` or `Europe/Berlin`.
fn named_zone(text: &str) -> Option<TimeZone> {
    let fixed = |seconds| Offset::from_seconds(seconds).ok().map(TimeZone::fixed);
    let unprefixed = text.strip_prefix("UTC").or(text.strip_prefix("GMT")).unwrap_or(text).trim_start();
    if let Some(offset) = unprefixed.strip_prefix(['+', '-']) {
        let offset = offset.split([' ', '[']).next()?;
        let (hours, minutes) = offset
            .split_once(':')
            .or(offset.split_at_checked(2).filter(|_| offset.len() == 4))
            .unwrap_or((offset, "0"));
        let seconds = i32::from(hours.parse::<u8>().ok()?) * 3600 + i32::from(minutes.parse::<u8>().ok()?) * 60;
        return fixed(if unprefixed.starts_with('-') { -seconds } else { seconds });
    }
    match text.trim_matches(['[', ']', '(', ')']) {
        "ET" => TimeZone::get("America/New_York").ok(),
        name if name.contains('/') => TimeZone::get(name).ok(),
        name => fixed(OFFSETS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))?.1 * 3600),
    }
}

fn resolve(zone: &TimeZone, local: jiff::civil::DateTime) -> Option<Moment> {
    let at = |offset: Offset| offset.to_timestamp(local).ok();
    Some(match zone.to_ambiguous_timestamp(local).offset() {
        AmbiguousOffset::Unambiguous { offset } => Moment::Exact(at(offset)?),
        AmbiguousOffset::Fold { before, after } => Moment::Twice(at(before)?, at(after)?),
        AmbiguousOffset::Gap { .. } => Moment::Never,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(cells: &str) -> Option<String> {
        let (first, second) = cells.split_once('|').unwrap_or((cells, ""));
        match Clock::new(TimeZone::get("America/New_York").unwrap()).parse(first, second, DateOrder::Dmy)? {
            Moment::Exact(time) => Some(time.to_string()),
            other => Some(format!("{other:?}")),
        }
    }

    #[test]
    fn every_spelling_names_the_same_instant() {
        let spellings = "2024-03-26T19:59:00Z; 2024-03-26 21:59:00+02:00; 2024-03-26 15:59; 2024/3/26|15:59:00; 20240326|155900; \
            20240326 155900; 20240326T195900Z; 20240326155900; 202403261559; 26.03.2024 15:59; 26/3/24 3:59 PM; 26-Mar-24|1559; \
            March 26th, 2024 at 3:59 p.m.; 26. März 2024 20:59 MEZ; Tue, 26 Mar 2024 19:59:00 GMT; Tue Mar 26 15:59:00 EDT 2024; \
            Tue Mar 26 2024 15:59:00 GMT-0400 (Eastern Daylight Time); 2024-03-26 15:59:00 America/New_York; 2024年3月26日 15:59; \
            1711483140; 1711483140000; 1711483140000000000; 45377.66597222; 2024-03-26 00:00:00|15:59";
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
