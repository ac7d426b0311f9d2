//! The routes of the archive.

mod answer;
mod query;

use std::sync::Arc;

use axum::{
    Json,
    body::Body,
    extract::State,
    http::{StatusCode, request::Parts},
    response::Response,
};
use serde::Serialize;
use tickwire_engine::supervisor::blocking;
use tickwire_model::{Basis, Symbol, Timeframe, candle::Candles, limits, timeframe::CandlesRead};

use super::{App, LongAnswer, Problem, Scope, parameters::Retry, publish, request};
use query::Query;

/// About what a reading holds between two pages.
const READING_BYTES: usize = 192 << 10;

/// Candles that are in the archive.
#[derive(Serialize, utoipa::ToSchema)]
pub struct Stored {
    /// The id of the last event, which is the mended quote if there is one.
    id: String,
    accepted: usize,
    /// How many of them were new or different.
    changed: usize,
}

/// Candles that have left the archive.
#[derive(Serialize, utoipa::ToSchema)]
pub struct Removed {
    /// The id of the last event, which is the mended quote if there is one.
    id: String,
    /// How many, of all intervals.
    removed: usize,
}

fn unknown(symbol: &Symbol) -> Problem {
    Problem::about(StatusCode::NOT_FOUND, "symbol", format!("{symbol} is not on the board"))
}

/// A symbol's candles, oldest first.
#[utoipa::path(get, path = "/candles", tag = "candles", operation_id = "candles",
    params(
        ("symbol" = String, Query, example = "AAPL"),
        ("interval" = Option<Timeframe>, Query, description = "`1m` if absent."),
        ("from" = Option<String>, Query, description = "Candles that start at or after this time or date."),
        ("to" = Option<String>, Query, description = "Candles that start before this time or date."),
        ("limit" = Option<u64>, Query, description = "Only the newest so many. JSON gives at most 50,000."),
        ("adjusted" = Option<bool>, Query, description = "False gives the figures as traded, whatever splits came later."),
        ("format" = Option<String>, Query, description = "`json` or `csv`."),
    ),
    responses(
        (status = 200, description = "The candles.", content((CandlesRead = "application/json"), (String = "text/csv"))),
        (status = "4XX", description = "Refused, or no such symbol.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn read(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let caller = app.access.check_prices(&request)?;
    app.catch_up().await;
    let Query { symbol, interval, period, most, is_csv, is_adjusted } = Query::for_reading(&request, &app.hub)?;
    caller.check_symbols([symbol.as_str()])?;
    let most = if is_csv { most } else { Some(most.unwrap_or(usize::MAX).min(limits::ANSWER_CANDLES)) };
    let answer = LongAnswer::admit(&app, &request, READING_BYTES)?;
    let basis = if is_adjusted { Basis::TODAY } else { Basis::Traded };
    let reading = app.hub.candles().read(&symbol, interval, period, most, basis).await?;
    let reading = reading.ok_or_else(|| unknown(&symbol))?;
    Ok(if is_csv {
        answer::csv(answer, &symbol, interval, reading).await?
    } else {
        answer::json(answer, &symbol, interval, reading).await?
    })
}

/// Adds or replaces candles: all or nothing. Longer intervals and the quote follow.
#[utoipa::path(post, path = "/candles", tag = "candles", operation_id = "put_candles", params(Retry),
    security(("token" = [])), request_body = Candles,
    responses(
        (status = 200, description = "The candles are in the archive.", body = Stored),
        (status = "4XX", description = "Nothing was changed. Needs the `manage` scope.", content_type = "application/problem+json", body = Problem),
        (status = 503, description = "The log cannot take entries. Try again.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn put(State(app): State<Arc<App>>, request: Parts, body: Body) -> Result<Json<Stored>, Problem> {
    let caller = app.access.check(&request, Scope::Manage)?;
    let body = request::body(body, limits::PUBLISH_BYTES, "a publish", app.body_timeout).await?;
    let idempotency = publish::idempotency(&request, &caller, &body)?;
    // A full batch takes so long that publishers would notice.
    let given = blocking(move || Candles::parse(&body)).await?;
    caller.check_symbols([given.symbol.as_str()])?;
    let accepted = given.candles.len();
    let receipt = app.hub_for(&caller).candles().put(given, idempotency).await?;
    Ok(Json(Stored { id: receipt.id(), accepted, changed: receipt.accepted() }))
}

/// Removes a symbol's candles of every interval. Longer ones that reach outside the period are mended.
#[utoipa::path(delete, path = "/candles", tag = "candles", operation_id = "remove_candles", security(("token" = [])),
    params(
        ("symbol" = String, Query, example = "AAPL"),
        ("from" = Option<String>, Query, description = "Candles that start at or after this time or date."),
        ("to" = Option<String>, Query, description = "Candles that start before this time or date."),
    ),
    responses(
        (status = 200, description = "They are gone.", body = Removed),
        (status = "4XX", description = "Nothing was changed. Needs the `manage` scope.", content_type = "application/problem+json", body = Problem),
        (status = 503, description = "The log cannot take entries. Try again.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn remove(State(app): State<Arc<App>>, request: Parts) -> Result<Json<Removed>, Problem> {
    let caller = app.access.check(&request, Scope::Manage)?;
    app.catch_up().await;
    let Query { symbol, period, .. } = Query::for_removing(&request, &app.hub)?;
    caller.check_symbols([symbol.as_str()])?;
    if !app.hub.candles().has_symbol(&symbol) {
        return Err(unknown(&symbol));
    }
    let receipt = app.hub_for(&caller).candles().remove(symbol, period).await?;
    Ok(Json(Removed { id: receipt.id(), removed: receipt.accepted() }))
}
