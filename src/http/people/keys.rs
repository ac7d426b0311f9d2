//! A person's keys, for scripts and screens.

use std::sync::Arc;

use axum::{
    body::Body,
    extract::State,
    http::{StatusCode, request::Parts},
};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tickwire_model::{
    Invalid, SymbolSet,
    instrument_json::check_title,
    invalid::quoted,
    people::{Author, Digest, Key, PersonChange, Role, Scope, view::KeyView},
    time,
};

use crate::http::{
    App, Problem,
    access::secret::SecretKind,
    app::{Fresh, fresh},
    request::{self, PathPart},
};

/// A million keys may be held.
const KEY_SYMBOLS: usize = 200;

#[derive(Serialize, utoipa::ToSchema)]
pub struct Keys {
    keys: Vec<KeyView>,
}

#[derive(Deserialize, utoipa::ToSchema)]
#[serde(deny_unknown_fields)]
pub struct KeyFields {
    #[schema(example = "laptop")]
    name: String,
    /// The default is `read`. A viewer's `manage` reaches only their own lists and alerts.
    scope: Option<Vec<Scope>>,
    /// With `*` wildcards. The default is all.
    symbols: Option<Vec<String>>,
    /// A time, a date, or a span such as `90d`. The default is never.
    expires: Option<String>,
    /// It may then stand in a query as `key=`, and reads only prices and candles.
    #[serde(default)]
    in_url: bool,
}

impl KeyFields {
    fn into_key(self, digest: Digest, role: Role, now: Timestamp) -> Result<Key, Problem> {
        let Self { name, scope, symbols, expires, in_url } = self;
        let (name, mut scopes) = (name.trim().to_owned(), scope.unwrap_or_else(|| vec![Scope::Read]));
        scopes.sort_unstable();
        scopes.dedup();
        let named = if name.is_empty() { Err("is empty; say what the key is for".into()) } else { check_title(&name) };
        named.map_err(|cause| Invalid::new("name", cause))?;
        if let Some(beyond) = scopes.iter().find(|scope| !role.has(**scope) && **scope != Scope::Manage) {
            let cause = format!("{} is beyond the role of {}", beyond.name(), role.name());
            return Err(Problem::about(StatusCode::FORBIDDEN, "scope", cause));
        } else if scopes.is_empty() {
            return Err(Invalid::new("scope", "is empty").into());
        } else if in_url && scopes != [Scope::Read] {
            return Err(Invalid::new("scope", "can only be read, for a key that may stand in a URL").into());
        }
        symbols.iter().try_for_each(|names| check_symbols(names)).map_err(|cause| Invalid::new("symbols", cause))?;
        let expires = expires.map(|text| parse_end(&text, now)).transpose();
        let expires = expires.map_err(|cause| Invalid::new("expires", cause))?;
        Ok(Key { digest, name, scopes, symbols, created: now, expires, in_url })
    }
}

fn check_symbols(names: &[String]) -> Result<(), String> {
    let mut set = SymbolSet::default();
    set.add(&names.join(","))?;
    match names.len().max(set.entries().count()) {
        _ if set.is_empty() => Err("is empty; leave it out for all symbols".into()),
        count if count > KEY_SYMBOLS => Err(format!("over the limit of {KEY_SYMBOLS} for a key; use wildcards")),
        _ => Ok(()),
    }
}

fn parse_end(text: &str, now: Timestamp) -> Result<Timestamp, String> {
    let after = humantime::parse_duration(text).ok().and_then(|span| now.checked_add(span).ok());
    let on_day = || time::parse_day(text)?.in_tz("UTC").ok().map(|midnight| midnight.timestamp());
    match after.or_else(|| time::parse(text).ok()).or_else(on_day) {
        Some(end) if end > now => Ok(end),
        Some(_) => Err("is in the past".into()),
        None => Err(format!("{} is not a time, a date, or a span such as 90d", quoted(text))),
    }
}

/// My keys, without their secrets.
#[utoipa::path(get, path = "/keys", tag = "people", operation_id = "keys", responses(
    (status = 200, description = "Oldest first.", body = Keys),
    (status = "4XX", description = "Refused. Needs a session: a key will not do.", content_type = "application/problem+json", body = Problem),
))]
pub async fn all(State(app): State<Arc<App>>, request: Parts) -> Result<Fresh<Keys>, Problem> {
    app.catch_up().await;
    let person = app.hub.people().get(&app.access.check_session(&request)?.owner)?;
    Ok(fresh(Keys { keys: person.keys.iter().map(Key::view).collect() }))
}

/// Makes a key, which works as a bearer token: as me, and never beyond my role.
#[utoipa::path(post, path = "/keys", tag = "people", operation_id = "add_key", request_body = KeyFields, responses(
    (status = 200, description = "`key` is the secret, which is shown only this once.", body = KeyView),
    (status = "4XX", description = "Refused. Needs a session: a key will not do.", content_type = "application/problem+json", body = Problem),
))]
pub async fn add(State(app): State<Arc<App>>, request: Parts, body: Body) -> Result<Fresh<KeyView>, Problem> {
    let session = app.access.check_session(&request)?;
    let ((secret, digest), now) = (SecretKind::Key.generate(), Timestamp::now());
    let key = request::json::<KeyFields>(&app, body, "a key").await?.into_key(digest, session.role, now)?;
    let view = KeyView { key: Some(secret), ..key.view() };
    let hub = app.hub.acting_as(Some(Author::person(&session.owner, now)));
    hub.people().change(&session.owner, PersonChange::AddKey(key)).await?;
    Ok(fresh(view))
}

/// Revokes one of my keys, and ends its streams.
#[utoipa::path(delete, path = "/keys/{id}", tag = "people", operation_id = "revoke_key", params(("id" = String, Path)), responses(
    (status = 204, description = "It works no more."),
    (status = "4XX", description = "Refused. Needs a session: a key will not do.", content_type = "application/problem+json", body = Problem),
))]
pub async fn revoke(State(app): State<Arc<App>>, id: PathPart, request: Parts) -> Result<StatusCode, Problem> {
    app.catch_up().await;
    let person = app.hub.people().get(&app.access.check_session(&request)?.owner)?;
    let key = id.ok().and_then(|id| person.keys.iter().find(|key| key.digest.id() == *id));
    let key = key.ok_or_else(|| Problem::about(StatusCode::NOT_FOUND, "id", "is that of no key of yours"))?;
    let hub = app.hub.acting_as(Some(Author::person(&person.name, Timestamp::now())));
    hub.people().change(&person.name, PersonChange::RevokeKey(key.digest)).await?;
    Ok(StatusCode::NO_CONTENT)
}
