//! When a market trades.

use std::time::Duration;

use jiff::{
    Timestamp, ToSpan,
    civil::{Date, Time},
    tz::TimeZone,
};

use super::{MarketHours, built_in::Rules, hours::Exceptions, rule_date::RuleDate};
use crate::{
    Interval, Invalid,
    invalid::quoted,
    market::{Activity, MarketState, TradingDay},
};

/// How far the next trading day is looked for.
const SEARCHED_DAYS: usize = 400;
/// In one list of days.
const MOST_YEARS: i16 = 10;

pub struct Market {
    pub name: String,
    pub zone: TimeZone,
    pub(super) rules: Rules,
    exceptions: Exceptions,
}

impl Market {
    /// A built-in market needs no hours. The error completes "the market NAME ...".
    pub fn new(name: &str, hours: &MarketHours) -> Result<Self, String> {
        if !(1..=16).contains(&name.len())
            || !name.chars().all(|c| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_')
        {
            return Err("needs a name of up to 16 letters, digits and _".into());
        }
        let (rules, exceptions) = hours.read(name)?;
        let unknown = |_| format!("timezone: {} is not a time zone such as Asia/Kolkata", quoted(&rules.zone));
        Ok(Self { name: name.into(), zone: TimeZone::get(&rules.zone).map_err(unknown)?, rules, exceptions })
    }

    /// Whether the two put every instant in the same day.
    pub fn has_days_like(&self, other: &Self) -> bool {
        (self.zone.iana_name(), self.rules.roll) == (other.zone.iana_name(), other.rules.roll)
    }

    /// The longest candles within a day of which one starts at the open, and one at the day's beginning.
    pub fn interval_of_the_open(&self) -> Interval {
        let minutes = [self.rules.open, self.rules.roll.unwrap_or_default()].map(Time::minute);
        match minutes {
            [0, 0] => Interval::Hour,
            _ if minutes.iter().all(|minute| minute % 5 == 0) => Interval::FiveMinutes,
            _ => Interval::Minute,
        }
    }

    pub fn is_open_on(&self, date: Date) -> bool {
        !(self.rules.weekend.contains(&date.weekday())
            || self.exceptions.closed.contains(&date)
            || (self.rules.is_holiday)(RuleDate(date)))
    }

    /// None if it is shut.
    pub fn day(&self, date: Date) -> Option<TradingDay> {
        self.usual_day(date).filter(|_| self.is_open_on(date))
    }

    /// The hours that a date has, or would have.
    pub(super) fn usual_day(&self, date: Date) -> Option<TradingDay> {
        let Rules { open, close: usual_close, lunch, other_close, roll, .. } = self.rules;
        let close =
            self.exceptions.early_closes.get(&date).copied().or(other_close(RuleDate(date))).unwrap_or(usual_close);
        let open_date = if roll.is_some() && open >= usual_close { date.yesterday().ok()? } else { date };
        let close_date = if close == Time::MIN { date.tomorrow().ok()? } else { date };
        let lunch = lunch.filter(|(_, end)| *end < close);
        Some(TradingDay {
            day: date,
            open: self.at(open_date, open)?,
            break_start: lunch.and_then(|(start, _)| self.at(date, start)),
            break_end: lunch.and_then(|(_, end)| self.at(date, end)),
            close: self.at(close_date, close)?,
        })
    }

    fn at(&self, date: Date, time: Time) -> Option<Timestamp> {
        self.zone.to_timestamp(date.to_datetime(time)).ok()
    }

    /// The trading days from this date on, as far as the next is looked for.
    pub fn days_from(&self, date: Date) -> impl Iterator<Item = TradingDay> {
        date.series(1.day()).take(SEARCHED_DAYS).filter_map(|date| self.day(date))
    }

    /// `to` is not included.
    pub fn days_between(&self, from: Date, to: Date) -> Result<Vec<TradingDay>, Invalid> {
        if from > to {
            return Err(Invalid::new("from", "is after to"));
        } else if to > from.saturating_add(MOST_YEARS.years()) {
            return Err(Invalid::new("to", format!("is over the limit of {MOST_YEARS} years after from")));
        }
        Ok(from.series(1.day()).take_while(|date| *date < to).filter_map(|date| self.day(date)).collect())
    }

    pub(super) fn last_open_before(&self, date: Date) -> Option<Date> {
        date.series((-1).day()).skip(1).take(SEARCHED_DAYS).find(|date| self.is_open_on(*date))
    }

    /// The stretches of regular trading that end after an instant. Days that touch are one.
    pub fn stretches_after(&self, time: Timestamp) -> impl Iterator<Item = (Timestamp, Timestamp)> {
        let halves = |day: TradingDay| match day.break_start.zip(day.break_end) {
            Some((start, end)) => vec![(day.open, start), (end, day.close)],
            None => vec![(day.open, day.close)],
        };
        let days = self.days_from(self.zone.to_datetime(time).date());
        let mut parts = days.flat_map(halves).filter(move |(_, end)| *end > time).peekable();
        std::iter::from_fn(move || {
            let (start, mut end) = parts.next()?;
            while let Some((_, later)) = parts.next_if(|(next, _)| *next == end) {
                end = later;
            }
            Some((start, end))
        })
    }

    /// How much of a period is regular trading.
    pub fn open_time(&self, from: Timestamp, to: Timestamp) -> Duration {
        let overlap = |start: Timestamp, end: Timestamp| {
            Duration::try_from(end.min(to).duration_since(start.max(from))).unwrap_or_default()
        };
        let days = self.days_from(self.zone.to_datetime(from).date()).take_while(|day| day.open < to);
        let lunch = |day: &TradingDay| {
            day.break_start.zip(day.break_end).map_or(Duration::ZERO, |(start, end)| overlap(start, end))
        };
        days.map(|day| overlap(day.open, day.close).saturating_sub(lunch(&day))).sum()
    }

    pub fn state(&self, now: Timestamp) -> MarketState {
        let local = self.zone.to_datetime(now);
        let mut stretches = self.stretches_after(now).peekable();
        let current = stretches.next_if(|(start, _)| *start <= now);
        let next_open = stretches.next().map(|(start, _)| start);
        let Rules { pre, post, close: usual_close, .. } = self.rules;
        let session = match self.day(local.date()) {
            _ if current.is_some() => Activity::Regular,
            Some(day) if now < day.open && pre.is_some_and(|pre| local.time() >= pre) => Activity::Pre,
            // After an early close, trading after hours ends as much earlier.
            Some(day)
                if now >= day.close && post.is_some_and(|post| now < day.close + post.duration_since(usual_close)) =>
            {
                Activity::Post
            }
            _ => Activity::Closed,
        };
        let ends_a_stretch =
            |close: &Timestamp| self.stretches_after(*close).next().is_some_and(|(start, _)| start > *close);
        let mut closes = self.days_from(local.date()).map(|day| day.close).filter(|close| *close > now);
        let next_close = next_open.and_then(|_| closes.find(ends_a_stretch));
        MarketState { market: self.name.clone(), timezone: self.rules.zone.clone(), session, next_open, next_close }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn market(name: &str) -> Market {
        Market::new(name, &MarketHours::default()).unwrap()
    }

    #[test]
    fn the_rules_hold_in_later_years() {
        for (name, date, close) in [
            ("XNYS", "2028-04-14", None),
            ("XNYS", "2032-06-18", None),
            ("XNYS", "2032-12-31", Some("21:00")),
            ("XNYS", "2029-07-03", Some("17:00")),
            ("XNYS", "2038-04-23", None),
            ("XLON", "2028-12-22", Some("12:30")),
            ("XLON", "2033-12-27", None),
            ("XETR", "2028-12-29", Some("13:00")),
            ("XTSE", "2029-07-02", None),
            ("XTKS", "2028-09-22", None),
            ("XTKS", "2031-05-06", None),
            ("XTKS", "2032-09-21", None),
            ("XASX", "2030-01-28", None),
            ("XAMS", "2026-12-24", Some("13:05")),
            ("XBRU", "2027-03-29", None),
            ("XMIL", "2028-08-15", None),
            ("XMAD", "2026-12-31", Some("13:00")),
            ("XSWX", "2027-05-17", None),
            ("XSTO", "2026-06-19", None),
            ("XSTO", "2026-10-30", Some("12:00")),
            ("XCSE", "2023-05-05", None),
            ("XCSE", "2024-04-26", Some("15:00")),
            ("XCSE", "2026-05-01", Some("15:00")),
            ("XHEL", "2027-12-06", None),
            ("XOSL", "2026-04-01", Some("11:00")),
        ] {
            let day = market(name).day(date.parse().unwrap());
            assert_eq!(day.map(|day| day.close.strftime("%H:%M").to_string()).as_deref(), close, "{name} {date}");
        }
    }

    #[test]
    fn a_user_s_own_definition_of_a_newly_built_in_market_stands() {
        let text = |text: &str| Some(text.to_owned());
        let own =
            MarketHours { timezone: text("UTC"), open: text("08:00"), close: text("16:20"), ..Default::default() };
        assert!(Market::new("XSWX", &own).unwrap().is_open_on(jiff::civil::date(2026, 12, 24)));
        assert!(Market::new("XPAR", &own).is_err());
    }

    #[test]
    fn the_rules_have_an_answer_in_every_year() {
        for market in super::super::BUILT_IN.map(market) {
            let is_open = |year| (1..=7).any(|day| market.is_open_on(jiff::civil::date(year, 10, day)));
            assert!((-9999..=9999).step_by(5).all(is_open), "{}", market.name);
        }
    }

    #[test]
    fn nights_holidays_and_lunch_are_no_open_time() {
        for (name, from, to, minutes) in [
            ("XNYS", "11-25T20:50", "11-27T14:35", 15),
            ("XTKS", "11-25T02:20", "11-25T03:40", 20),
            ("FOREX", "11-27T21:00", "11-29T23:00", 120),
            ("CRYPTO", "11-27T23:00", "11-29T01:00", 26 * 60),
        ] {
            let [from, to] = [from, to].map(|time| format!("2026-{time}Z").parse().unwrap());
            assert_eq!(market(name).open_time(from, to).as_secs(), minutes * 60, "{name}");
        }
    }

    #[test]
    fn a_market_says_what_it_is_doing_and_what_comes_next() {
        for (name, now, expected) in [
            ("XNYS", "11-25T12:00", "Pre 11-25T14:30 11-25T21:00"),
            ("XNYS", "11-25T21:00", "Post 11-27T14:30 11-27T18:00"),
            ("XNYS", "11-27T22:00", "Closed 11-30T14:30 11-30T21:00"),
            ("XTKS", "11-25T03:00", "Closed 11-25T03:30 11-25T06:30"),
            ("FOREX", "11-24T22:00", "Regular 11-29T22:00 11-27T22:00"),
            ("FOREX", "11-28T12:00", "Closed 11-29T22:00 12-04T22:00"),
            ("CRYPTO", "11-28T00:00", "Regular - -"),
        ] {
            let state = market(name).state(format!("2026-{now}Z").parse().unwrap());
            let text =
                |time: Option<Timestamp>| time.map_or("-".into(), |time| time.strftime("%m-%dT%H:%M").to_string());
            assert_eq!(format!("{:?} {} {}", state.session, text(state.next_open), text(state.next_close)), expected);
        }
    }
}
