//! What the columns of a file without a header hold, judged by their values.

use rust_decimal::Decimal;

use super::{
    clock::{Clock, is_time_of_day},
    headings::{Meaning, Role},
    number,
    table::Row,
};

const NOT_SYMBOLS: [&str; 8] = ["TRUE", "FALSE", "BUY", "SELL", "B", "S", "BID", "ASK"];

pub fn columns(rows: &[Row], clock: &Clock, notes: &mut Vec<String>) -> Result<Vec<Option<Meaning>>, String> {
    let width = rows[0].len();
    let rows: Vec<_> = rows.iter().filter(|row| row.len() == width).collect();
    let all = |column: usize, test: &dyn Fn(&str) -> bool| rows.iter().all(|row| test(row.cell(column)));

    // An id of ten digits reads as epoch seconds too, so a longer time is the likelier one.
    let times = (0..width)
        .filter(|&column| all(column, &|cell| clock.reads(cell, "") && (cell.len() >= 8 || !number::is_number(cell))));
    let likelihood = |&column: &usize| {
        Some(rows[0].cell(column)).filter(|cell| number::is_number(cell) && cell.len() > 8).map_or(99, str::len)
    };
    let time = times.rev().max_by_key(likelihood).ok_or("no column holds times")?;
    let packed = |cell: &str| cell.len() == 6 && rows[0].cell(time).len() == 8;
    let has_time_of_day = all(time + 1, &|cell| (cell.contains(':') || packed(cell)) && is_time_of_day(cell));
    let mut found =
        if has_time_of_day { vec![(Role::Date, time), (Role::Time, time + 1)] } else { vec![(Role::Time, time)] };

    let free = (0..width).filter(|column| found.iter().all(|(_, taken)| taken != column));
    let is_symbol = |cell: &str| {
        cell.contains(char::is_alphabetic) && !number::is_number(cell) && !NOT_SYMBOLS.contains(&&*cell.to_uppercase())
    };
    let symbol = free.clone().find(|&column| all(column, &is_symbol));
    // A bad cell must not hide its column, or the next one would be taken for the price.
    let mostly_numbers =
        |&column: &usize| 2 * rows.iter().filter(|row| number::is_number(row.cell(column))).count() >= rows.len();
    let numeric: Vec<_> = free.filter(mostly_numbers).collect();
    let rows: Vec<_> =
        rows.iter().filter(|row| numeric.iter().take(6).all(|&column| number::is_number(row.cell(column)))).collect();
    let values = |column: usize| rows.iter().filter_map(|row| number::either(row.cell(column))).collect::<Vec<_>>();
    let is_id = |values: &[Decimal]| {
        let counts_up = values.iter().all(Decimal::is_integer) && values.is_sorted_by(|a, b| a < b);
        counts_up && values.first().is_none_or(|first| values.len() > 20 || *first > 1_000_000.into())
    };
    let numbers: Vec<_> =
        numeric.iter().map(|&column| (column, values(column))).filter(|(_, values)| !is_id(values)).collect();

    let roles: &[Role] = match &numbers[..] {
        [] => return Err("no column holds prices".into()),
        [(_, open), (_, high), (_, low), (_, close), ..]
            if (0..rows.len())
                .all(|row| low[row] <= open[row].min(close[row]) && high[row] >= open[row].max(close[row])) =>
        {
            &[Role::Open, Role::High, Role::Low, Role::Price, Role::Size]
        }
        [_] => &[Role::Price],
        // A price keeps near its level. A second column that does so too could be the price just as well.
        [(_, price), (_, size), ..] if spread(price) < spread(size) / Decimal::TEN => &[Role::Price, Role::Size],
        _ => return Err("more than one column could be the price".into()),
    };
    found.extend(symbol.map(|column| (Role::Symbol, column)));
    found.extend(roles.iter().copied().zip(numbers.iter().map(|(column, _)| *column)));

    let flag: Vec<_> = found.iter().map(|(role, column)| format!("{role:?}={}", column + 1).to_lowercase()).collect();
    notes.push(format!("there is no header, so the columns were judged by their values: --columns {}", flag.join(",")));
    let meaning =
        |column| found.iter().find(|(_, at)| *at == column).map(|&(role, _)| Meaning { role, rank: 0, owner: None });
    Ok((0..width).map(meaning).collect())
}

/// The typical step from row to row, as a share of the value.
fn spread(values: &[Decimal]) -> Decimal {
    let step = |pair: &[Decimal]| pair[1].checked_sub(pair[0])?.abs().checked_div(pair[0].abs().max(pair[1].abs()));
    values.windows(2).filter_map(step).fold(Decimal::ZERO, Decimal::saturating_add)
}
