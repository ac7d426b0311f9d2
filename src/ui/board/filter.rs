//! The filter box, with its suggestions, chips and bounds.

use leptos::{
    ev::{self, SubmitEvent},
    prelude::*,
};
use tickwire_model::{Filter, Symbol, decimal};

use crate::ui::{
    common::{Combobox, Menu, RemoveButton, Reply, Suggestion, browser, close_menu, format, typed},
    connection::{PageConnection, Topic},
    listings::PageBoard,
};

const SUGGESTIONS: usize = 8;
/// Each with its key, its label and its chip.
const BOUNDS: [(&str, &str, &str); 3] = [
    ("min_price", "Lowest price", "Last ≥ {}"),
    ("max_price", "Highest price", "Last ≤ {}"),
    ("min_change_pct", "Least move, in percent", "Move ≥ {}%"),
];

type FilterEntry = (&'static str, String);

/// The filter as one entry for each chip.
fn entries(board: PageBoard) -> Vec<FilterEntry> {
    let pairs = board.address.read().filter.pairs();
    let chips = pairs.iter().filter(|(key, _)| *key != "list");
    chips.flat_map(|(key, list)| list.split(',').map(|entry| (*key, entry.to_owned()))).collect()
}

fn apply(board: PageBoard, entries: Vec<FilterEntry>) -> Result<(), String> {
    let mut filter = Filter { list: board.address.read_untracked().filter.list.clone(), ..Filter::default() };
    entries.iter().try_for_each(|(key, value)| filter.set(key, value)).map_err(|error| in_words(&error.to_string()))?;
    board.address.update(|address| address.filter = filter);
    Ok(())
}

/// The API names a bound by its key.
fn in_words(cause: &str) -> String {
    let labelled = |text: String, (key, label, _): &(&str, &str, _)| text.replace(key, &format!("“{label}”"));
    BOUNDS.iter().fold(cause.trim_start_matches("symbols: ").into(), labelled)
}

/// A bound in the visitor's marks. The filter holds it in the API's.
fn shown(bound: &str) -> String {
    decimal::parse(bound).map_or(bound.into(), format::exact)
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
        let outcome = apply(board, entries(board).into_iter().chain(added).collect());
        connection.report(Topic::Typed, outcome.map(|()| typed.set(String::new())).err());
    };
    let erase = move || {
        let mut entries = entries(board);
        entries.pop();
        let _ = apply(board, entries);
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
    let (outcome, values) = (RwSignal::new(None), BOUNDS.map(|_| RwSignal::new(String::new())));
    let fill = move || {
        outcome.set(None);
        let current = entries(board);
        for ((key, ..), value) in BOUNDS.iter().zip(values) {
            value.set(current.iter().find(|(name, _)| name == key).map(|(_, text)| shown(text)).unwrap_or_default());
        }
    };
    let with_bounds = move || {
        let mut entries = entries(board);
        entries.retain(|(key, _)| BOUNDS.iter().all(|(bound, ..)| bound != key));
        for ((key, ..), value) in BOUNDS.iter().zip(values) {
            entries.extend(typed::optional(&value.read(), typed::number)?.map(|number| (*key, number.to_string())));
        }
        Ok(entries)
    };
    let submit = move |event: SubmitEvent| {
        event.prevent_default();
        let applied = with_bounds().and_then(|entries| apply(board, entries));
        outcome.set(applied.map(|()| close_menu()).err().map(Err));
    };
    let field = |((key, label, _), value): (&(&'static str, &'static str, _), RwSignal<String>)| {
        view! { <label>{*label} <input name=*key inputmode="decimal" autocomplete="off" bind:value=value /></label> }
    };
    view! {
        <Menu label="Bounds" class="bounds" on_open=fill>
            <form class="stack" on:submit=submit>
                {BOUNDS.iter().zip(values).map(field).collect_view()}
                <p class="hint">"They go by the last trade, also before and after hours."</p>
                <button class="primary">"Apply"</button>
                <Reply outcome />
            </form>
        </Menu>
    }
    .into_any()
}

#[component]
pub fn Chips(board: PageBoard) -> impl IntoView {
    let chip = move |entry: FilterEntry| {
        let bound = BOUNDS.iter().find(|(key, ..)| *key == entry.0);
        let text = match bound {
            Some((.., chip)) => chip.replace("{}", &shown(&entry.1)),
            None if entry.0 == "exclude" => format!("Not {}", entry.1),
            None => entry.1.clone(),
        };
        let label = format!("Remove {text}");
        let remove = move || _ = apply(board, entries(board).into_iter().filter(|other| *other != entry).collect());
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
