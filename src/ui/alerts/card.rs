//! The card that makes and lists alerts.

use leptos::{prelude::*, task::spawn_local};
use tickwire_model::{alert_view::AlertView, people::Sharing};

use super::{draft::Draft, form::AlertForm, local, local_alert::LocalAlert, server, state::PageAlerts};
use crate::ui::{
    bootstrap::ALERTS_SHOWN,
    common::{RemoveButton, forms::RowButton},
    page::{Site, Toasts},
};

/// `list` names the list on the screen.
#[component]
pub fn AlertCard(#[prop(optional)] symbol: String, #[prop(optional)] list: Signal<Option<String>>) -> impl IntoView {
    let (site, alerts, toasts) = (expect_context::<Site>(), expect_context::<PageAlerts>(), expect_context::<Toasts>());
    let in_browser = move |alert: LocalAlert| {
        let (text, detail) = (alert.describe(), if site.visitor.has_server_alerts() { "In this browser" } else { "" });
        view! { <Item text detail on_claim=None on_remove=move || _ = local::remove(alerts.local, &alert) /> }
            .into_any()
    };
    let on_server = move |alert: &AlertView| {
        let id = alert.id.clone();
        let on_remove = move || {
            let id = id.clone();
            spawn_local(async move {
                if let Err(cause) = server::remove(site, alerts, &id).await {
                    toasts.show("The alert was not removed", &cause);
                }
            });
        };
        let (id, is_own) = (StoredValue::new(alert.id.clone()), alert.owner == site.person());
        let make_own = move || {
            spawn_local(async move {
                if let Err(cause) = server::make_own(site, alerts, &id.get_value()).await {
                    toasts.show("The alert was not handed over", &cause);
                }
            });
        };
        let on_claim = (site.visitor.keeps_own && alert.owner.is_none()).then(|| make_own.into());
        let is_fixed = !(is_own || alert.owner.is_none() || alert.shared == Some(Sharing::Edit));
        view! { <Item text=alert.text.clone() detail=detail(alert, is_own) on_remove is_fixed on_claim /> }.into_any()
    };
    let items = move || {
        let local = alerts.local.get().into_iter().map(in_browser);
        local.chain(alerts.on_server.read().iter().rev().map(on_server)).collect::<Vec<_>>()
    };
    let cut_short = move || {
        if alerts.on_server.read().len() < ALERTS_SHOWN {
            String::new()
        } else {
            format!("These are the newest {ALERTS_SHOWN}.")
        }
    };
    view! {
        <section class="card alerts" aria-labelledby="alerts">
            <h2 id="alerts">"Price alerts"</h2>
            <AlertForm
                draft=Draft {
                    symbol,
                    condition: "above",
                    value: String::new(),
                }
                list
            />
            <ul>{items}</ul>
            <p class="hint">{cut_short}</p>
            {move || {
                (site.visitor.has_server_alerts() && !alerts.local.read().is_empty())
                    .then(|| view! { <MoveOffer /> })
                    .into_any()
            }}
        </section>
    }
    .into_any()
}

fn detail(alert: &AlertView, is_own: bool) -> String {
    let state = match alert.state.as_str() {
        "fired" => Some("Fired".into()),
        "waiting" => Some("Fired, and waits for the way back".into()),
        _ => None,
    };
    let notify = (!alert.notify.is_empty()).then(|| format!("To {}", alert.notify.join(", ")));
    let repeat = alert.repeat.as_ref().map(|time| format!("Again after {time}"));
    let sharing = match (&alert.owner, is_own) {
        (Some(owner), false) => Some(format!("{owner}'s")),
        (Some(_), true) => (alert.shared != Some(Sharing::Private)).then(|| "Shared".into()),
        (None, is_own) => (!is_own).then(|| "No owner".into()),
    };
    [sharing, state, notify, repeat, alert.note.clone()].into_iter().flatten().collect::<Vec<_>>().join(" · ")
}

#[component]
fn Item(
    text: String,
    #[prop(into)] detail: String,
    #[prop(into)] on_remove: Callback<()>,
    #[prop(optional)] is_fixed: bool,
    on_claim: Option<Callback<()>>,
) -> impl IntoView {
    let claim = on_claim.map(|on_press| view! { <RowButton text="Make mine" of=text.clone() on_press /> });
    let label = format!("Remove the alert {text}");
    view! {
        <li>
            <span>{text}</span>
            <small>{detail}{claim}</small>
            {(!is_fixed).then(|| view! { <RemoveButton label on_press=on_remove /> })}
        </li>
    }
}

#[component]
fn MoveOffer() -> impl IntoView {
    let (site, alerts, toasts) = (expect_context::<Site>(), expect_context::<PageAlerts>(), expect_context::<Toasts>());
    let is_busy = RwSignal::new(false);
    let take_over = move |_| {
        is_busy.set(true);
        spawn_local(async move {
            if let Err(cause) = server::take_over(site, alerts).await {
                toasts.show("An alert was not moved", &cause);
            }
            is_busy.try_set(false);
        });
    };
    let gain = if site.is_kept {
        "On the server they fire when no page is open."
    } else {
        "On the server they fire when no page is open, but without --data-dir it forgets them when it stops."
    };
    view! {
        <div class="offer">
            <p class="hint">"Some alerts are only in this browser. " {gain}</p>
            <button type="button" disabled=move || is_busy.get() on:click=take_over>
                "Move to the server"
            </button>
        </div>
    }
    .into_any()
}
