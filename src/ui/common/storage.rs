//! The browser's local storage, which may be switched off.

use leptos::prelude::window;

pub const THEME: &str = "tickwire.theme";
pub const ALERTS: &str = "tickwire.alerts.v1";
pub const TABS: &str = "tickwire.tabs";

pub fn get(key: &str) -> Option<String> {
    window().local_storage().ok()??.get_item(key).ok()?
}

/// None removes the key.
pub fn set(key: &str, value: Option<&str>) {
    if let Ok(Some(storage)) = window().local_storage() {
        let _ = value.map_or_else(|| storage.remove_item(key), |value| storage.set_item(key, value));
    }
}
