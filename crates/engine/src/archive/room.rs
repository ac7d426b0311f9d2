//! Finding the candles that have to go: for want of memory, or for their age.

use parking_lot::MutexGuard;
use rusqlite::{Connection, Result};
use tickwire_model::{Interval, Symbol, time::ALL_TIME};

use super::{Archive, ArchiveWriter, PeriodEnd, removed, tables::Series};

/// What the candles may take where there is no store.
pub const MEMORY_BYTES: u64 = 256 << 20;
/// An interval gives way for as long as it has more than one in so many of all candles.
const SPARED_SHARE: usize = 16;
/// The most series that one search for old candles looks at, and the most candles that it names.
const SEARCHED_SERIES: usize = 1000;
const PRUNED_CANDLES: usize = 20_000;

/// Series, each with the epoch second before which its candles go.
type Cuts = Vec<(Symbol, Interval, i64)>;

impl ArchiveWriter<'_> {
    /// Deletes a few of the bars that were removed in long runs. False once there are none.
    pub fn sweep(mut self) -> Result<bool> {
        let tx = self.db.transaction()?;
        let has_swept = removed::sweep(&tx)?;
        tx.commit()?;
        // The log may be waiting for it.
        MutexGuard::unlock_fair(self.db);
        Ok(has_swept)
    }

    /// Drops the oldest candles of the longest series, shortest intervals first, until the rest fit.
    pub fn shrink_to(&mut self, bytes: u64) -> Result<()> {
        while used_bytes(&self.db)? > bytes {
            let tx = self.db.transaction()?;
            let has_freed_any = removed::sweep(&tx)? || drop_a_share(&tx)? > 0;
            tx.commit()?;
            if !has_freed_any {
                break;
            }
        }
        Ok(())
    }
}

fn used_bytes(db: &Connection) -> Result<u64> {
    let pragma = |name| db.pragma_query_value(None, name, |row| row.get(0).map(|count: u32| u64::from(count)));
    Ok((pragma("page_count")? - pragma("freelist_count")?) * pragma("page_size")?)
}

fn drop_a_share(db: &Connection) -> Result<usize> {
    let mut lengths: [Vec<(Series<'_>, usize)>; 4] = Default::default();
    for (series, _, interval) in Series::list(db, 0, usize::MAX)? {
        // The newest is open, and would only come back.
        let length = series.count(&ALL_TIME, usize::MAX)?.0.saturating_sub(1);
        lengths[interval as usize].push((series, length));
    }
    let over = |lengths: &[(Series<'_>, usize)], level: usize| -> usize {
        lengths.iter().map(|(_, length)| length.saturating_sub(level)).sum()
    };
    let share = lengths.iter().map(|lengths| over(lengths, 0)).sum::<usize>() / SPARED_SHARE;
    let Some(lengths) = lengths.iter().find(|lengths| over(lengths, 0) > share) else { return Ok(0) };

    // The greatest length to which cutting all series frees the share.
    let (mut level, mut too_long) = (0, lengths.iter().map(|(_, length)| *length).max().unwrap_or_default());
    while level + 1 < too_long {
        let middle = level.midpoint(too_long);
        (level, too_long) = if over(lengths, middle) > share { (middle, too_long) } else { (level, middle) };
    }
    let mut dropped = 0;
    for (series, length) in lengths.iter().filter(|(_, length)| *length > level) {
        if let (_, Some(last)) = series.count(&ALL_TIME, length - level)? {
            dropped += series.delete(&(i64::MIN..last + 1))?;
        }
    }
    Ok(dropped)
}

impl Archive {
    /// Whether a candle from before its interval's limit was written since the last call.
    pub fn took_older_than(&self, limits: [i64; 4]) -> bool {
        let oldest = std::mem::replace(&mut *self.oldest_written.lock(), [i64::MAX; 4]);
        oldest.into_iter().zip(limits).any(|(oldest, limit)| oldest < limit)
    }

    /// Some of the candles from before their interval's limit, among the series after `cursor`, which it moves.
    /// None once it has been through all.
    pub fn overdue(&self, limits: [i64; 4], cursor: &mut i64) -> Result<Option<Cuts>> {
        self.store.read(|db| {
            let (listed, mut cuts, mut room) =
                (Series::list(db, *cursor, SEARCHED_SERIES)?, Vec::new(), PRUNED_CANDLES);
            if listed.is_empty() {
                return Ok(None);
            }
            for (series, symbol, interval) in listed {
                let mut limit = limits[interval as usize];
                if interval == Interval::Day {
                    // The quote stands on the newest.
                    limit =
                        series.read(&ALL_TIME, PeriodEnd::Newest, 1)?.pop().map_or(limit, |day| day.start.min(limit));
                }
                let (count, last) = series.count(&(i64::MIN..limit), room)?;
                cuts.extend(last.map(|last| (symbol, interval, last + 1)));
                room -= count;
                if room == 0 {
                    break;
                }
                *cursor = series.id;
            }
            Ok(Some(cuts))
        })
    }
}
