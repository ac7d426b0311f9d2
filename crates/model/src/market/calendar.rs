//! Where a symbol's trading days, sessions and candles begin.

use std::{ops::Range, sync::Arc};

use jiff::{
    Timestamp,
    civil::{Date, Time, Weekday},
    tz::TimeZone,
};

use super::Market;
use crate::{
    Interval, Session, Span,
    time::{at_second, floor_second},
};

#[derive(Clone)]
pub struct Calendar {
    zone: TimeZone,
    market: Option<Arc<Market>>,
    /// The last day asked about. Nearly every tick falls in it.
    day: CalendarDay,
}

#[derive(Clone)]
struct CalendarDay {
    /// Its epoch seconds, with those of any closed days before it.
    span: Range<i64>,
    /// The start of its candle.
    stamp: i64,
    open: Timestamp,
    /// The last instant at which a trade is regular.
    last_regular: Timestamp,
    /// Its offset from UTC, unless the clocks change during it.
    offset: Option<i64>,
}

/// Where a trade belongs.
#[derive(Debug, Clone, Copy)]
pub struct Placement {
    /// Of its candles, by interval, in epoch seconds.
    pub starts: [i64; 4],
    /// None without a market.
    pub session: Option<Session>,
}

impl CalendarDay {
    fn all_regular(span: Range<i64>) -> Self {
        Self { stamp: span.start, span, open: Timestamp::MIN, last_regular: Timestamp::MAX, offset: None }
    }
}

impl Calendar {
    /// Without a market: each day is from midnight to midnight.
    pub fn new(zone: TimeZone) -> Self {
        Self { zone, market: None, day: CalendarDay::all_regular(0..0) }
    }

    pub fn of(market: Arc<Market>) -> Self {
        Self { zone: market.zone.clone(), market: Some(market), day: CalendarDay::all_regular(0..0) }
    }

    pub fn market(&self) -> Option<&Arc<Market>> {
        self.market.as_ref()
    }

    /// The starts of the minute, five minutes, hour and day that hold `time`, in epoch seconds.
    pub fn starts(&mut self, time: Timestamp) -> [i64; 4] {
        let second = floor_second(time);
        if !self.day.span.contains(&second) {
            self.day = self
                .day_of(time)
                .filter(|day| day.span.contains(&second))
                .unwrap_or(CalendarDay::all_regular(second..second + 1));
        }
        let offset = self.day.offset.unwrap_or_else(|| self.offset_at(second));
        let floor = |length: i64| second - (second + offset).rem_euclid(length);
        [floor(60), floor(300), floor(3600), self.day.stamp]
    }

    /// Of a trade, or of a bar with these prices that begins then. `stated` overrules the calendar.
    pub fn place(&mut self, time: Timestamp, prices: Option<&Span>, stated: Option<Session>) -> Placement {
        let mut starts = self.starts(time);
        let Some(market) = &self.market else { return Placement { starts, session: None } };
        // A bar that begins at the close lies after it.
        let is_after = time > self.day.last_regular
            || (time == self.day.last_regular && prices.is_some_and(|prices| prices.high != prices.low));
        let session = match stated {
            Some(stated) => stated,
            None if time < self.day.open => Session::Pre,
            None if is_after => Session::Post,
            None => Session::Regular,
        };
        // Regular trades on a day that should be shut show that it was not.
        if stated == Some(Session::Regular) && time < self.day.open && !market.is_open_on(self.date(time)) {
            starts[Interval::Day as usize] =
                self.start_of(self.date(time)).map_or(self.day.stamp, |start| start.as_second());
        }
        Placement { starts, session: Some(session) }
    }

    /// The session of a bar shorter than a day: regular if any of it is.
    pub fn session_of_bar(&mut self, interval: Interval, start: i64, prices: &Span) -> Option<Session> {
        let session = self.place(at_second(start), Some(prices), None).session?;
        let reaches_the_open = at_second(start + interval.seconds()) > self.day.open;
        Some(if session == Session::Pre && reaches_the_open { Session::Regular } else { session })
    }

    /// The epoch seconds of the candle that holds `second`.
    pub fn period(&mut self, interval: Interval, second: i64) -> Range<i64> {
        let start = self.starts(at_second(second))[interval as usize];
        if interval == Interval::Day { self.day.span.clone() } else { start..start + interval.seconds() }
    }

    /// The epoch seconds of the four hours that hold an instant. They count from the open, or else from midnight, and
    /// never reach into another day.
    pub fn four_hours(&self, time: Timestamp) -> Option<Range<i64>> {
        const LENGTH: i64 = 4 * 3600;
        let (date, second) = (self.date(time), floor_second(time));
        let Some(market) = &self.market else {
            let start = date.at(self.zone.to_datetime(time).hour() / 4 * 4, 0, 0, 0);
            let end = start.checked_add(jiff::SignedDuration::from_secs(LENGTH)).ok()?;
            let [start, end] = [start, end].map(|local| self.zone.to_timestamp(local).ok());
            return Some(start?.as_second()..end?.as_second());
        };
        let start = second - (second - market.usual_day(date)?.open.as_second()).rem_euclid(LENGTH);
        let [first, next] = [date, date.tomorrow().ok()?].map(|date| self.beginning(date));
        Some(start.max(first?.as_second())..(start + LENGTH).min(next?.as_second()))
    }

    /// The day after the weekend, which is Sunday in some countries.
    pub fn first_weekday(&self) -> Weekday {
        let weekend = self.market.as_ref().map_or(&[][..], |market| &market.rules.weekend);
        let is_first = |day: &Weekday| weekend.contains(&day.previous()) && !weekend.contains(day);
        Weekday::Monday.cycle_forward().take(7).find(is_first).unwrap_or(Weekday::Monday)
    }

    /// The epoch second after the last regular trade that a date can have.
    pub fn end_of_regular(&mut self, date: Date) -> Option<i64> {
        let end = self.beginning(date.tomorrow().ok()?)?.as_second();
        self.starts(self.start_of(date)?);
        Some(end.min(self.day.last_regular.as_second().saturating_add(1)))
    }

    /// When a date's regular trading ends, or would if the market were open. It still counts to that date.
    pub fn close_of(&self, date: Date) -> Option<Timestamp> {
        let last = at_second(self.beginning(date.tomorrow().ok()?)?.as_second() - 1);
        Some(self.market.as_ref().and_then(|market| market.usual_day(date)).map_or(last, |day| day.close.min(last)))
    }

    /// Whether an instant lies in what would be regular hours, on a day when the market is shut.
    pub fn is_in_closed_hours(&self, time: Timestamp) -> bool {
        let (Some(market), date) = (&self.market, self.date(time)) else { return false };
        !market.is_open_on(date) && market.usual_day(date).is_some_and(|day| (day.open..=day.close).contains(&time))
    }

    /// The date that an instant counts to, whether or not the market is open on it.
    pub fn date(&self, time: Timestamp) -> Date {
        let local = self.zone.to_datetime(time);
        let has_rolled = self.roll().is_some_and(|roll| local.time() >= roll);
        local.date().tomorrow().ok().filter(|_| has_rolled).unwrap_or(local.date())
    }

    /// The first instant that counts to a date.
    pub fn beginning(&self, date: Date) -> Option<Timestamp> {
        let local = self.roll().map_or(Some(date.into()), |roll| Some(date.yesterday().ok()?.to_datetime(roll)))?;
        self.zone.to_timestamp(local).ok()
    }

    /// The first instant of a date's trading day, with any closed days before it.
    pub fn eve_of(&mut self, date: Date) -> Option<Timestamp> {
        let beginning = self.beginning(date)?;
        Some(at_second(self.period(Interval::Day, beginning.as_second()).start))
    }

    /// The time of a date's candle: its midnight, or its beginning where the market opens on the evening before.
    pub fn start_of(&self, date: Date) -> Option<Timestamp> {
        let opens_the_evening_before =
            self.market.as_ref().is_some_and(|market| market.rules.open >= market.rules.close);
        if opens_the_evening_before { self.beginning(date) } else { self.zone.to_timestamp(date.into()).ok() }
    }

    fn roll(&self) -> Option<Time> {
        self.market.as_ref()?.rules.roll
    }

    fn day_of(&self, time: Timestamp) -> Option<CalendarDay> {
        let date = self.date(time);
        let after = |date: Date| Some(self.beginning(date.tomorrow().ok()?)?.as_second());
        let mut day = match &self.market {
            None => CalendarDay::all_regular(self.beginning(date)?.as_second()..after(date)?),
            Some(market) => {
                let next = market.days_from(date).next()?;
                let auction = jiff::SignedDuration::from_secs(market.rules.auction_seconds);
                CalendarDay {
                    span: after(market.last_open_before(next.day)?)?..after(next.day)?,
                    stamp: self.start_of(next.day)?.as_second(),
                    open: next.open,
                    last_regular: if market.rules.post.is_some() {
                        next.close.checked_add(auction).ok()?
                    } else {
                        Timestamp::MAX
                    },
                    offset: None,
                }
            }
        };
        day.offset = Some(self.offset_at(day.span.start)).filter(|&first| first == self.offset_at(day.span.end - 1));
        Some(day)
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
