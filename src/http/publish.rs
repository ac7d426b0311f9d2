//! The routes that publish.

use std::sync::Arc;

use axum::{
    Json,
    body::Body,
    extract::State,
    http::{StatusCode, request::Parts},
};
use ring::digest::{Context, SHA256};
use serde::Serialize;
use tickwire_fold::{Idempotency, Receipt};
use tickwire_model::{Invalid, Message, Tick, limits};

use super::{
    App, Caller, Problem, Scope,
    parameters::Retry,
    request::{self, PathPart},
};

/// A message at its limit, with every byte escaped as `\u0000`.
const MESSAGE_BODY_BYTES: usize = 8 * limits::MESSAGE_BYTES;

/// A publish that is in the log.
#[derive(Serialize, utoipa::ToSchema)]
pub struct Published {
    /// The id of its last event.
    id: String,
    accepted: usize,
}

impl From<Receipt> for Published {
    fn from(receipt: Receipt) -> Self {
        Self { id: receipt.id(), accepted: receipt.accepted() }
    }
}

/// Publishes one tick, an array of them, or JSON lines: all or nothing.
#[utoipa::path(post, path = "/stocks", tag = "prices", params(Retry), security(("token" = [])),
    request_body(content((Vec<Tick> = "application/json"), (Tick = "application/x-ndjson"))),
    responses(
        (status = 200, description = "The ticks are in the log.", body = Published),
        (status = "4XX", description = "Nothing was published.", content_type = "application/problem+json", body = Problem),
        (status = 503, description = "The log cannot take events. Try again with the same key.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn ticks(State(app): State<Arc<App>>, request: Parts, body: Body) -> Result<Json<Published>, Problem> {
    let caller = app.access.check(&request, Scope::Publish)?;
    let body = request::body(body, limits::PUBLISH_BYTES, "a publish", app.body_timeout).await?;
    let ticks = Tick::parse_batch(&body)?;
    caller.check_symbols(ticks.iter().map(|tick| tick.symbol.as_str()))?;
    let receipt = app.hub.quotes().publish(ticks, idempotency(&request, &caller, &body)?).await?;
    Ok(Json(receipt.into()))
}

/// Publishes a message on a channel.
#[utoipa::path(post, path = "/channels/{name}", tag = "channels", security(("token" = [])),
    params(("name" = String, Path, example = "notifications"), Retry), request_body = Message,
    responses(
        (status = 200, description = "The message is in the log.", body = Published),
        (status = "4XX", description = "Nothing was published.", content_type = "application/problem+json", body = Problem),
        (status = 503, description = "The log cannot take events. Try again with the same key.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn message(
    State(app): State<Arc<App>>,
    name: PathPart,
    request: Parts,
    body: Body,
) -> Result<Json<Published>, Problem> {
    let caller = app.access.check(&request, Scope::Publish)?;
    let name = request::channel_name(name)?;
    caller.check_channel(&name)?;
    let body =
        request::body(body, MESSAGE_BODY_BYTES, "the JSON around a message of at most 256 KiB", app.body_timeout)
            .await?;
    Ok(Json(
        app.hub.channels().send(name, Message::parse(&body)?, idempotency(&request, &caller, &body)?).await?.into(),
    ))
}

/// Drops a channel's messages and frees its name.
#[utoipa::path(delete, path = "/channels/{name}", tag = "channels", security(("token" = [])), params(("name" = String, Path)), responses(
    (status = 204, description = "Its streams get `gap`."),
    (status = "4XX", description = "Needs the `manage` scope, or no such channel.", content_type = "application/problem+json", body = Problem),
))]
pub async fn remove_channel(
    State(app): State<Arc<App>>,
    name: PathPart,
    request: Parts,
) -> Result<StatusCode, Problem> {
    let (caller, name) = (app.access.check(&request, Scope::Manage)?, request::channel_name(name)?);
    caller.check_channel(&name)?;
    app.hub_for(&caller).channels().remove(name).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Keys belong to their subject, so that one publisher cannot use up another's.
pub fn idempotency(request: &Parts, caller: &Caller, body: &[u8]) -> Result<Option<Idempotency>, Invalid> {
    let Some(key) = request.headers.get("idempotency-key") else { return Ok(None) };
    if key.is_empty() || key.len() > limits::IDEMPOTENCY_KEY_BYTES {
        return Err(Invalid::new("Idempotency-Key", format!("must be 1 to {} bytes", limits::IDEMPOTENCY_KEY_BYTES)));
    }
    let subject = caller.subject.as_deref().unwrap_or_default();
    Ok(Some(Idempotency { key: digest(subject, key.as_bytes()), request: digest(request.uri.path(), body) }))
}

fn digest<const N: usize>(owner: &str, content: &[u8]) -> [u8; N] {
    let mut context = Context::new(&SHA256);
    [&(owner.len() as u64).to_be_bytes(), owner.as_bytes(), content].into_iter().for_each(|part| context.update(part));
    let digest = context.finish();
    std::array::from_fn(|index| digest.as_ref()[index])
}
