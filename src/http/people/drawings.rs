//! The lines on a person's charts.

use std::sync::Arc;

use axum::{
    body::Body,
    extract::State,
    http::{StatusCode, request::Parts},
};
use serde::{Deserialize, Serialize};
use tickwire_model::{
    Symbol,
    drawing::{Anchor, Drawing, DrawingView},
    people::{Person, PersonChange},
};

use crate::http::{
    App, Problem,
    app::{Fresh, fresh},
    request::{self, PathPart, value},
};

#[derive(Serialize, utoipa::ToSchema)]
pub struct Drawings {
    drawings: Vec<DrawingView>,
}

#[derive(Deserialize, utoipa::ToSchema)]
#[serde(deny_unknown_fields)]
pub struct DrawingFields {
    #[schema(example = "AAPL")]
    symbol: String,
    /// One for a horizontal line, or the two ends of a trend line. In today's shares.
    points: Vec<Anchor>,
}

/// In today's shares. Without a symbol, all.
pub fn drawings_of(app: &App, person: &Person, symbol: Option<&Symbol>) -> Vec<DrawingView> {
    let wanted = person.drawings.iter().filter(|drawing| symbol.is_none_or(|symbol| *symbol == drawing.symbol));
    wanted.map(|drawing| drawing.view(&app.hub.splits().adjustments(&drawing.symbol))).collect()
}

/// The lines that I have drawn on charts, in today's shares.
#[utoipa::path(get, path = "/drawings", tag = "people", operation_id = "drawings",
    params(("symbol" = Option<String>, Query, description = "Only this symbol's.")),
    responses(
        (status = 200, description = "Oldest first.", body = Drawings),
        (status = "4XX", description = "Refused. Needs a session: a key will not do.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn all(State(app): State<Arc<App>>, request: Parts) -> Result<Fresh<Drawings>, Problem> {
    app.catch_up().await;
    let person = app.hub.people().get(&app.access.check_session(&request)?.owner)?;
    let symbol: Option<Symbol> = value(&request, "symbol").map(|name| name.parse()).transpose()?;
    Ok(fresh(Drawings { drawings: drawings_of(&app, &person, symbol.as_ref()) }))
}

/// Draws a line, or moves the one with this id.
#[utoipa::path(put, path = "/drawings/{id}", tag = "people", operation_id = "draw", request_body = DrawingFields,
    params(("id" = String, Path, description = "Any that I choose, of letters, digits and dashes.")),
    responses(
        (status = 200, description = "It is kept.", body = DrawingView),
        (status = "4XX", description = "Refused. Needs a session: a key will not do.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn put(
    State(app): State<Arc<App>>,
    id: PathPart,
    request: Parts,
    body: Body,
) -> Result<Fresh<DrawingView>, Problem> {
    app.catch_up().await;
    let session = app.access.check_session(&request)?;
    let DrawingFields { symbol, points } = request::json(&app, body, "a drawing").await?;
    let view = DrawingView { id: id.map(|id| id.0).unwrap_or_default(), symbol: symbol.parse()?, points };
    let drawing = Drawing::new(view.clone(), &app.hub.splits().adjustments(&view.symbol))?;
    app.hub.people().change(&session.owner, PersonChange::Draw(drawing)).await?;
    Ok(fresh(view))
}

/// Removes one of my lines.
#[utoipa::path(delete, path = "/drawings/{id}", tag = "people", operation_id = "erase", params(("id" = String, Path)), responses(
    (status = 204, description = "It is gone."),
    (status = "4XX", description = "Refused. Needs a session: a key will not do.", content_type = "application/problem+json", body = Problem),
))]
pub async fn remove(State(app): State<Arc<App>>, id: PathPart, request: Parts) -> Result<StatusCode, Problem> {
    app.catch_up().await;
    let person = app.hub.people().get(&app.access.check_session(&request)?.owner)?;
    let drawing = id.ok().and_then(|id| person.drawings.iter().find(|drawing| drawing.id == *id));
    let drawing = drawing.ok_or_else(|| Problem::about(StatusCode::NOT_FOUND, "id", "is that of no line of yours"))?;
    app.hub.people().change(&person.name, PersonChange::Erase(drawing.id.clone())).await?;
    Ok(StatusCode::NO_CONTENT)
}
