//! Carries out an edit on a symbol's bars, and makes the longer intervals follow.

use std::{collections::BTreeMap, ops::Range};

use jiff::Timestamp;
use rust_decimal::Decimal;
use tickwire_model::{Adjustments, Bar, Basis, Candle, Interval, Span, market::Calendar, time};

use crate::{
    BarStore,
    common_shares::{CommonShares, Factors},
};

type BarsByStart = BTreeMap<i64, Bar>;

/// A bar that is added, replaced or removed.
struct Revision {
    start: i64,
    bar: Option<Bar>,
    /// The change of volume in bars that were there before. New bars are left out of it, because a longer
    /// bar that was given whole counts their trades already.
    revised: Decimal,
}

pub(super) struct Mender<'a, S> {
    pub bar_store: &'a mut S,
    pub calendar: Calendar,
    /// Whether new volume is of trades that were missed. A provider's figure for the day counts those already.
    pub is_filling: bool,
    pub adjustments: &'a Adjustments,
    /// Of the candles that are given.
    basis: Basis,
    factors: Factors<'a>,
}

impl<'a, S: BarStore> Mender<'a, S> {
    pub fn new(bar_store: &'a mut S, calendar: Calendar, adjustments: &'a Adjustments, basis: Basis) -> Self {
        Self { bar_store, calendar, is_filling: false, adjustments, basis, factors: Factors::new(adjustments) }
    }

    /// Returns how many of the candles were new or different.
    pub fn put(mut self, received: Timestamp, interval: Interval, candles: &[Candle]) -> Result<usize, S::Error> {
        let bars = candles.iter().map(|candle| self.given(interval, candle, received)).collect();
        self.set(interval, bars)
    }

    /// Sets bars, oldest first, and returns how many of them differed.
    pub fn set(&mut self, interval: Interval, bars: Vec<Bar>) -> Result<usize, S::Error> {
        let (mut bars, mut changed) = (bars.into_iter().peekable(), 0);
        while let Some(first) = bars.next() {
            let end = if interval == Interval::Day {
                first.start
            } else {
                self.calendar.period(Interval::Day, first.start).end
            };
            let of_day = [first].into_iter().chain(std::iter::from_fn(|| bars.next_if(|bar| bar.start < end)));
            changed += self.revise(interval, of_day.map(|bar| (bar.start, Some(bar))).collect())?;
        }
        Ok(changed)
    }

    pub fn given(&mut self, interval: Interval, candle: &Candle, received: Timestamp) -> Bar {
        let (mut start, mut end) = (candle.time.as_second(), candle.time.as_second() + interval.seconds());
        if interval == Interval::Day {
            // The hub stamps a day at midnight in UTC, since the symbol's market may change before it gets here.
            let date = jiff::tz::Offset::UTC.to_datetime(candle.time).date();
            start = self.calendar.start_of(date).map_or(start, |start| start.as_second());
            end = self.calendar.end_of_regular(date).unwrap_or(end);
        }
        // That they are as traded is worth keeping even while no split tells them apart.
        let is_plain = self.basis != Basis::Traded && self.factors.get(start, self.basis, Basis::Unstated).is_one();
        let basis = if is_plain { Basis::Unstated } else { self.basis };
        let bar = Bar { basis, ..Bar::given(candle, start, end.min(received.as_second()).max(start)) };
        let by_time =
            (interval != Interval::Day).then(|| self.calendar.session_of_bar(interval, start, &bar.prices)).flatten();
        bar.in_session(by_time.map(|by_time| candle.session.unwrap_or(by_time)))
    }

    /// Returns how many candles went.
    pub fn remove(mut self, period: Range<i64>) -> Result<usize, S::Error> {
        // Version 2 let any bound into the log.
        let period = time::clamp_second(period.start)..time::clamp_second(period.end);
        let mut day = |second| self.calendar.period(Interval::Day, time::at_second(second).as_second());
        let first_ends = day(period.start).end.min(period.end);
        let last_starts = day(period.end).start.max(first_ends).min(period.end);
        let mut removed =
            self.remove_in_day(period.start..first_ends)? + self.remove_in_day(last_starts..period.end)?;
        for interval in Interval::ALL {
            removed += self.bar_store.remove(interval, first_ends..last_starts)?;
        }
        Ok(removed)
    }

    /// A longer bar that starts in the period stays for as long as it has parts after it.
    fn remove_in_day(&mut self, period: Range<i64>) -> Result<usize, S::Error> {
        let held = |bar_store: &S| -> Result<usize, S::Error> {
            Interval::ALL.into_iter().map(|interval| Ok(bar_store.read(interval, period.clone())?.len())).sum()
        };
        let (before, mut shorter) = (held(self.bar_store)?, None);
        for interval in Interval::ALL {
            let mut gone = Vec::new();
            for Bar { start, .. } in self.bar_store.read(interval, period.clone())? {
                // A day on which the market was shut has no parts of its own.
                let has_parts = self.calendar.starts(time::at_second(start))[interval as usize] == start;
                let parts = shorter
                    .filter(|_| has_parts)
                    .map(|shorter| self.bar_store.read(shorter, self.calendar.period(interval, start)));
                if parts.transpose()?.is_none_or(|parts| parts.is_empty()) {
                    gone.push((start, None));
                }
            }
            self.revise(interval, gone)?;
            shorter = Some(interval);
        }
        Ok(before.saturating_sub(held(self.bar_store)?))
    }

    /// Sets bars of one day, oldest first, and returns how many of them differed.
    fn revise(&mut self, mut interval: Interval, wanted: Vec<(i64, Option<Bar>)>) -> Result<usize, S::Error> {
        let Some(((first, _), (last, _))) = wanted.first().zip(wanted.last()) else { return Ok(0) };
        let reach = (*first, *last);
        let mut held = self.read_around(interval, reach)?;
        let given = wanted.iter().find_map(|(_, bar)| bar.as_ref());
        let basis = given.or(held.values().next()).map(|bar| bar.basis).unwrap_or_default();
        let mut shares = CommonShares::new(self.adjustments, basis);
        held.values_mut().for_each(|bar| shares.enter(bar));
        let mut revisions: Vec<_> =
            wanted.into_iter().filter_map(|(start, bar)| replacement(interval, start, held.get(&start), bar)).collect();
        let differed = revisions.len();
        if self.is_filling {
            revisions.iter_mut().for_each(|revision| revision.revised = revision.revised.min(Decimal::ZERO));
        }
        while !revisions.is_empty() {
            self.write(interval, &held, &revisions, &shares)?;
            let Some(longer) = interval.longer() else { break };
            let mut wholes = self.read_around(longer, reach)?;
            wholes.values_mut().for_each(|bar| shares.enter(bar));
            revisions = self.carry_up(longer, &wholes, held, revisions);
            (interval, held) = (longer, wholes);
        }
        Ok(differed)
    }

    /// The bars from `first` to `last`, with all that share a longer bar with them.
    fn read_around(&mut self, interval: Interval, (first, last): (i64, i64)) -> Result<BarsByStart, S::Error> {
        let longer = interval.longer().unwrap_or(interval);
        let period = self.calendar.period(longer, first).start..self.calendar.period(longer, last).end;
        Ok(self.bar_store.read(interval, period)?.into_iter().map(|bar| (bar.start, bar)).collect())
    }

    fn write(
        &mut self,
        interval: Interval,
        held: &BarsByStart,
        revisions: &[Revision],
        shares: &CommonShares<'_>,
    ) -> Result<(), S::Error> {
        let gone: Vec<_> = revisions.iter().filter(|it| it.bar.is_none()).map(|it| it.start).collect();
        for run in gone.chunk_by(|one, next| held.range(one + 1..*next).next().is_none()) {
            self.bar_store.remove(interval, run[0]..run[run.len() - 1] + 1)?;
        }
        let bars: Vec<_> = revisions.iter().flat_map(|revision| &revision.bar).map(|bar| shares.leave(bar)).collect();
        self.bar_store.put(interval, &bars.iter().map(|bar| &**bar).collect::<Vec<_>>())
    }

    /// What revisions of `parts` mean for `wholes`, the bars of the next longer interval.
    fn carry_up(
        &mut self,
        longer: Interval,
        wholes: &BarsByStart,
        mut parts: BarsByStart,
        revisions: Vec<Revision>,
    ) -> Vec<Revision> {
        let (mut revisions, mut carried) = (revisions.into_iter().peekable(), Vec::new());
        while let Some(first) = revisions.peek().map(|revision| revision.start) {
            let period = self.calendar.period(longer, first);
            let start = self.calendar.starts(time::at_second(first))[longer as usize];
            let sum = |parts: &BarsByStart| Bar::of_parts(start, parts.range(period.clone()).map(|(_, bar)| bar));
            let (before, mut revised) = (sum(&parts), Decimal::ZERO);
            while let Some(revision) = revisions.next_if(|next| next.start == first || next.start < period.end) {
                revised = revised.saturating_add(revision.revised);
                match revision.bar {
                    Some(bar) => parts.insert(revision.start, bar),
                    None => parts.remove(&revision.start),
                };
            }
            let held = wholes.get(&start);
            let after = sum(&parts);
            let mut bar = follow(held, before, after.clone(), revised);
            // It stays in its own shares, unless it is just the sum of parts that are all in others.
            if let Some((bar, held)) = bar.as_mut().zip(held) {
                let is_sum = after.as_ref().is_some_and(|sum| sum.looks_like(bar));
                let common = after.map(|sum| sum.basis).filter(|_| is_sum);
                let is_common = |basis: &Basis| parts.range(period.clone()).all(|(_, part)| part.basis == *basis);
                bar.basis = common.filter(is_common).unwrap_or(held.basis);
            }
            if bar.as_ref() != held {
                carried.push(Revision { start, bar, revised });
            }
        }
        carried
    }
}

/// None if it changes nothing.
fn replacement(interval: Interval, start: i64, held: Option<&Bar>, mut bar: Option<Bar>) -> Option<Revision> {
    if let Some((held, bar)) = held.zip(bar.as_mut()) {
        let is_regular = |bar: &Bar| bar.regular().is_some();
        let tells_more = bar.basis == Basis::Traded && held.basis != Basis::Traded;
        if (held.candle(interval), is_regular(held)) == (bar.candle(interval), is_regular(bar)) && !tells_more {
            return None;
        }
        // The quote's time does not go back.
        bar.prices.last = held.prices.last;
        if interval == Interval::Day {
            keep_late_trades(held, bar);
        }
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
    let mut bar = held.clone();
    bar.prices = follow_prices(&held.prices, before.as_ref().map(|sum| &sum.prices), &after.prices);
    let regular_before = before.as_ref().and_then(Bar::regular);
    bar.set_regular(match (held.regular(), after.regular()) {
        (Some(old), Some(new)) => Some(follow_prices(old, regular_before, new)),
        (Some(old), None) => Some(*old).filter(|old| regular_before.is_none_or(|sum| sum.figures() != old.figures())),
        (None, new) => new.copied(),
    });
    bar.volume = held.volume.map(|volume| volume.saturating_add(revised).max(Decimal::ZERO)).max(after.volume);
    Some(bar)
}

fn follow_prices(old: &Span, before: Option<&Span>, new: &Span) -> Span {
    let mut prices = *old;
    if before.is_some_and(|sum| sum.open == old.open) || new.first < old.first {
        (prices.first, prices.open) = (new.first, new.open);
    }
    if before.is_some_and(|sum| sum.close == old.close && sum.last >= old.last) || !old.closes_after(new) {
        (prices.last, prices.close, prices.until) = (new.last, new.close, new.until);
    }
    let high = if before.is_some_and(|sum| sum.high == old.high) { new.high } else { new.high.max(old.high) };
    let low = if before.is_some_and(|sum| sum.low == old.low) { new.low } else { new.low.min(old.low) };
    prices.high = high.max(prices.open).max(prices.close);
    prices.low = low.min(prices.open).min(prices.close);
    prices
}

/// A given day is its regular session. A trade after that is still the newest price.
fn keep_late_trades(held: &Bar, given: &mut Bar) {
    let is_past_its_end = given.prices.until.is_some_and(|until| held.prices.last.as_second() >= until);
    if held.regular().map_or(is_past_its_end, |regular| regular.last < held.prices.last) {
        let regular = Span { last: held.regular().map_or(given.prices.first, |regular| regular.last), ..given.prices };
        given.prices.merge(&Span::flat(held.prices.close, held.prices.last));
        given.set_regular(Some(regular));
    }
}
