//! What columns hold, judged by their values alone.

use super::{Sample, headings::is_ticker};
use crate::{options::ColumnRole, values::number};

const NOT_SYMBOLS: [&str; 8] = ["TRUE", "FALSE", "BUY", "SELL", "B", "S", "BID", "ASK"];
/// Rows that it takes to doubt the usual order of open and close.
const ENOUGH_ROWS: usize = 8;

pub struct RoleGuess {
    /// Empty if no column holds numbers.
    pub columns: Vec<(ColumnRole, usize)>,
    /// Otherwise it only serves as a suggestion.
    pub is_sure: bool,
}

/// The first column whose cells all look like symbols. A code may be all digits, if it starts with a zero.
pub fn symbol(sample: &Sample, mut free: impl Iterator<Item = usize>) -> Option<usize> {
    let is_code = |cell: &str| {
        (4..=6).contains(&cell.len()) && cell.starts_with('0') && cell.bytes().all(|byte| byte.is_ascii_digit())
    };
    let is_symbol = |cell: &str| {
        let capitals = cell.to_uppercase();
        is_code(cell)
            || is_ticker(&capitals)
                && cell.contains(char::is_alphabetic)
                && !number::is_number(cell)
                && !NOT_SYMBOLS.contains(&&*capitals)
    };
    let whole = || sample.rows.iter().filter(|row| row.len() == sample.width());
    free.find(|&column| whole().all(|row| is_symbol(row.cell(column))))
}

pub fn numbers(sample: &Sample, free: impl Iterator<Item = usize>, is_newest_first: bool) -> RoleGuess {
    let values = |column: usize| sample.figures([column]).concat();
    let is_id = |values: &[f64]| {
        let (rises, falls) = (values.is_sorted_by(|a, b| a < b), values.is_sorted_by(|a, b| a > b));
        let is_long = values.len() > 20 || values.first().is_some_and(|first| *first > 1e6);
        let stays = values.len() > 2 && values.iter().all(|value| *value == values[0]);
        values.iter().all(|value| value.fract() == 0.0)
            && (stays || is_long && if is_newest_first { falls } else { rises })
    };
    let numeric: Vec<_> = free.filter(|&column| sample.mostly(column, number::is_number)).take(20).collect();
    let mut columns: Vec<_> = numeric.iter().copied().filter(|&column| !is_id(&values(column))).collect();
    if columns.is_empty() {
        columns = numeric;
    }
    let guess = |roles: &[ColumnRole], is_sure| RoleGuess {
        columns: roles.iter().copied().zip(columns.iter().copied()).collect(),
        is_sure,
    };
    match columns[..] {
        [] | [_] => guess(&[ColumnRole::Price], true),
        [a, b, c, d, ..] if let Some((roles, is_sure)) = bar(&sample.figures([a, b, c, d]), is_newest_first) => {
            // An adjusted close may stand before the volume.
            let is_price =
                |&column: &usize| sample.figures([d, column]).iter().all(|[price, other]| is_near(*price, *other, 0.5));
            let size = columns[4..].iter().take(2).find(|column| !is_price(column));
            let mut guess = guess(&roles, is_sure);
            guess.columns.extend(size.map(|column| (ColumnRole::Size, *column)));
            guess
        }
        [bid, ask, ..]
            if sample.figures([bid, ask]).iter().all(|[bid, ask]| bid <= ask && is_near(*bid, *ask, 0.02)) =>
        {
            guess(&[ColumnRole::Bid, ColumnRole::Ask], false)
        }
        // A price keeps near its level. A second column that does so too could be the price just as well.
        [price, size, ..] if steps(&values(price)) < steps(&values(size)) / 10.0 => {
            guess(&[ColumnRole::Price, ColumnRole::Size], true)
        }
        [size, price, ..] if steps(&values(price)) < steps(&values(size)) / 10.0 => {
            guess(&[ColumnRole::Size, ColumnRole::Price], false)
        }
        _ => guess(&[ColumnRole::Price], false),
    }
}

/// Unlike four symbols side by side, whose order never changes, a bar closes now above its open and now below.
pub fn is_plainly_bars(sample: &Sample, guess: &RoleGuess) -> bool {
    let column = |wanted| guess.columns.iter().find(|(role, _)| *role == wanted).map(|(_, column)| *column);
    let Some((open, close)) = column(ColumnRole::Open).zip(column(ColumnRole::Price)) else { return false };
    let rows = sample.figures([open, close]);
    rows.len() >= ENOUGH_ROWS
        && rows.iter().any(|[open, close]| open < close)
        && rows.iter().any(|[open, close]| open > close)
}

/// Whether the second of three columns is the first times the third, in every row.
pub fn is_turnover(sample: &Sample, [price, money, quantity]: [usize; 3]) -> bool {
    let rows: Vec<_> = sample.figures([price, money, quantity]).into_iter().filter(|row| row[1] > 0.0).collect();
    let fits =
        |&[price, money, quantity]: &[f64; 3]| !is_near(price, 1.0, 0.25) && is_near(price * quantity, money, 0.1);
    money != price && rows.len() > 1 && rows.iter().all(fits)
}

pub fn is_near(a: f64, b: f64, share: f64) -> bool {
    (a - b).abs() <= share * a.abs().max(b.abs())
}

/// The roles of four columns of which one is always the highest and one the lowest, and whether they are sure.
pub fn bar(rows: &[[f64; 4]], is_newest_first: bool) -> Option<([ColumnRole; 4], bool)> {
    // Real files have a few bars that are a little off.
    let mostly = |test: &dyn Fn(&[f64; 4]) -> bool| {
        !rows.is_empty() && 20 * rows.iter().filter(|row| !test(row)).count() <= rows.len()
    };
    let high = [1, 2, 0, 3].into_iter().find(|&at| mostly(&|row| row.iter().all(|other| row[at] >= *other)))?;
    let low =
        [2, 1, 3, 0].into_iter().find(|&at| at != high && mostly(&|row| row.iter().all(|other| row[at] <= *other)))?;
    let is_usual = (high, low) == (1, 2);
    if !is_usual && !mostly(&|row| is_near(row[high], row[low], 0.5)) {
        return None;
    }
    let mut inner = (0..4).filter(|at| ![high, low].contains(at));
    let (first, second) = (inner.next()?, inner.next()?);
    // A bar opens near the close of the one before.
    let jumps = |open: usize, close: usize| -> f64 {
        let jump = |pair: &[[f64; 4]]| {
            if is_newest_first { pair[0][open] - pair[1][close] } else { pair[1][open] - pair[0][close] }
        };
        rows.windows(2).map(|pair| jump(pair).abs()).sum()
    };
    let (as_usual, reversed) = (jumps(first, second), jumps(second, first));
    let is_reversed = 2.0 * reversed < as_usual && (!is_usual || rows.len() >= ENOUGH_ROWS);
    let mut roles = [ColumnRole::Price; 4];
    (roles[high], roles[low], roles[if is_reversed { second } else { first }]) =
        (ColumnRole::High, ColumnRole::Low, ColumnRole::Open);
    Some((roles, !is_reversed && (is_usual || rows.len() > 2 && 3.0 * as_usual < reversed)))
}

/// The steps from row to row, as shares of the value.
fn steps(values: &[f64]) -> f64 {
    values
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).abs() / pair[0].abs().max(pair[1].abs()))
        .filter(|step| step.is_finite())
        .sum()
}
