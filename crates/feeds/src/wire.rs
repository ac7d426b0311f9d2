//! Providers' JSON, read leniently and without floats.

use std::borrow::Cow;

use jiff::{Timestamp, civil::Date, tz::Offset};
use rust_decimal::Decimal;
use serde_json::value::RawValue;
use tickwire_model::{
    Candle, Symbol, Tick, decimal,
    json::{self, Fields},
    tick::TickKind,
    time,
};

use crate::rest::RequestError;

/// A field that is absent, null or of another type reads as `None`.
pub struct Object<'a> {
    pub json: &'a str,
    fields: Vec<(Cow<'a, str>, &'a RawValue)>,
}

impl<'a> Object<'a> {
    pub fn parse(json: &'a str) -> Option<Self> {
        Fields::parse(json).ok().map(|fields| Self { json, fields: fields.0 })
    }

    /// The objects in an array.
    pub fn all(json: &'a str) -> Vec<Self> {
        items(json).unwrap_or_default().into_iter().filter_map(Self::parse).collect()
    }

    /// The names of its fields, with their JSON.
    pub fn entries(&self) -> impl Iterator<Item = (&str, &'a str)> {
        self.fields.iter().map(|(name, value)| (&**name, value.get()))
    }

    pub fn object(&self, key: &str) -> Option<Self> {
        Self::parse(self.raw(key))
    }

    /// The strings and numbers in an array.
    pub fn texts(&self, key: &str) -> Vec<Cow<'a, str>> {
        texts(self.raw(key)).unwrap_or_default()
    }

    pub fn symbol(&self, key: &str) -> Option<Symbol> {
        Symbol::parse(&self.text(key)).ok()
    }

    /// Providers write zero for a price that they do not have.
    pub fn price(&self, key: &str) -> Option<Decimal> {
        self.number(key).filter(|price| *price > Decimal::ZERO)
    }

    /// The bid and the ask, where there are both and they are not crossed.
    pub fn sides(&self, [bid, ask]: [&str; 2]) -> Option<(Decimal, Decimal)> {
        self.price(bid).zip(self.price(ask)).filter(|(bid, ask)| bid <= ask)
    }

    pub fn raw(&self, key: &str) -> &'a str {
        self.value(key).map_or("null", RawValue::get)
    }

    fn value(&self, key: &str) -> Option<&'a RawValue> {
        self.fields.iter().find(|(name, _)| name == key).map(|(_, value)| *value)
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
        let tick = Tick::new(self.symbol(symbol)?, self.number(price)?);
        Some(Tick { time: self.time(time), size: self.number(size), ..tick })
    }
}

/// The JSON of each item in an array.
pub fn items(json: &str) -> Option<Vec<&str>> {
    Some(serde_json::from_str::<Vec<&RawValue>>(json).ok()?.into_iter().map(RawValue::get).collect())
}

fn texts(json: &str) -> Option<Vec<Cow<'_, str>>> {
    let items: Vec<&RawValue> = serde_json::from_str(json).ok()?;
    Some(items.into_iter().map(|item| json::scalar(item).ok().flatten().unwrap_or_default()).collect())
}

pub fn undecoded(reply: &str) -> RequestError {
    RequestError::Undecoded(reply.chars().take(1000).collect())
}

/// From a time, an open, a high, a low, a close and a volume.
pub fn candle<T: AsRef<str>>([start, figures @ ..]: [T; 6]) -> Option<Candle> {
    let [open, high, low, close, volume] =
        figures.map(|text| decimal::parse(text.as_ref()).ok().map(|number| number.normalize()));
    let time = time::parse(start.as_ref()).ok()?;
    Some(Candle { time, day: None, session: None, open: open?, high: high?, low: low?, close: close?, volume })
}

/// One that has only a close. It is stamped at midnight in UTC, which stands for its date in any market.
pub fn flat_day(day: Date, close: Decimal) -> Option<Candle> {
    let time = Offset::UTC.to_timestamp(day.into()).ok()?;
    Some(Candle { time, day: Some(day), session: None, open: close, high: close, low: close, close, volume: None })
}

/// From an array of arrays, in which [`candle`]'s figures stand at these places.
pub fn candle_rows(json: &str, places: [usize; 6]) -> Result<Vec<Candle>, RequestError> {
    let read = |row| {
        let texts = texts(row)?;
        candle(places.map(|place| texts.get(place).map_or("", |text| text)))
    };
    items(json).ok_or_else(|| undecoded(json))?.into_iter().map(|row| read(row).ok_or_else(|| undecoded(row))).collect()
}

pub fn with_sides(tick: Tick, sides: Option<(Decimal, Decimal)>) -> Tick {
    Tick { bid: sides.map(|(bid, _)| bid), ask: sides.map(|(_, ask)| ask), ..tick }
}

/// A tick that brings only a bid and an ask.
pub fn sides_only(symbol: Symbol, time: Option<Timestamp>, (bid, ask): (Decimal, Decimal)) -> Tick {
    Tick { kind: TickKind::Sides, time, ..Tick::bid_ask(symbol, bid, ask) }
}
