//! The routes of a symbol's splits.

use std::sync::Arc;

use axum::{
    Json,
    body::Body,
    extract::State,
    http::{StatusCode, request::Parts},
    response::{IntoResponse, Response},
};
use jiff::civil::Date;
use tickwire_engine::hub::{Hub, SplitChange};
use tickwire_model::{
    Invalid, SplitRequest, Symbol,
    split_view::{SplitView, Splits},
    time,
};

use super::{
    App, Caller, Problem, Scope,
    app::FRESH,
    instruments::{self, BODY_BYTES},
    request::{self, PathPart},
    symbol_path::target,
};

fn splits(hub: &Hub, symbol: &Symbol) -> Response {
    (FRESH, Json(Splits { splits: hub.splits().of(symbol), changes: None })).into_response()
}

fn named_day(request: &Parts) -> Result<Date, Problem> {
    request::only_keys(request, &["day", "dry_run"])?;
    Ok(time::need_day(&request::value(request, "day").unwrap_or_default())
        .map_err(|cause| Invalid::new("day", cause))?)
}

async fn read_split(app: &App, body: Body) -> Result<SplitRequest, Problem> {
    Ok(SplitRequest::parse(&request::body(body, BODY_BYTES, "a split", app.body_timeout).await?)?)
}

async fn make(
    app: &App,
    caller: &Caller,
    request: &Parts,
    symbol: Symbol,
    change: SplitChange,
) -> Result<Response, Problem> {
    let hub = &app.hub_for(caller);
    if request::switch(request, "dry_run")? {
        return Ok((FRESH, Json(hub.splits().preview(&symbol, change, &caller.grant).await?)).into_response());
    }
    hub.splits().change(symbol.clone(), change).await?;
    Ok(if let SplitChange::TakeBack(_) = change {
        StatusCode::NO_CONTENT.into_response()
    } else {
        splits(hub, &symbol)
    })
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
    let (symbol, _) = target(&app, &request, Scope::Read, path)?;
    app.catch_up().await;
    if app.hub.candles().has_symbol(&symbol) || !app.hub.splits().of(&symbol).is_empty() {
        Ok(splits(&app.hub, &symbol))
    } else {
        instruments::instrument(&app, &symbol)
    }
}

/// Records a split. One for a later day waits for it, and a repeat changes nothing.
#[utoipa::path(post, path = "/instruments/{symbol}/splits", tag = "instruments", operation_id = "split", security(("token" = [])), request_body = SplitView,
    params(
        ("symbol" = String, Path, example = "AAPL"),
        ("dry_run" = Option<bool>, Query, description = "Changes nothing, and tells what would change."),
    ),
    responses(
        (status = 200, description = "The symbol's splits.", body = Splits),
        (status = "4XX", description = "Nothing was changed. Needs the `manage` scope.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn add(State(app): State<Arc<App>>, path: PathPart, request: Parts, body: Body) -> Result<Response, Problem> {
    let (symbol, caller) = target(&app, &request, Scope::Manage, path)?;
    make(&app, &caller, &request, symbol, SplitChange::Record(read_split(&app, body).await?)).await
}

/// Corrects the day, the ratio or the history of a split.
#[utoipa::path(patch, path = "/instruments/{symbol}/splits", tag = "instruments", operation_id = "correct_split", security(("token" = [])), request_body = SplitView,
    params(
        ("symbol" = String, Path, example = "AAPL"),
        ("day" = String, Query, example = "2026-06-08"),
        ("dry_run" = Option<bool>, Query, description = "Changes nothing, and tells what would change."),
    ),
    responses(
        (status = 200, description = "The symbol's splits.", body = Splits),
        (status = "4XX", description = "Nothing was changed. Needs the `manage` scope.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn correct(
    State(app): State<Arc<App>>,
    path: PathPart,
    request: Parts,
    body: Body,
) -> Result<Response, Problem> {
    let (symbol, caller) = target(&app, &request, Scope::Manage, path)?;
    make(&app, &caller, &request, symbol, SplitChange::Correct(named_day(&request)?, read_split(&app, body).await?))
        .await
}

/// Takes back the split of a day.
#[utoipa::path(delete, path = "/instruments/{symbol}/splits", tag = "instruments", operation_id = "remove_split", security(("token" = [])),
    params(
        ("symbol" = String, Path, example = "AAPL"),
        ("day" = String, Query, example = "2026-06-08"),
        ("dry_run" = Option<bool>, Query, description = "Changes nothing, and tells what would change."),
    ),
    responses(
        (status = 204, description = "It is undone."),
        (status = 200, description = "What a dry run would change.", body = Splits),
        (status = "4XX", description = "Needs the `manage` scope, or no such split.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn remove(State(app): State<Arc<App>>, path: PathPart, request: Parts) -> Result<Response, Problem> {
    let (symbol, caller) = target(&app, &request, Scope::Manage, path)?;
    make(&app, &caller, &request, symbol, SplitChange::TakeBack(named_day(&request)?)).await
}
