//! Version 2: what it adds to version 1.
//!
//! Whatever version 1 can express is still written that way, so that a cluster's older nodes keep following.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{
    scalar::{Number, Time, decimal},
    v1,
};
use crate::{
    log::{self, Prices},
    model::{self, Action, Edit, Symbol},
};

#[derive(Serialize, Deserialize)]
pub struct Entry {
    idempotency: Option<v1::Idempotency>,
    feed: Option<v1::FeedMark>,
    body: Body,
}

#[derive(Serialize, Deserialize)]
enum Body {
    PutCandles { symbol: Symbol, received: Time, interval: Interval, candles: Vec<Candle> },
    RemoveCandles { symbol: Symbol, period: Range<i64> },
    Edited { symbol: Symbol, bars: [Vec<Bar>; 4], changed: u32 },
    Prune(Vec<(Symbol, Interval, i64)>),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Interval {
    Minute,
    FiveMinutes,
    Hour,
    Day,
}

/// A start; open, high, low and close; and a volume.
#[derive(Serialize, Deserialize)]
struct Candle(Time, [Number; 4], Option<Number>);

#[derive(Serialize, Deserialize)]
struct Bar(v1::Bar, BarAdditions);

#[derive(Serialize, Deserialize)]
struct BarAdditions {
    until: Option<i64>,
}

/// Follows a version 1 checkpoint, whose readers stop before it.
#[derive(Serialize, Deserialize)]
pub struct CheckpointAdditions {
    rows: Vec<RowAdditions>,
    /// Whether the prices are simulated, if there are any.
    simulated: Option<bool>,
    recent_quotes: Option<RecentQuotes>,
}

#[derive(Serialize, Deserialize)]
struct RecentQuotes {
    /// A position, the quote as it was sent, and the symbol's price and percent before it.
    recent: Vec<(u64, String, Option<Level>)>,
    evicted: u64,
}

type Level = (Number, Option<Number>);

impl From<&model::SavedQuotes> for RecentQuotes {
    fn from(saved: &model::SavedQuotes) -> Self {
        let level = |level: model::Level| (Number(level.price), level.change_pct.map(Number));
        let recent = saved.recent.iter().map(|(position, json, before)| (*position, json.clone(), before.map(level)));
        Self { recent: recent.collect(), evicted: saved.evicted }
    }
}

impl From<RecentQuotes> for model::SavedQuotes {
    fn from(saved: RecentQuotes) -> Self {
        let level = |(Number(price), percent)| model::Level { price, change_pct: decimal(percent) };
        let recent = saved.recent.into_iter().map(|(position, json, before)| (position, json, before.map(level)));
        Self { recent: recent.collect(), evicted: saved.evicted }
    }
}

#[derive(Serialize, Deserialize)]
struct RowAdditions {
    prev_close_stated: bool,
    /// For all its bars, in their order.
    bars: Vec<BarAdditions>,
}

/// Part of a cluster's archive.
#[derive(Serialize, Deserialize)]
pub struct Excerpt {
    symbol: Symbol,
    interval: Interval,
    period: Range<i64>,
    bars: Vec<Bar>,
}

/// Says which objects make up a cluster's archive. It has the name of the checkpoint that it goes with.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ArchiveIndex {
    /// Changes whenever the cluster starts afresh.
    pub history: i64,
    /// The sequence that the archive has reached, which may be past the checkpoint's. None for a fresh start.
    pub through: Option<u64>,
    /// Names and sizes. Each part overrules those before it.
    pub parts: Vec<(String, u64)>,
    /// How many of the first parts are one whole copy.
    pub whole: usize,
}

impl From<model::Interval> for Interval {
    fn from(interval: model::Interval) -> Self {
        match interval {
            model::Interval::Minute => Self::Minute,
            model::Interval::FiveMinutes => Self::FiveMinutes,
            model::Interval::Hour => Self::Hour,
            model::Interval::Day => Self::Day,
        }
    }
}

impl From<Interval> for model::Interval {
    fn from(interval: Interval) -> Self {
        match interval {
            Interval::Minute => Self::Minute,
            Interval::FiveMinutes => Self::FiveMinutes,
            Interval::Hour => Self::Hour,
            Interval::Day => Self::Day,
        }
    }
}

impl From<&model::Candle> for Candle {
    fn from(candle: &model::Candle) -> Self {
        let prices = [candle.open, candle.high, candle.low, candle.close];
        Self(Time(candle.time), prices.map(Number), candle.volume.map(Number))
    }
}

impl From<Candle> for model::Candle {
    fn from(Candle(Time(time), prices, volume): Candle) -> Self {
        let [open, high, low, close] = prices.map(|Number(price)| price);
        Self { time, day: None, open, high, low, close, volume: decimal(volume) }
    }
}

impl BarAdditions {
    fn of(bar: &model::Bar) -> Self {
        Self { until: bar.until }
    }

    fn add_to(self, bar: &mut model::Bar) {
        bar.until = self.until;
    }
}

fn stored(bars: &[model::Bar]) -> Vec<Bar> {
    bars.iter().map(|bar| Bar(bar.into(), BarAdditions::of(bar))).collect()
}

fn read(bars: Vec<Bar>) -> Vec<model::Bar> {
    let read = |Bar(base, additions)| {
        let mut bar = base.into();
        additions.add_to(&mut bar);
        bar
    };
    bars.into_iter().map(read).collect()
}

impl Entry {
    /// None for what is written as version 1.
    pub fn of(entry: &log::Entry) -> Option<Self> {
        let body = match &entry.body {
            log::Body::Edit(Edit { symbol, action }) => match action {
                Action::Put { received, interval, candles } => Body::PutCandles {
                    symbol: symbol.clone(),
                    received: Time(*received),
                    interval: (*interval).into(),
                    candles: candles.iter().map(Into::into).collect(),
                },
                Action::Remove(period) => Body::RemoveCandles { symbol: symbol.clone(), period: period.clone() },
            },
            log::Body::Edited { symbol, standing, changed } => Body::Edited {
                symbol: symbol.clone(),
                bars: standing.bars().map(|bars| stored(&bars)),
                changed: *changed,
            },
            log::Body::Prune(cuts) => Body::Prune(
                cuts.iter().map(|(symbol, interval, before)| (symbol.clone(), (*interval).into(), *before)).collect(),
            ),
            log::Body::Ticks { .. } | log::Body::Message(..) | log::Body::Status(_) | log::Body::Epoch(_) => {
                return None;
            }
        };
        Some(Self {
            idempotency: entry.idempotency.map(|asked| (asked.key, asked.request)),
            feed: entry.feed.map(|mark| (mark.run, mark.number)),
            body,
        })
    }
}

impl From<Entry> for log::Entry {
    fn from(entry: Entry) -> Self {
        let body = match entry.body {
            Body::PutCandles { symbol, received: Time(received), interval, candles } => {
                let candles = candles.into_iter().map(Into::into).collect();
                log::Body::Edit(Edit { symbol, action: Action::Put { received, interval: interval.into(), candles } })
            }
            Body::RemoveCandles { symbol, period } => log::Body::Edit(Edit { symbol, action: Action::Remove(period) }),
            Body::Edited { symbol, bars, changed } => {
                log::Body::Edited { symbol, standing: model::Standing::of(&bars.map(read)).into(), changed }
            }
            Body::Prune(cuts) => log::Body::Prune(
                cuts.into_iter().map(|(symbol, interval, before)| (symbol, interval.into(), before)).collect(),
            ),
        };
        Self {
            idempotency: entry.idempotency.map(|(key, request)| log::Idempotency { key, request }),
            feed: entry.feed.map(|(run, number)| log::FeedMark { run, number }),
            body,
        }
    }
}

impl CheckpointAdditions {
    pub fn of(saved: &log::Checkpoint) -> Self {
        let row = |row: &log::SavedRow| RowAdditions {
            prev_close_stated: row.prev_close_stated,
            bars: row.bars.iter().flatten().map(BarAdditions::of).collect(),
        };
        Self {
            rows: saved.rows.iter().map(row).collect(),
            simulated: saved.prices.map(|prices| prices == Prices::Simulated),
            recent_quotes: saved.recent_quotes.as_ref().map(Into::into),
        }
    }

    pub fn add_to(self, saved: &mut log::Checkpoint) {
        saved.prices = self.simulated.map(|simulated| if simulated { Prices::Simulated } else { Prices::Real });
        saved.recent_quotes = self.recent_quotes.map(Into::into);
        for (additions, row) in self.rows.into_iter().zip(&mut saved.rows) {
            row.prev_close_stated = additions.prev_close_stated;
            for (additions, bar) in additions.bars.into_iter().zip(row.bars.iter_mut().flatten()) {
                additions.add_to(bar);
            }
        }
    }
}

impl From<&model::Excerpt> for Excerpt {
    fn from(model::Excerpt { symbol, interval, period, bars }: &model::Excerpt) -> Self {
        Self { symbol: symbol.clone(), interval: (*interval).into(), period: period.clone(), bars: stored(bars) }
    }
}

impl From<Excerpt> for model::Excerpt {
    fn from(Excerpt { symbol, interval, period, bars }: Excerpt) -> Self {
        Self { symbol, interval: interval.into(), period, bars: read(bars) }
    }
}
