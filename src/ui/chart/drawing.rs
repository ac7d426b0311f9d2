//! The chart's shapes, as SVG paths in units of its own.

use std::{fmt::Write, ops::Range};

use super::{
    scale::{BOTTOM, Scale},
    series::{ChartSeries, Point},
    state::Frame,
};

pub const WIDTH: f64 = 8000.0;
pub const HEIGHT: f64 = 1000.0;
/// Of more candles than this, neighbours are drawn as one.
const MOST_SHAPES: usize = 400;
const TALLEST_VOLUME: f64 = 170.0;

#[derive(Clone, PartialEq)]
pub struct Drawing {
    pub scale: Scale,
    /// Of those that rose, and of those that fell.
    pub candles: [String; 2],
    pub volumes: [String; 2],
    pub area: String,
    /// The symbol's own, then those compared.
    pub lines: Vec<String>,
    pub extended_hours: String,
    /// What each line's percent is measured against. Empty unless symbols are compared.
    pub bases: Vec<Option<f64>>,
}

pub struct Style {
    pub is_line: bool,
    pub is_log: bool,
}

/// One candle, or several as one.
struct Shape {
    left: i32,
    right: i32,
    point: Point,
}

fn shapes(points: &[Point], frame: Frame) -> Vec<Shape> {
    let (size, end) = (frame.bars.div_ceil(MOST_SHAPES), frame.end.min(points.len()));
    let shape = |Range { start, end }: Range<usize>| {
        let (first, rest) = points.get(start..end)?.split_first()?;
        let merge = |all: Point, next: &Point| Point {
            open: all.open,
            high: all.high.max(next.high),
            low: all.low.min(next.low),
            volume: all.volume + next.volume,
            ..*next
        };
        let [left, right] = [start, end].map(|index| (frame.x(index as f64) * WIDTH) as i32);
        Some(Shape { left, right, point: rest.iter().fold(*first, merge) })
    };
    // The same neighbours stay together while the chart is panned.
    (frame.start() / size..end.div_ceil(size))
        .filter_map(|group| shape((group * size).max(frame.start())..((group + 1) * size).min(end)))
        .collect()
}

/// Its last close at a time.
pub fn close_at(series: &ChartSeries, key: i64) -> Option<f64> {
    Some(series.points[series.count_to(key).checked_sub(1)?].close)
}

pub fn percent(close: f64, base: f64) -> f64 {
    (close - base) / base.abs() * 100.0
}

/// Every line starts from zero at the first candle on the screen, or at its own first if that comes later.
fn base(series: &ChartSeries, first_key: i64) -> Option<f64> {
    close_at(series, first_key).or(series.points.first().map(|point| point.close)).filter(|base| *base != 0.0)
}

impl Drawing {
    pub fn new(own: &ChartSeries, others: &[&ChartSeries], frame: Frame, style: &Style) -> Self {
        let shapes = shapes(&own.points, frame);
        let first_key = own.points.get(frame.start()).map_or(0, |point| point.key);
        let compared = || [own].into_iter().chain(others.iter().copied()).filter(|_| !others.is_empty());
        let bases: Vec<_> = compared().map(|series| base(series, first_key)).collect();
        let in_percent = |(series, base): (&ChartSeries, &Option<f64>)| {
            shapes.iter().map(|shape| Some(percent(close_at(series, shape.point.key)?, (*base)?))).collect()
        };
        let mut lines: Vec<Vec<Option<f64>>> = compared().zip(&bases).map(in_percent).collect();
        lines.extend(
            (lines.is_empty() && style.is_line).then(|| shapes.iter().map(|shape| Some(shape.point.close)).collect()),
        );

        let extremes = shapes.iter().filter(|_| lines.is_empty()).flat_map(|shape| [shape.point.low, shape.point.high]);
        let values: Vec<_> = extremes.chain(lines.iter().flatten().flatten().copied()).collect();
        let scale = Scale::of(values.into_iter(), style.is_log && others.is_empty());
        let lines: Vec<_> = lines.iter().map(|values| line(&shapes, values, scale)).collect();
        let area = match (&lines[..], shapes.first()) {
            ([line], Some(first)) => {
                format!("{line}V{}H{}Z", (BOTTOM * HEIGHT) as i32 + 20, (first.left + first.right) / 2)
            }
            _ => String::new(),
        };
        Self {
            scale,
            candles: [true, false]
                .map(|is_rise| if lines.is_empty() { candles(&shapes, is_rise, scale) } else { String::new() }),
            volumes: [true, false].map(|is_rise| volumes(&shapes, is_rise)),
            extended_hours: extended_hours(&shapes),
            area,
            lines,
            bases,
        }
    }
}

impl Shape {
    fn is_rise(&self) -> bool {
        self.point.close >= self.point.open
    }

    /// Its middle, and half the width of its body.
    fn place(&self) -> (i32, i32) {
        ((self.left + self.right) / 2, ((self.right - self.left) * 3 / 10).max(1))
    }
}

fn line(shapes: &[Shape], values: &[Option<f64>], scale: Scale) -> String {
    let mut path = String::new();
    for (shape, value) in shapes.iter().zip(values) {
        if let Some(value) = value {
            // A first step of no length makes a lone value show as a dot.
            let (command, dot) = if path.is_empty() { ('M', "h0") } else { ('L', "") };
            let _ = write!(path, "{command}{} {}{dot}", shape.place().0, (scale.y(*value) * HEIGHT) as i32);
        }
    }
    path
}

fn candles(shapes: &[Shape], is_rise: bool, scale: Scale) -> String {
    let mut path = String::new();
    for shape in shapes.iter().filter(|shape| shape.is_rise() == is_rise) {
        let (Point { open, high, low, close, .. }, (x, half)) = (shape.point, shape.place());
        let [high, top, bottom, low] =
            [high, open.max(close), open.min(close), low].map(|price| (scale.y(price) * HEIGHT) as i32);
        let _ =
            write!(path, "M{x} {high}V{top}M{} {top}H{}V{bottom}H{}ZM{x} {bottom}V{low}", x - half, x + half, x - half);
    }
    path
}

fn volumes(shapes: &[Shape], is_rise: bool) -> String {
    let (mut path, most) = (String::new(), shapes.iter().fold(0.0, |most, shape| shape.point.volume.max(most)));
    for shape in shapes.iter().filter(|shape| shape.is_rise() == is_rise && shape.point.volume > 0.0) {
        let ((x, half), height) = (shape.place(), (shape.point.volume / most * TALLEST_VOLUME).ceil() as i32);
        let _ = write!(path, "M{} {}v-{height}h{}v{height}Z", x - half, HEIGHT as i32, 2 * half);
    }
    path
}

fn extended_hours(shapes: &[Shape]) -> String {
    let (mut path, is_extended) = (String::new(), |shape: &Shape| shape.point.candle.session.is_some());
    for run in shapes.chunk_by(|a, b| is_extended(a) == is_extended(b)).filter(|run| is_extended(&run[0])) {
        let _ = write!(path, "M{0} 0H{1}V{2}H{0}Z", run[0].left, run[run.len() - 1].right, HEIGHT as i32);
    }
    path
}
