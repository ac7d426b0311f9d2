//! Sorts a symbol's bars into the hours, days and sessions of another calendar.
//!
//! A bar that its parts explain is built again from them. One that knows more than they do stays whole, and a
//! day of that kind keeps its date.

use std::{collections::BTreeMap, ops::Range};

use tickwire_model::{
    Bar, Interval, Session, Span,
    market::Calendar,
    time::{self, ALL_TIME},
};

use crate::BarStore;

type RegroupedBars = BTreeMap<i64, Bar>;

struct Regrouping {
    old: Calendar,
    new: Calendar,
    hours: RegroupedBars,
    days: RegroupedBars,
}

/// Returns how many days the symbol then has.
pub fn regroup<S: BarStore>(bar_store: &mut S, old: Calendar, new: Calendar) -> Result<usize, S::Error> {
    let mut regrouping = Regrouping { old, new, hours: RegroupedBars::new(), days: RegroupedBars::new() };
    let mut days: RegroupedBars =
        bar_store.read(Interval::Day, ALL_TIME)?.into_iter().map(|day| (day.start, day)).collect();
    let mut from = i64::MIN;
    while let Some(start) = first_start(bar_store, from)? {
        let day = days.remove(&regrouping.old.starts(time::at_second(start))[Interval::Day as usize]);
        let period = regrouping.old.period(Interval::Day, start);
        from = period.end.max(start + 1);
        regrouping.take_day(bar_store, period, day)?;
    }
    days.into_values().for_each(|day| regrouping.keep_day(day, true));
    for (interval, bars) in [(Interval::Hour, &regrouping.hours), (Interval::Day, &regrouping.days)] {
        bar_store.remove(interval, ALL_TIME)?;
        bar_store.put(interval, &bars.values().collect::<Vec<_>>())?;
    }
    Ok(regrouping.days.len())
}

/// Of any bar shorter than a day.
fn first_start<S: BarStore>(bar_store: &S, from: i64) -> Result<Option<i64>, S::Error> {
    let firsts = Interval::ALL[..3].iter().map(|interval| bar_store.oldest(*interval, from..i64::MAX, 1));
    Ok(firsts.collect::<Result<Vec<_>, _>>()?.iter().flatten().map(|bar| bar.start).min())
}

impl Regrouping {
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
            add(&mut self.hours, self.new.starts(time::at_second(piece.start))[Interval::Hour as usize], piece);
        }
        match day {
            // One price at midnight is a daily bar that came as a tick.
            Some(day) if day.prices.last == time::at_second(day.start) => self.keep_day(day, true),
            Some(day) if !Bar::of_parts(day.start, hours.iter()).is_some_and(|sum| sum.looks_like(&day)) => {
                self.keep_day(day, true)
            }
            Some(day) if self.is_on_a_closed_day(&day) => self.keep_day(day, false),
            _ => {
                for piece in &pieces {
                    add(&mut self.days, self.new.starts(time::at_second(piece.start))[Interval::Day as usize], piece);
                }
            }
        }
        Ok(())
    }

    /// Its trades would otherwise vanish into the next day's candle.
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
        add(&mut self.days, start, &kept);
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

fn add(bars: &mut RegroupedBars, start: i64, piece: &Bar) {
    bars.entry(start).and_modify(|bar| bar.merge(piece)).or_insert_with(|| Bar { start, ..piece.clone() });
}
