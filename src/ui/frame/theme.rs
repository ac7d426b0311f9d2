//! The switch between light and dark.

use leptos::prelude::*;
use tickwire_model::people::settings::THEME;

use crate::ui::page::{Site, Toasts, preferences};

#[component]
pub fn ThemeSwitch() -> impl IntoView {
    let (site, toasts) = (expect_context::<Site>(), expect_context::<Toasts>());
    view! {
        <button
            class="quiet icon"
            aria-label="Switch between the light and dark theme"
            title="Light or dark"
            on:click=move |_| _ = switch(site, toasts)
        >
            <svg viewBox="0 0 16 16" aria-hidden="true">
                <circle cx="8" cy="8" r="6.25" />
                <path class="solid" d="M8 2a6 6 0 0 1 0 12z" />
            </svg>
        </button>
    }
    .into_any()
}

/// A choice that agrees with the system is forgotten, so that the page follows the system again.
fn switch(site: Site, toasts: Toasts) -> Option<()> {
    let system = if window().match_media("(prefers-color-scheme: dark)").ok()??.matches() { "dark" } else { "light" };
    let shown = document().document_element()?.get_attribute("data-theme");
    let next = Some(if shown.as_deref().unwrap_or(system) == "dark" { "light" } else { "dark" })
        .filter(|next| *next != system);
    preferences::show_and_set(site, toasts, THEME, next);
    Some(())
}
