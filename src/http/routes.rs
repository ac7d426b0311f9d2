//! The API's routes. A handler's `utoipa::path` gives both its route and its entry in the OpenAPI document.

use std::{sync::Arc, time::Duration};

use axum::{
    Router,
    http::{HeaderName, HeaderValue, Method, header},
    response::Redirect,
    routing::get,
};
use tower_http::cors::{AllowOrigin, CorsLayer};
use utoipa_axum::{router::OpenApiRouter, routes};

use super::{
    alerts,
    app::App,
    backup, candles, feeds, import, instruments, lists, markets, notify, openapi, operations,
    people::{audit, drawings, keys, me, oidc, owners, session, users},
    prices,
    problem::{no_such_route, wrong_method},
    publish, rates, search, splits, stream, symbol_path,
};

/// Each `routes!` holds the handlers of one path.
fn api() -> OpenApiRouter<Arc<App>> {
    OpenApiRouter::with_openapi(openapi::front_matter())
        .routes(routes!(prices::snapshot, publish::ticks))
        .routes(routes!(prices::stats))
        .routes(routes!(rates::show, rates::provide))
        .routes(routes!(stream::prices, stream::prices_by_post))
        .routes(routes!(candles::read, candles::put, candles::remove))
        .routes(routes!(instruments::list))
        .merge(symbol_path::routes(
            routes!(instruments::show, instruments::describe, instruments::remove),
            routes!(splits::all, splits::add, splits::correct, splits::remove),
        ))
        .routes(routes!(lists::all))
        .routes(routes!(lists::show, lists::put, lists::patch, lists::remove))
        .routes(routes!(alerts::all, alerts::add))
        .routes(routes!(alerts::remove))
        .routes(routes!(alerts::firings))
        .routes(routes!(stream::firings))
        .routes(routes!(notify::all))
        .routes(routes!(notify::try_out))
        .routes(routes!(search::search))
        .routes(routes!(markets::list))
        .routes(routes!(markets::days))
        .routes(routes!(publish::message, publish::remove_channel))
        .routes(routes!(stream::channel))
        .routes(routes!(stream::clock))
        .routes(routes!(operations::streams))
        .routes(routes!(operations::kick))
        .routes(routes!(operations::state))
        .routes(routes!(operations::health))
        .routes(routes!(operations::readiness))
        .routes(routes!(operations::metrics))
        .routes(routes!(session::sign_in, session::sign_out))
}

/// An app that embeds Tickwire has its own users, and may well have these paths itself.
fn of_the_binary() -> OpenApiRouter<Arc<App>> {
    OpenApiRouter::new()
        .routes(routes!(oidc::begin))
        .routes(routes!(oidc::callback))
        .routes(routes!(me::show, me::change))
        .routes(routes!(me::sessions))
        .routes(routes!(me::end_session))
        .routes(routes!(keys::all, keys::add))
        .routes(routes!(keys::revoke))
        .routes(routes!(drawings::all))
        .routes(routes!(drawings::put, drawings::remove))
        .routes(routes!(users::all, users::add))
        .routes(routes!(users::show, users::change, users::remove))
        .routes(routes!(users::link))
        .routes(routes!(audit::all))
        .routes(routes!(feeds::all))
        .routes(routes!(import::upload))
        .routes(routes!(backup::download))
        .routes(routes!(owners::list))
        .routes(routes!(owners::alert))
}

pub fn router(app: &Arc<App>) -> Router {
    finish(app, api().merge(of_the_binary()))
}

pub fn library_router<S: Clone + Send + Sync + 'static>(app: &Arc<App>) -> Router<S> {
    finish(app, api())
}

fn finish<S: Clone + Send + Sync + 'static>(app: &Arc<App>, api: OpenApiRouter<Arc<App>>) -> Router<S> {
    let (api, document) = api.split_for_parts();
    let routes = api.merge(openapi::routes(document)).method_not_allowed_fallback(wrong_method).with_state(app.clone());
    if app.access.origins.is_empty() { routes } else { routes.layer(cors(&app.access.origins)) }
}

/// Moves a whole site under `base_path`.
pub fn under(base_path: &str, site: Router) -> Router {
    if base_path.is_empty() {
        return site;
    }
    let home = Redirect::temporary(&format!("{base_path}/"));
    Router::new().route("/", get(async || home)).nest_service(base_path, site).fallback(no_such_route)
}

fn cors(origins: &[HeaderValue]) -> CorsLayer {
    let own = ["last-event-id", "idempotency-key", "hx-request", "hx-current-url"].map(HeaderName::from_static);
    let usual =
        [header::AUTHORIZATION, header::CONTENT_TYPE, header::CACHE_CONTROL, header::IF_MATCH, header::IF_NONE_MATCH];
    let layer = CorsLayer::new()
        .allow_methods([Method::GET, Method::POST, Method::PUT, Method::PATCH, Method::DELETE])
        .allow_headers(usual.into_iter().chain(own).collect::<Vec<_>>())
        .expose_headers([header::ETAG])
        .max_age(Duration::from_secs(600));
    // Any site may be allowed to read, but never with the user's cookie.
    if origins.iter().any(|origin| origin == "*") {
        layer.allow_origin(AllowOrigin::any())
    } else {
        layer.allow_origin(origins.to_vec()).allow_credentials(true)
    }
}
