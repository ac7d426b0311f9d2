//! Each quote's way to where it is, for the board's sparklines.

use rust_decimal::prelude::ToPrimitive;
use tickwire_fold::LatestBars;
use tickwire_model::{Bar, Interval, Symbol, quote::SparklinePoints};

use super::{context::HubContext, core::Core};
use crate::{archive::PeriodEnd, log::Unavailable};

/// Points in one sparkline, and in all the sparklines of one page.
const SPARKLINE_POINTS: usize = 64;
const PAGE_POINTS: usize = 16_000;
/// With more bars than this for each point, a longer interval serves.
const BARS_PER_POINT: usize = 5;
/// Sparklines in one turn at the archive.
const TURN: usize = 100;

pub async fn read(context: &HubContext, symbols: &[Symbol]) -> Vec<SparklinePoints> {
    let points = (PAGE_POINTS / symbols.len().max(1)).clamp(2, SPARKLINE_POINTS);
    let mut sparklines: Vec<SparklinePoints> = Vec::new();
    for symbols in symbols.chunks(TURN).map(<[_]>::to_vec) {
        let read = move |core: &Core| symbols.iter().map(|symbol| sparkline_points(core, symbol, points)).collect();
        let Ok::<Vec<_>, _>(more) = context.read_archive(read).await else { break };
        sparklines.extend(more);
    }
    sparklines.resize(symbols.len(), SparklinePoints::new());
    sparklines
}

/// Today's prices, from candles or, early in the day, from single quotes. Where a day has one price only, as
/// in a file of daily bars, it is the days before.
fn sparkline_points(core: &Core, symbol: &Symbol, points: usize) -> Result<SparklinePoints, Unavailable> {
    let (latest_bars, edited_after, is_live) = {
        let state = core.state.lock();
        let is_live = state.board().quote(symbol).and_then(|quote| quote.details.as_ref()?.timing).is_none();
        (state.board().latest_bars(symbol).cloned().unwrap_or_default(), state.board().edited_after(symbol), is_live)
    };
    let Some(today) = latest_bars.day() else { return Ok(SparklinePoints::new()) };
    let latest = core.fanout.last_prices(symbol.as_str(), edited_after.unwrap_or_default(), 4 * points).into_iter();
    let quotes: Vec<_> = latest.take_while(|event| event.0 >= today.start * 1000).collect();

    let (start, most) = (today.start, points * BARS_PER_POINT + 1);
    let days = || core.page(symbol, Interval::Day, &(i64::MIN..i64::MAX), PeriodEnd::Newest, points);
    let bars = match interval(&latest_bars, today, quotes.len(), points) {
        Interval::Day => days()?.bars,
        interval => match core.page(symbol, interval, &(start..i64::MAX), PeriodEnd::Newest, most.max(25))?.bars {
            bars if bars.len() > 1 || is_live => bars,
            _ => days()?.bars,
        },
    };
    let first_quote = quotes.last().filter(|_| bars.len() < points).map_or(i64::MAX, |event| event.0);
    let closes = bars.iter().map(|bar| (bar.prices.last.as_millisecond(), bar.prices.close));
    let mut prices: Vec<_> = closes.take_while(|(at, _)| *at < first_quote).collect();
    if first_quote < i64::MAX {
        prices.extend(quotes.iter().rev().copied());
    }
    let step = prices.len().div_ceil(points).max(1);
    let mut sparkline_points: SparklinePoints =
        prices.iter().rev().step_by(step).filter_map(|(at, price)| Some((*at, price.to_f64()?))).collect();
    sparkline_points.reverse();
    Ok(sparkline_points)
}

fn interval(latest_bars: &LatestBars, today: &Bar, quotes: usize, points: usize) -> Interval {
    let has_one_price = |day: &Bar| day.prices.first == day.prices.last;
    if quotes <= 1 && has_one_price(today) && latest_bars.previous_day.as_ref().is_some_and(has_one_price) {
        return Interval::Day;
    }
    let seconds = today.prices.last.as_second() - today.prices.first.as_second();
    let serves = |interval: &Interval| {
        let has_today = latest_bars.open[*interval as usize].as_ref().is_some_and(|bar| bar.start >= today.start);
        has_today && (*interval == Interval::Hour || seconds / interval.seconds() <= (points * BARS_PER_POINT) as i64)
    };
    Interval::ALL.into_iter().find(serves).unwrap_or(Interval::Day)
}
