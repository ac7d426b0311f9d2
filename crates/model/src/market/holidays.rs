//! Holidays by rule, so that no table runs out. Europe's have a file of their own.

use jiff::civil::Weekday::{self, Friday, Monday, Saturday, Sunday, Thursday, Tuesday, Wednesday};

use super::rule_date::RuleDate;

pub fn new_york(day: RuleDate) -> bool {
    #[rustfmt::skip]
    const ONE_OFF: &[(i16, i8, i8)] = &[
        (2001, 9, 11), (2001, 9, 12), (2001, 9, 13), (2001, 9, 14), (2004, 6, 11), (2007, 1, 2), (2012, 10, 29),
        (2012, 10, 30), (2018, 12, 5), (2025, 1, 9),
    ];
    // New Year's Day on a Saturday is not made up for.
    (day.is_nearest(1, 1) && !day.is(12, 31))
        || (day.is_nth(3, Monday, 1) && day.year() >= 1998)
        || day.is_nth(3, Monday, 2)
        || day.is_good_friday()
        || day.is_last(Monday, 5)
        || (day.is_nearest(6, 19) && day.year() >= 2022)
        || day.is_nearest(7, 4)
        || day.is_nth(1, Monday, 9)
        || day.is_nth(4, Thursday, 11)
        || day.is_nearest(12, 25)
        || day.is_any(ONE_OFF)
}

pub fn new_york_half(day: RuleDate) -> bool {
    day.shifted(-1).is_nth(4, Thursday, 11) || day.is(7, 3) || day.is(12, 24)
}

/// The last weekdays before Christmas and the new year.
pub fn last_before_the_holidays(day: RuleDate) -> bool {
    day.is_or_friday_before(12, 24) || day.is_or_friday_before(12, 31)
}

pub fn toronto(day: RuleDate) -> bool {
    let is_victoria_day = day.falls_on(Monday) && (18..=24).any(|date| day.is(5, date));
    day.is_or_monday_after(1, 1)
        || (day.is_nth(3, Monday, 2) && day.year() >= 2008)
        || day.is_good_friday()
        || is_victoria_day
        || day.is_or_monday_after(7, 1)
        || day.is_nth(1, Monday, 8)
        || day.is_nth(1, Monday, 9)
        || day.is_nth(2, Monday, 10)
        || day.is_christmas_holiday()
}

pub fn sydney(day: RuleDate) -> bool {
    day.is_or_monday_after(1, 1)
        || day.is_or_monday_after(1, 26)
        || day.is_easter_holiday()
        || day.is(4, 25)
        || day.is_nth(2, Monday, 6)
        || day.is_christmas_holiday()
        || day.is_any(&[(2022, 9, 22)])
}

pub fn tokyo(day: RuleDate) -> bool {
    // A holiday on a Sunday is made up for on the next day that is none.
    let is_made_up =
        (1..=3).map(|ago| day.shifted(-ago)).take_while(|day| japanese(*day)).any(|day| day.falls_on(Sunday));
    let lies_between_two = japanese(day.shifted(-1)) && japanese(day.shifted(1));
    japanese(day) || is_made_up || lies_between_two || day.is(12, 31) || day.is(1, 2) || day.is(1, 3)
}

fn japanese(day: RuleDate) -> bool {
    // The equinoxes, by a formula that holds from 1980 to 2099. Its figures are millionths of a day.
    let years = i64::from(day.year()) - 1980;
    let equinox = |first: i64| ((first + 242_194 * years).div_euclid(1_000_000) - years.div_euclid(4)) as i8;
    [(1, 1), (2, 11), (4, 29), (5, 3), (5, 4), (5, 5), (11, 3), (11, 23)]
        .iter()
        .any(|&(month, date)| day.is(month, date))
        || (day.is(2, 23) && day.year() >= 2020)
        || (day.is(8, 11) && day.year() >= 2016)
        || day.is(3, equinox(20_843_100))
        || day.is(9, equinox(23_248_800))
        || day.is_nth(2, Monday, 1)
        || day.is_nth(3, Monday, 7)
        || day.is_nth(3, Monday, 9)
        || day.is_nth(2, Monday, 10)
}

pub const WEEKDAYS: [(&str, Weekday); 7] = [
    ("mon", Monday),
    ("tue", Tuesday),
    ("wed", Wednesday),
    ("thu", Thursday),
    ("fri", Friday),
    ("sat", Saturday),
    ("sun", Sunday),
];
