//! Saving the queue, and carrying out edits.

use std::{ops::Range, sync::Arc};

use parking_lot::MutexGuard;
use rusqlite::{Connection, Result};
use tickwire_fold::BarStore;
use tickwire_model::{Bar, Interval, Symbol};

use super::{Archive, PeriodEnd, queue::QueuedChanges, tables::Series};
use crate::store::{self, Place};

/// Symbols with their open bars, by interval.
pub type OpenBars = Vec<(Symbol, [Option<Bar>; 4])>;

pub struct ArchiveWriter<'a> {
    pub(super) archive: &'a Archive,
    pub(super) db: MutexGuard<'a, Connection>,
}

/// The work of all entries up to one.
pub struct Batch {
    place: Place,
    changes: Arc<QueuedChanges>,
    open: OpenBars,
}

impl Batch {
    pub fn place(&self) -> Place {
        self.place
    }
}

impl Archive {
    /// It comes before the fold's lock.
    pub fn writer(&self) -> ArchiveWriter<'_> {
        ArchiveWriter { archive: self, db: self.store.writer() }
    }
}

impl ArchiveWriter<'_> {
    pub fn db(&self) -> &Connection {
        &self.db
    }

    /// Call it with the fold held still. None while the fold is behind the tables, whose bars are then newer.
    pub fn collect(&self, open: impl FnOnce() -> OpenBars) -> Option<Batch> {
        if self.archive.is_ahead() {
            return None;
        }
        let (open, mut queue) = (open(), self.archive.queue.lock());
        Some(Batch { place: queue.place(), changes: queue.seal(), open })
    }

    /// After a failure the changes stay queued, and the open bars are the caller's to offer again.
    /// `also` runs in the same transaction.
    pub fn save(&mut self, batch: &Batch, also: impl FnOnce(&Connection) -> Result<()>) -> Result<()> {
        let saved = self.write(batch, also);
        if saved.is_ok() {
            self.archive.queue.lock().confirm(batch.place);
        }
        *self.archive.failure.lock() = saved.as_ref().err().map(store::unwritable);
        saved
    }

    fn write(
        &mut self,
        Batch { place, changes, open }: &Batch,
        also: impl FnOnce(&Connection) -> Result<()>,
    ) -> Result<()> {
        let (archive, tx) = (self.archive, self.db.transaction()?);
        for (symbol, changes) in changes.iter() {
            let mut bars = SymbolBars::new(archive, &tx, symbol);
            for (_, interval, change) in changes {
                bars.touch(*interval, change.period())?.change(change)?;
            }
        }
        for (symbol, bars) in open {
            SymbolBars::new(archive, &tx, symbol).put_open(bars)?;
        }
        also(&tx)?;
        place.write(&tx)?;
        tx.commit()
    }

    /// Runs `edit` as the entry at `place`, or else the next, all or nothing. The queue must have been saved.
    pub fn edit<T>(
        &mut self,
        place: Option<Place>,
        symbol: &Symbol,
        edit: impl FnOnce(&mut SymbolBars<'_>) -> Result<T>,
    ) -> Result<T> {
        let place = place.unwrap_or_else(|| self.archive.queue.lock().next_place());
        let tx = self.db.transaction()?;
        let result = edit(&mut SymbolBars::new(self.archive, &tx, symbol))?;
        place.write(&tx)?;
        tx.commit()?;
        self.archive.queue.lock().confirm(place);
        Ok(result)
    }
}

/// One symbol's bars, within a transaction.
pub struct SymbolBars<'a> {
    archive: &'a Archive,
    db: &'a Connection,
    symbol: &'a Symbol,
    series: [Option<Series<'a>>; 4],
}

impl<'a> SymbolBars<'a> {
    pub(super) fn new(archive: &'a Archive, db: &'a Connection, symbol: &'a Symbol) -> Self {
        Self { archive, db, symbol, series: Default::default() }
    }

    pub fn db(&self) -> &Connection {
        self.db
    }

    /// Before an edit. It may leave a newer bar open, and then no checkpoint holds these: a cluster has to hear of them.
    pub fn put_open_for_edit(&mut self, open: &[Option<Bar>; 4]) -> Result<()> {
        Interval::ALL.into_iter().zip(open).try_for_each(|(interval, bar)| self.put(interval, bar.as_ref().as_slice()))
    }

    /// Checkpoints hold these too, so a cluster need not hear of them.
    fn put_open(&mut self, open: &[Option<Bar>; 4]) -> Result<()> {
        for (interval, bar) in Interval::ALL.into_iter().zip(open) {
            if let Some(bar) = bar {
                self.for_writing(interval, bar.start)?.put(&[bar])?;
            }
        }
        Ok(())
    }

    fn touch(&mut self, interval: Interval, period: Range<i64>) -> Result<&Series<'a>> {
        let last = period.end.saturating_sub(1);
        if let Some(touched) = &mut *self.archive.touched.lock() {
            touched.add(self.symbol, interval, period);
        }
        self.for_writing(interval, last)
    }

    fn for_writing(&mut self, interval: Interval, start: i64) -> Result<&Series<'a>> {
        let oldest = &mut self.archive.oldest_written.lock()[interval as usize];
        *oldest = start.min(*oldest);
        match &mut self.series[interval as usize] {
            Some(series) => Ok(series),
            empty => Ok(empty.insert(Series::find_or_add(self.db, self.symbol, interval)?)),
        }
    }

    fn for_reading(&self, interval: Interval) -> Result<Option<Series<'a>>> {
        self.series[interval as usize]
            .clone()
            .map_or_else(|| Series::find(self.db, self.symbol, interval), |known| Ok(Some(known)))
    }
}

impl BarStore for SymbolBars<'_> {
    type Error = rusqlite::Error;

    fn oldest(&self, interval: Interval, period: Range<i64>, count: usize) -> Result<Vec<Bar>> {
        self.for_reading(interval)?.map_or(Ok(Vec::new()), |series| series.read(&period, PeriodEnd::Oldest, count))
    }

    fn newest(&self, interval: Interval, period: Range<i64>, count: usize) -> Result<Vec<Bar>> {
        self.for_reading(interval)?.map_or(Ok(Vec::new()), |series| series.read(&period, PeriodEnd::Newest, count))
    }

    fn put(&mut self, interval: Interval, bars: &[&Bar]) -> Result<()> {
        let Some((first, last)) = bars.first().zip(bars.last()) else { return Ok(()) };
        self.for_writing(interval, first.start)?;
        self.touch(interval, first.start..last.start + 1)?.put(bars)
    }

    fn remove(&mut self, interval: Interval, period: Range<i64>) -> Result<usize> {
        if period.is_empty() || self.for_reading(interval)?.is_none() {
            return Ok(0);
        }
        self.touch(interval, period.clone())?.remove(&period)
    }
}
