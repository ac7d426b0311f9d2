//! Ticks as publishers write them.

use std::borrow::Cow;

use jiff::Timestamp;
use rust_decimal::Decimal;
use serde_json::value::RawValue;

use super::{
    Invalid, Session, Symbol, Tick, decimal, flat_json,
    json::{self, Fields, set_once},
    limits, time,
};

const FIELDS: &str = "symbol, price, time, size, prev_close, open, high, low, bid, ask and session";
/// Real markets are crossed now and then, but by less than this share of the price.
const MOST_CROSSED: Decimal = Decimal::from_parts(5, 0, 0, false, 3);

pub fn is_far_crossed(bid: Decimal, ask: Decimal) -> bool {
    bid > ask && bid.saturating_sub(ask) > ask.abs() * MOST_CROSSED
}

#[doc(hidden)]
impl Tick {
    /// Refuses a tick that would spoil the board.
    pub fn check(&self, now: Timestamp) -> Result<(), Invalid> {
        self.time.map_or(Ok(()), |time| time::check(time, now)).map_err(|cause| Invalid::new("time", cause))?;
        decimal::check_fields([
            ("bid", self.bid),
            ("ask", self.ask),
            ("price", Some(self.price)),
            ("size", self.size),
            ("prev_close", self.prev_close),
            ("open", self.open),
            ("high", self.high),
            ("low", self.low),
        ])?;
        if self.size.is_some_and(|size| size < Decimal::ZERO) {
            return Err(Invalid::new("size", "must not be negative"));
        }
        match self.bid.zip(self.ask).filter(|(bid, ask)| is_far_crossed(*bid, *ask)) {
            Some((bid, ask)) => {
                Err(Invalid::new("bid", format!("{bid} is far above the ask of {ask}; are the two swapped?")))
            }
            None => Ok(()),
        }
    }

    /// The JSON that `POST /stocks` takes, without the fields that are absent.
    pub fn write_json(&self, out: &mut String) {
        // A symbol holds no character that JSON escapes.
        out.push_str(r#"{"symbol":""#);
        out.push_str(self.symbol.as_str());
        out.push_str(r#"","price":""#);
        decimal::write(&self.price, out);
        if let Some(time) = &self.time {
            out.push_str(r#"","time":""#);
            super::quote_json::instant(out, time);
        }
        let mut field = |key: &str, number: &Option<Decimal>| {
            if let Some(number) = number {
                out.push_str(key);
                decimal::write(number, out);
            }
        };
        field(r#"","size":""#, &self.size);
        field(r#"","prev_close":""#, &self.prev_close);
        field(r#"","open":""#, &self.open);
        field(r#"","high":""#, &self.high);
        field(r#"","low":""#, &self.low);
        field(r#"","bid":""#, &self.bid);
        field(r#"","ask":""#, &self.ask);
        out.push('"');
        self.session.inspect(|session| out.extend([r#","session":""#, session.name(), "\""]));
        out.push('}');
    }

    /// Reads one tick, an array of them, or JSON lines.
    pub fn parse_batch(body: &[u8]) -> Result<Vec<Self>, Invalid> {
        let text = json::body_text(body)?;
        if let Some(ticks) = Self::parse_flat(text) {
            return Ok(ticks);
        }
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

    /// The usual case, in one pass. None for anything else, errors included, which the general way then names.
    fn parse_flat(text: &str) -> Option<Vec<Self>> {
        let mut ticks = Vec::with_capacity((text.len() / 40).min(limits::PUBLISH_TICKS));
        flat_json::each_object(text, |fields| {
            ticks.push(Self::of_fields(fields.iter().map(|(key, text)| (*key, Ok(Some((*text).into()))))).ok()?);
            check_batch_size(ticks.len()).ok()
        })?;
        Some(ticks)
    }

    fn parse(json: &str) -> Result<Self, Invalid> {
        Self::of_fields(Fields::parse(json)?.0.iter().map(|(key, value)| (&**key, json::scalar(value))))
    }

    fn of_fields<'a>(
        fields: impl Iterator<Item = (&'a str, Result<Option<Cow<'a, str>>, String>)>,
    ) -> Result<Self, Invalid> {
        let (mut symbol, mut time, mut session) = (None, None, None);
        let [mut price, mut size, mut prev_close, mut open, mut high, mut low, mut bid, mut ask] = [None; 8];
        for (key, value) in fields {
            let invalid = |cause: String| Invalid::new(key, cause);
            let Some(text) = value.map_err(invalid)? else { continue };
            let number = |slot: &mut Option<Decimal>| set_once(slot, decimal::parse(&text)?);
            match key {
                "symbol" | "code" => Symbol::parse(&text).and_then(|parsed| set_once(&mut symbol, parsed)),
                "time" | "date" => time::parse(&text).and_then(|parsed| set_once(&mut time, parsed)),
                "price" | "value" => number(&mut price),
                "size" => number(&mut size),
                "prev_close" => number(&mut prev_close),
                "open" => number(&mut open),
                "high" => number(&mut high),
                "low" => number(&mut low),
                "bid" => number(&mut bid),
                "ask" => number(&mut ask),
                "session" => Session::parse(&text).and_then(|parsed| set_once(&mut session, parsed)),
                _ => Err(format!("unknown field; a tick has {FIELDS}")),
            }
            .map_err(invalid)?;
        }
        let symbol = symbol.ok_or_else(|| Invalid::new("symbol", "missing"))?;
        let tick = match (price, bid.zip(ask)) {
            (Some(price), _) => Self::new(symbol, price),
            (None, Some((bid, ask))) => Self::bid_ask(symbol, bid, ask),
            (None, None) if bid.or(ask).is_some() => {
                return Err(Invalid::new("price", "missing; without it, send both bid and ask"));
            }
            (None, None) => return Err(Invalid::new("price", "missing")),
        };
        Ok(Self { time, size, prev_close, open, high, low, bid, ask, session, ..tick })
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
