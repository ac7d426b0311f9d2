//! A change of market, in steps that are short enough for ticks to flow between them.
//!
//! The newest days go first, so the quote is right at once. Each step is an entry, and is safe against a crash like
//! any other edit.

use std::ops::Range;

use minicbor::{Decode, Encode};
use tickwire_model::{Adjustments, Bar, Interval, time};

use crate::{
    BarChange, BarStore, Rules,
    regroup::{self, RegroupedBars, Regrouper},
};

/// Enough to hold the quote's day and the two closes before it, across a weekend.
const FIRST_DAYS: usize = 5;

/// How far it has come.
#[derive(Debug, Clone, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct MarketChange {
    #[n(0)]
    pub old_market: Option<String>,
    /// The stored bars that start before this epoch second are still those of the old market.
    #[n(1)]
    pub before: i64,
    /// New ones that start before it too. They wait here until their places are free.
    #[n(2)]
    hours: RegroupedBars,
    #[n(3)]
    days: RegroupedBars,
}

impl MarketChange {
    pub(crate) fn new(old_market: Option<String>) -> Self {
        Self { old_market, before: i64::MAX, hours: RegroupedBars::new(), days: RegroupedBars::new() }
    }

    /// Regroups whole days with about `bars` bars of one interval, or without that the newest few.
    /// Returns how many days came of them, and what is then left to do.
    pub(crate) fn step<S: BarStore>(
        self,
        bar_store: &mut S,
        mut regrouper: Regrouper<'_>,
        bars: Option<u32>,
    ) -> Result<(usize, Option<Self>), S::Error> {
        let period = self.next_period(bar_store, &mut regrouper, bars)?;
        (regrouper.hours, regrouper.days) = (self.hours, self.days);
        regrouper.take(bar_store, period.clone())?;

        let Regrouper { mut hours, mut days, adjustments, .. } = regrouper;
        let changed = days.len();
        for (interval, waiting) in [(Interval::Hour, &mut hours), (Interval::Day, &mut days)] {
            let mut free = waiting.split_off(&period.start);
            // The evening of one step may count to a day of the step before.
            let reach = free.last_key_value().map_or(period.end, |(start, _)| period.end.max(start + 1));
            for stored in bar_store.read(interval, period.end..reach)? {
                if free.contains_key(&stored.start) {
                    regroup::add(&mut free, stored, adjustments);
                }
            }
            bar_store.put(interval, &free.values().collect::<Vec<_>>())?;
        }
        let rest = Self { old_market: self.old_market, before: period.start, hours, days };
        Ok((changed, (period.start > i64::MIN).then_some(rest)))
    }

    fn next_period<S: BarStore>(
        &self,
        bar_store: &S,
        regrouper: &mut Regrouper<'_>,
        bars: Option<u32>,
    ) -> Result<Range<i64>, S::Error> {
        let (intervals, count) = match (regrouper.rules, bars) {
            (Rules::Older, _) => (&[][..], 0),
            (Rules::Current, None) => (&[Interval::Day][..], FIRST_DAYS),
            (Rules::Current, Some(bars)) => (&Interval::ALL[..], bars.max(1) as usize),
        };
        let mut from = None;
        for interval in intervals {
            let newest = bar_store.newest(*interval, i64::MIN..self.before, count + 1)?;
            if newest.len() > count {
                from = from.max(newest.get(1).map(|bar| bar.start));
            }
        }
        Ok(from.map_or(i64::MIN, |from| regrouper.old.period(Interval::Day, from).start.min(from))..self.before)
    }

    /// Whether a trade is in the part that is still the old market's.
    pub(crate) fn has_not_reached(&self, time: jiff::Timestamp) -> bool {
        time::floor_second(time) < self.before
    }

    /// Takes a late trade whose new bar has to wait. False if it need not.
    pub(crate) fn hold(&mut self, interval: Interval, bar: &Bar, adjustments: &Adjustments) -> bool {
        if bar.start >= self.before || self.has_not_reached(bar.prices.last) {
            return false;
        }
        let waiting = match interval {
            Interval::Hour => &mut self.hours,
            Interval::Day => &mut self.days,
            Interval::Minute | Interval::FiveMinutes => return false,
        };
        let late = BarChange::Late(bar.clone(), Some(adjustments.clone().into()));
        let merged = late.applied_to(waiting.remove(&bar.start));
        waiting.extend(merged.map(|merged| (bar.start, merged)));
        true
    }
}
