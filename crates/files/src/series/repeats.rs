//! Two bars of one symbol at one time: a row that is given again, or two instruments under one name.

use tickwire_model::{Symbol, invalid::quoted};

use super::FileEntry;
use crate::{
    FileRefusal, RowCondition,
    layout::{Layout, role_of},
    options::ColumnRole,
    refusal::Fix,
    table::{FileText, Table, TableRow},
    values::number,
};

/// Pairs whose rows are fetched and compared.
const LOOKED_AT: usize = 20;
/// More than one in so many are no corrections.
const MANY_AMONG: u64 = 10;

#[derive(Default)]
pub struct Repeats {
    pub alike: u64,
    pub differing: u64,
    /// The first that differ, each with the row that it replaces before it.
    pairs: Vec<[FileEntry; 2]>,
}

/// Keeps the last row that the file has for each symbol and time. `entries` are in order.
pub fn distinct(
    entries: impl Iterator<Item = FileEntry>,
    symbols: usize,
    mut on_repeat: impl FnMut(&FileEntry, &FileEntry),
) -> impl Iterator<Item = FileEntry> {
    let (mut entries, mut instant, mut places, mut taken) =
        (entries.peekable(), Vec::<FileEntry>::new(), vec![0; symbols], 0);
    std::iter::from_fn(move || {
        if taken == instant.len() {
            let first = entries.next()?;
            if entries.peek().is_none_or(|next| next.instant() != first.instant()) {
                return Some(first);
            }
            taken = 0;
            instant.clear();
            for entry in [first]
                .into_iter()
                .chain(std::iter::from_fn(|| entries.next_if(|next| next.instant() == first.instant())))
            {
                let place = places.get_mut(entry.symbol as usize)?;
                match instant.get_mut(*place).filter(|held| held.symbol == entry.symbol) {
                    Some(held) => {
                        let (earlier, later) = if held.line < entry.line { (*held, entry) } else { (entry, *held) };
                        on_repeat(&earlier, &later);
                        *held = later;
                    }
                    None => {
                        *place = instant.len();
                        instant.push(entry);
                    }
                }
            }
        }
        taken += 1;
        instant.get(taken - 1).copied()
    })
}

impl Repeats {
    pub fn add(&mut self, earlier: &FileEntry, later: &FileEntry) {
        if earlier.numbers == later.numbers {
            self.alike += 1;
        } else {
            self.differing += 1;
            self.pairs.extend((self.pairs.len() < LOOKED_AT).then_some([*earlier, *later]));
        }
    }

    /// The warning, if any. `bars` is how many are kept.
    pub fn judge(
        &self,
        bars: u64,
        symbols: &[Symbol],
        text: &FileText,
        layout: &Layout<'_>,
    ) -> Result<Option<String>, FileRefusal> {
        let (unit, sample, count) = (text.unit, layout.sample, self.alike + self.differing);
        let Some([first, second]) = self.pairs.first() else {
            return Ok((count > 0).then(|| format!("left out {count} rows that repeat earlier ones")));
        };
        let rows = fetch(text, layout, &self.pairs.iter().flatten().map(|entry| entry.line).collect::<Vec<_>>())?;
        let cell = |entry: &FileEntry, column: usize| {
            rows.iter().find(|row| row.line == entry.line).map_or("", |row| row.cell(column))
        };
        let clash = |[a, b]: &[FileEntry; 2]| {
            format!("{} has two bars at {}, on {unit}s {} and {}", symbols[a.symbol as usize], a.time(), a.line, b.line)
        };
        let is_label = |cell: &str| {
            cell.contains(char::is_alphabetic) && !number::is_number(cell) && !layout.times.clock.reads(cell, "")
        };
        for pair @ [a, b] in &self.pairs {
            let differing: Vec<_> = layout.unused().filter(|&column| cell(a, column) != cell(b, column)).collect();
            let identity =
                differing.iter().copied().find(|&column| role_of(sample.heading(column)) == Some(ColumnRole::Identity));
            let Some(label) = differing
                .iter()
                .copied()
                .find(|&column| is_label(cell(a, column)) && is_label(cell(b, column)))
                .or(identity)
            else {
                continue;
            };
            let commonest = [a, b]
                .map(|entry| cell(entry, label))
                .into_iter()
                .rev()
                .max_by_key(|value| sample.cells(label).filter(|cell| cell == value).count());
            let condition = RowCondition { column: sample.name(label), value: commonest.unwrap_or_default().into() };
            let as_symbol = identity.or(layout.symbol_source.map(|_| label));
            let choice = as_symbol.map(|column| {
                format!(", or tell them apart with --columns {}", sample.entry(ColumnRole::Symbol, column))
            });
            let cause = format!(
                "{}, whose {} is {} and {}; keep one with --where {condition}{}",
                clash(pair),
                quoted(&condition.column),
                quoted(cell(a, label)),
                quoted(cell(b, label)),
                choice.unwrap_or_default()
            );
            let fix = as_symbol
                .filter(|_| layout.symbol_source.is_some())
                .map_or(Fix::Where(condition), |column| Fix::Columns(vec![sample.entry(ColumnRole::Symbol, column)]));
            return Err(FileRefusal::new(cause, fix));
        }

        let price = |entry: &FileEntry| {
            entry.number(ColumnRole::Price).and_then(|price| f64::try_from(price).ok()).unwrap_or_default()
        };
        let is_far = |[a, b]: &[FileEntry; 2]| (price(a) - price(b)).abs() > 0.5 * price(a).abs().max(price(b).abs());
        if self.differing > 1 && (self.differing * MANY_AMONG > bars || self.pairs.iter().all(is_far)) {
            let cause = format!(
                "{}, and {} rows are so; a symbol or a time of day is missing, which --columns can name",
                clash(&[*first, *second]),
                self.differing
            );
            let is_code = |&column: &usize| {
                cell(first, column) != cell(second, column)
                    && sample.cells(column).filter(|other| *other == cell(first, column)).count() > 1
            };
            let fix = layout
                .unused()
                .find(is_code)
                .map(|column| Fix::Columns(vec![sample.entry(ColumnRole::Symbol, column)]));
            return Err(FileRefusal { fix, ..cause.into() });
        }
        Ok(Some(format!(
            "{count} rows are given again and replace the first, as {unit} {} does {unit} {}",
            second.line, first.line
        )))
    }
}

fn fetch(text: &FileText, layout: &Layout<'_>, lines: &[u32]) -> Result<Vec<TableRow>, String> {
    let (mut table, mut row, mut found) =
        (Table::new(text.open(&|_, _| {})?, layout.sample.delimiter), TableRow::default(), Vec::new());
    while lines.iter().any(|line| *line > row.line) && table.next(&mut row)? {
        found.extend(lines.contains(&row.line).then(|| row.clone()));
    }
    Ok(found)
}
