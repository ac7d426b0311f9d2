//! The holidays and half days of Europe's exchanges.

use jiff::civil::Weekday::Monday;

use super::rule_date::RuleDate;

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
    paris(day) || paris_half(day)
}

pub fn frankfurt_half(day: RuleDate) -> bool {
    day.is_or_friday_before(12, 30)
}

pub fn paris(day: RuleDate) -> bool {
    day.is(1, 1) || day.is_easter_holiday() || day.is(5, 1) || day.is(12, 25) || day.is(12, 26)
}

pub fn paris_half(day: RuleDate) -> bool {
    day.is(12, 24) || day.is(12, 31)
}
