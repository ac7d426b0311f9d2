//! The figures under the crosshair, or those of the last candle on the screen.

use leptos::prelude::*;
use rust_decimal::Decimal;
use tickwire_model::{Session, Symbol};

use super::{
    Chart,
    drawing::{self, Drawing},
    time_axis,
};
use crate::ui::{
    common::{RemoveButton, format},
    page::PageClock,
    quote::Quoted,
};

#[component]
pub fn Legend(chart: Chart, quoted: Quoted) -> impl IntoView {
    let (zone, places) = (expect_context::<PageClock>().zone, Memo::new(move |_| quoted.listing.read().places));
    let figures = move || {
        let point = *chart.series.read().points.get(chart.pointed())?;
        let (candle, price) = (point.candle, |price| format::price(price, places.get()));
        let figures = [
            ("O", price(candle.open)),
            ("H", price(candle.high)),
            ("L", price(candle.low)),
            ("C", price(candle.close)),
            ("Vol", format::volume(candle.volume)),
        ];
        let session = candle.session.map(|session| if session == Session::Pre { "Pre-market" } else { "After hours" });
        Some(view! {
            <span class="when">{time_axis::caption(&point, zone.get())}</span>
            {figures.into_iter().map(|(name, value)| view! { <span>{name} " " <b>{value}</b></span> }).collect_view()}
            {session.map(|session| view! { <span>{session}</span> })}
        })
    };
    let is_at_limit =
        move || chart.series.with(|series| series.has_older && !series.may_grow()) && chart.frame.get().start() == 0;
    view! {
        <p class="legend">
            {figures} {move || is_at_limit().then_some("Choose a longer interval to go further back.")}
        </p>
    }
    .into_any()
}

/// A key to the lines, with each one's move.
#[component]
pub fn Comparison(chart: Chart, drawing: Memo<Drawing>) -> impl IntoView {
    let own = StoredValue::new(chart.series.read_untracked().symbol.clone());
    let symbols = Memo::new(move |_| {
        let compared = chart.address.read().compared.clone();
        (!compared.is_empty()).then(|| own.get_value()).into_iter().chain(compared).collect::<Vec<_>>()
    });
    let moved = move |place: usize, symbol: &Symbol| {
        let (series, others) = (chart.series.read(), chart.others.read());
        let line = [&*series].into_iter().chain(others.iter()).find(|line| line.symbol == *symbol)?;
        let close = drawing::close_at(line, series.points.get(chart.pointed())?.key)?;
        Decimal::from_f64_retain(drawing::percent(close, (*drawing.read().bases.get(place)?)?))
    };
    let key = move |(place, symbol): (usize, Symbol)| {
        let (name, measured) = (symbol.to_string(), symbol.clone());
        let remove = move || chart.address.update(|address| address.compared.retain(|other| *other != symbol));
        view! {
            <li class=format!(
                "chip series-{place}",
            )>
                {name.clone()} <b>{move || format::percent(moved(place, &measured))}</b>
                {(place > 0).then(|| view! { <RemoveButton label=format!("Stop comparing {name}") on_press=remove /> })}
            </li>
        }
    };
    view! {
        <ul class="chips comparison" aria-label="Compared symbols">
            {move || symbols.get().into_iter().enumerate().map(key).collect_view()}
        </ul>
    }
    .into_any()
}
