//! What the keys do on the chart.

use leptos::{ev::KeyboardEvent, prelude::*};

use super::{
    full_screen,
    tools::{Tool, Tools},
};
use crate::ui::common::format;

pub const HELP: &str = "Price chart with volume. The arrows move the crosshair, and with Shift the chart. Plus and minus zoom, \
    and 0 resets. H draws a horizontal line, T a trend line, and M measures. A makes an alert, and F fills the screen.";
const ZOOM: f64 = 1.3;
/// Of the height.
const LEVEL_STEP: f64 = 0.01;

pub fn press(tools: Tools, propose_alert: impl Fn(), event: &KeyboardEvent) {
    let (chart, (bars, behind)) = (tools.chart, tools.chart.position());
    let in_hand = tools.sketch.get().filter(|sketch| !sketch.is_done).map(|sketch| sketch.tool).or(tools.chosen.get());
    match (event.key().to_ascii_lowercase().as_str(), event.shift_key()) {
        _ if event.ctrl_key() || event.meta_key() || event.alt_key() => return,
        ("arrowleft", false) => step(tools, -1),
        ("arrowright", false) => step(tools, 1),
        ("arrowleft", true) => chart.pan((bars / 10.0).max(1.0)),
        ("arrowright", true) => chart.pan(-(bars / 10.0).max(1.0)),
        ("arrowup", _) => raise(tools, LEVEL_STEP),
        ("arrowdown", _) => raise(tools, -LEVEL_STEP),
        ("pageup", _) => chart.pan(bars),
        ("pagedown", _) => chart.pan(-bars),
        ("home", _) => chart.pan(f64::from(i32::MAX / 2)),
        ("end", _) => chart.pan(-behind),
        ("+" | "=", _) => chart.zoom(1.0 / ZOOM, 1.0),
        ("-", _) => chart.zoom(ZOOM, 1.0),
        ("0", _) => chart.choose(|_| ()),
        ("a", _) => propose_alert(),
        ("f", _) => full_screen::toggle(),
        ("h", _) => tools.place(Tool::Horizontal),
        ("t", _) => tools.place(Tool::Trend),
        ("m", _) => tools.place(Tool::Measure),
        ("enter" | " ", _) if let Some(tool) = in_hand => tools.place(tool),
        ("delete" | "backspace", _) if let Some(id) = tools.drawings.selected.get() => tools.drawings.remove(id),
        ("escape", _) if tools.cancel() => {}
        _ => return,
    }
    tools.follow();
    event.prevent_default();
}

/// Moves the crosshair by a candle, and the chart if that is at its edge.
fn step(tools: Tools, by: isize) {
    let (chart, crosshair) = (tools.chart, tools.chart.crosshair.get());
    // The first press shows the crosshair, unless a sketch has begun at its place.
    let by = if crosshair.is_some() || tools.is_sketching() { by } else { 0 };
    let next = chart.pointed().and_then(|index| index.checked_add_signed(by));
    let Some(slot) = next.and_then(|index| Some(chart.series.read().points.get(index)?.slot)) else { return };
    let frame = chart.frame.get();
    if !frame.slots().contains(&slot) {
        chart.pan(f64::from(slot.clamp(frame.start(), frame.end - 1) - slot));
    }
    chart.crosshair.set(Some((chart.frame.get().middle(slot), crosshair.and_then(|(_, y)| y))));
}

/// It starts from the candle's close.
fn raise(tools: Tools, by: f64) {
    let (chart, picture) = (tools.chart, tools.picture.get());
    let Some(point) = chart.pointed_candle() else { return };
    let y = chart.crosshair.get().and_then(|(_, y)| y).unwrap_or(picture.scale.y(format::float(point.candle.close)));
    chart.crosshair.set(Some((chart.frame.get().middle(point.slot), Some((y - by).clamp(0.0, 1.0)))));
}
