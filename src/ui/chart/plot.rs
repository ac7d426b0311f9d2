//! The picture, with its axes and its crosshair.

use leptos::{ev::PointerEvent, prelude::*};
use rust_decimal::Decimal;
use tickwire_model::{drawing::Anchor, split_view::SplitView};

use super::{
    drawing_layer::DrawingLayer,
    gestures::{Gestures, place},
    keys,
    picture::Pane,
    places,
    rule::{at, rule},
    shapes::{HEIGHT, WIDTH},
    time_axis::{self, AxisMark},
    tools::Tools,
};
use crate::ui::{alerts::PageAlerts, common::format, page::PageClock};

/// Opens the dialog for an alert at a price.
pub fn propose_alert(tools: Tools, alerts: PageAlerts, level: Decimal) {
    let symbol = tools.chart.symbol.get_value();
    alerts.propose(&symbol, level, tools.chart.quote_of(&symbol).map_or(level, |quote| quote.price));
}

/// A price as the axis shows it, which is in percent while symbols are compared.
fn on_axis(tools: Tools, price: f64, places: u32) -> String {
    let percent = tools.picture.read().scale.percent(price);
    percent.map_or_else(
        || format::price(places::exact(price), places),
        |percent| format::percent(Some(places::exact(percent))),
    )
}

#[component]
pub fn Plot(tools: Tools) -> impl IntoView {
    let (Tools { chart, picture, .. }, gestures, alerts) =
        (tools, Gestures::new(tools), expect_context::<PageAlerts>());
    let is_compared = Memo::new(move |_| picture.read().scale.base.is_some());
    let levels = Memo::new(move |_| {
        let (scale, usual) = (picture.read().scale, chart.places.get());
        let finest = if is_compared.get() { 2 } else { places::for_size(scale.value_at(picture.read().floor), usual) };
        let levels = scale.levels(finest);
        let places = places::for_levels(&levels, usual);
        levels.into_iter().map(|level| (at("top", scale.y(level)), on_axis(tools, level, places))).collect::<Vec<_>>()
    });
    let widest = Memo::new(move |_| levels.read().iter().map(|(_, label)| label.chars().count()).fold(7, usize::max));
    let propose = move || _ = tools.at_crosshair().map(|Anchor { price, .. }| propose_alert(tools, alerts, price));
    let point_at_axis = move |event: PointerEvent| {
        event.stop_propagation();
        chart.crosshair.set(Some((1.0, Some(place(&event).1 * picture.read().floor))));
    };
    // A finger that lifts leaves the crosshair, so that its figures can be read.
    let leave = move |event: PointerEvent| _ = (event.pointer_type() != "touch").then(|| chart.crosshair.set(None));
    let paths = move || {
        let path = |(classes, outline): &(String, String)| view! { <path class=classes.clone() d=outline.clone() /> };
        picture.read().paths.iter().map(path).collect_view()
    };
    view! {
        <div
            class="chart"
            class:in-hand=move || tools.chosen.read().is_some() || tools.drawings.selected.read().is_some()
            tabindex="0"
            role="img"
            aria-label=keys::HELP
            style=move || format!("--length:{}", widest.get())
            on:pointerdown=move |event| gestures.press(event)
            on:pointermove=move |event| gestures.slide(event)
            on:pointerup=move |event| gestures.release(event)
            on:pointercancel=move |event| gestures.release(event)
            on:pointerleave=leave
            on:wheel=move |event| gestures.wheel(event)
            on:keydown=move |event| keys::press(tools, propose, &event)
            on:dblclick=move |_| chart.choose(|_| ())
            on:blur=move |_| chart.crosshair.set(None)
        >
            <div>{move || levels.get().into_iter().map(|(style, label)| rule("level", style, label)).collect_view()}</div>
            <Grid tools />
            <svg viewBox=format!("0 0 {} {}", WIDTH as i32, HEIGHT as i32) preserveAspectRatio="none">
                {paths}
            </svg>
            <Markers tools />
            <DrawingLayer tools />
            <Crosshair tools />
            <div
                class="axis"
                title="Make an alert at this level"
                style=move || at("height", picture.read().floor)
                hidden=move || is_compared.get()
                on:pointerdown=point_at_axis
                on:pointermove=point_at_axis
                on:click=move |_| propose()
            ></div>
        </div>
    }
    .into_any()
}

/// The time axis, the holes and the panes' edges.
#[component]
fn Grid(tools: Tools) -> impl IntoView {
    let (Tools { chart, picture, .. }, zone) = (tools, expect_context::<PageClock>().zone);
    let marks = move || {
        let frame = chart.frame.get();
        let draw = |AxisMark { slot, label, is_spare }| {
            rule(if is_spare { "mark spare" } else { "mark" }, at("left", frame.middle(slot)), label)
        };
        time_axis::marks(&chart.series.read(), frame, zone.get()).into_iter().map(draw).collect_view()
    };
    let holes = move || {
        let draw = |hole: &std::ops::Range<f64>| {
            rule("hole", at("left", hole.start) + &at("width", hole.end - hole.start), "No data".into())
        };
        picture.read().holes.iter().map(draw).collect_view()
    };
    let panes = move || {
        let draw = |pane: &Pane| {
            let level = |level: &f64| rule("level guide", at("top", pane.scale.y(*level)), (*level as i32).to_string());
            [rule("pane-edge", at("top", pane.top), pane.title.clone())]
                .into_iter()
                .chain(pane.levels.iter().map(level))
                .collect::<Vec<_>>()
        };
        picture.read().panes.iter().flat_map(draw).collect_view()
    };
    view! {
        <div>{marks}</div>
        <div>{holes}</div>
        <div>{panes}</div>
    }
    .into_any()
}

/// Splits, alerts and the last price.
#[component]
fn Markers(tools: Tools) -> impl IntoView {
    let (Tools { chart, picture, .. }, alerts) = (tools, expect_context::<PageAlerts>());
    let splits = move || {
        let (frame, series) = (chart.frame.get(), chart.series.read());
        let mark = |split: &SplitView| {
            let slot = series.first_from(split.start?.as_second())?.slot;
            let label = format!("Split {}", split.in_words());
            frame.slots().contains(&slot).then(|| rule("mark split-mark", at("left", frame.x(slot.into())), label))
        };
        chart.survey.read().splits.iter().filter(|split| split.applied).filter_map(mark).collect_view()
    };
    let level = move |kind, price: Decimal, places: u32| {
        let (picture, price) = (picture.read(), format::float(price));
        let y = Some(picture.scale.y(price)).filter(|y| (0.0..picture.floor).contains(y))?;
        Some(rule(kind, at("top", y), on_axis(tools, price, places)))
    };
    // The page knows the alerts of its own symbols alone.
    let alert_lines = move || {
        let levels = chart.quoted.map(|_| alerts.levels(&chart.symbol.read_value())).unwrap_or_default();
        levels
            .into_iter()
            .filter_map(|price| level("level alert", price, chart.places.get().max(price.scale())))
            .collect_view()
    };
    let last = move || {
        let live = chart.quoted.map(|quoted| quoted.listing.read().quote.price);
        level("level last", live.or_else(|| Some(chart.series.read().points.last()?.candle.close))?, chart.places.get())
    };
    view! {
        <div>{splits}</div>
        <div>{alert_lines}</div>
        {last}
    }
    .into_any()
}

#[component]
fn Crosshair(tools: Tools) -> impl IntoView {
    let (Tools { chart, picture, .. }, zone) = (tools, expect_context::<PageClock>().zone);
    let upright = move || {
        let (index, series) = (chart.crossed()?, chart.series.read());
        let point = series.points.get(index)?;
        let caption = time_axis::caption(point, series.timeframe, zone.get());
        Some(rule("mark cross", at("left", chart.frame.get().middle(point.slot)), caption))
    };
    let across = move || {
        let (y, picture) = (chart.crosshair.get()?.1?, picture.read());
        let label = match picture.pane_at(y).map(|pane| pane.scale.value_at(y)) {
            Some(value) => format::price(places::exact(value), places::for_size(value, 2).min(chart.places.get() + 2)),
            None => {
                let price = tools.at_crosshair()?.price;
                on_axis(tools, format::float(price), price.scale().max(chart.places.get()))
            }
        };
        Some(rule("level cross", at("top", y), label))
    };
    (across, upright).into_any()
}
