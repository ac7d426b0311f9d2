//! Lists of symbols, which may say what is held of each.

use jiff::civil::Date;
use minicbor::{Decode, Encode};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::{Symbol, decimal, invalid::quoted, limits, time};
use crate::{
    people::{Sharing, UserName},
    stored,
};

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
    /// Only of a person's list. Left out, it stays as it is, and a new list is private.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[n(2)]
    pub shared: Option<Sharing>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, Encode, Decode)]
#[cbor(map)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Item {
    #[cfg_attr(feature = "openapi", schema(value_type = String, example = "AAPL"))]
    #[n(0)]
    pub symbol: Symbol,
    /// Negative for a short position. Only those who may edit see it.
    #[serde(with = "decimal::option", default, skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, example = "10"))]
    #[cbor(n(1), with = "stored")]
    pub quantity: Option<Decimal>,
    /// Of one unit. Only those who may edit see it.
    #[serde(with = "decimal::option", default, skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, example = "180.50"))]
    #[cbor(n(2), with = "stored")]
    pub cost: Option<Decimal>,
    /// The day whose shares the quantity and the cost are in. Later splits apply to them.
    #[serde(with = "time::day", default, skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, format = Date))]
    #[cbor(n(3), with = "stored")]
    pub as_of: Option<Date>,
    /// Pages show the items of one section together.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[n(4)]
    pub section: Option<String>,
    /// Only those who may edit see it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[n(5)]
    pub note: Option<String>,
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

impl List {
    pub fn new(title: String, items: Vec<Item>) -> Self {
        Self { title, items, shared: None }
    }

    pub fn item(&self, symbol: &Symbol) -> Option<&Item> {
        self.items.iter().find(|item| item.symbol == *symbol)
    }

    pub fn place_of(&self, symbol: &Symbol) -> Option<usize> {
        self.items.iter().position(|item| item.symbol == *symbol)
    }

    pub fn is_private(&self) -> bool {
        self.shared == Some(Sharing::Private)
    }

    /// Whether anyone but its owner can see it, if it has one.
    pub fn is_shared(&self) -> bool {
        self.shared.is_some() && !self.is_private()
    }
}

impl Item {
    pub fn new(symbol: Symbol) -> Self {
        Self { symbol, quantity: None, cost: None, as_of: None, section: None, note: None }
    }

    /// Its quantity, its cost and their day.
    pub fn holding(&self) -> (Option<Decimal>, Option<Decimal>, Option<Date>) {
        (self.quantity, self.cost, self.as_of)
    }

    pub fn take_holding_of(&mut self, other: &Self) {
        (self.quantity, self.cost, self.as_of) = other.holding();
    }

    /// For those who may not edit its list.
    pub fn without_secrets(&self) -> Self {
        Self { section: self.section.clone(), ..Self::new(self.symbol.clone()) }
    }

    pub fn is_held(&self) -> bool {
        self.quantity.or(self.cost).is_some()
    }
}

/// A person's list is named `OWNER:NAME`.
pub fn owner_of(name: &str) -> Option<&str> {
    Some(name.split_once(':')?.0)
}

pub fn without_owner(name: &str) -> &str {
    name.split_once(':').map_or(name, |(_, own)| own)
}

pub fn parse_name(text: &str) -> Result<String, String> {
    match text.split_once(':') {
        Some((owner, name)) => Ok(format!("{}:{}", UserName::parse(owner)?, parse_plain_name(name)?)),
        None => parse_plain_name(text),
    }
}

fn parse_plain_name(text: &str) -> Result<String, String> {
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
