//! The board's keys: walking the list, finding a symbol, and the help that lists them.

use leptos::{
    ev::{self, KeyboardEvent},
    prelude::*,
};
use tickwire_model::Symbol;

use super::pane;
use crate::ui::{
    common::{
        Combobox, Modal, browser,
        later::{later, part},
    },
    listings::{PageBoard, address::BoardView, window},
    page::Site,
    search,
};

const KEYS: [(&str, &str); 13] = [
    ("↑ ↓", "The symbol before or after, with its chart"),
    ("Enter", "Open the symbol's own page"),
    ("Esc", "Close the chart"),
    ("A to Z", "Find a symbol"),
    ("/", "Filter the prices"),
    ("Ctrl Z", "Undo a change to the list"),
    ("← →", "On the chart: read a candle, and with Shift pan"),
    ("+ − 0", "On the chart: zoom, and reset"),
    ("A", "On the chart: make an alert"),
    ("H T M", "On the chart: a horizontal line, a trend line, and a measurement"),
    ("Delete", "On the chart: remove the selected line"),
    ("F", "On the chart: full screen"),
    ("?", "These keys"),
];

/// To the next symbol in the page's order, or the one before.
fn walk(board: PageBoard, site: Site, is_forward: bool) -> Option<()> {
    let (lines, chosen) = (board.lines.get_untracked(), board.chosen.get_untracked());
    let from = lines.iter().position(|line| chosen.is_some() && line.symbol() == chosen.as_ref());
    let mut symbols = lines.iter().enumerate().filter_map(|(at, line)| Some((at, line.symbol()?)));
    let (at, symbol) = match from {
        Some(from) if is_forward => symbols.find(|(at, _)| *at > from),
        Some(from) => symbols.rfind(|(at, _)| *at < from),
        None => symbols.next(),
    }?;
    site.is_passing.set_value(chosen.is_some());
    show(board, symbol, Some(at));
    Some(())
}

fn show(board: PageBoard, symbol: &Symbol, line: Option<usize>) {
    pane::choose(board, Some(symbol.clone()));
    // Only then do the prices have the width that they keep beside the chart.
    request_animation_frame(move || {
        line.and_then(|line| window::reveal(board, line));
        // On a large board it takes the scroll to bring the symbol into the page.
        request_animation_frame(|| browser::focus_first("#listings [aria-current] a"));
    });
}

#[component]
pub fn Keys(board: PageBoard) -> impl IntoView {
    let (site, shows_help, is_searching) = (expect_context::<Site>(), RwSignal::new(false), RwSignal::new(false));
    let (typed, is_entered) = (RwSignal::new(String::new()), RwSignal::new(false));
    let press = move |event: KeyboardEvent| {
        let is_taken = event.default_prevented() || event.ctrl_key() || event.meta_key() || event.alt_key();
        if is_taken
            || browser::is_typing()
            || matches!(document().query_selector("dialog[open], details.menu[open]"), Ok(Some(_)))
        {
            return;
        }
        let is_open = board.chosen.read_untracked().is_some();
        let goes_sideways = is_open && board.address.read_untracked().view != BoardView::Table;
        match event.key().as_str() {
            key @ ("ArrowDown" | "ArrowUp") if pane::has_room() => _ = walk(board, site, key == "ArrowDown"),
            key @ ("ArrowRight" | "ArrowLeft") if goes_sideways => _ = walk(board, site, key == "ArrowRight"),
            "Escape" if is_open => pane::choose(board, None),
            "Enter" if is_searching.get_untracked() => is_entered.set(true),
            "?" => shows_help.set(true),
            key if key.chars().count() == 1 && key.chars().all(char::is_alphanumeric) => {
                // More may be typed before the box is there to take it.
                typed.update(|typed| {
                    *typed = if is_searching.get_untracked() { format!("{typed}{key}") } else { key.into() }
                });
                is_searching.set(true);
            }
            _ => return,
        }
        event.prevent_default();
    };
    browser::on_window(ev::keydown, press);
    let [close_help, close_search] =
        [shows_help, is_searching].map(|is_open| Callback::new(move |()| is_open.set(false)));
    view! {
        <Show when=move || shows_help.get()>{later(help(), close_help)}</Show>
        <Show when=move || is_searching.get()>{later(finder(), (board, typed, is_entered, close_search))}</Show>
    }
    .into_any()
}

type FinderParts = (PageBoard, RwSignal<String>, RwSignal<bool>, Callback<()>);

part!(help in tools: fn(Callback<()>) -> AnyView = |on_close| view! { <Help on_close /> }.into_any());
part!(finder in tools: fn(FinderParts) -> AnyView = |(board, typed, is_entered, on_close)| {
    view! { <Finder board typed is_entered on_close /> }.into_any()
});

#[component]
fn Help(on_close: Callback<()>) -> impl IntoView {
    let line = |(keys, what)| {
        view! {
            <dt>
                <kbd>{keys}</kbd>
            </dt>
            <dd>{what}</dd>
        }
    };
    view! {
        <Modal title="Keys" on_close>
            <dl class="keys">{KEYS.into_iter().map(line).collect_view()}</dl>
        </Modal>
    }
}

#[component]
fn Finder(
    board: PageBoard,
    typed: RwSignal<String>,
    /// Whether Enter came before the box was there to take it.
    is_entered: RwSignal<bool>,
    on_close: Callback<()>,
) -> impl IntoView {
    let (site, is_unknown) = (expect_context::<Site>(), RwSignal::new(false));
    let found = search::as_typed(site, typed);
    let suggestions = Signal::derive(move || found.read().iter().map(search::suggestion).collect::<Vec<_>>());
    // Enter may come before the suggestions do.
    let opening = Action::new_unsync(move |text: &String| {
        let text = text.clone();
        async move {
            let Some(found) = search::on_board(site, &text).await.into_iter().next() else {
                is_unknown.try_set(true);
                return;
            };
            let line = board.lines.read_untracked().iter().position(|line| line.symbol() == Some(&found.symbol));
            if pane::has_room() && board.listing(&found.symbol).is_some() {
                show(board, &found.symbol, line);
            } else {
                let _ = location().assign(&site.symbol_path(&found.symbol));
            }
            on_close.try_run(());
        }
    });
    let open = move |chosen: Option<usize>| {
        let chosen = chosen.and_then(|at| Some(found.read().get(at)?.symbol.to_string()));
        opening.dispatch_local(chosen.unwrap_or_else(|| typed.get()));
    };
    browser::on_mount(move || _ = std::mem::take(&mut *is_entered.write()).then(|| open(None)));
    view! {
        <Modal title="Find a symbol" on_close>
            <div class="finder" on:input=move |_| is_unknown.set(false)>
                <Combobox
                    id="find"
                    label="Symbol or name"
                    placeholder="Symbol or name"
                    icon=search::ICON
                    typed
                    suggestions
                    on_enter=open
                />
                <p class="lead" role="status">
                    {move || is_unknown.get().then_some("Nothing on this board is called that.")}
                </p>
            </div>
        </Modal>
    }
    .into_any()
}
