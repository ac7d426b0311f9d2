//! Long runs of bars that have been removed, and are still in the table.
//!
//! Deleting a million rows would hold up every publisher. So an edit only notes their period, which hides them from
//! all readers at once, and a sweep deletes them a few at a time.

use std::ops::Range;

use rusqlite::{Connection, OptionalExtension, Result, Row};

/// The most rows that are deleted in one transaction.
pub const ROWS_AT_ONCE: usize = 2_000;

/// Of one series, by their starts. They may overlap.
pub fn periods(db: &Connection, series: i64) -> Result<Vec<Range<i64>>> {
    let mut select = db.prepare_cached("SELECT since, until FROM removed WHERE series = ? ORDER BY since")?;
    select.query_map([series], |row| Ok(row.get(0)?..row.get(1)?))?.collect()
}

/// What is left of a period without the removed ones, in order.
pub fn outside(period: &Range<i64>, removed: &[Range<i64>]) -> Vec<Range<i64>> {
    let (mut parts, mut from) = (Vec::new(), period.start);
    for gap in removed {
        parts.push(from..gap.start.min(period.end));
        from = from.max(gap.end);
    }
    parts.push(from..period.end);
    parts.retain(|part| !part.is_empty());
    parts
}

/// Hides the rows of a period. The note reaches no further than they do, so that new bars seldom fall in it.
pub fn add(db: &Connection, series: i64, period: &Range<i64>) -> Result<()> {
    let sql = "INSERT OR IGNORE INTO removed VALUES (?1,
               (SELECT min(time) FROM bars WHERE series = ?1 AND time >= ?2 AND time < ?3),
               (SELECT max(time) FROM bars WHERE series = ?1 AND time >= ?2 AND time < ?3) + 1)";
    // A period without rows gives nulls, and is ignored.
    db.prepare_cached(sql)?.execute([series, period.start, period.end]).map(drop)
}

/// Takes the places of bars that are about to be written out of the removed periods. `starts` are in order.
pub fn make_room(db: &Connection, series: i64, starts: &[i64]) -> Result<()> {
    for period in periods(db, series)? {
        let places = starts.iter().filter(|start| period.contains(start)).map(|&start| start..start + 1);
        let places: Vec<_> = places.collect();
        if !places.is_empty() {
            forget(db, series, &period)?;
            outside(&period, &places).iter().try_for_each(|part| add(db, series, part))?;
        }
    }
    Ok(())
}

fn forget(db: &Connection, series: i64, period: &Range<i64>) -> Result<()> {
    let mut delete = db.prepare_cached("DELETE FROM removed WHERE series = ? AND since = ? AND until = ?")?;
    delete.execute([series, period.start, period.end]).map(drop)
}

/// Deletes some of the hidden rows. False if there were none.
pub fn sweep(db: &Connection) -> Result<bool> {
    let read = |row: &Row<'_>| Ok((row.get(0)?, row.get(1)?..row.get(2)?));
    let first = db.prepare_cached("SELECT series, since, until FROM removed LIMIT 1")?.query_row([], read);
    let Some((series, period)) = first.optional()? else { return Ok(false) };
    let cut = start_after(db, series, &period, ROWS_AT_ONCE)?.unwrap_or(period.end);
    let mut delete = db.prepare_cached("DELETE FROM bars WHERE series = ? AND time >= ? AND time < ?")?;
    delete.execute([series, period.start, cut])?;
    forget(db, series, &period)?;
    add(db, series, &(cut..period.end))?;
    Ok(true)
}

/// The start of the row that follows the first `count` of a period, hidden or not.
pub fn start_after(db: &Connection, series: i64, period: &Range<i64>, count: usize) -> Result<Option<i64>> {
    let sql = "SELECT time FROM bars WHERE series = ? AND time >= ? AND time < ? ORDER BY time LIMIT 1 OFFSET ?";
    db.prepare_cached(sql)?.query_row([series, period.start, period.end, count as i64], |row| row.get(0)).optional()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use tickwire_model::{Bar, Interval, Span, time};

    use super::*;
    use crate::archive::{self, PeriodEnd, Series};

    #[test]
    fn hidden_rows_are_gone_for_every_reader_whatever_is_written_among_them() {
        let (db, mut random) = (Connection::open_in_memory().unwrap(), fastrand::Rng::with_seed(1));
        archive::create(&db).unwrap();
        let series = Series::find_or_add(&db, &"A".parse().unwrap(), Interval::Minute).unwrap();
        let (mut plain, mut sweeps) = (BTreeMap::new(), 0);
        for step in 0..80 {
            let [one, other] = [(); 2].map(|()| random.i64(0..9000));
            let period = one.min(other)..one.max(other);
            match random.u8(..4) {
                0 => {
                    series.remove(&period).unwrap();
                    plain.retain(|start, _| !period.contains(start));
                }
                1 => sweeps += usize::from(sweep(&db).unwrap()),
                _ => {
                    let bar = |start| Bar::new(start, Span::flat(step.into(), time::at_second(start)), None);
                    let bars: Vec<_> = period.step_by(random.choice([1, 1, 500]).unwrap()).map(bar).collect();
                    series.put(&bars).unwrap();
                    plain.extend(bars.into_iter().map(|bar| (bar.start, bar)));
                }
            }
            let mut newest: Vec<_> = plain.range(..one).rev().take(300).map(|(_, bar)| bar.clone()).collect();
            newest.reverse();
            assert_eq!(series.read(&(0..one), PeriodEnd::Newest, 300).unwrap(), newest);
            let in_view: i64 = db.query_row("SELECT count(*) FROM candles", [], |row| row.get(0)).unwrap();
            assert_eq!(in_view as usize, plain.len());
        }
        while sweep(&db).unwrap() {}
        let rows: i64 = db.query_row("SELECT count(*) FROM bars", [], |row| row.get(0)).unwrap();
        assert!(sweeps > 0 && rows as usize == plain.len());
    }
}
