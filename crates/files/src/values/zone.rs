//! Time zones as files name them.

use jiff::tz::{Offset, TimeZone};

/// Only abbreviations that mean one thing. IST and CST do not.
const OFFSETS: [(&str, i32); 22] = [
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
    ("KST", 9),
    ("SGT", 8),
    ("MSK", 3),
    ("EET", 2),
    ("EEST", 3),
];

/// Reads `Z`, `-04:00`, `GMT+2`, `EDT` or `Europe/Berlin`.
pub fn named(text: &str) -> Option<TimeZone> {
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

/// For a whole column, where `EST` or `CET` stands for a region, with its summer time.
pub fn of_region(text: &str) -> Option<TimeZone> {
    let region = match text.trim().to_uppercase().as_str() {
        "EST" | "EDT" | "EASTERN" => "America/New_York",
        "CT" | "CDT" => "America/Chicago",
        "PT" | "PST" | "PDT" => "America/Los_Angeles",
        "CET" | "CEST" | "MEZ" | "MESZ" => "Europe/Berlin",
        "EET" | "EEST" => "Europe/Athens",
        "BST" => "Europe/London",
        _ => return named(text.trim()),
    };
    TimeZone::get(region).ok()
}

/// As in `Time (UTC+8)`, `Gmt time` or `datetime_utc`.
pub fn in_heading(heading: &str) -> Option<TimeZone> {
    let bracketed = heading.split(['(', '[', ')', ']']).nth(1);
    let words =
        heading.split([' ', '(', '[', ')', ']']).chain(heading.split(['_', '.', ' '])).filter(|word| word.len() > 1);
    bracketed.into_iter().chain(words).find_map(|word| of_region(word).or_else(|| named(&word.to_uppercase())))
}
