//! The candles' tables, and the statements on them.

use std::{borrow::Borrow, ops::Range, sync::LazyLock};

use rusqlite::{Connection, OptionalExtension, Result, Row, params};
use tickwire_fold::{BarChange, Excerpt};
use tickwire_model::{Bar, Interval, Symbol};

use super::columns::{bar, bind, parsed};

const SCHEMA: &str = r#"
    CREATE TABLE series (
        id INTEGER PRIMARY KEY, symbol TEXT NOT NULL, "interval" TEXT NOT NULL, UNIQUE (symbol, "interval")
    );
    CREATE TABLE bars (
        series INTEGER NOT NULL, time INTEGER NOT NULL,
        open TEXT NOT NULL, high TEXT NOT NULL, low TEXT NOT NULL, close TEXT NOT NULL, volume TEXT,
        -- Nanoseconds from `time` to the first and last trade, and seconds for which a given close stands.
        first INTEGER NOT NULL, last INTEGER NOT NULL, until INTEGER,
        -- NULL if all trades were regular, and empty if none was. Otherwise the prices that the candle does not show.
        other TEXT,
        PRIMARY KEY (series, time)
    ) WITHOUT ROWID;
    CREATE VIEW candles AS
        SELECT symbol, "interval", time, open, high, low, close, volume FROM series JOIN bars ON series = id;"#;

const PUT: &str = "REPLACE INTO bars VALUES";
const ROW: &str = "(?1, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
const BOUND_COLUMNS: usize = 10;
const ROWS_AT_ONCE: usize = 32;

/// Which end of a period to read from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PeriodEnd {
    Oldest,
    Newest,
}

pub fn create(db: &Connection) -> Result<()> {
    db.execute_batch(SCHEMA)
}

/// The bars of one symbol and interval.
#[derive(Clone, Copy)]
pub struct Series<'a> {
    pub db: &'a Connection,
    pub id: i64,
    interval: Interval,
}

impl<'a> Series<'a> {
    pub fn find(db: &'a Connection, symbol: &Symbol, interval: Interval) -> Result<Option<Self>> {
        let mut find = db.prepare_cached("SELECT id FROM series WHERE symbol = ? AND interval = ?")?;
        find.query_row([symbol.as_str(), interval.name()], |row| Ok(Self { db, id: row.get(0)?, interval })).optional()
    }

    pub fn find_or_add(db: &'a Connection, symbol: &Symbol, interval: Interval) -> Result<Self> {
        if let Some(series) = Self::find(db, symbol, interval)? {
            return Ok(series);
        }
        let mut add = db.prepare_cached("INSERT INTO series VALUES (NULL, ?, ?)")?;
        Ok(Self { db, id: add.insert([symbol.as_str(), interval.name()])?, interval })
    }

    /// Up to `most` of them, in the order of their ids, from the one after `id`.
    pub fn list(db: &'a Connection, id: i64, most: usize) -> Result<Vec<(Self, Symbol, Interval)>> {
        let mut list = db.prepare_cached("SELECT id, symbol, interval FROM series WHERE id > ? ORDER BY id LIMIT ?")?;
        let read = |row: &Row<'_>| {
            let interval = parsed(row, 2, Interval::parse)?;
            Ok((Self { db, id: row.get(0)?, interval }, parsed(row, 1, Symbol::parse)?, interval))
        };
        list.query_map((id, limit(most)), read)?.collect()
    }

    /// Up to `most` bars from one end of a period, oldest first.
    pub fn read(self, period: &Range<i64>, end: PeriodEnd, most: usize) -> Result<Vec<Bar>> {
        let mut select = self.db.prepare_cached(match end {
            PeriodEnd::Oldest => "SELECT * FROM bars WHERE series = ? AND time >= ? AND time < ? ORDER BY time",
            PeriodEnd::Newest => "SELECT * FROM bars WHERE series = ? AND time >= ? AND time < ? ORDER BY time DESC",
        })?;
        let rows = select.query_map([self.id, period.start, period.end], |row| bar(row, self.interval))?;
        let mut bars = rows.take(most).collect::<Result<Vec<_>>>()?;
        if end == PeriodEnd::Newest {
            bars.reverse();
        }
        Ok(bars)
    }

    /// How many of the oldest `most` bars start before a second, and the start of the last of those.
    pub fn count_before(self, before: i64, most: usize) -> Result<(usize, Option<i64>)> {
        let sql = "SELECT count(*), max(time) FROM
                   (SELECT time FROM bars WHERE series = ? AND time < ? ORDER BY time LIMIT ?)";
        let read = |row: &Row<'_>| Ok((row.get::<_, i64>(0)? as usize, row.get(1)?));
        self.db.prepare_cached(sql)?.query_row([self.id, before, limit(most)], read)
    }

    pub fn put(self, bars: &[impl Borrow<Bar>]) -> Result<()> {
        // A statement for many rows keeps its place in the table, and is reset less often.
        static MANY: LazyLock<String> = LazyLock::new(|| format!("{PUT} {}", [ROW; ROWS_AT_ONCE].join(",")));
        static ONE: LazyLock<String> = LazyLock::new(|| format!("{PUT} {ROW}"));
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

    /// Returns how many there were.
    pub fn remove(self, period: &Range<i64>) -> Result<usize> {
        let mut remove = self.db.prepare_cached("DELETE FROM bars WHERE series = ? AND time >= ? AND time < ?")?;
        remove.execute(params![self.id, period.start, period.end])
    }

    pub fn change(self, change: &BarChange) -> Result<()> {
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
        series.remove(&period)?;
        series.put(&bars)
    })
}

fn limit(most: usize) -> i64 {
    i64::try_from(most).unwrap_or(i64::MAX)
}
