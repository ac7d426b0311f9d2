//! The error for input that cannot be used.

use std::fmt;

/// Input that was refused: where the fault is, and what it is.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct Invalid {
    pub(crate) item: Option<usize>,
    pub(crate) field: String,
    pub(crate) cause: String,
    pub(crate) over_limit: bool,
}

impl Invalid {
    pub(crate) fn new(field: &str, cause: impl Into<String>) -> Self {
        Self { item: None, field: field.chars().take(64).collect(), cause: cause.into(), over_limit: false }
    }

    #[cfg(feature = "server")]
    pub(crate) fn limit(field: &str, cause: impl Into<String>) -> Self {
        Self { over_limit: true, ..Self::new(field, cause) }
    }

    #[cfg(feature = "server")]
    pub(crate) fn in_item(self, index: usize) -> Self {
        Self { item: Some(index), ..self }
    }

    /// The field at fault.
    pub fn field(&self) -> &str {
        &self.field
    }

    /// The item of a batch at fault, counted from 0.
    pub fn item(&self) -> Option<usize> {
        self.item
    }
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(item) = self.item {
            write!(f, "item {item}: ")?;
        }
        write!(f, "{}: {}", printable(&self.field), self.cause)
    }
}

/// Outside text as it may stand in a message: short, in quotes, and harmless on a terminal.
pub fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    let start: String = text.chars().take(SHOWN).collect();
    let more = if start.len() < text.len() { "…" } else { "" };
    format!("\"{}{more}\"", printable(&start))
}

/// Spells out the characters that would steer a terminal or reorder its text.
pub fn printable(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            out.extend(c.escape_default());
        } else {
            out.push(c);
        }
    }
    out
}
