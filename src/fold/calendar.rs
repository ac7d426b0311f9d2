//! Where trading days and candles begin in a time zone.

use std::ops::Range;

use jiff::{Timestamp, civil::Date, tz::TimeZone};

use crate::model::{
    Interval,
    time::{at_second, floor_second},
};

#[derive(Clone)]
pub struct Calendar {
    zone: TimeZone,
    /// The last day asked about, in epoch seconds. Nearly every tick falls in it.
    day: Range<i64>,
    /// That day's offset from UTC, unless the clocks change during it.
    offset: Option<i64>,
}

impl Calendar {
    pub fn new(zone: TimeZone) -> Self {
        Self { zone, day: 0..0, offset: None }
    }

    pub fn zone(&self) -> &TimeZone {
        &self.zone
    }

    /// The starts of the minute, five minutes, hour and day that hold `time`, in epoch seconds.
    pub fn starts(&mut self, time: Timestamp) -> [i64; 4] {
        let second = floor_second(time);
        if !self.day.contains(&second) {
            self.day = self.day_of(time).unwrap_or(second..second + 1);
            self.offset =
                Some(self.offset_at(self.day.start)).filter(|&first| first == self.offset_at(self.day.end - 1));
        }
        let offset = self.offset.unwrap_or_else(|| self.offset_at(second));
        let floor = |length: i64| second - (second + offset).rem_euclid(length);
        [floor(60), floor(300), floor(3600), self.day.start]
    }

    /// The epoch seconds of the candle that holds `second`.
    pub fn period(&mut self, interval: Interval, second: i64) -> Range<i64> {
        let start = self.starts(at_second(second))[interval as usize];
        if interval == Interval::Day { self.day.clone() } else { start..start + interval.seconds() }
    }

    /// The trading day that holds an instant.
    pub fn date(&self, time: Timestamp) -> Date {
        self.zone.to_datetime(time).date()
    }

    /// The time of a trading day's candle.
    pub fn start_of(&self, date: Date) -> Option<Timestamp> {
        self.zone.to_timestamp(date.into()).ok()
    }

    fn day_of(&self, time: Timestamp) -> Option<Range<i64>> {
        let date = self.date(time);
        Some(self.start_of(date)?.as_second()..self.start_of(date.tomorrow().ok()?)?.as_second())
    }

    fn offset_at(&self, second: i64) -> i64 {
        Timestamp::from_second(second).map_or(0, |time| self.zone.to_offset(time).seconds().into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hours_and_days_follow_the_local_clock() {
        for (zone, time, hour, day) in [
            ("America/New_York", "2026-03-08T06:59:59Z", "2026-03-08T06:00:00Z", "2026-03-08T05:00:00Z"),
            ("America/New_York", "2026-03-09T03:59:59Z", "2026-03-09T03:00:00Z", "2026-03-08T05:00:00Z"),
            ("America/New_York", "2026-03-09T04:00:00Z", "2026-03-09T04:00:00Z", "2026-03-09T04:00:00Z"),
            ("America/New_York", "2025-11-02T05:30:00Z", "2025-11-02T05:00:00Z", "2025-11-02T04:00:00Z"),
            ("America/New_York", "2025-11-02T06:30:00Z", "2025-11-02T06:00:00Z", "2025-11-02T04:00:00Z"),
            ("America/New_York", "2025-11-03T04:59:00Z", "2025-11-03T04:00:00Z", "2025-11-02T04:00:00Z"),
            ("Asia/Kolkata", "2026-01-05T04:10:00Z", "2026-01-05T03:30:00Z", "2026-01-04T18:30:00Z"),
            ("America/Santiago", "2025-09-07T12:00:00Z", "2025-09-07T12:00:00Z", "2025-09-07T04:00:00Z"),
            ("UTC", "1969-12-31T23:59:59.5Z", "1969-12-31T23:00:00Z", "1969-12-31T00:00:00Z"),
        ] {
            let starts = Calendar::new(TimeZone::get(zone).unwrap()).starts(time.parse().unwrap());
            let text = starts.map(|second| Timestamp::from_second(second).unwrap().to_string());
            assert_eq!([&text[2], &text[3]], [hour, day], "{time} in {zone}");
        }
    }
}
