//! Of the columns that could have a role, the ones that have it.

use tickwire_model::Symbol;

use super::{
    Sample, guess,
    headings::{self, is_ticker},
    meanings::Meanings,
};
use crate::{FileRefusal, ReadOptions, options::ColumnRole, refusal::Fix, values::number};

/// Rows that it takes to tell a running total.
const ENOUGH_ROWS: usize = 12;

#[derive(Debug, Clone)]
pub enum Owner {
    Column(usize),
    Fixed(Symbol),
}

/// The columns of one tick in a row. A wide file has several.
#[derive(Debug, Clone)]
pub struct TickColumns {
    pub owner: Option<Owner>,
    /// By [`Role::NUMBERS`].
    pub numbers: [Option<usize>; 8],
}

impl TickColumns {
    pub fn column(&self, role: ColumnRole) -> Option<usize> {
        self.numbers[role as usize]
    }

    /// That of the price, or of the bid.
    pub fn lead(&self) -> usize {
        self.column(ColumnRole::Price).or(self.column(ColumnRole::Bid)).unwrap_or_default()
    }

    pub fn has_range(&self) -> bool {
        [ColumnRole::Open, ColumnRole::High, ColumnRole::Low].into_iter().any(|role| self.column(role).is_some())
    }
}

/// Empty if there is no price.
pub fn find(
    sample: &Sample,
    meanings: &Meanings,
    owners: &[Option<Symbol>],
    options: &ReadOptions,
) -> Result<Vec<TickColumns>, FileRefusal> {
    let mut symbols = Vec::new();
    for column in meanings.ranked(ColumnRole::Price) {
        if !symbols.contains(&&owners[column]) && (symbols.is_empty() || owners[column].is_some()) {
            symbols.push(&owners[column]);
        }
    }
    symbols.extend((symbols.is_empty() && meanings.has_sides()).then_some(&None));
    let by_role = ColumnRole::NUMBERS.map(|role| meanings.ranked(role));
    let one = |symbol: &Option<Symbol>| {
        let mut candidates = by_role.clone();
        candidates.iter_mut().for_each(|columns| columns.retain(|&column| owners[column] == *symbol));
        let numbers = choose(sample, meanings, candidates, options)?;
        Ok(TickColumns { owner: symbol.clone().map(Owner::Fixed), numbers })
    };
    symbols.into_iter().map(one).collect()
}

fn choose(
    sample: &Sample,
    meanings: &Meanings,
    mut candidates: [Vec<usize>; 8],
    options: &ReadOptions,
) -> Result<[Option<usize>; 8], FileRefusal> {
    let prices = &mut candidates[ColumnRole::Price as usize];
    // The surest may be empty, or hold a trade's conditions. An empty one stays before the adjusted close.
    let has_figures = |column: &usize| sample.figures([*column]).iter().any(|[price]| *price != 0.0);
    if prices.iter().any(|column| has_figures(column) && meanings.owner(*column).is_none()) {
        prices.retain(has_figures);
    }
    if let [first, second, ..] = prices[..]
        && meanings.rank(first) == meanings.rank(second)
        && sample.cells(first).ne(sample.cells(second))
    {
        let cause =
            format!("could have its prices in column {} or {}; choose with --columns price=…", first + 1, second + 1);
        let fixes = [first, second].map(|column| Fix::Columns(vec![sample.entry(ColumnRole::Price, column)]));
        return Err(FileRefusal::new(cause, Fix::OneOf(fixes.into())));
    }
    let price = prices.first().copied();

    // "52 Week High" and "Delivered Qty" belong to no plain "Close", but "Volume BTC" does.
    let owner = price.and_then(|price| meanings.owner(price));
    for (role, columns) in ColumnRole::NUMBERS.into_iter().zip(&mut candidates).skip(1) {
        let is_coin = |other: &str| {
            role == ColumnRole::Size
                && other.len() <= 6
                && is_ticker(other)
                && !number::is_currency(&other.to_lowercase())
        };
        columns.retain(|&column| meanings.owner(column).is_none_or(|other| Some(other) == owner || is_coin(other)));
    }
    // Beside "First", the column "Open" may hold the close before.
    if let (&[open, _, ..], Some(price)) = (&candidates[ColumnRole::Open as usize][..], price)
        && is_close_before(sample, open, price)
    {
        candidates[ColumnRole::Open as usize].remove(0);
        candidates[ColumnRole::PrevClose as usize].push(open);
    }
    let mut numbers = candidates.each_ref().map(|columns| columns.first().copied());
    if numbers[ColumnRole::Bid as usize].and(numbers[ColumnRole::Ask as usize]).is_none() {
        (numbers[ColumnRole::Bid as usize], numbers[ColumnRole::Ask as usize]) = (None, None);
    }
    let has_range = numbers[ColumnRole::High as usize].is_some();
    if !options.settles(ColumnRole::Size) {
        numbers[ColumnRole::Size as usize] =
            price.and_then(|price| size(sample, price, &candidates[ColumnRole::Size as usize], has_range));
    }
    Ok(numbers)
}

fn is_close_before(sample: &Sample, column: usize, close: usize) -> bool {
    let rows = sample.figures([column, close]);
    let mostly =
        |test: fn(&[[f64; 2]]) -> bool| 3 * rows.windows(2).filter(|pair| test(pair)).count() >= 2 * (rows.len() - 1);
    rows.len() > 1 && (mostly(|pair| pair[1][0] == pair[0][1]) || mostly(|pair| pair[0][0] == pair[1][1]))
}

/// The surest that is neither money nor a running total.
fn size(sample: &Sample, price: usize, candidates: &[usize], has_range: bool) -> Option<usize> {
    let is_money_for = |money: usize, quantity: usize| guess::is_turnover(sample, [price, money, quantity]);
    let is_running = |column: usize| {
        let sizes = sample.figures([column]).concat();
        !has_range
            && sizes.is_sorted()
            && sizes.windows(2).filter(|pair| pair[0] < pair[1]).count() >= ENOUGH_ROWS
            && sizes[0] > 10.0 * (sizes[1] - sizes[0]).min(sizes[2] - sizes[1])
    };
    // Beside bars, "amount" is money unless another column shows that it is not.
    let is_vague = |column: usize| {
        has_range
            && headings::key(sample.heading(column)) == "amount"
            && !candidates.iter().any(|&other| is_money_for(other, column))
    };
    // No instrument changes hands ten times over in every row.
    let exceeds_all = |column: usize| {
        let capital = (0..sample.width()).find(|&other| headings::key(sample.heading(other)) == "marketcap");
        let rows = capital.map(|capital| sample.figures([price, column, capital])).unwrap_or_default();
        !rows.is_empty() && rows.iter().all(|[price, size, capital]| price * size > 10.0 * capital)
    };
    let is_money = |column: usize| {
        exceeds_all(column)
            || is_vague(column)
            || (0..sample.width().min(40)).any(|other| other != column && other != price && is_money_for(column, other))
    };
    // As a broker writes beside midpoints.
    let is_absent = |column: usize| {
        let sizes = sample.figures([column]);
        !sizes.is_empty() && sizes.iter().all(|size| *size == [-1.0])
    };
    candidates.iter().copied().take(8).find(|&column| !is_money(column) && !is_running(column) && !is_absent(column))
}
