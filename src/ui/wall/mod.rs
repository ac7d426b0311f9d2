//! The board as a wall: it fills the screen, turns its pages, and needs nobody.

mod layout;

use std::time::Duration;

use js_sys::{Function, Promise, Reflect};
use leptos::{ev, prelude::*, task::spawn_local};
use wasm_bindgen::JsCast;

use super::{
    common::browser,
    connection::{FeedPill, LinkPill, Notices, Outage, keep_running},
    listings::{Emptiness, Listings, PageBoard, Window, address::BoardView},
    quote::{
        Change, Currency, Extended, LastTrade, Name, Percent, Price, QuoteCondition, Quoted, Sparkline, StateNote,
    },
};
use layout::WallLayout;

const TURN_EVERY: Duration = Duration::from_secs(12);
/// What the server takes the screen to be.
const USUAL_SCREEN: (f64, f64) = (1920.0, 1080.0);

#[component]
pub fn Wall(board: PageBoard) -> impl IntoView {
    keep_running();
    keep_screen_on();
    let (screen, page, is_paused) = (RwSignal::new(USUAL_SCREEN), RwSignal::new(0), RwSignal::new(false));
    browser::on_mount(move || screen.set(browser::screen_size()));
    browser::on_window(ev::resize, move |_| screen.set(browser::screen_size()));
    let layout = Memo::new(move |_| WallLayout::new(board.order.read().len(), screen.get()));
    let show_page = move || board.show(Window::of(layout.get().items(page.get())));
    untrack(show_page);
    browser::effect(show_page);

    let turn = move |steps: usize| page.set((page.get_untracked() + steps) % layout.get_untracked().pages);
    let leave = move || board.address.update(|address| address.view = BoardView::Tiles);
    browser::every(TURN_EVERY, move || turn(usize::from(!is_paused.get_untracked())));
    browser::on_window(ev::keydown, move |event| match event.key().as_str() {
        "ArrowRight" => turn(1),
        "ArrowLeft" => turn(layout.get_untracked().pages - 1),
        "Escape" => leave(),
        _ => {}
    });
    view! {
        <div class="wall" class:busy=move || board.is_busy.get()>
            <Outage feeds=board.feeds() />
            <Notices hides_feeds=true />
            <ul id="listings" style=move || format!("--columns:{}", layout.get().columns(page.get()))>
                <Listings board item=|_, quoted| view! { <Cell quoted /> }.into_any() />
            </ul>
            <Emptiness board />
            <div class="wall-foot">
                <h1>{move || board.lists.title()}</h1>
                <LinkPill />
                <FeedPill />
                <span class="paging" hidden=move || layout.get().pages == 1>
                    <span>
                        {move || format!("Page {} of {}", page.get() % layout.get().pages + 1, layout.get().pages)}
                    </span>
                    <button type="button" class="quiet" on:click=move |_| is_paused.set(!is_paused.get())>
                        {move || if is_paused.get() { "Resume" } else { "Pause" }}
                    </button>
                </span>
                <button type="button" class="quiet" on:click=move |_| leave()>
                    "Leave the wall"
                </button>
            </div>
        </div>
    }
    .into_any()
}

#[component]
fn Cell(quoted: Quoted) -> impl IntoView {
    let (symbol, condition) = (quoted.symbol(), QuoteCondition::watch(quoted));
    view! {
        <li class=quoted.look("cell", condition) data-symbol=symbol.to_string()>
            <div>
                <span class="title">
                    <span class="symbol">{symbol.to_string()}</span>
                    <Name quoted />
                </span>
                <span class="amount">
                    <Price quoted />
                    <Currency quoted />
                </span>
                <span class="moves">
                    <Percent quoted />
                    <Change quoted />
                </span>
                <span class="notes">
                    <Extended quoted />
                    <StateNote condition />
                    <LastTrade quoted />
                </span>
                <Sparkline quoted />
            </div>
        </li>
    }
}

/// A browser lets go of the lock whenever the page is hidden, and has none without HTTPS.
fn keep_screen_on() {
    let ask = || {
        let locks = Reflect::get(&window().navigator(), &"wakeLock".into()).ok()?;
        let request: Function = Reflect::get(&locks, &"request".into()).ok()?.dyn_into().ok()?;
        let answer: Promise = request.call1(&locks, &"screen".into()).ok()?.dyn_into().ok()?;
        spawn_local(async { _ = wasm_bindgen_futures::JsFuture::from(answer).await });
        Some(())
    };
    browser::on_mount(move || _ = ask());
    browser::on_window(ev::visibilitychange, move |_| _ = ask());
}
