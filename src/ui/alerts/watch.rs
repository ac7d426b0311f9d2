//! Watches the alerts' symbols on a stream of their own, so that a filter cannot hide a crossing.

use leptos::{ev, prelude::*};
use web_sys::{Notification, NotificationOptions, NotificationPermission};

use super::{
    storage,
    streams::{self, Role, Streams},
};
use crate::{
    model::{Filter, Quote, event, json},
    ui::{Shell, alerts::Alert, format},
};

fn stored() -> Option<Vec<Alert>> {
    serde_json::from_str(&storage::get(storage::ALERTS)?).ok()
}

pub fn watch(shell: Shell, streams: Streams) {
    let load = move || {
        _ = stored().filter(|alerts| *shell.alerts.read_untracked() != *alerts).map(|alerts| shell.alerts.set(alerts))
    };
    load();
    window_event_listener(ev::storage, move |_| load());
    Effect::watch(
        move || shell.alerts.get(),
        |alerts, _, _| storage::set(storage::ALERTS, Some(&json::encode(alerts))),
        false,
    );

    // A new alert starts from the present, and not from where the stream once stopped.
    let (last_id, watched) = (StoredValue::new(String::new()), StoredValue::new(Vec::new()));
    let target = move || {
        let (alerts, mut filter) = (shell.alerts.get(), Filter::default());
        if alerts.iter().any(|alert| !watched.read_value().contains(alert)) {
            last_id.set_value(String::new());
        }
        // As a pattern, a symbol outside the token's grant is left out and does not spoil the others.
        alerts.iter().for_each(|alert| {
            _ = filter.symbols.add(&format!("{}{}", alert.symbol, if shell.visitor.signed_in { "*" } else { "" }))
        });
        watched.set_value(alerts);
        streams::prices(shell, &filter).filter(|_| !filter.symbols.is_empty())
    };
    streams.keep(Role::Side, last_id, target, move |event| {
        if event.name == event::GAP {
            let text = "Some prices were missed, so an alert may not have seen its level. They are watched again now.";
            shell.toast("Alerts were interrupted", text, None);
        }
        if let Some(quote) = streams::quote(shell, event)
            .filter(|quote| shell.alerts.read_untracked().iter().any(|alert| alert.is_met_by(quote)))
        {
            // Another tab may have fired it already.
            load();
            let (met, rest): (Vec<_>, _) =
                shell.alerts.get_untracked().into_iter().partition(|alert| alert.is_met_by(&quote));
            shell.alerts.set(rest);
            storage::set(storage::ALERTS, Some(&json::encode(&*shell.alerts.read_untracked())));
            met.iter().for_each(|alert| fire(shell, alert, &quote));
        }
    });
}

/// iOS and pages without HTTPS may have no notifications at all.
pub fn permission() -> Option<NotificationPermission> {
    (js_sys::Reflect::has(&window(), &"Notification".into()) == Ok(true)).then(Notification::permission)
}

fn fire(shell: Shell, alert: &Alert, quote: &Quote) {
    let (title, price) = (alert.describe(), format::price(quote.price, format::places(quote)));
    let text = format!("{} traded at {price}, {}.", quote.symbol, shell.zone.get_untracked().moment(quote.time));
    shell.toast(&title, &text, None);
    if permission() == Some(NotificationPermission::Granted) {
        let options = NotificationOptions::new();
        options.set_body(&text);
        options.set_tag(&title);
        let _ = Notification::new_with_options(&title, &options);
    }
}
