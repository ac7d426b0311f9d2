//! Holidays by rule, so that no table runs out.

use jiff::{
    ToSpan,
    civil::{
        Date,
        Weekday::{self, Friday, Monday, Saturday, Sunday, Thursday, Tuesday, Wednesday},
    },
};

/// A date, with the questions that the rules ask of it.
#[derive(Clone, Copy)]
pub struct RuleDate(pub Date);

impl RuleDate {
    fn shifted(self, days: i32) -> Self {
        Self(self.0.saturating_add(days.days()))
    }

    fn year(self) -> i16 {
        self.0.year()
    }

    fn falls_on(self, weekday: Weekday) -> bool {
        self.0.weekday() == weekday
    }

    pub fn is(self, month: i8, day: i8) -> bool {
        (self.0.month(), self.0.day()) == (month, day)
    }

    fn is_any(self, dates: &[(i16, i8, i8)]) -> bool {
        dates.contains(&(self.year(), self.0.month(), self.0.day()))
    }

    fn is_nth(self, nth: i8, weekday: Weekday, month: i8) -> bool {
        self.falls_on(weekday) && self.0.month() == month && (self.0.day() + 6) / 7 == nth
    }

    fn is_last(self, weekday: Weekday, month: i8) -> bool {
        self.falls_on(weekday) && self.0.month() == month && self.0.day() + 7 > self.0.days_in_month()
    }

    /// That date, or the Monday after if it is on a weekend.
    fn is_or_monday_after(self, month: i8, day: i8) -> bool {
        self.is(month, day) || (self.falls_on(Monday) && (1..=2).any(|ago| self.shifted(-ago).is(month, day)))
    }

    /// That date, or the Friday before if it is on a weekend.
    fn is_or_friday_before(self, month: i8, day: i8) -> bool {
        self.is(month, day) || (self.falls_on(Friday) && (1..=2).any(|ahead| self.shifted(ahead).is(month, day)))
    }

    /// That date, or the nearest weekday.
    fn is_nearest(self, month: i8, day: i8) -> bool {
        self.is(month, day)
            || (self.falls_on(Friday) && self.shifted(1).is(month, day))
            || (self.falls_on(Monday) && self.shifted(-1).is(month, day))
    }

    /// Christmas and Boxing Day, each made up for after a weekend.
    fn is_christmas_holiday(self) -> bool {
        let is_made_up = (self.is(12, 27) || self.is(12, 28)) && (self.falls_on(Monday) || self.falls_on(Tuesday));
        self.is(12, 25) || self.is(12, 26) || is_made_up
    }

    fn is_good_friday(self) -> bool {
        self.shifted(2).is_easter()
    }

    fn is_easter_holiday(self) -> bool {
        self.is_good_friday() || self.shifted(-1).is_easter()
    }

    /// By the Gregorian computus.
    fn is_easter(self) -> bool {
        let year = i32::from(self.year());
        // The formula is for positive years, and divides by zero in some others.
        if year < 1 {
            return false;
        }
        let (golden, century) = (year % 19, year / 100);
        let epact = (century - century / 4 - (8 * century + 13) / 25 + 19 * golden + 15) % 30;
        let to_full_moon = epact - (epact / 28) * (1 - (29 / (epact + 1)) * ((21 - golden) / 11));
        let weekday = (year + year / 4 + to_full_moon + 2 - century + century / 4) % 7;
        self.shifted(weekday - to_full_moon).is(3, 28)
    }
}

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

/// The last weekdays before Christmas and the new year.
pub fn last_before_the_holidays(day: RuleDate) -> bool {
    day.is_or_friday_before(12, 24) || day.is_or_friday_before(12, 31)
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
