//! The candles on the screen as SVG paths, in units of the chart's own.

use std::fmt::Write;

use super::{frame::Frame, scale::Scale, series::ChartSeries};

pub const WIDTH: f64 = 8000.0;
pub const HEIGHT: f64 = 1000.0;
/// Of more candles than this, neighbours are drawn as one.
const MOST_SHAPES: u32 = 400;
/// Half a candle's body, however few there are.
const WIDEST_HALF: i32 = 90;

/// One candle, or several as one.
pub struct Shape {
    left: i32,
    right: i32,
    /// Of its last candle.
    pub index: usize,
    follows_a_hole: bool,
    is_extended: bool,
    open: f64,
    pub high: f64,
    pub low: f64,
    pub close: f64,
    volume: f64,
}

pub fn shapes(series: &ChartSeries, frame: Frame) -> Vec<Shape> {
    let size = frame.bars.unsigned_abs().div_ceil(MOST_SHAPES) as i32;
    let x = |slot: i32| (frame.x(slot.clamp(frame.start(), frame.end).into()) * WIDTH) as i32;
    let (mut shapes, mut end) = (Vec::<Shape>::new(), i32::MIN);
    for index in series.within(frame.slots()) {
        let point = &series.points[index];
        if let Some(shape) = shapes.last_mut().filter(|_| point.slot < end) {
            (shape.high, shape.low, shape.close) = (shape.high.max(point.high), shape.low.min(point.low), point.close);
            (shape.index, shape.volume) = (index, shape.volume + point.volume);
            shape.is_extended &= point.candle.session.is_some();
            continue;
        }
        // The same neighbours stay together while the chart is panned.
        end = (point.slot / size + 1) * size;
        shapes.push(Shape {
            left: x(end - size),
            right: x(end),
            index,
            follows_a_hole: series.follows_a_hole(point) && point.missing.total() as i32 >= size,
            is_extended: point.candle.session.is_some(),
            open: point.open,
            high: point.high,
            low: point.low,
            close: point.close,
            volume: point.volume,
        });
    }
    shapes
}

impl Shape {
    fn is_rise(&self) -> bool {
        self.close >= self.open
    }

    fn middle(&self) -> i32 {
        (self.left + self.right) / 2
    }

    /// Of the width of its body.
    fn half(&self) -> i32 {
        ((self.right - self.left) * 3 / 10).clamp(1, WIDEST_HALF)
    }
}

fn height(y: f64) -> i32 {
    (y * HEIGHT) as i32
}

/// The stretches of a line, which ends at a hole and where a value is NaN. `start` is its value at the left edge.
fn stretches(shapes: &[Shape], values: &[f64], start: Option<f64>, scale: Scale) -> Vec<Vec<(i32, i32)>> {
    let mut all = vec![start.map(|value| (0, height(scale.y(value)))).into_iter().collect::<Vec<_>>()];
    for (shape, value) in shapes.iter().zip(values) {
        if shape.follows_a_hole || value.is_nan() {
            all.push(Vec::new());
        }
        if let Some(stretch) = all.last_mut().filter(|_| !value.is_nan()) {
            stretch.push((shape.middle(), height(scale.y(*value))));
        }
    }
    all.retain(|stretch| !stretch.is_empty());
    all
}

fn trace(path: &mut String, stretch: &[(i32, i32)]) {
    for (at, (x, y)) in stretch.iter().enumerate() {
        // A first step of no length makes a lone value show as a dot.
        let _ = if at == 0 { write!(path, "M{x} {y}h0") } else { write!(path, "L{x} {y}") };
    }
}

pub fn line(shapes: &[Shape], values: &[f64], start: Option<f64>, scale: Scale) -> String {
    let mut path = String::new();
    stretches(shapes, values, start, scale).iter().for_each(|stretch| trace(&mut path, stretch));
    path
}

/// Between a line and a share of the height.
pub fn area(shapes: &[Shape], values: &[f64], scale: Scale, floor: f64) -> String {
    let mut path = String::new();
    for stretch in stretches(shapes, values, None, scale) {
        trace(&mut path, &stretch);
        let _ = write!(path, "V{}H{}Z", height(floor), stretch[0].0);
    }
    path
}

/// Between two lines that have values at the same candles.
pub fn band(shapes: &[Shape], upper: &[f64], lower: &[f64], scale: Scale) -> String {
    let mut path = String::new();
    let [upper, lower] = [upper, lower].map(|values| stretches(shapes, values, None, scale));
    for (mut outline, lower) in upper.into_iter().zip(lower) {
        outline.extend(lower.into_iter().rev());
        trace(&mut path, &outline);
        path.push('Z');
    }
    path
}

pub fn candles(shapes: &[Shape], is_rise: bool, scale: Scale) -> String {
    let mut path = String::new();
    for shape in shapes.iter().filter(|shape| shape.is_rise() == is_rise) {
        let (&Shape { open, high, low, close, .. }, x, half) = (shape, shape.middle(), shape.half());
        let [high, top, bottom, low] =
            [high, open.max(close), open.min(close), low].map(|price| height(scale.y(price)));
        let _ =
            write!(path, "M{x} {high}V{top}M{} {top}H{}V{bottom}H{}ZM{x} {bottom}V{low}", x - half, x + half, x - half);
    }
    path
}

fn bar(path: &mut String, shape: &Shape, from: i32, to: i32) {
    let _ = write!(path, "M{} {from}V{to}h{}V{from}Z", shape.middle() - shape.half(), 2 * shape.half());
}

/// They stand on `floor`, and the tallest has that share of the height.
pub fn volumes(shapes: &[Shape], is_rise: bool, floor: f64, tallest: f64) -> String {
    let (mut path, most) = (String::new(), shapes.iter().fold(0.0, |most, shape| shape.volume.max(most)));
    for shape in shapes.iter().filter(|shape| shape.is_rise() == is_rise && shape.volume > 0.0) {
        bar(&mut path, shape, height(floor), height(floor - shape.volume / most * tallest));
    }
    path
}

/// Those above zero, or those below.
pub fn histogram(shapes: &[Shape], values: &[f64], is_above: bool, scale: Scale) -> String {
    let mut path = String::new();
    for (shape, value) in
        shapes.iter().zip(values).filter(|(_, value)| if is_above { **value > 0.0 } else { **value < 0.0 })
    {
        bar(&mut path, shape, height(scale.y(0.0)), height(scale.y(*value)));
    }
    path
}

pub fn extended_hours(shapes: &[Shape]) -> String {
    let mut path = String::new();
    let runs = shapes.chunk_by(|one, next| one.is_extended == next.is_extended && !next.follows_a_hole);
    for run in runs.filter(|run| run[0].is_extended) {
        let _ = write!(path, "M{0} 0H{1}V{2}H{0}Z", run[0].left, run[run.len() - 1].right, HEIGHT as i32);
    }
    path
}
