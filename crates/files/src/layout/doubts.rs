//! Signs in the first rows that a reading which parses is wrong all the same.

use rust_decimal::Decimal;
use tickwire_model::{Symbol, invalid::quoted};

use super::{Sample, TickColumns, guess, headings};
use crate::{Column, FileRefusal, ReadOptions, options::ColumnRole, refusal::Fix, table::TableRow, values::number};

const EVENT_HEADINGS: &str = "action type event eventtype msgtype messagetype updatetype ticktype recordtype kind";
const TRADES: &str = "t trade trades match last execution executed deal";
const BOOK_EVENTS: &str =
    "add cancel modify delete clear insert received done snapshot quote quotebid quoteask bbo depth order";
/// As they stand for those events under the heading `action`.
const BOOK_LETTERS: &str = "a c m r f n d";
/// Beside trades these are quotes. Alone they are the side of a trade.
const SIDES: &str = "bid ask b a q open change update";
const BOOK_HEADINGS: &str = "issnapshot updatetype level pricelevel booklevel";

/// Keeps the rows that have one of these values in a column, or drops them.
pub struct RowFilter {
    pub column: usize,
    pub values: Vec<String>,
    pub keeps: bool,
}

impl RowFilter {
    pub fn passes(&self, row: &TableRow) -> bool {
        let cell = row.cell(self.column);
        if self.keeps {
            self.values.iter().any(|value| value == cell)
        } else {
            !self.values.contains(&headings::key(cell))
        }
    }
}

fn is_among(list: &str, cell: &str) -> bool {
    let key = headings::key(cell);
    list.split(' ').any(|word| word == key)
}

/// The six columns of a LOBSTER message file. The second is the event, and 4 to 6 are trades.
fn is_message_file(sample: &Sample) -> bool {
    let all = |column, values: &[&str]| sample.cells(column).all(|cell| values.contains(&cell));
    sample.header.is_none()
        && (6..=7).contains(&sample.width())
        && all(1, &["1", "2", "3", "4", "5", "6", "7"])
        && all(5, &["1", "-1"])
}

/// What parts the trades from an order book's other events.
pub fn book_filter(sample: &Sample, options: &ReadOptions) -> Result<Option<RowFilter>, FileRefusal> {
    if is_message_file(sample) {
        return Ok(Some(RowFilter { column: 1, values: vec!["4".into(), "5".into(), "6".into()], keeps: true }));
    }
    for column in (0..sample.width()).filter(|&column| is_among(EVENT_HEADINGS, sample.heading(column))) {
        let has = |list: &str| sample.cells(column).any(|cell| is_among(list, cell));
        let is_lettered = is_among("action", sample.heading(column))
            && sample.cells(column).all(|cell| is_among(BOOK_LETTERS, cell) || cell == "T");
        if is_lettered || has(TRADES) || has(BOOK_EVENTS) {
            let lists = [BOOK_EVENTS, SIDES].into_iter().chain(is_lettered.then_some(BOOK_LETTERS));
            let values = lists.flat_map(|list| list.split(' ')).map(Into::into).collect();
            return Ok(Some(RowFilter { column, values, keeps: false }));
        }
    }
    let sign = (0..sample.width()).find(|&column| is_among(BOOK_HEADINGS, sample.heading(column)));
    match sign.filter(|_| options.conditions.is_empty() && !options.settles(ColumnRole::Price)) {
        Some(column) => Err(format!(
            "holds an order book and no trades, to judge by {}; to read it all the same, keep some rows with --where or name --columns price=…",
            quoted(sample.heading(column))
        )
        .into()),
        None => Ok(None),
    }
}

fn nonzero_prices(sample: &Sample, series: &TickColumns) -> Vec<Decimal> {
    sample.filled(series.lead()).filter_map(number::either).filter(|price| !price.is_zero()).collect()
}

/// Whole numbers too large and too round to be prices.
pub fn check_scale(sample: &Sample, series: &TickColumns, options: &ReadOptions) -> Result<(), FileRefusal> {
    let prices = nonzero_prices(sample, series);
    let all_whole = |least: i64, unit: i64| {
        !prices.is_empty()
            && prices.iter().all(|price| {
                price.scale() == 0 && price.mantissa().abs() >= least.into() && price.mantissa() % i128::from(unit) == 0
            })
    };
    let has_nanos = (0..sample.width()).any(|column| is_among("tsevent rtype", sample.heading(column)));
    let mostly_huge = 2 * prices.iter().filter(|price| price.scale() == 0 && price.mantissa() >= 1_000_000_000).count()
        > prices.len();
    let places = match () {
        () if options.scale.is_some() => return Ok(()),
        () if is_message_file(sample) => 4,
        () if mostly_huge || all_whole(100_000_000, 100_000) || (has_nanos && all_whole(1000, 1)) => 9,
        () => return Ok(()),
    };
    let example = prices.first().copied().unwrap_or_default();
    let cause = format!(
        "a price such as {example} looks like fixed point; give its factor with --scale, or --scale 1 if it is right"
    );
    Err(FileRefusal::new(cause, Fix::Scale(Decimal::new(1, places))))
}

/// The midpoint must not stand in for a price whose heading is merely unknown.
pub fn check_midpoint(sample: &Sample, series: &TickColumns, options: &ReadOptions) -> Result<(), FileRefusal> {
    let Some(bid) = series.column(ColumnRole::Bid).filter(|_| series.column(ColumnRole::Price).is_none()) else {
        return Ok(());
    };
    let is_price = |&column: &usize| {
        let (key, rows) = (headings::key(sample.heading(column)), sample.figures([bid, column]));
        let is_known = key.is_empty()
            || series.numbers.contains(&Some(column))
            || headings::has_meaning(&key)
            || ["bid", "ask", "mid"].iter().any(|side| key.contains(side));
        !is_known && !rows.is_empty() && rows.iter().all(|[bid, other]| guess::is_near(*bid, *other, 0.02))
    };
    let Some(column) = (0..sample.width().min(100)).find(is_price).filter(|_| !options.settles(ColumnRole::Price))
    else {
        return Ok(());
    };
    let entry = sample.entry(ColumnRole::Price, column);
    let cause =
        format!("may have a price beside its bid and ask; give --columns {entry}, or price=none for their midpoint");
    Err(FileRefusal::new(cause, Fix::Columns(vec![entry])))
}

/// A column that may hold a trade's condition or its currency, and not its symbol. `named` comes from elsewhere.
pub fn check_codes(
    sample: &Sample,
    column: usize,
    series: &TickColumns,
    named: Option<&Symbol>,
) -> Result<(), FileRefusal> {
    let rows: Vec<_> = sample
        .rows
        .iter()
        .filter_map(|row| Some((row.cell(column), f64::try_from(number::either(row.cell(series.lead()))?).ok()?)))
        .collect();
    if rows.iter().any(|(code, _)| named.is_some_and(|named| named.as_str().eq_ignore_ascii_case(code))) {
        return Ok(());
    }
    let are_short = rows.iter().all(|(code, _)| code.len() <= 2 || code.contains('@') || number::is_currency(code));
    let changes: Vec<_> = rows.windows(2).filter(|pair| pair[0].0 != pair[1].0).collect();
    let is_one_price = !changes.is_empty() && changes.iter().all(|pair| guess::is_near(pair[0].1, pair[1].1, 0.02));
    if !(is_one_price && (are_short || named.is_some()) || changes.is_empty() && are_short && named.is_some()) {
        return Ok(());
    }
    let name = sample.name(column);
    let cause = format!(
        "the column {} may hold codes and not symbols; give --columns symbol=none, or symbol={name} if they are symbols",
        quoted(&name)
    );
    Err(FileRefusal::new(cause, Fix::Columns(vec![Column { role: ColumnRole::Symbol, name: None }])))
}

/// Whether the prices keep so far from zero that one of zero can only stand for none.
pub fn keeps_from_zero(sample: &Sample, series: &TickColumns) -> bool {
    let prices = nonzero_prices(sample, series);
    let (least, most) = (prices.iter().min(), prices.iter().max());
    least.zip(most).is_some_and(|(least, most)| *least >= Decimal::ONE && *least > most / Decimal::from(3))
}
