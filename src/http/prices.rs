//! The routes that read the board as it stands.

use std::sync::Arc;

use axum::{
    Json,
    extract::State,
    http::request::Parts,
    response::{IntoResponse, Response},
};

use super::{App, Problem, Scope, app::FRESH, parameters::FilterKeys, request};
use crate::model::{Filter, quote::Snapshot};

/// The current quotes, by symbol.
#[utoipa::path(get, path = "/stocks", tag = "prices", params(FilterKeys), responses(
    (status = 200, description = "A stream resumed from `id` misses nothing.", body = Snapshot),
    (status = "4XX", description = "Refused.", content_type = "application/problem+json", body = Problem),
))]
pub async fn snapshot(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let caller = app.access.check(&request, Scope::Read)?;
    let mut filter = Filter::default();
    request::query(&request).try_for_each(|(key, value)| filter.set(&key, &value))?;
    caller.check_symbols(filter.symbols.names())?;
    app.catch_up().await;
    Ok((FRESH, Json(app.hub.snapshot(filter, caller.symbols))).into_response())
}
