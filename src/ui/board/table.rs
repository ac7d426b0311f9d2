//! The board as a table.

use leptos::prelude::*;
use tickwire_model::ChangeBasis;

use super::toolbar;
use crate::ui::{
    common::format,
    connection::Sources,
    listings::{Listings, PageBoard, address::Sort},
    page::Site,
    quote::{
        Change, Currency, DayRange, Extended, LastTrade, Name, Percent, Price, QuoteCondition, Quoted, Sides,
        Sparkline, StateNote,
    },
};

#[component]
pub fn Table(board: PageBoard) -> impl IntoView {
    let status = expect_context::<Sources>().status;
    let change = move || if status.read().summary.change_basis == ChangeBasis::Day { "Change" } else { "24h change" };
    view! {
        <table class="quotes">
            <thead>
                <tr>
                    <SortHeading board label="Symbol" kind="first" sort=Sort::Symbol />
                    <th>"Price"</th>
                    <th class="roomy">{change}</th>
                    <SortHeading board label="Percent" kind="moved" sort=Sort::Gainers />
                    <th class="wide trend">"Trend"</th>
                    <th class="widest spread">"Day's range"</th>
                    <SortHeading board label="Volume" kind="roomy" sort=Sort::Volume />
                    <th class="wide">"Time"</th>
                </tr>
            </thead>
            <tbody id="listings">
                <tr aria-hidden="true" style=move || format!("height:{}px", board.window.read().above)></tr>
                <Listings board item=|quoted| view! { <Row quoted /> }.into_any() />
                <tr aria-hidden="true" style=move || format!("height:{}px", board.window.read().below)></tr>
            </tbody>
        </table>
    }
    .into_any()
}

#[component]
fn SortHeading(board: PageBoard, label: &'static str, kind: &'static str, sort: Sort) -> impl IntoView {
    let direction = move || {
        if matches!(board.address.read().sort, Sort::Gainers | Sort::Volume) { "descending" } else { "ascending" }
    };
    view! {
        <th class=kind aria-sort=move || toolbar::is_sorted_by(board, sort).then(direction)>
            <button type="button" on:click=move |_| toolbar::sort_by(board, sort)>
                {label}
            </button>
        </th>
    }
    .into_any()
}

#[component]
fn Row(quoted: Quoted) -> impl IntoView {
    let (site, symbol, condition) = (expect_context::<Site>(), quoted.symbol(), QuoteCondition::watch(quoted));
    view! {
        <tr class=quoted.look("row", condition) data-symbol=symbol.to_string()>
            <th scope="row">
                <span class="title">
                    <a class="symbol" href=site.symbol_path(&symbol)>
                        {symbol.to_string()}
                    </a>
                    <Name quoted />
                </span>
                <StateNote condition />
            </th>
            <td>
                <Price quoted />
                <Currency quoted />
                <Extended quoted />
            </td>
            <td class="roomy">
                <Change quoted />
            </td>
            <td>
                <Percent quoted />
            </td>
            <td class="wide">
                <Sparkline quoted />
            </td>
            <td class="widest">
                <DayRange quoted />
                <Sides quoted />
            </td>
            <td class="roomy volume">{quoted.lesser_text(|listing| format::volume(listing.quote.volume))}</td>
            <td class="wide">
                <LastTrade quoted />
            </td>
        </tr>
    }
}
