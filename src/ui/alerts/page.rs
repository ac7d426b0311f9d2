//! The page of alerts, their firings and their destinations.

use std::time::Duration;

use gloo_net::http::Method;
use leptos::{prelude::*, task::spawn_local};
use tickwire_model::alert_view::{DeliveryView, FiringView, Trial};

use super::{AlertCard, firings::circumstances, server, state::PageAlerts};
use crate::ui::{
    bootstrap::AlertsData,
    common::{Reply, api, browser},
    connection::{LinkPill, Notices},
    page::{PageClock, Site},
};

/// Deliveries make no events.
const LOOK_EVERY: Duration = Duration::from_secs(2);

#[component]
pub fn AlertsPage(data: AlertsData) -> impl IntoView {
    let (site, AlertsData { symbol, alerts: on_server, firings, destinations }) = (expect_context::<Site>(), data);
    let alerts = PageAlerts::follow(Signal::stored(symbol.clone()));
    alerts.on_server.set(on_server);
    alerts.destinations.set(destinations);
    if !site.visitor.has_server_alerts() {
        return view! { <ForVisitors /> }.into_any();
    }
    let (firings, path) =
        (RwSignal::new(firings), StoredValue::new(format!("/alerts/firings{}", server::newest(&symbol))));
    let look = move || {
        spawn_local(async move {
            if let (Ok(all), Ok(destinations)) =
                (api::listed(&site.path(&path.get_value())).await, server::destinations(site).await)
            {
                server::renew(firings, all);
                server::renew(alerts.destinations, destinations);
            }
        });
    };
    browser::every(LOOK_EVERY, move || _ = (!document().hidden()).then(look));
    browser::effect(move || {
        alerts.changed.track();
        look();
    });
    let warning = if site.is_kept { "" } else { "Without --data-dir, the server forgets its alerts when it stops." };
    view! {
        <div class="bar">
            <h1>"Alerts"</h1>
            <LinkPill />
            <form class="only" action=site.path("/alerts")>
                <input
                    name="symbol"
                    aria-label="Only this symbol"
                    placeholder="Only this symbol"
                    value=symbol.clone()
                />
            </form>
        </div>
        <Notices />
        <div class="tool alerts-page">
            <div class="stack">
                <AlertCard symbol />
                {site.visitor.may_manage.then(|| view! { <Destinations /> })}
                <p class="hint">{warning}</p>
            </div>
            <Firings firings />
        </div>
    }
    .into_any()
}

#[component]
fn ForVisitors() -> impl IntoView {
    let site = expect_context::<Site>();
    view! {
        <div class="card narrow">
            <h1>"Alerts"</h1>
            <p class="lead">
                "These are kept in this browser. For alerts that reach you when no page is open, "
                <a href=move || site.sign_in_path()>"sign in"</a>
                {if site.visitor.signed_in { " with a token that may manage." } else { "." }}
            </p>
            <AlertCard />
        </div>
    }
    .into_any()
}

#[component]
fn Firings(firings: RwSignal<Vec<FiringView>>) -> impl IntoView {
    let (site, zone) = (expect_context::<Site>(), expect_context::<PageClock>().zone);
    let row = move |firing: &FiringView| {
        view! {
            <li>
                <a href=site.symbol_path(&firing.symbol)>{firing.text.clone()}</a>
                <small>{circumstances(firing, zone.get())}</small>
                <div>{firing.deliveries.iter().flatten().map(delivery).collect::<Vec<_>>()}</div>
            </li>
        }
        .into_any()
    };
    view! {
        <section class="card firings" aria-labelledby="firings">
            <h2 id="firings">"Firings"</h2>
            <ul>{move || firings.read().iter().rev().map(row).collect::<Vec<_>>()}</ul>
            <p class="hint">{move || if firings.read().is_empty() { "No alert has fired yet." } else { "" }}</p>
        </section>
    }
    .into_any()
}

fn delivery(DeliveryView { destination, state, attempts, detail }: &DeliveryView) -> AnyView {
    let (tone, words) = match state.as_str() {
        "sent" => ("pill good", "sent".into()),
        "failed" => ("pill bad", "failed".into()),
        "retrying" => ("pill warn", format!("being retried, attempt {}", attempts + 1)),
        _ => ("pill idle", "waiting".into()),
    };
    view! {
        <p>
            <span class=tone>{format!("{destination}: {words}")}</span>
            <small>{detail.clone().unwrap_or_default()}</small>
        </p>
    }
    .into_any()
}

#[component]
fn Destinations() -> impl IntoView {
    let destinations = expect_context::<PageAlerts>().destinations;
    let count = Memo::new(move |_| destinations.read().len());
    let none =
        "There are none, so firings show only on this server's pages. Add one to the settings file, as [notify.phone].";
    view! {
        <section class="card destinations" aria-labelledby="destinations">
            <h2 id="destinations">"Destinations"</h2>
            <ul>
                {move || (0..count.get()).map(|index| view! { <Destination index /> }.into_any()).collect::<Vec<_>>()}
            </ul>
            <p class="hint">{move || if count.get() == 0 { none } else { "" }}</p>
        </section>
    }
    .into_any()
}

#[component]
fn Destination(index: usize) -> impl IntoView {
    let (site, destinations, outcome) =
        (expect_context::<Site>(), expect_context::<PageAlerts>().destinations, RwSignal::new(None));
    let name = move || destinations.read().get(index).map(|to| to.name.clone()).unwrap_or_default();
    let detail = move || match destinations.read().get(index) {
        Some(to) if to.queued > 0 => format!("{} · {} waiting", to.kind, to.queued),
        to => to.map(|to| to.kind.clone()).unwrap_or_default(),
    };
    let try_out = move |_| {
        outcome.set(Some(Ok("Sending…".into())));
        let path = site.path(&format!("/notify/{}/test", name()));
        spawn_local(async move {
            let trial = api::send(Method::POST, &path, None, None).await.and_then(|answer| answer.json::<Trial>());
            let trial = trial.map_err(|refusal| refusal.in_words());
            outcome
                .try_set(Some(trial.and_then(|trial| if trial.ok { Ok("Sent.".into()) } else { Err(trial.detail) })));
        });
    };
    view! {
        <li>
            <span>{name}</span>
            <small>{detail}</small>
            <button type="button" aria-label=move || format!("Send a trial message to {}", name()) on:click=try_out>
                "Send a trial"
            </button>
            <Reply outcome />
        </li>
    }
}
