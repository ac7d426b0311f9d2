//! The board page: all symbols or one list.

pub mod address;
mod empty;
mod filter;
mod inbox;
mod listings;
mod live;
mod order;
mod state;
mod table;
mod tile;
mod toolbar;
mod window;

use leptos::prelude::*;

pub use listings::Listings;

pub use empty::Emptiness;
pub use state::{PageBoard, Window};

use super::{
    alerts::{AlertCard, AlertDialog, PageAlerts},
    bootstrap::BoardData,
    common::{Erase, browser, storage, url},
    connection::{EventList, Notices},
    frame::Site,
    holdings::Holdings,
    lists::ListEditor,
    notifications,
    wall::Wall,
};
use address::BoardView;

impl PageBoard {
    /// One that follows the stream and keeps its order.
    pub fn live(data: BoardData) -> Self {
        let board = Self::new(data);
        live::follow(board);
        order::keep(board);
        board
    }

    /// For the tab: the first price, and the list.
    fn headline(self) -> String {
        let first = self.order.read().first().and_then(|symbol| self.listing(symbol));
        first.map(|listing| listing.read().headline() + " · ").unwrap_or_default() + &self.lists.title()
    }
}

#[component]
pub fn BoardPage(data: BoardData) -> impl IntoView {
    let (site, board) = (expect_context::<Site>(), PageBoard::live(data));
    PageAlerts::follow(Signal::default());
    url::keep_in_query(board.address);
    notifications::show_as_toasts();
    browser::show_title(move || board.headline());
    browser::effect(move || storage::note_board(&site.here.read()));
    let is_wall = Memo::new(move |_| board.address.read().view == BoardView::Wall);
    (move || if is_wall.get() { view! { <Wall board /> }.erase() } else { view! { <Desk board /> }.erase() }).erase()
}

#[component]
fn Desk(board: PageBoard) -> impl IntoView {
    window::keep(board);
    let is_table = Memo::new(move |_| board.address.read().view == BoardView::Table);
    let prices = move || {
        if is_table.get() { view! { <table::Table board /> }.erase() } else { view! { <tile::Tiles board /> }.erase() }
    };
    view! {
        <h1 class="unseen">{move || board.lists.title()}</h1>
        <toolbar::Toolbar board />
        <Notices />
        <div class="split desk">
            <section aria-label="Prices" class="prices" class:busy=move || board.is_busy.get()>
                <ListEditor lists=board.lists />
                <filter::Chips board />
                {prices}
                <Emptiness board />
                <Holdings board />
            </section>
            <aside id="tools" aria-label="Alerts and events">
                <section class="card" aria-labelledby="events">
                    <h2 id="events">"Events"</h2>
                    <EventList log=board.log headings=["Symbol", "Price"] />
                </section>
                <AlertCard list=Signal::derive(move || board.lists.name()) />
            </aside>
        </div>
        <AlertDialog />
    }
    .erase()
}
