//! Providers' JSON, read leniently and without floats.

use std::borrow::Cow;

use jiff::Timestamp;
use rust_decimal::Decimal;
use serde_json::value::RawValue;

use crate::model::{
    Symbol, Tick, decimal,
    json::{self, Fields},
    time,
};

/// A field that is absent, null or of another type reads as `None`.
pub struct Object<'a>(Vec<(Cow<'a, str>, &'a RawValue)>);

impl<'a> Object<'a> {
    pub fn parse(json: &'a str) -> Option<Self> {
        Fields::parse(json).ok().map(|fields| Self(fields.0))
    }

    /// The objects in an array.
    pub fn all(json: &'a str) -> Vec<Self> {
        let items: Vec<&RawValue> = serde_json::from_str(json).unwrap_or_default();
        items.into_iter().filter_map(|item| Self::parse(item.get())).collect()
    }

    pub fn raw(&self, key: &str) -> &'a str {
        self.value(key).map_or("null", RawValue::get)
    }

    fn value(&self, key: &str) -> Option<&'a RawValue> {
        self.0.iter().find(|(name, _)| name == key).map(|(_, value)| *value)
    }

    /// Empty if there is none.
    pub fn text(&self, key: &str) -> Cow<'a, str> {
        self.value(key).and_then(|value| json::scalar(value).ok()?).unwrap_or_default()
    }

    pub fn number(&self, key: &str) -> Option<Decimal> {
        decimal::parse(&self.text(key)).ok()
    }

    pub fn time(&self, key: &str) -> Option<Timestamp> {
        time::parse(&self.text(key)).ok()
    }

    /// A tick from the fields with these names.
    pub fn tick(&self, [symbol, price, time, size]: [&str; 4]) -> Option<Tick> {
        let tick = Tick::new(Symbol::parse(&self.text(symbol)).ok()?, self.number(price)?);
        Some(Tick { time: self.time(time), size: self.number(size), ..tick })
    }
}
