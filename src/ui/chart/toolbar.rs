//! The chart's controls.

use leptos::prelude::*;
use tickwire_model::{Symbol, Timeframe, chart::ChartRange};

use super::{
    Chart,
    address::{Beside, MOST_COMPARED},
    drawing_menu::DrawingMenu,
    full_screen,
    indicator_menu::IndicatorMenu,
    snapshot,
    tools::Tools,
};
use crate::ui::{
    common::{Choice, Combobox, Menu, close_menu, typed},
    connection::{PageConnection, Topic},
    page::{Site, Toasts},
    search,
};

const LAYOUTS: [(usize, &str); 3] = [(0, "One"), (1, "Two"), (3, "Four")];

fn choice(
    label: &'static str,
    is_on: impl Fn() -> bool + Send + Sync + 'static,
    on_press: impl Fn() + Send + Sync + 'static,
) -> AnyView {
    view! { <Choice label is_on=Signal::derive(is_on) on_press /> }.into_any()
}

#[component]
pub fn Toolbar(tools: Tools) -> impl IntoView {
    let chart = tools.chart;
    let range = move |range: ChartRange| {
        let is_on = move || chart.plan.get().range == Some(range) && chart.shows_range();
        choice(range.name(), is_on, move || {
            chart.choose(|address| (address.range, address.timeframe) = (Some(range), None))
        })
    };
    let interval = move |timeframe: Timeframe| {
        let choose = move || chart.choose(|address| (address.range, address.timeframe) = (None, Some(timeframe)));
        choice(timeframe.name(), move || chart.plan.get().timeframe == timeframe, choose)
    };
    let style = move |label, is_line: bool| {
        // The usual style needs no word in the URL.
        let choose = move || {
            let is_usual = is_line != chart.compared.read().is_empty();
            chart.address.write().is_line = (!is_usual).then_some(is_line);
        };
        choice(label, move || chart.is_line() == is_line, choose)
    };
    view! {
        <div class="toolbar">
            <div class="tools">
                <div class="choices" role="group" aria-label="Range">
                    {ChartRange::ALL.into_iter().map(range).collect_view()}
                </div>
                <div class="choices" role="group" aria-label="Interval">
                    {Timeframe::ALL.into_iter().map(interval).collect_view()}
                </div>
            </div>
            <div class="tools">
                <div class="choices" role="group" aria-label="Style">
                    {style("Candles", false)}
                    {style("Line", true)}
                    {choice("Log", move || chart.address.read().is_log, move || chart.address.write().is_log ^= true)}
                </div>
                <IndicatorMenu chart />
                <DrawingMenu tools />
                <CompareBox chart />
                <MoreMenu chart />
                <FullScreenButton />
            </div>
        </div>
    }
    .into_any()
}

#[component]
fn FullScreenButton() -> impl IntoView {
    let toggle = |_| full_screen::toggle();
    view! {
        <button type="button" class="icon full-screen" aria-label="Full screen" title="Full screen" on:click=toggle>
            <svg viewBox="0 0 16 16" aria-hidden="true">
                <path class="enter" d="M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10" />
                <path class="leave" d="M6 2.5V6H2.5M13.5 6H10V2.5M10 13.5V10h3.5M2.5 10H6v3.5" />
            </svg>
        </button>
    }
    .into_any()
}

#[component]
fn MoreMenu(chart: Chart) -> impl IntoView {
    let (site, toasts) = (expect_context::<Site>(), expect_context::<Toasts>());
    let layout = move |(others, label): (usize, &'static str)| {
        let choose = move || {
            chart.address.write().beside.resize(others, Beside::default());
            close_menu();
        };
        choice(label, move || chart.address.read().beside.len() == others, choose)
    };
    let save = move |_| {
        close_menu();
        let name = chart.symbol.read_value().as_str().replace(|c: char| !c.is_alphanumeric() && c != '.', "-");
        if snapshot::save(&format!("{name}_{}.png", chart.plan.get().timeframe.name())).is_err() {
            toasts.show("The picture was not saved", "This browser does not let the page make one.");
        }
    };
    let csv = move || site.candles_path(&chart.symbol.read_value(), chart.plan.get().timeframe) + "&format=csv";
    view! {
        <Menu label="More" class="chart-menu more">
            <div class="choices" role="group" aria-label="Charts side by side">
                <span>"Charts"</span>
                {LAYOUTS.into_iter().map(layout).collect_view()}
            </div>
            <button type="button" on:click=save>
                "Save as a picture"
            </button>
            <a class="button" download href=csv>
                "Download CSV"
            </a>
        </Menu>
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
                Ok(symbol) if compared.contains(&symbol) || symbol == chart.symbol.get_value() => {}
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
