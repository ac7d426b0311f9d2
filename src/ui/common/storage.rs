//! The browser's local storage, which may be switched off.

use leptos::prelude::*;

use super::browser;

pub const ALERTS: &str = "tickwire.alerts.v1";
pub const ALERT_MARKS: &str = "tickwire.alert-marks.v1";
pub const DIVIDER: &str = "tickwire.divider";
pub const DRAWINGS: &str = "tickwire.drawings.v1";
pub const TABS: &str = "tickwire.tabs";
/// It changes when someone signs in or out, which the other tabs then hear of.
pub const SIGNED: &str = "tickwire.signed";
/// The address of the board that the tab showed last.
pub const BOARD: &str = "tickwire.board";
pub const DELETED_LISTS: &str = "tickwire.deleted-lists";

pub fn get(key: &str) -> Option<String> {
    window().local_storage().ok()??.get_item(key).ok()?
}

/// None removes the key.
pub fn set(key: &str, value: Option<&str>) {
    if let Ok(Some(storage)) = window().local_storage() {
        let _ = value.map_or_else(|| storage.remove_item(key), |value| storage.set_item(key, value));
    }
}

/// A switch that is remembered. While it is on, the page's `data-NAME` has `value`, from before the first paint.
pub fn remembered(name: &'static str, value: &'static str) -> RwSignal<bool> {
    let (is_on, key) = (RwSignal::new(false), format!("tickwire.{name}"));
    browser::on_mount(move || {
        is_on.set(get(&key).is_some());
        browser::effect(move || {
            set(&key, is_on.get().then_some(value));
            browser::mark_page(&format!("data-{name}"), is_on.get().then_some(value));
        });
    });
    is_on
}

/// From what lasts as long as the tab.
pub fn in_tab(key: &str) -> Option<String> {
    window().session_storage().ok()??.get_item(key).ok()?
}

/// False if it could not be kept.
pub fn set_in_tab(key: &str, value: &str) -> bool {
    window().session_storage().ok().flatten().is_some_and(|storage| storage.set_item(key, value).is_ok())
}
