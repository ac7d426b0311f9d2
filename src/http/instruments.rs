//! The routes of instruments.

use std::sync::Arc;

use axum::{
    Json,
    body::Body,
    extract::State,
    http::{StatusCode, request::Parts},
    response::{IntoResponse, Response},
};
use serde::Serialize;
use tickwire_model::{Description, Details, Origin, Rank, Symbol, Timing, json};

use super::{
    App, LongAnswer, Problem, Scope,
    app::FRESH,
    follow,
    request::{self, PathPart},
    symbol_path::target,
};

pub const BODY_BYTES: usize = 16 << 10;

/// What is unknown is null.
#[derive(Serialize, utoipa::ToSchema)]
pub struct Instrument {
    symbol: String,
    name: Option<String>,
    market: Option<String>,
    currency: Option<String>,
    decimals: Option<u8>,
    feed: Option<String>,
    /// Left out for real prices.
    #[serde(skip_serializing_if = "Option::is_none")]
    origin: Option<Origin>,
    /// Only for a pair.
    #[serde(skip_serializing_if = "Option::is_none")]
    base: Option<String>,
    /// Left out while it is unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    isin: Option<String>,
    /// Left out for live prices.
    #[serde(skip_serializing_if = "Option::is_none")]
    timing: Option<Timing>,
}

#[derive(utoipa::ToSchema)]
#[expect(dead_code, reason = "describes an answer that is written in steps")]
pub struct Instruments {
    instruments: Vec<Instrument>,
}

impl Instrument {
    pub fn new(symbol: &Symbol, details: Details) -> Self {
        let Details { name, market, currency, decimals, feed, origin, base, isin, timing, .. } = details;
        Self {
            symbol: symbol.to_string(),
            name,
            market,
            currency,
            decimals,
            feed: feed.as_deref().map(Into::into),
            origin,
            base,
            isin,
            timing,
        }
    }
}

pub fn instrument(app: &App, symbol: &Symbol) -> Result<Response, Problem> {
    let unknown = || Problem::about(StatusCode::NOT_FOUND, "symbol", format!("{symbol} is no instrument here"));
    Ok((FRESH, Json(Instrument::new(symbol, app.hub.instruments().details(symbol).ok_or_else(unknown)?)))
        .into_response())
}

/// Every instrument, by symbol, with or without a price.
#[utoipa::path(get, path = "/instruments", tag = "instruments", operation_id = "instruments", responses(
    (status = 200, description = "Those that the token allows.", body = Instruments),
    (status = "4XX", description = "Refused.", content_type = "application/problem+json", body = Problem),
))]
pub async fn list(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let grant = app.access.check(&request, Scope::Read)?.grant;
    request::only_keys(&request, &[])?;
    app.catch_up().await;
    app.hub.fanout().budget().clone().pause().await;
    let mut all = app.hub.instruments().all();
    let answer = LongAnswer::admit(&app, &request, size_of_val(&all[..]))?;
    let sorting = tokio::task::spawn_blocking(move || {
        all.retain(|(symbol, _)| grant.covers(symbol.as_str()));
        all.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        all
    });
    let all = sorting.await.map_err(|error| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))?;
    let write = |(symbol, details): (Symbol, Option<Arc<Details>>)| {
        json::encode(&Instrument::new(&symbol, details.as_deref().cloned().unwrap_or_default()))
    };
    Ok(answer.json_list("instruments", all.into_iter().map(write)))
}

/// One instrument. With `/splits` after the symbol, its splits.
#[utoipa::path(get, path = "/instruments/{symbol}", tag = "instruments", operation_id = "instrument", params(("symbol" = String, Path, example = "AAPL")), responses(
    (status = 200, description = "It is known.", body = Instrument),
    (status = "4XX", description = "Refused, or no such instrument.", content_type = "application/problem+json", body = Problem),
))]
pub async fn show(State(app): State<Arc<App>>, path: PathPart, request: Parts) -> Result<Response, Problem> {
    let (symbol, _) = target(&app, &request, Scope::Read, path)?;
    app.catch_up().await;
    instrument(&app, &symbol)
}

/// Sets details, and creates the instrument if it is new. Null clears one. Setting `feed` makes that feed follow it.
#[utoipa::path(patch, path = "/instruments/{symbol}", tag = "instruments", security(("token" = [])), request_body = Description,
    params(("symbol" = String, Path, example = "AAPL")),
    responses(
        (status = 200, description = "The instrument as it now is.", body = Instrument),
        (status = "4XX", description = "Nothing was changed. Needs the `manage` scope.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn describe(
    State(app): State<Arc<App>>,
    path: PathPart,
    request: Parts,
    body: Body,
) -> Result<Response, Problem> {
    let (symbol, caller) = target(&app, &request, Scope::Manage, path)?;
    let description = Description::parse(&request::body(body, BODY_BYTES, "an instrument", app.body_timeout).await?)?;
    app.catch_up().await;
    if let Some(Some(feed)) = description.feed.clone() {
        follow::follow(&app, app.hub_for(&caller), symbol.clone(), feed, description).await?;
    } else {
        app.hub_for(&caller).instruments().describe(symbol.clone(), description, Rank::User).await?;
    }
    instrument(&app, &symbol)
}

/// Takes a symbol off the board and off its feed.
#[utoipa::path(delete, path = "/instruments/{symbol}", tag = "instruments", operation_id = "remove_instrument", security(("token" = [])),
    params(
        ("symbol" = String, Path, example = "AAPL"),
        ("purge" = Option<bool>, Query, description = "Removes its candles too."),
    ),
    responses(
        (status = 204, description = "Streams get `leave`."),
        (status = "4XX", description = "Needs the `manage` scope, or no such instrument.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn remove(State(app): State<Arc<App>>, path: PathPart, request: Parts) -> Result<StatusCode, Problem> {
    let (symbol, caller) = target(&app, &request, Scope::Manage, path)?;
    request::only_keys(&request, &["purge"])?;
    app.hub_for(&caller).instruments().remove(symbol, request::switch(&request, "purge")?).await?;
    Ok(StatusCode::NO_CONTENT)
}
