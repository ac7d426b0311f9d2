//! The symbols that a file has, each under a number.

use foldhash::HashMap;
use tickwire_model::{Symbol, invalid::quoted, limits, symbol};

use crate::{FileRefusal, RowCondition, refusal::Fix};

#[derive(Default)]
pub struct Symbols {
    pub all: Vec<Symbol>,
    /// Each with the spelling that it was first met in.
    numbers: HashMap<Symbol, (u32, String)>,
    by_cell: HashMap<String, u32>,
    last: (String, Option<u32>),
}

/// As in `BCpC`, where the small letter marks another share than `BCPC`.
fn has_telling_case(cell: &str) -> bool {
    let mut letters = cell.chars().filter(|c| c.is_alphabetic());
    letters.clone().any(char::is_lowercase) && letters.by_ref().skip(1).any(char::is_uppercase)
}

impl Symbols {
    /// `column` gives the name of the cell's.
    pub fn number(&mut self, cell: &str, column: impl Fn() -> String) -> Result<u32, FileRefusal> {
        if let Some(number) = self.last.1.filter(|_| self.last.0 == cell) {
            return Ok(number);
        }
        let number = match self.by_cell.get(cell) {
            Some(number) => *number,
            None => self.add(cell, column)?,
        };
        cell.clone_into(&mut self.last.0);
        self.last.1 = Some(number);
        Ok(number)
    }

    fn add(&mut self, cell: &str, column: impl Fn() -> String) -> Result<u32, FileRefusal> {
        if self.by_cell.len() >= limits::SYMBOLS {
            return Err(format!("over the limit of {} symbols", limits::SYMBOLS).into());
        }
        let symbol = Symbol::parse(&symbol::composed(cell))?;
        let (number, first) = self.numbers.entry(symbol.clone()).or_insert_with(|| {
            self.all.push(symbol);
            (self.all.len() as u32 - 1, cell.into())
        });
        if first != cell && (has_telling_case(cell) || has_telling_case(first)) {
            let cause = format!(
                "{} and {} differ only in case, and would be one symbol; read them apart, with --where",
                quoted(first),
                quoted(cell)
            );
            return Err(FileRefusal::new(cause, Fix::Where(RowCondition { column: column(), value: first.clone() })));
        }
        self.by_cell.insert(cell.into(), *number);
        Ok(*number)
    }
}
