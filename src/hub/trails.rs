//! Each quote's way to where it is, for the board's sparklines.

use std::sync::Arc;

use rust_decimal::prelude::ToPrimitive;

use super::{Hub, core::Core};
use crate::{
    archive::End,
    log::Unavailable,
    model::{Bar, Filter, Interval, Standing, Symbol, SymbolSet, quote::Snapshot},
};

/// Epoch milliseconds and prices, oldest first.
type Trail = Vec<(i64, f64)>;

/// Points in one trail, and in all the trails of one page.
const TRAIL_POINTS: usize = 64;
const PAGE_POINTS: usize = 40_000;
/// With more bars than this for each point, a longer interval serves.
const BARS_PER_POINT: usize = 5;
/// Trails in one turn at the archive.
const TURN: usize = 100;

impl Hub {
    /// The shortest of which the symbol has candles.
    pub fn shortest_interval(&self, symbol: &Symbol) -> Interval {
        let standing = self.core.state.lock().board().standing(symbol).cloned().unwrap_or_default();
        Interval::ALL
            .into_iter()
            .find(|interval| standing.open[*interval as usize].is_some())
            .unwrap_or(Interval::Minute)
    }

    /// The quotes matter more, so they come without trails if the archive cannot be read.
    pub async fn snapshot_with_trails(&self, filter: Filter, grant: Option<Arc<SymbolSet>>) -> (Snapshot, Vec<Trail>) {
        let snapshot = self.snapshot(filter, grant);
        let points = (PAGE_POINTS / snapshot.quotes.len().max(1)).clamp(2, TRAIL_POINTS);
        let mut trails: Vec<Trail> = Vec::new();
        for quotes in snapshot.quotes.chunks(TURN) {
            let symbols: Vec<_> = quotes.iter().map(|quote| quote.symbol.clone()).collect();
            let read = move |core: &Core| symbols.iter().map(|symbol| trail(core, symbol, points)).collect();
            let Ok::<Vec<_>, _>(more) = self.read_archive(read).await else { break };
            trails.extend(more);
        }
        trails.resize(snapshot.quotes.len(), Trail::new());
        (snapshot, trails)
    }
}

/// Today's prices, from candles or, early in the day, from single quotes. Where a day has one price only, as
/// in a file of daily bars, it is the days before.
fn trail(core: &Core, symbol: &Symbol, points: usize) -> Result<Trail, Unavailable> {
    let standing = core.state.lock().board().standing(symbol).cloned().unwrap_or_default();
    let Some(today) = standing.day() else { return Ok(Trail::new()) };
    let latest = core.fanout.last_prices(symbol, 4 * points).into_iter();
    let quotes: Vec<_> = latest.take_while(|event| event.0 >= today.start * 1000).collect();

    let (start, most) = (today.start, points * BARS_PER_POINT + 1);
    let bars = match interval(&standing, today, quotes.len(), points) {
        Interval::Day => core.page(symbol, Interval::Day, &(i64::MIN..i64::MAX), End::Newest, points)?.bars,
        interval => core.page(symbol, interval, &(start..i64::MAX), End::Newest, most.max(25))?.bars,
    };
    let first_quote = quotes.last().filter(|_| bars.len() < points).map_or(i64::MAX, |event| event.0);
    let closes = bars.iter().map(|bar| (bar.prices.last.as_millisecond(), bar.prices.close));
    let mut prices: Vec<_> = closes.take_while(|(at, _)| *at < first_quote).collect();
    if first_quote < i64::MAX {
        prices.extend(quotes.iter().rev().copied());
    }
    let step = prices.len().div_ceil(points).max(1);
    let mut trail: Trail =
        prices.iter().rev().step_by(step).filter_map(|(at, price)| Some((*at, price.to_f64()?))).collect();
    trail.reverse();
    Ok(trail)
}

fn interval(standing: &Standing, today: &Bar, quotes: usize, points: usize) -> Interval {
    let has_one_price = |day: &Bar| day.prices.first == day.prices.last;
    if quotes <= 1 && has_one_price(today) && standing.previous_day.as_ref().is_some_and(has_one_price) {
        return Interval::Day;
    }
    let seconds = today.prices.last.as_second() - today.prices.first.as_second();
    let serves = |interval: &Interval| {
        let has_today = standing.open[*interval as usize].as_ref().is_some_and(|bar| bar.start >= today.start);
        has_today && (*interval == Interval::Hour || seconds / interval.seconds() <= (points * BARS_PER_POINT) as i64)
    };
    Interval::ALL.into_iter().find(serves).unwrap_or(Interval::Day)
}
