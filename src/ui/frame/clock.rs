//! Brings a page to life. Nothing here exists in the server's build.

mod alerts;
mod board;
mod commands;
mod storage;
mod streams;
mod symbol;
mod tabs;
mod tools;
mod window;

use std::time::Duration;

use js_sys::Date;
use leptos::{ev, prelude::*};
use wasm_bindgen::{JsValue, prelude::wasm_bindgen};

use super::{
    Page, Shell,
    bootstrap::{self, Bootstrap},
    format::Zone,
};

const TOAST_MILLIS: i64 = 10_000;

/// Called by the page's own script once the wasm is loaded.
#[wasm_bindgen]
pub fn hydrate() {
    std::panic::set_hook(Box::new(|panic| leptos::logging::error!("{panic}")));
    let data = document().get_element_by_id(bootstrap::ELEMENT).and_then(|element| element.text_content());
    let Some(start) = data.and_then(|data| serde_json::from_str::<Bootstrap>(&data).ok()) else { return };
    leptos::mount::hydrate_body(move || {
        let (shell, page, body) = super::app(start);
        // Hydration keeps the server's text unseen, so nothing may change until it is over.
        Effect::new(move || untrack(|| run(shell, page)));
        body
    });
}

fn run(shell: Shell, page: Page) {
    shell.obey.set_value(commands::obey);
    shell.origin.set(location().origin().unwrap_or_default());
    keep_time(shell);
    match page {
        Page::Board(board) => board::run(board, streams::Streams::new(shell)),
        Page::Symbol(detail) => symbol::run(detail, streams::Streams::new(shell)),
        Page::Notifications(mailbox) => tools::receive(mailbox, streams::Streams::new(shell)),
        Page::Inspector(inspector) => tools::inspect(inspector, streams::Streams::new(shell)),
        Page::SignIn => {
            commands::sign_in_from_link(shell);
            window_event_listener(ev::hashchange, move |_| commands::sign_in_from_link(shell));
        }
        Page::Problem => {}
    }
    if let Some(root) = document().document_element() {
        let _ = root.set_attribute("data-hydrated", "");
    }
}

/// The browser's own time, in epoch milliseconds.
fn now() -> i64 {
    Date::now() as i64
}

fn keep_time(shell: Shell) {
    fn offset(millisecond: i64) -> i32 {
        (Date::new(&JsValue::from_f64(millisecond as f64)).get_timezone_offset() * -60.0) as i32
    }
    // Staleness goes by the server's clock, which this one may be far from.
    let ahead = shell.now.get() - now();
    shell.zone.set(Zone { offset: Some(offset), today: now() + ahead });
    let second = move || {
        let (zone, time) = (shell.zone.get_untracked(), now() + ahead);
        if time - shell.now.get_untracked() >= 10_000 {
            shell.now.set(time);
        }
        if zone.local(time).date() != zone.local(zone.today).date() {
            shell.zone.set(Zone { today: time, ..zone });
        }
        let is_over = |until: Option<i64>| until.is_some_and(|until| until < now());
        if document().hidden() {
            // A toast's time runs only while it can be seen.
            shell.toasts.update_untracked(|toasts| {
                toasts.iter_mut().for_each(|toast| toast.until = toast.until.map(|_| now() + TOAST_MILLIS))
            });
        } else if shell.toasts.read_untracked().iter().any(|toast| is_over(toast.until)) {
            shell.toasts.update(|toasts| toasts.retain(|toast| !is_over(toast.until)));
        }
    };
    set_interval(second, Duration::from_secs(1));
}

/// A toast that goes by itself.
fn mention(shell: Shell, title: &str, text: &str) {
    shell.toast(title, text, Some(now() + TOAST_MILLIS));
}

/// Puts a query in the address bar, as a new step for Back unless it is there already.
fn show_query(query: &str) {
    let url = location().pathname().unwrap_or_default() + if query.is_empty() { "" } else { "?" } + query;
    if let Ok(history) = leptos::prelude::window().history() {
        let _ = history.push_state_with_url(&JsValue::NULL, "", Some(&url));
    }
}

fn query() -> String {
    location().search().unwrap_or_default().trim_start_matches('?').into()
}

fn value_in(query: &str, key: &str) -> Option<String> {
    form_urlencoded::parse(query.as_bytes()).find(|(name, _)| name == key).map(|(_, value)| value.into())
}

/// Keeps a signal and the URL in step, both ways.
fn keep_in_url<T: Clone + PartialEq + Send + Sync + 'static>(
    signal: RwSignal<T>,
    read: impl Fn(&str) -> T + Copy + 'static,
    write: fn(&T) -> String,
) {
    Effect::new(move || {
        if *signal.read() != read(&query()) {
            show_query(&signal.with(write));
        }
    });
    window_event_listener(ev::popstate, move |_| signal.set(read(&query())));
}

async fn fetch_json<T: serde::de::DeserializeOwned>(path: &str) -> Option<T> {
    let response = gloo_net::http::Request::get(path).send().await.ok().filter(|response| response.ok())?;
    serde_json::from_str(&response.text().await.ok()?).ok()
}
