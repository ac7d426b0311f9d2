//! What each column shows of a symbol.

use leptos::prelude::*;
use tickwire_model::list::Item;

use crate::ui::{
    common::format,
    listings::Column,
    quote::{
        Change, Currency, DayRange, Extended, LastTrade, Percent, Price, Quoted, RangeBar, ShownQuote, Sparkline, Worth,
    },
};

/// Without a column of their own, the extended hours stand under the price.
pub fn cell(column: Column, quoted: Quoted, item: Memo<Option<Item>>, has_extended: bool) -> AnyView {
    match column {
        Column::Price => view! {
            <Price quoted />
            <Currency quoted />
            {(!has_extended).then(|| view! { <Extended quoted /> })}
        }
        .into_any(),
        Column::Change => view! { <Change quoted /> }.into_any(),
        Column::Percent => view! { <Percent quoted /> }.into_any(),
        Column::Extended => view! { <Extended quoted /> }.into_any(),
        Column::Trend => view! { <Sparkline quoted /> }.into_any(),
        Column::DayRange => view! { <DayRange quoted /> }.into_any(),
        Column::YearRange => {
            view! { <RangeBar quoted title="The last 52 weeks' range" of=ShownQuote::year_range /> }.into_any()
        }
        Column::Time => view! { <LastTrade quoted /> }.into_any(),
        _ => {
            let figure = Memo::new(move |_| {
                let item = column.is_private().then(|| item.get()).flatten();
                quoted.lesser(|listing| figure(column, listing, item.as_ref()))
            });
            view! { <span class=move || figure.read().1.clone()>{move || figure.read().0.clone()}</span> }.into_any()
        }
    }
}

/// Its text, and its classes.
fn figure(column: Column, listing: &ShownQuote, item: Option<&Item>) -> (String, String) {
    let measure = column.measure(listing, item);
    let places = || item.and_then(|item| Worth::of(item, listing)).map_or(2, |worth| worth.places());
    match (column, measure) {
        (Column::Note, _) => (item.and_then(|item| item.note.clone()).unwrap_or_default(), "note".into()),
        // A dash would say that the history does not reach.
        _ if column.needs_stats() && listing.stats.is_none() => Default::default(),
        (_, None) => (format::UNKNOWN.into(), "flat gain".into()),
        (Column::Over(_), _) => (format::percent(measure), format!("gain {}", format::tone(measure, 2))),
        (Column::Volume | Column::AverageVolume, _) => (format::volume(measure), "volume".into()),
        (Column::Quantity, Some(quantity)) => (format::exact(quantity.round_dp(8).normalize()), "secret".into()),
        (Column::Value, Some(value)) => (format::price(value, places()), "secret".into()),
        (Column::Gain, _) => {
            (format::change(measure, places()), format!("secret gain {}", format::tone(measure, places())))
        }
        (_, Some(price)) => (listing.price(price), String::new()),
    }
}
