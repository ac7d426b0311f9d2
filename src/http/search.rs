//! Searching the instruments that the feeds offer.

use std::{sync::Arc, time::Duration};

use axum::{
    Json,
    extract::State,
    http::request::Parts,
    response::{IntoResponse, Response},
};
use futures_util::future::join_all;
use serde::Serialize;
use tickwire_feeds::{Feed, catalogue::OfferedSymbol};
use tickwire_model::{Details, Invalid, limits};
use tokio::time::timeout;

use super::{App, Problem, app::FRESH, instruments::Instrument, request};

/// A slow provider must not hold up the others' results.
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Serialize, utoipa::ToSchema)]
pub struct Found {
    /// The best matches first. `feed` is the one that offers it.
    results: Vec<Instrument>,
    /// The feeds that could not be searched.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    unsearched: Vec<Unsearched>,
}

#[derive(Serialize, utoipa::ToSchema)]
pub struct Unsearched {
    feed: String,
    detail: String,
}

/// The instruments that the feeds offer, by symbol, name or ISIN.
#[utoipa::path(get, path = "/search", tag = "instruments", security(("token" = [])), params(
    ("q" = String, Query, example = "apple"),
    ("free" = Option<bool>, Query, description = "Spends no call of a provider that counts them, as while someone types."),
), responses(
    (status = 200, description = "Up to 50 of those that the token allows.", body = Found),
    (status = "4XX", description = "Needs the `manage` scope.", content_type = "application/problem+json", body = Problem),
))]
pub async fn search(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let grant = app.access.check_own(&request)?.grant;
    request::only_keys(&request, &["q", "free"])?;
    let is_free = request::switch(&request, "free")?;
    let query = request::value(&request, "q").filter(|query| (1..=limits::NAME_BYTES).contains(&query.trim().len()));
    let query = query.ok_or_else(|| {
        Invalid::new("q", format!("write part of a symbol or a name, in up to {} bytes", limits::NAME_BYTES))
    })?;

    let offers = async |feed: &Arc<Feed>| {
        // A long list goes on loading for the next search.
        let (feed, query) = (feed.clone(), query.clone());
        let load = async move { if is_free { feed.free_offers(&query).await } else { feed.offers(&query).await } };
        let loading = timeout(PATIENCE, tokio::spawn(load)).await;
        loading.ok().and_then(Result::ok).unwrap_or_else(|| Err("its list has not come yet".into()))
    };
    let lists = join_all(app.feeds.iter().map(offers)).await;
    let (mut matches, mut unsearched) = (Vec::new(), Vec::new());
    for (feed, list) in app.feeds.iter().zip(&lists) {
        match list {
            Ok(list) => matches.extend(list.search(&query).map(|(closeness, listing)| (closeness, listing, feed))),
            Err(detail) => unsearched.push(Unsearched { feed: feed.name.clone(), detail: detail.clone() }),
        }
    }
    matches.retain(|(_, listing, _)| grant.covers(listing.symbol.as_str()));
    matches.sort_by_key(|(closeness, listing, _)| (*closeness, &listing.symbol));
    let results =
        matches.into_iter().take(limits::SEARCH_RESULTS).map(|(_, listing, feed)| offer(listing, feed)).collect();
    Ok((FRESH, Json(Found { results, unsearched })).into_response())
}

fn offer(listing: &OfferedSymbol, feed: &Feed) -> Instrument {
    let described = feed.details.clone().or(listing.details.clone());
    let mut details = Details::default();
    details.name = described.name.flatten();
    details.market = described.market.flatten();
    details.currency = described.currency.flatten();
    details.decimals = described.decimals.flatten();
    details.base = described.base.flatten();
    details.isin = described.isin.flatten();
    details.timing = described.timing.flatten();
    details.feed = Some(feed.name.as_str().into());
    details.origin = feed.first_status().origin();
    Instrument::new(&listing.symbol, details)
}
