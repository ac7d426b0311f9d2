//! The dialog that a tile's bell or a level on the chart opens.

use leptos::prelude::*;

use super::{form::AlertForm, state::PageAlerts};
use crate::ui::{
    common::{Modal, close_modal},
    page::{Site, Toasts},
    quote::Quoted,
};

#[component]
pub fn Bell(quoted: Quoted) -> impl IntoView {
    let alerts = expect_context::<PageAlerts>();
    let propose = move |_| {
        let quote = quoted.listing.read_untracked().quote.clone();
        alerts.propose(&quote.symbol, quote.price, quote.price);
    };
    view! {
        <button
            type="button"
            class="quiet icon bell"
            aria-label=format!("Make an alert for {}", quoted.symbol())
            on:click=propose
        >
            <svg viewBox="0 0 16 16" aria-hidden="true">
                <path d="M3 11.5h10L12 10V6.5a4 4 0 0 0-8 0V10zM6.75 14h2.5" />
            </svg>
        </button>
    }
}

#[component]
pub fn AlertDialog() -> impl IntoView {
    let (site, toasts, draft) =
        (expect_context::<Site>(), expect_context::<Toasts>(), expect_context::<PageAlerts>().draft);
    let on_made = move |(text, warning): (String, String)| {
        toasts.show(&format!("Alert made: {text}"), &warning);
        close_modal();
    };
    let keeper = if site.visitor.has_server_alerts() {
        "The server watches it, also when no page is open."
    } else {
        "This browser watches it."
    };
    let dialog = move || {
        let proposed = draft.get()?;
        Some(view! {
            <Modal title="New alert" on_close=move || draft.set(None)>
                <AlertForm draft=proposed on_made />
                <p class="hint">{keeper}</p>
            </Modal>
        })
    };
    dialog.into_any()
}
