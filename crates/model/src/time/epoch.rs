//! Reading instants, and counting in epoch seconds.

use std::ops::Range;

use jiff::{
    Timestamp,
    civil::{Date, date},
    fmt::temporal::Pieces,
};

use crate::{invalid::quoted, limits};

/// Every epoch second.
pub const ALL_TIME: Range<i64> = i64::MIN..i64::MAX;
/// 1700-01-01. Anything earlier is a mistake, and calendar arithmetic needs a floor.
const EARLIEST_SECOND: i64 = -8_520_336_000;
const YEARS: Range<i16> = 1700..9000;
/// The epoch seconds from 1699 to 9001, which hold every candle: a trading day may begin before its first trade.
const HELD_SECONDS: Range<i64> = -8_551_872_000..221_876_928_000;

/// A bound in epoch seconds, moved into the range of time that can be held.
pub fn clamp_second(second: i64) -> i64 {
    second.clamp(HELD_SECONDS.start, HELD_SECONDS.end)
}

/// The same for a date.
pub fn clamp_day(day: Date) -> Date {
    day.clamp(date(YEARS.start, 1, 1), date(YEARS.end, 1, 1))
}

/// Refuses a day that cannot be stored.
pub fn check_day(day: Date) -> Result<Date, String> {
    if YEARS.contains(&day.year()) { Ok(day) } else { Err(format!("{day} is not in the years from 1700 to 8999")) }
}

/// Reads a query's bound. It may lie in any year, also past the last instant that [`parse`] reads.
pub fn parse_bound(text: &str) -> Result<Timestamp, String> {
    parse(text).or_else(|cause| match Pieces::parse(text.trim()).map(|pieces| pieces.date().year()) {
        Ok(year) if year >= YEARS.end => Ok(Timestamp::MAX),
        Ok(year) if year < YEARS.start => Ok(Timestamp::MIN),
        _ => Err(cause),
    })
}

/// Refuses a time that no price can have.
pub fn check(time: Timestamp, now: Timestamp) -> Result<(), String> {
    if time.as_second() > now.as_second() + limits::FUTURE_SECONDS {
        return Err(format!("{time} is more than five minutes in the future"));
    }
    if time.as_second() < EARLIEST_SECOND {
        return Err(format!("{time} is before 1700"));
    }
    Ok(())
}

/// Reads RFC 3339, or an epoch time in any usual unit.
pub fn parse(text: &str) -> Result<Timestamp, String> {
    let text = text.trim();
    from_epoch(text).or_else(|| text.parse().ok()).ok_or_else(|| {
        format!("{} is not an RFC 3339 time with a zone, such as 2026-03-26T19:59:00Z, or an epoch time", quoted(text))
    })
}

/// Reads a date that stands alone.
pub fn parse_day(text: &str) -> Option<Date> {
    text.parse().ok().filter(|_| text.len() == "2026-03-26".len())
}

/// The same, with an error for users.
pub fn need_day(text: &str) -> Result<Date, String> {
    check_day(any_day(text)?)
}

/// The same for a query's bound, which may lie in any year.
pub fn any_day(text: &str) -> Result<Date, String> {
    parse_day(text.trim()).ok_or_else(|| format!("{} is not a date such as 2026-03-26", quoted(text)))
}

/// Reads epoch seconds, milliseconds, microseconds or nanoseconds, told apart by their length.
/// Eight digits or fewer are not taken, as they are far more often a date.
pub fn from_epoch(text: &str) -> Option<Timestamp> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    if !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let unit_digits = match whole.len() {
        9 | 10 => 9,
        12 | 13 => 6,
        15 | 16 => 3,
        18 | 19 => 0,
        _ => return None,
    };
    let digits = whole.bytes().chain(fraction.bytes().chain(std::iter::repeat(b'0')).take(unit_digits));
    Timestamp::from_nanosecond(digits.fold(0, |n, digit| n * 10 + i128::from(digit - b'0'))).ok()
}

pub fn as_text<S: serde::Serializer>(day: &Date, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(day)
}

/// The instant of an epoch second, or the nearest that there is.
pub fn at_second(second: i64) -> Timestamp {
    Timestamp::from_second(second).unwrap_or(if second < 0 { Timestamp::MIN } else { Timestamp::MAX })
}

/// The epoch second that holds an instant, also before 1970.
pub fn floor_second(time: Timestamp) -> i64 {
    time.as_second() - i64::from(time.subsec_nanosecond() < 0)
}

/// The first whole second that is not before an instant.
pub fn ceil_second(time: Timestamp) -> i64 {
    time.as_second() + i64::from(time.subsec_nanosecond() > 0)
}

pub fn nanoseconds_since(second: i64, time: Timestamp) -> i64 {
    (time.as_second() - second).saturating_mul(1_000_000_000).saturating_add(time.subsec_nanosecond().into())
}

pub fn nanoseconds_after(second: i64, nanoseconds: i64) -> Timestamp {
    let (seconds, rest) = (nanoseconds.div_euclid(1_000_000_000), nanoseconds.rem_euclid(1_000_000_000));
    Timestamp::new(second.saturating_add(seconds), rest as i32).unwrap_or_else(|_| at_second(second))
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn every_epoch_unit_names_the_same_instant() {
        for text in
            ["1767225600.5", "1767225600500", "1767225600500000", "1767225600500000000", "2025-12-31T19:00:00.5-05:00"]
        {
            assert_eq!(parse(text).unwrap().to_string(), "2026-01-01T00:00:00.5Z");
        }
    }

    #[test]
    fn a_time_without_a_zone_is_not_guessed() {
        assert!(parse("2026-03-26T19:59:00").is_err());
        assert!(parse("20260326").is_err());
    }
}
