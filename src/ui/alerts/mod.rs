//! Price alerts: the form and the list.

use leptos::{ev::SubmitEvent, prelude::*};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::{
    parts::Erase,
    shell::{Command, Shell, remove_button},
};
use crate::model::{Symbol, decimal};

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
    #[cfg(feature = "hydrate")]
    pub fn is_met_by(&self, quote: &crate::model::Quote) -> bool {
        quote.symbol == self.symbol && if self.above { quote.price >= self.level } else { quote.price <= self.level }
    }

    pub fn describe(&self) -> String {
        format!("{} {} {}", self.symbol, if self.above { "above" } else { "below" }, self.level)
    }
}

pub fn view(shell: Shell, symbol: &str) -> AnyView {
    let [symbol, side, level, fault] = [symbol, "above", "", ""].map(|text| RwSignal::new(text.to_owned()));
    let add = move |event: SubmitEvent| {
        event.prevent_default();
        let alert = Symbol::parse(&symbol.get()).and_then(|symbol| {
            Ok(Alert { symbol, above: side.get() == "above", level: decimal::parse(&level.get())? })
        });
        match alert {
            Err(cause) => fault.set(cause),
            Ok(_) if shell.alerts.read().len() >= MOST => fault.set(format!("There is room for {MOST} alerts.")),
            Ok(alert) => {
                shell.alerts.update(|alerts| alerts.extend((!alerts.contains(&alert)).then_some(alert)));
                shell.command(Command::AskToNotify);
                [level, fault].iter().for_each(|text| text.set(String::new()));
            }
        }
    };
    let item = move |alert: Alert| {
        let text = alert.describe();
        let remove = remove_button(format!("Remove the alert {text}"), move || {
            shell.alerts.update(|alerts| alerts.retain(|other| *other != alert))
        });
        view! { <li><span>{text}</span>{remove}</li> }
    };
    view! {
        <section class="card alerts" aria-labelledby="alerts">
            <h2 id="alerts">"Price alerts"</h2>
            <form on:submit=add>
                <input aria-label="Alert symbol" placeholder="Symbol" required autocomplete="off" autocapitalize="characters" value=symbol.get_untracked() bind:value=symbol />
                <select aria-label="Alert direction" bind:value=side>
                    <option value="above">"above"</option>
                    <option value="below">"below"</option>
                </select>
                <input aria-label="Alert price" placeholder="Price" required autocomplete="off" inputmode="decimal" bind:value=level />
                <button aria-label="Add the alert">"Add"</button>
            </form>
            <p class="reply failed" role="status">{move || Some(fault.get()).filter(|fault| !fault.is_empty())}</p>
            <ul>{move || shell.alerts.get().into_iter().map(item).collect_view()}</ul>
        </section>
    }
    .erase()
}
