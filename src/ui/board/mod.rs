//! The board page.

pub mod address;
mod filter;
pub mod listing;
pub mod state;
pub mod tile;

use leptos::prelude::*;

pub use state::Board;

use super::{
    alerts,
    parts::{Erase, list},
    shell::choice,
    status,
};
use crate::model::{Filter, Symbol};
use address::Sort;

pub fn view(board: Board) -> AnyView {
    let (shell, log) = (board.shell, board.log);
    let as_table = Memo::new(move |_| board.address.read().table);
    let view_choice = |label, table| {
        choice(
            move || label,
            move || as_table.get() == table,
            move || board.address.update(|address| address.table = table),
        )
    };
    let sort = move || board.address.read().sort;
    let sort_choice = |label: fn(Sort) -> &'static str, key| {
        choice(move || label(sort()), move || is_sorted_by(board, key), move || sort_by(board, key))
    };
    view! {
        <div class="bar">
            <h1>"Board"</h1>
            {status::link(shell)}
            {status::feed(shell)}
            {status::controls(shell, log)}
        </div>
        {status::notices(shell)}
        <div class="split">
            <section aria-label="Prices" class=move || if board.rushing.get() { "prices rushing" } else { "prices" }>
                <div class="toolbar">
                    {filter::search(board)}
                    {filter::bounds(board)}
                    <div class="choices" role="group" aria-label="Sort by">
                        {sort_choice(|_| "Symbol", Sort::Symbol)}
                        {sort_choice(|sort| if sort == Sort::Losers { "Change ↑" } else { "Change ↓" }, Sort::Gainers)}
                        {sort_choice(|_| "Volume", Sort::Volume)}
                    </div>
                    <div class="choices" role="group" aria-label="View">{view_choice("Tiles", false)} {view_choice("Table", true)}</div>
                </div>
                {filter::chips(board)}
                {move || if as_table.get() { table(board) } else { tiles(board) }}
                {emptiness(board)}
            </section>
            <aside aria-label="Alerts and events">
                <section class="card" aria-labelledby="events">
                    <h2 id="events">"Events"</h2>
                    {status::events(shell, log, ["Symbol", "Price"], board.rushing.into())}
                </section>
                {alerts::view(shell, "")}
            </aside>
        </div>
    }
    .erase()
}

fn is_sorted_by(board: Board, key: Sort) -> bool {
    let sort = board.address.read().sort;
    sort == key || (sort, key) == (Sort::Losers, Sort::Gainers)
}

/// Choosing change a second time turns it round.
fn sort_by(board: Board, key: Sort) {
    board.address.update(|address| {
        address.sort = if (address.sort, key) == (Sort::Gainers, Sort::Gainers) { Sort::Losers } else { key }
    });
}

fn items(board: Board, item: fn(super::Shell, ReadSignal<listing::Listing>) -> AnyView) -> AnyView {
    let children = move |symbol| board.source(&symbol).map(|source| item(board.shell, source));
    list(move || board.in_window(), Symbol::clone, move |symbol| children(symbol).erase())
}

fn room(board: Board) -> (impl Fn() -> String + Send, impl Fn() -> String + Send) {
    (move || format!("{}px", board.window.read().above), move || format!("{}px", board.window.read().below))
}

fn tiles(board: Board) -> AnyView {
    let (above, below) = room(board);
    view! { <ul id="listings" class="tiles" style:padding-top=above style:padding-bottom=below>{items(board, tile::tile)}</ul> }.erase()
}

fn table(board: Board) -> AnyView {
    let (above, below) = room(board);
    let heading = |label: &'static str, class: &'static str, key| {
        let ascending = move || matches!(board.address.read().sort, Sort::Symbol | Sort::Losers);
        let state = move || is_sorted_by(board, key).then(|| if ascending() { "ascending" } else { "descending" });
        view! { <th class=class aria-sort=state><button type="button" on:click=move |_| sort_by(board, key)>{label}</button></th> }
    };
    view! {
        <table class="quotes">
            <thead>
                <tr>
                    {heading("Symbol", "first", Sort::Symbol)}
                    <th>"Price"</th>
                    <th class="roomy">{move || if status::base_label(board.shell).0 == "Prev" { "Change" } else { "24h change" }}</th>
                    {heading("Percent", "moved", Sort::Gainers)}
                    <th class="wide">"Trend"</th>
                    <th class="widest">"Day's range"</th>
                    {heading("Volume", "roomy", Sort::Volume)}
                    <th class="wide">"Time"</th>
                </tr>
            </thead>
            <tbody id="listings">
                <tr aria-hidden="true" style:height=above></tr>
                {items(board, tile::row)}
                <tr aria-hidden="true" style:height=below></tr>
            </tbody>
        </table>
    }
    .erase()
}

/// Says why there is nothing to see.
fn emptiness(board: Board) -> AnyView {
    let cause = Memo::new(move |_| {
        (board.order.read().is_empty() && !board.awaiting.get()).then(|| *board.filter.read() != Filter::default())
    });
    let clear = move |_| board.address.update(|address| address.filter = Filter::default());
    let explain = move |filtered| {
        match filtered {
        true => view! { <div class="card empty"><p>"No symbol matches this filter."</p><button type="button" on:click=clear>"Show all"</button></div> }.erase(),
        false => view! { <div class="card empty"><p>"No prices yet. A symbol shows here with its first tick."</p></div> }.erase(),
    }
    };
    view! { <div role="status">{move || cause.get().map(explain)}</div> }.erase()
}
