//! The holidays and half days of Europe's exchanges.

use jiff::civil::Weekday::{Friday, Monday};

use super::rule_date::RuleDate;

/// In days after Easter Sunday.
const MAUNDY_THURSDAY: i32 = -3;
const PRAYER_DAY: i32 = 26;
const ASCENSION: i32 = 39;
const WHIT_MONDAY: i32 = 50;

pub fn london(day: RuleDate) -> bool {
    const MOVED: &[(i16, i8, i8)] = &[(2002, 5, 27), (2012, 5, 28), (2020, 5, 4), (2022, 5, 30)];
    #[rustfmt::skip]
    const ONE_OFF: &[(i16, i8, i8)] = &[
        (2002, 6, 3), (2002, 6, 4), (2011, 4, 29), (2012, 6, 4), (2012, 6, 5), (2020, 5, 8), (2022, 6, 2), (2022, 6, 3),
        (2022, 9, 19), (2023, 5, 8),
    ];
    let is_bank_holiday = day.is_nth(1, Monday, 5) || day.is_last(Monday, 5) || day.is_last(Monday, 8);
    day.is_or_monday_after(1, 1)
        || day.is_easter_holiday()
        || (is_bank_holiday && !day.is_any(MOVED))
        || day.is_christmas_holiday()
        || day.is_any(ONE_OFF)
}

pub fn frankfurt(day: RuleDate) -> bool {
    euronext(day) || is_an_eve(day)
}

pub fn frankfurt_half(day: RuleDate) -> bool {
    day.is_or_friday_before(12, 30)
}

pub fn euronext(day: RuleDate) -> bool {
    day.is(1, 1) || day.is_easter_holiday() || day.is(5, 1) || day.is(12, 25) || day.is(12, 26)
}

/// That of Christmas or of the new year.
pub fn is_an_eve(day: RuleDate) -> bool {
    day.is(12, 24) || day.is(12, 31)
}

pub fn milan(day: RuleDate) -> bool {
    frankfurt(day) || day.is(8, 15)
}

pub fn madrid(day: RuleDate) -> bool {
    euronext(day) || (is_an_eve(day) && day.year() == 2021)
}

pub fn zurich(day: RuleDate) -> bool {
    frankfurt(day) || day.is(1, 2) || day.is_after_easter(ASCENSION) || day.is_after_easter(WHIT_MONDAY) || day.is(8, 1)
}

fn sweden_and_finland(day: RuleDate) -> bool {
    let is_midsummer_eve = day.is_first_from(Friday, 6, 19);
    frankfurt(day) || day.is(1, 6) || day.is_after_easter(ASCENSION) || is_midsummer_eve
}

pub fn stockholm(day: RuleDate) -> bool {
    // The national day took the place of Whit Monday.
    sweden_and_finland(day) || if day.year() >= 2005 { day.is(6, 6) } else { day.is_after_easter(WHIT_MONDAY) }
}

pub fn stockholm_half(day: RuleDate) -> bool {
    let is_all_saints_eve = day.is_first_from(Friday, 10, 30);
    day.is(1, 5)
        || day.is_after_easter(MAUNDY_THURSDAY)
        || day.is(4, 30)
        || day.is_after_easter(ASCENSION - 1)
        || is_all_saints_eve
}

pub fn helsinki(day: RuleDate) -> bool {
    sweden_and_finland(day) || day.is(12, 6)
}

fn denmark_and_norway(day: RuleDate) -> bool {
    [MAUNDY_THURSDAY, ASCENSION, WHIT_MONDAY].into_iter().any(|days| day.is_after_easter(days))
}

pub fn copenhagen(day: RuleDate) -> bool {
    (frankfurt(day) && !day.is(5, 1))
        || denmark_and_norway(day)
        || (day.is_after_easter(PRAYER_DAY) && day.year() <= 2023)
        || (day.is_after_easter(ASCENSION + 1) && day.year() >= 2009)
        || day.is(6, 5)
}

pub fn oslo(day: RuleDate) -> bool {
    frankfurt(day) || denmark_and_norway(day) || day.is(5, 17)
}

pub fn oslo_half(day: RuleDate) -> bool {
    day.is_after_easter(MAUNDY_THURSDAY - 1) && day.year() >= 2011
}
