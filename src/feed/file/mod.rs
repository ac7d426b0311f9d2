//! Price files as people download them. What cannot be read for certain is refused, with the flag
//! that settles it.

mod clock;
mod date;
mod guess;
mod headings;
mod layout;
mod name;
mod number;
mod order;
mod rows;
mod table;
#[cfg(test)]
mod tests;
mod text;

use std::{io::Read, path::Path};

use jiff::tz::TimeZone;

pub use date::DateOrder;
pub use headings::Column;
pub use number::DecimalMark;

use crate::model::{Symbol, Tick};

/// What the user says of the files.
#[derive(Debug, Clone)]
pub struct Options {
    pub symbol: Option<Symbol>,
    pub timezone: TimeZone,
    pub date_order: Option<DateOrder>,
    pub decimal_mark: Option<DecimalMark>,
    pub columns: Vec<Column>,
}

#[derive(Debug)]
pub struct Prices {
    /// Oldest first, each with its time.
    pub ticks: Vec<Tick>,
    /// What was skipped or assumed, for the user to hear.
    pub notes: Vec<String>,
}

/// Reads a whole file. `path` only serves to name the symbol.
pub fn read(bytes: impl Read, path: Option<&Path>, options: &Options) -> Result<Prices, String> {
    let mut text = text::open(bytes)?;
    let start = text::start(&mut text)?;
    let mut notes = Vec::new();
    let mut layout = layout::find(&start, options, &mut notes)?;
    if layout.lacks_symbol() {
        let named = path.and_then(name::symbol).filter(|_| options.symbol.is_none());
        notes.extend(
            named.iter().map(|symbol| format!("the symbol is {symbol}, from the file's name; --symbol sets another")),
        );
        layout.name(options.symbol.clone().or(named).ok_or("nothing names the symbol; give it with --symbol")?);
    }
    let table = table::Table::new(start.as_slice().chain(text), layout.delimiter);
    let ticks = rows::read(table, &layout, options, &mut notes)?;
    Ok(Prices { ticks, notes })
}
