//! Sets of symbols, with wildcards.

use super::{Symbol, limits, symbol::normalise};

/// Symbols and `*` patterns. Every stream holds its filter, so the names share one allocation.
#[derive(Debug, Clone, Default)]
pub struct SymbolSet {
    text: String,
    /// Where each name starts and ends in `text`, in the names' order.
    names: Vec<(u32, u32)>,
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
                self.insert(Symbol::parse(entry)?.as_str());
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

    fn insert(&mut self, name: &str) {
        if let Err(place) = self.find(name) {
            let start = self.text.len() as u32;
            self.text.push_str(name);
            self.names.insert(place, (start, self.text.len() as u32));
        }
    }

    fn name(&self, &(start, end): &(u32, u32)) -> &str {
        &self.text[start as usize..end as usize]
    }

    fn find(&self, name: &str) -> Result<usize, usize> {
        self.names.binary_search_by(|span| self.name(span).cmp(name))
    }

    pub fn is_empty(&self) -> bool {
        self.names.is_empty() && self.patterns.is_empty()
    }

    pub fn contains(&self, symbol: &str) -> bool {
        self.find(symbol).is_ok() || self.patterns.iter().any(|pattern| glob(pattern, symbol))
    }

    /// The entries without a wildcard, in order.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.names.iter().map(|span| self.name(span))
    }

    pub fn entries(&self) -> impl Iterator<Item = &str> {
        self.names().chain(self.patterns.iter().map(String::as_str))
    }

    /// Whether it is a plain list of names.
    pub fn is_exact(&self) -> bool {
        self.patterns.is_empty() && !self.names.is_empty()
    }

    pub fn wildcards(&self) -> usize {
        self.patterns.len()
    }

    /// Those of its names that `keep` accepts.
    pub fn narrowed(&self, keep: impl Fn(&str) -> bool) -> Self {
        Self::of(self.names().filter(|name| keep(name)))
    }

    /// From names that are symbols, in any order.
    pub fn of<'a>(names: impl Iterator<Item = &'a str>) -> Self {
        let (mut names, mut set): (Vec<_>, _) = (names.collect(), Self::default());
        names.sort_unstable();
        names.into_iter().for_each(|name| set.insert(name));
        set.shrink_to_fit();
        set
    }

    pub fn shrink_to_fit(&mut self) {
        self.text.shrink_to_fit();
        self.names.shrink_to_fit();
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        let patterns: usize = self.patterns.iter().map(|pattern| size_of::<String>() + pattern.capacity()).sum();
        self.text.capacity() + size_of_val(&self.names[..]) + patterns
    }
}

impl PartialEq for SymbolSet {
    fn eq(&self, other: &Self) -> bool {
        self.entries().eq(other.entries())
    }
}

/// Matches `*` wildcards in one pass: the earliest place for each piece is always a right one.
pub fn glob(pattern: &str, text: &str) -> bool {
    // Names are short, and the searchers of `str` take longer to set up than this takes to run.
    let mut pieces = pattern.as_bytes().split(|byte| *byte == b'*');
    let Some(rest) = text.as_bytes().strip_prefix(pieces.next().unwrap_or_default()) else { return false };
    let Some(last) = pieces.next_back() else { return rest.is_empty() };
    let after = |left: &'_ [u8], piece: &[u8]| left.windows(piece.len()).position(|window| window.iter().eq(piece));
    let Some(inner) = rest.strip_suffix(last) else { return false };
    let mut pieces = pieces.filter(|piece| !piece.is_empty());
    pieces.try_fold(inner, |left, piece| Some(&left[after(left, piece)? + piece.len()..])).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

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
