//! The board page: all symbols or one list.

mod cells;
mod columns;
mod filter;
mod keys;
mod pane;
mod parts;
mod section;
mod table;
mod tile;
mod toolbar;

use leptos::prelude::*;

pub use parts::fetch_rendered;

use super::{
    alerts::PageAlerts,
    bootstrap::BoardData,
    common::{
        browser,
        later::{later, when_there},
        storage,
    },
    connection::{FeedCredits, Notices},
    listings::{Emptiness, PageBoard, address::BoardView, window},
    lists::UnsavedEdits,
    notifications,
    page::{Site, keep_in_query, keep_scroll},
};

#[component]
pub fn BoardPage(data: BoardData) -> impl IntoView {
    let (site, board) = (expect_context::<Site>(), PageBoard::live(data, true));
    PageAlerts::follow(Signal::default());
    keep_in_query(board.address);
    keep_scroll();
    notifications::show_as_toasts();
    browser::show_title(move || board.headline());
    browser::effect(move || _ = storage::set_in_tab(storage::BOARD, &site.here.read()));
    let is_wall = Memo::new(move |_| board.address.read().view == BoardView::Wall);
    (move || if is_wall.get() { when_there(parts::wall(), board) } else { view! { <Desk board /> }.into_any() })
        .into_any()
}

#[component]
fn Desk(board: PageBoard) -> impl IntoView {
    window::keep(board);
    provide_context(columns::TableLayout::new(board));
    let shown = Memo::new(move |_| board.address.read().view);
    let has_deleted = RwSignal::new(false);
    browser::on_mount(move || {
        has_deleted.set(storage::in_tab(storage::DELETED_LISTS).is_some_and(|json| json.contains('{')))
    });
    let has_holdings = move || board.lists.shown.read().as_ref().is_some_and(parts::has_holdings);
    let (shows_tools, alerts) = (storage::remembered("tools", "shown"), expect_context::<PageAlerts>());
    let (share, has_chart) = (RwSignal::new(pane::USUAL_SHARE), move || board.chosen.read().is_some());
    let prices = move || match shown.get() {
        BoardView::Table => when_there(parts::table(), board),
        BoardView::Map => when_there(parts::heat_map(), board),
        BoardView::Tiles | BoardView::Wall => view! { <tile::Tiles board /> }.into_any(),
    };
    view! {
        <h1 class="unseen">{move || board.lists.title()}</h1>
        <toolbar::Toolbar board shows_tools />
        <Notices />
        <UnsavedEdits lists=board.lists />
        <Show when=move || has_deleted.get()>{later(parts::deleted_lists(), board)}</Show>
        <div class="desk" class:with-chart=has_chart style=move || format!("--share:{}%", share.get())>
            <section
                aria-label="Prices"
                class="prices"
                class:busy=move || board.is_busy.get()
                on:click=move |event| pane::choose_on_click(board, &event)
            >
                <Show when=move || {
                    board.lists.is_editing.get() && board.lists.may_edit()
                }>{later(parts::editor(), board)}</Show>
                <filter::Chips board />
                {prices}
                <Emptiness board />
                <Show when=has_holdings>{when_there(parts::holdings(), board)}</Show>
                <FeedCredits />
            </section>
            <Show when=has_chart>
                <pane::Divider share />
                <pane::Pane board />
            </Show>
            <aside id="tools" aria-label="Alerts and events">
                <Show when=move || shows_tools.get()>{later(parts::tools(), board)}</Show>
            </aside>
        </div>
        <Show when=move || alerts.has_draft()>{later(parts::alert_dialog(), board)}</Show>
        <keys::Keys board />
    }
    .into_any()
}
