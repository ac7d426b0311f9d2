//! Carries out an edit on a symbol's bars, and makes the longer intervals follow.

use std::{collections::BTreeMap, ops::Range};

use rust_decimal::Decimal;

use super::Calendar;
use crate::model::{Action, Bar, Interval, Shelf, time};

type Bars = BTreeMap<i64, Bar>;

/// A bar that is added, replaced or removed.
struct Revision {
    start: i64,
    bar: Option<Bar>,
    /// The change of volume in bars that were there before. New bars are left out of it, because a longer
    /// bar that was given whole counts their trades already.
    revised: Decimal,
}

/// Returns how many candles were added, replaced or removed, those that only follow aside.
pub fn mend<S: Shelf>(shelf: &mut S, calendar: Calendar, action: &Action) -> Result<usize, S::Error> {
    let mut mender = Mender { shelf, calendar };
    match action {
        Action::Put { received, interval, candles } => {
            let (mut rest, mut changed) = (&candles[..], 0);
            while let Some(first) = rest.first() {
                let day = mender.calendar.period(Interval::Day, first.time.as_second());
                let of_day;
                (of_day, rest) = rest.split_at(rest.partition_point(|candle| candle.time.as_second() < day.end).max(1));
                let bars = of_day.iter().map(|candle| {
                    let start = candle.time.as_second();
                    let end = if *interval == Interval::Day { day.end } else { start + interval.seconds() };
                    (start, Some(Bar::given(candle, end.min(received.as_second()).max(start))))
                });
                changed += mender.revise(*interval, bars.collect())?;
            }
            Ok(changed)
        }
        Action::Remove(period) => mender.remove(period.clone()),
    }
}

struct Mender<'a, S> {
    shelf: &'a mut S,
    calendar: Calendar,
}

impl<S: Shelf> Mender<'_, S> {
    fn remove(&mut self, period: Range<i64>) -> Result<usize, S::Error> {
        let mut day = |second| self.calendar.period(Interval::Day, time::at_second(second).as_second());
        let first_ends = day(period.start).end.min(period.end);
        let last_starts = day(period.end).start.max(first_ends).min(period.end);
        let mut removed =
            self.remove_in_day(period.start..first_ends)? + self.remove_in_day(last_starts..period.end)?;
        for interval in Interval::ALL {
            removed += self.shelf.remove(interval, first_ends..last_starts)?;
        }
        Ok(removed)
    }

    /// A longer bar that starts in the period stays for as long as it has parts after it.
    fn remove_in_day(&mut self, period: Range<i64>) -> Result<usize, S::Error> {
        let held = |shelf: &S| -> Result<usize, S::Error> {
            Interval::ALL.into_iter().map(|interval| Ok(shelf.read(interval, period.clone())?.len())).sum()
        };
        let (before, mut shorter) = (held(self.shelf)?, None);
        for interval in Interval::ALL {
            let mut gone = Vec::new();
            for Bar { start, .. } in self.shelf.read(interval, period.clone())? {
                let parts = shorter.map(|shorter| self.shelf.read(shorter, self.calendar.period(interval, start)));
                if parts.transpose()?.is_none_or(|parts| parts.is_empty()) {
                    gone.push((start, None));
                }
            }
            self.revise(interval, gone)?;
            shorter = Some(interval);
        }
        Ok(before.saturating_sub(held(self.shelf)?))
    }

    /// Sets bars of one day, oldest first, and returns how many of them differed.
    fn revise(&mut self, mut interval: Interval, wanted: Vec<(i64, Option<Bar>)>) -> Result<usize, S::Error> {
        let Some(((first, _), (last, _))) = wanted.first().zip(wanted.last()) else { return Ok(0) };
        let reach = (*first, *last);
        let mut held = self.read_around(interval, reach)?;
        let mut revisions: Vec<_> =
            wanted.into_iter().filter_map(|(start, bar)| replacement(start, held.get(&start), bar)).collect();
        let differed = revisions.len();
        while !revisions.is_empty() {
            self.write(interval, &revisions)?;
            let Some(longer) = interval.longer() else { break };
            let wholes = self.read_around(longer, reach)?;
            revisions = self.carry_up(longer, &wholes, held, revisions);
            (interval, held) = (longer, wholes);
        }
        Ok(differed)
    }

    /// The bars from `first` to `last`, with all that share a longer bar with them.
    fn read_around(&mut self, interval: Interval, (first, last): (i64, i64)) -> Result<Bars, S::Error> {
        let longer = interval.longer().unwrap_or(interval);
        let period = self.calendar.period(longer, first).start..self.calendar.period(longer, last).end;
        Ok(self.shelf.read(interval, period)?.into_iter().map(|bar| (bar.start, bar)).collect())
    }

    fn write(&mut self, interval: Interval, revisions: &[Revision]) -> Result<(), S::Error> {
        for Revision { start, .. } in revisions.iter().filter(|revision| revision.bar.is_none()) {
            self.shelf.remove(interval, *start..start + 1)?;
        }
        self.shelf.put(interval, &revisions.iter().flat_map(|revision| &revision.bar).collect::<Vec<_>>())
    }

    /// What revisions of `parts` mean for `wholes`, the bars of the next longer interval.
    fn carry_up(
        &mut self,
        longer: Interval,
        wholes: &Bars,
        mut parts: Bars,
        revisions: Vec<Revision>,
    ) -> Vec<Revision> {
        let (mut revisions, mut carried) = (revisions.into_iter().peekable(), Vec::new());
        while let Some(first) = revisions.peek().map(|revision| revision.start) {
            let period = self.calendar.period(longer, first);
            let sum = |parts: &Bars| Bar::of_parts(period.start, parts.range(period.clone()).map(|(_, bar)| bar));
            let (before, mut revised) = (sum(&parts), Decimal::ZERO);
            while let Some(revision) = revisions.next_if(|next| next.start == first || next.start < period.end) {
                revised = revised.saturating_add(revision.revised);
                match revision.bar {
                    Some(bar) => parts.insert(revision.start, bar),
                    None => parts.remove(&revision.start),
                };
            }
            let held = wholes.get(&period.start);
            let bar = follow(held, before, sum(&parts), revised);
            if bar.as_ref() != held {
                carried.push(Revision { start: period.start, bar, revised });
            }
        }
        carried
    }
}

/// None if it changes nothing.
fn replacement(start: i64, held: Option<&Bar>, mut bar: Option<Bar>) -> Option<Revision> {
    if let Some((held, bar)) = held.zip(bar.as_mut()) {
        if held.looks_like(bar) {
            return None;
        }
        // The quote's time does not go back.
        bar.prices.last = held.prices.last;
    }
    let volume = |bar: Option<&Bar>| bar.and_then(|bar| bar.volume).unwrap_or_default();
    let revised = if held.is_some() { volume(bar.as_ref()).saturating_sub(volume(held)) } else { Decimal::ZERO };
    Some(Revision { start, bar, revised })
}

/// A longer bar after its parts have changed; `before` and `after` are their sums.
///
/// It may know more than its parts: it was given whole, or summarised by a provider, or they were pruned.
/// So only the figures that came from the parts follow them.
fn follow(held: Option<&Bar>, before: Option<Bar>, after: Option<Bar>, revised: Decimal) -> Option<Bar> {
    let Some(held) = held.filter(|held| !before.as_ref().is_some_and(|sum| sum.looks_like(held))) else { return after };
    let Some(after) = after else { return Some(held.clone()) };
    let (mut bar, before) = (held.clone(), before.map(|sum| sum.prices));
    let (old, new, prices) = (held.prices, after.prices, &mut bar.prices);
    if before.is_some_and(|sum| sum.open == old.open) || new.first < old.first {
        (prices.first, prices.open) = (new.first, new.open);
    }
    if before.is_some_and(|sum| sum.close == old.close && sum.last >= old.last) || !held.closes_after(&after) {
        (prices.last, prices.close, bar.until) = (new.last, new.close, after.until);
    }
    let high = if before.is_some_and(|sum| sum.high == old.high) { new.high } else { new.high.max(old.high) };
    let low = if before.is_some_and(|sum| sum.low == old.low) { new.low } else { new.low.min(old.low) };
    prices.high = high.max(prices.open).max(prices.close);
    prices.low = low.min(prices.open).min(prices.close);
    bar.volume = held.volume.map(|volume| volume.saturating_add(revised).max(Decimal::ZERO)).max(after.volume);
    Some(bar)
}
