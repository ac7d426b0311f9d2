//! The wasm, JS, CSS and `public/`. Their path holds a hash of them all, so a release never meets
//! a stale copy and browsers can keep them for good.

use axum::{
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};

use super::files::{self, VERSION};
use crate::http::{Problem, accepts_encoding, header_text};

pub fn folder(base: &str) -> String {
    format!("{base}/pkg/{VERSION}").trim_end_matches('/').into()
}

pub async fn versioned(request: Parts) -> Result<Response, Problem> {
    let name = request.uri.path().strip_prefix(&folder("")).and_then(|name| name.strip_prefix('/'));
    let found = serve(name.unwrap_or_default(), &request, "public, max-age=31536000, immutable").await;
    found.ok_or_else(|| Problem::new(StatusCode::NOT_FOUND, "no such file in this release; reload the page"))
}

pub async fn serve(name: &str, request: &Parts, caching: &'static str) -> Option<Response> {
    let forms = files::find(name).await;
    let (encoding, bytes) =
        forms.into_iter().find(|(encoding, _)| encoding.is_none_or(|name| accepts_encoding(&request.headers, name)))?;
    let content_type = [(header::CONTENT_TYPE, content_type(name)), (header::X_CONTENT_TYPE_OPTIONS, "nosniff")];
    if VERSION.is_empty() {
        return Some((content_type, [(header::CACHE_CONTROL, "no-store")], bytes).into_response());
    }
    let tag = format!("\"{VERSION}-{}\"", encoding.unwrap_or("plain"));
    let headers = [(header::ETAG, tag.as_str()), (header::CACHE_CONTROL, caching), (header::VARY, "accept-encoding")];
    if header_text(&request.headers, header::IF_NONE_MATCH).is_some_and(|known| known.contains(&tag)) {
        return Some((StatusCode::NOT_MODIFIED, headers).into_response());
    }
    Some((headers, content_type, encoding.map(|name| [(header::CONTENT_ENCODING, name)]), bytes).into_response())
}

fn content_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("wasm") => "application/wasm",
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("txt") => "text/plain; charset=utf-8",
        Some("webmanifest") => "application/manifest+json",
        Some("svg") => "image/svg+xml",
        Some("png") => "image/png",
        Some("ico") => "image/x-icon",
        _ => "application/octet-stream",
    }
}
