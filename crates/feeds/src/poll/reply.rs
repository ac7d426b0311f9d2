//! Finds the fields of a reply by JSONPath.

use std::collections::{BTreeMap, btree_map::Entry};

use serde_json::Value;
use serde_json_path::JsonPath;
use tickwire_files::number;
use tickwire_model::{Symbol, invalid::quoted};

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

    /// What it says in place of prices, where it is a refusal with a status of 200.
    pub fn complaint(&self) -> Option<String> {
        const KEYS: [&str; 6] = ["Error Message", "Information", "Note", "error", "errors", "message"];
        let said = KEYS.into_iter().map(|key| &self.typed[key]).find(|said| !said.is_null())?;
        let inner = [said, &said[0], &said["message"], &said["info"], &said[0]["message"], &self.typed["message"]];
        inner.into_iter().find_map(Value::as_str).filter(|words| !words.is_empty()).map(Into::into)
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

/// A field as a reply has it.
pub struct Written {
    pub text: String,
    /// Otherwise it is a number of JSON's, which has no thousands separator.
    pub is_string: bool,
}

/// By their keys in the settings, without those that are missing. An error completes "fields.KEY: PATH ...".
pub type Fields = BTreeMap<String, Result<Written, String>>;
pub type Rows = BTreeMap<Symbol, Result<Fields, String>>;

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

    pub fn read(&self, reply: &PollReply, spelling: &str) -> Fields {
        self.fields_of(reply.root(), spelling)
    }

    /// With the first fault that belongs to no symbol.
    pub fn read_rows(&self, reply: &PollReply) -> (Rows, Option<String>) {
        let Some(path) = &self.rows else { return Default::default() };
        let mut nodes = path.select(reply.root(), "");
        // The path may lead to the list, or to each of its rows.
        if let [JsonNode { typed: Value::Array(typed), exact: Value::Array(exact) }] = nodes[..] {
            nodes = typed.iter().zip(exact).map(|(typed, exact)| JsonNode { typed, exact }).collect();
        }
        let (mut rows, mut fault) =
            (Rows::new(), nodes.is_empty().then(|| format!("rows: {} finds nothing in the reply", path.text)));
        for node in nodes {
            let mut fields = self.fields_of(node, "");
            let written = fields.remove("symbol").unwrap_or_else(|| Err("is null".into()));
            let symbol =
                written.and_then(|it| Symbol::parse(&it.text).map_err(|cause| format!("finds a bad value, {cause}")));
            match symbol.map(|symbol| rows.entry(symbol)).map_err(|cause| self.fault("symbol", &cause)) {
                Ok(Entry::Vacant(place)) => _ = place.insert(Ok(fields)),
                Ok(Entry::Occupied(mut place)) => {
                    _ = place.insert(Err(self.fault("symbol", "finds it in more than one row")))
                }
                Err(cause) => fault = fault.or(Some(cause)),
            }
        }
        (rows, fault)
    }

    pub fn has(&self, key: &str) -> bool {
        self.fields.contains_key(key)
    }

    pub fn fault(&self, key: &str, cause: &str) -> String {
        format!("fields.{key}: {} {cause}", self.fields.get(key).map_or("", |path| &path.text))
    }

    fn fields_of(&self, node: JsonNode<'_>, spelling: &str) -> Fields {
        let find = |(key, path): (&String, &Path)| {
            let written = match path.select(node, spelling)[..] {
                [JsonNode { typed: Value::Null, .. }] => return None,
                // A symbol may well be NA.
                [JsonNode { typed: Value::String(text), .. }] if key != "symbol" && number::is_missing(text.trim()) => {
                    return None;
                }
                [JsonNode { typed, exact: Value::String(text) }] => {
                    Ok(Written { text: text.trim().into(), is_string: typed.is_string() })
                }
                [] => Err("finds nothing in the reply".into()),
                [_] => Err("finds neither a number nor a string".into()),
                ref several => Err(format!("finds {} values, not one", several.len())),
            };
            Some((key.clone(), written))
        };
        self.fields.iter().filter_map(find).collect()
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
