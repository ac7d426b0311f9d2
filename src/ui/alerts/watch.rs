//! Watches the alerts' symbols on a stream of their own, so that a filter cannot hide a crossing.

use leptos::{ev, prelude::*};
use web_sys::{Notification, NotificationOptions, NotificationPermission};

use super::Alert;
use crate::{
    model::{Filter, Quote, event, json},
    ui::{
        common::{browser, format, storage},
        connection::{self, Connection, Role},
        frame::{Clock, Site, Toasts},
    },
};

/// Returns the alerts that this browser holds.
pub fn watch() -> RwSignal<Vec<Alert>> {
    let (site, connection, toasts, clock) = (
        expect_context::<Site>(),
        expect_context::<Connection>(),
        expect_context::<Toasts>(),
        expect_context::<Clock>(),
    );
    let alerts = RwSignal::new(Vec::<Alert>::new());
    let load = move || {
        let stored = storage::get(storage::ALERTS).and_then(|json| serde_json::from_str(&json).ok());
        stored
            .filter(|stored| *alerts.read_untracked() != *stored)
            .into_iter()
            .for_each(|stored: Vec<Alert>| alerts.set(stored));
    };
    let save = |alerts: &Vec<Alert>| storage::set(storage::ALERTS, Some(&json::encode(alerts)));
    browser::on_mount(move || {
        load();
        window_event_listener(ev::storage, move |_| load());
        Effect::watch(move || alerts.get(), move |alerts, _, _| save(alerts), false);
    });

    // A new alert starts from the present, and not from where the stream once stopped.
    let (last_id, watched) = (StoredValue::new(String::new()), StoredValue::new(Vec::new()));
    let target = move || {
        let (alerts, mut filter) = (alerts.get(), Filter::default());
        if alerts.iter().any(|alert| !watched.read_value().contains(alert)) {
            last_id.set_value(String::new());
        }
        // As a pattern, a symbol outside the token's grant is left out and does not spoil the others.
        let wildcard = if site.visitor.signed_in { "*" } else { "" };
        alerts.iter().for_each(|alert| _ = filter.symbols.add(&format!("{}{wildcard}", alert.symbol)));
        watched.set_value(alerts);
        (!filter.symbols.is_empty()).then(|| connection::prices(site, filter))?
    };
    connection.keep(Role::Side, last_id, target, move |event| {
        if event.name == event::GAP {
            let text = "Some prices were missed, so an alert may not have seen its level. They are watched again now.";
            toasts.show_until_dismissed("Alerts were interrupted", text);
        }
        let quote = (event.name == event::STOCK).then(|| connection.parse::<Quote>(&event.name, &event.data)).flatten();
        if let Some(quote) = quote.filter(|quote| alerts.read_untracked().iter().any(|alert| alert.is_met_by(quote))) {
            // Another tab may have fired it already.
            load();
            let (met, rest): (Vec<_>, _) =
                alerts.get_untracked().into_iter().partition(|alert| alert.is_met_by(&quote));
            save(&rest);
            alerts.set(rest);
            met.iter().for_each(|alert| fire(toasts, clock, alert, &quote));
        }
    });
    alerts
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

fn fire(toasts: Toasts, clock: Clock, alert: &Alert, quote: &Quote) {
    let (title, price) = (alert.describe(), format::price(quote.price, format::places(quote)));
    let text = format!("{} traded at {price}, {}.", quote.symbol, clock.zone.get_untracked().moment(quote.time));
    toasts.show_until_dismissed(&title, &text);
    if permission() == Some(NotificationPermission::Granted) {
        let options = NotificationOptions::new();
        options.set_body(&text);
        options.set_tag(&title);
        let _ = Notification::new_with_options(&title, &options);
    }
}
