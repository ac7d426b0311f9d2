//! Price alerts: the form and the list.

mod watch;

use leptos::{ev::SubmitEvent, prelude::*};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

pub use watch::watch;

use super::common::{Erase, RemoveButton, Reply, typed};
use crate::model::{Quote, Symbol, decimal};

/// Within the wildcards that one filter takes.
const MOST: usize = 50;

/// Kept in the browser's storage as JSON, so a new field needs a default.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Alert {
    pub symbol: Symbol,
    pub above: bool,
    #[serde(with = "decimal")]
    pub level: Decimal,
}

impl Alert {
    pub fn is_met_by(&self, quote: &Quote) -> bool {
        quote.symbol == self.symbol && if self.above { quote.price >= self.level } else { quote.price <= self.level }
    }

    pub fn describe(&self) -> String {
        format!("{} {} {}", self.symbol, if self.above { "above" } else { "below" }, self.level)
    }
}

#[component]
pub fn AlertCard(alerts: RwSignal<Vec<Alert>>, #[prop(optional)] symbol: String) -> impl IntoView {
    let ([symbol, side, level], outcome) =
        ([symbol, "above".into(), String::new()].map(RwSignal::new), RwSignal::new(None));
    let add = move |event: SubmitEvent| {
        event.prevent_default();
        let read = || {
            Ok(Alert {
                symbol: Symbol::parse(&symbol.get())?,
                above: side.get() == "above",
                level: typed::number(&level.get())?,
            })
        };
        match read() {
            Err(cause) => outcome.set(Some(Err(cause))),
            Ok(_) if alerts.read().len() >= MOST => outcome.set(Some(Err(format!("There is room for {MOST} alerts.")))),
            Ok(alert) => {
                alerts.update(|alerts| alerts.extend((!alerts.contains(&alert)).then_some(alert)));
                watch::ask_to_notify();
                level.set(String::new());
                outcome.set(None);
            }
        }
    };
    let item = move |alert: Alert| {
        let text = alert.describe();
        let (label, remove) = (format!("Remove the alert {text}"), move || {
            alerts.update(|alerts| alerts.retain(|other| *other != alert))
        });
        view! {
            <li>
                <span>{text}</span>
                <RemoveButton label on_press=remove />
            </li>
        }
    };
    view! {
        <section class="card alerts" aria-labelledby="alerts">
            <h2 id="alerts">"Price alerts"</h2>
            <form on:submit=add>
                <input
                    aria-label="Alert symbol"
                    placeholder="Symbol"
                    required
                    autocomplete="off"
                    autocapitalize="characters"
                    value=symbol.get_untracked()
                    bind:value=symbol
                />
                <select aria-label="Alert direction" bind:value=side>
                    <option value="above">"above"</option>
                    <option value="below">"below"</option>
                </select>
                <input
                    aria-label="Alert price"
                    placeholder="Price"
                    required
                    autocomplete="off"
                    inputmode="decimal"
                    bind:value=level
                />
                <button aria-label="Add the alert">"Add"</button>
            </form>
            <Reply outcome />
            <ul>{move || alerts.get().into_iter().map(item).collect_view()}</ul>
        </section>
    }
    .erase()
}
