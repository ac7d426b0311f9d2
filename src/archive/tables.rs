//! The candles' tables, and the statements on them.

use std::{borrow::Borrow, ops::Range, sync::LazyLock};

use rusqlite::{Connection, OptionalExtension, Result, Row, Statement, params, types::Type};
use rust_decimal::Decimal;

use crate::model::{Bar, Change, Excerpt, Interval, Span, Symbol, decimal, time};

const SCHEMA: &str = r#"
    CREATE TABLE series (
        id INTEGER PRIMARY KEY, symbol TEXT NOT NULL, "interval" TEXT NOT NULL, UNIQUE (symbol, "interval")
    );
    CREATE TABLE bars (
        series INTEGER NOT NULL, time INTEGER NOT NULL,
        open TEXT NOT NULL, high TEXT NOT NULL, low TEXT NOT NULL, close TEXT NOT NULL, volume TEXT,
        -- Nanoseconds from `time` to the first and last trade, and seconds for which a given close stands.
        first INTEGER NOT NULL, last INTEGER NOT NULL, until INTEGER,
        PRIMARY KEY (series, time)
    ) WITHOUT ROWID;
    CREATE VIEW candles AS
        SELECT symbol, "interval", time, open, high, low, close, volume FROM series JOIN bars ON series = id;"#;

const PUT: &str = "REPLACE INTO bars VALUES";
const ROW: &str = "(?1, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
const BOUND_COLUMNS: usize = 9;
const ROWS_AT_ONCE: usize = 32;

/// Which end of a period to read from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum End {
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
}

impl<'a> Series<'a> {
    pub fn find(db: &'a Connection, symbol: &Symbol, interval: Interval) -> Result<Option<Self>> {
        let mut find = db.prepare_cached("SELECT id FROM series WHERE symbol = ? AND interval = ?")?;
        find.query_row([symbol.as_str(), interval.name()], |row| Ok(Self { db, id: row.get(0)? })).optional()
    }

    pub fn find_or_add(db: &'a Connection, symbol: &Symbol, interval: Interval) -> Result<Self> {
        if let Some(series) = Self::find(db, symbol, interval)? {
            return Ok(series);
        }
        let mut add = db.prepare_cached("INSERT INTO series VALUES (NULL, ?, ?)")?;
        Ok(Self { db, id: add.insert([symbol.as_str(), interval.name()])? })
    }

    /// Up to `most` of them, in the order of their ids, from the one after `id`.
    pub fn list(db: &'a Connection, id: i64, most: usize) -> Result<Vec<(Self, Symbol, Interval)>> {
        let mut list = db.prepare_cached("SELECT id, symbol, interval FROM series WHERE id > ? ORDER BY id LIMIT ?")?;
        let read = |row: &Row<'_>| {
            Ok((Self { db, id: row.get(0)? }, parsed(row, 1, Symbol::parse)?, parsed(row, 2, Interval::parse)?))
        };
        list.query_map((id, limit(most)), read)?.collect()
    }

    /// Up to `most` bars from one end of a period, oldest first.
    pub fn read(self, period: &Range<i64>, end: End, most: usize) -> Result<Vec<Bar>> {
        let mut select = self.db.prepare_cached(match end {
            End::Oldest => "SELECT * FROM bars WHERE series = ? AND time >= ? AND time < ? ORDER BY time",
            End::Newest => "SELECT * FROM bars WHERE series = ? AND time >= ? AND time < ? ORDER BY time DESC",
        })?;
        let rows = select.query_map([self.id, period.start, period.end], bar)?;
        let mut bars = rows.take(most).collect::<Result<Vec<_>>>()?;
        if end == End::Newest {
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
                    .try_for_each(|(first, bar)| bind(&mut put, first, bar.borrow()))?;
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

    pub fn change(self, change: &Change) -> Result<()> {
        match change {
            Change::Closed(bar) => self.put(&[bar]),
            Change::Pruned(_) => self.remove(&change.period()).map(drop),
            _ => self.put(change.applied_to(self.read(&change.period(), End::Oldest, 1)?.pop()).as_slice()),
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

fn bind(put: &mut Statement<'_>, first: usize, Bar { start, prices, volume, until }: &Bar) -> Result<()> {
    put.raw_bind_parameter(first, start)?;
    let figures = [Some(prices.open), Some(prices.high), Some(prices.low), Some(prices.close), *volume];
    for (figure, place) in figures.iter().zip(first + 1..) {
        match figure {
            Some(figure) => decimal::with_text(figure, |text| put.raw_bind_parameter(place, text))?,
            None => put.raw_bind_parameter(place, None::<&str>)?,
        }
    }
    put.raw_bind_parameter(first + 6, time::nanoseconds_since(*start, prices.first))?;
    put.raw_bind_parameter(first + 7, time::nanoseconds_since(*start, prices.last))?;
    put.raw_bind_parameter(first + 8, until.map(|until| until - start))
}

fn bar(row: &Row<'_>) -> Result<Bar> {
    let start = row.get(1)?;
    let figure = |column| -> Result<Decimal> { parsed(row, column, decimal::parse) };
    let instant = |column| row.get(column).map(|offset| time::nanoseconds_after(start, offset));
    let (open, high, low, close) = (figure(2)?, figure(3)?, figure(4)?, figure(5)?);
    Ok(Bar {
        start,
        prices: Span { open, high, low, close, first: instant(7)?, last: instant(8)? },
        volume: (row.get_ref(6)?.data_type() != Type::Null).then(|| figure(6)).transpose()?,
        until: row.get::<_, Option<i64>>(9)?.map(|seconds| start.saturating_add(seconds)),
    })
}

fn parsed<T>(row: &Row<'_>, column: usize, parse: fn(&str) -> std::result::Result<T, String>) -> Result<T> {
    let text = row.get_ref(column)?.as_str().map_err(|error| error.to_string());
    text.and_then(parse).map_err(|cause| rusqlite::Error::FromSqlConversionFailure(column, Type::Text, cause.into()))
}
