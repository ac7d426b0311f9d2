//! A symbol's chart, with ranges, panning, zooming and comparison.

pub mod address;
mod drawing;
mod gestures;
mod legend;
mod loader;
mod plot;
mod scale;
mod series;
mod state;
mod time_axis;
mod toolbar;

use std::time::Duration;

use leptos::prelude::*;
use tickwire_model::split_view::SplitView;

pub use state::Chart;

use super::{common::browser, page::keep_in_query, quote::Quoted};
use drawing::{Drawing, Style};
use loader::Loader;

/// Browsers limit how often the address may change.
const ADDRESS_AFTER: Duration = Duration::from_millis(250);

#[component]
pub fn PriceChart(chart: Chart, quoted: Quoted, splits: ReadSignal<Vec<SplitView>>) -> impl IntoView {
    keep_in_address(chart);
    let loader = Loader::start(chart);
    browser::effect(move || {
        let quote = quoted.listing.read().quote.clone();
        loader.note_news();
        chart.series.maybe_update(|series| series.take_quote(&quote));
    });
    let drawing = Memo::new(move |_| {
        let (address, series, others) = (chart.address.read(), chart.series.read(), chart.others.read());
        let loaded = address.compared.iter().map_while(|symbol| {
            others.iter().find(|other| other.symbol == *symbol && other.interval == series.interval)
        });
        Drawing::new(
            &series,
            &loaded.collect::<Vec<_>>(),
            chart.frame.get(),
            &Style { is_line: address.is_line, is_log: address.is_log },
        )
    });
    view! {
        <toolbar::Toolbar chart />
        <legend::Comparison chart drawing />
        <legend::Legend chart quoted />
        <plot::Plot chart drawing quoted splits />
    }
    .into_any()
}

fn keep_in_address(chart: Chart) {
    keep_in_query(chart.address);
    browser::effect(move || {
        let moved = chart.moved.get();
        let write = move || chart.address.maybe_update(|address| std::mem::replace(&mut address.moved, moved) != moved);
        browser::after(ADDRESS_AFTER, write);
    });
}
