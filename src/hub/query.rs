//! Answers about the board as it stands.

use std::{ops::Range, sync::Arc};

use jiff::Timestamp;

use super::Hub;
use crate::model::{Candle, Filter, Interval, Quote, Symbol, SymbolSet, quote::Snapshot, time};

impl Hub {
    pub fn snapshot(&self, filter: Filter, grant: Option<Arc<SymbolSet>>) -> Snapshot {
        let state = self.core.state.lock();
        let symbols = self.fanout().matching(filter, grant);
        let quotes = symbols.iter().filter_map(|symbol| state.board().quote(symbol)).cloned().collect();
        Snapshot { id: self.fanout().head().to_string(), quotes }
    }

    pub fn quote(&self, symbol: &Symbol) -> Option<Quote> {
        self.core.state.lock().board().quote(symbol).cloned()
    }

    /// The newest `most` candles that start within `period`. None for an unknown symbol.
    pub fn candles(
        &self,
        symbol: &Symbol,
        interval: Interval,
        period: Range<Timestamp>,
        most: usize,
    ) -> Option<Vec<Candle>> {
        let state = self.core.state.lock();
        let bars = state.board().series(symbol)?.at(interval);
        let before = |bound| bars.partition_point(|bar| time::at_second(bar.start) < bound);
        let end = before(period.end);
        Some(
            bars.range(before(period.start).clamp(end.saturating_sub(most), end)..end)
                .map(|bar| bar.candle())
                .collect(),
        )
    }
}

/// What only the pages ask for.
#[cfg(feature = "ssr")]
mod pages {
    use rust_decimal::prelude::ToPrimitive;

    use super::{Arc, Filter, Hub, Interval, Snapshot, Symbol, SymbolSet};

    /// Epoch milliseconds and prices, oldest first.
    type Trail = Vec<(i64, f64)>;

    /// Points in one trail, and in all the trails of one page.
    const TRAIL_POINTS: usize = 64;
    const PAGE_POINTS: usize = 40_000;

    impl Hub {
        /// A snapshot with each quote's way to where it is.
        pub fn snapshot_with_trails(&self, filter: Filter, grant: Option<Arc<SymbolSet>>) -> (Snapshot, Vec<Trail>) {
            let snapshot = self.snapshot(filter, grant);
            let points = (PAGE_POINTS / snapshot.quotes.len().max(1)).clamp(2, TRAIL_POINTS);
            let trails = snapshot.quotes.iter().map(|quote| trail(self, &quote.symbol, points)).collect();
            (snapshot, trails)
        }
    }

    /// Today's prices, from candles or, early in the day, from single quotes. Where a day has one
    /// price only, as in a file of daily bars, it is the days before.
    fn trail(hub: &Hub, symbol: &Symbol, points: usize) -> Trail {
        let state = hub.core.state.lock();
        let Some(series) = state.board().series(symbol) else { return Trail::new() };
        let (minutes, days) = (series.at(Interval::Minute), series.at(Interval::Day));
        let day_start = days.back().map(|day| day.start).unwrap_or_default();
        let today = minutes.range(minutes.partition_point(|bar| bar.start < day_start)..);
        let latest = hub.fanout().last_prices(symbol, 4 * TRAIL_POINTS).into_iter();
        let quotes: Vec<_> = latest.take_while(|event| event.0 >= day_start * 1000).collect();
        let one_a_day = days.len() > 1
            && minutes.len().checked_sub(2).is_some_and(|before| {
                today.len() == 1 && quotes.len() <= 1 && minutes[before].volume == days[days.len() - 2].volume
            });

        let mut prices = Vec::new();
        let bars = if one_a_day { days.range(days.len().saturating_sub(points)..) } else { today };
        let first_quote = quotes.last().filter(|_| bars.len() < points).map_or(i64::MAX, |event| event.0);
        prices.extend(
            bars.map(|bar| (bar.prices.last.as_millisecond(), bar.prices.close))
                .take_while(|(at, _)| *at < first_quote),
        );
        if first_quote < i64::MAX {
            prices.extend(quotes.iter().rev().copied());
        }
        let step = prices.len().div_ceil(points).max(1);
        let mut trail: Trail =
            prices.iter().rev().step_by(step).filter_map(|(at, price)| Some((*at, price.to_f64()?))).collect();
        trail.reverse();
        trail
    }
}
