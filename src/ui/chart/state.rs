//! A chart's state: its candles, and which of them it shows.

use leptos::prelude::*;
use tickwire_model::{Quote, Symbol, chart::Plan, event::Edited};

use super::{
    address::{ChartAddress, Moved},
    compare::Base,
    frame::{FEWEST_BARS, Frame, MOST_BARS},
    picture::{Picture, Scene},
    series::{ChartSeries, Point},
    studies::{Study, studies},
};
use crate::ui::{
    bootstrap::{ChartData, Survey},
    common::{format, url::InQuery},
    quote::Quoted,
};

/// So many candles stay on the screen when it is panned back to the first, and so many places when zoomed out.
const FEWEST_IN_SIGHT: i32 = 30;
const WIDEST_FOR_FEW: i32 = 90;

/// What charts that stand side by side have in common.
#[derive(Clone, Copy, Default)]
pub struct ChartGroup {
    /// The candle under the crosshair of any of them, and whether it is shorter than a day.
    pub pointed: RwSignal<Option<(Point, bool)>>,
    /// Tells that a survey would now have news.
    pub changed: Trigger,
}

#[derive(Clone, Copy)]
pub struct Chart {
    pub group: ChartGroup,
    pub symbol: StoredValue<Symbol>,
    /// None for a symbol that the page's stream does not bring. It is asked for each second.
    pub quoted: Option<Quoted>,
    pub address: RwSignal<ChartAddress>,
    /// The question that the survey answers.
    pub asked: StoredValue<String>,
    pub survey: RwSignal<Survey>,
    pub plan: Memo<Plan>,
    pub series: RwSignal<ChartSeries>,
    pub others: RwSignal<Vec<ChartSeries>>,
    /// The compared symbols, without its own.
    pub compared: Memo<Vec<Symbol>>,
    /// Ahead of the address, which follows when the hand rests.
    pub moved: RwSignal<Option<Moved>>,
    pub frame: Memo<Frame>,
    pub studies: Memo<Vec<Study>>,
    /// Those that the symbol is quoted in today.
    pub places: Memo<u32>,
    /// Its place, as shares of the width and the height. The keys leave it without a height at first.
    pub crosshair: RwSignal<Option<(f64, Option<f64>)>>,
}

impl Chart {
    pub fn new(address: ChartAddress, data: ChartData, quoted: Option<Quoted>, group: ChartGroup) -> Self {
        let (moved, series) = (RwSignal::new(address.moved), RwSignal::new(ChartSeries::new(&data.candles)));
        let (address, survey, symbol) =
            (RwSignal::new(address), RwSignal::new(data.survey), StoredValue::new(data.candles.symbol));
        let plan = Memo::new(move |_| survey.read().plan);
        let indicators = Memo::new(move |_| address.read().indicators.clone());
        let surveyed_places = move || survey.read().symbols.first()?.quote.as_ref().map(format::places);
        let is_other = move |other: &&Symbol| **other != *symbol.read_value();
        Self {
            group,
            symbol,
            quoted,
            address,
            asked: StoredValue::new(ChartAddress::read(&data.query).question()),
            survey,
            plan,
            series,
            others: RwSignal::default(),
            compared: Memo::new(move |_| address.read().compared.iter().filter(is_other).cloned().collect()),
            moved,
            frame: Memo::new(move |_| Frame::new(&series.read(), &plan.get(), moved.get())),
            studies: Memo::new_with_compare(move |_| studies(&indicators.read(), &series.read()), |_, _| true),
            places: Memo::new(move |_| {
                quoted.map(|quoted| quoted.listing.read().places).or_else(surveyed_places).unwrap_or(2)
            }),
            crosshair: RwSignal::default(),
        }
    }

    /// Its own, and the compared ones that the visitor can have.
    pub fn symbols(self) -> Vec<Symbol> {
        self.survey.read().symbols.iter().map(|surveyed| surveyed.symbol.clone()).collect()
    }

    /// The next survey would find it too, a little later.
    pub fn note_edit(self, edit: &Edited) {
        if untrack(|| self.symbols()).iter().any(|symbol| edit.includes(symbol)) {
            self.group.changed.notify();
        }
    }

    /// As new as the page has it.
    pub fn quote_of(self, symbol: &Symbol) -> Option<Quote> {
        let live = self.quoted.filter(|_| *symbol == *self.symbol.read_value());
        live.map(|quoted| quoted.listing.read().quote.clone()).or_else(|| self.survey.read().of(symbol)?.quote.clone())
    }

    /// Whether it shows a range, and has not been panned or zoomed.
    pub fn shows_range(self) -> bool {
        self.plan.get().range.is_some() && self.moved.get().is_none()
    }

    pub fn is_line(self) -> bool {
        self.address.read().is_line.unwrap_or(!self.compared.read().is_empty())
    }

    /// What a symbol's change is measured from, for its own or a compared one.
    pub fn base_of(self, series: &ChartSeries) -> Option<Base> {
        let of_range = || {
            Base::of_range(
                &self.plan.get(),
                self.survey.read().of(&series.symbol)?,
                self.quote_of(&series.symbol).as_ref(),
            )
        };
        let own = self.series.read();
        let of_screen = || Base::of_screen(series, &own, own.within(self.frame.get().slots()).start);
        self.shows_range().then(of_range).flatten().or_else(of_screen)
    }

    pub fn picture(self) -> Picture {
        let (own, others, compared) = (self.series.read(), self.others.read(), self.compared.read());
        let loaded = |symbol: &Symbol| {
            let other = others.iter().find(|other| other.symbol == *symbol && other.timeframe == own.timeframe)?;
            Some((other, self.base_of(other)?))
        };
        Picture::new(&Scene {
            own: &own,
            base: if compared.is_empty() { None } else { self.base_of(&own) },
            others: compared.iter().map(loaded).collect(),
            studies: &self.studies.read(),
            frame: self.frame.get(),
            is_line: self.is_line(),
            is_log: self.address.read().is_log,
        })
    }

    /// `behind` counts the places that are newer than the screen. Unlike a place, it holds while older candles load.
    pub fn move_to(self, bars: f64, behind: f64) {
        let (series, now) = (self.series.read_untracked(), self.frame.get_untracked());
        let (newest, room) = (series.end(), series.room.candles as i32);
        let most = if series.may_grow() { MOST_BARS } else { (newest + room).clamp(WIDEST_FOR_FEW, MOST_BARS) };
        let bars = (bars.round() as i32).clamp(FEWEST_BARS.min(now.bars), most.max(now.bars));
        let latest = newest + room.min(bars - 1);
        let end = newest.saturating_sub(behind.round() as i32).max(bars.min(FEWEST_IN_SIGHT).min(newest)).min(latest);
        let moved = Some(Frame { bars, end }.as_moved(&series));
        drop(series);
        if self.moved.get_untracked() != moved {
            self.moved.set(moved);
        }
    }

    /// As `move_to` takes them.
    pub fn position(self) -> (f64, f64) {
        let Frame { bars, end } = self.frame.get_untracked();
        (bars.into(), (self.series.read_untracked().end() - end).into())
    }

    /// What lies at `x` stays there, unless the chart keeps up with the newest candle and `x` is near it.
    pub fn zoom(self, factor: f64, x: f64) {
        let (bars, behind) = self.position();
        let step =
            (bars * (factor - 1.0)).abs().max(1.0).copysign(factor - 1.0).max((f64::from(FEWEST_BARS) - bars).min(0.0));
        let kept = if behind <= 0.0 && x > 0.9 { behind * (bars + step) / bars } else { behind - step * (1.0 - x) };
        self.move_to(bars + step, kept);
    }

    /// A positive number goes back in time.
    pub fn pan(self, places: f64) {
        let (bars, behind) = self.position();
        self.move_to(bars, behind + places);
    }

    /// Also forgets any panning and zooming.
    pub fn choose(self, change: impl FnOnce(&mut ChartAddress)) {
        self.moved.set(None);
        self.address.update(|address| {
            address.moved = None;
            change(address);
        });
    }

    /// The index of the candle under its own crosshair, or under that of a chart beside it.
    pub fn crossed(self) -> Option<usize> {
        let (series, frame) = (self.series.read(), self.frame.get());
        if let Some((x, _)) = self.crosshair.get() {
            return frame.index_at(&series, x);
        }
        let (other, is_intraday) = self.group.pointed.get()?;
        let index = match (series.timeframe.is_intraday(), is_intraday) {
            (true, true) => series.count_to(other.key).checked_sub(1).filter(|at| series.points[*at].day == other.day),
            (true, false) => Some(series.points.partition_point(|point| point.day < other.day)),
            (false, _) => series.points.partition_point(|point| point.day <= other.day).checked_sub(1),
        }?;
        // A month is a few days longer than its usual length.
        let days = (series.timeframe.seconds() / 86_400 * 9 / 8).max(if is_intraday { 1 } else { 4 });
        let is_near = |point: &Point| i64::from((other.day - point.day).get_days().abs()) < days;
        (series.within(frame.slots()).contains(&index) && is_near(&series.points[index])).then_some(index)
    }

    /// That one, or else the last on the screen.
    pub fn pointed(self) -> Option<usize> {
        self.crossed().or_else(|| self.frame.get().index_at(&self.series.read(), 1.0))
    }

    pub fn pointed_candle(self) -> Option<Point> {
        let index = self.pointed()?;
        self.series.read().points.get(index).copied()
    }
}
