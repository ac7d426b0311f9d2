//! The routes of lists.

use std::{convert::Infallible, sync::Arc};

use axum::{
    Json,
    body::Body,
    extract::State,
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use futures_util::stream;
use serde::Serialize;
use tickwire_engine::hub::PublishError;
use tickwire_fold::{Refusal, SavedList};
use tickwire_model::{
    Cursor, Expected, Invalid, List, ListEdit,
    filter::parse_switch,
    json,
    list::{self, Heading},
    list_patch::ListPatch,
    people::Sharing,
};

use super::{
    App, Caller, LongAnswer, Problem, Scope,
    access::with_scope,
    app::FRESH,
    follow,
    request::{self, PathPart},
};

const BODY_BYTES: usize = 2 << 20;
/// A patch is applied again when another writer was first. Each round lets at least one of them through.
const PATCH_ATTEMPTS: usize = 100;

#[derive(Serialize, utoipa::ToSchema)]
pub struct NamedList {
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    owner: Option<String>,
    #[serde(flatten)]
    list: List,
}

#[derive(utoipa::ToSchema)]
#[expect(dead_code, reason = "describes an answer that is written in steps")]
pub struct Lists {
    lists: Vec<NamedList>,
}

#[derive(utoipa::ToSchema)]
#[expect(dead_code, reason = "describes a body that is parsed by hand")]
pub struct ListChanges {
    /// Each has an `op`: `add`, `remove`, `move`, `set`, `rename` or `share`. One with `was` needs those values.
    #[schema(value_type = Vec<Object>, example = json!([{"op": "set", "symbol": "AAPL", "quantity": 20, "was": {"quantity": 10}}]))]
    changes: Vec<()>,
    /// The list's new place among its owner's, from 0.
    position: Option<u32>,
    /// The `ETag` at which figures with an `as_of` were read.
    read_at: Option<String>,
}

fn seen_by(caller: &Caller, saved: &SavedList) -> NamedList {
    NamedList::new(saved.name.clone(), caller.grant.show_list(&saved.name, &saved.list).unwrap_or_default())
}

impl NamedList {
    fn new(name: String, list: List) -> Self {
        Self { owner: list::owner_of(&name).map(Into::into), name, list }
    }
}

/// Whoever may change lists may read them, also on a private server.
fn reader(app: &App, request: &Parts) -> Result<Caller, Problem> {
    app.access.check(request, Scope::Read).or_else(|refusal| app.access.check_own(request).map_err(|_| refusal))
}

pub fn name(path: PathPart) -> Result<String, Invalid> {
    path.map_err(|_| "not UTF-8".into())
        .and_then(|name| list::parse_name(&name))
        .map_err(|cause| Invalid::new("list", cause))
}

fn with_tag(status: StatusCode, version: String, list: NamedList) -> Response {
    (status, FRESH, [(header::ETAG, format!("\"{version}\""))], Json(list)).into_response()
}

/// My own lists, those without an owner, and those that others share, each in their order.
#[utoipa::path(get, path = "/lists", tag = "lists", operation_id = "lists", params(("items" = Option<bool>, Query, description = "False leaves the items out.")), responses(
    (status = 200, description = "With the symbols that the token allows. Quantities and costs reach only those who may edit.", body = Lists),
    (status = "4XX", description = "Refused.", content_type = "application/problem+json", body = Problem),
))]
pub async fn all(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let caller = reader(&app, &request)?;
    request::only_keys(&request, &["items"])?;
    let with_items = request::value(&request, "items").map_or(Ok(true), |value| parse_switch(&value));
    let with_items = with_items.map_err(|cause| Invalid::new("items", cause))?;
    app.catch_up().await;
    let lists = app.hub.lists().all(&caller.grant);
    let answer = LongAnswer::admit(&app, &request, size_of_val(&lists[..]))?;
    let parts = lists.into_iter().enumerate().map(move |(index, saved)| {
        let heading = || json::encode(&Heading { name: saved.name.clone(), title: saved.list.title.clone() });
        format!(
            "{}{}",
            if index > 0 { "," } else { "" },
            if with_items { json::encode(&seen_by(&caller, &saved)) } else { heading() }
        )
    });
    let parts = [r#"{"lists":["#.to_owned()].into_iter().chain(parts).chain(["]}".into()]);
    Ok((
        FRESH,
        [(header::CONTENT_TYPE, "application/json")],
        answer.in_parts(stream::iter(parts.map(Ok::<_, Infallible>))),
    )
        .into_response())
}

/// One list, with its `ETag`.
#[utoipa::path(get, path = "/lists/{name}", tag = "lists", operation_id = "list", params(("name" = String, Path, example = "tech")), responses(
    (status = 200, description = "Quantities and costs reach only those who may edit.", body = NamedList),
    (status = "4XX", description = "Refused, or no such list.", content_type = "application/problem+json", body = Problem),
))]
pub async fn show(State(app): State<Arc<App>>, path: PathPart, request: Parts) -> Result<Response, Problem> {
    let (caller, name) = (reader(&app, &request)?, name(path)?);
    app.catch_up().await;
    let saved = app.hub.lists().get(&name, &caller.grant)?;
    Ok(with_tag(StatusCode::OK, saved.version.to_string(), seen_by(&caller, &saved)))
}

/// Makes or replaces a list. A person's is named `OWNER:NAME`. `position` in the body moves it among its owner's.
#[utoipa::path(put, path = "/lists/{name}", tag = "lists", operation_id = "put_list", security(("token" = [])), request_body = List,
    params(
        ("name" = String, Path, example = "tech"),
        ("If-Match" = Option<String>, Header, description = "The `ETag` that the change is based on."),
        ("If-None-Match" = Option<String>, Header, description = "`*` only makes a new list."),
    ),
    responses(
        (status = 200, description = "The list as it now is, with its `ETag`.", body = NamedList),
        (status = 412, description = "Another editor was first. Nothing was changed.", content_type = "application/problem+json", body = Problem),
        (status = "4XX", description = "Nothing was changed. A list without an owner needs the `manage` scope.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn put(State(app): State<Arc<App>>, path: PathPart, request: Parts, body: Body) -> Result<Response, Problem> {
    let (caller, name, held) = editor(&app, &request, path).await?;
    let edit = ListEdit::parse(&name, &request::body(body, BODY_BYTES, "a list", app.body_timeout).await?)?;
    let expected = expected(&caller, held.as_deref(), &request)?;
    save(&app, &caller, held.as_deref(), ListEdit { expected, ..edit }).await
}

/// Changes a list, and touches only what the changes name. It is all or nothing.
#[utoipa::path(patch, path = "/lists/{name}", tag = "lists", operation_id = "change_list", security(("token" = [])), request_body = ListChanges,
    params(("name" = String, Path, example = "tech"), ("If-Match" = Option<String>, Header, description = "The `ETag` that the changes are based on.")),
    responses(
        (status = 200, description = "The list as it now is, with its `ETag`.", body = NamedList),
        (status = 409, description = "A value differs from `was`, or a symbol is not on the list. Nothing was changed.", content_type = "application/problem+json", body = Problem),
        (status = "4XX", description = "Nothing was changed. A list without an owner needs the `manage` scope.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn patch(
    State(app): State<Arc<App>>,
    path: PathPart,
    request: Parts,
    body: Body,
) -> Result<Response, Problem> {
    let (caller, name, _) = editor(&app, &request, path).await?;
    app.hub.lists().get(&name, &caller.grant)?;
    let patch = ListPatch::parse(&request::body(body, BODY_BYTES, "a list's changes", app.body_timeout).await?)?;
    for _ in 0..PATCH_ATTEMPTS {
        let held = app.hub.lists().get(&name, &caller.grant)?;
        check_editor(&caller, &held)?;
        if !expected(&caller, Some(&held), &request)?.holds_for(Some(held.version)) {
            return Err(PublishError::from(Refusal::ListChanged).into());
        }
        let moved = || patch.position.map(|_| held.list.clone());
        let Some(list) = app.hub.lists().patched(&held.list, &patch)?.or_else(moved) else {
            return Ok(with_tag(StatusCode::OK, held.version.to_string(), seen_by(&caller, &held)));
        };
        let (position, expected) = (patch.position, Expected::Versions(vec![held.version]));
        let edit = ListEdit { position, expected, ..ListEdit::new(name.clone(), Some(list)) };
        match save(&app, &caller, Some(&held), edit).await {
            Err(problem) if problem.status == StatusCode::PRECONDITION_FAILED => app.catch_up().await,
            answer => return answer,
        }
    }
    Err(Problem::new(StatusCode::SERVICE_UNAVAILABLE, "too many are changing this list at once; try again"))
}

/// Answers with the list as it then is.
async fn save(app: &App, caller: &Caller, held: Option<&SavedList>, mut edit: ListEdit) -> Result<Response, Problem> {
    let (name, given) = (edit.name.clone(), edit.list.clone().unwrap_or_default());
    caller.check_symbols(given.items.iter().map(|item| item.symbol.as_str()))?;
    if is_another_person_s(caller, &name) {
        if given.shared.is_some_and(|shared| shared != Sharing::Edit) {
            return Err(Problem::about(StatusCode::FORBIDDEN, "shared", "can be changed only by the list's owner"));
        }
        edit.position = None;
    }
    if list::owner_of(&name).is_some() && edit.expected.holds_for(held.map(|held| held.version)) {
        follow::for_own_list(app, caller, held.map(|held| &held.list), &given).await?;
    }
    let version = app.hub_for(caller).lists().edit(edit).await?.id();
    // The saved one is in today's shares. If it has changed again, what was given goes with this version too.
    let saved = app.hub.lists().get(&name, &caller.grant).ok().filter(|saved| saved.version.to_string() == version);
    Ok(with_tag(StatusCode::OK, version, NamedList::new(name, saved.map_or(given, |saved| saved.list.clone()))))
}

/// Deletes a list. Its symbols stay on the board.
#[utoipa::path(delete, path = "/lists/{name}", tag = "lists", operation_id = "remove_list", security(("token" = [])),
    params(("name" = String, Path, example = "tech"), ("If-Match" = Option<String>, Header, description = "The `ETag` that was last seen.")),
    responses(
        (status = 204, description = "Streams that follow it get `leave` for its symbols."),
        (status = "4XX", description = "Needs the `manage` scope, no such list, or it has changed.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn remove(State(app): State<Arc<App>>, path: PathPart, request: Parts) -> Result<StatusCode, Problem> {
    let (caller, name, held) = editor(&app, &request, path).await?;
    if is_another_person_s(&caller, &name) {
        return Err(Problem::about(StatusCode::FORBIDDEN, "list", "can be deleted only by its owner"));
    }
    let expected = expected(&caller, held.as_deref(), &request)?;
    app.hub_for(&caller).lists().edit(ListEdit { expected, ..ListEdit::new(name, None) }).await?;
    Ok(StatusCode::NO_CONTENT)
}

fn is_another_person_s(caller: &Caller, name: &str) -> bool {
    list::owner_of(name).is_some() && !caller.grant.owns_list(name)
}

/// Who may change the list of the path, with its name and the list as it stands.
async fn editor(
    app: &App,
    request: &Parts,
    path: PathPart,
) -> Result<(Caller, String, Option<Arc<SavedList>>), Problem> {
    let (mut caller, name) = (app.access.check_own(request)?, name(path)?);
    if list::owner_of(&name).is_none() {
        caller = with_scope(caller, Scope::Manage)?;
    }
    app.catch_up().await;
    let held = app.hub.lists().get(&name, &caller.grant);
    if is_another_person_s(&caller, &name) {
        check_editor(&caller, &*held.clone()?)?;
    }
    Ok((caller, name, held.ok()))
}

fn check_editor(caller: &Caller, held: &SavedList) -> Result<(), Problem> {
    let is_refused = is_another_person_s(caller, &held.name) && !caller.grant.edits_list(&held.name, &held.list);
    if is_refused { Err(Problem::about(StatusCode::FORBIDDEN, "list", "is shared only to be viewed")) } else { Ok(()) }
}

/// A token with a grant must not replace items that it cannot see, so it changes only the version checked here.
fn expected(caller: &Caller, held: Option<&SavedList>, request: &Parts) -> Result<Expected, Problem> {
    let text = |name| request.headers.get(name).map(|value| value.to_str().unwrap_or_default().trim());
    let asked = match (text(header::IF_MATCH), text(header::IF_NONE_MATCH)) {
        (Some("*"), _) => Expected::Present,
        (Some(tags), _) => Expected::Versions(tags.split(',').filter_map(Cursor::parse_tag).take(16).collect()),
        (None, Some("*")) => Expected::Absent,
        (None, _) => Expected::Anything,
    };
    if caller.grant.covers_all_symbols() {
        return Ok(asked);
    }
    if held.iter().flat_map(|held| &held.list.items).any(|item| !caller.grant.covers(item.symbol.as_str())) {
        return Err(Problem::about(StatusCode::FORBIDDEN, "list", "has symbols that the token does not cover"));
    }
    let version = held.map(|held| held.version);
    Ok(if asked.holds_for(version) {
        version.map_or(Expected::Absent, |version| Expected::Versions(vec![version]))
    } else {
        Expected::Versions(Vec::new())
    })
}
