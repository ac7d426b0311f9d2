//! A symbol's chart, with ranges, comparison, indicators and the visitor's own lines.

pub mod address;
mod beside;
mod compare;
mod drawing_layer;
mod drawing_menu;
mod drawings;
mod frame;
pub mod full_screen;
mod gestures;
mod indicator_menu;
mod keys;
mod legend;
mod loader;
mod notes;
mod panel;
mod picture;
mod places;
mod plot;
mod rule;
mod scale;
mod series;
mod shapes;
mod snapshot;
mod state;
mod studies;
mod time_axis;
mod toolbar;
mod tools;

use std::time::Duration;

use leptos::{ev::KeyboardEvent, prelude::*};
use tickwire_model::people::settings::CHART;

pub use beside::opening;
pub use state::{Chart, ChartGroup};

use super::{
    common::{
        browser,
        url::{self, InQuery},
    },
    page::{Site, Toasts, keep_in_query, preferences},
};
use address::ChartAddress;
use beside::BesidePanel;
use panel::Panel;

/// Browsers limit how often the address may change.
const ADDRESS_AFTER: Duration = Duration::from_millis(250);

/// What the URL says of the chart, or else what the visitor had last.
pub fn wanted_address(site: Site) -> ChartAddress {
    let in_url = Some(ChartAddress::read(&url::query())).filter(|address| *address != ChartAddress::default());
    in_url.unwrap_or_else(|| ChartAddress::read(&preferences::kept(site, CHART).unwrap_or_default()))
}

#[component]
pub fn PriceChart(chart: Chart) -> impl IntoView {
    remember(chart);
    keep_in_address(chart);
    full_screen::leave_with_the_browser();
    let tools = panel::start(chart, RwSignal::default());
    let others = Memo::new(move |_| chart.address.read().beside.len());
    let press = |event: KeyboardEvent| {
        if event.key() == "Escape" && !event.default_prevented() && full_screen::is_on() {
            event.prevent_default();
            full_screen::leave();
        }
    };
    view! {
        <div class="chart-room" on:keydown=press>
            <toolbar::Toolbar tools />
            <div class=move || format!("charts of-{}", others.get() + 1)>
                <div class="panel">
                    <Panel tools />
                </div>
                <For each=move || 0..others.get() key=|place| *place children=move |place| view! { <BesidePanel first=tools place /> } />
            </div>
        </div>
    }
    .into_any()
}

/// What the visitor changes is kept. Merely opening a link changes nothing.
fn remember(chart: Chart) {
    let (site, toasts) = (expect_context::<Site>(), expect_context::<Toasts>());
    browser::on_mount(move || {
        // The server does not know what a browser keeps.
        if *chart.address.read() == ChartAddress::default() {
            chart.address.set(wanted_address(site));
        }
        let last = StoredValue::new(chart.address.read().settings());
        browser::effect(move || {
            let settings = chart.address.read().settings();
            if std::mem::replace(&mut *last.write_value(), settings.clone()) != settings {
                preferences::set(site, toasts, CHART, Some(&*settings).filter(|settings| !settings.is_empty()));
            }
        });
    });
}

fn keep_in_address(chart: Chart) {
    keep_in_query(chart.address);
    browser::effect(move || {
        let moved = chart.moved.get();
        let write = move || chart.address.maybe_update(|address| std::mem::replace(&mut address.moved, moved) != moved);
        browser::after(ADDRESS_AFTER, write);
    });
}
