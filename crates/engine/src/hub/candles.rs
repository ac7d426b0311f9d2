//! Reading candles, a page at a time and off the runtime, so that a long read holds up nothing else.

use std::{ops::Range, time::Duration};

use tickwire_model::{Bar, Candle, Interval, Session, Symbol};

use super::{Hub, core::Core};
use crate::{
    archive::{End, Page},
    log::Unavailable,
};

const PAGE_BARS: usize = 1000;
/// The archive is past the fold for a moment after an edit, and for longer while a node catches up.
const ATTEMPTS: u32 = 50;

/// The candles that match a query, to be taken oldest first.
pub struct Reading {
    hub: Hub,
    symbol: Symbol,
    interval: Interval,
    /// The starts of those that come before `newest`.
    earlier: Option<Range<i64>>,
    newest: Option<Vec<Bar>>,
    /// Whether older ones were left out.
    pub more: bool,
}

impl Hub {
    /// The newest `most` candles that start in these epoch seconds, or all. None for an unknown symbol.
    pub async fn candles(
        &self,
        symbol: &Symbol,
        interval: Interval,
        period: Range<i64>,
        most: Option<usize>,
    ) -> Result<Option<Reading>, Unavailable> {
        if !self.knows(symbol) {
            return Ok(None);
        }
        let (hub, symbol) = (self.clone(), symbol.clone());
        let mut reading = Reading { hub, symbol, interval, earlier: None, newest: None, more: false };
        let Page { bars, rest } = reading.page(period, End::Newest, most.unwrap_or(PAGE_BARS)).await?;
        let wanted = most.map(|most| most - bars.len());
        (reading.newest, reading.earlier) = (Some(bars), rest);
        if let Some(wanted) = wanted {
            reading.cut_to(wanted).await?;
        }
        Ok(Some(reading))
    }

    pub(super) async fn read_archive<T: Send + 'static>(
        &self,
        read: impl FnOnce(&Core) -> Result<T, Unavailable> + Send + 'static,
    ) -> Result<T, Unavailable> {
        let (core, turn) = (self.core.clone(), self.readers.clone().acquire_owned().await);
        let reading = tokio::task::spawn_blocking(move || {
            let _turn = turn;
            read(&core)
        });
        reading.await.map_err(|error| Unavailable(error.to_string()))?
    }
}

impl Reading {
    async fn page(&self, period: Range<i64>, end: End, most: usize) -> Result<Page, Unavailable> {
        let (symbol, interval) = (self.symbol.clone(), self.interval);
        self.hub.read_archive(move |core| core.page(&symbol, interval, &period, end, most.min(PAGE_BARS))).await
    }

    /// Narrows `earlier` to its newest so many.
    async fn cut_to(&mut self, mut wanted: usize) -> Result<(), Unavailable> {
        let Some(all) = self.earlier.clone() else { return Ok(()) };
        let mut older = Some(all.clone());
        while let Some(period) = older.take_if(|_| wanted > 0) {
            let Page { bars, rest } = self.page(period, End::Newest, wanted).await?;
            (wanted, older) = (wanted - bars.len(), rest);
        }
        self.more = older.is_some();
        self.earlier = Some(older.map_or(all.start, |older| older.end)..all.end);
        Ok(())
    }

    /// Whether it has more than one page to give.
    pub fn is_long(&self) -> bool {
        self.earlier.as_ref().is_some_and(|period| !period.is_empty())
    }

    /// None at the end.
    pub async fn next(&mut self) -> Result<Option<Vec<Candle>>, Unavailable> {
        let bars = match self.earlier.take().filter(|period| !period.is_empty()) {
            Some(period) => {
                let Page { bars, rest } = self.page(period, End::Oldest, PAGE_BARS).await?;
                self.earlier = rest;
                Some(bars)
            }
            None => self.newest.take(),
        };
        let (interval, mut calendar) = (self.interval, self.hub.calendar(&self.symbol));
        let mut candle = |bar: &Bar| {
            let mut candle = bar.candle(interval);
            if interval == Interval::Day {
                candle.day = Some(calendar.date(candle.time));
            } else if bar.regular().is_none() {
                let is_early = calendar.place(bar.prices.first, None, None).session == Some(Session::Pre);
                candle.session = Some(if is_early { Session::Pre } else { Session::Post });
            }
            candle
        };
        Ok(bars.map(|bars| bars.iter().map(&mut candle).collect()))
    }
}

impl Core {
    /// Blocks. It sees every entry that had been folded when it was called.
    pub(super) fn page(
        &self,
        symbol: &Symbol,
        interval: Interval,
        period: &Range<i64>,
        end: End,
        most: usize,
    ) -> Result<Page, Unavailable> {
        for attempt in 0..ATTEMPTS {
            let state = self.state.lock();
            let open = state.board().standing(symbol).and_then(|standing| standing.open[interval as usize].clone());
            let unsaved = self.archive.unsaved(symbol, interval, open);
            drop(state);
            let page = self.archive.page(unsaved, period, end, most);
            if let Some(page) = page.map_err(|error| Unavailable(format!("the archive cannot be read: {error}")))? {
                return Ok(page);
            }
            std::thread::sleep(Duration::from_micros(100) * attempt);
        }
        Err(Unavailable("this node is catching up with the cluster".into()))
    }
}
