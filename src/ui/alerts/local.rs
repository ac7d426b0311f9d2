//! The alerts that a browser holds.

use leptos::prelude::*;
use tickwire_model::json;
use web_sys::{Notification, NotificationOptions, NotificationPermission};

use super::local_alert::LocalAlert;
use crate::ui::{common::storage, page::Toasts};

/// Within the wildcards that one filter takes.
const MOST: usize = 50;

/// Takes over what another tab has stored.
pub fn load(alerts: RwSignal<Vec<LocalAlert>>) {
    let stored = storage::get(storage::ALERTS).and_then(|json| serde_json::from_str::<Vec<LocalAlert>>(&json).ok());
    if let Some(stored) = stored.filter(|stored| *alerts.read_untracked() != *stored) {
        alerts.set(stored);
    }
}

fn save(alerts: RwSignal<Vec<LocalAlert>>, all: Vec<LocalAlert>) {
    storage::set(storage::ALERTS, Some(&json::encode(&all)));
    super::missed::keep_only(&all);
    alerts.set(all);
}

pub fn add(alerts: RwSignal<Vec<LocalAlert>>, alert: LocalAlert) -> Result<(), String> {
    load(alerts);
    let mut all = alerts.get_untracked();
    if all.len() >= MOST {
        return Err(format!("There is room for {MOST} alerts."));
    }
    all.extend((!all.contains(&alert)).then_some(alert));
    save(alerts, all);
    Ok(())
}

/// Whether it was still there.
pub fn remove(alerts: RwSignal<Vec<LocalAlert>>, alert: &LocalAlert) -> bool {
    load(alerts);
    let mut all = alerts.get_untracked();
    let was_there = all.contains(alert);
    all.retain(|other| other != alert);
    save(alerts, all);
    was_there
}

/// iOS and pages without HTTPS may have no notifications at all.
fn permission() -> Option<NotificationPermission> {
    (js_sys::Reflect::has(&window(), &"Notification".into()) == Ok(true)).then(Notification::permission)
}

pub fn ask_to_notify() {
    if permission() == Some(NotificationPermission::Default) {
        let _ = Notification::request_permission();
    }
}

/// Shows a toast and, where the visitor allows it, a system notification.
pub fn announce(toasts: Toasts, title: &str, text: &str) {
    toasts.show_until_dismissed(title, text);
    if permission() == Some(NotificationPermission::Granted) {
        let options = NotificationOptions::new();
        options.set_body(text);
        options.set_tag(title);
        let _ = Notification::new_with_options(title, &options);
    }
}
