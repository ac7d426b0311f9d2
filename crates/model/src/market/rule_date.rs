//! What the rules for holidays ask of a date.

use jiff::{
    ToSpan,
    civil::{
        Date,
        Weekday::{self, Friday, Monday, Tuesday},
    },
};

#[derive(Clone, Copy)]
pub struct RuleDate(pub Date);

impl RuleDate {
    pub fn shifted(self, days: i32) -> Self {
        Self(self.0.saturating_add(days.days()))
    }

    pub fn year(self) -> i16 {
        self.0.year()
    }

    pub fn falls_on(self, weekday: Weekday) -> bool {
        self.0.weekday() == weekday
    }

    pub fn is(self, month: i8, day: i8) -> bool {
        (self.0.month(), self.0.day()) == (month, day)
    }

    pub fn is_any(self, dates: &[(i16, i8, i8)]) -> bool {
        dates.contains(&(self.year(), self.0.month(), self.0.day()))
    }

    pub fn is_nth(self, nth: i8, weekday: Weekday, month: i8) -> bool {
        self.falls_on(weekday) && self.0.month() == month && (self.0.day() + 6) / 7 == nth
    }

    pub fn is_last(self, weekday: Weekday, month: i8) -> bool {
        self.falls_on(weekday) && self.0.month() == month && self.0.day() + 7 > self.0.days_in_month()
    }

    /// That date, or the Monday after if it is on a weekend.
    pub fn is_or_monday_after(self, month: i8, day: i8) -> bool {
        self.is(month, day) || (self.falls_on(Monday) && (1..=2).any(|ago| self.shifted(-ago).is(month, day)))
    }

    /// That date, or the Friday before if it is on a weekend.
    pub fn is_or_friday_before(self, month: i8, day: i8) -> bool {
        self.is(month, day) || (self.falls_on(Friday) && (1..=2).any(|ahead| self.shifted(ahead).is(month, day)))
    }

    /// That date, or the nearest weekday.
    pub fn is_nearest(self, month: i8, day: i8) -> bool {
        self.is(month, day)
            || (self.falls_on(Friday) && self.shifted(1).is(month, day))
            || (self.falls_on(Monday) && self.shifted(-1).is(month, day))
    }

    /// Christmas and Boxing Day, each made up for after a weekend.
    pub fn is_christmas_holiday(self) -> bool {
        let is_made_up = (self.is(12, 27) || self.is(12, 28)) && (self.falls_on(Monday) || self.falls_on(Tuesday));
        self.is(12, 25) || self.is(12, 26) || is_made_up
    }

    pub fn is_good_friday(self) -> bool {
        self.shifted(2).is_easter()
    }

    pub fn is_easter_holiday(self) -> bool {
        self.is_good_friday() || self.shifted(-1).is_easter()
    }

    pub fn is_after_easter(self, days: i32) -> bool {
        self.shifted(-days).is_easter()
    }

    /// The first such weekday that is not before a date.
    pub fn is_first_from(self, weekday: Weekday, month: i8, day: i8) -> bool {
        self.falls_on(weekday) && (0..7).any(|ago| self.shifted(-ago).is(month, day))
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
