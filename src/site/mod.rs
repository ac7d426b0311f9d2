//! Serves the pages and their files: where the hub meets the views.

mod assets;
mod board;
mod chart;
#[cfg_attr(feature = "embed", path = "embedded.rs")]
#[cfg_attr(not(feature = "embed"), path = "on_disk.rs")]
mod files;
mod lookups;
mod pages;
mod render;
mod selection;

use std::sync::Arc;

use axum::{Router, routing::get};

use crate::http::{App, PageHandler};

pub const HAS_PAGES: bool = true;

/// It shares its path with the API.
pub const ALERTS_PAGE: Option<PageHandler> = Some(|app, request| Box::pin(pages::alerts(app, request)));

pub fn router(app: &Arc<App>) -> Router {
    let _ = any_spawner::Executor::init_tokio();
    Router::new()
        .route("/", get(board::page))
        .route("/list/{name}", get(board::list))
        .route("/embed", get(board::embed))
        .route("/symbol/{*symbol}", get(pages::symbol))
        .route("/notifications", get(pages::notifications))
        .route("/inspector", get(pages::inspector))
        .route("/profile", get(pages::profile))
        .route("/admin", get(pages::admin))
        .route("/signin", get(pages::sign_in))
        .route("/pkg/sparklines", get(lookups::sparklines))
        .route("/pkg/chart", get(chart::opening))
        .route("/pkg/survey", get(chart::survey))
        .route("/pkg/candles", get(chart::candles))
        .route("/pkg/find", get(lookups::find))
        .route("/pkg/{*file}", get(assets::versioned))
        .fallback(pages::elsewhere)
        .with_state(app.clone())
}
