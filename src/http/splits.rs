//! The routes of a symbol's splits.

use std::sync::Arc;

use axum::{
    Json,
    body::Body,
    extract::State,
    http::{StatusCode, request::Parts},
    response::{IntoResponse, Response},
};
use serde::Serialize;
use tickwire_model::{Invalid, Split, Symbol, time};

use super::{
    App, Problem, Scope,
    app::FRESH,
    instruments::{self, BODY_BYTES},
    request::{self, PathPart},
    symbol_path::target,
};

#[derive(Serialize, utoipa::ToSchema)]
pub struct SplitJson {
    /// The first trading day in new shares.
    #[schema(format = Date, example = "2026-06-08")]
    day: String,
    /// New shares for one old. `"1:3"` is one for three.
    #[schema(example = "10")]
    ratio: String,
    /// False while it waits for its day.
    #[schema(read_only)]
    applied: bool,
}

/// All of a symbol's, oldest first.
#[derive(Serialize, utoipa::ToSchema)]
pub struct Splits {
    splits: Vec<SplitJson>,
}

fn splits(app: &App, symbol: &Symbol) -> Response {
    let (applied, waiting) = app.hub.instruments().splits(symbol);
    let mut all: Vec<_> =
        applied.into_iter().map(|split| (split, true)).chain(waiting.into_iter().map(|split| (split, false))).collect();
    all.sort_by_key(|(split, _)| split.day);
    let json = |(split, applied): (Split, _)| SplitJson {
        day: split.day.to_string(),
        ratio: split.ratio.to_string(),
        applied,
    };
    (FRESH, Json(Splits { splits: all.into_iter().map(json).collect() })).into_response()
}

/// A symbol's splits, applied or waiting for their day.
#[utoipa::path(get, path = "/instruments/{symbol}/splits", tag = "instruments", operation_id = "splits",
    params(("symbol" = String, Path, example = "AAPL")),
    responses(
        (status = 200, description = "The symbol's splits.", body = Splits),
        (status = "4XX", description = "Refused, or no such instrument.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn all(State(app): State<Arc<App>>, path: PathPart, request: Parts) -> Result<Response, Problem> {
    let symbol = target(&app, &request, Scope::Read, path)?;
    app.catch_up().await;
    if app.hub.candles().has_symbol(&symbol) {
        Ok(splits(&app, &symbol))
    } else {
        instruments::instrument(&app, &symbol)
    }
}

/// Adjusts all that lies before a day. One for a later day waits for it, and a repeat changes nothing.
#[utoipa::path(post, path = "/instruments/{symbol}/splits", tag = "instruments", operation_id = "split", security(("token" = [])), request_body = SplitJson,
    params(("symbol" = String, Path, example = "AAPL")),
    responses(
        (status = 200, description = "The symbol's splits.", body = Splits),
        (status = "4XX", description = "Nothing was changed. Needs the `manage` scope.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn add(State(app): State<Arc<App>>, path: PathPart, request: Parts, body: Body) -> Result<Response, Problem> {
    let symbol = target(&app, &request, Scope::Manage, path)?;
    let split = Split::parse(&request::body(body, BODY_BYTES, "a split", app.body_timeout).await?)?;
    app.hub.instruments().split(symbol.clone(), split).await?;
    Ok(splits(&app, &symbol))
}

/// Takes back the split of a day.
#[utoipa::path(delete, path = "/instruments/{symbol}/splits", tag = "instruments", operation_id = "remove_split", security(("token" = [])),
    params(("symbol" = String, Path, example = "AAPL"), ("day" = String, Query, example = "2026-06-08")),
    responses(
        (status = 204, description = "It is undone."),
        (status = "4XX", description = "Needs the `manage` scope, or no such split.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn remove(State(app): State<Arc<App>>, path: PathPart, request: Parts) -> Result<StatusCode, Problem> {
    let symbol = target(&app, &request, Scope::Manage, path)?;
    request::only_keys(&request, &["day"])?;
    let day = time::need_day(&request::value(&request, "day").unwrap_or_default());
    app.hub.instruments().unsplit(symbol, day.map_err(|cause| Invalid::new("day", cause))?).await?;
    Ok(StatusCode::NO_CONTENT)
}
