//! Requests about the server's alerts.

use gloo_net::http::Method;
use leptos::{ev, prelude::*, task::spawn_local};
use tickwire_model::{
    alert_view::{AlertView, DestinationView},
    json,
};

use super::{local, state::PageAlerts};
use crate::ui::{
    bootstrap::ALERTS_SHOWN,
    common::{
        api::{self, ApiRefusal},
        browser, escape,
    },
    connection::{PageConnection, Topic},
    page::Site,
};

/// None but for those who may manage.
pub async fn destinations(site: Site) -> Result<Vec<DestinationView>, ApiRefusal> {
    if site.visitor.may_manage { api::listed(&site.path("/notify")).await } else { Ok(Vec::new()) }
}

/// The query for the newest of a symbol, or of all if it is empty.
pub fn newest(symbol: &str) -> String {
    let symbol = if symbol.is_empty() { String::new() } else { format!("&symbol={}", escape::escaped(symbol)) };
    format!("?limit={ALERTS_SHOWN}{symbol}")
}

/// Leaves a signal alone if nothing has changed, so that no row is drawn again under the pointer.
pub fn renew<T: PartialEq + Send + Sync + 'static>(signal: RwSignal<Vec<T>>, new: Vec<T>) {
    if *signal.read_untracked() != new {
        signal.set(new);
    }
}

pub fn follow(alerts: PageAlerts, symbol: Signal<String>) {
    let (site, connection) = (expect_context::<Site>(), expect_context::<PageConnection>());
    if !site.visitor.has_server_alerts() {
        return;
    }
    browser::on_window(ev::focus, move |_| alerts.changed.notify());
    let asked = StoredValue::new(0_u32);
    browser::effect(move || {
        alerts.changed.track();
        *asked.write_value() += 1;
        let (path, turn) = (format!("/alerts{}", newest(&symbol.read())), asked.get_value());
        spawn_local(async move {
            match (api::listed(&site.path(&path)).await, destinations(site).await) {
                _ if turn != asked.get_value() => {}
                (Ok(all), Ok(destinations)) => {
                    renew(alerts.on_server, all);
                    renew(alerts.destinations, destinations);
                    connection.report(Topic::Alerts, None);
                }
                (Err(refusal), _) | (_, Err(refusal)) => {
                    connection.report_request(Topic::Alerts, "The alerts are not current", Some(&refusal));
                }
            }
        });
    });
}

/// Fields that are empty are left out.
pub async fn add(
    site: Site,
    alerts: PageAlerts,
    fields: &[(&str, &str)],
    notify: &[String],
) -> Result<AlertView, String> {
    let given = fields.iter().filter(|(_, value)| !value.is_empty());
    let fields: String = given.map(|(key, value)| format!(r#""{key}":{},"#, json::encode(value))).collect();
    let body = format!(r#"{{{fields}"notify":{}}}"#, json::encode(&notify));
    let answer = api::send(Method::POST, &site.path("/alerts"), None, Some(body)).await;
    alerts.changed.notify();
    answer.and_then(|answer| answer.json()).map_err(|refusal| refusal.in_words())
}

pub async fn remove(site: Site, alerts: PageAlerts, id: &str) -> Result<(), String> {
    let answer = api::send(Method::DELETE, &site.path(&format!("/alerts/{id}")), None, None).await;
    alerts.changed.notify();
    answer.map(drop).map_err(|refusal| refusal.in_words())
}

pub async fn make_own(site: Site, alerts: PageAlerts, id: &str) -> Result<(), String> {
    let answer = api::write(
        Method::POST,
        &site.path(&format!("/alerts/{id}/owner")),
        &[("owner", json::encode(&site.person()))],
    )
    .await;
    alerts.changed.notify();
    answer.map(drop).map_err(|refusal| refusal.in_words())
}

/// Each leaves the browser only once the server has it. They go to every destination, unless they are a person's own.
pub async fn take_over(site: Site, alerts: PageAlerts) -> Result<(), String> {
    let mut notify: Vec<_> = alerts.destinations.read_untracked().iter().map(|to| to.name.clone()).collect();
    notify.retain(|_| !site.visitor.keeps_own);
    for alert in alerts.local.get_untracked() {
        add(site, alerts, &[("symbol", alert.symbol.as_str()), (alert.side(), &alert.level.to_string())], &notify)
            .await?;
        local::remove(alerts.local, &alert);
    }
    Ok(())
}
