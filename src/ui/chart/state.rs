//! The chart's state: its candles, and which of them it shows.

use leptos::prelude::*;
use tickwire_model::event::Edited;
use tickwire_model::{Symbol, candle::Candles, depth::Depth};

use super::{
    address::{ChartAddress, ChartPlan, Moved},
    series::{ChartSeries, MOST_CANDLES},
};
use crate::ui::common::url::InQuery;

const FEWEST_BARS: usize = 10;
/// A range with few candles leaves room at its left.
const FEWEST_IN_RANGE: usize = 30;
/// Where there is an interval and no range.
const USUAL_BARS: usize = 90;

/// The candles on the screen.
#[derive(Clone, Copy, PartialEq)]
pub struct Frame {
    /// Places, some of which may be empty at the left.
    pub bars: usize,
    /// One past the index of the candle in the last place.
    pub end: usize,
}

impl Frame {
    pub fn start(self) -> usize {
        self.end.saturating_sub(self.bars)
    }

    /// Of an index's left edge, as a share of the width.
    pub fn x(self, index: f64) -> f64 {
        1.0 - (self.end as f64 - index) / self.bars as f64
    }

    pub fn index_at(self, x: f64) -> usize {
        ((self.end as f64 - (1.0 - x) * self.bars as f64) as usize).min(self.end.saturating_sub(1)).max(self.start())
    }
}

#[derive(Clone, Copy)]
pub struct Chart {
    pub address: RwSignal<ChartAddress>,
    pub depth: RwSignal<Depth>,
    pub plan: Memo<ChartPlan>,
    pub series: RwSignal<ChartSeries>,
    pub others: RwSignal<Vec<ChartSeries>>,
    /// The symbols whose candles an edit has made wrong.
    pub edited: RwSignal<Vec<Symbol>>,
    /// Ahead of the address, which follows when the hand rests.
    pub moved: RwSignal<Option<Moved>>,
    pub frame: Memo<Frame>,
    /// Its place, as shares of the width and the height.
    pub crosshair: RwSignal<Option<(f64, f64)>>,
}

impl Chart {
    pub fn new(query: &str, depth: Depth, candles: Candles) -> Self {
        let address = ChartAddress::read(query);
        let (moved, series) = (RwSignal::new(address.moved), RwSignal::new(ChartSeries::new(candles)));
        let (address, depth) = (RwSignal::new(address), RwSignal::new(depth));
        let plan = Memo::new(move |_| address.read().plan(&depth.read()));
        let frame = Memo::new(move |before: Option<&Frame>| {
            let (series, plan) = (series.read(), plan.get());
            // The old picture stays until the new interval's candles are here.
            before
                .copied()
                .filter(|_| series.interval != plan.interval)
                .unwrap_or_else(|| frame(&series, plan, moved.get()))
        });
        Self {
            address,
            depth,
            plan,
            series,
            others: RwSignal::default(),
            edited: RwSignal::default(),
            moved,
            frame,
            crosshair: RwSignal::default(),
        }
    }

    /// Its own, and the compared ones that have been loaded.
    pub fn symbols(self) -> Vec<Symbol> {
        let own = self.series.read_untracked().symbol.clone();
        std::iter::once(own).chain(self.others.read().iter().map(|other| other.symbol.clone())).collect()
    }

    pub fn note_edit(self, edit: &Edited) {
        let symbols = untrack(|| self.symbols());
        self.edited.update(|edited| {
            *edited = symbols.into_iter().filter(|symbol| edit.includes(symbol) || edited.contains(symbol)).collect();
        });
    }

    /// `behind` counts the candles that are newer than the screen. Unlike an index, it holds while older ones load.
    pub fn move_to(self, bars: f64, behind: f64) {
        let series = self.series.read_untracked();
        let count = series.points.len();
        let most = if series.may_grow() { MOST_CANDLES } else { count.max(USUAL_BARS) };
        let bars = (bars.round() as usize).clamp(FEWEST_BARS, most.max(self.frame.get_untracked().bars));
        let behind = (behind.round() as usize).min(count.saturating_sub(bars.min(FEWEST_IN_RANGE)));
        let moved = Some(Moved { bars, to: (behind > 0).then(|| series.points[count - 1 - behind].key) });
        drop(series);
        if self.moved.get_untracked() != moved {
            self.moved.set(moved);
        }
    }

    /// As `move_to` takes them.
    pub fn position(self) -> (f64, f64) {
        let Frame { bars, end } = self.frame.get_untracked();
        (bars as f64, self.series.read_untracked().points.len().saturating_sub(end) as f64)
    }

    /// What lies at `x` stays there, unless the chart keeps up with the newest candle and `x` is near it.
    pub fn zoom(self, factor: f64, x: f64) {
        let (bars, behind) = self.position();
        let step = (bars * (factor - 1.0)).abs().max(1.0).copysign(factor - 1.0).max(FEWEST_BARS as f64 - bars);
        self.move_to(bars + step, if behind == 0.0 && x > 0.9 { 0.0 } else { behind - step * (1.0 - x) });
    }

    /// A positive number goes back in time.
    pub fn pan(self, candles: f64) {
        let (bars, behind) = self.position();
        self.move_to(bars, behind + candles);
    }

    /// Also forgets any panning and zooming.
    pub fn choose(self, change: impl FnOnce(&mut ChartAddress)) {
        self.moved.set(None);
        self.address.update(|address| {
            address.moved = None;
            change(address);
        });
    }

    /// The index of the candle under the crosshair, or of the last on the screen.
    pub fn pointed(self) -> usize {
        self.frame.get().index_at(self.crosshair.get().map_or(1.0, |(x, _)| x))
    }
}

fn frame(series: &ChartSeries, plan: ChartPlan, moved: Option<Moved>) -> Frame {
    let count = series.points.len();
    match (moved, plan.from) {
        (Some(Moved { bars, to }), _) => Frame {
            bars: bars.clamp(FEWEST_BARS, MOST_CANDLES),
            end: to.map_or(count, |to| series.count_to(to).max(1).min(count)),
        },
        (None, Some(from)) => {
            let before = series.points.partition_point(|point| point.candle.time.as_second() < from);
            Frame { bars: (count - before).max(FEWEST_IN_RANGE), end: count }
        }
        (None, None) => Frame { bars: USUAL_BARS, end: count },
    }
}
