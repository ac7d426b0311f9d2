//! Keeps what a page shows in its address, so that links and Back work.

use leptos::{ev, prelude::*};
use wasm_bindgen::JsValue;

use super::Site;
use crate::ui::common::{
    browser,
    url::{InQuery, query},
};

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
