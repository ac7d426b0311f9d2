//! Copying the archive out in parts, whole or only what has changed, and taking such a copy in.

use std::ops::Range;

use rusqlite::{Connection, Result};
use tickwire_fold::{Excerpt, LatestBars};
use tickwire_model::{Bar, Interval, Symbol, time::ALL_TIME};

use super::{
    ArchiveWriter, PeriodEnd,
    queue::ArchiveQueue,
    tables::{self, Series},
    touched::{NOWHERE, Periods, Touched, widen},
    writer::SymbolBars,
};
use crate::store::Place;

/// Bars in one part.
const PART_BARS: usize = 50_000;

/// The archive as it stood after one entry. Of the open bars it may have older states.
pub struct ArchiveSnapshot {
    db: Connection,
    /// The entry after which `left` has every change.
    since: u64,
    left: Vec<(Symbol, Interval, Range<i64>)>,
}

impl ArchiveSnapshot {
    /// Its parts make the whole on top of any copy that reaches this entry.
    pub fn since(&self) -> u64 {
        self.since
    }

    pub fn make_whole(&mut self) -> Result<()> {
        let all = Series::list(&self.db, 0, usize::MAX)?;
        self.left = all.into_iter().rev().map(|(_, symbol, interval)| (symbol, interval, ALL_TIME)).collect();
        Ok(())
    }

    /// Empty at the end.
    pub fn next_part(&mut self) -> Result<Vec<Excerpt>> {
        let (mut part, mut room) = (Vec::new(), PART_BARS);
        while room > 0
            && let Some((symbol, interval, mut period)) = self.left.pop()
        {
            let bars = self.read(&symbol, interval, &period, PeriodEnd::Oldest, room)?;
            if let Some(last) = bars.last().filter(|_| bars.len() == room) {
                self.left.push((symbol.clone(), interval, last.start + 1..period.end));
                period.end = last.start + 1;
            }
            room -= bars.len().max(1);
            part.push(Excerpt { symbol, interval, period, bars });
        }
        Ok(part)
    }

    pub fn read(
        &self,
        symbol: &Symbol,
        interval: Interval,
        period: &Range<i64>,
        end: PeriodEnd,
        most: usize,
    ) -> Result<Vec<Bar>> {
        Series::find(&self.db, symbol, interval)?.map_or(Ok(Vec::new()), |series| series.read(period, end, most))
    }
}

impl ArchiveWriter<'_> {
    /// Notes that a copy reaching this entry is safe, so that later ones can leave out what it has.
    pub fn note_copied(&self, number: u64) {
        let saved = self.archive.saved().number;
        if let Some(touched) = &mut *self.archive.touched.lock()
            && (number >= touched.newer.0 || touched.newer.0 == NOWHERE)
        {
            touched.older = std::mem::replace(&mut touched.newer, (saved, Periods::new()));
        }
    }

    /// The queue must have been saved.
    pub fn snapshot(&self) -> Result<ArchiveSnapshot> {
        let (mut since, mut periods) = (NOWHERE, Periods::new());
        if let Some(Touched { older, newer }) = &*self.archive.touched.lock() {
            (since, periods) = (older.0, older.1.clone());
            newer.1.iter().for_each(|(key, period)| widen(&mut periods, key.clone(), period.clone()));
        }
        let left = periods.into_iter().map(|((symbol, interval, _), period)| (symbol, interval, period)).collect();
        Ok(ArchiveSnapshot { db: self.archive.store.pin(&self.db)?, since, left })
    }

    /// Every symbol's newest bars.
    pub fn all_latest_bars(&self) -> Result<Vec<(Symbol, LatestBars)>> {
        let days = Series::list(&self.db, 0, usize::MAX)?.into_iter().filter(|(.., of)| *of == Interval::Day);
        let latest_bars = |(_, symbol, _)| {
            let latest_bars = LatestBars::on(&SymbolBars::new(self.archive, &self.db, &symbol))?;
            Ok((symbol, latest_bars))
        };
        days.map(latest_bars).collect()
    }

    pub fn is_empty(&self) -> Result<bool> {
        self.db.query_row("SELECT NOT EXISTS (SELECT * FROM bars)", [], |row| row.get(0))
    }

    /// Empties the archive. It cannot be read again before [`Self::stand_at`].
    pub fn clear(&mut self) -> Result<()> {
        self.stand_at(Place::at(NOWHERE))?;
        self.db.execute_batch("DELETE FROM bars; DELETE FROM series; DELETE FROM removed;")
    }

    pub fn adopt(&mut self, excerpts: impl IntoIterator<Item = Excerpt>) -> Result<()> {
        let tx = self.db.transaction()?;
        tables::adopt(&tx, excerpts)?;
        tx.commit()
    }

    /// Declares the tables to be those after the entry at `place`, and forgets the queue.
    pub fn stand_at(&mut self, place: Place) -> Result<()> {
        let tx = self.db.transaction()?;
        place.write(&tx)?;
        tx.commit()?;
        *self.archive.queue.lock() = ArchiveQueue::new(place);
        *self.archive.touched.lock() = Some(Touched::since(place.number));
        Ok(())
    }
}
