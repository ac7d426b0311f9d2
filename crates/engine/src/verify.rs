//! Checks a store's file, folds its log again, and compares what comes out with its checkpoints and its candles.

use std::{
    collections::BTreeMap,
    panic::{AssertUnwindSafe, catch_unwind},
    path::Path,
};

use jiff::tz::TimeZone;
use rusqlite::Connection;
use tickwire_fold::{BarChange, Body, Checkpoint, Entry, State};
use tickwire_model::{
    Bar, Cursor, Interval, Symbol,
    time::{self, ALL_TIME},
};

use crate::{
    archive::{self, PeriodEnd, Series},
    log::{format, tables},
    store::{OpenError, Place, backup, meta},
    supervisor::panic_message,
};

/// Differences past these are only counted.
const NAMED: usize = 20;
const PAGE_BARS: usize = 10_000;

#[derive(Debug, Default)]
pub struct Verification {
    /// The id of the last event and the digest there. None for a cluster node's copy, which has no log.
    pub state: Option<(Cursor, String)>,
    pub entries: u64,
    pub candles: u64,
    /// Of those, the ones that the entries which are still held determine.
    pub candles_compared: u64,
    pub differences: Vec<String>,
    pub more_differences: u64,
}

impl Verification {
    fn differs(&mut self, what: String) {
        if self.differences.len() < NAMED { self.differences.push(what) } else { self.more_differences += 1 }
    }
}

/// It only reads, and the store may be in use.
pub fn verify(dir: &Path) -> Result<Verification, OpenError> {
    let mut db = backup::open_store(dir)?;
    let db = db.transaction()?;
    meta::check_pages(&db, None)?;
    let mut found = Verification::default();
    // Version 1 keeps its candles in its checkpoints, and less of the rest than a fold has.
    let has_archive = meta::version(&db)? > 1;
    if meta::version(&db)? == 2 {
        archive::read_as_upgraded(&db)?;
    }
    if has_archive {
        read_all_candles(&db, &mut found)?;
    }
    if meta::get::<i64>(&db, meta::COPY_SINCE)?.is_none() {
        fold_again(&db, has_archive, &mut found)?;
    }
    Ok(found)
}

fn candle_name(symbol: &Symbol, interval: Interval, start: i64) -> String {
    format!("the {} candle of {symbol} at {}", interval.name(), time::at_second(start))
}

fn read_all_candles(db: &Connection, found: &mut Verification) -> Result<(), OpenError> {
    for (series, symbol, interval) in Series::list(db, 0, usize::MAX)? {
        let mut period = ALL_TIME;
        loop {
            let unreadable = |error| OpenError::Damaged(format!("a {} candle of {symbol}: {error}", interval.name()));
            let bars = series.read(&period, PeriodEnd::Oldest, PAGE_BARS).map_err(unreadable)?;
            let Some(last) = bars.last() else { break };
            (period.start, found.candles) = (last.start + 1, found.candles + bars.len() as u64);
            for (start, fault) in bars.iter().filter_map(|bar| Some((bar.start, bar.candle(interval).check().err()?))) {
                found.differs(format!("{} contradicts itself: {fault}", candle_name(&symbol, interval, start)));
            }
        }
    }
    Ok(())
}

pub(crate) fn fold_again(db: &Connection, compares: bool, found: &mut Verification) -> Result<(), OpenError> {
    let zone = meta::get::<String>(db, meta::TIMEZONE)?.and_then(|name| TimeZone::get(&name).ok());
    let mut state = State::new(0, zone.ok_or_else(|| OpenError::Damaged("it names no time zone".into()))?);
    let tables::Start { checkpoint, number: first, newest } = tables::start(db)?;
    state.restore(checkpoint);

    let (archived, mut expected) = (Place::read(db)?.number, ExpectedBars::default());
    let has_open = meta::get::<i64>(db, meta::OPEN_CANDLES_THROUGH)? == Some(archived as i64);
    if archived == first && has_open {
        expected.add_open(&state.checkpoint());
    }
    let last = tables::each_entry(db, first, |number, entry, _| {
        let outcome = catch_unwind(AssertUnwindSafe(|| state.apply(&entry, &mut |_| {})));
        let died =
            |panic: Box<_>| OpenError::BadEntry { number, cause: format!("the fold dies: {}", panic_message(&*panic)) };
        let _outcome = outcome.map_err(died)?;
        let changes = state.take_changes();
        if number <= archived {
            expected.take(&entry, changes);
        } else {
            drop(changes);
        }
        if number == archived && has_open {
            expected.add_open(&state.checkpoint());
        }
        if number == newest
            && compares
            && let Some(stored) = tables::checkpoint(db, number)?
        {
            for part in format::differences(stored, state.checkpoint()) {
                found.differs(format!("the checkpoint after entry {number} and the log differ in {part}"));
            }
        }
        Ok(())
    })?;
    expected.compare(db, found)?;
    let state = state.checkpoint();
    (found.entries, found.state) = (last - first, Some((state.id(), format::digest(state))));
    Ok(())
}

/// The bars that the log determines by itself. An edit is stored without its work, so it leaves its symbol's unknown.
#[derive(Default)]
struct ExpectedBars(BTreeMap<Symbol, BTreeMap<(Interval, i64), Bar>>);

impl ExpectedBars {
    fn take(&mut self, entry: &Entry, changes: impl Iterator<Item = (Symbol, Interval, BarChange)>) {
        if let Body::Edited { edit, .. } = &entry.body {
            self.0.remove(&edit.symbol);
        }
        for (symbol, interval, change) in changes {
            let (bars, period) = (self.0.entry(symbol).or_default(), change.period());
            if let BarChange::Pruned(_) = change {
                bars.retain(|(of, start), _| *of != interval || !period.contains(start));
                continue;
            }
            let held = bars.remove(&(interval, period.start));
            if held.is_some() || matches!(change, BarChange::Closed(_)) {
                bars.extend(change.applied_to(held).map(|bar| ((interval, period.start), bar)));
            }
        }
    }

    fn add_open(&mut self, state: &Checkpoint) {
        for row in &state.rows {
            let newest =
                Interval::ALL.into_iter().zip(&row.bars).filter_map(|(interval, bars)| Some((interval, bars.last()?)));
            let bars = self.0.entry(row.quote.symbol.clone()).or_default();
            bars.extend(newest.map(|(interval, bar)| ((interval, bar.start), bar.clone())));
        }
    }

    fn compare(self, db: &Connection, found: &mut Verification) -> Result<(), OpenError> {
        for (symbol, bars) in self.0 {
            for ((interval, start), bar) in bars {
                let series = Series::find(db, &symbol, interval)?;
                let stored = series.map(|series| series.read(&(start..start + 1), PeriodEnd::Oldest, 1)).transpose()?;
                let name = || candle_name(&symbol, interval, start);
                match stored.and_then(|mut bars| bars.pop()) {
                    None => found.differs(format!("{} is in the log, and not in the archive", name())),
                    Some(stored) if stored != bar => found.differs(format!("{} is not what the log makes it", name())),
                    Some(_) => {}
                }
                found.candles_compared += 1;
            }
        }
        Ok(())
    }
}
