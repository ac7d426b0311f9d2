//! The API over HTTP: routes, access and the listener.

mod access;
mod alerts;
mod app;
mod candles;
mod follow;
mod gzip;
mod hook;
pub mod hosts;
mod instruments;
pub mod listener;
mod lists;
mod long_answer;
mod markets;
mod notify;
mod openapi;
mod operations;
mod parameters;
mod prices;
mod problem;
mod publish;
mod request;
mod search;
mod stream;

use std::{sync::Arc, time::Duration};

use axum::{
    Router,
    extract::OriginalUri,
    http::{HeaderName, HeaderValue, Method, StatusCode, header},
    response::Redirect,
    routing::{delete, get, post},
};
use tickwire_model::invalid::quoted;
use tower_http::cors::{AllowOrigin, CorsLayer};

pub use access::{Access, Caller, Claims, Provider, Scope, Verifier, keys, mint, random_secret, with_fresh_keys};
pub use app::{App, Page};
pub use hook::{Admission, Connection, Hook};
pub use long_answer::LongAnswer;
#[cfg(feature = "ssr")]
pub use notify::destinations;
pub use operations::{probes, unless_failed};
pub use problem::Problem;
pub use request::header_text;
#[cfg(feature = "ssr")]
pub use request::{accepts_encoding, value};

pub fn router<S: Clone + Send + Sync + 'static>(app: &Arc<App>) -> Router<S> {
    let routes = Router::new()
        .route("/stocks", get(prices::snapshot).post(publish::ticks))
        .route("/stocks/sse", get(stream::prices).post(stream::prices_by_post))
        .route("/candles", get(candles::read).post(candles::put).delete(candles::remove))
        .route("/instruments", get(instruments::list))
        .route(
            "/instruments/{*symbol}",
            get(instruments::show).patch(instruments::describe).post(instruments::split).delete(instruments::remove),
        )
        .route("/lists", get(lists::all))
        .route("/lists/{name}", get(lists::show).put(lists::put).delete(lists::remove))
        .route("/alerts", get(alerts::all).post(alerts::add))
        .route("/alerts/firings", get(alerts::firings))
        .route("/alerts/sse", get(stream::firings))
        .route("/alerts/{id}", delete(alerts::remove))
        .route("/notify", get(notify::all))
        .route("/notify/{name}/test", post(notify::try_out))
        .route("/search", get(search::search))
        .route("/markets", get(markets::list))
        .route("/markets/{market}", get(markets::days))
        .route("/channels/{name}", post(publish::message).delete(publish::remove_channel))
        .route("/channels/{name}/sse", get(stream::channel))
        .route("/events", get(stream::clock))
        .route("/streams", get(operations::streams))
        .route("/streams/{id}", delete(operations::kick))
        .route("/session", post(access::cookie::sign_in).delete(access::cookie::sign_out))
        .route("/state", get(operations::state))
        .route("/healthz", get(operations::health))
        .route("/readyz", get(operations::readiness))
        .route("/metrics", get(operations::metrics))
        .route("/openapi.json", get(openapi::document))
        .route("/docs", get(openapi::page))
        .route("/docs/", get(async || Redirect::permanent("../docs")))
        .route("/docs/{file}", get(openapi::file))
        .method_not_allowed_fallback(wrong_method)
        .with_state(app.clone());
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

pub async fn no_such_route(OriginalUri(uri): OriginalUri) -> Problem {
    Problem::new(StatusCode::NOT_FOUND, format!("there is nothing at {}", quoted(uri.path())))
}

async fn wrong_method(method: Method) -> Problem {
    Problem::new(
        StatusCode::METHOD_NOT_ALLOWED,
        format!("this route does not take {method}; the Allow header lists what it does"),
    )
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
