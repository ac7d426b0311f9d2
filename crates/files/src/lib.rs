//! Price files as people download them. What cannot be read for certain is refused, with the flag
//! that settles it.
//!
//! A `container` gives up its table as text, the first rows tell its `layout`, `rows` turns it into entries, and
//! `series` puts those in order and checks them as a whole.

mod container;
pub mod hints;
pub mod history;
mod layout;
mod name;
mod options;
mod progress;
mod refusal;
mod rows;
mod series;
mod table;
#[cfg(test)]
mod tests;
mod values;

pub use progress::ReadProgress;
use std::{fs::File, path::Path};

pub use container::isolated;
pub use options::{Column, ReadOptions, RowCondition, parse_encoding, parse_scale};
pub use refusal::FileRefusal;
pub use series::{FilePrices, Gaps, merge};
pub use values::{DateOrder, DecimalMark, number};

use layout::Layout;
use table::FileText;

/// Checks a whole file before it gives any of it. `path` only serves to name the symbol.
pub fn read(
    file: &File,
    path: Option<&Path>,
    options: &ReadOptions,
    progress: ReadProgress<'_>,
) -> Result<FilePrices, FileRefusal> {
    let unpacked = container::open(file, options)?;
    let names = unpacked.member.as_deref().map(Path::new).into_iter().chain(path);
    let named = names.filter_map(name::symbol).next();
    let text = FileText::new(unpacked.file, unpacked.unit, options)?;
    let names_prices = options.settles(options::ColumnRole::Price);
    if options.is_for_import && !names_prices && layout::statement::is_statement(&text.start()?) {
        return Err(layout::statement::REFUSAL.into());
    }
    let sample = layout::Sample::of(&text, options)?;
    let read = || {
        let layout = Layout::find(&sample, named, options)?;
        let entries = rows::read(&text, &layout, options, progress)?;
        FilePrices::new(entries, &text, &layout, options)
    };
    read().map_err(|refusal| FileRefusal {
        headings: Some(sample.listing()),
        fix: refusal.fix.map(|fix| fix.dated(path.and_then(name::date))),
        ..refusal
    })
}
