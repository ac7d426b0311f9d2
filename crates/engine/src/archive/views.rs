//! The views that other programs read, and the factors that they multiply by.
//!
//! SQL has no decimals. A figure that no split touches is passed through as it is, and any other is computed in
//! floating point and written with the digits that are sure.

use rusqlite::{Connection, Result, params};
use rust_decimal::prelude::ToPrimitive;
use tickwire_fold::ChangedAdjustments;
use tickwire_model::{Adjustments, Basis, Factor};

/// A row stands for the bars of one view whose `basis` and `time` are at most its own, and above those of the rows
/// before it. A price is multiplied by `old` and divided by `new`, and a volume the other way round.
const TABLE: &str = "CREATE TABLE factors (
    view TEXT NOT NULL, symbol TEXT NOT NULL, basis INTEGER NOT NULL, time INTEGER NOT NULL,
    new REAL NOT NULL, old REAL NOT NULL, price_digits INTEGER NOT NULL, volume_digits INTEGER NOT NULL,
    UNIQUE (view, symbol, basis, time)
)";

const VIEWS: [(&str, Basis); 2] = [("candles", Basis::TODAY), ("candles_as_traded", Basis::Traded)];

/// In the table, where bars have NULL.
const UNSTATED: i64 = 0;
const TRADED: i64 = -1;

pub fn create(db: &Connection) -> Result<()> {
    db.execute_batch(TABLE)?;
    VIEWS.iter().try_for_each(|(name, _)| db.execute_batch(&view(name)))
}

fn view(name: &str) -> String {
    let prices = ["open", "high", "low", "close"].map(|column| {
        let text = text_of(&format!("b.{column} * old / new"), "price_digits");
        // As in the API, it keeps up to two of the places that it was given with.
        let places = |text: &str| format!("length({text}) - instr({text} || '.', '.')");
        let least = format!("min(2, {})", places(&format!("b.{column}")));
        let padded =
            format!("CASE WHEN {} < {least} THEN printf('%.*f', {least}, {text}) ELSE {text} END", places(&text));
        format!("CASE WHEN new IS old THEN b.{column} ELSE {padded} END AS {column}")
    });
    let (prices, volume) = (prices.join(", "), text_of("b.volume * new / old", "volume_digits"));
    format!(
        r#"DROP VIEW IF EXISTS {name};
        CREATE VIEW {name} AS SELECT s.symbol AS symbol, s."interval" AS "interval", b.time AS time, {prices},
            CASE WHEN new IS old OR b.volume IS NULL THEN b.volume ELSE {volume} END AS volume
        FROM series s JOIN bars b ON b.series = s.id
        LEFT JOIN factors f ON f.rowid = (
            SELECT rowid FROM factors n
            WHERE n.view = '{name}' AND n.symbol = s.symbol AND n.basis >= coalesce(b.basis, {UNSTATED}) AND n.time >= b.time
            ORDER BY n.basis, n.time LIMIT 1)
        WHERE NOT EXISTS (SELECT * FROM removed r WHERE r.series = s.id AND b.time >= r.since AND b.time < r.until)"#
    )
}

/// A number with so many digits, and with neither an exponent nor zeros at its end.
fn text_of(number: &str, digits: &str) -> String {
    // The exponent comes from printf, since SQLite's logarithm is not in every build.
    let places = format!("max(0, {digits} - 1 - substr(printf('%.14e', abs({number})), 18))");
    format!("rtrim(rtrim(printf('%#.*f', {places}, {number}), '0'), '.')")
}

pub fn save_factors(db: &Connection, changed: &ChangedAdjustments) -> Result<()> {
    if changed.is_whole {
        db.execute("DELETE FROM factors", [])?;
    }
    for (adjustments, symbol) in &changed.all {
        for (view, to) in VIEWS {
            db.prepare_cached("DELETE FROM factors WHERE view = ? AND symbol = ?")?.execute([view, symbol.as_str()])?;
            let mut insert = db.prepare_cached("INSERT INTO factors VALUES (?, ?, ?, ?, ?, ?, ?, ?)")?;
            for (basis, time, factor) in factors(adjustments, to) {
                let [new, old] = [factor.new, factor.old].map(|part| part.to_f64());
                let [price, volume] = [factor, factor.inverse()].map(|it| if it.divides_exactly() { 15 } else { 12 });
                insert.execute(params![view, symbol.as_str(), basis, time, new, old, price, volume])?;
            }
        }
    }
    Ok(())
}

/// Each with the last basis and the last epoch second that it holds for.
fn factors(adjustments: &Adjustments, to: Basis) -> Vec<(i64, i64, Factor)> {
    let splits = adjustments.all();
    if splits.is_empty() {
        return Vec::new();
    }
    let mut revisions: Vec<_> = splits.iter().filter_map(|split| split.applied?.checked_sub(1)).collect();
    revisions.retain(|revision| i64::from(*revision) > UNSTATED);
    revisions.push(u32::MAX);
    revisions.sort_unstable();
    revisions.dedup();
    let mut times: Vec<_> = splits.iter().map(|split| split.eve - 1).chain([i64::MAX - 1]).collect();
    times.dedup();

    let adjusted = revisions.into_iter().map(|revision| (revision.into(), Basis::Adjusted(revision)));
    let mut rows = Vec::new();
    for (number, basis) in [(TRADED, Basis::Traded), (UNSTATED, Basis::Unstated)].into_iter().chain(adjusted) {
        let all: Vec<_> = times.iter().map(|&time| (number, time, adjustments.factor(time, basis, to))).collect();
        rows.extend(all.chunk_by(|one, next| one.2 == next.2).filter_map(|run| run.last()));
    }
    rows
}
