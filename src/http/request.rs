//! Reading the parts of a request, within their limits.

use std::{borrow::Cow, time::Duration};

use axum::{
    body::{Body, HttpBody},
    extract::{Path, rejection::PathRejection},
    http::{HeaderMap, StatusCode, header, request::Parts},
};
use futures_util::StreamExt;
use serde::de::DeserializeOwned;
use tickwire_model::{ChannelName, Invalid, filter::parse_switch, json};

use super::{App, Problem, listener::ConnectionInfo};

const JSON_BYTES: usize = 64 << 10;

pub type PathPart = Result<Path<String>, PathRejection>;

/// Where a key that may stand in a URL does.
pub const KEY: &str = "key";

/// Without a key, which only the check of access reads.
pub fn query(request: &Parts) -> impl Iterator<Item = (Cow<'_, str>, Cow<'_, str>)> {
    whole_query(request).filter(|(name, _)| name != KEY)
}

/// The same as it was written.
#[cfg(feature = "ssr")]
pub fn query_text(request: &Parts) -> String {
    let is_key = |pair: &&str| form_urlencoded::parse(pair.as_bytes()).any(|(name, _)| name == KEY);
    request.uri.query().unwrap_or_default().split('&').filter(|pair| !is_key(pair)).collect::<Vec<_>>().join("&")
}

pub fn whole_query(request: &Parts) -> impl Iterator<Item = (Cow<'_, str>, Cow<'_, str>)> {
    form_urlencoded::parse(request.uri.query().unwrap_or_default().as_bytes())
}

/// None if the key is absent or has no value.
pub fn value(request: &Parts, key: &str) -> Option<String> {
    query(request).find(|(name, value)| name == key && !value.is_empty()).map(|(_, value)| value.into())
}

pub fn only_keys(request: &Parts, known: &[&str]) -> Result<(), Invalid> {
    let takes = if known.is_empty() { "none".into() } else { known.join(", ") };
    let unknown = query(request).find(|(key, _)| key != "_" && !known.contains(&&**key));
    unknown.map_or(Ok(()), |(key, _)| Err(Invalid::new(&key, format!("unknown key; this route takes {takes}"))))
}

pub fn header_text(headers: &HeaderMap, name: impl header::AsHeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

pub fn channel_name(path: PathPart) -> Result<ChannelName, Invalid> {
    ChannelName::parse(&path.map_err(|_| Invalid::new("channel", "not UTF-8"))?)
}

/// The whole body. `what` names the limit in the refusal.
pub async fn body(body: Body, limit: usize, what: &str, patience: Duration) -> Result<Vec<u8>, Problem> {
    let too_large = || {
        let size = if limit >= 1 << 20 { format!("{} MiB", limit >> 20) } else { format!("{} KiB", limit >> 10) };
        Problem::from(Invalid::limit("body", format!("over the limit of {size} for {what}")))
    };
    if body.size_hint().lower() > limit as u64 {
        return Err(too_large());
    }
    let read = async {
        let (mut pieces, mut bytes) = (body.into_data_stream(), Vec::new());
        while let Some(piece) = pieces.next().await {
            let piece = piece.map_err(|_| Invalid::new("body", "cut off before its end"))?;
            if bytes.len() + piece.len() > limit {
                return Err(too_large());
            }
            bytes.extend_from_slice(&piece);
        }
        Ok(bytes)
    };
    tokio::time::timeout(patience, read).await.unwrap_or_else(|_| {
        let cause = format!("not complete within the limit of {}", humantime::format_duration(patience));
        Err(Problem::about(StatusCode::REQUEST_TIMEOUT, "body", cause))
    })
}

/// A small body that serde can read by itself.
pub async fn json<T: DeserializeOwned>(app: &App, sent: Body, what: &str) -> Result<T, Problem> {
    Ok(json::parse_body(&body(sent, JSON_BYTES, what, app.body_timeout).await?)?)
}

/// False if the key is absent.
pub fn switch(request: &Parts, key: &str) -> Result<bool, Invalid> {
    value(request, key).map_or(Ok(false), |value| parse_switch(&value)).map_err(|cause| Invalid::new(key, cause))
}

/// Whether the browser has reached us over HTTPS.
pub fn is_secure(request: &Parts) -> bool {
    header_text(&request.headers, "x-forwarded-proto") == Some("https")
        || request.extensions.get::<ConnectionInfo>().is_some_and(|link| link.secure)
}

/// The scheme and host, as far as the server can tell.
pub fn origin(request: &Parts) -> String {
    let host = header_text(&request.headers, header::HOST).or(request.uri.authority().map(|host| host.as_str()));
    let plain = |host: &&str| host.chars().all(|c| c.is_ascii_alphanumeric() || "-.:[]".contains(c));
    format!("{}://{}", if is_secure(request) { "https" } else { "http" }, host.filter(plain).unwrap_or("localhost"))
}

/// Whether a header that lists choices allows one of `names`, which go from the most specific to the least.
/// None if it names none of them.
pub fn allows(headers: &HeaderMap, list: header::HeaderName, names: &[&str]) -> Option<bool> {
    let choices = || {
        headers.get_all(&list).into_iter().filter_map(|value| value.to_str().ok()).flat_map(|value| value.split(','))
    };
    names.iter().find_map(|name| {
        let mut parts = choices().map(|choice| choice.split(';').map(str::trim));
        let mut parameters = parts.find_map(|mut parts| parts.next()?.eq_ignore_ascii_case(name).then_some(parts))?;
        Some(!parameters.any(|parameter| parameter.strip_prefix("q=").is_some_and(|weight| weight.parse() == Ok(0.0))))
    })
}

pub fn accepts_encoding(headers: &HeaderMap, encoding: &str) -> bool {
    allows(headers, header::ACCEPT_ENCODING, &[encoding, "*"]) == Some(true)
}
