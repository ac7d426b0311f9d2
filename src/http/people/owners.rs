//! Handing what has no owner to a person.

use std::sync::Arc;

use axum::{
    body::Body,
    extract::State,
    http::{StatusCode, request::Parts},
};
use serde::Deserialize;
use tickwire_fold::Possession;
use tickwire_model::{Invalid, list, people::UserName};

use crate::http::{
    App, Caller, Problem, Scope, alerts, lists,
    request::{self, PathPart},
};

#[derive(Deserialize, utoipa::ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewOwner {
    #[schema(example = "ann")]
    owner: String,
}

fn has_an_owner() -> Problem {
    Problem::about(StatusCode::CONFLICT, "owner", "it has one already")
}

async fn hand_over(app: &App, caller: &Caller, what: Possession, body: Body) -> Result<StatusCode, Problem> {
    if !caller.grant.covers_all_symbols() {
        return Err(Problem::about(StatusCode::FORBIDDEN, "scope", "this needs a token or a key for all symbols"));
    }
    let NewOwner { owner } = request::json(app, body, "an owner").await?;
    let owner = UserName::parse(&owner).map_err(|cause| Invalid::new("owner", cause))?;
    app.hub.acting_as(Some(caller.author_or_token())).people().hand_over(what, owner).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Gives a list without an owner to a person, with the alerts on it. It is then private, and named `OWNER:NAME`.
#[utoipa::path(post, path = "/lists/{name}/owner", tag = "lists", operation_id = "hand_over_list", security(("token" = [])), request_body = NewOwner,
    params(("name" = String, Path, example = "tech")),
    responses(
        (status = 204, description = "It is theirs."),
        (status = "4XX", description = "Nothing was changed. Needs the `manage` scope.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn list(
    State(app): State<Arc<App>>,
    path: PathPart,
    request: Parts,
    body: Body,
) -> Result<StatusCode, Problem> {
    let (caller, name) = (app.access.check(&request, Scope::Manage)?, lists::name(path)?);
    app.catch_up().await;
    app.hub.lists().get(&name, &caller.grant)?;
    if list::owner_of(&name).is_some() {
        return Err(has_an_owner());
    }
    hand_over(&app, &caller, Possession::List(name), body).await
}

/// Gives an alert without an owner to a person. It is then private.
#[utoipa::path(post, path = "/alerts/{id}/owner", tag = "alerts", operation_id = "hand_over_alert", security(("token" = [])), request_body = NewOwner,
    params(("id" = String, Path)),
    responses(
        (status = 204, description = "It is theirs."),
        (status = "4XX", description = "Nothing was changed. Needs the `manage` scope.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn alert(
    State(app): State<Arc<App>>,
    id: PathPart,
    request: Parts,
    body: Body,
) -> Result<StatusCode, Problem> {
    let caller = app.access.check(&request, Scope::Manage)?;
    app.catch_up().await;
    let alert = alerts::named(&app, &caller, id)?;
    if alert.ownership.is_some() {
        return Err(has_an_owner());
    }
    hand_over(&app, &caller, Possession::Alert(alert.id), body).await
}
