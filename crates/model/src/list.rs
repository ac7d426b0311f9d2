//! Lists of symbols, which may say what is held of each.

use jiff::civil::Date;
use minicbor::{Decode, Encode};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::{Symbol, decimal, invalid::quoted, limits, time};
use crate::stored;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, Encode, Decode)]
#[cbor(map)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct List {
    /// What pages call it. The default is its name.
    #[cfg_attr(feature = "openapi", schema(example = "Technology", required = false))]
    #[n(0)]
    pub title: String,
    /// In the user's order.
    #[n(1)]
    pub items: Vec<Item>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, Encode, Decode)]
#[cbor(map)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Item {
    #[cfg_attr(feature = "openapi", schema(value_type = String, example = "AAPL"))]
    #[n(0)]
    pub symbol: Symbol,
    /// Negative for a short position. Only `manage` sees it.
    #[serde(with = "decimal::option", default, skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, example = "10"))]
    #[cbor(n(1), with = "stored")]
    pub quantity: Option<Decimal>,
    /// Of one unit. Only `manage` sees it.
    #[serde(with = "decimal::option", default, skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, example = "180.50"))]
    #[cbor(n(2), with = "stored")]
    pub cost: Option<Decimal>,
    /// The day whose shares the quantity and the cost are in. Later splits apply to them.
    #[serde(with = "time::day", default, skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, format = Date))]
    #[cbor(n(3), with = "stored")]
    pub as_of: Option<Date>,
}

/// A list without its items.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Heading {
    pub name: String,
    pub title: String,
}

/// The data of the `lists` event.
#[derive(Debug, Serialize, Deserialize)]
pub struct ListsChanged {
    /// Differs whenever any list has changed.
    pub version: String,
}

impl Item {
    pub fn new(symbol: Symbol) -> Self {
        Self { symbol, quantity: None, cost: None, as_of: None }
    }

    pub fn is_held(&self) -> bool {
        self.quantity.or(self.cost).is_some()
    }
}

pub fn parse_name(text: &str) -> Result<String, String> {
    let is_plain =
        text.chars().all(|c| c.is_alphanumeric() || "-_. ".contains(c)) && text.chars().any(char::is_alphanumeric);
    if is_plain && text.len() <= limits::LIST_NAME_BYTES && text == text.trim() {
        Ok(text.into())
    } else {
        Err(format!(
            "{} is not a list's name, which has up to {} letters, digits, spaces and -_.",
            quoted(text),
            limits::LIST_NAME_BYTES
        ))
    }
}
