//! The choices that follow a person to another device. A visitor's stay in the browser.

use gloo_net::http::Method;
use leptos::{prelude::*, task::spawn_local};
use tickwire_model::{json, people::settings::AMOUNTS};

use super::{Site, Toasts};
use crate::ui::common::{api, browser, storage};

const HIDDEN: &str = "hidden";

/// A person's.
pub fn get(site: Site, name: &str) -> Option<String> {
    site.account.read_value().as_ref()?.settings.as_ref()?.get(name).cloned()
}

/// A person's, or else the browser's.
pub fn kept(site: Site, name: &str) -> Option<String> {
    if site.person().is_some() { get(site, name) } else { storage::get(&format!("tickwire.{name}")) }
}

/// None goes back to the default.
pub fn set(site: Site, toasts: Toasts, name: &'static str, value: Option<&str>) {
    let mut account = site.account.write_value();
    let Some(settings) = account.as_mut().and_then(|account| account.settings.as_mut()) else {
        return storage::set(&format!("tickwire.{name}"), value);
    };
    settings.remove(name);
    settings.extend(value.map(|value| (name.to_owned(), value.to_owned())));
    let change = [("settings", json::object(&[(name, json::encode(&value))]))];
    spawn_local(async move {
        if let Err(refusal) = api::write(Method::PATCH, &site.path("/me"), &change).await {
            toasts.show("The choice was not saved", &refusal.in_words());
        }
    });
}

/// For one that the styles go by, as the page's `data-NAME`.
pub fn show_and_set(site: Site, toasts: Toasts, name: &'static str, value: Option<&str>) {
    browser::mark_page(&format!("data-{name}"), value);
    set(site, toasts, name, value);
}

/// Whatever it is set to is kept. A visitor's is known only once the page is in the browser.
pub fn remembered(name: &'static str) -> RwSignal<Option<String>> {
    let (site, toasts) = (expect_context::<Site>(), expect_context::<Toasts>());
    let value = RwSignal::new(get(site, name));
    let kept = move || kept(site, name);
    browser::on_mount(move || {
        value.maybe_update(|value| std::mem::replace(value, kept()) != *value);
        browser::effect(move || _ = (value.get() != kept()).then(|| set(site, toasts, name, value.read().as_deref())));
    });
    value
}

pub fn hides_amounts() -> RwSignal<bool> {
    let (site, toasts) = (expect_context::<Site>(), expect_context::<Toasts>());
    if site.person().is_none() {
        return storage::remembered(AMOUNTS, HIDDEN);
    }
    let is_on = RwSignal::new(get(site, AMOUNTS).is_some());
    browser::effect(move || {
        if is_on.get() != get(site, AMOUNTS).is_some() {
            show_and_set(site, toasts, AMOUNTS, is_on.get().then_some(HIDDEN));
        }
    });
    is_on
}
