//! The visitor's own lines over the picture, and what they measure.

use std::fmt::Write;

use leptos::prelude::*;
use tickwire_model::{Timeframe, drawing::Anchor, stats};

use super::{
    rule::{at, rule},
    shapes::{HEIGHT, WIDTH},
    tools::{Place, Sketch, Tool, Tools},
};
use crate::ui::common::format;

/// Browsers lose a line whose ends are too far off the screen.
const FURTHEST: f64 = 1000.0;

fn segment(path: &mut String, ends: [Place; 2]) {
    let [from, to] = ends
        .map(|(x, y)| ((x.clamp(-FURTHEST, FURTHEST) * WIDTH) as i32, (y.clamp(-FURTHEST, FURTHEST) * HEIGHT) as i32));
    let _ = write!(path, "M{} {}L{} {}", from.0, from.1, to.0, to.1);
}

#[component]
pub fn DrawingLayer(tools: Tools) -> impl IntoView {
    let (Tools { chart, picture, drawings, sketch, .. }, selected) = (tools, tools.drawings.selected);
    // Its box ends above the panes, which cuts the lines there.
    let floor = Memo::new(move |_| picture.read().floor);
    let lines = move |are_selected: bool| {
        let (all, mut path) = (drawings.all.read(), String::new());
        let own = all.iter().filter(|drawing| (selected.read().as_ref() == Some(&drawing.id)) == are_selected);
        own.filter_map(|drawing| tools.ends(&drawing.points)).for_each(|ends| segment(&mut path, ends));
        let sketched = sketch.get().filter(|sketch| are_selected && sketch.tool == Tool::Trend);
        sketched
            .and_then(|sketch| tools.ends(&[sketch.from, sketch.to]))
            .into_iter()
            .for_each(|ends| segment(&mut path, ends));
        path
    };
    let is_in_sight = move |(x, y): &Place| (0.0..=1.0).contains(x) && (0.0..floor.get()).contains(y);
    let labels = move || {
        let label = |points: &[Anchor]| {
            let ([level], Some([place, _])) = (points, tools.ends(points)) else { return None };
            let price = format::price(level.price, chart.places.get().max(level.price.scale().min(6)));
            is_in_sight(&place).then(|| rule("level drawn", at("top", place.1), price))
        };
        drawings.all.read().iter().filter_map(|drawing| label(&drawing.points)).collect_view()
    };
    let handles = move || {
        let own = selected
            .get()
            .and_then(|id| drawings.get(&id))
            .map(|drawing| drawing.points)
            .filter(|points| points.len() == 2);
        let sketched = sketch.get().filter(|sketch| !sketch.is_done).map(|sketch| sketch.from);
        let places =
            own.into_iter().flatten().chain(sketched).filter_map(|anchor| tools.place_of(&anchor)).filter(is_in_sight);
        places.map(|(x, y)| rule("end", at("left", x) + &at("top", y), String::new())).collect_view()
    };
    view! {
        <svg
            viewBox=move || format!("0 0 {} {}", WIDTH as i32, (floor.get() * HEIGHT) as i32)
            style=move || at("height", floor.get())
            preserveAspectRatio="none"
        >
            <path class="drawn" d=move || lines(false) />
            <path class="drawn selected" d=move || lines(true) />
        </svg>
        <div>{labels}</div>
        <div>{handles}</div>
        {move || measurement(tools)}
    }
    .into_any()
}

fn measurement(tools: Tools) -> Option<impl IntoView> {
    let Sketch { from, to, .. } = tools.sketch.get().filter(|sketch| sketch.tool == Tool::Measure)?;
    let [(left, top), (right, bottom)] = tools.ends(&[from, to])?.map(|(x, y)| (x.clamp(0.0, 1.0), y.clamp(0.0, 1.0)));
    let style = [
        ("left", left.min(right)),
        ("width", (right - left).abs()),
        ("top", top.min(bottom)),
        ("height", (bottom - top).abs()),
    ];
    let change = to.price.checked_sub(from.price)?;
    let side = if left + right > 1.0 { "measure leftward" } else { "measure" };
    Some(view! {
        <div class=format!("{side} {}", format::tone(Some(change), change.scale())) style=style.map(|(side, share)| at(side, share)).concat()>
            <span>{measured(tools)}</span>
        </div>
    })
}

/// The measurement in words.
pub fn measured(tools: Tools) -> Option<String> {
    let Sketch { from, to, .. } = tools.sketch.get().filter(|sketch| sketch.tool == Tool::Measure)?;
    let series = tools.chart.series.read();
    let [first, last] = [from, to].map(|anchor| series.index_of(anchor.time.as_second()));
    let (count, seconds) = (first?.abs_diff(last?), series.points[first?].key.abs_diff(series.points[last?].key));
    let places = tools.chart.places.get().max(from.price.scale()).max(to.price.scale());
    let (change, percent) = (to.price.checked_sub(from.price), stats::change_pct(from.price, to.price));
    let candles = format!("{count} candle{}", if count == 1 { "" } else { "s" });
    Some(format!("{} ({}) · {candles}, {}", format::change(change, places), format::percent(percent), span(seconds)))
}

/// Such as `3d 4h 5m`.
fn span(seconds: u64) -> String {
    let day = Timeframe::Day.seconds().unsigned_abs();
    let parts = [(seconds / day, "d"), (seconds % day / 3600, "h"), (seconds % 3600 / 60, "m")];
    let parts: Vec<_> =
        parts.iter().filter(|(count, _)| *count > 0).map(|(count, unit)| format!("{count}{unit}")).collect();
    if parts.is_empty() { "0m".into() } else { parts.join(" ") }
}
