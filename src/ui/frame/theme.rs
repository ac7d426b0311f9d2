//! The switch between light and dark.

use leptos::prelude::*;

use crate::ui::common::{Erase, browser, storage};

#[component]
pub fn ThemeSwitch() -> impl IntoView {
    view! {
        <button
            class="quiet icon"
            aria-label="Switch between the light and dark theme"
            title="Light or dark"
            on:click=|_| _ = switch()
        >
            <svg viewBox="0 0 16 16" aria-hidden="true">
                <circle cx="8" cy="8" r="6.25" />
                <path class="solid" d="M8 2a6 6 0 0 1 0 12z" />
            </svg>
        </button>
    }
    .erase()
}

/// A choice that agrees with the system is forgotten, so that the page follows the system again.
fn switch() -> Option<()> {
    let system = if window().match_media("(prefers-color-scheme: dark)").ok()??.matches() { "dark" } else { "light" };
    let shown = document().document_element()?.get_attribute("data-theme");
    let next = Some(if shown.as_deref().unwrap_or(system) == "dark" { "light" } else { "dark" })
        .filter(|next| *next != system);
    storage::set(storage::THEME, next);
    browser::mark_page("data-theme", next);
    Some(())
}
