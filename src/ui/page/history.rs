//! Keeps what a page shows in its address, so that links and Back work.

use leptos::{ev, prelude::*};
use wasm_bindgen::JsValue;

use super::Site;
use crate::ui::common::{
    browser,
    url::{InQuery, query},
};

/// Long enough for a wider filter's symbols to come. The visitor's own hand ends it sooner.
const RESTORING_FRAMES: u32 = 30;

/// Keeps a signal and the address in step, both ways.
pub fn keep_in_query<T: InQuery>(signal: RwSignal<T>) {
    let site = expect_context::<Site>();
    browser::effect(move || {
        let (value, query) = (signal.get(), query());
        let (before, is_passing) = (T::read(&query), std::mem::take(&mut *site.is_passing.write_value()));
        if value != before {
            let (own, others) =
                (value.write(), query.split('&').filter(|pair| !T::owns(pair.split('=').next().unwrap_or(pair))));
            let pairs: Vec<_> = others.chain([own.as_str()]).filter(|pairs| !pairs.is_empty()).collect();
            show_query(site, &pairs.join("&"), value.is_step_from(&before) && !is_passing);
        }
        site.note_address();
    });
    browser::on_window(ev::popstate, move |_| signal.set(T::read(&query())));
}

fn show_query(site: Site, query: &str, is_step: bool) {
    let url = location().pathname().unwrap_or_default() + if query.is_empty() { "" } else { "?" } + query;
    note_scroll();
    let show = if is_step { web_sys::History::push_state_with_url } else { web_sys::History::replace_state_with_url };
    let _ = window().history().map(|history| show(&history, &scroll(), "", Some(&site.with_key(&url))));
}

fn scroll() -> JsValue {
    window().scroll_y().unwrap_or_default().into()
}

fn note_scroll() {
    let _ = window().history().map(|history| history.replace_state(&scroll(), ""));
}

/// The browser would scroll back before the view is there again, and so often not far enough.
pub fn keep_scroll() {
    let frames_left = StoredValue::new(0);
    let restore = move || {
        let Some(wanted) = window().history().ok().and_then(|history| history.state().ok()?.as_f64()) else { return };
        frames_left.set_value(RESTORING_FRAMES);
        scroll_back(wanted, frames_left);
    };
    browser::on_mount(restore);
    browser::on_window(ev::popstate, move |_| restore());
    browser::on_window(ev::wheel, move |_| frames_left.set_value(0));
    browser::on_window(ev::pointerdown, move |_| frames_left.set_value(0));
    browser::on_window(ev::keydown, move |_| frames_left.set_value(0));
    browser::on_window(ev::click, move |_| note_scroll());
    browser::on_window(ev::Custom::<ev::Event>::new("scrollend"), move |_| {
        _ = (frames_left.get_value() == 0).then(note_scroll)
    });
}

fn scroll_back(wanted: f64, frames_left: StoredValue<u32>) {
    if frames_left.try_get_value().is_some_and(|left| left > 0) {
        *frames_left.write_value() -= 1;
        window().scroll_to_with_x_and_y(0.0, wanted);
        request_animation_frame(move || scroll_back(wanted, frames_left));
    }
}
