//! Answers about the board as it stands.

use std::{ops::Range, sync::Arc};

use jiff::Timestamp;

use super::{Hub, board::Row, state::State, view::View};
use crate::model::{Candle, FeedStatus, Filter, Interval, Quote, Symbol, SymbolSet, quote::Snapshot};

/// The matching rows, by symbol.
fn matching(state: &State, filter: Filter, grant: Option<Arc<SymbolSet>>) -> Vec<&Row> {
    let mut view = View::new(filter, grant);
    let mut rows = view.rows(&state.board);
    rows.retain(|row| view.admits(row.latest.level));
    rows.sort_unstable_by_key(|row| &row.quote.symbol);
    rows
}

fn snapshot(state: &State, rows: &[&Row]) -> Snapshot {
    Snapshot { id: state.cursor(state.head).to_string(), quotes: rows.iter().map(|row| row.quote.clone()).collect() }
}

impl Hub {
    pub fn snapshot(&self, filter: Filter, grant: Option<Arc<SymbolSet>>) -> Snapshot {
        let state = self.core.state.read();
        snapshot(&state, &matching(&state, filter, grant))
    }

    pub fn quote(&self, symbol: &Symbol) -> Option<Quote> {
        self.core.state.read().board.row(symbol).map(|row| row.quote.clone())
    }

    /// The newest `most` candles that start within `period`. None for an unknown symbol.
    pub fn candles(
        &self,
        symbol: &Symbol,
        interval: Interval,
        period: Range<Timestamp>,
        most: usize,
    ) -> Option<Vec<Candle>> {
        Some(candles(self.core.state.read().board.row(symbol)?, interval, &period, most))
    }

    pub fn status(&self) -> FeedStatus {
        self.core.state.read().status()
    }

    /// Why this node should get no traffic, if there is a reason.
    pub fn unready(&self) -> Option<String> {
        if self.core.registry.lock().shutting_down {
            return Some("shutting down".into());
        }
        self.core.state.read().outage().map(str::to_owned)
    }

    pub fn metrics(&self) -> String {
        let symbols = self.core.state.read().board.rows.len();
        self.core.metrics.render(self.stream_count(), symbols, &self.status())
    }
}

fn candles(row: &Row, interval: Interval, period: &Range<Timestamp>, most: usize) -> Vec<Candle> {
    let bars = row.series.at(interval);
    let end = bars.partition_point(|bar| bar.candle.time < period.end);
    let start = bars.partition_point(|bar| bar.candle.time < period.start).clamp(end.saturating_sub(most), end);
    bars.range(start..end).map(|bar| bar.candle).collect()
}

/// What only the pages ask for.
#[cfg(feature = "ssr")]
mod pages {
    use rust_decimal::prelude::ToPrimitive;

    use super::{Arc, Filter, Hub, Interval, Row, Snapshot, Symbol, SymbolSet, View, matching, snapshot};

    /// Epoch milliseconds and prices, oldest first.
    type Trail = Vec<(i64, f64)>;

    /// Points in one trail, and in all the trails of one page.
    const TRAIL_POINTS: usize = 64;
    const PAGE_POINTS: usize = 40_000;

    impl Hub {
        /// A snapshot with each quote's way to where it is.
        pub fn snapshot_with_trails(&self, filter: Filter, grant: Option<Arc<SymbolSet>>) -> (Snapshot, Vec<Trail>) {
            let state = self.core.state.read();
            let rows = matching(&state, filter, grant);
            let points = (PAGE_POINTS / rows.len().max(1)).clamp(2, TRAIL_POINTS);
            (snapshot(&state, &rows), rows.iter().map(|row| trail(row, points)).collect())
        }

        pub fn symbols(&self, grant: Option<Arc<SymbolSet>>) -> Vec<Symbol> {
            let state = self.core.state.read();
            View::new(Filter::default(), grant).rows(&state.board).iter().map(|row| row.quote.symbol.clone()).collect()
        }

        /// The id of the last event.
        pub fn head_id(&self) -> String {
            let state = self.core.state.read();
            state.cursor(state.head).to_string()
        }
    }

    /// Today's prices, from candles or, early in the day, from single quotes. Where a day has one
    /// price only, as in a file of daily bars, it is the days before.
    fn trail(row: &Row, points: usize) -> Trail {
        let (minutes, days) = (row.series.at(Interval::Minute), row.series.at(Interval::Day));
        let day_start = days.back().map(|day| day.candle.time).unwrap_or_default();
        let today = minutes.range(minutes.partition_point(|bar| bar.candle.time < day_start)..);
        let latest = row.recent.iter().rev().take(4 * TRAIL_POINTS);
        let quotes: Vec<_> = latest.take_while(|event| event.millisecond >= day_start.as_millisecond()).collect();
        let one_a_day = days.len() > 1
            && minutes.len().checked_sub(2).is_some_and(|before| {
                today.len() == 1
                    && quotes.len() <= 1
                    && minutes[before].candle.volume == days[days.len() - 2].candle.volume
            });

        let mut prices = Vec::new();
        let bars = if one_a_day { days.range(days.len().saturating_sub(points)..) } else { today };
        let first_quote = quotes.last().filter(|_| bars.len() < points).map_or(i64::MAX, |event| event.millisecond);
        prices
            .extend(bars.map(|bar| (bar.last_millisecond(), bar.candle.close)).take_while(|(at, _)| *at < first_quote));
        if first_quote < i64::MAX {
            prices.extend(quotes.iter().rev().map(|event| (event.millisecond, event.level.price)));
        }
        let step = prices.len().div_ceil(points).max(1);
        let mut trail: Trail =
            prices.iter().rev().step_by(step).filter_map(|(at, price)| Some((*at, price.to_f64()?))).collect();
        trail.reverse();
        trail
    }
}
