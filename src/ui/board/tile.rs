//! The board as tiles.

use leptos::prelude::*;

use super::section::SectionHeading;
use crate::ui::{
    alerts::Bell,
    common::format,
    connection::Sources,
    listings::{Listings, PageBoard},
    page::Site,
    quote::{
        Change, Currency, DayRange, Extended, LastTrade, Name, Percent, Price, QuoteCondition, Quoted, ShownQuote,
        Sides, Sparkline, StateNote,
    },
};

#[component]
pub fn Tiles(board: PageBoard) -> impl IntoView {
    let room = move || board.window.with(|window| format!("padding-block:{}px {}px", window.above, window.below));
    view! {
        <ul id="listings" class="tiles" style=room>
            <Listings
                board
                blank=|| view! { <li class="tile"></li> }.into_any()
                item=|board, quoted| view! { <Tile board quoted /> }.into_any()
                heading=|board, name| {
                    view! {
                        <li class="section">
                            <SectionHeading board name />
                        </li>
                    }
                        .into_any()
                }
            />
        </ul>
    }
    .into_any()
}

fn previous(listing: &ShownQuote) -> String {
    listing
        .main
        .base
        .filter(|_| listing.quote.prev_close.is_some())
        .map_or(format::UNKNOWN.into(), |close| listing.price(close))
}

#[component]
fn Tile(board: PageBoard, quoted: Quoted) -> impl IntoView {
    let (site, sources, symbol, condition) =
        (expect_context::<Site>(), expect_context::<Sources>(), quoted.symbol(), QuoteCondition::watch(quoted));
    view! {
        <li
            class=quoted.look("tile", condition)
            data-symbol=symbol.to_string()
            aria-current=board.marks_chosen(&symbol)
        >
            <a href=site.symbol_path(&symbol)>
                <span class="title">
                    <span class="symbol">{symbol.to_string()}</span>
                    <Name quoted />
                </span>
                <Percent quoted />
                <span class="amount">
                    <Price quoted />
                    <Currency quoted />
                </span>
                <Change quoted />
                <Sparkline quoted />
                <span class="beside">
                    <Extended quoted />
                    <DayRange quoted />
                </span>
                <span class="notes">
                    <StateNote condition />
                    <Sides quoted />
                    <LastTrade quoted />
                </span>
                <span class="facts">
                    <span>
                        {move || quoted.lesser(|listing| sources.base_label(&listing.quote).0)} " "
                        <b class="previous">{quoted.lesser_text(previous)}</b>
                    </span>
                    <span>
                        "Vol "
                        <b class="volume">{quoted.lesser_text(|listing| format::volume(listing.quote.volume))}</b>
                    </span>
                </span>
            </a>
            <Bell quoted />
        </li>
    }
}
