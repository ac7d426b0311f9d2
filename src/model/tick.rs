//! A price as it comes in.

use std::fmt::Write;

use jiff::Timestamp;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::{
    Invalid, Symbol, decimal,
    json::{self, Fields, set_once},
    limits, time,
};

/// 1700-01-01. Anything earlier is a mistake, and calendar arithmetic needs a floor.
const EARLIEST_SECOND: i64 = -8_520_336_000;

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

    /// Refuses a tick that would spoil the board.
    pub(crate) fn check(&self, now: Timestamp) -> Result<(), Invalid> {
        match self.time {
            Some(time) if time.as_second() > now.as_second() + limits::FUTURE_SECONDS => {
                Err(Invalid::new("time", format!("{time} is more than five minutes in the future")))
            }
            Some(time) if time.as_second() < EARLIEST_SECOND => {
                Err(Invalid::new("time", format!("{time} is before 1700")))
            }
            _ if self.size.is_some_and(|size| size < Decimal::ZERO) => {
                Err(Invalid::new("size", "must not be negative"))
            }
            _ => Ok(()),
        }
    }

    /// The JSON that `POST /stocks` takes, without the fields that are absent.
    pub(crate) fn write_json(&self, out: &mut String) {
        let field = |out: &mut String, name: &str, number: &Decimal| {
            decimal::with_text(number, |text| out.extend([",\"", name, "\":\"", text, "\""]))
        };
        // A symbol holds no character that JSON escapes.
        out.extend([r#"{"symbol":""#, self.symbol.as_str(), "\""]);
        field(out, "price", &self.price);
        if let Some(time) = self.time {
            let _ = write!(out, r#","time":"{time}""#);
        }
        let numbers = [self.size, self.prev_close, self.open, self.high, self.low];
        for (name, number) in ["size", "prev_close", "open", "high", "low"].into_iter().zip(numbers) {
            number.inspect(|number| field(out, name, number));
        }
        out.push('}');
    }

    /// Reads one tick, an array of them, or JSON lines.
    pub(crate) fn parse_batch(body: &[u8]) -> Result<Vec<Self>, Invalid> {
        let text = json::body_text(body)?;
        let not_json = |error: serde_json::Error| Invalid::new("body", format!("not JSON: {error}"));
        let items: Vec<&RawValue> = if text.is_empty() {
            return Err(Invalid::new("body", r#"empty; send a tick such as {"symbol":"AAPL","price":"252.88"}"#));
        } else if text.starts_with('[') {
            serde_json::from_str(text).map_err(not_json)?
        } else {
            let lines =
                serde_json::Deserializer::from_str(text).into_iter().take(limits::PUBLISH_TICKS + 1).enumerate();
            lines.map(|(index, item)| item.map_err(|error| not_json(error).in_item(index))).collect::<Result<_, _>>()?
        };
        check_batch_size(items.len())?;
        items.iter().enumerate().map(|(index, item)| Self::parse(item.get()).map_err(|e| e.in_item(index))).collect()
    }

    fn parse(json: &str) -> Result<Self, Invalid> {
        let (mut symbol, mut time) = (None, None);
        let [mut price, mut size, mut prev_close, mut open, mut high, mut low] = [None; 6];
        for (key, value) in Fields::parse(json)?.0 {
            let invalid = |cause: String| Invalid::new(&key, cause);
            let Some(text) = json::scalar(value).map_err(invalid)? else { continue };
            let number = |slot: &mut Option<Decimal>| set_once(slot, decimal::parse(&text)?);
            match &*key {
                "symbol" | "code" => Symbol::parse(&text).and_then(|parsed| set_once(&mut symbol, parsed)),
                "time" | "date" => time::parse(&text).and_then(|parsed| set_once(&mut time, parsed)),
                "price" | "value" => number(&mut price),
                "size" => number(&mut size),
                "prev_close" => number(&mut prev_close),
                "open" => number(&mut open),
                "high" => number(&mut high),
                "low" => number(&mut low),
                _ => Err("unknown field; a tick has symbol, price, time, size, prev_close, open, high and low".into()),
            }
            .map_err(invalid)?;
        }
        let symbol = symbol.ok_or_else(|| Invalid::new("symbol", "missing"))?;
        let price = price.ok_or_else(|| Invalid::new("price", "missing"))?;
        Ok(Self { symbol, price, time, size, prev_close, open, high, low, day_summary: false })
    }
}

pub fn check_batch_size(ticks: usize) -> Result<(), Invalid> {
    if ticks > limits::PUBLISH_TICKS {
        return Err(Invalid::limit(
            "body",
            format!("over the limit of {} ticks in one publish", limits::PUBLISH_TICKS),
        ));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_tick_an_array_and_lines_read_alike() {
        let tick = r#"{"code":"aapl","value":0.12345678901234567890123,"date":"2026-03-26T15:59:00-04:00"}"#;
        let canonical = r#"{"symbol":"AAPL","price":"0.12345678901234567890123","time":"2026-03-26T19:59:00Z"}"#;
        for (body, count) in
            [(tick.to_owned(), 1), (format!("[{tick},{tick}]"), 2), (format!("\u{feff}{tick}\r\n\r\n{tick}\n"), 2)]
        {
            let ticks = Tick::parse_batch(body.as_bytes()).unwrap();
            let mut json = String::new();
            ticks.iter().for_each(|tick| tick.write_json(&mut json));
            assert_eq!(json, canonical.repeat(count));
        }
    }

    #[test]
    fn an_error_names_the_item_and_the_field() {
        for (second, field) in [
            (r#"{"symbol":"B"}"#, "price"),
            (r#"{"symbol":"B","price":"x"}"#, "price"),
            (r#"{"symbol":"B","price":1,"value":2}"#, "value"),
            (r#"{"symbol":"B","price":1,"prevclose":2}"#, "prevclose"),
            (r#"{"symbol":["B"],"price":1}"#, "symbol"),
            ("7", "body"),
            ("{", "body"),
        ] {
            let error =
                Tick::parse_batch(format!("{{\"symbol\":\"A\",\"price\":1}}\n{second}").as_bytes()).unwrap_err();
            assert_eq!((error.item(), error.field()), (Some(1), field));
        }
    }
}
