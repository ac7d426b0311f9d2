//! A person's own account and sessions.

use std::{collections::BTreeMap, sync::Arc};

use axum::{
    body::Body,
    extract::State,
    http::{StatusCode, request::Parts},
};
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use tickwire_engine::credentials::Credential;
use tickwire_model::{
    Invalid, json,
    people::{
        Author, PageSettings, Person, PersonChange, PersonUpdate, UserName, check_password, settings,
        view::{SessionView, UserView},
    },
};

use super::{
    session::is_password_of,
    users::{check_own_password, checked_email},
};
use crate::http::{
    App, Problem,
    app::{Fresh, fresh},
    request::{self, PathPart},
};

/// For so long after signing in, a new password does not need the old one again.
const JUST_SIGNED_IN: SignedDuration = SignedDuration::from_mins(5);

#[derive(Deserialize, utoipa::ToSchema)]
#[serde(deny_unknown_fields)]
pub struct OwnFields {
    /// It ends all other sessions.
    password: Option<String>,
    /// A new password needs it, unless the session is less than five minutes old.
    current_password: Option<String>,
    #[serde(default, deserialize_with = "json::nullable")]
    email: Option<Option<String>>,
    /// `theme`, `amounts`, `start`, `columns`, `rows` and `chart`. Null clears one.
    #[serde(default)]
    settings: BTreeMap<String, Option<String>>,
}

#[derive(Serialize, utoipa::ToSchema)]
pub struct Sessions {
    sessions: Vec<SessionView>,
}

fn own_view(app: &App, name: &UserName) -> Result<Fresh<UserView>, Problem> {
    let person = app.hub.people().get(name)?;
    Ok(fresh(UserView { settings: Some(person.settings.clone()), ..person.view() }))
}

/// Who I am, with my page settings.
#[utoipa::path(get, path = "/me", tag = "people", operation_id = "me", security(("token" = [])), responses(
    (status = 200, description = "The owner of the session or key.", body = UserView),
    (status = "4XX", description = "Nobody is signed in.", content_type = "application/problem+json", body = Problem),
))]
pub async fn show(State(app): State<Arc<App>>, request: Parts) -> Result<Fresh<UserView>, Problem> {
    app.catch_up().await;
    own_view(&app, &app.access.check_person(&request)?.owner)
}

/// Changes my password, my address or my page settings.
#[utoipa::path(patch, path = "/me", tag = "people", operation_id = "change_me", request_body = OwnFields, responses(
    (status = 200, description = "As for GET.", body = UserView),
    (status = "4XX", description = "Refused. Needs a session: a key will not do.", content_type = "application/problem+json", body = Problem),
))]
pub async fn change(State(app): State<Arc<App>>, request: Parts, body: Body) -> Result<Fresh<UserView>, Problem> {
    let session = app.access.check_session(&request)?;
    let OwnFields { password, current_password, email, settings } = request::json(&app, body, "an account").await?;
    let settings: PageSettings = settings.into_iter().map(|(key, value)| (key, value.unwrap_or_default())).collect();
    settings::check(&settings)?;
    let mut update = PersonUpdate { email: checked_email(email)?, settings, ..PersonUpdate::default() };
    if let Some(password) = password {
        check_password(&password).map_err(|cause| Invalid::new("password", cause))?;
        confirm(&app, &request, &session, &*app.hub.people().get(&session.owner)?, current_password).await?;
        update.password_hash = Some(app.accounts.passwords.hash_new(password).await?);
        update.kept_session = Some(session.digest);
    }
    let hub = app.hub.acting_as(Some(Author::person(&session.owner, Timestamp::now())));
    hub.people().change(&session.owner, PersonChange::Update(update)).await?;
    own_view(&app, &session.owner)
}

/// Whoever finds a browser signed in must not be able to take the account over.
async fn confirm(
    app: &App,
    request: &Parts,
    session: &Credential,
    person: &Person,
    current: Option<String>,
) -> Result<(), Problem> {
    check_own_password(person)?;
    let refused = |cause| Err(Problem::about(StatusCode::FORBIDDEN, "current_password", cause));
    match current {
        None if Timestamp::now().duration_since(session.created) < JUST_SIGNED_IN => Ok(()),
        None => refused("is needed for a new one"),
        Some(current) => {
            let is_right =
                is_password_of(app, request, &person.name, Some(person), Some(session.digest), current).await?;
            if is_right { Ok(()) } else { refused("is wrong") }
        }
    }
}

/// Where I am signed in.
#[utoipa::path(get, path = "/sessions", tag = "people", responses(
    (status = 200, description = "Oldest first.", body = Sessions),
    (status = "4XX", description = "Refused. Needs a session: a key will not do.", content_type = "application/problem+json", body = Problem),
))]
pub async fn sessions(State(app): State<Arc<App>>, request: Parts) -> Result<Fresh<Sessions>, Problem> {
    app.catch_up().await;
    let (own, now) = (app.access.check_session(&request)?, Timestamp::now());
    let person = app.hub.people().get(&own.owner)?;
    let open = person.sessions.iter().filter(|session| now < session.expires);
    Ok(fresh(Sessions { sessions: open.map(|session| session.view(session.digest == own.digest)).collect() }))
}

/// Ends one of my sessions, and its streams.
#[utoipa::path(delete, path = "/sessions/{id}", tag = "people", params(("id" = String, Path)), responses(
    (status = 204, description = "It has ended."),
    (status = "4XX", description = "Refused. Needs a session: a key will not do.", content_type = "application/problem+json", body = Problem),
))]
pub async fn end_session(State(app): State<Arc<App>>, id: PathPart, request: Parts) -> Result<StatusCode, Problem> {
    app.catch_up().await;
    let person = app.hub.people().get(&app.access.check_session(&request)?.owner)?;
    let session = id.ok().and_then(|id| person.sessions.iter().find(|session| session.digest.id() == *id));
    let session =
        session.ok_or_else(|| Problem::about(StatusCode::NOT_FOUND, "id", "is that of no session of yours"))?;
    app.hub.people().change(&person.name, PersonChange::EndSession(session.digest)).await?;
    Ok(StatusCode::NO_CONTENT)
}
