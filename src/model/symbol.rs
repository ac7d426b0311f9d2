//! Symbols, and sets of them with wildcards.

use std::{fmt, str::FromStr, sync::Arc};

use serde::{Deserialize, Serialize};

use super::{Invalid, invalid::quoted, limits};

const PUNCTUATION: &str = ".^/=&:-_!+@#$()' ";

/// An instrument's name, trimmed and in upper case: `AAPL`, `BRK.B`, `^N225`, `BTC/USD`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Symbol(Arc<str>);

impl Symbol {
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let name = normalise(text, false)?;
        if !name.chars().any(char::is_alphanumeric) {
            return Err(format!("{} is not a symbol: it needs a letter or a digit", quoted(text)));
        }
        Ok(Self(name.into()))
    }

    /// The symbol as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

fn normalise(text: &str, wildcards: bool) -> Result<String, String> {
    let name = text.trim().to_uppercase();
    if name.len() > limits::SYMBOL_BYTES {
        return Err(format!(
            "{} is longer than the limit of {} bytes for a symbol",
            quoted(text),
            limits::SYMBOL_BYTES
        ));
    }
    match name.chars().find(|&c| !(c.is_alphanumeric() || PUNCTUATION.contains(c) || (wildcards && c == '*'))) {
        Some(c) => Err(format!("{} is not a symbol: it holds {}", quoted(text), quoted(&c.to_string()))),
        None => Ok(name),
    }
}

impl FromStr for Symbol {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        Self::parse(text).map_err(|cause| Invalid::new("symbol", cause))
    }
}

impl TryFrom<String> for Symbol {
    type Error = Invalid;

    fn try_from(text: String) -> Result<Self, Invalid> {
        text.parse()
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// Symbols and `*` patterns.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct SymbolSet {
    /// Sorted.
    names: Vec<Symbol>,
    patterns: Vec<String>,
}

impl SymbolSet {
    /// Adds the entries of a comma-separated list.
    pub fn add(&mut self, list: &str) -> Result<(), String> {
        for entry in list.split(',').filter(|entry| !entry.trim().is_empty()) {
            if entry.contains('*') {
                let pattern = normalise(entry, true)?;
                if !self.patterns.contains(&pattern) {
                    self.patterns.push(pattern);
                }
            } else {
                let symbol = Symbol::parse(entry)?;
                if let Err(place) = self.names.binary_search(&symbol) {
                    self.names.insert(place, symbol);
                }
            }
            if self.patterns.len() > limits::FILTER_WILDCARDS {
                return Err(format!("over the limit of {} wildcards in a filter", limits::FILTER_WILDCARDS));
            }
            if self.names.len() + self.patterns.len() > limits::FILTER_SYMBOLS {
                return Err(format!("over the limit of {} symbols in a filter", limits::FILTER_SYMBOLS));
            }
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.names.is_empty() && self.patterns.is_empty()
    }

    pub fn contains(&self, symbol: &Symbol) -> bool {
        self.names.binary_search(symbol).is_ok() || self.patterns.iter().any(|pattern| glob(pattern, symbol.as_str()))
    }

    /// The entries without a wildcard.
    pub fn names(&self) -> &[Symbol] {
        &self.names
    }

    /// The whole set, when it is a plain list of names.
    #[cfg(feature = "server")]
    pub fn exact(&self) -> Option<&[Symbol]> {
        (self.patterns.is_empty() && !self.names.is_empty()).then_some(&self.names)
    }

    pub fn entries(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(Symbol::as_str).chain(self.patterns.iter().map(String::as_str))
    }
}

/// Matches `*` wildcards in one pass: the earliest place for each piece is always a right one.
pub fn glob(pattern: &str, text: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else { return pattern == text };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = text.strip_prefix(first).and_then(|text| text.strip_suffix(last));
    inner.and_then(|inner| middle.split('*').try_fold(inner, |left, piece| Some(left.split_once(piece)?.1))).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn symbols_of_every_market_are_taken() {
        for name in ["BRK.B", "^N225", "BTC/USD", "EURUSD=X", "M&M.NS", "BINANCE:BTCUSDT", "7203.T"] {
            assert_eq!(Symbol::parse(&format!(" {} ", name.to_lowercase())).unwrap().as_str(), name);
        }
    }

    #[test]
    fn text_that_could_break_a_list_or_a_frame_is_no_symbol() {
        for name in ["", "..", "A,B", "A*", "A\nB", "A\0", "<b>", &"A".repeat(49)] {
            assert!(Symbol::parse(name).is_err(), "{name:?}");
        }
    }

    #[test]
    fn wildcards_match_any_run() {
        for (pattern, text, matches) in [
            ("*", "AAPL", true),
            ("A*", "AAPL", true),
            ("*USD", "BTC/USD", true),
            ("A*A", "A", false),
            ("*A*P*", "AAPL", true),
            ("*P*A*", "AAPL", false),
            ("A**L", "AL", true),
        ] {
            assert_eq!(glob(pattern, text), matches, "{pattern} on {text}");
        }
    }
}
