//! Drawing, moving and measuring on the chart, whether by pointer or by keys.

use jiff::Timestamp;
use leptos::prelude::*;
use tickwire_model::drawing::{Anchor, DrawingView};

use super::{Chart, drawings::Drawings, picture::Picture, places};
use crate::ui::common::format;

#[derive(Clone, Copy, PartialEq)]
pub enum Tool {
    Horizontal,
    Trend,
    Measure,
}

/// A trend line that is being drawn, or a measurement.
#[derive(Clone, Copy, PartialEq)]
pub struct Sketch {
    pub tool: Tool,
    pub from: Anchor,
    pub to: Anchor,
    /// A measurement stays in sight after its end has been set.
    pub is_done: bool,
}

/// As shares of the chart's width and height.
pub type Place = (f64, f64);

#[derive(Clone, Copy)]
pub struct Tools {
    pub chart: Chart,
    pub picture: Memo<Picture>,
    pub drawings: Drawings,
    /// The one that the next press uses. Charts side by side share it.
    pub chosen: RwSignal<Option<Tool>>,
    pub sketch: RwSignal<Option<Sketch>>,
}

impl Tools {
    /// The candle and the price under the crosshair. Where that has no height among the prices, the candle's close.
    pub fn at_crosshair(self) -> Option<Anchor> {
        let (point, picture) = (self.chart.pointed_candle()?, self.picture.read());
        let y = self.chart.crosshair.get().and_then(|(_, y)| y).filter(|y| picture.pane_at(*y).is_none());
        let price = y.map_or(point.close, |y| picture.scale.value_at(y));
        let places =
            if price.abs() < 1.0 { places::for_size(price, self.chart.places.get()) } else { self.chart.places.get() };
        let exact = if y.is_some() { places::exact(price) } else { point.candle.close };
        Some(Anchor { time: point.candle.time, price: exact.round_dp(places) })
    }

    /// None while its candle is not held.
    pub fn place_of(self, anchor: &Anchor) -> Option<Place> {
        let series = self.chart.series.read();
        let slot = series.points[series.index_of(anchor.time.as_second())?].slot;
        Some((self.chart.frame.get().middle(slot), self.picture.read().scale.y(format::float(anchor.price))))
    }

    /// A line's two ends. A horizontal one goes from edge to edge.
    pub fn ends(self, points: &[Anchor]) -> Option<[Place; 2]> {
        match points {
            [level] => Some([0.0, 1.0].map(|x| (x, self.picture.read().scale.y(format::float(level.price))))),
            [from, to] => Some([self.place_of(from)?, self.place_of(to)?]),
            _ => None,
        }
    }

    /// A horizontal line is in the shares of the newest price, wherever it was drawn.
    pub fn as_level(self, anchor: Anchor) -> Anchor {
        let newest = self.chart.quote_of(&self.chart.symbol.read_value()).map(|quote| quote.time);
        let time = newest.and_then(|time| Timestamp::from_second(time.as_second()).ok());
        Anchor { time: time.unwrap_or(anchor.time), ..anchor }
    }

    pub fn is_sketching(self) -> bool {
        self.sketch.read().is_some_and(|sketch| !sketch.is_done)
    }

    /// Sets a tool's first point at the crosshair, or its second.
    pub fn place(self, tool: Tool) {
        let Some(anchor) = self.at_crosshair() else { return };
        match self.sketch.get().filter(|sketch| sketch.tool == tool && !sketch.is_done) {
            _ if tool == Tool::Horizontal => {
                self.cancel();
                self.drawings.add(vec![self.as_level(anchor)]);
            }
            None => self.sketch.set(Some(Sketch { tool, from: anchor, to: anchor, is_done: false })),
            Some(sketch) if tool == Tool::Measure => {
                self.chosen.set(None);
                self.sketch.set(Some(Sketch { to: anchor, is_done: true, ..sketch }));
            }
            Some(Sketch { from, .. }) if from.time != anchor.time => {
                self.cancel();
                self.drawings.add(vec![from, anchor]);
            }
            Some(_) => {}
        }
    }

    /// The sketch's free end follows the crosshair.
    pub fn follow(self) {
        if let Some((sketch, to)) = self.sketch.get().filter(|sketch| !sketch.is_done).zip(self.at_crosshair()) {
            self.sketch.set(Some(Sketch { to, ..sketch }));
        }
    }

    /// False if there was nothing to let go of.
    pub fn cancel(self) -> bool {
        let had_tool =
            self.chosen.read().is_some() || self.sketch.read().is_some() || self.drawings.selected.read().is_some();
        if had_tool {
            self.chosen.set(None);
            self.sketch.set(None);
            self.drawings.selected.set(None);
        }
        had_tool
    }

    /// The line within `reach` of a place, with the end that a drag would move. All is in pixels of a chart of `size`.
    pub fn hit(self, (x, y): Place, size: (f64, f64), reach: f64) -> Option<(String, Option<usize>)> {
        let hit = |drawing: &DrawingView| {
            let [from, to] = self.ends(&drawing.points)?.map(|end| ((end.0 - x) * size.0, (end.1 - y) * size.1));
            let along = (to.0 - from.0, to.1 - from.1);
            let share =
                (-(from.0 * along.0 + from.1 * along.1) / along.0.hypot(along.1).powi(2).max(1e-9)).clamp(0.0, 1.0);
            let distance = (from.0 + share * along.0).hypot(from.1 + share * along.1);
            let near_end = [from, to].iter().position(|end| end.0.hypot(end.1) <= 2.0 * reach);
            let end = if drawing.points.len() == 1 { Some(0) } else { near_end };
            (distance <= reach).then(|| (drawing.id.clone(), end))
        };
        self.drawings.all.read().iter().rev().find_map(hit).filter(|_| y < self.picture.read().floor)
    }

    /// Takes one end of a line to the crosshair.
    pub fn drag(self, id: &str, end: usize) {
        if let Some((drawing, anchor)) = self.drawings.get(id).zip(self.at_crosshair()) {
            self.drawings.hold(id, end, if drawing.points.len() == 1 { self.as_level(anchor) } else { anchor });
        }
    }
}
