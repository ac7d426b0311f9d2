//! Finds, in the candles, a crossing that the browser did not see.

use jiff::Timestamp;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use tickwire_model::{
    candle::{Candle, Candles, Interval},
    decimal, json,
};

use super::local_alert::LocalAlert;
use crate::ui::{
    bootstrap::PAGE_CANDLES,
    common::{
        api::{self, ApiRefusal},
        storage,
    },
    page::Site,
};

const HOUR_MILLIS: i64 = 3_600_000;

/// How far an alert's candles have been searched. It goes by their time, which need not be the present.
#[derive(Serialize, Deserialize)]
struct SearchMark {
    alert: String,
    /// Epoch milliseconds.
    minute: i64,
    /// How far that minute had gone, which may be past the level from before the alert was made.
    #[serde(with = "decimal::option")]
    extreme: Option<Decimal>,
}

fn marks() -> Vec<SearchMark> {
    storage::get(storage::ALERT_MARKS).and_then(|json| serde_json::from_str(&json).ok()).unwrap_or_default()
}

fn change_marks(change: impl FnOnce(&mut Vec<SearchMark>)) {
    let mut marks = marks();
    change(&mut marks);
    storage::set(storage::ALERT_MARKS, Some(&json::encode(&marks)));
}

/// An alert that is made again starts afresh.
pub fn keep_only(alerts: &[LocalAlert]) {
    change_marks(|marks| marks.retain(|mark| alerts.iter().any(|alert| alert.describe() == mark.alert)));
}

/// The first price past the level since the last search, with the start of its candle. The first search only
/// notes where the candles stand.
pub async fn search(site: Site, alert: &LocalAlert, now: i64) -> Result<Option<(Decimal, Timestamp)>, ApiRefusal> {
    let (name, extreme) = (alert.describe(), |candle: &Candle| alert.extreme(candle.low, candle.high));
    let fetch = async |interval: Interval, range: String| {
        match api::get::<Candles>(&(site.candles_path(&alert.symbol, interval.into()) + &range)).await {
            // The symbol has no price yet, or lies outside the token's grant.
            Err(ApiRefusal { status: 403 | 404, .. }) => Ok(Vec::new()),
            found => found.map(|found| found.candles),
        }
    };
    let advance = |newest: Option<&Candle>| {
        change_marks(|marks| {
            if let Some((mark, newest)) = marks.iter_mut().find(|mark| mark.alert == name).zip(newest) {
                (mark.minute, mark.extreme) = (newest.time.as_millisecond(), Some(extreme(newest)));
            }
        });
    };
    let Some(mark) = marks().into_iter().find(|mark| mark.alert == name) else {
        change_marks(|marks| marks.push(SearchMark { alert: name.clone(), minute: now, extreme: None }));
        advance(fetch(Interval::Minute, "&limit=1".into()).await?.last());
        return Ok(None);
    };

    let from = format!("&from={}", mark.minute);
    let minutes = fetch(Interval::Minute, format!("{from}&limit={PAGE_CANDLES}")).await?;
    let mut earlier = Vec::new();
    if minutes.first().is_none_or(|first| first.time.as_millisecond() != mark.minute) {
        earlier = fetch(Interval::Minute, format!("{from}&to={}", mark.minute + HOUR_MILLIS)).await?;
        earlier.extend(fetch(Interval::Hour, format!("&from={}", mark.minute + 1)).await?);
    }
    let is_news = |candle: &&Candle| match candle.time.as_millisecond() - mark.minute {
        0 => mark.extreme != Some(extreme(candle)),
        later => later > 0,
    };
    let mut news = earlier.iter().chain(&minutes).filter(is_news);
    let crossing = news.find_map(|candle| Some((alert.met_within(candle.low, candle.high)?, candle.time)));
    if crossing.is_none() {
        advance(minutes.last());
    }
    Ok(crossing)
}
