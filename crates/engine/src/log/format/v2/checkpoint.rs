//! What follows a version 1 checkpoint, whose readers stop before it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tickwire_fold as fold;

use super::{
    alerts::Alerts,
    bars::{BarAdditions, Interval, Session},
    instruments::{Backlog, Details, Markets, Rank, Split},
    lists::Lists,
    mirror,
};
use crate::log::format::{
    scalar::{Number, Time, decimal},
    v1,
};

mirror!(Presence = fold::Presence { Quoted, Unquoted, Retired });
mirror!(Prices = fold::PriceOrigin { Simulated, Real });

#[derive(Serialize, Deserialize)]
pub struct CheckpointAdditions {
    rows: Vec<RowAdditions>,
    /// For each channel, whether it has been removed.
    removed_channels: Vec<bool>,
    prices: Option<Prices>,
    markets: Markets,
    lists: Lists,
    recent_quotes: Option<RecentQuotes>,
    named_feeds: Vec<(v1::FeedMark, v1::Status)>,
    alerts: Alerts,
}

#[derive(Serialize, Deserialize)]
struct RowAdditions {
    /// For all its bars, in their order.
    bars: Vec<BarAdditions>,
    /// The quote's bid, ask, close and prior close.
    figures: [Option<Number>; 4],
    session: Option<Session>,
    details: Option<Details>,
    presence: Presence,
    stated_on: Option<i64>,
    has_trades: bool,
    sides_time: Option<Time>,
    ranks: [Rank; 4],
    splits: Vec<Split>,
    waiting_splits: Vec<Split>,
    dropped_from: Vec<Arc<str>>,
    assigned_at: Option<u64>,
    backlog: Backlog,
    early_volume: Vec<(Interval, i64, Number)>,
}

#[derive(Serialize, Deserialize)]
struct RecentQuotes {
    /// A position, the event's JSON, and the symbol's price and percent before it.
    recent: Vec<(u64, String, Option<Level>)>,
    evicted: u64,
}

type Level = (Number, Option<Number>);

impl From<&fold::SavedQuotes> for RecentQuotes {
    fn from(saved: &fold::SavedQuotes) -> Self {
        let level = |level: fold::Level| (Number(level.price), level.change_pct.map(Number));
        let recent = saved.recent.iter().map(|(position, json, before)| (*position, json.clone(), before.map(level)));
        Self { recent: recent.collect(), evicted: saved.evicted }
    }
}

impl From<RecentQuotes> for fold::SavedQuotes {
    fn from(saved: RecentQuotes) -> Self {
        let level = |(Number(price), percent)| fold::Level { price, change_pct: decimal(percent) };
        let recent = saved.recent.into_iter().map(|(position, json, before)| (position, json, before.map(level)));
        Self { recent: recent.collect(), evicted: saved.evicted }
    }
}

impl RowAdditions {
    fn of(fold::SavedRow { quote, bars, facts, .. }: &fold::SavedRow) -> Self {
        Self {
            bars: bars.iter().flatten().map(BarAdditions::of).collect(),
            figures: [quote.bid, quote.ask, quote.close, quote.prior_close].map(|figure| figure.map(Number)),
            session: quote.session.map(Into::into),
            details: quote.details.as_deref().cloned().map(Into::into),
            presence: facts.presence.into(),
            stated_on: facts.stated_on,
            has_trades: facts.has_trades,
            sides_time: facts.sides_time.map(Time),
            ranks: [facts.ranks.name, facts.ranks.market, facts.ranks.currency, facts.ranks.decimals].map(Into::into),
            splits: facts.older_splits.iter().map(Into::into).collect(),
            waiting_splits: facts.older_waiting.iter().map(Into::into).collect(),
            dropped_from: facts.dropped_from.clone(),
            assigned_at: facts.assigned_at,
            backlog: facts.backlog.into(),
            early_volume: facts
                .early_volume
                .iter()
                .map(|early| (early.interval.into(), early.start, Number(early.size)))
                .collect(),
        }
    }

    fn add_to(self, fold::SavedRow { quote, bars, facts, .. }: &mut fold::SavedRow) {
        self.bars.into_iter().zip(bars.iter_mut().flatten()).for_each(|(additions, bar)| additions.add_to(bar));
        [quote.bid, quote.ask, quote.close, quote.prior_close] = self.figures.map(decimal);
        quote.session = self.session.map(Into::into);
        quote.details = self.details.map(|details| Arc::new(details.into()));
        let [name, market, currency, decimals] = self.ranks.map(Into::into);
        *facts = fold::SymbolFacts {
            presence: self.presence.into(),
            stated_on: self.stated_on,
            has_trades: self.has_trades,
            sides_time: self.sides_time.map(|Time(time)| time),
            ranks: fold::Ranks { name, market, currency, decimals, ..fold::Ranks::default() },
            splits: None,
            given: None,
            edited_after: None,
            edits: 0,
            market_change: None,
            older_splits: self.splits.into_iter().map(Into::into).collect(),
            older_waiting: self.waiting_splits.into_iter().map(Into::into).collect(),
            dropped_from: self.dropped_from,
            assigned_at: self.assigned_at,
            backlog: self.backlog.into(),
            early_volume: self
                .early_volume
                .into_iter()
                .map(|(interval, start, Number(size))| fold::EarlyVolume { interval: interval.into(), start, size })
                .collect(),
        };
    }
}

impl CheckpointAdditions {
    pub fn of(saved: &fold::Checkpoint) -> Self {
        Self {
            rows: saved.rows.iter().map(RowAdditions::of).collect(),
            removed_channels: saved.channels.iter().map(|channel| channel.is_removed).collect(),
            prices: saved.prices.map(Into::into),
            markets: saved.markets.clone().into(),
            lists: (&saved.lists).into(),
            alerts: (&saved.alerts).into(),
            recent_quotes: saved.recent_quotes.as_ref().map(Into::into),
            named_feeds: saved.named_feeds.iter().map(|(mark, feed)| ((mark.run, mark.number), feed.into())).collect(),
        }
    }

    pub fn add_to(self, saved: &mut fold::Checkpoint) {
        self.rows.into_iter().zip(&mut saved.rows).for_each(|(additions, row)| additions.add_to(row));
        saved.channels.iter_mut().zip(self.removed_channels).for_each(|(channel, is)| channel.is_removed = is);
        (saved.prices, saved.markets) = (self.prices.map(Into::into), self.markets.into());
        (saved.lists, saved.alerts) = (self.lists.into(), self.alerts.into());
        saved.recent_quotes = self.recent_quotes.map(Into::into);
        let feed = |((run, number), status): (_, v1::Status)| (fold::FeedMark { run, number }, status.into());
        saved.named_feeds = self.named_feeds.into_iter().map(feed).collect();
    }
}
