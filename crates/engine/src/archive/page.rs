//! Reading a series a page at a time, with all that the fold has done to it.

use std::{collections::BTreeMap, ops::Range};

use tickwire_fold::BarChange;
use tickwire_model::time::ALL_TIME;
use tickwire_model::{Bar, Interval, Symbol};

use super::{Archive, PeriodEnd, tables::Series};
use crate::store::Place;

/// In one transaction of a scan. In memory the log waits for it.
const SCANNED_BARS: usize = 10_000;
const SCANNED_SERIES: usize = 1000;

/// What the tables may lack of a series, as of one entry.
pub struct Unsaved {
    symbol: Symbol,
    interval: Interval,
    number: u64,
    changes: Vec<(u64, BarChange)>,
    open: Option<Bar>,
}

pub struct BarPage {
    /// Oldest first.
    pub bars: Vec<Bar>,
    /// What is left of the period, if that has more.
    pub rest: Option<Range<i64>>,
}

impl Archive {
    /// Call it with the fold held still.
    pub fn unsaved(&self, symbol: &Symbol, interval: Interval, open: Option<Bar>) -> Unsaved {
        let queue = self.queue.lock();
        let changes = queue.of(symbol, interval).map(|(number, change)| (number, change.clone())).collect();
        Unsaved { symbol: symbol.clone(), interval, number: queue.place().number, changes, open }
    }

    /// The bars of all intervals that start in a period. The queue must have been saved, but for the `open` ones.
    pub fn count(&self, symbol: &Symbol, period: &Range<i64>, open: &[Option<Bar>; 4]) -> rusqlite::Result<usize> {
        let mut total = 0;
        for (interval, open) in Interval::ALL.into_iter().zip(open) {
            let open = open.as_ref().map(|bar| bar.start).filter(|start| period.contains(start));
            let mut rest = period.start..open.unwrap_or(period.end);
            let count_some = |db: &_, rest: &_| {
                Series::find(db, symbol, interval)?.map_or(Ok((0, None)), |series| series.count(rest, SCANNED_BARS))
            };
            while let (count, Some(last)) = self.store.read(|db| count_some(db, &rest))? {
                (total, rest.start) = (total + count, last + 1);
            }
            total += usize::from(open.is_some());
        }
        Ok(total)
    }

    /// Those that have daily bars, of the next series after the one with this id, and the id reached. None at the end.
    pub fn symbols_with_days(&self, after: i64) -> rusqlite::Result<Option<(i64, Vec<Symbol>)>> {
        self.store.read(|db| {
            let (mut reached, mut symbols) = (None, Vec::new());
            for (series, symbol, interval) in Series::list(db, after, SCANNED_SERIES)? {
                reached = Some(series.id);
                if interval == Interval::Day && series.count(&ALL_TIME, 1)?.0 > 0 {
                    symbols.push(symbol);
                }
            }
            Ok(reached.map(|id| (id, symbols)))
        })
    }

    /// Up to `most` bars from one end of a period. None if the tables have passed `unsaved` meanwhile.
    pub fn page(
        &self,
        unsaved: Unsaved,
        period: &Range<i64>,
        end: PeriodEnd,
        most: usize,
    ) -> rusqlite::Result<Option<BarPage>> {
        let (saved, stored) = self.store.read(|db| {
            let series = Series::find(db, &unsaved.symbol, unsaved.interval)?;
            Ok((Place::read(db)?, series.map_or(Ok(Vec::new()), |series| series.read(period, end, most + 1))?))
        })?;
        if saved.number > unsaved.number {
            return Ok(None);
        }
        let known = match (end, &stored[..]) {
            (PeriodEnd::Oldest, [.., last]) if stored.len() > most => period.start..last.start + 1,
            (PeriodEnd::Newest, [first, ..]) if stored.len() > most => first.start..period.end,
            _ => period.clone(),
        };
        let newer = unsaved.changes.into_iter().filter(|(number, _)| *number > saved.number);
        let changes = newer.map(|(_, change)| change).chain(unsaved.open.map(BarChange::Closed));
        Ok(Some(cut(overlay(stored, changes, &known), period, known, end, most)))
    }
}

fn overlay(stored: Vec<Bar>, changes: impl Iterator<Item = BarChange>, known: &Range<i64>) -> Vec<Bar> {
    let mut bars: BTreeMap<_, _> = stored.into_iter().map(|bar| (bar.start, bar)).collect();
    for change in changes {
        let Range { start, end } = change.period();
        if let BarChange::Pruned(_) = change {
            bars = bars.split_off(&end);
        } else if known.contains(&start) {
            let bar = change.applied_to(bars.remove(&start));
            bars.extend(bar.map(|bar| (start, bar)));
        }
    }
    bars.into_values().collect()
}

/// `bars` are all that `known`, a part of `period` at its `end`, holds.
fn cut(mut bars: Vec<Bar>, period: &Range<i64>, mut known: Range<i64>, end: PeriodEnd, most: usize) -> BarPage {
    let extra = bars.len().saturating_sub(most);
    let rest = match end {
        PeriodEnd::Oldest => {
            known.end = bars.drain(bars.len() - extra..).next().map_or(known.end, |next| next.start);
            known.end..period.end
        }
        PeriodEnd::Newest => {
            known.start = bars.drain(..extra).next_back().map_or(known.start, |before| before.start + 1);
            period.start..known.start
        }
    };
    BarPage { bars, rest: Some(rest).filter(|rest| !rest.is_empty()) }
}
