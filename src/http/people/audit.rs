//! The route of the audit trail.

use std::sync::Arc;

use axum::{extract::State, http::request::Parts, response::Response};
use tickwire_model::{Invalid, filter::parse_count, json, people::view::AuditView};

use crate::http::{App, LongAnswer, Problem, request};

#[derive(utoipa::ToSchema)]
#[expect(dead_code, reason = "describes an answer that is written in steps")]
pub struct Audit {
    entries: Vec<AuditView>,
}

/// Changes by people and keys, and changes to people. It has no ticks, no amounts and nothing private.
#[utoipa::path(get, path = "/audit", tag = "people", operation_id = "audit", security(("token" = [])),
    params(("limit" = Option<u64>, Query, description = "Only the newest so many.")),
    responses(
        (status = 200, description = "Oldest first.", body = Audit),
        (status = "4XX", description = "Refused. Needs the `admin` scope.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn all(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    app.access.check_admin(&request)?;
    request::only_keys(&request, &["limit"])?;
    let limit = request::value(&request, "limit").map(|count| parse_count(&count)).transpose();
    let limit = limit.map_err(|cause| Invalid::new("limit", cause))?.and_then(|count| count.try_into().ok());
    app.catch_up().await;
    let entries = app.hub.people().audit(limit.unwrap_or(usize::MAX));
    let answer = LongAnswer::admit(&app, &request, size_of_val(&entries[..]))?;
    Ok(answer.json_list("entries", entries.into_iter().map(|entry| json::encode(&entry.view()))))
}
