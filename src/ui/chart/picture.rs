//! All that is drawn of the prices and the indicators, and the scales that it is drawn to.

use std::ops::Range;

use tickwire_model::indicator::IndicatorKind;

use super::{
    compare::{self, Base},
    frame::Frame,
    scale::Scale,
    series::ChartSeries,
    shapes::{self, Shape},
    studies::{self, Study},
};
use crate::ui::common::format::float;

/// Of the height, for each pane when there are so many.
const PANE_SHARES: [f64; 4] = [0.0, 0.22, 0.18, 0.15];
/// Of the room above the panes: the prices', and the tallest volume's.
const PRICES: Range<f64> = 0.04..0.8;
const TALLEST_VOLUME: f64 = 0.17;
/// Of the width. A narrower hole gets no label.
const NARROWEST_HOLE: f64 = 0.01;

#[derive(Clone, PartialEq)]
pub struct Picture {
    pub scale: Scale,
    /// The share of the height at which the panes begin.
    pub floor: f64,
    /// Each with its classes, from the back to the front.
    pub paths: Vec<(String, String)>,
    pub panes: Vec<Pane>,
    /// As shares of the width.
    pub holes: Vec<Range<f64>>,
}

/// An indicator below the prices.
#[derive(Clone, PartialEq)]
pub struct Pane {
    pub title: String,
    pub top: f64,
    pub scale: Scale,
    pub levels: &'static [f64],
}

pub struct Scene<'a> {
    pub own: &'a ChartSeries,
    /// Only while others are compared with it.
    pub base: Option<Base>,
    /// By their places in the legend. None for one that is not there yet.
    pub others: Vec<Option<(&'a ChartSeries, Base)>>,
    pub studies: &'a [Study],
    pub frame: Frame,
    pub is_line: bool,
    pub is_log: bool,
}

/// A line of prices, with the one at the left edge if its change runs from there.
struct PriceLine {
    place: usize,
    start: Option<f64>,
    values: Vec<f64>,
}

impl Scene<'_> {
    /// Another symbol is drawn at the price that the chart's own would have after the same change.
    fn lines(&self, shapes: &[Shape], base: Option<f64>) -> Vec<PriceLine> {
        let start_of = |line: Option<Base>| base.filter(|_| line.is_some_and(|line| line.since.is_none()));
        let own = PriceLine {
            place: 0,
            start: start_of(self.base),
            values: shapes.iter().map(|shape| shape.close).collect(),
        };
        let other = |(place, other): (usize, &Option<(&ChartSeries, Base)>)| {
            let ((series, its_base), base) = ((*other)?, base?);
            let from = Some(float(its_base.close)).filter(|from| *from != 0.0)?;
            let value = |shape: &Shape| {
                let standing = compare::standing_at(series, &self.own.points[shape.index]);
                standing.map_or(f64::NAN, |point| base + (point.close - from) / from.abs() * base.abs())
            };
            let values: Vec<_> = shapes.iter().map(value).collect();
            let start = start_of(Some(its_base)).filter(|_| values.first().is_some_and(|value| !value.is_nan()));
            Some(PriceLine { place: place + 1, start, values })
        };
        self.is_line.then_some(own).into_iter().chain(self.others.iter().enumerate().filter_map(other)).collect()
    }

    fn holes(&self) -> Vec<Range<f64>> {
        let (own, frame) = (self.own, self.frame);
        let shown = own.within(frame.slots());
        let after_holes =
            own.points.iter().take(shown.end + 1).skip(shown.start).filter(|point| own.follows_a_hole(point));
        let x = |slot: i32| frame.x(slot.into()).clamp(0.0, 1.0);
        let holes = after_holes.map(|point| x(point.slot - point.missing.total() as i32)..x(point.slot));
        holes.filter(|hole| hole.end - hole.start >= NARROWEST_HOLE).collect()
    }
}

impl Picture {
    pub fn new(scene: &Scene<'_>) -> Self {
        let shapes = shapes::shapes(scene.own, scene.frame);
        let at_shapes =
            |line: &Vec<f64>| shapes.iter().map(|shape| line.get(shape.index).copied().unwrap_or(f64::NAN)).collect();
        let values: Vec<Vec<Vec<f64>>> =
            scene.studies.iter().map(|study| study.lines.iter().map(at_shapes).collect()).collect();
        let has_pane = |study: &Study| study.indicator.kind().has_pane();
        let pane_count = scene.studies.iter().filter(|study| has_pane(study)).count();
        let pane_share = PANE_SHARES[pane_count.min(3)];
        let floor = 1.0 - pane_share * pane_count as f64;

        let base = scene.base.map(|base| float(base.close)).filter(|base| *base != 0.0);
        let lines = scene.lines(&shapes, base);
        let overlays = scene
            .studies
            .iter()
            .zip(&values)
            .filter(|(study, _)| !has_pane(study))
            .flat_map(|(_, lines)| lines.concat());
        let extremes = shapes.iter().filter(|_| !scene.is_line).flat_map(|shape| [shape.low, shape.high]);
        let prices = extremes.chain(lines.iter().flat_map(|line| line.values.iter().copied())).chain(base);
        // A band may reach below zero, which must not switch the log scale off.
        let all = prices.chain(overlays.filter(|value| !scene.is_log || *value > 0.0));
        let scale = Scale::of(all, scene.is_log, base, PRICES.start * floor..PRICES.end * floor);

        let mut picture = Self { scale, floor, paths: Vec::new(), panes: Vec::new(), holes: scene.holes() };
        picture.add("hours", shapes::extended_hours(&shapes));
        for (is_rise, tone) in [(true, "up"), (false, "down")] {
            picture.add(&format!("volumes {tone}"), shapes::volumes(&shapes, is_rise, floor, TALLEST_VOLUME * floor));
            if !scene.is_line {
                picture.add(&format!("candles {tone}"), shapes::candles(&shapes, is_rise, scale));
            }
        }
        if let ([line], None) = (&lines[..], base) {
            picture.add("area", shapes::area(&shapes, &line.values, scale, (PRICES.end + 0.02) * floor));
        }
        for (place, (study, lines)) in scene.studies.iter().zip(&values).enumerate() {
            let scale = if has_pane(study) { picture.add_pane(study, lines, pane_share) } else { scale };
            picture.add_study(study.indicator.kind(), place, &shapes, lines, scale);
        }
        for PriceLine { place, start, values } in &lines {
            picture.add(&format!("line series-{place}"), shapes::line(&shapes, values, *start, scale));
        }
        picture
    }

    fn add(&mut self, classes: &str, path: String) {
        self.paths.push((classes.into(), path));
    }

    fn add_pane(&mut self, study: &Study, lines: &[Vec<f64>], share: f64) -> Scale {
        let is_rsi = study.indicator.kind() == IndicatorKind::Rsi;
        let (top, levels) =
            (self.floor + share * self.panes.len() as f64, if is_rsi { &[30.0, 70.0][..] } else { &[0.0] });
        let values = if is_rsi { vec![0.0, 100.0] } else { [&lines.concat(), levels].concat() };
        let scale = Scale::of(values.into_iter(), false, None, top + 0.1 * share..top + 0.95 * share);
        self.panes.push(Pane { title: studies::title(&study.indicator), top, scale, levels });
        scale
    }

    fn add_study(&mut self, kind: IndicatorKind, place: usize, shapes: &[Shape], lines: &[Vec<f64>], scale: Scale) {
        let has_place = |value: &f64| if scale.is_log && *value <= 0.0 { f64::NAN } else { *value };
        let lines: Vec<Vec<f64>> = lines.iter().map(|line| line.iter().map(has_place).collect()).collect();
        let mut drawn = &lines[..];
        match (kind, drawn) {
            (IndicatorKind::Bollinger, [upper, _, lower]) if !scale.is_log => {
                self.add(&format!("band tint-{place}"), shapes::band(shapes, upper, lower, scale));
            }
            (IndicatorKind::Macd, [averages @ .., histogram]) => {
                self.add("histogram up", shapes::histogram(shapes, histogram, true, scale));
                self.add("histogram down", shapes::histogram(shapes, histogram, false, scale));
                drawn = averages;
            }
            _ => {}
        }
        for (number, values) in drawn.iter().enumerate() {
            let second = if number == 1 { " second" } else { "" };
            self.add(&format!("study tint-{place}{second}"), shapes::line(shapes, values, None, scale));
        }
    }

    /// The pane at a share of the height, unless the prices are there.
    pub fn pane_at(&self, y: f64) -> Option<&Pane> {
        self.panes.iter().rfind(|pane| pane.top <= y)
    }
}
