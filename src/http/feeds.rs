//! The route that lists the feeds. Only the settings file makes them, and no route shows their addresses or keys.

use std::sync::Arc;

use axum::{extract::State, http::request::Parts};
use serde::Serialize;
use tickwire_model::admin_view::FeedView;

use super::{
    App, Problem, Scope,
    app::{Fresh, fresh},
};

#[derive(Serialize, utoipa::ToSchema)]
pub struct Feeds {
    feeds: Vec<FeedView>,
}

/// The feeds, with their state, their last tick and their trouble.
#[utoipa::path(get, path = "/feeds", tag = "operations", operation_id = "feeds", security(("token" = [])), responses(
    (status = 200, description = "By name.", body = Feeds),
    (status = "4XX", description = "Needs the `manage` or the `admin` scope.", content_type = "application/problem+json", body = Problem),
))]
pub async fn all(State(app): State<Arc<App>>, request: Parts) -> Result<Fresh<Feeds>, Problem> {
    let as_admin = |refusal| app.access.check(&request, Scope::Admin).map_err(|_| refusal);
    let caller = app.access.check(&request, Scope::Manage).or_else(as_admin)?;
    Ok(fresh(Feeds { feeds: app.hub.feeds().views(&caller.grant) }))
}
