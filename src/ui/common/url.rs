//! What pages keep in their address.

use leptos::{ev, prelude::*};
use wasm_bindgen::JsValue;

use super::{browser, escape::escaped};
use crate::ui::frame::Site;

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

    /// Whether Back should return to the value before.
    fn is_step_from(&self, _before: &Self) -> bool {
        true
    }
}

/// Keeps a signal and the address in step, both ways.
pub fn keep_in_query<T: InQuery>(signal: RwSignal<T>) {
    let site = expect_context::<Site>();
    browser::effect(move || {
        let (value, before) = (signal.get(), T::read(&query()));
        if value != before {
            show_query(site, &value.write(), value.is_step_from(&before));
        }
        site.note_address();
    });
    browser::on_mount(move || _ = window_event_listener(ev::popstate, move |_| signal.set(T::read(&query()))));
}

fn show_query(site: Site, query: &str, is_step: bool) {
    let url = location().pathname().unwrap_or_default() + if query.is_empty() { "" } else { "?" } + query;
    let show = if is_step { web_sys::History::push_state_with_url } else { web_sys::History::replace_state_with_url };
    let _ = window().history().map(|history| show(&history, &JsValue::NULL, "", Some(&site.with_key(&url))));
}
