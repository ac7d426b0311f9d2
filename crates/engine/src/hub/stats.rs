//! Symbols' figures over time. What their past days come to is kept until one of those changes.

use std::{
    collections::HashMap,
    sync::{Arc, OnceLock},
};

use parking_lot::Mutex;
use tickwire_model::{
    Adjustments, Bar, Interval, Symbol, limits,
    market::Calendar,
    stats::{DailyFigures, PastFigures, Period, Stats},
    time::{self, ALL_TIME},
};

use super::{context::HubContext, core::Core};
use crate::{archive::PeriodEnd, log::Unavailable};

/// Symbols in one turn at the archive.
const TURN: usize = 100;
/// A year, with room for closed days before it.
const DAYS_READ: i64 = 375;

struct Summary {
    /// The start of the day that it leads up to.
    before: i64,
    adjustments: Option<Arc<Adjustments>>,
    figures: PastFigures,
}

/// A reader takes a symbol's cell before it reads the archive. If the cell is dropped meanwhile, what it then fills
/// in reaches nobody else.
#[derive(Default)]
pub struct Summaries(Mutex<HashMap<Symbol, Arc<OnceLock<Summary>>>>);

impl Summaries {
    pub fn forget(&self, symbol: &Symbol) {
        self.0.lock().remove(symbol);
    }

    pub fn forget_all(&self) {
        self.0.lock().clear();
    }

    /// One that is empty, or that `holds`.
    fn cell(&self, symbol: &Symbol, holds: impl Fn(&Summary) -> bool) -> Arc<OnceLock<Summary>> {
        let mut cells = self.0.lock();
        if cells.len() > limits::SYMBOLS {
            cells.clear();
        }
        let cell = cells.entry(symbol.clone()).or_default();
        if !cell.get().is_none_or(holds) {
            *cell = Arc::default();
        }
        cell.clone()
    }
}

pub async fn read(context: &HubContext, symbols: &[Symbol]) -> Result<Vec<Stats>, Unavailable> {
    let mut stats = Vec::new();
    for symbols in symbols.chunks(TURN).map(<[_]>::to_vec) {
        let read = move |core: &Core| symbols.into_iter().map(|symbol| stats_of(core, symbol)).collect();
        stats.extend::<Vec<_>>(context.read_archive(read).await?);
    }
    Ok(stats)
}

fn stats_of(core: &Core, symbol: Symbol) -> Result<Stats, Unavailable> {
    loop {
        let adjustments_now = || core.state.lock().board().adjustments(&symbol);
        let adjustments = adjustments_now();
        let is_current =
            |other: &Option<Arc<_>>| other.as_ref().map(Arc::as_ptr) == adjustments.as_ref().map(Arc::as_ptr);
        let Some(newest) = core.page(&symbol, Interval::Day, &ALL_TIME, PeriodEnd::Newest, 1)?.bars.pop() else {
            return Ok(PastFigures::default().with_newest(symbol, None));
        };
        let calendar = core.state.lock().board().calendar(&symbol).clone();
        let holds = |summary: &Summary| summary.before == newest.start && is_current(&summary.adjustments);
        let cell = core.summaries.cell(&symbol, holds);
        let kept = cell.get().map(|summary| summary.figures);
        let figures = kept.map_or_else(|| summarise(core, &symbol, &newest, &calendar), Ok)?;
        // A split in between would leave the two parts in different shares.
        if is_current(&adjustments_now()) {
            let _ = cell.set(Summary { before: newest.start, adjustments, figures });
            return Ok(figures.with_newest(symbol, Some(daily(&newest, &calendar))));
        }
    }
}

fn daily(bar: &Bar, calendar: &Calendar) -> DailyFigures {
    let [_, high, low, close] = bar.shown(Interval::Day).figures();
    DailyFigures { day: calendar.date(time::at_second(bar.start)), high, low, close, volume: bar.volume }
}

fn summarise(core: &Core, symbol: &Symbol, newest: &Bar, calendar: &Calendar) -> Result<PastFigures, Unavailable> {
    let read = |period, most| -> Result<Vec<_>, Unavailable> {
        let bars = core.page(symbol, Interval::Day, &period, PeriodEnd::Newest, most)?.bars;
        Ok(bars.iter().map(|bar| daily(bar, calendar)).collect())
    };
    let (today, from) = (daily(newest, calendar).day, newest.start - DAYS_READ * Interval::Day.seconds());
    let mut days = read(from..newest.start, DAYS_READ as usize + 1)?;
    if days.first().is_none_or(|first| first.day > Period::Year.base_day(today)) {
        days.splice(..0, read(i64::MIN..from, 1)?);
    }
    Ok(PastFigures::new(&days, today))
}
