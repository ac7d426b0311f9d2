//! Buttons and replies.

use leptos::prelude::*;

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
pub fn Modal(title: &'static str, on_close: Callback<()>, children: Children) -> impl IntoView {
    let dialog = NodeRef::<leptos::html::Dialog>::new();
    browser::effect(move || _ = dialog.get().map(|dialog| dialog.show_modal()));
    // Closed by itself, it gives the focus back to where that was.
    let close = move || _ = dialog.get().map(|dialog| dialog.close());
    view! {
        <dialog
            class="card alert-dialog"
            aria-label=title
            node_ref=dialog
            on:close=move |_: leptos::ev::Event| _ = on_close.try_run(())
        >
            <h2>{title}</h2>
            <div class="stack">{children()}</div>
            <RemoveButton label="Close" on_press=close />
        </dialog>
    }
    .into_any()
}

/// A button that opens a panel. Escape closes that, and so does a press outside it.
#[component]
pub fn Menu(#[prop(into)] label: String, class: &'static str, children: Children) -> impl IntoView {
    let menu = NodeRef::<leptos::html::Details>::new();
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
            <summary>{label}</summary>
            <div class="popup stack">{children()}</div>
        </details>
    }
    .into_any()
}
