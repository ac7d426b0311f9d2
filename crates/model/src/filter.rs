//! What a subscriber asks for, read from a query or a JSON body.

use std::time::Duration;

use rust_decimal::{Decimal, prelude::ToPrimitive};
use serde_json::value::RawValue;

use super::{
    Invalid, SymbolSet, decimal,
    invalid::quoted,
    json::{self, Fields, set_once},
    list,
};

const KEYS: &str = "symbols, list, exclude, min_price, max_price, min_change_pct, max_rate, event, format, limit, snapshot, details, lists and edits";

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Filter {
    pub symbols: SymbolSet,
    /// The name of a list, whose symbols are followed as it changes.
    pub list: Option<String>,
    pub exclude: SymbolSet,
    pub min_price: Option<Decimal>,
    pub max_price: Option<Decimal>,
    pub min_change_pct: Option<Decimal>,
    pub max_rate: Option<Decimal>,
    pub event: Option<Naming>,
    pub format: Option<Format>,
    pub limit: Option<u64>,
    pub snapshot: Option<SnapshotMode>,
    /// Whether quotes come with their instruments' details.
    pub details: Option<bool>,
    /// Whether the stream tells when any list has changed.
    pub lists: Option<bool>,
    /// Whether it tells when a symbol's past candles have.
    pub edits: Option<bool>,
}

/// An enum whose values are words in a filter.
macro_rules! choice {
    ($name:ident { $($variant:ident = $word:literal),+ }) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum $name { $($variant),+ }

        impl $name {
            fn parse(text: &str) -> Result<Self, String> {
                match text {
                    $($word => Ok(Self::$variant),)+
                    _ => Err(format!("{} is not one of {}", quoted(text), [$($word),+].join(", "))),
                }
            }

            fn word(self) -> &'static str {
                match self { $(Self::$variant => $word),+ }
            }
        }
    };
}

choice!(Naming { Stock = "stock", Symbol = "symbol", Message = "message" });
choice!(Format { Json = "json", Value = "value" });
choice!(SnapshotMode { Auto = "auto", Always = "always", Never = "never" });

impl Filter {
    /// Applies one key. An empty value, as a form sends for a blank box, sets nothing.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), Invalid> {
        fn fill<T>(slot: &mut Option<T>, text: &str, parse: fn(&str) -> Result<T, String>) -> Result<(), String> {
            if text.is_empty() { Ok(()) } else { set_once(slot, parse(text)?) }
        }
        let value = value.trim();
        match key {
            "symbols" | "symbol" | "code" => self.symbols.add(value),
            "list" => fill(&mut self.list, value, list::parse_name),
            "exclude" => self.exclude.add(value),
            "min_price" => fill(&mut self.min_price, value, decimal::parse),
            "max_price" => fill(&mut self.max_price, value, decimal::parse),
            "min_change_pct" => fill(&mut self.min_change_pct, value, parse_move),
            "max_rate" => fill(&mut self.max_rate, value, parse_rate),
            "event" => fill(&mut self.event, value, Naming::parse),
            "format" => fill(&mut self.format, value, Format::parse),
            "limit" => fill(&mut self.limit, value, parse_count),
            "snapshot" => fill(&mut self.snapshot, value, SnapshotMode::parse),
            "details" => fill(&mut self.details, value, parse_switch),
            "lists" => fill(&mut self.lists, value, parse_switch),
            "edits" => fill(&mut self.edits, value, parse_switch),
            "_" => Ok(()),
            _ => Err(format!("unknown key; a filter has {KEYS}")),
        }
        .map_err(|cause| Invalid::new(key, cause))?;
        match self.min_price.zip(self.max_price) {
            Some((min, max)) if min > max => Err(Invalid::new("min_price", format!("{min} is above max_price, {max}"))),
            _ => Ok(()),
        }
    }

    /// Applies the keys of a JSON body. An empty body sets nothing.
    pub fn set_from_json(&mut self, body: &[u8]) -> Result<(), Invalid> {
        let text = json::body_text(body)?;
        if text.is_empty() {
            return Ok(());
        }
        for (key, value) in Fields::parse(text)?.0.into_iter().filter(|(key, _)| key != "_") {
            // Checks the key even when its value is an empty list.
            self.set(&key, "")?;
            let values: Vec<&RawValue> = serde_json::from_str(value.get()).unwrap_or_else(|_| vec![value]);
            for value in values {
                let switch = Some(value.get().into())
                    .filter(|_| matches!(&*key, "details" | "lists" | "edits") && value.get().parse::<bool>().is_ok());
                let text = if switch.is_some() {
                    switch
                } else {
                    json::scalar(value).map_err(|cause| Invalid::new(&key, cause))?
                };
                self.set(&key, &text.unwrap_or_default())?;
            }
        }
        Ok(())
    }

    /// The keys that are set, in a form that [`Self::set`] reads back.
    pub fn pairs(&self) -> Vec<(&'static str, String)> {
        let list = |set: &SymbolSet| (!set.is_empty()).then(|| set.entries().collect::<Vec<_>>().join(","));
        let number = |number: Option<Decimal>| number.map(|number| number.to_string());
        let pairs = [
            ("symbols", list(&self.symbols)),
            ("list", self.list.clone()),
            ("exclude", list(&self.exclude)),
            ("min_price", number(self.min_price)),
            ("max_price", number(self.max_price)),
            ("min_change_pct", number(self.min_change_pct)),
            ("max_rate", number(self.max_rate)),
            ("event", self.event.map(|naming| naming.word().into())),
            ("format", self.format.map(|format| format.word().into())),
            ("limit", self.limit.map(|limit| limit.to_string())),
            ("snapshot", self.snapshot.map(|mode| mode.word().into())),
            ("details", self.details.map(|details| details.to_string())),
            ("lists", self.lists.map(|lists| lists.to_string())),
            ("edits", self.edits.map(|edits| edits.to_string())),
        ];
        pairs.into_iter().filter_map(|(key, value)| Some((key, value?))).collect()
    }

    pub fn to_json(&self) -> String {
        let fields: Vec<_> =
            self.pairs().iter().map(|(key, value)| format!("\"{key}\":{}", json::encode(value))).collect();
        format!("{{{}}}", fields.join(","))
    }

    /// It knows nothing of what the list holds.
    pub fn names(&self, symbol: &str) -> bool {
        (self.symbols.is_empty() || self.symbols.contains(symbol)) && !self.exclude.contains(symbol)
    }

    pub fn has_bounds(&self) -> bool {
        self.min_price.or(self.max_price).or(self.min_change_pct).is_some()
    }

    pub fn within_bounds(&self, price: Decimal, change_pct: Option<Decimal>) -> bool {
        self.min_price.is_none_or(|min| price >= min)
            && self.max_price.is_none_or(|max| price <= max)
            && self.min_change_pct.is_none_or(|min| change_pct.unwrap_or_default().abs() >= min)
    }

    /// The least time between two updates of a symbol.
    pub fn min_interval(&self) -> Option<Duration> {
        Duration::try_from_secs_f64(1.0 / self.max_rate?.to_f64()?).ok()
    }
}

pub fn parse_switch(text: &str) -> Result<bool, String> {
    text.parse().map_err(|_| format!("{} is not one of true, false", quoted(text)))
}

fn parse_move(text: &str) -> Result<Decimal, String> {
    let percent = decimal::parse(text)?;
    if percent < Decimal::ZERO {
        return Err("must not be negative: it bounds the size of the move, up or down".into());
    }
    Ok(percent)
}

fn parse_rate(text: &str) -> Result<Decimal, String> {
    let rate = decimal::parse(text)?;
    if rate < Decimal::new(1, 4) {
        return Err("must be at least 0.0001 updates a second".into());
    }
    Ok(rate)
}

pub fn parse_count(text: &str) -> Result<u64, String> {
    text.parse().map_err(|_| format!("{} is not a whole number of 0 or more", quoted(text)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn from_json(json: &str) -> Result<Filter, Invalid> {
        let mut filter = Filter::default();
        filter.set_from_json(json.as_bytes()).map(|()| filter)
    }

    #[test]
    fn a_filter_survives_its_own_json() {
        let filter = from_json(
            r#"{"code":"googl","symbols":["a*","msft, m&m.ns"],"exclude":"amd","min_price":1.5,"max_price":"9",
                "min_change_pct":2,"max_rate":0.5,"event":"symbol","format":"value","limit":3,"snapshot":"never","_":{}}"#,
        )
        .unwrap();
        assert_eq!(filter.pairs().len(), 10);
        assert_eq!(from_json(&filter.to_json()).unwrap(), filter);
        assert_eq!(filter.min_interval(), Some(Duration::from_secs(2)));
        let named = |name| filter.names(name);
        assert_eq!(["GOOGL", "AAPL", "M&M.NS", "AMD", "TSLA"].map(named), [true, true, true, false, false]);
    }

    #[test]
    fn a_bad_filter_names_its_field() {
        for (json, field) in [
            (r#"{"symbls":[]}"#, "symbls"),
            (r#"{"symbols":{"a":1}}"#, "symbols"),
            (r#"{"max_rate":0}"#, "max_rate"),
            (r#"{"limit":-1}"#, "limit"),
            (r#"{"min_price":5,"max_price":4}"#, "min_price"),
            (r#"{"min_change_pct":-1}"#, "min_change_pct"),
            (r#"{"format":"xml"}"#, "format"),
            ("[]", "body"),
        ] {
            assert_eq!(from_json(json).unwrap_err().field(), field);
        }
    }
}
