//! The routes of destinations. Only the settings file makes them, and no route shows their addresses.

use std::sync::Arc;

use axum::{
    Json,
    extract::State,
    http::{StatusCode, request::Parts},
};
use serde::Serialize;
use tickwire_model::{
    alert_view::{DestinationView, Trial},
    invalid::quoted,
};
use tickwire_notify::Destination;

use super::{App, Problem, Scope, request::PathPart};

#[derive(Serialize, utoipa::ToSchema)]
pub struct Destinations {
    destinations: Vec<DestinationView>,
}

pub fn destinations(app: &App) -> Vec<DestinationView> {
    let queues = app.hub.deliveries().counts().queues;
    let view = |to: &Arc<Destination>| DestinationView {
        name: to.name.clone(),
        kind: to.kind_name.into(),
        queued: queues.get(&to.name).map_or(0, |queue| queue.queued),
    };
    app.destinations.iter().map(view).collect()
}

pub fn find<'a>(app: &'a App, name: &str) -> Result<&'a Arc<Destination>, String> {
    app.destinations.iter().find(|to| to.name == name).ok_or_else(|| {
        let names: Vec<_> = app.destinations.iter().map(|to| to.name.as_str()).collect();
        let known = if names.is_empty() { "none; add one as [notify.NAME]".into() } else { names.join(", ") };
        format!("{} is no destination; the settings file has {known}", quoted(name))
    })
}

/// The destinations of the settings file.
#[utoipa::path(get, path = "/notify", tag = "alerts", operation_id = "destinations", security(("token" = [])), responses(
    (status = 200, description = "By name.", body = Destinations),
    (status = "4XX", description = "Needs the `manage` scope.", content_type = "application/problem+json", body = Problem),
))]
pub async fn all(State(app): State<Arc<App>>, request: Parts) -> Result<Json<Destinations>, Problem> {
    app.access.check(&request, Scope::Manage)?;
    Ok(Json(Destinations { destinations: destinations(&app) }))
}

/// Sends a trial message.
#[utoipa::path(post, path = "/notify/{name}/test", tag = "alerts", security(("token" = [])), params(("name" = String, Path, example = "phone")), responses(
    (status = 200, description = "What the destination answered, good or bad.", body = Trial),
    (status = "4XX", description = "Needs the `manage` scope, or no such destination.", content_type = "application/problem+json", body = Problem),
))]
pub async fn try_out(State(app): State<Arc<App>>, name: PathPart, request: Parts) -> Result<Json<Trial>, Problem> {
    app.access.check(&request, Scope::Manage)?;
    let destination = find(&app, &name.map(|name| name.0).unwrap_or_default())
        .map_err(|cause| Problem::about(StatusCode::NOT_FOUND, "name", cause))?;
    Ok(Json(destination.try_out().await))
}
