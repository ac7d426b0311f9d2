//! The routes that answer with a stream.

use std::{sync::Arc, time::Duration};

use axum::{
    body::Body,
    extract::State,
    http::{HeaderName, HeaderValue, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use tickwire_engine::fanout::{self, Peer, TurnedAway, Wanted};
use tickwire_model::{Cursor, Filter, Invalid, cursor, filter::parse_count, invalid::quoted, limits, list, sse};

use super::{
    Admission, App, Caller, Connection, Problem, Scope, gzip,
    listener::{ConnectionInfo, Endless},
    parameters::{FilterKeys, Resume},
    request::{self, PathPart},
};

const LAST_ID_KEY: &str = "lastEventId";

/// The price stream, with the filter in the query.
#[utoipa::path(get, path = "/stocks/sse", tag = "prices", params(FilterKeys, Resume), responses(
    (status = 200, description = "`hello`, a snapshot or the missed events, `synced`, then live quotes.", content_type = "text/event-stream", body = String),
    (status = 204, description = "The last id is that of a stream that was closed for good."),
    (status = "4XX", description = "Refused.", content_type = "application/problem+json", body = Problem),
))]
pub async fn prices(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    prices_by_post(State(app), request, Body::empty()).await
}

/// The price stream, with the filter as JSON. No body, or `{}`, means everything.
#[utoipa::path(post, path = "/stocks/sse", tag = "prices", params(Resume), request_body = Option<FilterKeys>, responses(
    (status = 200, description = "As for GET.", content_type = "text/event-stream", body = String),
    (status = 204, description = "The last id is that of a stream that was closed for good."),
    (status = "4XX", description = "Refused.", content_type = "application/problem+json", body = Problem),
))]
pub async fn prices_by_post(State(app): State<Arc<App>>, request: Parts, body: Body) -> Result<Response, Problem> {
    let caller = app.access.check_prices(&request)?;
    let mut filter = Filter::default();
    each_key(&request, |key, value| filter.set(key, value))?;
    filter.set_from_json(&request::body(body, limits::FILTER_BYTES, "a filter", app.body_timeout).await?)?;
    caller.check_symbols(filter.symbols.names())?;
    let mut last_id = last_id(&request);
    if let Some(name) = &filter.list {
        let is_another_person_s = list::owner_of(name).is_some() && !caller.grant.owns_list(name);
        // A client that resumes has to learn that the list is gone, and may see it come back.
        if last_id.is_none() || is_another_person_s {
            if app.hub.lists().get(name, &caller.grant).is_err() {
                app.catch_up().await;
            }
            // What was on it while it was private stays so.
            let since = app.hub.lists().get(name, &caller.grant)?.visible_since;
            let is_known =
                |id: &str| Cursor::parse(id).is_some_and(|id| id.position >= since && app.hub.fanout().knows(id));
            last_id.take_if(|id| !is_known(id) && cursor::before_final(id).is_none());
        }
    }
    open_from(&app, request, Wanted::Prices(Box::new(filter)), caller, last_id).await
}

/// A channel's messages.
#[utoipa::path(get, path = "/channels/{name}/sse", tag = "channels",
    params(("name" = String, Path, example = "notifications"), ("limit" = Option<u64>, Query, description = "Close for good after this many live messages."), Resume),
    responses(
        (status = 200, description = "`hello`, the missed messages, `synced`, then live ones.", content_type = "text/event-stream", body = String),
        (status = 204, description = "The last id is that of a stream that was closed for good."),
        (status = "4XX", description = "Refused.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn channel(State(app): State<Arc<App>>, name: PathPart, request: Parts) -> Result<Response, Problem> {
    let caller = app.access.check(&request, Scope::Read)?;
    let name = request::channel_name(name)?;
    caller.check_channel(&name)?;
    let limit = only_limit(&request)?;
    open(&app, request, Wanted::Channel { name, limit }, caller).await
}

/// Alerts as they fire.
#[utoipa::path(get, path = "/alerts/sse", tag = "alerts", operation_id = "firing_stream", security(("token" = [])),
    params(("limit" = Option<u64>, Query, description = "Close for good after this many live firings."), Resume),
    responses(
        (status = 200, description = "`hello`, the missed `firing` events, `synced`, then live ones.", content_type = "text/event-stream", body = String),
        (status = 204, description = "The last id is that of a stream that was closed for good."),
        (status = "4XX", description = "Needs the `manage` scope.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn firings(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let (caller, limit) = (app.access.check_own(&request)?, only_limit(&request)?);
    open(&app, request, Wanted::Firings { limit }, caller).await
}

fn only_limit(request: &Parts) -> Result<Option<u64>, Invalid> {
    let mut limit = None;
    each_key(request, |key, value| {
        match key {
            "limit" => parse_count(value).map(|count| limit = Some(count)),
            _ => Err("unknown key; this stream takes limit".into()),
        }
        .map_err(|cause| Invalid::new(key, cause))
    })?;
    Ok(limit)
}

/// A clock, for testing clients and proxies.
#[utoipa::path(get, path = "/events", tag = "operations",
    params(("every" = Option<String>, Query, description = "From 1ms to 1h.", example = "1s"), ("limit" = Option<u64>, Query, description = "The number of the last tick.", example = 5), Resume),
    responses(
        (status = 200, description = "`tick` events, numbered from 1.", content_type = "text/event-stream", body = String),
        (status = 204, description = "The last tick has been sent."),
        (status = "4XX", description = "Refused.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn clock(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let caller = app.access.check(&request, Scope::Read)?;
    let (mut every, mut limit) = (Duration::from_secs(1), None);
    each_key(&request, |key, value| {
        match key {
            "every" => parse_period(value).map(|period| every = period),
            "limit" => parse_count(value).map(|count| limit = Some(count)),
            _ => Err("unknown key; the clock takes every and limit".into()),
        }
        .map_err(|cause| Invalid::new(key, cause))
    })?;
    open(&app, request, Wanted::Clock { every, limit }, caller).await
}

fn parse_period(text: &str) -> Result<Duration, String> {
    let period = humantime::parse_duration(text).ok();
    let allowed = period.filter(|period| (Duration::from_millis(1)..=Duration::from_secs(3600)).contains(period));
    allowed.ok_or_else(|| format!("{} is not a time from 1ms to 1h, such as 500ms", quoted(text)))
}

/// Visits the query's keys, but for those that every stream takes.
fn each_key(request: &Parts, mut visit: impl FnMut(&str, &str) -> Result<(), Invalid>) -> Result<(), Invalid> {
    request::query(request)
        .filter(|(key, _)| key != LAST_ID_KEY && key != "_")
        .try_for_each(|(key, value)| visit(&key, &value))
}

fn last_id(request: &Parts) -> Option<String> {
    let header = request.headers.get("last-event-id").map(|id| String::from_utf8_lossy(id.as_bytes()));
    let query = request::query(request).filter(|(key, _)| key == LAST_ID_KEY).map(|(_, id)| id);
    header.into_iter().chain(query).find(|id| !id.is_empty()).map(Into::into)
}

async fn open(app: &App, request: Parts, wanted: Wanted, caller: Caller) -> Result<Response, Problem> {
    let last_id = last_id(&request);
    open_from(app, request, wanted, caller, last_id).await
}

async fn open_from(
    app: &App,
    request: Parts,
    wanted: Wanted,
    caller: Caller,
    last_id: Option<String>,
) -> Result<Response, Problem> {
    let chooses = request.headers.get(header::ACCEPT).is_some_and(|accept| !accept.is_empty());
    if chooses && request::allows(&request.headers, header::ACCEPT, &[sse::CONTENT_TYPE, "text/*", "*/*"]) != Some(true)
    {
        return Err(Problem::about(
            StatusCode::NOT_ACCEPTABLE,
            "Accept",
            "rules out text/event-stream, which is all this route sends",
        ));
    }
    let link = request.extensions.get::<ConnectionInfo>();
    let peer = Peer {
        address: app.access.client_address(&request),
        subject: caller.subject,
        hangup: link.map(|link| link.hangup.clone()),
        revocation: caller.credential.map(|credential| credential.revocation.clone()),
    };
    let compress = app.compress_streams && request::accepts_encoding(&request.headers, "gzip");

    let admission = match &app.hook {
        Some(hook) => hook(Connection { request, last_id: last_id.clone() }).await,
        None => Admission::Accept,
    };
    match admission {
        Admission::Refuse(status, reason) => return Err(Problem::new(status, reason)),
        Admission::Accept if !is_over(last_id.as_deref(), &wanted) => {}
        _ => return Ok((StatusCode::NO_CONTENT, [(header::CACHE_CONTROL, "no-store")]).into_response()),
    }

    let mut response = match app
        .hub
        .subscribe(fanout::StreamRequest { wanted, grant: caller.grant, last_id, peer, token_expires: caller.expires })
        .await
    {
        Ok(chunks) if compress && let Some(charge) = app.hub.fanout().budget().spare(gzip::BYTES) => (
            [(header::CONTENT_ENCODING, "gzip")],
            Body::from_stream(gzip::compress(app.hub.fanout().budget().clone(), charge, chunks)),
        )
            .into_response(),
        Ok(chunks) => Response::new(Body::from_stream(chunks)),
        // An error status would stop an `EventSource` for good.
        Err(TurnedAway(stream)) => Response::new(stream.into()),
    };
    let is_packed = response.headers().contains_key(header::CONTENT_ENCODING);
    response.extensions_mut().insert(Endless { filler: if is_packed { gzip::EMPTY_BLOCK } else { b":\n" } });
    let headers = response.headers_mut();
    headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(sse::CONTENT_TYPE));
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-cache, no-transform"));
    headers.insert(HeaderName::from_static("x-accel-buffering"), HeaderValue::from_static("no"));
    if app.compress_streams {
        headers.insert(header::VARY, header::ACCEPT_ENCODING.into());
    }
    Ok(response)
}

fn is_over(last_id: Option<&str>, wanted: &Wanted) -> bool {
    let Some(id) = last_id else { return false };
    let past_last_tick =
        matches!(wanted, Wanted::Clock { limit: Some(limit), .. } if id.parse().is_ok_and(|sent: u64| sent >= *limit));
    past_last_tick
        || cursor::before_final(id).is_some_and(|id| id.parse::<u64>().is_ok() || cursor::Cursor::parse(id).is_some())
}
