//! The error for input that cannot be used.

use std::{error::Error, fmt};

/// Input that was refused: where the fault is, and what it is.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct Invalid {
    #[doc(hidden)]
    pub item: Option<usize>,
    #[doc(hidden)]
    pub field: String,
    #[doc(hidden)]
    pub cause: String,
    #[doc(hidden)]
    pub kind: InvalidKind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum InvalidKind {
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
    #[doc(hidden)]
    pub fn new(field: &str, cause: impl Into<String>) -> Self {
        Self { item: None, field: field.chars().take(64).collect(), cause: cause.into(), kind: InvalidKind::Malformed }
    }

    #[doc(hidden)]
    pub fn limit(field: &str, cause: impl Into<String>) -> Self {
        Self::new(field, cause).of_kind(InvalidKind::OverLimit)
    }

    #[doc(hidden)]
    pub fn of_kind(self, kind: InvalidKind) -> Self {
        Self { kind, ..self }
    }

    #[doc(hidden)]
    pub fn in_item(self, index: usize) -> Self {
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

/// The innermost error, which says what happened and, unlike the outer ones, holds no URL.
pub fn root_cause(error: &(dyn Error + 'static)) -> String {
    std::iter::successors(Some(error), |&error| error.source()).last().unwrap_or(error).to_string()
}
