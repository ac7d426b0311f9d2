//! JSON objects read field by field, so that an error can name the field and numbers stay text.

use std::{borrow::Cow, fmt};

use serde::{
    Deserialize, Deserializer,
    de::{MapAccess, Visitor},
};
use serde_json::value::RawValue;

use super::{Invalid, invalid::printable};

#[derive(Deserialize)]
struct JsonString<'a>(#[serde(borrow)] Cow<'a, str>);

/// An object's fields in order, repeats included.
pub struct Fields<'a>(pub Vec<(Cow<'a, str>, &'a RawValue)>);

impl<'a> Fields<'a> {
    pub fn parse(json: &'a str) -> Result<Self, Invalid> {
        serde_json::from_str(json).map_err(|error| Invalid::new("body", format!("not a JSON object: {error}")))
    }
}

impl<'de> Deserialize<'de> for Fields<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Object;
        impl<'de> Visitor<'de> for Object {
            type Value = Fields<'de>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Fields<'de>, A::Error> {
                let mut fields = Vec::with_capacity(4);
                while let Some((JsonString(key), value)) = map.next_entry()? {
                    fields.push((key, value));
                }
                Ok(Fields(fields))
            }
        }
        deserializer.deserialize_map(Object)
    }
}

/// A request body as text, without the byte-order mark that Windows tools add.
pub fn body_text(body: &[u8]) -> Result<&str, Invalid> {
    let text = str::from_utf8(body).map_err(|_| Invalid::new("body", "not UTF-8"))?;
    Ok(text.trim_start_matches('\u{feff}').trim())
}

/// The text of a string or a number; `None` for null.
pub fn scalar(value: &RawValue) -> Result<Option<Cow<'_, str>>, String> {
    let json = value.get();
    match json.as_bytes().first() {
        Some(b'"') => serde_json::from_str(json).map(|JsonString(text)| Some(text)).map_err(|error| error.to_string()),
        Some(b'-' | b'0'..=b'9') => Ok(Some(json.into())),
        Some(b'n') => Ok(None),
        _ => Err("must be a string or a number".into()),
    }
}

/// Fills a field that may be given only once.
pub fn set_once<T>(slot: &mut Option<T>, value: T) -> Result<(), String> {
    slot.replace(value).map_or(Ok(()), |_| Err("given more than once".into()))
}

/// A body that serde can read by itself.
pub fn parse_body<T: serde::de::DeserializeOwned>(body: &[u8]) -> Result<T, Invalid> {
    serde_json::from_str(body_text(body)?).map_err(|error| Invalid::new("body", printable(&error.to_string())))
}

/// Tells a field that is null from one that is left out.
pub fn nullable<'de, T: Deserialize<'de>, D: Deserializer<'de>>(field: D) -> Result<Option<Option<T>>, D::Error> {
    Option::deserialize(field).map(Some)
}

/// A JSON object, from values that are JSON already.
pub fn object(fields: &[(&str, String)]) -> String {
    let fields: Vec<_> = fields.iter().map(|(key, value)| format!(r#""{key}":{value}"#)).collect();
    format!("{{{}}}", fields.join(","))
}

/// JSON for the crate's own types, whose serialisation cannot fail.
pub fn encode(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}
