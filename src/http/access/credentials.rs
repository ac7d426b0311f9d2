//! Where a request carries its token.

use axum::http::{StatusCode, header, request::Parts};

use crate::http::{Problem, request};

/// Another scheme, such as a proxy's basic authentication, is not meant for us.
pub fn bearer(request: &Parts) -> Option<&str> {
    let (scheme, token) = request::header_text(&request.headers, header::AUTHORIZATION)?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

pub fn unauthorized(cause: String) -> Problem {
    Problem::about(StatusCode::UNAUTHORIZED, "Authorization", cause).challenging(r#"Bearer error="invalid_token""#)
}

pub const COOKIE: &str = "tickwire_token";

pub fn cookie_token(request: &Parts) -> Option<&str> {
    cookie(request, COOKIE)
}

/// The `key` of the query, which no handler sees.
pub fn key_in_url(request: &Parts) -> Option<String> {
    request::whole_query(request).find(|(name, _)| name == request::KEY).map(|(_, key)| key.into())
}

pub fn cookie<'a>(request: &'a Parts, name: &str) -> Option<&'a str> {
    let lines = request.headers.get_all(header::COOKIE).into_iter();
    let cookies = lines
        .flat_map(|line| line.as_bytes().split(|&byte| byte == b';'))
        .filter_map(|cookie| str::from_utf8(cookie).ok());
    cookies.filter_map(|cookie| cookie.trim().strip_prefix(name)?.strip_prefix('=')).find(|token| !token.is_empty())
}
