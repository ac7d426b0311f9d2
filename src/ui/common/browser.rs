//! Small things that only a browser can do.

use std::time::Duration;

use leptos::{prelude::*, web_sys::HtmlElement};
use wasm_bindgen::JsCast;

/// Runs once in the browser, when hydration is over. Until then, nothing may differ from the server's HTML.
pub fn on_mount(run: impl FnOnce() + 'static) {
    fn boxed(mut run: Option<Box<dyn FnOnce()>>) {
        Effect::new(move || _ = run.take().map(untrack));
    }
    boxed(Some(Box::new(run)));
}

/// An effect. All share one type, which keeps the wasm small.
pub fn effect(run: impl Fn() + 'static) {
    fn boxed(run: Box<dyn Fn()>) {
        Effect::new(run);
    }
    boxed(Box::new(run));
}

/// For as long as the component lasts.
pub fn every(period: Duration, run: impl Fn() + 'static) {
    on_mount(move || {
        let is_alive = watch_owner();
        if let Ok(handle) = set_interval_with_handle(move || _ = is_alive().then(&run), period) {
            on_cleanup(move || handle.clear());
        }
    });
}

/// Unless the effect or the component that asks has ended by then.
pub fn after(wait: Duration, run: impl FnOnce() + 'static) {
    let is_alive = watch_owner();
    set_timeout(move || _ = is_alive().then(run), wait);
}

/// Before the next frame, unless the effect or the component that asks has ended by then.
pub fn next_frame(run: impl FnOnce() + 'static) {
    let is_alive = watch_owner();
    request_animation_frame(move || _ = is_alive().then(run));
}

/// Tells whether the effect or the component that calls it is still there. Clearing a timer is not enough, since a
/// script that replaces the clock may give out ids that do not fit in the 32 bits of a handle.
fn watch_owner() -> impl Fn() -> bool {
    let mark = StoredValue::new(());
    move || !mark.is_disposed()
}

/// The browser's own time, in epoch milliseconds.
pub fn now() -> i64 {
    js_sys::Date::now() as i64
}

/// None where there is no clipboard, as on a page without HTTPS.
pub fn copy(text: &str) -> Option<js_sys::Promise> {
    let clipboard = Some(window().navigator().clipboard()).filter(|clipboard| !clipboard.is_undefined());
    clipboard.map(|clipboard| clipboard.write_text(text))
}

pub fn focus(id: &str) {
    let _ = document().get_element_by_id(id).map(|element| element.unchecked_into::<HtmlElement>().focus());
}

pub fn focus_first(selector: &str) {
    let _ = document()
        .query_selector(selector)
        .ok()
        .flatten()
        .map(|element| element.unchecked_into::<HtmlElement>().focus());
}

/// An element that is about to move in its list would lose the focus.
pub fn keep_focus() {
    let Some(focused) = document().active_element().and_then(|element| element.dyn_into::<HtmlElement>().ok()) else {
        return;
    };
    request_animation_frame(move || {
        if document().active_element().is_some_and(|element| element.tag_name() == "BODY") {
            let options = web_sys::FocusOptions::new();
            options.set_prevent_scroll(true);
            let _ = focused.focus_with_options(&options);
        }
    });
}

/// For as long as the component lasts.
pub fn on_window<E>(event: E, run: impl Fn(E::EventType) + 'static)
where
    E: leptos::ev::EventDescriptor<EventType: JsCast> + 'static,
{
    on_mount(move || {
        let listener = window_event_listener(event, run);
        on_cleanup(move || listener.remove());
    });
}

/// In CSS pixels.
pub fn screen_size() -> (f64, f64) {
    let [width, height] =
        [window().inner_width(), window().inner_height()].map(|size| size.ok().and_then(|size| size.as_f64()));
    (width.unwrap_or_default(), height.unwrap_or_default())
}

pub fn is_typing() -> bool {
    document().active_element().is_some_and(|element| element.matches("input, textarea, select") == Ok(true))
}

/// None takes the attribute off.
pub fn mark_page(attribute: &str, value: Option<&str>) {
    if let Some(root) = document().document_element() {
        let _ = value.map_or_else(|| root.remove_attribute(attribute), |value| root.set_attribute(attribute, value));
    }
}

pub fn show_title(title: impl Fn() -> String + 'static) {
    effect(move || document().set_title(&format!("{} · Tickwire", title())));
}
