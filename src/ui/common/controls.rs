//! Buttons and replies.

use leptos::{prelude::*, web_sys::HtmlDialogElement};
use wasm_bindgen::JsCast;

use super::browser;

/// What came of something that the visitor did, in words.
pub type ActionOutcome = Option<Result<String, String>>;

#[component]
pub fn RemoveButton(#[prop(into)] label: String, #[prop(into)] on_press: Callback<()>) -> impl IntoView {
    // The second click of a double click lands on whatever has moved up in its place.
    let press = move |event: leptos::ev::MouseEvent| _ = (event.detail() <= 1).then(|| on_press.run(()));
    view! {
        <button type="button" class="quiet icon remove" aria-label=label on:click=press>
            <svg viewBox="0 0 16 16" aria-hidden="true">
                <path d="m4 4 8 8m0-8-8 8" />
            </svg>
        </button>
    }
    .into_any()
}

/// A button that is on or off.
#[component]
pub fn Choice(
    #[prop(into)] label: Signal<&'static str>,
    #[prop(into)] is_on: Signal<bool>,
    #[prop(into)] on_press: Callback<()>,
) -> impl IntoView {
    view! {
        <button type="button" aria-pressed=move || is_on.get().to_string() on:click=move |_| on_press.run(())>
            {move || label.get()}
        </button>
    }
    .into_any()
}

#[component]
pub fn Reply(outcome: RwSignal<ActionOutcome>) -> impl IntoView {
    view! {
        <p class="reply" role="status" class:failed=move || matches!(*outcome.read(), Some(Err(_)))>
            {move || outcome.get().map(|outcome| outcome.unwrap_or_else(|cause| cause))}
        </p>
    }
    .into_any()
}

/// A dialog that is open for as long as it is in the page.
#[component]
pub fn Modal(#[prop(into)] title: String, #[prop(into)] on_close: Callback<()>, children: Children) -> impl IntoView {
    let dialog = NodeRef::<leptos::html::Dialog>::new();
    browser::effect(move || _ = dialog.get().map(|dialog| dialog.show_modal()));
    view! {
        <dialog
            class="card alert-dialog"
            aria-label=title.clone()
            node_ref=dialog
            on:close=move |_: leptos::ev::Event| _ = on_close.try_run(())
        >
            <h2>{title.clone()}</h2>
            <div class="stack">{children()}</div>
            <RemoveButton label="Close" on_press=close_modal />
        </dialog>
    }
    .into_any()
}

/// Unlike taking it out of the page, this gives the focus back to where it was.
pub fn close_modal() {
    if let Ok(Some(dialog)) = document().query_selector("dialog[open]") {
        dialog.unchecked_into::<HtmlDialogElement>().close();
    }
}

/// A button that opens a panel. Escape closes that, and so does a press outside it.
#[component]
pub fn Menu(
    #[prop(into)] label: String,
    class: &'static str,
    #[prop(optional, into)] on_open: Option<Callback<()>>,
    children: Children,
) -> impl IntoView {
    let menu = NodeRef::<leptos::html::Details>::new();
    let is_open = move || menu.get().is_some_and(|menu| menu.open());
    let close = move || _ = menu.get().map(|menu| menu.set_open(false));
    browser::on_window(leptos::ev::pointerdown, move |event| {
        if menu.get().is_some_and(|menu| !menu.contains(Some(&event_target(&event)))) {
            close();
        }
    });
    view! {
        <details
            class=format!("menu {class}")
            node_ref=menu
            on:keydown=move |event| _ = (event.key() == "Escape").then(close)
        >
            <summary on:click=move |_| {
                _ = on_open.filter(|_| !is_open()).map(|on_open| on_open.run(()));
            }>{label}</summary>
            <div class="popup stack">{children()}</div>
        </details>
    }
    .into_any()
}

pub fn close_menu() {
    if let Ok(Some(menu)) = document().query_selector("details.menu[open]") {
        let _ = menu.remove_attribute("open");
    }
}
