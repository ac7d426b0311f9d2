//! The dialog that a tile's bell or a level on the chart opens.

use leptos::{html::Dialog, prelude::*};

use super::{form::AlertForm, state::PageAlerts};
use crate::ui::{
    common::{RemoveButton, browser},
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
    let dialog = NodeRef::<Dialog>::new();
    let close = move || dialog.get_untracked().iter().for_each(|dialog| dialog.close());
    browser::effect(move || {
        if draft.read().is_some() {
            // By then the form is there to take the focus.
            request_animation_frame(move || dialog.get_untracked().iter().for_each(|dialog| _ = dialog.show_modal()));
        }
    });
    let on_made = move |(text, warning): (String, String)| {
        toasts.show(&format!("Alert made: {text}"), &warning);
        close();
    };
    let form = move || draft.get().map(|draft| view! { <AlertForm draft on_made /> }).into_any();
    let keeper = if site.visitor.has_server_alerts() {
        "The server watches it, also when no page is open."
    } else {
        "This browser watches it."
    };
    view! {
        <dialog
            class="card alert-dialog"
            aria-label="New alert"
            node_ref=dialog
            on:close=move |_: leptos::ev::Event| draft.set(None)
        >
            <h2>"New alert"</h2>
            <RemoveButton label="Close" on_press=close />
            {form}
            <p class="hint">{keeper}</p>
        </dialog>
    }
    .into_any()
}
