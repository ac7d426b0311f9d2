//! Finds the fields of a reply by JSONPath.

use std::collections::{BTreeMap, btree_map::Entry};

use serde_json::Value;
use serde_json_path::JsonPath;
use tickwire_model::{Session, Symbol, Tick, decimal, invalid::quoted, time};

use super::quote::PolledQuote;

const FIELDS: [&str; 12] =
    ["symbol", "price", "time", "size", "volume", "prev_close", "open", "high", "low", "bid", "ask", "session"];

/// A reply twice over: as it is, for paths to run on, and with its numbers as strings, which keeps every digit.
pub struct PollReply {
    typed: Value,
    exact: Value,
}

#[derive(Clone, Copy)]
struct JsonNode<'a> {
    typed: &'a Value,
    exact: &'a Value,
}

impl PollReply {
    pub fn parse(text: &str) -> Result<Self, String> {
        let parse = |text: &str| serde_json::from_str(text).map_err(|error| format!("it is not JSON, {error}"));
        Ok(Self { typed: parse(text)?, exact: parse(&quote_numbers(text))? })
    }

    fn root(&self) -> JsonNode<'_> {
        JsonNode { typed: &self.typed, exact: &self.exact }
    }
}

/// For valid JSON.
fn quote_numbers(json: &str) -> String {
    let (mut out, mut is_in_string, mut is_escaped, mut is_in_number) =
        (String::with_capacity(json.len()), false, false, false);
    for c in json.chars() {
        let is_number =
            !is_in_string && (matches!(c, '0'..='9' | '-') || (is_in_number && matches!(c, '.' | 'e' | 'E' | '+')));
        if std::mem::replace(&mut is_in_number, is_number) != is_number {
            out.push('"');
        }
        is_in_string ^= c == '"' && !is_escaped;
        is_escaped = is_in_string && c == '\\' && !is_escaped;
        out.push(c);
    }
    out.extend(is_in_number.then_some('"'));
    out
}

impl<'a> JsonNode<'a> {
    fn select(self, path: &JsonPath) -> Vec<Self> {
        let found = path.query_located(self.typed).into_iter();
        found
            .filter_map(|found| {
                Some(Self { typed: found.node(), exact: self.exact.pointer(&found.location().to_json_pointer())? })
            })
            .collect()
    }
}

struct Path {
    text: String,
    /// None where it depends on the symbol.
    parsed: Option<JsonPath>,
}

impl Path {
    fn new(key: &str, text: String) -> Result<Self, String> {
        let parsed = JsonPath::parse(&text.replace(PLACEHOLDER, "A"));
        let parsed = parsed.map_err(|error| format!("has a {key} that is no JSONPath such as $.last: {error}"))?;
        Ok(Self { parsed: Some(parsed).filter(|_| !text.contains(PLACEHOLDER)), text })
    }

    fn select<'a>(&self, node: JsonNode<'a>, spelling: &str) -> Vec<JsonNode<'a>> {
        let for_symbol = || JsonPath::parse(&self.text.replace(PLACEHOLDER, &spelling.replace('\'', "\\'")));
        self.parsed
            .as_ref()
            .map_or_else(|| for_symbol().map(|path| node.select(&path)).unwrap_or_default(), |path| node.select(path))
    }
}

pub struct Paths {
    rows: Option<Path>,
    fields: BTreeMap<String, Path>,
}

pub type PolledQuotes = BTreeMap<Symbol, Result<PolledQuote, String>>;

impl Paths {
    /// The error completes "the feed NAME ...".
    pub fn new(rows: Option<String>, fields: BTreeMap<String, String>) -> Result<Self, String> {
        if let Some(unknown) = fields.keys().find(|key| !FIELDS.contains(&key.as_str())) {
            return Err(format!("has an unknown field {}; the fields are {}", quoted(unknown), FIELDS.join(", ")));
        }
        let has = |key| fields.contains_key(key);
        if !(has("price") || (has("bid") && has("ask"))) {
            return Err("needs fields.price, or fields.bid and fields.ask".into());
        } else if rows.is_some() && !has("symbol") {
            return Err("needs fields.symbol, to name each of its rows".into());
        }
        let fields =
            fields.into_iter().map(|(key, text)| Path::new(&format!("fields.{key}"), text).map(|path| (key, path)));
        Ok(Self {
            rows: rows.map(|text| Path::new("rows", text)).transpose()?,
            fields: fields.collect::<Result<_, _>>()?,
        })
    }

    pub fn has_rows(&self) -> bool {
        self.rows.is_some()
    }

    pub fn vary_by_symbol(&self) -> bool {
        self.fields.values().any(|path| path.parsed.is_none())
    }

    pub fn read(&self, reply: &PollReply, symbol: &Symbol, spelling: &str) -> Result<PolledQuote, String> {
        self.reading(reply.root(), symbol, spelling)
    }

    /// With the first fault that belongs to no symbol.
    pub fn read_rows(&self, reply: &PollReply) -> (PolledQuotes, Option<String>) {
        let Some(path) = &self.rows else { return Default::default() };
        let mut nodes = path.select(reply.root(), "");
        // The path may lead to the list, or to each of its rows.
        if let [JsonNode { typed: Value::Array(typed), exact: Value::Array(exact) }] = nodes[..] {
            nodes = typed.iter().zip(exact).map(|(typed, exact)| JsonNode { typed, exact }).collect();
        }
        let (mut rows, mut fault) =
            (PolledQuotes::new(), nodes.is_empty().then(|| format!("rows: {} finds nothing in the reply", path.text)));
        for node in nodes {
            let symbol = self
                .field(node, "", "symbol", Symbol::parse)
                .and_then(|symbol| symbol.ok_or_else(|| self.fault("symbol", "is null")));
            match symbol.map(|symbol| rows.entry(symbol)) {
                Ok(Entry::Vacant(place)) => {
                    let reading = self.reading(node, place.key(), "");
                    place.insert(reading);
                }
                Ok(Entry::Occupied(mut place)) => {
                    _ = place.insert(Err(self.fault("symbol", "finds it in more than one row")))
                }
                Err(cause) => fault = fault.or(Some(cause)),
            }
        }
        (rows, fault)
    }

    fn fault(&self, key: &str, cause: &str) -> String {
        format!("fields.{key}: {} {cause}", self.fields.get(key).map_or("", |path| &path.text))
    }

    /// None for a field that is null, or has no path.
    fn field<T>(
        &self,
        node: JsonNode<'_>,
        spelling: &str,
        key: &str,
        parse: fn(&str) -> Result<T, String>,
    ) -> Result<Option<T>, String> {
        let Some(path) = self.fields.get(key) else { return Ok(None) };
        let found: Vec<_> = path.select(node, spelling).into_iter().map(|node| node.exact).collect();
        match found[..] {
            [Value::Null] => Ok(None),
            [Value::String(text)] => {
                parse(text).map(Some).map_err(|cause| self.fault(key, &format!("finds a bad value, {cause}")))
            }
            [] => Err(self.fault(key, "finds nothing in the reply")),
            [_] => Err(self.fault(key, "finds neither a number nor a string")),
            _ => Err(self.fault(key, &format!("finds {} values, not one", found.len()))),
        }
    }

    fn reading(&self, node: JsonNode<'_>, symbol: &Symbol, spelling: &str) -> Result<PolledQuote, String> {
        let number = |key| self.field(node, spelling, key, decimal::parse);
        let (price, bid, ask) = (number("price")?, number("bid")?, number("ask")?);
        let tick = match (price, bid.zip(ask)) {
            (Some(price), _) => Tick::new(symbol.clone(), price),
            (None, Some((bid, ask))) => Tick::bid_ask(symbol.clone(), bid, ask),
            (None, None) => {
                return Err(self.fault(if self.fields.contains_key("price") { "price" } else { "bid" }, "is null"));
            }
        };
        let (time, session) =
            (self.field(node, spelling, "time", time::parse)?, self.field(node, spelling, "session", Session::parse)?);
        let trade = Tick { time, session, bid, ask, size: number("size")?, prev_close: number("prev_close")?, ..tick };
        Ok(PolledQuote { trade, day: [number("open")?, number("high")?, number("low")?, number("volume")?] })
    }
}

pub const PLACEHOLDER: &str = "{symbol}";

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_numbers_outside_strings_are_quoted() {
        let json = r#"{"a\"1":[1.10,-2e-3,true,null,"x\\",7],"b":false,"c":3}"#;
        assert_eq!(quote_numbers(json), r#"{"a\"1":["1.10","-2e-3",true,null,"x\\","7"],"b":false,"c":"3"}"#);
        assert_eq!(quote_numbers("12"), r#""12""#);
    }
}
