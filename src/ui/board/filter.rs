//! The filter box, with its suggestions, chips and bounds.

use leptos::{
    ev::{KeyboardEvent, MouseEvent, SubmitEvent},
    html::Details,
    prelude::*,
};

use super::Board;
use crate::{
    model::{Filter, Invalid, Symbol},
    ui::{parts::Erase, shell::remove_button},
};

const SUGGESTIONS: usize = 8;
const BOUNDS: [(&str, &str, &str); 3] = [
    ("min_price", "Lowest price", "Price ≥ {}"),
    ("max_price", "Highest price", "Price ≤ {}"),
    ("min_change_pct", "Least move, in percent", "Move ≥ {}%"),
];

type Entry = (&'static str, String);

/// The filter as one entry for each chip.
fn entries(filter: &Filter) -> Vec<Entry> {
    filter.pairs().iter().flat_map(|(key, list)| list.split(',').map(|entry| (*key, entry.to_owned()))).collect()
}

/// Applies a change to the entries, or says why not. True if it worked.
fn edit(board: Board, change: impl FnOnce(&mut Vec<Entry>)) -> bool {
    let (mut list, mut filter) = (entries(&board.address.read().filter), Filter::default());
    change(&mut list);
    let outcome = list.iter().try_for_each(|(key, value)| filter.set(key, value));
    board.shell.notice.set(outcome.as_ref().err().map(Invalid::to_string).unwrap_or_default());
    outcome.map(|()| board.address.update(|address| address.filter = filter)).is_ok()
}

fn suggest(board: Board, typed: &str) -> Vec<Symbol> {
    let (typed, known, address) = (typed.trim().to_uppercase(), board.known.read_value(), board.address.read());
    let open = || {
        known
            .iter()
            .filter(|symbol| !typed.is_empty() && address.filter.symbols.names().all(|name| name != symbol.as_str()))
    };
    let starting = open().filter(|symbol| symbol.as_str().starts_with(&typed));
    starting.chain(open().filter(|symbol| symbol.as_str().find(&typed) > Some(0))).take(SUGGESTIONS).cloned().collect()
}

pub fn search(board: Board) -> AnyView {
    let (typed, active, focused) = (RwSignal::new(String::new()), RwSignal::new(None::<usize>), RwSignal::new(false));
    let suggestions = Memo::new(move |_| if focused.get() { suggest(board, &typed.read()) } else { Vec::new() });
    let add = move |text: String| {
        if edit(board, |list| list.push(("symbols", text))) {
            typed.set(String::new());
            active.set(None);
        }
    };
    let submit = move |event: SubmitEvent| {
        event.prevent_default();
        let chosen = active.get().and_then(|at| suggestions.read().get(at).map(Symbol::to_string));
        add(chosen.unwrap_or_else(|| typed.get()));
    };
    let key = move |event: KeyboardEvent| {
        let count = suggestions.read().len();
        match event.key().as_str() {
            "ArrowDown" if count > 0 => active.update(|at| *at = Some(at.map_or(0, |at| (at + 1) % count))),
            "ArrowUp" if count > 0 => active.update(|at| *at = Some((at.unwrap_or(0) + count - 1) % count)),
            "Escape" => typed.set(String::new()),
            "Backspace" if typed.read().is_empty() && !event.repeat() => _ = edit(board, |list| _ = list.pop()),
            _ => return active.set(active.get().filter(|_| event.key() == "Enter")),
        }
        event.prevent_default();
    };
    let option = move |(at, symbol): (usize, Symbol)| {
        let name = symbol.to_string();
        // Before the box loses its focus, which would close the list.
        let pick = move |event: MouseEvent| {
            event.prevent_default();
            add(symbol.to_string());
        };
        view! { <li role="option" id=format!("suggestion-{at}") aria-selected=move || (active.get() == Some(at)).to_string() on:mousedown=pick>{name}</li> }
    };
    view! {
        <form class="search" role="search" on:submit=submit>
            <svg viewBox="0 0 16 16" aria-hidden="true"><circle cx="7" cy="7" r="4.5" /><path d="m10.5 10.5 3.5 3.5" /></svg>
            <input
                id="filter" name="symbols" role="combobox" aria-label="Filter by symbol" placeholder="Filter: AAPL, A*"
                autocomplete="off" autocapitalize="characters" spellcheck="false" aria-autocomplete="list" aria-controls="suggestions" aria-keyshortcuts="/"
                aria-expanded=move || (!suggestions.read().is_empty()).to_string()
                aria-activedescendant=move || active.get().map(|at| format!("suggestion-{at}"))
                bind:value=typed on:keydown=key on:focus=move |_| focused.set(true) on:input=move |_| focused.set(true) on:blur=move |_| focused.set(false)
            />
            <kbd aria-hidden="true">"/"</kbd>
            <ul id="suggestions" class="popup" role="listbox" aria-label="Symbols" hidden=move || suggestions.read().is_empty()>
                {move || suggestions.get().into_iter().enumerate().map(option).collect_view()}
            </ul>
        </form>
    }
    .erase()
}

pub fn bounds(board: Board) -> AnyView {
    let (values, popup) = (BOUNDS.map(|_| RwSignal::new(String::new())), NodeRef::<Details>::new());
    let fill = move |_: MouseEvent| {
        let current = entries(&board.address.read().filter);
        for ((key, ..), value) in BOUNDS.iter().zip(values) {
            value.set(current.iter().find(|(name, _)| name == key).map(|(_, text)| text.clone()).unwrap_or_default());
        }
    };
    let close = move || popup.get().inspect(|popup| popup.set_open(false));
    let apply = move |event: SubmitEvent| {
        event.prevent_default();
        let replace = |list: &mut Vec<Entry>| {
            list.retain(|(key, _)| BOUNDS.iter().all(|(bound, ..)| bound != key));
            list.extend(BOUNDS.iter().zip(values).map(|((key, ..), value)| (*key, value.get())));
        };
        if edit(board, replace) {
            close();
        }
    };
    let field = |((key, label, _), value): (&(&'static str, &'static str, _), RwSignal<String>)| {
        view! { <label>{*label} <input name=*key inputmode="decimal" autocomplete="off" bind:value=value /></label> }
    };
    view! {
        <details class="bounds" node_ref=popup on:keydown=move |event| _ = (event.key() == "Escape").then(close)>
            <summary on:click=fill>"Bounds"</summary>
            <form class="popup stack" on:submit=apply>
                {BOUNDS.iter().zip(values).map(field).collect_view()}
                <button class="primary">"Apply"</button>
            </form>
        </details>
    }
    .erase()
}

pub fn chips(board: Board) -> AnyView {
    let chip = move |entry: Entry| {
        let pattern = BOUNDS
            .iter()
            .find(|(key, ..)| *key == entry.0)
            .map_or(if entry.0 == "exclude" { "Not {}" } else { "{}" }, |bound| bound.2);
        let label = pattern.replace("{}", &entry.1);
        let remove = remove_button(format!("Remove {label}"), move || {
            _ = edit(board, |list| list.retain(|other| *other != entry))
        });
        view! { <li class="chip"><span>{label}</span>{remove}</li> }
    };
    view! { <ul class="chips" aria-label="Filter">{move || board.filter.with(entries).into_iter().map(chip).collect_view()}</ul> }.erase()
}
