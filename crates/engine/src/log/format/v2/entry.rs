//! The entries that version 1 cannot express.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use tickwire_fold as fold;
use tickwire_model as model;
use tickwire_model::{ChannelName, Edit, Symbol};

use super::{
    alerts::AlertEntry,
    bars::{self, Bar, Candle, Interval, Session},
    instruments::{Backlog, Description, Markets, Rank, Split},
    lists::ListEdit,
    mirror,
};
use crate::log::format::{
    scalar::{Number, StoredDate, Time, decimal},
    v1,
};

mirror!(TickKind = model::tick::TickKind { Trade, Midpoint, Sides, VolumeOnly, RangeOnly, DayClose });

#[derive(Serialize, Deserialize)]
pub struct Entry {
    idempotency: Option<v1::Idempotency>,
    feed: Option<v1::FeedMark>,
    body: Body,
}

#[derive(Serialize, Deserialize)]
enum Body {
    Ticks { received: Time, ticks: Vec<Tick> },
    Edit(Symbol, Action),
    Edited { symbol: Symbol, action: Action, bars: [Vec<Bar>; 4], changed: u32 },
    Prune(Vec<(Symbol, Interval, i64)>),
    RemoveChannel(ChannelName),
    Markets(Markets),
    NamedStatus(v1::Status),
    FeedGone(String),
    Backlogs(Vec<(Symbol, Backlog)>),
    List(Time, ListEdit),
    Alerts(AlertEntry),
}

#[derive(Serialize, Deserialize)]
struct Tick {
    base: v1::Tick,
    bid: Option<Number>,
    ask: Option<Number>,
    session: Option<Session>,
    kind: TickKind,
}

#[derive(Serialize, Deserialize)]
enum Action {
    Put { received: Time, interval: Interval, candles: Vec<Candle> },
    Remove(Range<i64>),
    Describe(Description, Rank),
    Split { received: Time, split: Split },
    Unsplit(StoredDate),
    Retire { purge: bool },
    Fill { received: Time, missed_from: i64, interval: Interval, candles: Vec<Candle> },
    Withdraw { trade: Box<Tick>, others: Vec<Tick> },
}

impl From<&model::Tick> for Tick {
    fn from(tick: &model::Tick) -> Self {
        let (session, kind) = (tick.session.map(Into::into), tick.kind.into());
        Self { base: tick.into(), bid: tick.bid.map(Number), ask: tick.ask.map(Number), session, kind }
    }
}

impl From<Tick> for model::Tick {
    fn from(Tick { base, bid, ask, session, kind }: Tick) -> Self {
        Self {
            bid: decimal(bid),
            ask: decimal(ask),
            session: session.map(Into::into),
            kind: kind.into(),
            ..base.into()
        }
    }
}

impl Action {
    /// None for what belongs to a later version.
    fn of(action: &model::Action) -> Option<Self> {
        Some(match action {
            model::Action::Put { received, interval, candles, .. } => Self::Put {
                received: Time(*received),
                interval: (*interval).into(),
                candles: candles.iter().map(Into::into).collect(),
            },
            model::Action::Fill(fill) => Self::Fill {
                received: Time(fill.received),
                missed_from: fill.missed_from,
                interval: fill.interval.into(),
                candles: fill.candles.iter().map(Into::into).collect(),
            },
            model::Action::Withdraw { trade, others } => {
                Self::Withdraw { trade: Tick::from(&**trade).into(), others: others.iter().map(Into::into).collect() }
            }
            model::Action::Remove(period) => Self::Remove(period.clone()),
            model::Action::Describe(model::Description { market: Some(Some(name)), .. }, _)
                if model::market::is_newly_built_in(name) =>
            {
                return None;
            }
            model::Action::Describe(description, rank) => Self::Describe(description.clone().into(), (*rank).into()),
            model::Action::Split { received, split, .. } => {
                Self::Split { received: Time(*received), split: split.into() }
            }
            model::Action::Unsplit(day) => Self::Unsplit(StoredDate(*day)),
            model::Action::Retire { purge } => Self::Retire { purge: *purge },
            _ => return None,
        })
    }
}

impl From<Action> for model::Action {
    fn from(action: Action) -> Self {
        match action {
            Action::Put { received: Time(received), interval, candles } => Self::Put {
                received,
                interval: interval.into(),
                candles: candles.into_iter().map(Into::into).collect(),
                is_as_traded: false,
            },
            Action::Fill { received: Time(received), missed_from, interval, candles } => Self::Fill(model::Fill {
                received,
                missed_from,
                interval: interval.into(),
                candles: candles.into_iter().map(Into::into).collect(),
                is_as_traded: false,
            }),
            Action::Withdraw { trade, others } => Self::Withdraw {
                trade: model::Tick::from(*trade).into(),
                others: others.into_iter().map(Into::into).collect(),
            },
            Action::Remove(period) => Self::Remove(period),
            Action::Describe(description, rank) => Self::Describe(description.into(), rank.into()),
            Action::Split { received: Time(received), split } => {
                Self::Split { received, split: split.into(), history: None, replaces: None }
            }
            Action::Unsplit(StoredDate(day)) => Self::Unsplit(day),
            Action::Retire { purge } => Self::Retire { purge },
        }
    }
}

impl Entry {
    /// None for what belongs to another version.
    pub fn of(entry: &fold::Entry) -> Option<Self> {
        let body = match &entry.body {
            fold::Body::Ticks { received, ticks } if !entry.body.fits_version_1() => {
                Body::Ticks { received: Time(*received), ticks: ticks.iter().map(Into::into).collect() }
            }
            fold::Body::Edit(edit) => Body::Edit(edit.symbol.clone(), Action::of(&edit.action)?),
            fold::Body::Edited { edit, latest_bars, changed, .. } => {
                let bars = latest_bars.bars().map(|bars| bars::stored(&bars));
                Body::Edited { symbol: edit.symbol.clone(), action: Action::of(&edit.action)?, bars, changed: *changed }
            }
            fold::Body::Prune(cuts) => Body::Prune(
                cuts.iter().map(|(symbol, interval, before)| (symbol.clone(), (*interval).into(), *before)).collect(),
            ),
            fold::Body::RemoveChannel(name) => Body::RemoveChannel(name.clone()),
            fold::Body::Markets(settings) => Body::Markets(settings.clone().into()),
            fold::Body::List { received, edit } => Body::List(Time(*received), edit.into()),
            fold::Body::Alerts(entry) => Body::Alerts(entry.into()),
            fold::Body::NamedStatus(status) => Body::NamedStatus(status.into()),
            fold::Body::FeedGone(name) => Body::FeedGone(name.clone()),
            fold::Body::Backlogs(all) => {
                Body::Backlogs(all.iter().map(|(symbol, backlog)| (symbol.clone(), (*backlog).into())).collect())
            }
            _ => return None,
        };
        Some(Self {
            idempotency: entry.idempotency.map(|asked| (asked.key, asked.request)),
            feed: entry.feed.map(|mark| (mark.run, mark.number)),
            body,
        })
    }
}

impl From<Entry> for fold::Entry {
    fn from(entry: Entry) -> Self {
        let body = match entry.body {
            Body::Ticks { received: Time(received), ticks } => {
                fold::Body::Ticks { received, ticks: ticks.into_iter().map(Into::into).collect() }
            }
            Body::Edit(symbol, action) => fold::Body::Edit(Edit { symbol, action: action.into() }),
            Body::Edited { symbol, action, bars, changed } => {
                let latest_bars = fold::LatestBars::of(&bars.map(bars::read)).into();
                fold::Body::Edited {
                    edit: Edit { symbol, action: action.into() },
                    latest_bars,
                    changed,
                    market_change: None,
                }
            }
            Body::Prune(cuts) => fold::Body::Prune(
                cuts.into_iter().map(|(symbol, interval, before)| (symbol, interval.into(), before)).collect(),
            ),
            Body::RemoveChannel(name) => fold::Body::RemoveChannel(name),
            Body::Markets(settings) => fold::Body::Markets(settings.into()),
            Body::List(Time(received), edit) => fold::Body::List { received, edit: edit.into() },
            Body::Alerts(entry) => fold::Body::Alerts(entry.into()),
            Body::NamedStatus(status) => fold::Body::NamedStatus(status.into()),
            Body::FeedGone(name) => fold::Body::FeedGone(name),
            Body::Backlogs(all) => {
                fold::Body::Backlogs(all.into_iter().map(|(symbol, backlog)| (symbol, backlog.into())).collect())
            }
        };
        Self {
            idempotency: entry.idempotency.map(|(key, request)| fold::Idempotency { key, request }),
            feed: entry.feed.map(|(run, number)| fold::FeedMark { run, number }),
            rules: fold::Rules::Older,
            author: None,
            body,
        }
    }
}
