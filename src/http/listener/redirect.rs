//! The plain port beside an HTTPS one.

use axum::{
    Router,
    http::{StatusCode, header, request::Parts, uri::Authority},
    response::Redirect,
};

use crate::http::{Problem, header_text};

/// Sends every request to the same host and path on `port`.
pub fn to_https(port: u16) -> Router {
    Router::new().fallback(async move |request: Parts| {
        let host = header_text(&request.headers, header::HOST).and_then(|host| host.parse::<Authority>().ok());
        let host =
            host.ok_or_else(|| Problem::about(StatusCode::BAD_REQUEST, "Host", "missing, or not a host name"))?;
        let port = if port == 443 { String::new() } else { format!(":{port}") };
        let path = request.uri.path_and_query().map(|path| path.as_str()).filter(|path| path.starts_with('/'));
        Ok::<_, Problem>(Redirect::permanent(&format!("https://{}{port}{}", host.host(), path.unwrap_or("/"))))
    })
}
