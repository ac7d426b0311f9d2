//! The chart's controls.

use leptos::prelude::*;
use tickwire_model::{Interval, Symbol};

use super::{
    Chart,
    address::{ChartAddress, MOST_COMPARED, RANGES},
};
use crate::ui::{
    common::{Choice, Combobox, typed},
    connection::{PageConnection, Topic},
    page::Site,
    search,
};

#[component]
pub fn Toolbar(chart: Chart) -> impl IntoView {
    let site = expect_context::<Site>();
    let range = move |(range, label)| {
        let is_on = Signal::derive(move || chart.plan.get().range == Some(range) && chart.moved.get().is_none());
        view! {
            <Choice
                label
                is_on
                on_press=move || chart.choose(|address| (address.range, address.interval) = (Some(range), None))
            />
        }
    };
    let interval = move |interval: Interval| {
        let is_on = Signal::derive(move || chart.plan.get().interval == interval);
        view! {
            <Choice
                label=interval.name()
                is_on
                on_press=move || chart.choose(|address| (address.range, address.interval) = (None, Some(interval)))
            />
        }
    };
    let style = move |label: &'static str, is_on: fn(&ChartAddress) -> bool, press: fn(&mut ChartAddress)| {
        view! {
            <Choice
                label
                is_on=Signal::derive(move || chart.address.with(is_on))
                on_press=move || chart.address.update(press)
            />
        }
    };
    let csv =
        move || site.candles_path(&chart.series.read_untracked().symbol, chart.plan.get().interval) + "&format=csv";
    view! {
        <div class="toolbar">
            <div class="choices" role="group" aria-label="Range">
                {RANGES.into_iter().map(range).collect_view()}
            </div>
            <div class="choices" role="group" aria-label="Interval">
                {Interval::ALL.into_iter().map(interval).collect_view()}
            </div>
            <div class="choices" role="group" aria-label="Style">
                {style("Candles", |address| !address.is_line, |address| address.is_line = false)}
                {style("Line", |address| address.is_line, |address| address.is_line = true)}
                {style("Log", |address| address.is_log, |address| address.is_log ^= true)}
            </div>
            <CompareBox chart />
            <a class="button" download href=csv>
                "Download CSV"
            </a>
        </div>
    }
    .into_any()
}

#[component]
fn CompareBox(chart: Chart) -> impl IntoView {
    let (site, connection) = (expect_context::<Site>(), expect_context::<PageConnection>());
    let text = RwSignal::new(String::new());
    let found = search::as_typed(site, text);
    let suggestions = Signal::derive(move || found.read().iter().map(search::suggestion).collect::<Vec<_>>());
    let add = move |chosen: Option<usize>| {
        let chosen = chosen.and_then(|at| Some(vec![found.read().get(at)?.symbol.to_string()]));
        connection.report(Topic::Typed, None);
        let mut compared = chart.address.read().compared.clone();
        for name in chosen.unwrap_or_else(|| typed::words(&text.read())) {
            match Symbol::parse(&name) {
                Err(cause) => connection.warn(Topic::Typed, cause),
                Ok(symbol) if compared.contains(&symbol) || symbol == chart.series.read().symbol => {}
                Ok(_) if compared.len() == MOST_COMPARED => {
                    connection.warn(Topic::Typed, format!("Up to {MOST_COMPARED} symbols can be compared."))
                }
                Ok(symbol) => compared.push(symbol),
            }
        }
        chart.address.update(|address| address.compared = compared);
        text.set(String::new());
    };
    view! {
        <Combobox
            id="compare"
            label="Compare with a symbol"
            placeholder="Compare"
            icon="M8 3v10M3 8h10"
            typed=text
            suggestions
            on_enter=add
        />
    }
}
