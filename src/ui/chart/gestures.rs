//! What a mouse and fingers do on the chart.

use leptos::{
    ev::{MouseEvent, PointerEvent, WheelEvent},
    prelude::*,
    web_sys::Element,
};

use super::tools::{Place, Tool, Tools};

/// Pixels of the wheel that double the number of candles.
const WHEEL_DOUBLING: f64 = 400.0;
/// In pixels: how near a line a mouse and a finger take hold of it, and how far a press moves before it is a drag.
const MOUSE_REACH: f64 = 5.0;
const FINGER_REACH: f64 = 14.0;

/// What the pointers that are down are doing.
#[derive(Clone, Default, PartialEq)]
enum Hold {
    #[default]
    Chart,
    Sketch(Tool),
    /// A line by its id, and which of its ends.
    Line(String, usize),
    Nothing,
}

/// The pointers that are down, and how things stood when their number last changed.
#[derive(Default)]
struct Grip {
    /// Ids, with shares of the width.
    pointers: Vec<(i32, f64)>,
    span: (f64, f64),
    position: (f64, f64),
    hold: Hold,
    /// In pixels.
    pressed_at: (i32, i32),
    is_drag: bool,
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
    tools: Tools,
    grip: StoredValue<Grip>,
}

fn size(event: &MouseEvent) -> (f64, f64) {
    let area = event_target::<Element>(event).get_bounding_client_rect();
    (area.width().max(1.0), area.height().max(1.0))
}

pub fn place(event: &MouseEvent) -> Place {
    let (area, (width, height)) = (event_target::<Element>(event).get_bounding_client_rect(), size(event));
    ((f64::from(event.client_x()) - area.left()) / width, (f64::from(event.client_y()) - area.top()) / height)
}

fn reach(event: &PointerEvent) -> f64 {
    if event.pointer_type() == "touch" { FINGER_REACH } else { MOUSE_REACH }
}

impl Gestures {
    pub fn new(tools: Tools) -> Self {
        Self { tools, grip: StoredValue::default() }
    }

    fn point_at(self, (x, y): Place) {
        self.tools.chart.crosshair.set(Some((x.clamp(0.0, 1.0), Some(y.clamp(0.0, 1.0)))));
    }

    pub fn press(self, event: PointerEvent) {
        if event.button() != 0 {
            return;
        }
        let _ = event_target::<Element>(&event).set_pointer_capture(event.pointer_id());
        self.point_at(place(&event));
        if self.grip.read_value().pointers.is_empty() {
            let (hold, grip) = (self.take_hold(&event), &mut *self.grip.write_value());
            (grip.hold, grip.pressed_at, grip.is_drag) = (hold, (event.client_x(), event.client_y()), false);
        }
        self.regrip(|pointers| pointers.push((event.pointer_id(), place(&event).0)));
    }

    fn take_hold(self, event: &PointerEvent) -> Hold {
        let tools = self.tools;
        let under_way = tools.sketch.get().filter(|sketch| !sketch.is_done).map(|sketch| sketch.tool);
        if let Some(tool) = under_way.or(event.shift_key().then_some(Tool::Measure)).or(tools.chosen.get()) {
            tools.place(tool);
            return if tools.is_sketching() { Hold::Sketch(tool) } else { Hold::Nothing };
        }
        tools.cancel();
        let Some((id, end)) = tools.hit(place(event), size(event), reach(event)) else { return Hold::Chart };
        tools.drawings.selected.set(Some(id.clone()));
        end.map_or(Hold::Chart, |end| Hold::Line(id, end))
    }

    /// After a press that was no drag, a sketch waits for a second one.
    pub fn release(self, event: PointerEvent) {
        self.regrip(|pointers| pointers.retain(|(id, _)| *id != event.pointer_id()));
        let (hold, is_drag) = self.grip.with_value(|grip| (grip.hold.clone(), grip.is_drag));
        match hold {
            Hold::Chart => return,
            Hold::Sketch(tool) if is_drag && self.tools.is_sketching() => self.tools.place(tool),
            Hold::Line(id, _) if is_drag => self.tools.drawings.save(id),
            _ => {}
        }
        self.grip.write_value().hold = Hold::Nothing;
    }

    fn regrip(self, change: impl FnOnce(&mut Vec<(i32, f64)>)) {
        let grip = &mut *self.grip.write_value();
        change(&mut grip.pointers);
        (grip.span, grip.position) = (grip.span(), self.tools.chart.position());
    }

    pub fn slide(self, event: PointerEvent) {
        let (grip, (x, y)) = (&mut *self.grip.write_value(), place(&event));
        self.point_at((x, y));
        self.tools.follow();
        let Some(pointer) = grip.pointers.iter_mut().find(|(id, _)| *id == event.pointer_id()) else { return };
        pointer.1 = x;
        let way = f64::from(event.client_x() - grip.pressed_at.0).hypot((event.client_y() - grip.pressed_at.1).into());
        grip.is_drag |= way >= reach(&event);
        match &grip.hold {
            Hold::Chart => self.keep_under(grip),
            Hold::Line(id, end) if grip.is_drag => self.tools.drag(id, *end),
            _ => {}
        }
    }

    /// The candles that were under the pointers stay under them.
    fn keep_under(self, grip: &Grip) {
        let ((middle, distance), (first_middle, first_distance)) = (grip.span(), grip.span);
        let (first_bars, first_behind) = grip.position;
        let bars = first_bars * first_distance / distance;
        let behind = first_behind + (1.0 - first_middle) * first_bars - (1.0 - middle) * bars;
        if (bars.round(), behind.round()) != self.tools.chart.position() {
            self.tools.chart.move_to(bars, behind);
        }
    }

    pub fn wheel(self, event: WheelEvent) {
        event.prevent_default();
        let (chart, pixels) =
            (self.tools.chart, if event.delta_mode() == WheelEvent::DOM_DELTA_PIXEL { 1.0 } else { 30.0 });
        let (across, down) = (event.delta_x() * pixels, event.delta_y() * pixels);
        if across.abs() > down.abs() {
            let places = across * chart.position().0 / size(&event).0;
            chart.pan(-places.abs().max(1.0).copysign(places));
        } else if down != 0.0 {
            chart.zoom((down / WHEEL_DOUBLING).exp2(), place(&event).0);
        }
    }
}
