//! Says why there is nothing to see, and what to do about it.

use leptos::prelude::*;
use tickwire_model::Filter;

use super::PageBoard;
use crate::ui::{common::format, page::Site};

#[derive(Clone, PartialEq)]
enum Cause {
    Filtered,
    FilteredOffline,
    NoPrices,
    EmptyList,
    DeletedList,
    /// These symbols of the list, in words.
    Unpriced(String),
}

fn cause(board: PageBoard) -> Option<Cause> {
    let (order, list) = (board.order.read(), board.lists.shown.read());
    match &*list {
        None if board.lists.name().is_some() => Some(Cause::DeletedList),
        Some(list) if list.items.is_empty() => Some(Cause::EmptyList),
        _ if board.is_filtered_offline() => order.is_empty().then_some(Cause::FilteredOffline),
        _ if board.awaits_snapshot.get() => None,
        _ if board.address.read().is_filtered() => order.is_empty().then_some(Cause::Filtered),
        None => order.is_empty().then_some(Cause::NoPrices),
        Some(list) => {
            let unpriced: Vec<_> = list
                .items
                .iter()
                .map(|item| item.symbol.clone())
                .filter(|symbol| board.listing(symbol).is_none())
                .collect();
            (!unpriced.is_empty()).then(|| Cause::Unpriced(format::symbols(&unpriced)))
        }
    }
}

#[component]
pub fn Emptiness(board: PageBoard) -> impl IntoView {
    let (site, cause) = (expect_context::<Site>(), Memo::new(move |_| cause(board)));
    let show_all = move |_| {
        board
            .address
            .update(|address| address.filter = Filter { list: address.filter.list.take(), ..Filter::default() })
    };
    let explain = move |cause| match cause {
        Cause::Unpriced(names) => {
            view! { <p class="lead unpriced">{format!("No price yet for {names}.")}</p> }.into_any()
        }
        Cause::FilteredOffline => view! {
            <p class="card empty">
                "None of the symbols that this page holds matches. Others may, once it is connected."
            </p>
        }
        .into_any(),
        Cause::NoPrices => view! { <WaysToFill /> }.into_any(),
        Cause::EmptyList => view! {
            <div class="card empty">
                <p>"This list is empty. Search for a symbol under “Add a symbol”, or paste several there."</p>
            </div>
        }
        .into_any(),
        Cause::DeletedList => view! {
            <div class="card empty">
                <p>"This list has been deleted. " <a href=site.path("/")>"Show all symbols"</a></p>
            </div>
        }
        .into_any(),
        Cause::Filtered => view! {
            <div class="card empty">
                <p>"No symbol matches this filter."</p>
                <button type="button" on:click=show_all>
                    "Show all"
                </button>
            </div>
        }
        .into_any(),
    };
    view! { <div role="status">{move || cause.get().map(explain)}</div> }.into_any()
}

#[component]
fn WaysToFill() -> impl IntoView {
    let site = expect_context::<Site>();
    let post = move || {
        format!(
            r#"curl {}{} -H "Authorization: Bearer $TOKEN" -d '{{"symbol":"AAPL","price":252.88}}'"#,
            site.origin.get(),
            site.path("/stocks")
        )
    };
    view! {
        <div class="card ways stack">
            <h2>"No prices yet. There are three ways to fill the board."</h2>
            <p>"Start the server with a feed, and add more symbols from this page:"</p>
            <pre>"tickwire --feed kraken:BTC/USD,ETH/USD"</pre>
            <p>"Publish a price, with the token from the start-up banner:"</p>
            <pre>{post}</pre>
            <p>"Play a file of prices:"</p>
            <pre>"tickwire --replay prices.csv"</pre>
        </div>
    }
    .into_any()
}
