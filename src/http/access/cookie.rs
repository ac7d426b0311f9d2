//! Signing in: a token kept in a cookie, which a plain `EventSource` sends by itself.

use std::{sync::Arc, time::Instant};

use axum::{
    body::Body,
    extract::State,
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use serde::Deserialize;
use tickwire_model::Invalid;

use super::credentials::{COOKIE, bearer, unauthorized};
use crate::http::{App, Problem, listener::ConnectionInfo, request};

/// Browsers drop a cookie over 4,096 bytes without a word.
const TOKEN_BYTES: usize = 4000;

#[derive(Deserialize, utoipa::ToSchema)]
struct SignIn {
    token: String,
}

/// Puts a token, from the body or the `Authorization` header, into an HttpOnly cookie.
#[utoipa::path(post, path = "/session", tag = "access", request_body = Option<SignIn>, responses(
    (status = 204, description = "The cookie lasts as long as the token."),
    (status = "4XX", description = "Refused.", content_type = "application/problem+json", body = Problem),
))]
pub async fn sign_in(State(app): State<Arc<App>>, request: Parts, body: Body) -> Result<Response, Problem> {
    check_browser(&app, &request)?;
    let Some(verifier) = &app.access.verifier else { return Ok(StatusCode::NO_CONTENT.into_response()) };
    let body = request::body(body, 16 << 10, "signing in", app.body_timeout).await?;
    let sent = serde_json::from_slice::<SignIn>(&body).ok();
    let token = sent.as_ref().map(|sent| sent.token.trim()).or(bearer(&request));
    let token = token.ok_or_else(|| Invalid::new("token", r#"missing; send {"token":"..."}"#))?;
    if token.len() > TOKEN_BYTES {
        return Err(Invalid::limit("token", format!("over the limit of {TOKEN_BYTES} bytes for a cookie")).into());
    }
    verifier.prepare(token).await;
    let expires = verifier.verify(token).map_err(unauthorized)?.expires;
    Ok(set(&app, &request, token, expires.map_or(0, |end| end.saturating_duration_since(Instant::now()).as_secs() + 1)))
}

/// Clears the cookie.
#[utoipa::path(delete, path = "/session", tag = "access", responses((status = 204, description = "Signed out.")))]
pub async fn sign_out(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    check_browser(&app, &request)?;
    Ok(set(&app, &request, "", 0))
}

/// Another site must not sign a browser in or out. A request without an origin is not a browser's.
fn check_browser(app: &App, request: &Parts) -> Result<(), Problem> {
    if request.headers.contains_key(header::ORIGIN) { app.access.check_origin(request) } else { Ok(()) }
}

fn set(app: &App, request: &Parts, token: &str, seconds: u64) -> Response {
    let forwarded = request::header_text(&request.headers, "x-forwarded-proto") == Some("https");
    let secure = forwarded || request.extensions.get::<ConnectionInfo>().is_some_and(|link| link.secure);
    let reach = match (secure, app.access.origins.is_empty()) {
        (true, false) => "SameSite=None; Secure",
        (true, true) => "SameSite=Lax; Secure",
        (false, _) => "SameSite=Lax",
    };
    let path = if app.base_path.is_empty() { "/" } else { &app.base_path };
    let cookie = format!("{COOKIE}={token}; Path={path}; Max-Age={seconds}; HttpOnly; {reach}");
    (StatusCode::NO_CONTENT, [(header::SET_COOKIE, cookie)]).into_response()
}
