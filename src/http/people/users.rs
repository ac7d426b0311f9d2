//! What admins do with people.

use std::sync::Arc;

use axum::{
    Json,
    body::Body,
    extract::State,
    http::{StatusCode, request::Parts},
};
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use tickwire_engine::hub::Hub;
use tickwire_model::{
    Invalid, json,
    people::{OneTimeLink, Person, PersonChange, PersonUpdate, Role, UserName, check_email, view::UserView},
};

use crate::http::{
    App, Problem,
    access::secret::SecretKind,
    app::{Fresh, fresh},
    request::{self, PathPart},
};

const INVITATION_LIFE: SignedDuration = SignedDuration::from_hours(7 * 24);
const RESET_LIFE: SignedDuration = SignedDuration::from_hours(24);

#[derive(Serialize, utoipa::ToSchema)]
pub struct Users {
    users: Vec<UserView>,
}

#[derive(Deserialize, utoipa::ToSchema)]
#[serde(deny_unknown_fields)]
pub struct UserFields {
    /// It cannot be changed.
    name: Option<String>,
    /// The default is `viewer`.
    role: Option<Role>,
    /// A new user without one is invited.
    password: Option<String>,
    #[serde(default, deserialize_with = "json::nullable")]
    email: Option<Option<String>>,
    disabled: Option<bool>,
}

/// The hub that ascribes changes to the admin who asks.
fn as_admin(app: &App, request: &Parts) -> Result<Hub, Problem> {
    Ok(app.hub.acting_as(Some(app.access.check_admin(request)?.author_or_token())))
}

async fn named(app: &App, path: PathPart) -> Result<Arc<Person>, Problem> {
    let name = path.ok().and_then(|name| name.parse().ok()).unwrap_or_else(UserName::removed);
    app.catch_up().await;
    Ok(app.hub.people().get(&name)?)
}

/// Empty clears it.
pub(super) fn checked_email(email: Option<Option<String>>) -> Result<Option<String>, Invalid> {
    let email = email.map(|email| email.unwrap_or_default().trim().to_owned());
    let check = |email: &String| if email.is_empty() { Ok(()) } else { check_email(email) };
    email.iter().try_for_each(check).map(|()| email).map_err(|cause| Invalid::new("email", cause))
}

/// Whoever signs in through a provider must not get a way in that the provider cannot close.
pub(super) fn check_own_password(person: &Person) -> Result<(), Problem> {
    match person.identity {
        Some(_) => Err(Problem::about(StatusCode::CONFLICT, "password", "is kept by this user's provider")),
        None => Ok(()),
    }
}

/// With its path. The secret is in the fragment, which reaches no log.
fn new_link(app: &App, name: &UserName, life: SignedDuration) -> (OneTimeLink, String) {
    let (secret, digest) = SecretKind::Link.generate();
    (
        OneTimeLink { digest, expires: Timestamp::now() + life },
        format!("{}/signin#link={secret}&name={name}", app.base_path),
    )
}

/// Everyone, by name.
#[utoipa::path(get, path = "/users", tag = "people", operation_id = "users", security(("token" = [])), responses(
    (status = 200, description = "No answer holds a password or its hash.", body = Users),
    (status = "4XX", description = "Refused. Needs the `admin` scope.", content_type = "application/problem+json", body = Problem),
))]
pub async fn all(State(app): State<Arc<App>>, request: Parts) -> Result<Fresh<Users>, Problem> {
    app.access.check_admin(&request)?;
    app.catch_up().await;
    Ok(fresh(Users { users: app.hub.people().all().iter().map(|person| person.view()).collect() }))
}

/// Adds a user. Without a password, the answer has the `link` of an invitation.
#[utoipa::path(post, path = "/users", tag = "people", operation_id = "add_user", security(("token" = [])), request_body = UserFields, responses(
    (status = 200, description = "The user.", body = UserView),
    (status = "4XX", description = "Refused. Needs the `admin` scope.", content_type = "application/problem+json", body = Problem),
))]
pub async fn add(State(app): State<Arc<App>>, request: Parts, body: Body) -> Result<Fresh<UserView>, Problem> {
    let hub = as_admin(&app, &request)?;
    let UserFields { name, role, password, email, disabled } = request::json(&app, body, "a user").await?;
    let name: UserName = name.ok_or_else(|| Invalid::new("name", "missing"))?.parse()?;
    let mut person = Person::new(name, role.unwrap_or_default(), Timestamp::now());
    person.email = checked_email(email)?.filter(|email| !email.is_empty());
    person.is_disabled = disabled.unwrap_or_default();
    let (link, path) = password.is_none().then(|| new_link(&app, &person.name, INVITATION_LIFE)).unzip();
    person.link = link;
    if let Some(password) = password {
        person.password_hash = Some(app.accounts.passwords.hash_new(password).await?);
    }
    let view = UserView { link: path, ..person.view() };
    hub.people().add(person).await?;
    Ok(fresh(view))
}

/// One user. `owns` counts what would go with them.
#[utoipa::path(get, path = "/users/{name}", tag = "people", operation_id = "user", security(("token" = [])), params(("name" = String, Path, example = "ann")), responses(
    (status = 200, description = "The user.", body = UserView),
    (status = "4XX", description = "Refused. Needs the `admin` scope.", content_type = "application/problem+json", body = Problem),
))]
pub async fn show(State(app): State<Arc<App>>, path: PathPart, request: Parts) -> Result<Fresh<UserView>, Problem> {
    app.access.check_admin(&request)?;
    let person = named(&app, path).await?;
    Ok(fresh(UserView { owns: Some(app.hub.people().belongings(&person)), ..person.view() }))
}

/// Changes what it names. A new password, a new role or disabling ends the user's streams.
#[utoipa::path(patch, path = "/users/{name}", tag = "people", operation_id = "change_user", security(("token" = [])), request_body = UserFields,
    params(("name" = String, Path, example = "ann")),
    responses(
        (status = 200, description = "The user as they now are.", body = UserView),
        (status = 409, description = "The last admin cannot be disabled or demoted.", content_type = "application/problem+json", body = Problem),
        (status = "4XX", description = "Refused. Needs the `admin` scope.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn change(
    State(app): State<Arc<App>>,
    path: PathPart,
    request: Parts,
    body: Body,
) -> Result<Json<UserView>, Problem> {
    let (hub, person) = (as_admin(&app, &request)?, named(&app, path).await?);
    let UserFields { name, role, password, email, disabled } = request::json(&app, body, "a user").await?;
    if name.is_some_and(|name| UserName::parse(&name).as_ref() != Ok(&person.name)) {
        return Err(Invalid::new("name", "cannot be changed").into());
    }
    let mut update =
        PersonUpdate { role, email: checked_email(email)?, is_disabled: disabled, ..PersonUpdate::default() };
    if let Some(password) = password {
        check_own_password(&person)?;
        update.password_hash = Some(app.accounts.passwords.hash_new(password).await?);
    }
    hub.people().change(&person.name, PersonChange::Update(update)).await?;
    Ok(Json(hub.people().get(&person.name)?.view()))
}

/// Removes a user, with their lists, alerts, keys and sessions.
#[utoipa::path(delete, path = "/users/{name}", tag = "people", operation_id = "remove_user", security(("token" = [])), params(("name" = String, Path, example = "ann")), responses(
    (status = 204, description = "They are gone."),
    (status = 409, description = "The last admin cannot be removed.", content_type = "application/problem+json", body = Problem),
    (status = "4XX", description = "Refused. Needs the `admin` scope.", content_type = "application/problem+json", body = Problem),
))]
pub async fn remove(State(app): State<Arc<App>>, path: PathPart, request: Parts) -> Result<StatusCode, Problem> {
    let (hub, person) = (as_admin(&app, &request)?, named(&app, path).await?);
    request::only_keys(&request, &[])?;
    hub.people().change(&person.name, PersonChange::Remove).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Makes a link with which a user sets their password, once. It replaces any earlier link.
#[utoipa::path(post, path = "/users/{name}/link", tag = "people", operation_id = "password_link", security(("token" = [])), params(("name" = String, Path, example = "ann")), responses(
    (status = 200, description = "The user, with the `link`.", body = UserView),
    (status = "4XX", description = "Refused. Needs the `admin` scope.", content_type = "application/problem+json", body = Problem),
))]
pub async fn link(State(app): State<Arc<App>>, path: PathPart, request: Parts) -> Result<Fresh<UserView>, Problem> {
    let (hub, person) = (as_admin(&app, &request)?, named(&app, path).await?);
    check_own_password(&person)?;
    let (link, path) = new_link(&app, &person.name, if person.has_joined() { RESET_LIFE } else { INVITATION_LIFE });
    let update = PersonUpdate { link: Some(link), ..PersonUpdate::default() };
    hub.people().change(&person.name, PersonChange::Update(update)).await?;
    Ok(fresh(UserView { link: Some(path), ..person.view() }))
}
