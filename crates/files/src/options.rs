//! What the user says of the files.

use std::{fmt, path::PathBuf, str::FromStr, sync::Arc};

use encoding_rs::Encoding;
use jiff::{Timestamp, civil::Date, tz::TimeZone};
use rust_decimal::Decimal;
use tickwire_model::{Symbol, decimal, market::Market};

use super::{DateOrder, DecimalMark};

#[derive(Clone)]
pub struct ReadOptions {
    pub symbol: Option<Symbol>,
    pub timezone: TimeZone,
    pub date_order: Option<DateOrder>,
    pub decimal_mark: Option<DecimalMark>,
    pub columns: Vec<Column>,
    /// Of a file that has none.
    pub date: Option<Date>,
    pub scale: Option<Decimal>,
    /// The first day that `scale` applies to, and the day after the last.
    pub scale_from: Option<Date>,
    pub scale_before: Option<Date>,
    /// The one whose days the daily bars are, if the user says.
    pub market: Option<Arc<Market>>,
    /// Whether the prices are to be kept as history.
    pub is_for_import: bool,
    pub encoding: Option<&'static Encoding>,
    pub sheet: Option<String>,
    pub conditions: Vec<RowCondition>,
    /// The program that runs [`super::isolated::convert`].
    pub converter: Option<PathBuf>,
}

impl ReadOptions {
    pub fn new(timezone: TimeZone) -> Self {
        Self {
            symbol: None,
            timezone,
            date_order: None,
            decimal_mark: None,
            columns: Vec::new(),
            date: None,
            scale: None,
            scale_from: None,
            scale_before: None,
            market: None,
            is_for_import: false,
            encoding: None,
            sheet: None,
            conditions: Vec::new(),
            converter: None,
        }
    }

    pub(super) fn scale_at(&self, time: Timestamp) -> Option<Decimal> {
        let day = || self.timezone.to_datetime(time).date();
        let applies =
            self.scale_from.is_none_or(|from| day() >= from) && self.scale_before.is_none_or(|end| day() < end);
        self.scale.filter(|_| applies)
    }

    /// Whether `--columns` says anything of a role.
    pub(super) fn settles(&self, role: ColumnRole) -> bool {
        self.columns.iter().any(|column| column.role == role)
    }
}

/// What a column holds. The numbers come first, in the order of an entry's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ColumnRole {
    Price,
    Open,
    High,
    Low,
    Size,
    PrevClose,
    Bid,
    Ask,
    Date,
    Time,
    Symbol,
    /// It tells instruments apart, and may serve as the symbol.
    Identity,
}

impl ColumnRole {
    pub const NUMBERS: [Self; 8] =
        [Self::Price, Self::Open, Self::High, Self::Low, Self::Size, Self::PrevClose, Self::Bid, Self::Ask];

    /// In `--columns`.
    pub fn name(self) -> &'static str {
        ["price", "open", "high", "low", "size", "prev_close", "bid", "ask", "date", "time", "symbol", "symbol"]
            [self as usize]
    }
}

/// One entry of `--columns`.
#[derive(Debug, Clone)]
pub struct Column {
    pub(super) role: ColumnRole,
    /// A heading, or a number from 1. None if no column has the role.
    pub(super) name: Option<String>,
}

impl FromStr for Column {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let roles = || [ColumnRole::Date, ColumnRole::Time, ColumnRole::Symbol].into_iter().chain(ColumnRole::NUMBERS);
        let named = text.split_once('=').and_then(|(role, name)| {
            let role = match role.trim() {
                "close" => ColumnRole::Price,
                "volume" => ColumnRole::Size,
                other => roles().find(|role| role.name() == other)?,
            };
            Some(Self { role, name: Some(name.trim().to_owned()).filter(|name| name != "none") })
        });
        let names = || roles().map(ColumnRole::name).collect::<Vec<_>>().join(", ");
        named.ok_or_else(|| format!("write ROLE=HEADING, ROLE=NUMBER or ROLE=none, with one of {}", names()))
    }
}

impl fmt::Display for Column {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}={}", self.role.name(), self.name.as_deref().unwrap_or("none"))
    }
}

/// One `--where`.
#[derive(Debug, Clone)]
pub struct RowCondition {
    pub(super) column: String,
    pub(super) value: String,
}

impl FromStr for RowCondition {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (column, value) = text.split_once('=').ok_or("write HEADING=VALUE, such as SERIES=EQ")?;
        Ok(Self { column: column.trim().into(), value: value.trim().into() })
    }
}

impl fmt::Display for RowCondition {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}={}", self.column, self.value)
    }
}

pub fn parse_scale(text: &str) -> Result<Decimal, String> {
    let scale = decimal::parse(text).ok().filter(|scale| *scale > Decimal::ZERO);
    scale.map(|scale| scale.normalize()).ok_or_else(|| "write the factor for the prices, such as 0.0001 or 1e-9".into())
}

pub fn parse_encoding(text: &str) -> Result<&'static Encoding, String> {
    // Windows' and Python's names for some.
    let label = match text.to_lowercase().replace('_', "-").as_str() {
        "cp932" | "sjis" => "shift_jis".into(),
        "cp936" => "gbk".into(),
        "cp949" => "euc-kr".into(),
        "cp950" => "big5".into(),
        "latin-1" => "latin1".into(),
        "utf-8-sig" => "utf-8".into(),
        other => other.to_owned(),
    };
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or_else(|| "write an encoding such as utf-8, windows-1251, gbk, big5, shift_jis or euc-kr".into())
}
