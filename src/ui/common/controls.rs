//! Buttons and replies.

use leptos::prelude::*;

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
