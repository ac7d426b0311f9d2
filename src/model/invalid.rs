//! The error for input that cannot be used.

use std::fmt;

/// Input that was refused: where the fault is, and what it is.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct Invalid {
    pub(crate) item: Option<usize>,
    pub(crate) field: String,
    pub(crate) cause: String,
    pub(crate) kind: Kind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(not(feature = "server"), expect(dead_code, reason = "only the server refuses in these ways"))]
pub(crate) enum Kind {
    Malformed,
    OverLimit,
    /// It names something that is not there.
    Absent,
    /// It contradicts what is there.
    Conflict,
    /// What it was based on has changed.
    Outdated,
}

impl Invalid {
    pub(crate) fn new(field: &str, cause: impl Into<String>) -> Self {
        Self { item: None, field: field.chars().take(64).collect(), cause: cause.into(), kind: Kind::Malformed }
    }

    #[cfg(feature = "server")]
    pub(crate) fn limit(field: &str, cause: impl Into<String>) -> Self {
        Self::new(field, cause).of_kind(Kind::OverLimit)
    }

    #[cfg(feature = "server")]
    pub(crate) fn of_kind(self, kind: Kind) -> Self {
        Self { kind, ..self }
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
