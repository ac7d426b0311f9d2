//! The controls above the prices. On a phone they are one row, which opens.

use leptos::prelude::*;

use super::{
    filter::{Bounds, FilterBox},
    parts,
};
use crate::ui::{
    common::{Choice, later::when_there},
    connection::{Controls, FeedPill, LinkPill},
    listings::{
        Column, PageBoard,
        address::{BoardView, Sort},
    },
    lists::{AddSymbol, ListTabs},
};

/// Outside a list, the given order is by symbol.
fn plain(board: PageBoard, sort: Sort) -> Sort {
    if sort == Sort::Symbol && board.lists.name().is_none() { Sort::Given } else { sort }
}

pub fn is_sorted_by(board: PageBoard, key: Sort) -> bool {
    let sort = plain(board, board.address.read().sort);
    sort == plain(board, key) || (sort.column().is_some() && sort.column() == key.column())
}

/// Choosing a column a second time turns it round.
pub fn sort_by(board: PageBoard, key: Sort) {
    let key = plain(board, key);
    board.address.update(|address| {
        address.sort = match key {
            Sort::Falling(column) if address.sort == key => Sort::Rising(column),
            Sort::Rising(column) if address.sort == key => Sort::Falling(column),
            _ => key,
        }
    });
}

#[component]
pub fn Toolbar(board: PageBoard, shows_tools: RwSignal<bool>) -> impl IntoView {
    let is_open = RwSignal::new(false);
    let shown = Memo::new(move |_| board.address.read().view);
    let controls_of_view = move || match shown.get() {
        BoardView::Table => Some(when_there(parts::table_controls(), board)),
        BoardView::Map => Some(when_there(parts::map_controls(), board)),
        BoardView::Tiles | BoardView::Wall => None,
    };
    view! {
        <div class="board-controls" class:open=move || is_open.get()>
            <div class="bar">
                <ListTabs lists=board.lists />
                <LinkPill />
                <FeedPill />
                <Controls log=board.log />
                <button
                    type="button"
                    class="tools"
                    aria-expanded=move || shows_tools.get().to_string()
                    aria-controls="tools"
                    on:click=move |_| shows_tools.set(!shows_tools.get())
                >
                    "Alerts and events"
                </button>
            </div>
            <div class="toolbar">
                <AddSymbol lists=board.lists />
                <FilterBox board />
                <button
                    type="button"
                    class="icon options"
                    aria-label="Options"
                    aria-expanded=move || is_open.get().to_string()
                    on:click=move |_| is_open.set(!is_open.get())
                >
                    <svg viewBox="0 0 16 16" aria-hidden="true">
                        <path d="M2 4.5h12M2 11.5h12M10.5 2.5v4M5.5 9.5v4" />
                    </svg>
                </button>
                <Bounds board />
                <SortChoices board />
                {controls_of_view}
                <ViewChoices board />
            </div>
        </div>
    }
    .into_any()
}

#[component]
fn SortChoices(board: PageBoard) -> impl IntoView {
    let label = move |key| match (key, board.address.read().sort) {
        (Sort::Given, _) => "List",
        (Sort::Symbol, _) => "Symbol",
        (Sort::Falling(Column::Volume), _) => "Volume",
        (_, Sort::Rising(Column::Percent)) => "Change ↑",
        _ => "Change ↓",
    };
    let choice = move |key| {
        view! {
            <Choice
                label=Signal::derive(move || label(key))
                is_on=Signal::derive(move || is_sorted_by(board, key))
                on_press=move || sort_by(board, key)
            />
        }
    };
    let keys = board.lists.name().map(|_| Sort::Given).into_iter().chain([
        Sort::Symbol,
        Sort::Falling(Column::Percent),
        Sort::Falling(Column::Volume),
    ]);
    view! {
        <div class="choices" role="group" aria-label="Sort by">
            {keys.map(choice).collect_view()}
        </div>
    }
    .into_any()
}

#[component]
fn ViewChoices(board: PageBoard) -> impl IntoView {
    let choice = move |(label, view): (&'static str, BoardView)| {
        let choose = move || board.address.update(|address| address.view = view);
        view! { <Choice label is_on=Signal::derive(move || board.address.read().view == view) on_press=choose /> }
    };
    let views =
        [("Tiles", BoardView::Tiles), ("Table", BoardView::Table), ("Map", BoardView::Map), ("Wall", BoardView::Wall)];
    view! {
        <div class="choices" role="group" aria-label="View">
            {views.into_iter().map(choice).collect_view()}
        </div>
    }
    .into_any()
}
