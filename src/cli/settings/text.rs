//! Values in the settings file, which may read the environment.

use serde::{Deserialize, Deserializer, de::Error};
use tickwire_model::invalid::quoted;
use toml::Value;

/// A string, a number, a date or a time, as text, with each `${NAME}` filled in.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct SettingText(pub String);

impl SettingText {
    pub fn of(value: &Value) -> Result<Self, String> {
        Ok(Self(match value {
            Value::String(text) => fill(text)?,
            Value::Integer(number) => number.to_string(),
            Value::Float(number) => number.to_string(),
            Value::Boolean(switch) => switch.to_string(),
            Value::Datetime(time) => time.to_string(),
            Value::Array(_) | Value::Table(_) => return Err("must be one value, not a list or a table".into()),
        }))
    }
}

impl<'de> Deserialize<'de> for SettingText {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::of(&Value::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

/// `$${` stands for `${` itself.
fn fill(mut text: &str) -> Result<String, String> {
    let mut filled = String::new();
    while let Some((before, rest)) = text.split_once("${") {
        if let Some(before) = before.strip_suffix('$') {
            filled.extend([before, "${"]);
            text = rest;
            continue;
        }
        let (name, rest) = rest.split_once('}').ok_or("has a ${ with no }; write $${ for the two signs themselves")?;
        let value = Some(name)
            .filter(|name| !name.is_empty() && !name.contains(['=', '\0']))
            .and_then(|name| std::env::var(name).ok());
        filled.extend([before, &value.ok_or_else(|| format!("the environment has no {}", quoted(name)))?]);
        text = rest;
    }
    Ok(filled + text)
}
