//! A strip or a small table for another site's frame. It changes nothing, and shows no holdings.

use leptos::prelude::*;

use super::{
    bootstrap::BoardData,
    connection::{Outage, keep_running},
    listings::{Listings, PageBoard, address::BoardView},
    page::Site,
    quote::{Change, Currency, Extended, LastTrade, Name, Percent, Price, QuoteCondition, Quoted, StateNote},
};

/// The other site chooses it, since the visitor's own choice was made for this one.
#[cfg(feature = "ssr")]
pub fn theme(query: &str) -> Option<String> {
    super::common::url::value_in(query, "theme").filter(|theme| theme == "light" || theme == "dark")
}

#[component]
pub fn EmbedPage(data: BoardData) -> impl IntoView {
    let board = PageBoard::live(data, false);
    keep_running();
    let look = if board.address.read_untracked().view == BoardView::Table { "embed rows" } else { "embed strip" };
    view! {
        <div class=look class:busy=move || board.is_busy.get()>
            <h1 class="unseen">{move || board.lists.title()}</h1>
            <Outage feeds=board.feeds() />
            <ul id="listings">
                <Listings board item=|_, quoted| view! { <Entry quoted /> }.into_any() />
            </ul>
            <p class="lead" hidden=move || !board.order.read().is_empty()>
                "No prices."
            </p>
        </div>
    }
    .into_any()
}

#[component]
pub fn EmbedNote(words: String) -> impl IntoView {
    view! {
        <div class="embed">
            <h1 class="unseen">"Prices"</h1>
            <p class="lead">{words}</p>
        </div>
    }
    .into_any()
}

#[component]
fn Entry(quoted: Quoted) -> impl IntoView {
    let (site, symbol, condition) = (expect_context::<Site>(), quoted.symbol(), QuoteCondition::watch(quoted));
    view! {
        <li class=quoted.look("brief", condition) data-symbol=symbol.to_string()>
            <a href=site.symbol_path(&symbol) target="_blank">
                <span class="title">
                    <span class="symbol">{symbol.to_string()}</span>
                    <Name quoted />
                </span>
                <span class="amount">
                    <Price quoted />
                    <Currency quoted />
                </span>
                <Change quoted />
                <Percent quoted />
                <span class="notes">
                    <Extended quoted />
                    <StateNote condition />
                    <LastTrade quoted />
                </span>
            </a>
        </li>
    }
}
