//! The board as a table.

use leptos::prelude::*;
use tickwire_model::ChangeBasis;

use super::{cells::cell, columns::TableLayout, section::SectionHeading, toolbar};
use crate::ui::{
    connection::Sources,
    listings::{Column, Listings, PageBoard, address::Sort},
    page::Site,
    quote::{Name, QuoteCondition, Quoted, StateNote},
};

#[component]
pub fn Table(board: PageBoard) -> impl IntoView {
    let (status, layout) = (expect_context::<Sources>().status, expect_context::<TableLayout>());
    board.show_stats_while(move || layout.columns.read().iter().any(|column| column.needs_stats()));
    let is_rolling = Memo::new(move |_| status.read().summary.change_basis != ChangeBasis::Day);
    let heading = move |column: Column| {
        let label = if column == Column::Change && is_rolling.get() { "24h change" } else { column.label() };
        let sort = if column == Column::Note { Sort::Rising(column) } else { Sort::Falling(column) };
        view! { <SortHeading board label key=column.key() sort /> }
    };
    let section = |board, name| {
        let layout = expect_context::<TableLayout>();
        view! {
            <tr class="section">
                <td colspan=move || (layout.columns.read().len() + 1).to_string()>
                    <SectionHeading board name />
                </td>
            </tr>
        }
        .into_any()
    };
    let look = move || {
        let compact = if layout.is_compact.get() { " compact" } else { "" };
        format!("quotes {}{compact}", if layout.is_chosen.get() { "chosen" } else { "usual" })
    };
    view! {
        <div class="table-room">
            <table class=look>
                <thead>
                    <tr>
                        <SortHeading board label="Symbol" key="symbol" sort=Sort::Symbol />
                        {move || layout.columns.get().into_iter().map(heading).collect_view()}
                    </tr>
                </thead>
                <tbody id="listings">
                    <tr aria-hidden="true" style=move || format!("height:{}px", board.window.read().above)></tr>
                    <Listings
                        board
                        blank=|| {
                            view! {
                                <tr>
                                    <td></td>
                                </tr>
                            }
                                .into_any()
                        }
                        item=|board, quoted| view! { <Row board quoted /> }.into_any()
                        heading=section
                    />
                    <tr aria-hidden="true" style=move || format!("height:{}px", board.window.read().below)></tr>
                </tbody>
            </table>
        </div>
    }
    .into_any()
}

#[component]
fn SortHeading(board: PageBoard, label: &'static str, key: &'static str, sort: Sort) -> impl IntoView {
    let direction =
        move || if matches!(board.address.read().sort, Sort::Falling(_)) { "descending" } else { "ascending" };
    view! {
        <th data-column=key aria-sort=move || toolbar::is_sorted_by(board, sort).then(direction)>
            <button type="button" on:click=move |_| toolbar::sort_by(board, sort)>
                {label}
            </button>
        </th>
    }
    .into_any()
}

#[component]
fn Row(board: PageBoard, quoted: Quoted) -> impl IntoView {
    let (site, symbol, condition) = (expect_context::<Site>(), quoted.symbol(), QuoteCondition::watch(quoted));
    let (columns, item) = (expect_context::<TableLayout>().columns, board.item(symbol.clone()));
    let cells = move || {
        let columns = columns.get();
        let has_extended = columns.contains(&Column::Extended);
        let in_cell =
            |column: Column| view! { <td data-column=column.key()>{cell(column, quoted, item, has_extended)}</td> };
        columns.into_iter().map(in_cell).collect_view()
    };
    view! {
        <tr class=quoted.look("row", condition) data-symbol=symbol.to_string() aria-current=board.marks_chosen(&symbol)>
            <th scope="row">
                <span class="title">
                    <a class="symbol" href=site.symbol_path(&symbol)>
                        {symbol.to_string()}
                    </a>
                    <Name quoted />
                </span>
                <StateNote condition />
            </th>
            {cells}
        </tr>
    }
}
