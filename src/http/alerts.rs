//! The routes of alerts and their firings.

use std::sync::Arc;

use axum::{
    Json,
    body::Body,
    extract::State,
    http::{StatusCode, header, request::Parts},
    response::Response,
};
use jiff::Timestamp;
use tickwire_model::{
    Invalid, Symbol,
    alert::{Alert, Subject},
    alert_json::parse_id,
    alert_view::{AlertView, FiringView},
    filter::parse_count,
    json, list,
};

use super::{
    App, Caller, LongAnswer, Problem, Scope, notify,
    request::{self, PathPart},
};

const BODY_BYTES: usize = 16 << 10;

#[derive(utoipa::ToSchema)]
#[expect(dead_code, reason = "describes an answer that is written in steps")]
pub struct Alerts {
    alerts: Vec<AlertView>,
}

#[derive(utoipa::ToSchema)]
#[expect(dead_code, reason = "describes an answer that is written in steps")]
pub struct Firings {
    firings: Vec<FiringView>,
}

#[derive(utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Choice {
    /// Only those of this symbol.
    #[param(value_type = Option<String>)]
    symbol: Option<Symbol>,
    /// Only the newest so many.
    #[param(value_type = Option<u64>)]
    limit: usize,
}

impl Choice {
    fn of(request: &Parts, caller: &Caller) -> Result<Self, Problem> {
        request::only_keys(request, &["symbol", "limit"])?;
        let symbol: Option<Symbol> = request::value(request, "symbol").map(|name| name.parse()).transpose()?;
        caller.check_symbols(symbol.as_ref().map(Symbol::as_str))?;
        let limit = request::value(request, "limit").map(|count| parse_count(&count)).transpose();
        let limit = limit.map_err(|cause| Invalid::new("limit", cause))?.and_then(|count| count.try_into().ok());
        Ok(Self { symbol, limit: limit.unwrap_or(usize::MAX) })
    }
}

/// Makes an alert.
#[utoipa::path(post, path = "/alerts", tag = "alerts", operation_id = "add_alert", security(("token" = [])), request_body = AlertView, responses(
    (status = 200, description = "The alert, with its `id`. `already_true` and `warning` say if its condition holds now.", body = AlertView),
    (status = "4XX", description = "Refused. Needs a person, or the `manage` scope.", content_type = "application/problem+json", body = Problem),
))]
pub async fn add(State(app): State<Arc<App>>, request: Parts, body: Body) -> Result<Json<AlertView>, Problem> {
    let caller = app.access.check_own(&request)?;
    let body = request::body(body, BODY_BYTES, "an alert", app.body_timeout).await?;
    let alert = Alert::parse(&body, fastrand::u64(..), Timestamp::now(), caller.person())?;
    app.catch_up().await;
    match &alert.subject {
        Subject::Symbol(symbol) => caller.check_symbols([symbol.as_str()])?,
        Subject::List(_) if !caller.grant.covers_all_symbols() => {
            return Err(Problem::about(
                StatusCode::FORBIDDEN,
                "list",
                "may gain any symbol, and the token covers only some",
            ));
        }
        Subject::List(name) if list::owner_of(name).is_some() => drop(app.hub.lists().get(name, &caller.grant)?),
        Subject::List(_) => {}
    }
    if !alert.notify.is_empty() && !caller.has(Scope::Manage) {
        return Err(Problem::about(StatusCode::FORBIDDEN, "notify", "the server's destinations are for editors"));
    }
    for name in &alert.notify {
        notify::find(&app, name).map_err(|cause| Invalid::new("notify", cause))?;
    }
    Ok(Json(app.hub_for(&caller).alerts().add(alert).await?))
}

/// The alerts, oldest first. A browser gets their page.
#[utoipa::path(get, path = "/alerts", tag = "alerts", operation_id = "alerts", security(("token" = [])), params(Choice), responses(
    (status = 200, description = "Those that the token allows.", body = Alerts),
    (status = "4XX", description = "Needs a person, or the `manage` scope.", content_type = "application/problem+json", body = Problem),
))]
pub async fn all(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    if let Some(page) =
        app.alerts_page.filter(|_| request::allows(&request.headers, header::ACCEPT, &["text/html"]) == Some(true))
    {
        return Ok(page(app, request).await);
    }
    let caller = app.access.check_own(&request)?;
    let Choice { symbol, limit } = Choice::of(&request, &caller)?;
    app.catch_up().await;
    let (hub, grant) = (app.hub.clone(), caller.grant.clone());
    let sorting = tokio::task::spawn_blocking(move || hub.alerts().newest(symbol.as_ref(), &caller.grant, limit));
    let alerts = sorting.await.map_err(|error| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))?;
    let answer = LongAnswer::admit(&app, &request, size_of_val(&alerts[..]))?;
    Ok(answer.json_list("alerts", alerts.into_iter().map(move |alert| json::encode(&alert.view(&grant)))))
}

/// Deletes an alert. Its firings stay, and are still delivered.
#[utoipa::path(delete, path = "/alerts/{id}", tag = "alerts", operation_id = "remove_alert", security(("token" = [])), params(("id" = String, Path)), responses(
    (status = 204, description = "It is gone."),
    (status = "4XX", description = "Needs a person, or the `manage` scope, or no such alert.", content_type = "application/problem+json", body = Problem),
))]
pub async fn remove(State(app): State<Arc<App>>, id: PathPart, request: Parts) -> Result<StatusCode, Problem> {
    let caller = app.access.check_own(&request)?;
    app.catch_up().await;
    let alert = named(&app, &caller, id)?;
    if !caller.grant.edits_alert(alert.ownership.as_ref()) {
        return Err(Problem::about(
            StatusCode::FORBIDDEN,
            "id",
            "is that of an alert which is shared only to be viewed",
        ));
    }
    app.hub_for(&caller).alerts().remove(alert.id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// One that is private to someone else is as good as absent.
pub fn named(app: &App, caller: &Caller, id: PathPart) -> Result<Arc<Alert>, Problem> {
    let alert = id.ok().and_then(|id| app.hub.alerts().get(parse_id(&id)?));
    let alert = alert.filter(|alert| caller.grant.show(&**alert).is_some());
    alert.ok_or_else(|| Problem::about(StatusCode::NOT_FOUND, "id", "is that of no alert"))
}

/// The firings with their deliveries, oldest first.
#[utoipa::path(get, path = "/alerts/firings", tag = "alerts", security(("token" = [])), params(Choice), responses(
    (status = 200, description = "Those that wait for a destination, and the last 10,000 others.", body = Firings),
    (status = "4XX", description = "Needs a person, or the `manage` scope.", content_type = "application/problem+json", body = Problem),
))]
pub async fn firings(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let caller = app.access.check_own(&request)?;
    let Choice { symbol, limit } = Choice::of(&request, &caller)?;
    app.catch_up().await;
    let firings = app.hub.alerts().firings(symbol.as_ref(), &caller.grant, limit);
    let answer = LongAnswer::admit(&app, &request, firings.bytes())?;
    Ok(answer.json_list("firings", firings.into_views().map(|firing| json::encode(&firing))))
}
