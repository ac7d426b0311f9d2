//! Why a file is not read, and what would settle it.

use jiff::{Timestamp, civil::Date, tz::TimeZone};
use rust_decimal::Decimal;
use tickwire_model::Symbol;

use super::{Column, DateOrder, DecimalMark, ReadOptions, RowCondition};

const SHEETS_TRIED: usize = 6;

#[derive(Debug)]
pub struct FileRefusal {
    pub cause: String,
    /// The file's own, or its first row, in words.
    pub headings: Option<String>,
    pub(super) fix: Option<Fix>,
}

/// One choice of flag that gets past a refusal. Whether it is the right one, only the user knows.
#[derive(Debug, Clone)]
pub(super) enum Fix {
    Symbol,
    Date(Option<Date>),
    Utc,
    Order(DateOrder),
    Mark(DecimalMark),
    /// Any of these, the likeliest first.
    OneOf(Vec<Fix>),
    Scale(Decimal),
    Sheet(String),
    Columns(Vec<Column>),
    Where(RowCondition),
}

impl FileRefusal {
    pub(super) fn new(cause: impl Into<String>, fix: Fix) -> Self {
        Self { cause: cause.into(), headings: None, fix: Some(fix) }
    }

    /// `unit` is `line` or `row`.
    pub(super) fn at(self, unit: &str, line: u32) -> Self {
        Self { cause: format!("{unit} {line}: {}", self.cause), ..self }
    }
}

impl<T: Into<String>> From<T> for FileRefusal {
    fn from(cause: T) -> Self {
        Self { cause: cause.into(), headings: None, fix: None }
    }
}

pub fn unreadable(error: impl std::fmt::Display) -> String {
    format!("cannot be read: {error}")
}

impl Fix {
    pub fn sheets(names: &[String]) -> Self {
        Self::OneOf(names.iter().take(SHEETS_TRIED).cloned().map(Self::Sheet).collect())
    }

    pub fn sheet_names(self) -> Vec<String> {
        match self {
            Self::Sheet(name) => vec![name],
            Self::OneOf(fixes) => fixes.into_iter().flat_map(Self::sheet_names).collect(),
            _ => Vec::new(),
        }
    }

    /// With the date in the file's name, if it asks for one.
    pub fn dated(self, date: Option<Date>) -> Self {
        if matches!(self, Self::Date(_)) { Self::Date(date) } else { self }
    }

    /// Once for each choice.
    pub fn applied_to(self, options: &ReadOptions) -> Vec<ReadOptions> {
        let mut options = options.clone();
        match self {
            Self::OneOf(fixes) => return fixes.into_iter().flat_map(|fix| fix.applied_to(&options)).collect(),
            Self::Symbol => options.symbol = Symbol::parse("NAME").ok(),
            Self::Date(date) => {
                options.date = date.or(options.timezone.to_datetime(Timestamp::now()).date().yesterday().ok())
            }
            Self::Utc => options.timezone = TimeZone::UTC,
            Self::Order(order) => options.date_order = Some(order),
            Self::Mark(mark) => options.decimal_mark = Some(mark),
            Self::Scale(scale) => options.scale = Some(scale),
            Self::Sheet(name) => options.sheet = Some(name),
            Self::Columns(columns) => {
                options.columns.retain(|old| columns.iter().all(|new| new.role != old.role));
                options.columns.extend(columns);
            }
            Self::Where(condition) => options.conditions.push(condition),
        }
        vec![options]
    }
}
