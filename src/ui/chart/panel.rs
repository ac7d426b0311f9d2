//! One chart with its legend, kept current.

use leptos::prelude::*;

use super::{
    Chart,
    drawing_menu::InHand,
    drawings::Drawings,
    legend::{Comparison, Legend},
    loader::Loader,
    notes::Notes,
    plot::Plot,
    tools::{Tool, Tools},
};
use crate::ui::common::browser;

/// Starts its loading too. `chosen` is the tool in hand.
pub fn start(chart: Chart, chosen: RwSignal<Option<Tool>>) -> Tools {
    let drawings = Drawings::new(chart);
    let loader = Loader::start(chart, drawings);
    if let Some(quoted) = chart.quoted {
        browser::effect(move || {
            let quote = quoted.listing.read().quote.clone();
            loader.note_news();
            chart.series.maybe_update(|series| series.take_quote(&quote));
        });
    }
    share_crosshair(chart);
    Tools { chart, picture: Memo::new(move |_| chart.picture()), drawings, chosen, sketch: RwSignal::default() }
}

fn share_crosshair(chart: Chart) {
    let was_shown = StoredValue::new(false);
    browser::effect(move || {
        let pointed = chart.crosshair.get().and_then(|_| chart.pointed_candle());
        let is_intraday = chart.series.read_untracked().timeframe.is_intraday();
        // Another chart may have taken the crosshair over.
        if std::mem::replace(&mut *was_shown.write_value(), pointed.is_some()) || pointed.is_some() {
            chart.group.pointed.set(pointed.map(|point| (point, is_intraday)));
        }
    });
}

#[component]
pub fn Panel(tools: Tools) -> impl IntoView {
    let chart = tools.chart;
    view! {
        <Comparison chart />
        <Legend chart />
        <div class="plot">
            <Plot tools />
            <Notes tools />
            <InHand tools />
        </div>
    }
    .into_any()
}
