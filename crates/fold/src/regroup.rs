//! Sorts a symbol's bars into the hours, days and sessions of another calendar.
//!
//! A bar that its parts explain is built again from them. One that knows more than they do stays whole, and a
//! day of that kind keeps its date.

use std::{collections::BTreeMap, ops::Range};

use tickwire_model::{
    Adjustments, Bar, Interval, Session, Span,
    market::Calendar,
    time::{self},
};

use crate::history::in_shares_of;
use crate::{BarStore, Rules};

pub type RegroupedBars = BTreeMap<i64, Bar>;

pub struct Regrouper<'a> {
    pub old: Calendar,
    pub new: Calendar,
    pub rules: Rules,
    /// In the new calendar.
    pub adjustments: &'a Adjustments,
    /// The new ones, which are not in the store.
    pub hours: RegroupedBars,
    pub days: RegroupedBars,
}

/// Of any bar shorter than a day.
fn first_start<S: BarStore>(bar_store: &S, period: &Range<i64>) -> Result<Option<i64>, S::Error> {
    let firsts = Interval::ALL[..3].iter().map(|interval| bar_store.oldest(*interval, period.clone(), 1));
    Ok(firsts.collect::<Result<Vec<_>, _>>()?.iter().flatten().map(|bar| bar.start).min())
}

impl Regrouper<'_> {
    /// Takes the hours and days of a period out of the store, and sorts its shorter bars in place.
    /// The period is of whole days of the old calendar.
    pub fn take<S: BarStore>(&mut self, bar_store: &mut S, period: Range<i64>) -> Result<(), S::Error> {
        let mut days: RegroupedBars =
            bar_store.read(Interval::Day, period.clone())?.into_iter().map(|day| (day.start, day)).collect();
        let mut rest = period.clone();
        while let Some(start) = first_start(bar_store, &rest)? {
            let day = days.remove(&self.old.starts(time::at_second(start))[Interval::Day as usize]);
            let span = self.old.period(Interval::Day, start);
            rest.start = span.end.max(start + 1);
            self.take_day(bar_store, span, day)?;
        }
        days.into_values().for_each(|day| self.keep_day(day, true));
        bar_store.remove(Interval::Hour, period.clone())?;
        bar_store.remove(Interval::Day, period).map(drop)
    }

    fn take_day<S: BarStore>(
        &mut self,
        bar_store: &mut S,
        period: Range<i64>,
        day: Option<Bar>,
    ) -> Result<(), S::Error> {
        let (minutes, fives) =
            (bar_store.read(Interval::Minute, period.clone())?, bar_store.read(Interval::FiveMinutes, period.clone())?);
        let hours = bar_store.read(Interval::Hour, period)?;
        let new_minutes: Vec<_> = minutes.iter().map(|bar| self.sorted(Interval::Minute, bar)).collect();
        let five = |bar: &Bar| match explaining(bar, Interval::FiveMinutes, &minutes) {
            Some(parts) => Bar::of_parts(bar.start, new_minutes[parts].iter()).unwrap_or_else(|| bar.clone()),
            None => self.sorted(Interval::FiveMinutes, bar),
        };
        let new_fives: Vec<_> = fives.iter().map(five).collect();
        for (interval, old, new) in
            [(Interval::Minute, &minutes, &new_minutes), (Interval::FiveMinutes, &fives, &new_fives)]
        {
            bar_store.put(
                interval,
                &new.iter().zip(old).filter(|(new, old)| new != old).map(|(new, _)| new).collect::<Vec<_>>(),
            )?;
        }

        let mut pieces = Vec::new();
        for hour in &hours {
            match explaining(hour, Interval::Hour, &fives) {
                Some(parts) => pieces.extend_from_slice(&new_fives[parts]),
                None => pieces.push(self.sorted(Interval::Hour, hour)),
            }
        }
        for piece in &pieces {
            self.add_piece(Interval::Hour, piece);
        }
        match day {
            Some(day) if self.is_daily_bar(bar_store, &day)? => self.keep_day(day, true),
            Some(day) if !Bar::of_parts(day.start, hours.iter()).is_some_and(|sum| sum.looks_like(&day)) => {
                self.keep_day(day, true)
            }
            Some(day) if self.rules == Rules::Older && self.is_on_a_closed_day(&day) => self.keep_day(day, false),
            _ => pieces.iter().for_each(|piece| self.add_piece(Interval::Day, piece)),
        }
        Ok(())
    }

    fn add_piece(&mut self, interval: Interval, piece: &Bar) {
        let start = self.new.starts(time::at_second(piece.start))[interval as usize];
        let bars = if interval == Interval::Hour { &mut self.hours } else { &mut self.days };
        add(bars, Bar { start, ..piece.clone() }, self.adjustments);
    }

    /// One tick at midnight is a daily bar. But a single price is that only beside others of its kind, or alone on a
    /// trading day; among ordinary trades it is one of them.
    fn is_daily_bar<S: BarStore>(&mut self, bar_store: &S, day: &Bar) -> Result<bool, S::Error> {
        let midnight = time::at_second(day.start);
        if day.prices.last != midnight || self.rules == Rules::Older {
            return Ok(day.prices.last == midnight);
        }
        if day.prices.high != day.prices.low || day.prices.first != midnight {
            return Ok(day.prices.first >= time::nanoseconds_after(day.start, -1));
        }
        let mut neighbours = bar_store.newest(Interval::Minute, i64::MIN..day.start, 1)?;
        neighbours.extend(bar_store.oldest(Interval::Minute, day.start + 1..i64::MAX, 1)?);
        if neighbours.is_empty() {
            return Ok(self.new.market().is_none_or(|market| market.is_open_on(self.old.date(midnight))));
        }
        let mut times = neighbours.iter().map(|minute| minute.prices.last);
        Ok(times.any(|time| time == time::at_second(self.old.starts(time)[Interval::Day as usize])))
    }

    /// The older rules leave such trades a day of their own, though later ones count to the next trading day.
    fn is_on_a_closed_day(&self, day: &Bar) -> bool {
        let Span { first, last, .. } = day.prices;
        let middle = first + last.duration_since(first) / 2;
        [first, middle, last].into_iter().any(|time| self.new.is_in_closed_hours(time))
            && self.new.date(middle) == self.old.date(time::at_second(day.start))
    }

    fn keep_day(&mut self, day: Bar, is_regular: bool) {
        let date = self.old.date(time::at_second(day.start));
        let start = self.new.start_of(date).map_or(day.start, |start| start.as_second());
        let mut kept =
            Bar { prices: *day.shown(Interval::Day), ..day.clone() }.in_session((!is_regular).then_some(Session::Pre));
        if day.prices.last == time::at_second(day.start) {
            (kept.prices.first, kept.prices.last) = (time::at_second(start), time::at_second(start));
        }
        if kept.prices.until >= self.old.end_of_regular(date) {
            kept.prices.until = self.new.end_of_regular(date);
        }
        add(&mut self.days, Bar { start, ..kept }, self.adjustments);
    }

    /// The bar, with its trades in the new calendar's sessions as far as their times tell.
    fn sorted(&mut self, interval: Interval, bar: &Bar) -> Bar {
        let Span { first, last, open, .. } = bar.prices;
        if bar.prices.until.is_some() {
            return bar.clone().in_session(self.new.session_of_bar(interval, bar.start, &bar.prices));
        }
        let at_first = self.new.place(first, Some(&bar.prices).filter(|_| first == last), None).session;
        let mut sorted = bar.clone().in_session(at_first);
        match (at_first, self.new.place(last, None, None).session) {
            // The closing print, and trades after hours in the same minute.
            (Some(Session::Regular), Some(Session::Post)) if first.as_second() == bar.start => {
                sorted.set_regular(Some(Span::flat(open, first)))
            }
            (Some(Session::Pre), Some(Session::Regular)) => sorted = sorted.in_session(None),
            _ => {}
        }
        sorted
    }
}

/// The places of the shorter bars that add up to this one, if they do.
fn explaining(bar: &Bar, interval: Interval, shorter: &[Bar]) -> Option<Range<usize>> {
    let before = |start: i64| shorter.partition_point(|part| part.start < start);
    let parts = before(bar.start)..before(bar.start + interval.seconds());
    Bar::of_parts(bar.start, shorter[parts.clone()].iter())?.looks_like(bar).then_some(parts)
}

/// Merges a piece into the bar with its start, in that bar's shares.
pub fn add(bars: &mut RegroupedBars, piece: Bar, adjustments: &Adjustments) {
    match bars.get_mut(&piece.start) {
        Some(held) => held.merge(&in_shares_of(held, &piece, Some(adjustments))),
        None => drop(bars.insert(piece.start, piece)),
    }
}
