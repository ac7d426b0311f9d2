//! Whose prices the columns hold, in a file that has several symbols side by side.

use tickwire_model::Symbol;

use super::{
    Sample, guess,
    headings::{self, Meaning, is_ticker},
    meanings::Meanings,
};
use crate::{options::ColumnRole, table::TableRow, values::number};

/// Longer headings are more often words.
const USUAL_TICKER: usize = 5;

fn symbol(text: &str) -> Option<Symbol> {
    Some(text).filter(|text| is_ticker(text)).and_then(|text| Symbol::parse(text).ok())
}

/// Each column's symbol, where a header row or its own heading gives one.
pub fn find(sample: &Sample, meanings: &mut Meanings, times: &[usize]) -> Vec<Option<Symbol>> {
    let (Some(header), width) = (sample.heading_row(), meanings.0.len()) else { return vec![None; meanings.0.len()] };
    let Some(&price) =
        meanings.ranked(ColumnRole::Price).first().filter(|&&price| !is_among_tickers(sample, price, times))
    else {
        return if meanings.has_sides() { vec![None; width] } else { side_by_side(sample, meanings, times) };
    };
    let labels_symbols =
        |row: &&TableRow| headings::role_of(row.cell(0).trim_end_matches('s')) == Some(ColumnRole::Symbol);
    let is_row_of_symbols = |row: &&TableRow| {
        row.filled_len() >= header.filled_len()
            && row.cell(0).is_empty()
            && row.cells().skip(1).all(|cell| !number::is_currency(cell) && symbol(cell).is_some())
    };
    let others = || sample.above.iter().filter(|row| row.line != header.line);
    if let Some(row) = others().find(labels_symbols).or_else(|| others().find(is_row_of_symbols)) {
        // "Symbol,AAPL" above the header names them all.
        let cell = |column| if row.filled_len() == 2 { row.cell(1) } else { row.cell(column) };
        return (0..width).map(|column| Symbol::parse(cell(column)).ok()).collect();
    }
    let by_heading = meanings.owner(price).is_some();
    (0..width).map(|column| symbol(meanings.owner(column).filter(|_| by_heading)?)).collect()
}

/// In "Date,C,JPM", C is no close.
fn is_among_tickers(sample: &Sample, price: usize, times: &[usize]) -> bool {
    let mut others = (0..sample.width())
        .filter(|column| *column != price && !times.contains(column))
        .map(|column| sample.heading(column));
    let is_strange = |heading: &str| heading.len() > 1 && is_ticker(heading) && !headings::has_meaning(heading);
    sample.heading(price).len() == 1
        && is_ticker(sample.heading(price))
        && others.clone().any(is_strange)
        && !others.any(|heading| heading == "H")
}

/// A column for each symbol, as in "Date,AAPL,MSFT". One such as "V" may look like a heading.
fn side_by_side(sample: &Sample, meanings: &mut Meanings, times: &[usize]) -> Vec<Option<Symbol>> {
    let columns: Vec<_> =
        (0..meanings.0.len()).filter(|column| !times.contains(column) && !sample.heading(*column).is_empty()).collect();
    let mut owners = vec![None; meanings.0.len()];
    for &column in &columns {
        // Of the words that qualify a heading, the short ones are tickers too.
        let heading = sample.heading(column);
        owners[column] =
            symbol(heading).filter(|_| !headings::is_qualifier(heading) || ["MA", "LOW", "COST"].contains(&heading));
    }
    if columns.iter().any(|&column| owners[column].is_none()) || are_words(sample, &columns, times) {
        meanings.take_all(|meaning| meaning.role == ColumnRole::Price);
        return vec![None; owners.len()];
    }
    for column in columns {
        let is_volume = meanings.role(column) == Some(ColumnRole::Size) && sample.heading(column).len() > 1;
        if !is_volume {
            meanings.0[column] = Some(Meaning::certain(ColumnRole::Price));
        }
    }
    owners
}

/// Whether headings in capitals are rather those of one symbol's bars, in a language that is not known here.
fn are_words(sample: &Sample, columns: &[usize], times: &[usize]) -> bool {
    let is_word = |&column: &usize| {
        sample.heading(column).len() > USUAL_TICKER
            && sample.heading(column).bytes().all(|byte| byte.is_ascii_alphabetic())
    };
    let is_foreign =
        times.iter().any(|&time| !sample.heading(time).is_empty() && !headings::has_meaning(sample.heading(time)));
    let is_bar = |four: &[usize]| {
        let rows = sample.figures([four[0], four[1], four[2], four[3]]);
        let order =
            |row: &[f64; 4]| [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)].map(|(a, b)| row[a].total_cmp(&row[b]));
        let is_tight = rows.iter().all(|row| row.iter().all(|price| guess::is_near(*price, row[0], 0.25)));
        is_tight
            && guess::bar(&rows, false).is_some()
            && (rows.windows(2).any(|pair| order(&pair[0]) != order(&pair[1])) || columns.iter().any(is_word))
    };
    let is_text = |&column: &usize| sample.filled(column).next().is_some() && !sample.mostly(column, number::is_number);
    (is_foreign && columns.iter().any(is_word))
        || columns.iter().any(is_text)
        || (columns.len() <= 16 && columns.windows(4).any(is_bar))
}
