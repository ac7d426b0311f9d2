//! The filter box, with its suggestions, chips and bounds.

use leptos::{
    ev::{self, MouseEvent, SubmitEvent},
    html::Details,
    prelude::*,
};
use tickwire_model::{Filter, Symbol};

use crate::ui::{
    common::{Combobox, RemoveButton, Suggestion, browser, typed},
    connection::PageConnection,
    listings::PageBoard,
};

const SUGGESTIONS: usize = 8;
/// Each with its key, its label and its chip.
const BOUNDS: [(&str, &str, &str); 3] = [
    ("min_price", "Lowest price", "Price ≥ {}"),
    ("max_price", "Highest price", "Price ≤ {}"),
    ("min_change_pct", "Least move, in percent", "Move ≥ {}%"),
];

type FilterEntry = (&'static str, String);

/// The filter as one entry for each chip.
fn entries(board: PageBoard) -> Vec<FilterEntry> {
    let pairs = board.address.read().filter.pairs();
    let chips = pairs.iter().filter(|(key, _)| *key != "list");
    chips.flat_map(|(key, list)| list.split(',').map(|entry| (*key, entry.to_owned()))).collect()
}

/// Applies new entries, or says why not. True if it worked.
fn apply(board: PageBoard, connection: PageConnection, entries: Result<Vec<FilterEntry>, String>) -> bool {
    let mut filter = Filter { list: board.address.read_untracked().filter.list.clone(), ..Filter::default() };
    let outcome = entries.and_then(|entries| {
        entries.iter().try_for_each(|(key, value)| filter.set(key, value)).map_err(|error| error.to_string())
    });
    connection.notice.set(None);
    outcome
        .map(|()| board.address.update(|address| address.filter = filter))
        .map_err(|cause| connection.warn(cause))
        .is_ok()
}

/// A symbol may hold a space. Otherwise each word is a symbol, or the start of some.
fn meant(board: PageBoard, text: &str) -> Vec<String> {
    let (known, whole) = (board.known.read_value(), text.trim().to_uppercase());
    if known.contains(whole.as_str()) {
        return vec![whole];
    }
    let is_prefix = |word: &str| !known.contains(word) && known.iter().any(|symbol| symbol.as_str().starts_with(word));
    typed::words(text).into_iter().map(|word| if is_prefix(&word) { word + "*" } else { word }).collect()
}

fn suggest(board: PageBoard, typed: &str) -> Vec<Suggestion> {
    let (typed, known, address) = (typed.trim().to_uppercase(), board.known.read_value(), board.address.read());
    let is_open =
        |symbol: &&Symbol| !typed.is_empty() && address.filter.symbols.names().all(|name| name != symbol.as_str());
    let starting = known.iter().filter(|symbol| symbol.as_str().starts_with(&typed));
    let holding = known.iter().filter(|symbol| symbol.as_str().find(&typed) > Some(0));
    let suggestion = |symbol: &Symbol| Suggestion { text: symbol.to_string(), ..Suggestion::default() };
    starting.chain(holding).filter(is_open).take(SUGGESTIONS).map(suggestion).collect()
}

#[component]
pub fn FilterBox(board: PageBoard) -> impl IntoView {
    let (connection, typed) = (expect_context::<PageConnection>(), RwSignal::new(String::new()));
    let suggestions = Memo::new(move |_| suggest(board, &typed.read()));
    let add = move |chosen: Option<usize>| {
        let chosen = chosen.and_then(|at| Some(vec![suggestions.read().get(at)?.text.clone()]));
        let added = chosen.unwrap_or_else(|| meant(board, &typed.read())).into_iter().map(|name| ("symbols", name));
        if apply(board, connection, Ok(entries(board).into_iter().chain(added).collect())) {
            typed.set(String::new());
        }
    };
    let erase = move || {
        let mut entries = entries(board);
        entries.pop();
        apply(board, connection, Ok(entries));
    };
    browser::on_window(ev::keydown, |event| {
        if event.key() == "/" && !event.ctrl_key() && !event.meta_key() && !browser::is_typing() {
            event.prevent_default();
            browser::focus("filter");
        }
    });
    view! {
        <div class="filter">
            <Combobox
                id="filter"
                name="symbols"
                label="Filter by symbol"
                placeholder="Filter"
                icon="M2 3h12L9.5 8.5V13l-3-1.5v-3z"
                typed
                suggestions
                on_enter=add
                on_erase=erase
            />
            <kbd aria-hidden="true">"/"</kbd>
        </div>
    }
    .into_any()
}

#[component]
pub fn Bounds(board: PageBoard) -> impl IntoView {
    let (connection, values, popup) =
        (expect_context::<PageConnection>(), BOUNDS.map(|_| RwSignal::new(String::new())), NodeRef::<Details>::new());
    let fill = move |_: MouseEvent| {
        let current = entries(board);
        for ((key, ..), value) in BOUNDS.iter().zip(values) {
            value.set(current.iter().find(|(name, _)| name == key).map(|(_, text)| text.clone()).unwrap_or_default());
        }
    };
    let close = move || popup.get().inspect(|popup| popup.set_open(false));
    let with_bounds = move || {
        let mut entries = entries(board);
        entries.retain(|(key, _)| BOUNDS.iter().all(|(bound, ..)| bound != key));
        for ((key, ..), value) in BOUNDS.iter().zip(values) {
            entries.extend(typed::optional_number(&value.read())?.map(|number| (*key, number.to_string())));
        }
        Ok(entries)
    };
    let submit = move |event: SubmitEvent| {
        event.prevent_default();
        if apply(board, connection, with_bounds()) {
            close();
        }
    };
    let field = |((key, label, _), value): (&(&'static str, &'static str, _), RwSignal<String>)| {
        view! { <label>{*label} <input name=*key inputmode="decimal" autocomplete="off" bind:value=value /></label> }
    };
    view! {
        <details class="menu bounds" node_ref=popup on:keydown=move |event| _ = (event.key() == "Escape").then(close)>
            <summary on:click=fill>"Bounds"</summary>
            <form class="popup stack" on:submit=submit>
                {BOUNDS.iter().zip(values).map(field).collect_view()}
                <button class="primary">"Apply"</button>
            </form>
        </details>
    }
    .into_any()
}

#[component]
pub fn Chips(board: PageBoard) -> impl IntoView {
    let connection = expect_context::<PageConnection>();
    let chip = move |entry: FilterEntry| {
        let bound = BOUNDS.iter().find(|(key, ..)| *key == entry.0);
        let text =
            bound.map_or(if entry.0 == "exclude" { "Not {}" } else { "{}" }, |bound| bound.2).replace("{}", &entry.1);
        let label = format!("Remove {text}");
        let remove = move || {
            _ = apply(board, connection, Ok(entries(board).into_iter().filter(|other| *other != entry).collect()))
        };
        view! {
            <li class="chip">
                <span>{text}</span>
                <RemoveButton label on_press=remove />
            </li>
        }
    };
    view! {
        <ul class="chips" aria-label="Filter">
            {move || entries(board).into_iter().map(chip).collect_view()}
        </ul>
    }
    .into_any()
}
