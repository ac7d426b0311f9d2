//! What a board of tiles can do without until it is asked for.

use futures_util::{FutureExt, future::join};
use leptos::prelude::*;
use tickwire_model::List;

use super::{columns::TableControls, table::Table};
use crate::ui::{
    alerts::{AlertCard, AlertDialog},
    bootstrap::BoardData,
    common::{later::part, url::InQuery},
    connection::EventList,
    heatmap::{HeatMap, MapControls},
    holdings::Holdings,
    listings::{
        PageBoard,
        address::{Address, BoardView},
    },
    lists::{DeletedLists, ListEditor},
    wall::Wall,
};

type BoardPart = fn(PageBoard) -> AnyView;

part!(table in views: BoardPart = |board| view! { <Table board /> }.into_any());
part!(table_controls in views: BoardPart = |_| view! { <TableControls layout=expect_context() /> }.into_any());
part!(heat_map in views: BoardPart = |board| view! { <HeatMap board /> }.into_any());
part!(map_controls in views: BoardPart = |board| view! { <MapControls board /> }.into_any());
part!(wall in views: BoardPart = |board| view! { <Wall board /> }.into_any());
part!(holdings in views: BoardPart = |board| view! { <Holdings board /> }.into_any());
part!(alert_dialog in tools: BoardPart = |_| view! { <AlertDialog /> }.into_any());
part!(deleted_lists in tools: BoardPart = |board| view! { <DeletedLists lists=board.lists /> }.into_any());
part!(editor in tools: BoardPart = |board| view! { <Editor board /> }.into_any());
part!(tools in tools: BoardPart = |board| view! { <Tools board /> }.into_any());

/// Those that the server has rendered for this page. False if one cannot be fetched.
pub async fn fetch_rendered(data: &BoardData) -> bool {
    let has_view = match Address::read(&data.query).view {
        BoardView::Tiles => true,
        BoardView::Table => {
            join(table(), table_controls()).map(|(table, controls)| table.and(controls)).await.is_some()
        }
        BoardView::Map => join(heat_map(), map_controls()).map(|(map, controls)| map.and(controls)).await.is_some(),
        BoardView::Wall => wall().await.is_some(),
    };
    has_view && (!data.lists.shown.as_ref().is_some_and(|(_, list)| has_holdings(list)) || holdings().await.is_some())
}

pub fn has_holdings(list: &List) -> bool {
    list.items.iter().any(|item| item.quantity.is_some())
}

#[component]
fn Editor(board: PageBoard) -> impl IntoView {
    let currency_of = move |symbol| board.listing(&symbol)?.read_untracked().quote.details.as_ref()?.currency.clone();
    view! { <ListEditor lists=board.lists currency_of=Callback::new(currency_of) /> }
}

#[component]
fn Tools(board: PageBoard) -> impl IntoView {
    view! {
        <section class="card" aria-labelledby="events">
            <h2 id="events">"Events"</h2>
            <EventList log=board.log headings=["Symbol", "Price"] />
        </section>
        <AlertCard list=Signal::derive(move || board.lists.name()) />
    }
}
