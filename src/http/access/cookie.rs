//! The cookies that we set. The one with the session or token is sent by a plain `EventSource` too.

use axum::http::{HeaderName, header, request::Parts};

use super::credentials::COOKIE;
use crate::http::{App, request};

/// The longest that browsers keep one. The server decides when a session ends.
pub const FOR_GOOD: u64 = 400 * 86_400;

pub type SetCookie = (HeaderName, String);

/// No seconds clear it.
pub fn of_session(app: &App, request: &Parts, secret: &str, seconds: u64) -> SetCookie {
    let reaches_other_sites = request::is_secure(request) && !app.access.origins.is_empty();
    let path = if app.base_path.is_empty() { "/" } else { &app.base_path };
    write(request, [COOKIE, secret, path, if reaches_other_sites { "None" } else { "Lax" }], seconds)
}

/// One that only the routes under `path` get.
pub fn for_path(app: &App, request: &Parts, path: &str, (name, value): (&str, &str), seconds: u64) -> SetCookie {
    write(request, [name, value, &format!("{}{path}", app.base_path), "Lax"], seconds)
}

fn write(request: &Parts, [name, value, path, same_site]: [&str; 4], seconds: u64) -> SetCookie {
    let secure = if request::is_secure(request) { "; Secure" } else { "" };
    (
        header::SET_COOKIE,
        format!("{name}={value}; Path={path}; Max-Age={seconds}; HttpOnly; SameSite={same_site}{secure}"),
    )
}
