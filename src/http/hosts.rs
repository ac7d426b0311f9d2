//! `--allowed-host`. Another site can point its own name at this server, and its pages then count as ours.

use std::{net::IpAddr, sync::Arc};

use axum::{
    Router,
    extract::{Request, State},
    http::{StatusCode, header, uri::Authority},
    middleware::{self, Next},
    response::{IntoResponse, Response},
};
use tickwire_model::invalid::quoted;

use super::Problem;

/// Reads a host's name, or `*.` and a domain. A port is dropped, since a site cannot borrow a name by its port.
pub fn parse(text: &str) -> Result<String, String> {
    let (wildcard, name) = text.trim().strip_prefix("*.").map_or(("", text.trim()), |domain| ("*.", domain));
    let host = host_of(name).filter(|host| host.chars().all(|c| c.is_ascii_alphanumeric() || "-_.:[]".contains(c)));
    host.map(|host| format!("{wildcard}{host}"))
        .ok_or_else(|| "write a name such as prices.example.com or *.example.com".into())
}

/// With no names, every host is served.
pub fn only(names: &[String], router: Router) -> Router {
    if names.is_empty() { router } else { router.layer(middleware::from_fn_with_state(Arc::from(names), guard)) }
}

async fn guard(State(names): State<Arc<[String]>>, request: Request, next: Next) -> Response {
    let headers = request.headers().get_all(header::HOST).into_iter().map(|host| host.to_str().unwrap_or_default());
    let mut asked = headers.chain(request.uri().authority().map(Authority::as_str));
    match asked.find(|host| !host_of(host).is_some_and(|host| is_allowed(&names, &host))).map(quoted) {
        Some(host) => {
            let cause = format!("{host} is not a name of this server; --allowed-host adds it");
            Problem::about(StatusCode::MISDIRECTED_REQUEST, "Host", cause).into_response()
        }
        None => next.run(request).await,
    }
}

fn host_of(authority: &str) -> Option<String> {
    let parsed = authority.parse::<Authority>().ok().filter(|_| !authority.contains('@'))?;
    Some(parsed.host().trim_end_matches('.').to_ascii_lowercase()).filter(|host| !host.is_empty())
}

/// No other site can have an address or `localhost` for its name, and probes use them.
fn is_allowed(names: &[String], host: &str) -> bool {
    let matches = |name: &String| name.strip_prefix('*').map_or(name == host, |domain| host.ends_with(domain));
    host == "localhost" || host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok() || names.iter().any(matches)
}
