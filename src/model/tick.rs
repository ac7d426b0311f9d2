//! A price as it comes in.

use jiff::Timestamp;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::{Symbol, decimal, time};

/// One trade or one bar of a symbol.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Tick {
    /// Also `code`.
    #[cfg_attr(feature = "server", schema(value_type = String, example = "AAPL"))]
    pub(crate) symbol: Symbol,
    /// A string or a number. Also `value`.
    #[serde(with = "decimal")]
    #[cfg_attr(feature = "server", schema(value_type = String, example = "252.88"))]
    pub(crate) price: Decimal,
    /// RFC 3339 or an epoch time; the time of arrival if absent. Also `date`.
    #[serde(with = "time::option", default)]
    #[cfg_attr(feature = "server", schema(value_type = Option<String>, example = "2026-03-26T19:59:00Z"))]
    pub(crate) time: Option<Timestamp>,
    #[serde(with = "decimal::option", default)]
    #[cfg_attr(feature = "server", schema(value_type = Option<String>, example = "100"))]
    pub(crate) size: Option<Decimal>,
    #[serde(with = "decimal::option", default)]
    #[cfg_attr(feature = "server", schema(value_type = Option<String>, example = "252.57"))]
    pub(crate) prev_close: Option<Decimal>,
    #[serde(with = "decimal::option", default)]
    #[cfg_attr(feature = "server", schema(value_type = Option<String>, example = "252.80"))]
    pub(crate) open: Option<Decimal>,
    #[serde(with = "decimal::option", default)]
    #[cfg_attr(feature = "server", schema(value_type = Option<String>, example = "252.95"))]
    pub(crate) high: Option<Decimal>,
    #[serde(with = "decimal::option", default)]
    #[cfg_attr(feature = "server", schema(value_type = Option<String>, example = "252.71"))]
    pub(crate) low: Option<Decimal>,
    /// Marks a provider's snapshot, whose `open`, `high`, `low` and `size` are the whole day's so far.
    #[serde(default)]
    #[cfg_attr(feature = "server", schema(ignore))]
    pub(crate) day_summary: bool,
}

impl Tick {
    /// A tick that takes the time at which it is published.
    pub fn new(symbol: Symbol, price: Decimal) -> Self {
        Self {
            symbol,
            price,
            time: None,
            size: None,
            prev_close: None,
            open: None,
            high: None,
            low: None,
            day_summary: false,
        }
    }

    /// Sets when the trade happened.
    #[must_use]
    pub fn at(self, time: Timestamp) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Sets the quantity traded.
    #[must_use]
    pub fn size(self, size: Decimal) -> Self {
        Self { size: Some(size), ..self }
    }

    /// Sets the close that change is measured against.
    #[must_use]
    pub fn prev_close(self, close: Decimal) -> Self {
        Self { prev_close: Some(close), ..self }
    }

    /// Makes this a bar, whose close is the price.
    #[must_use]
    pub fn bar(self, open: Decimal, high: Decimal, low: Decimal) -> Self {
        Self { open: Some(open), high: Some(high), low: Some(low), ..self }
    }
}
