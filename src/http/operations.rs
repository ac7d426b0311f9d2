//! The routes for those who run the server.

use std::sync::Arc;

use axum::{
    Json, Router,
    extract::{Request, State},
    http::{StatusCode, header, request::Parts},
    middleware::Next,
    response::{IntoResponse, Response},
    routing::get,
};
use serde::Serialize;
use tickwire_engine::{fanout::StreamInfo, health::Health};

use super::{App, Problem, Scope, app::FRESH, request::PathPart};

#[derive(Serialize, utoipa::ToSchema)]
pub struct Streams {
    streams: Vec<StreamInfo>,
}

/// This node's open streams.
#[utoipa::path(get, path = "/streams", tag = "operations", security(("token" = [])), responses(
    (status = 200, description = "Oldest first.", body = Streams),
    (status = "4XX", description = "Needs the `admin` scope.", content_type = "application/problem+json", body = Problem),
))]
pub async fn streams(State(app): State<Arc<App>>, request: Parts) -> Result<Json<Streams>, Problem> {
    let grant = app.access.check(&request, Scope::Admin)?.grant;
    Ok(Json(Streams { streams: app.hub.fanout().streams(&grant) }))
}

/// Closes a stream for good.
#[utoipa::path(delete, path = "/streams/{id}", tag = "operations", security(("token" = [])), params(("id" = String, Path)), responses(
    (status = 204, description = "Its client is told `kicked`."),
    (status = "4XX", description = "Needs the `admin` scope, or no such stream.", content_type = "application/problem+json", body = Problem),
))]
pub async fn kick(State(app): State<Arc<App>>, id: PathPart, request: Parts) -> Result<StatusCode, Problem> {
    let caller = app.access.check(&request, Scope::Admin)?;
    if let Some(id) = id.ok().filter(|id| app.hub.fanout().kick(id)) {
        // It is closed, whether or not the log can take this.
        let _ = app.hub_for(&caller).people().note("close stream", &id).await;
        Ok(StatusCode::NO_CONTENT)
    } else {
        Err(Problem::about(StatusCode::NOT_FOUND, "id", "no stream with this id is open on this node"))
    }
}

/// Where the fold stands.
#[derive(Serialize, utoipa::ToSchema)]
pub struct FoldState {
    /// Of the last event.
    id: String,
    /// SHA-256 of the board, instruments, lists, alerts, channels and idempotency keys.
    digest: String,
}

/// The digest of the fold, which is equal on every node and after a restart.
#[utoipa::path(get, path = "/state", tag = "operations", security(("token" = [])), responses(
    (status = 200, description = "With all that any node had acknowledged.", body = FoldState),
    (status = "4XX", description = "Needs the `admin` scope.", content_type = "application/problem+json", body = Problem),
))]
pub async fn state(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    app.access.check(&request, Scope::Admin)?;
    app.catch_up().await;
    let (id, digest) = app.hub.digest().await?;
    Ok((FRESH, Json(FoldState { id: id.to_string(), digest })).into_response())
}

/// Whether the process is alive.
#[utoipa::path(get, path = "/healthz", tag = "operations", responses((status = 200, description = "It is.", body = String)))]
pub async fn health() -> &'static str {
    "ok\n"
}

/// Whether this node should get traffic.
#[utoipa::path(get, path = "/readyz", tag = "operations", responses(
    (status = 200, description = "It should.", body = String),
    (status = 503, description = "Why not.", content_type = "application/problem+json", body = Problem),
))]
pub async fn readiness(State(app): State<Arc<App>>) -> Result<&'static str, Problem> {
    readiness_of(app.hub.health())
}

fn readiness_of(health: &Health) -> Result<&'static str, Problem> {
    health.unready().map_or(Ok("ready\n"), |cause| Err(Problem::new(StatusCode::SERVICE_UNAVAILABLE, cause)))
}

/// The two probes, for as long as there is no hub yet.
pub fn probes(node: Arc<Health>) -> Router {
    Router::new().route("/healthz", get(health)).route("/readyz", get(async move || readiness_of(&node)))
}

/// A process that outlives its hub must not go on serving that hub's last prices as current.
pub async fn unless_failed(State(app): State<Arc<App>>, request: Request, next: Next) -> Response {
    match app.hub.health().failure() {
        Some(failure) => Problem::new(StatusCode::SERVICE_UNAVAILABLE, format!("failed: {failure}")).into_response(),
        None => next.run(request).await,
    }
}

/// Metrics for Prometheus.
#[utoipa::path(get, path = "/metrics", tag = "operations", responses((status = 200, description = "OpenMetrics text.", body = String)))]
pub async fn metrics(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let caller = app
        .access
        .check(&request, Scope::Read)
        .or_else(|refusal| app.access.check(&request, Scope::Admin).map_err(|_| refusal))?;
    let content_type = [(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")];
    let mut alerts = app.hub.deliveries().counts();
    for destination in app.destinations.iter() {
        alerts.queues.entry(destination.name.clone()).or_default();
    }
    Ok((
        content_type,
        app.hub.metrics().render(app.hub.fanout(), &alerts, app.hub.supervisor().restarts(), &caller.grant),
    )
        .into_response())
}
