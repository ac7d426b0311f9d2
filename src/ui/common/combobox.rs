//! A text box with suggestions.

use leptos::{
    ev::{KeyboardEvent, MouseEvent, SubmitEvent},
    prelude::*,
};

#[derive(Clone, Default, PartialEq)]
pub struct Suggestion {
    pub text: String,
    pub name: String,
    /// Stands at the right.
    pub note: String,
}

#[component]
pub fn Combobox(
    id: &'static str,
    label: &'static str,
    placeholder: &'static str,
    /// The path of its icon.
    icon: &'static str,
    /// The key that the form sends without JavaScript.
    #[prop(optional)]
    name: Option<&'static str>,
    typed: RwSignal<String>,
    #[prop(into)] suggestions: Signal<Vec<Suggestion>>,
    /// With the suggestion that was chosen, or None for what was typed.
    #[prop(into)]
    on_enter: Callback<(Option<usize>,)>,
    /// Backspace in the empty box.
    #[prop(optional, into)]
    on_erase: Option<Callback<()>>,
) -> impl IntoView {
    let (active, is_focused) = (RwSignal::new(None::<usize>), RwSignal::new(false));
    let shown = Memo::new(move |_| if is_focused.get() { suggestions.get() } else { Vec::new() });
    let enter = move |chosen| {
        active.set(None);
        on_enter.run((chosen,));
    };
    let submit = move |event: SubmitEvent| {
        event.prevent_default();
        enter(active.get().filter(|at| *at < shown.read().len()));
    };
    let press = move |event: KeyboardEvent| {
        let count = shown.read().len();
        match (event.key().as_str(), on_erase) {
            ("ArrowDown", _) if count > 0 => active.update(|at| *at = Some(at.map_or(0, |at| (at + 1) % count))),
            ("ArrowUp", _) if count > 0 => active.update(|at| *at = Some((at.unwrap_or(0) + count - 1) % count)),
            ("Escape", _) if !typed.read().is_empty() => typed.set(String::new()),
            ("Backspace", Some(erase)) if typed.read().is_empty() && !event.repeat() => erase.run(()),
            (key, _) => return active.set(active.get().filter(|_| key == "Enter")),
        }
        event.prevent_default();
    };
    let option = move |(at, Suggestion { text, name, note }): (usize, Suggestion)| {
        // Before the box loses its focus, which would close the list.
        let pick = move |event: MouseEvent| {
            event.prevent_default();
            enter(Some(at));
        };
        view! {
            <li
                role="option"
                id=format!("{id}-{at}")
                aria-selected=move || (active.get() == Some(at)).to_string()
                on:mousedown=pick
            >
                <b>{text}</b>
                <span class="name">{name}</span>
                <small>{note}</small>
            </li>
        }
    };
    view! {
        <form class="search" role="search" aria-label=placeholder on:submit=submit>
            <svg viewBox="0 0 16 16" aria-hidden="true">
                <path d=icon />
            </svg>
            <input
                id=id
                name=name
                role="combobox"
                aria-label=label
                placeholder=placeholder
                autocomplete="off"
                spellcheck="false"
                aria-autocomplete="list"
                aria-controls=format!("{id}-list")
                aria-expanded=move || (!shown.read().is_empty()).to_string()
                aria-activedescendant=move || active.get().map(|at| format!("{id}-{at}"))
                bind:value=typed
                on:keydown=press
                on:focus=move |_| is_focused.set(true)
                on:input=move |_| is_focused.set(true)
                on:blur=move |_| is_focused.set(false)
            />
            <ul
                id=format!("{id}-list")
                class="popup"
                role="listbox"
                aria-label="Symbols"
                hidden=move || shown.read().is_empty()
            >
                {move || shown.get().into_iter().enumerate().map(option).collect_view()}
            </ul>
        </form>
    }
    .into_any()
}
