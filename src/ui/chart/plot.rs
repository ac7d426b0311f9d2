//! The picture. Shapes stretch with the SVG, and labels are HTML so that they do not.

use leptos::{
    ev::{KeyboardEvent, PointerEvent},
    prelude::*,
};
use rust_decimal::Decimal;
use tickwire_model::split_view::SplitView;

use super::{
    Chart,
    drawing::{Drawing, HEIGHT, WIDTH},
    gestures::{Gestures, place},
    time_axis::{self, AxisMark},
};
use crate::ui::{alerts::PageAlerts, common::format, page::PageClock, quote::Quoted};

const HELP: &str = "Price chart with volume. The left and right arrows move the crosshair, and with Shift the chart. Plus and minus zoom, 0 resets, and A makes an alert.";

/// A style that puts something at a share of the width or the height.
fn at(side: &str, share: f64) -> String {
    let hundredths = (share * 10_000.0).clamp(0.0, 10_000.0) as u32;
    format!("{side}:{}.{:02}%", hundredths / 100, hundredths % 100)
}

/// A line across the chart, with its label on the axis.
fn rule(kind: &'static str, style: String, label: String) -> impl IntoView {
    view! {
        <div class=kind style=style>
            <span>{label}</span>
        </div>
    }
}

#[component]
pub fn Plot(chart: Chart, drawing: Memo<Drawing>, quoted: Quoted, splits: ReadSignal<Vec<SplitView>>) -> impl IntoView {
    let (gestures, zone) = (Gestures::new(chart), expect_context::<PageClock>().zone);
    let (scale, places) = (Memo::new(move |_| drawing.read().scale), Memo::new(move |_| quoted.listing.read().places));
    let is_compared = Memo::new(move |_| !drawing.read().bases.is_empty());
    let label = move |value: f64| match Decimal::from_f64_retain(value) {
        value if is_compared.get() => format::percent(value),
        value => format::price(value.unwrap_or_default(), places.get()),
    };
    let levels = move || {
        let levels = scale.get().levels(if is_compared.get() { 2 } else { places.get() });
        levels.into_iter().map(|level| rule("level", at("top", scale.get().y(level)), label(level))).collect_view()
    };
    let marks = move || {
        let frame = chart.frame.get();
        let marks = time_axis::marks(&chart.series.read().points, frame, zone.get());
        let draw = |AxisMark { index, label, is_spare }| {
            rule(if is_spare { "mark spare" } else { "mark" }, at("left", frame.x(index as f64 + 0.5)), label)
        };
        marks.into_iter().map(draw).collect_view()
    };
    let split_marks = move || {
        let (frame, series) = (chart.frame.get(), chart.series.read());
        let mark = |split: &SplitView| {
            let first = series
                .first_from(split.start?.as_second())
                .filter(|index| (frame.start()..frame.end).contains(index))?;
            Some(rule("mark split-mark", at("left", frame.x(first as f64)), format!("Split {}", split.in_words())))
        };
        splits.read().iter().filter(|split| split.applied).filter_map(mark).collect_view()
    };
    let last = move || {
        let price = format::float(quoted.listing.read().quote.price);
        let y = Some(scale.get().y(price)).filter(|y| (0.0..1.0).contains(y) && !is_compared.get())?;
        Some(rule("level last", at("top", y), quoted.listing.with(|listing| listing.price(listing.quote.price))))
    };
    let crosshair = move || {
        let ((_, y), index) = (chart.crosshair.get()?, chart.pointed());
        let caption = time_axis::caption(chart.series.read().points.get(index)?, zone.get());
        let level = (y >= 0.0).then(|| rule("level cross", at("top", y), label(scale.get().value_at(y))));
        Some((level, rule("mark cross", at("left", chart.frame.get().x(index as f64 + 0.5)), caption)))
    };
    let (alerts, symbol) = (expect_context::<PageAlerts>(), StoredValue::new(quoted.symbol()));
    let alert_lines = move || {
        let line = |level| {
            let y =
                Some(scale.get().y(format::float(level))).filter(|y| (0.0..1.0).contains(y) && !is_compared.get())?;
            Some(rule("level alert", at("top", y), format::price(level, places.get().max(level.scale()))))
        };
        alerts.levels(&symbol.read_value()).into_iter().filter_map(line).collect_view()
    };
    // Without a height, at the close of the candle that the keys point at.
    let propose = move |y: Option<f64>| {
        let close = || Some(chart.series.read().points.get(chart.pointed())?.close);
        let level = y.map(|y| scale.get().value_at(y)).or_else(close).and_then(Decimal::from_f64_retain);
        if let Some(level) = level.filter(|_| y.is_none() || !is_compared.get()) {
            alerts.propose(&symbol.read_value(), level.round_dp(places.get()), quoted.listing.read().quote.price);
        }
    };
    let key = move |event: KeyboardEvent| {
        if event.key().eq_ignore_ascii_case("a") && !(event.ctrl_key() || event.meta_key() || event.alt_key()) {
            event.prevent_default();
            propose(chart.crosshair.get().map(|(_, y)| y).filter(|y| *y >= 0.0));
        } else {
            gestures.key(event);
        }
    };
    let point_at_axis = move |event: PointerEvent| {
        event.stop_propagation();
        chart.crosshair.set(Some((1.0, place(&event).1)));
    };
    // A finger that lifts leaves the crosshair, so that its figures can be read.
    let leave = move |event: PointerEvent| _ = (event.pointer_type() != "touch").then(|| chart.crosshair.set(None));
    view! {
        <div
            class="chart"
            tabindex="0"
            role="img"
            aria-label=HELP
            style=move || format!("--length:{}", label(scale.get().value_at(0.0)).chars().count().max(7))
            on:pointerdown=move |event| gestures.press(event)
            on:pointermove=move |event| gestures.slide(event)
            on:pointerup=move |event| gestures.release(event)
            on:pointercancel=move |event| gestures.release(event)
            on:pointerleave=leave
            on:wheel=move |event| gestures.wheel(event)
            on:keydown=key
            on:dblclick=move |_| chart.choose(|_| ())
            on:blur=move |_| chart.crosshair.set(None)
        >
            <div>{levels}</div>
            <div>{marks}</div>
            <Shapes drawing />
            <div>{split_marks}</div>
            <div>{alert_lines}</div>
            {last}
            {crosshair}
            <div
                class="axis"
                title="Make an alert at this level"
                hidden=move || is_compared.get()
                on:pointerdown=point_at_axis
                on:pointermove=point_at_axis
                on:click=move |event| propose(Some(place(&event).1))
            ></div>
        </div>
    }
    .into_any()
}

#[component]
fn Shapes(drawing: Memo<Drawing>) -> impl IntoView {
    let path = move |kind: &'static str, of: fn(&Drawing) -> &String| view! { <path class=kind d=move || of(&drawing.read()).clone() /> };
    let lines = move || {
        let line =
            |(place, path): (usize, &String)| view! { <path class=format!("line series-{place}") d=path.clone() /> };
        drawing.read().lines.iter().enumerate().map(line).collect_view()
    };
    view! {
        <svg viewBox=format!("0 0 {} {}", WIDTH as i32, HEIGHT as i32) preserveAspectRatio="none">
            {path("hours", |drawing| &drawing.extended_hours)}
            {path("volumes up", |drawing| &drawing.volumes[0])}
            {path("volumes down", |drawing| &drawing.volumes[1])}
            {path("candles up", |drawing| &drawing.candles[0])}
            {path("candles down", |drawing| &drawing.candles[1])}
            {path("area", |drawing| &drawing.area)}
            {lines}
        </svg>
    }
    .into_any()
}
