//! A list's holdings, with a total for each currency and one for all.

mod rates;

use leptos::prelude::*;
use rust_decimal::Decimal;
use tickwire_model::{json, list::Item};

use super::{
    common::{Rows, format},
    listings::PageBoard,
    page::preferences,
    quote::{Gain, Worth},
};
use rates::{PageRates, RateNotes};

fn worth(board: PageBoard, item: &Item) -> Option<Worth> {
    // A symbol may get its first price.
    board.order.track();
    Worth::of(item, &board.listing(&item.symbol)?.read())
}

#[component]
pub fn Holdings(board: PageBoard) -> impl IntoView {
    let items = Memo::new(move |_| {
        board
            .lists
            .shown
            .read()
            .iter()
            .flat_map(|list| &list.items)
            .filter(|item| item.quantity.is_some())
            .cloned()
            .collect::<Vec<_>>()
    });
    let hides_amounts = preferences::hides_amounts();
    let totals = Memo::new(move |_| Worth::totals(items.read().iter().filter_map(|item| worth(board, item))));
    let currencies = Memo::new(move |_| {
        totals.read().iter().map(|total| total.currency.clone().unwrap_or_default()).collect::<Vec<_>>()
    });
    let total = move |currency: String| {
        let label = if currency.is_empty() { "Total, currency not set".into() } else { format!("Total {currency}") };
        let worth = Memo::new(move |_| {
            totals.read().iter().find(|total| total.currency.as_deref().unwrap_or_default() == currency).cloned()
        });
        view! {
            <tr>
                <th scope="row">{label}</th>
                <td colspan="2"></td>
                <Figures worth />
            </tr>
        }
        .into_any()
    };
    let rates = PageRates::follow(currencies);
    let sum = Memo::new(move |_| rates.sum(&totals.read()));
    let sum_row = move |currency: String| {
        view! {
            <tr class="sum">
                <th scope="row">{format!("All in {currency}")}</th>
                <td colspan="2"></td>
                <Figures worth=sum />
            </tr>
        }
    };
    let left_out = move || {
        board.order.track();
        let symbols: Vec<_> = items
            .read()
            .iter()
            .map(|item| item.symbol.clone())
            .filter(|symbol| board.listing(symbol).is_none())
            .collect();
        (!symbols.is_empty()).then(|| {
            format!("Not in the totals, for want of a price or because of the filter: {}.", format::symbols(&symbols))
        })
    };
    view! {
        <section class="card holdings" aria-labelledby="holdings">
            <h2 id="holdings">"Holdings"</h2>
            <button
                type="button"
                role="switch"
                class="quiet switch"
                aria-checked=move || hides_amounts.get().to_string()
                on:click=move |_| hides_amounts.set(!hides_amounts.get())
            >
                "Hide amounts"
            </button>
            <div class="sheet" tabindex="0" role="group" aria-label="Holdings and totals">
                <table>
                    <thead>
                        <tr>
                            <th>"Symbol"</th>
                            <th>"Quantity"</th>
                            <th>"Cost"</th>
                            <th>"Value"</th>
                            <th>"Day's gain"</th>
                            <th>"Total gain"</th>
                        </tr>
                    </thead>
                    <tbody>
                        <Rows
                            each=move || items.get()
                            key=|item: &Item| json::encode(item)
                            row=move |item| view! { <Position board item /> }.into_any()
                        />
                    </tbody>
                    <tfoot>
                        <Rows each=move || currencies.get() key=String::clone row=total />
                        {move || rates.target.get().map(sum_row)}
                    </tfoot>
                </table>
            </div>
            <RateNotes rates />
            <p class="lead">{left_out}</p>
        </section>
    }
    .into_any()
}

#[component]
fn Position(board: PageBoard, item: Item) -> impl IntoView {
    let exact = |number: Option<Decimal>, least| {
        number
            .map_or(format::UNKNOWN.into(), |number| format::price(number, number.normalize().scale().clamp(least, 8)))
    };
    let (symbol, quantity, cost) = (item.symbol.to_string(), exact(item.quantity, 0), exact(item.cost, 2));
    let side = item.quantity.filter(|quantity| *quantity < Decimal::ZERO).map(|_| " short");
    let worth = Memo::new(move |_| worth(board, &item));
    view! {
        <tr data-holding=symbol.clone()>
            <th scope="row">{symbol.clone()} <span class="name">{side}</span></th>
            <td data-label="Quantity">
                <span class="secret">{quantity}</span>
            </td>
            <td data-label="Cost">
                <span class="secret">{cost}</span>
            </td>
            <Figures worth />
        </tr>
    }
}

/// The cells of the value and the two gains.
#[component]
fn Figures(worth: Memo<Option<Worth>>) -> impl IntoView {
    let places = move || worth.read().as_ref().map_or(2, Worth::places);
    let value = move || {
        worth.get().and_then(|worth| worth.value).map_or(format::UNKNOWN.into(), |value| format::price(value, places()))
    };
    let gain = move |label: &'static str, of: fn(&Worth) -> Option<Gain>| {
        let gain = move || worth.read().as_ref().and_then(of);
        let amount = move || gain().map(|gain| gain.amount);
        view! {
            <td data-label=label class=move || format!("gain {}", format::tone(amount(), places()))>
                <span class="secret">{move || format::change(amount(), places())}</span>
                <small>{move || gain().and_then(Gain::percent).map(|percent| format::percent(Some(percent)))}</small>
            </td>
        }
    };
    view! {
        <td data-label="Value">
            <span class="secret">{value}</span>
            <span class="currency">{move || worth.get()?.currency}</span>
        </td>
        {gain("Day's gain", |worth| worth.day)}
        {gain("Total gain", |worth| worth.total)}
    }
    .into_any()
}
