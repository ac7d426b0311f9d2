//! Panning and zooming by mouse, touch and keys.

use leptos::{
    ev::{KeyboardEvent, MouseEvent, PointerEvent, WheelEvent},
    prelude::*,
    web_sys::Element,
};

use super::Chart;

const KEY_ZOOM: f64 = 1.3;
/// Pixels of the wheel that double the number of candles.
const WHEEL_DOUBLING: f64 = 400.0;

/// The pointers that are down, and how things stood when their number last changed.
#[derive(Default)]
struct Grip {
    /// Ids, with shares of the width.
    pointers: Vec<(i32, f64)>,
    span: (f64, f64),
    position: (f64, f64),
}

impl Grip {
    /// The pointers' middle, and the distance between them.
    fn span(&self) -> (f64, f64) {
        match self.pointers[..] {
            [(_, a), (_, b), ..] => ((a + b) / 2.0, (a - b).abs().max(0.02)),
            [(_, x)] => (x, 1.0),
            [] => (0.0, 1.0),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Gestures {
    chart: Chart,
    grip: StoredValue<Grip>,
}

/// As shares of the chart's width and height.
pub fn place(event: &MouseEvent) -> (f64, f64) {
    let area = event_target::<Element>(event).get_bounding_client_rect();
    (
        (f64::from(event.client_x()) - area.left()) / area.width().max(1.0),
        (f64::from(event.client_y()) - area.top()) / area.height().max(1.0),
    )
}

impl Gestures {
    pub fn new(chart: Chart) -> Self {
        Self { chart, grip: StoredValue::default() }
    }

    pub fn press(self, event: PointerEvent) {
        if event.button() == 0 {
            let _ = event_target::<Element>(&event).set_pointer_capture(event.pointer_id());
            self.regrip(|pointers| pointers.push((event.pointer_id(), place(&event).0)));
            self.chart.crosshair.set(Some(place(&event)));
        }
    }

    pub fn release(self, event: PointerEvent) {
        self.regrip(|pointers| pointers.retain(|(id, _)| *id != event.pointer_id()));
    }

    fn regrip(self, change: impl FnOnce(&mut Vec<(i32, f64)>)) {
        let grip = &mut *self.grip.write_value();
        change(&mut grip.pointers);
        (grip.span, grip.position) = (grip.span(), self.chart.position());
    }

    /// The candles that were under the pointers stay under them.
    pub fn slide(self, event: PointerEvent) {
        let (grip, (x, y)) = (&mut *self.grip.write_value(), place(&event));
        self.chart.crosshair.set(Some((x.clamp(0.0, 1.0), y.clamp(0.0, 1.0))));
        let Some(pointer) = grip.pointers.iter_mut().find(|(id, _)| *id == event.pointer_id()) else { return };
        pointer.1 = x;
        let ((middle, distance), (first_middle, first_distance), (first_bars, first_behind)) =
            (grip.span(), grip.span, grip.position);
        let bars = first_bars * first_distance / distance;
        let behind = first_behind + (1.0 - first_middle) * first_bars - (1.0 - middle) * bars;
        if (bars.round(), behind.round().max(0.0)) != self.chart.position() {
            self.chart.move_to(bars, behind);
        }
    }

    pub fn wheel(self, event: WheelEvent) {
        event.prevent_default();
        let pixels = if event.delta_mode() == WheelEvent::DOM_DELTA_PIXEL { 1.0 } else { 30.0 };
        let (across, down) = (event.delta_x() * pixels, event.delta_y() * pixels);
        if across.abs() > down.abs() {
            let candles =
                across * self.chart.position().0 / f64::from(event_target::<Element>(&event).client_width().max(1));
            self.chart.pan(-candles.abs().max(1.0).copysign(candles));
        } else if down != 0.0 {
            self.chart.zoom((down / WHEEL_DOUBLING).exp2(), place(&event).0);
        }
    }

    pub fn key(self, event: KeyboardEvent) {
        let (chart, (bars, behind)) = (self.chart, self.chart.position());
        match (event.key().as_str(), event.shift_key()) {
            _ if event.ctrl_key() || event.meta_key() || event.alt_key() => return,
            ("ArrowLeft", false) => self.step(-1.0),
            ("ArrowRight", false) => self.step(1.0),
            ("ArrowLeft", true) => chart.pan(bars / 10.0),
            ("ArrowRight", true) => chart.pan(-bars / 10.0),
            ("PageUp", _) => chart.pan(bars),
            ("PageDown", _) => chart.pan(-bars),
            ("Home", _) => chart.pan(f64::from(u32::MAX)),
            ("End", _) => chart.pan(-behind),
            ("+" | "=" | "ArrowUp", _) => chart.zoom(1.0 / KEY_ZOOM, 1.0),
            ("-" | "ArrowDown", _) => chart.zoom(KEY_ZOOM, 1.0),
            ("0", _) => chart.choose(|_| ()),
            _ => return,
        }
        event.prevent_default();
    }

    /// Moves the crosshair by a candle, and the chart if that is at its edge.
    fn step(self, by: f64) {
        let (chart, frame) = (self.chart, self.chart.frame.get());
        let index = chart.pointed() as f64 + if chart.crosshair.get().is_some() { by } else { 0.0 };
        if index < frame.start() as f64 || index >= frame.end as f64 {
            chart.pan(-by);
        }
        let index = index.clamp(frame.start() as f64, frame.end.saturating_sub(1) as f64);
        chart.crosshair.set(Some((frame.x(index + 0.5), -1.0)));
    }
}
