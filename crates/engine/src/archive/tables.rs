//! The statements on the candles' tables.

use std::{borrow::Borrow, cell::Cell, ops::Range, sync::LazyLock};

use rusqlite::{Connection, OptionalExtension, Result, Row, params};
use tickwire_fold::{BarChange, Excerpt};
use tickwire_model::{Bar, Interval, Symbol};

use super::{
    columns::{bar, bind, parsed},
    removed,
};

const PUT: &str = "REPLACE INTO bars VALUES";
const ROW: &str = "(?1, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
const BOUND_COLUMNS: usize = 11;
const ROWS_AT_ONCE: usize = 32;

/// Which end of a period to read from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PeriodEnd {
    Oldest,
    Newest,
}

/// The bars of one symbol and interval.
#[derive(Clone)]
pub struct Series<'a> {
    pub db: &'a Connection,
    pub id: i64,
    interval: Interval,
    /// False spares the usual series a look at the removed periods.
    may_have_removed: Cell<bool>,
}

impl<'a> Series<'a> {
    pub fn find(db: &'a Connection, symbol: &Symbol, interval: Interval) -> Result<Option<Self>> {
        let sql = "SELECT id, id IN (SELECT series FROM removed) FROM series WHERE symbol = ? AND interval = ?";
        let read = |row: &Row<'_>| Ok(Self { db, id: row.get(0)?, interval, may_have_removed: Cell::new(row.get(1)?) });
        db.prepare_cached(sql)?.query_row([symbol.as_str(), interval.name()], read).optional()
    }

    pub fn find_or_add(db: &'a Connection, symbol: &Symbol, interval: Interval) -> Result<Self> {
        if let Some(series) = Self::find(db, symbol, interval)? {
            return Ok(series);
        }
        let mut add = db.prepare_cached("INSERT INTO series VALUES (NULL, ?, ?)")?;
        Ok(Self { db, id: add.insert([symbol.as_str(), interval.name()])?, interval, may_have_removed: false.into() })
    }

    /// Up to `most` of them, in the order of their ids, from the one after `id`.
    pub fn list(db: &'a Connection, id: i64, most: usize) -> Result<Vec<(Self, Symbol, Interval)>> {
        let mut list = db.prepare_cached("SELECT id, symbol, interval FROM series WHERE id > ? ORDER BY id LIMIT ?")?;
        let read = |row: &Row<'_>| {
            let interval = parsed(row, 2, Interval::parse)?;
            Ok((
                Self { db, id: row.get(0)?, interval, may_have_removed: true.into() },
                parsed(row, 1, Symbol::parse)?,
                interval,
            ))
        };
        list.query_map((id, limit(most)), read)?.collect()
    }

    /// Up to `most` bars from one end of a period, oldest first.
    pub fn read(&self, period: &Range<i64>, end: PeriodEnd, most: usize) -> Result<Vec<Bar>> {
        let mut select = self.db.prepare_cached(match end {
            PeriodEnd::Oldest => "SELECT * FROM bars WHERE series = ? AND time >= ? AND time < ? ORDER BY time",
            PeriodEnd::Newest => "SELECT * FROM bars WHERE series = ? AND time >= ? AND time < ? ORDER BY time DESC",
        })?;
        let (mut parts, mut bars) = (self.without_removed(period)?, Vec::new());
        if end == PeriodEnd::Newest {
            parts.reverse();
        }
        for part in parts {
            let rows = select.query_map([self.id, part.start, part.end], |row| bar(row, self.interval))?;
            for bar in rows.take(most - bars.len()) {
                bars.push(bar?);
            }
        }
        if end == PeriodEnd::Newest {
            bars.reverse();
        }
        Ok(bars)
    }

    fn without_removed(&self, period: &Range<i64>) -> Result<Vec<Range<i64>>> {
        let gaps = if self.may_have_removed.get() { removed::periods(self.db, self.id)? } else { Vec::new() };
        Ok(removed::outside(period, &gaps))
    }

    /// How many of the oldest `most` bars of a period there are, and the start of the last of those.
    pub fn count(&self, period: &Range<i64>, most: usize) -> Result<(usize, Option<i64>)> {
        let sql = "SELECT count(*), max(time) FROM
                   (SELECT time FROM bars WHERE series = ? AND time >= ? AND time < ? ORDER BY time LIMIT ?)";
        let (mut select, mut count, mut last) = (self.db.prepare_cached(sql)?, 0, None);
        for part in self.without_removed(period)? {
            let read = |row: &Row<'_>| Ok((row.get::<_, i64>(0)?, row.get::<_, Option<i64>>(1)?));
            let (more, newest) = select.query_row([self.id, part.start, part.end, limit(most - count)], read)?;
            (count, last) = (count + more as usize, newest.or(last));
        }
        Ok((count, last))
    }

    pub fn put(&self, bars: &[impl Borrow<Bar>]) -> Result<()> {
        // A statement for many rows keeps its place in the table, and is reset less often.
        static MANY: LazyLock<String> = LazyLock::new(|| format!("{PUT} {}", [ROW; ROWS_AT_ONCE].join(",")));
        static ONE: LazyLock<String> = LazyLock::new(|| format!("{PUT} {ROW}"));
        if self.may_have_removed.get() {
            removed::make_room(self.db, self.id, &bars.iter().map(|bar| bar.borrow().start).collect::<Vec<_>>())?;
        }
        let (many, rest) = bars.split_at(bars.len() - bars.len() % ROWS_AT_ONCE);
        for (sql, bars, at_once) in [(&MANY, many, ROWS_AT_ONCE), (&ONE, rest, 1)] {
            if bars.is_empty() {
                continue;
            }
            let mut put = self.db.prepare_cached(sql)?;
            put.raw_bind_parameter(1, self.id)?;
            for rows in bars.chunks(at_once) {
                (2..)
                    .step_by(BOUND_COLUMNS)
                    .zip(rows)
                    .try_for_each(|(first, bar)| bind(&mut put, first, self.interval, bar.borrow()))?;
                put.raw_execute()?;
            }
        }
        Ok(())
    }

    /// Takes about as long however many there are. Returns how many there were, but stops counting in a long run.
    pub fn remove(&self, period: &Range<i64>) -> Result<usize> {
        let (count, _) = self.count(period, removed::ROWS_AT_ONCE)?;
        if removed::start_after(self.db, self.id, period, removed::ROWS_AT_ONCE)?.is_none() {
            self.delete(period)?;
        } else {
            removed::add(self.db, self.id, period)?;
            self.may_have_removed.set(true);
        }
        Ok(count)
    }

    /// Frees their room at once. Returns how many rows went.
    pub fn delete(&self, period: &Range<i64>) -> Result<usize> {
        let mut remove = self.db.prepare_cached("DELETE FROM bars WHERE series = ? AND time >= ? AND time < ?")?;
        remove.execute(params![self.id, period.start, period.end])
    }

    pub fn change(&self, change: &BarChange) -> Result<()> {
        match change {
            BarChange::Closed(bar) => self.put(&[bar]),
            BarChange::Pruned(_) => self.remove(&change.period()).map(drop),
            _ => self.put(change.applied_to(self.read(&change.period(), PeriodEnd::Oldest, 1)?.pop()).as_slice()),
        }
    }
}

/// Makes each excerpt's period hold exactly its bars.
pub fn adopt(db: &Connection, excerpts: impl IntoIterator<Item = Excerpt>) -> Result<()> {
    excerpts.into_iter().try_for_each(|Excerpt { symbol, interval, period, bars }| {
        let series = Series::find_or_add(db, &symbol, interval)?;
        series.delete(&period)?;
        series.put(&bars)
    })
}

fn limit(most: usize) -> i64 {
    i64::try_from(most).unwrap_or(i64::MAX)
}
