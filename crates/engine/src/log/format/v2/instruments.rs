//! Instruments, splits and markets.

use std::{collections::BTreeMap, sync::Arc};

use serde::{Deserialize, Serialize};
use tickwire_fold as fold;
use tickwire_model as model;
use tickwire_model::market::MarketHours;

use super::mirror;
use crate::log::format::scalar::{Number, StoredDate};

mirror!(Rank = model::Rank { Settings, Feed, User });

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Origin {
    Simulated,
    Replayed,
}

impl From<model::Origin> for Origin {
    fn from(origin: model::Origin) -> Self {
        if origin == model::Origin::Simulated { Self::Simulated } else { Self::Replayed }
    }
}

impl From<Origin> for model::Origin {
    fn from(origin: Origin) -> Self {
        match origin {
            Origin::Simulated => Self::Simulated,
            Origin::Replayed => Self::Replayed,
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Details {
    name: Option<String>,
    market: Option<String>,
    currency: Option<String>,
    decimals: Option<u8>,
    feed: Option<Arc<str>>,
    origin: Option<Origin>,
}

#[derive(Serialize, Deserialize)]
pub struct Description {
    name: Option<Option<String>>,
    market: Option<Option<String>>,
    currency: Option<Option<String>>,
    decimals: Option<Option<u8>>,
    feed: Option<Option<String>>,
}

#[derive(Serialize, Deserialize)]
pub struct Backlog {
    has_past: bool,
    missed_from: Option<i64>,
}

/// A day, and so many new shares for so many old.
#[derive(Serialize, Deserialize)]
pub struct Split(StoredDate, Number, Number);

#[derive(Serialize, Deserialize)]
pub struct Markets {
    default: Option<String>,
    hours: Vec<(String, Hours)>,
}

#[derive(Serialize, Deserialize)]
struct Hours {
    /// The zone, open, close, start and end of the break, pre-open and post-close.
    texts: [Option<String>; 7],
    weekend: Option<Vec<String>>,
    closed: Vec<String>,
    early_closes: BTreeMap<String, String>,
}

impl From<model::Details> for Details {
    fn from(model::Details { name, market, currency, decimals, feed, origin, .. }: model::Details) -> Self {
        Self { name, market, currency, decimals, feed, origin: origin.map(Into::into) }
    }
}

impl From<Details> for model::Details {
    fn from(Details { name, market, currency, decimals, feed, origin }: Details) -> Self {
        let mut details = Self::default();
        (details.name, details.market, details.currency) = (name, market, currency);
        (details.decimals, details.feed, details.origin) = (decimals, feed, origin.map(Into::into));
        details
    }
}

impl From<model::Description> for Description {
    fn from(model::Description { name, market, currency, decimals, feed, .. }: model::Description) -> Self {
        Self { name, market, currency, decimals, feed }
    }
}

impl From<Description> for model::Description {
    fn from(Description { name, market, currency, decimals, feed }: Description) -> Self {
        Self { name, market, currency, decimals, feed, ..Self::default() }
    }
}

impl From<model::Backlog> for Backlog {
    fn from(model::Backlog { has_past, missed_from, .. }: model::Backlog) -> Self {
        Self { has_past, missed_from }
    }
}

impl From<Backlog> for model::Backlog {
    fn from(Backlog { has_past, missed_from }: Backlog) -> Self {
        Self { has_past, missed_from, ..Self::default() }
    }
}

impl From<&model::Split> for Split {
    fn from(split: &model::Split) -> Self {
        Self(StoredDate(split.day), Number(split.ratio.new), Number(split.ratio.old))
    }
}

impl From<Split> for model::Split {
    fn from(Split(StoredDate(day), Number(new), Number(old)): Split) -> Self {
        Self { day, ratio: model::Ratio { new, old } }
    }
}

impl From<fold::MarketSettings> for Markets {
    fn from(settings: fold::MarketSettings) -> Self {
        let store = |(name, hours): (String, MarketHours)| {
            let MarketHours {
                timezone,
                open,
                close,
                break_start,
                break_end,
                pre_open,
                post_close,
                weekend,
                closed,
                early_closes,
                ..
            } = hours;
            let texts = [timezone, open, close, break_start, break_end, pre_open, post_close];
            (name, Hours { texts, weekend, closed, early_closes })
        };
        Self { default: settings.default, hours: settings.hours.into_iter().map(store).collect() }
    }
}

impl From<Markets> for fold::MarketSettings {
    fn from(stored: Markets) -> Self {
        let read = |(name, Hours { texts, weekend, closed, early_closes })| {
            let mut hours = MarketHours::default();
            [
                hours.timezone,
                hours.open,
                hours.close,
                hours.break_start,
                hours.break_end,
                hours.pre_open,
                hours.post_close,
            ] = texts;
            (hours.weekend, hours.closed, hours.early_closes) = (weekend, closed, early_closes);
            (name, hours)
        };
        Self { default: stored.default, hours: stored.hours.into_iter().map(read).collect() }
    }
}
