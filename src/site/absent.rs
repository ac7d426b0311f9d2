//! Stands in for the pages in a build without them.

use std::sync::Arc;

use axum::Router;

use crate::http::{App, PageHandler};

pub const HAS_PAGES: bool = false;

pub const ALERTS_PAGE: Option<PageHandler> = None;

pub fn router(_: &Arc<App>) -> Router {
    Router::new().fallback(crate::http::no_such_route)
}
