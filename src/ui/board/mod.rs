//! The board page: all symbols or one list.

mod cells;
mod columns;
mod filter;
mod keys;
mod pane;
mod section;
mod table;
mod tile;
mod toolbar;

use leptos::prelude::*;

use super::{
    alerts::{AlertCard, AlertDialog, PageAlerts},
    bootstrap::BoardData,
    common::{
        browser,
        later::{later, part},
        storage,
    },
    connection::{EventList, Notices},
    heatmap::HeatMap,
    holdings::Holdings,
    listings::{Emptiness, PageBoard, address::BoardView, window},
    lists::{CurrencyOf, DeletedLists, ListEditor, PageLists, UnsavedEdits},
    notifications,
    page::{Site, keep_in_query, keep_scroll},
    wall::Wall,
};

part!(list_editor: fn((PageLists, CurrencyOf)) -> AnyView = |(lists, currency_of)| view! { <ListEditor lists currency_of /> }.into_any());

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
    (move || if is_wall.get() { view! { <Wall board /> }.into_any() } else { view! { <Desk board /> }.into_any() })
        .into_any()
}

#[component]
fn Desk(board: PageBoard) -> impl IntoView {
    window::keep(board);
    provide_context(columns::TableLayout::new(board));
    let shown = Memo::new(move |_| board.address.read().view);
    let currency_of =
        Callback::new(move |symbol| board.listing(&symbol)?.read_untracked().quote.details.as_ref()?.currency.clone());
    let (share, has_chart) = (RwSignal::new(pane::USUAL_SHARE), move || board.chosen.read().is_some());
    let prices = move || match shown.get() {
        BoardView::Table => view! { <table::Table board /> }.into_any(),
        BoardView::Map => view! { <HeatMap board /> }.into_any(),
        BoardView::Tiles | BoardView::Wall => view! { <tile::Tiles board /> }.into_any(),
    };
    view! {
        <h1 class="unseen">{move || board.lists.title()}</h1>
        <toolbar::Toolbar board />
        <Notices />
        <UnsavedEdits lists=board.lists />
        <DeletedLists lists=board.lists />
        <div class="desk" class:with-chart=has_chart style=move || format!("--share:{}%", share.get())>
            <section
                aria-label="Prices"
                class="prices"
                class:busy=move || board.is_busy.get()
                on:click=move |event| pane::choose_on_click(board, &event)
            >
                <Show when=move || {
                    board.lists.is_editing.get() && board.lists.may_edit()
                }>{later(list_editor(), (board.lists, currency_of))}</Show>
                <filter::Chips board />
                {prices}
                <Emptiness board />
                <Holdings board />
            </section>
            <Show when=has_chart>
                <pane::Divider share />
                <pane::Pane board />
            </Show>
            <aside id="tools" aria-label="Alerts and events">
                <section class="card" aria-labelledby="events">
                    <h2 id="events">"Events"</h2>
                    <EventList log=board.log headings=["Symbol", "Price"] />
                </section>
                <AlertCard list=Signal::derive(move || board.lists.name()) />
            </aside>
        </div>
        <AlertDialog />
        <keys::Keys board />
    }
    .into_any()
}
