//! What pages keep in their address.

use leptos::prelude::*;

use super::escape::escaped;

pub fn value_in(query: &str, key: &str) -> Option<String> {
    form_urlencoded::parse(query.as_bytes()).find(|(name, _)| name == key).map(|(_, value)| value.into())
}

pub fn write_query(pairs: &[(&str, String)]) -> String {
    pairs.iter().map(|(key, value)| format!("{key}={}", escaped(value))).collect::<Vec<_>>().join("&")
}

/// The value that a table has for a word.
pub fn named<T: Copy>(table: &[(T, &str)], word: &str) -> Option<T> {
    table.iter().find(|(_, name)| name.eq_ignore_ascii_case(word)).map(|(value, _)| *value)
}

pub fn name_of<T: PartialEq>(table: &[(T, &'static str)], value: T) -> Option<&'static str> {
    table.iter().find(|(known, _)| *known == value).map(|(_, name)| *name)
}

/// Without a key, which is no part of a view.
pub fn query() -> String {
    let search = location().search().unwrap_or_default();
    search.trim_start_matches('?').split('&').filter(|pair| !pair.starts_with("key=")).collect::<Vec<_>>().join("&")
}

/// A value that lives in the query.
pub trait InQuery: Clone + PartialEq + Send + Sync + 'static {
    fn read(query: &str) -> Self;

    fn write(&self) -> String;

    /// The other keys are left as they are, since two values may share a query.
    fn owns(_key: &str) -> bool {
        true
    }

    /// Whether Back should return to the value before.
    fn is_step_from(&self, _before: &Self) -> bool {
        true
    }
}
