//! The OpenAPI document, and Swagger UI to read it with.

use std::sync::Arc;

use axum::{
    Json, Router,
    extract::{OriginalUri, State},
    http::{StatusCode, header},
    response::{Html, IntoResponse, Redirect, Response},
    routing::get,
};
use tickwire_engine::fanout::ClockTick;
use tickwire_model::{Hello, Interval, Quote, Status, Timeframe};
use utoipa::{
    OpenApi,
    openapi::{
        self, Server,
        security::{Http, HttpAuthScheme, SecurityScheme},
    },
};

use super::{Problem, access, request::PathPart};

#[derive(OpenApi)]
#[openapi(
    info(
        title = "Tickwire",
        description = "Live prices over Server-Sent Events. Swagger UI shows a response only once it ends, so give a stream a `limit`."
    ),
    components(schemas(ClockTick, Hello, Interval, Quote, Status, Timeframe))
)]
struct Api;

/// The document, before the routes add their paths.
pub fn front_matter() -> openapi::OpenApi {
    let mut api = Api::openapi();
    api.components
        .get_or_insert_default()
        .add_security_scheme("token", SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)));
    api
}

pub fn routes<S: Clone + Send + Sync + 'static>(api: openapi::OpenApi) -> Router<S> {
    Router::new()
        .route("/openapi.json", get(document).with_state(Arc::new(api)))
        .route("/docs", get(page))
        .route("/docs/", get(async || Redirect::permanent("../docs")))
        .route("/docs/{file}", get(file))
}

async fn document(State(api): State<Arc<openapi::OpenApi>>, OriginalUri(uri): OriginalUri) -> Json<openapi::OpenApi> {
    let mut api = (*api).clone();
    let base = uri.path().strip_suffix("/openapi.json").filter(|base| !base.is_empty());
    api.servers = Some(vec![Server::new(base.unwrap_or("/"))]);
    Json(api)
}

/// Its addresses are relative, so that it works under any prefix.
async fn page() -> Response {
    let nonce = access::random_secret();
    let policy = format!(
        "default-src 'self'; script-src 'nonce-{nonce}'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; \
         base-uri 'none'; frame-ancestors 'self'"
    );
    let page = include_str!("swagger.html").replace("{nonce}", &nonce);
    ([(header::CONTENT_SECURITY_POLICY, policy)], Html(page)).into_response()
}

async fn file(name: PathPart) -> Result<Response, Problem> {
    let name = name
        .ok()
        .filter(|name| ["swagger-ui.css", "swagger-ui-bundle.js", "favicon-32x32.png"].contains(&name.as_str()));
    let file = name.and_then(|name| utoipa_swagger_ui::serve(&name, Arc::default()).ok()?);
    let file = file.ok_or_else(|| Problem::new(StatusCode::NOT_FOUND, "no such file"))?;
    let headers = [(header::CONTENT_TYPE, file.content_type), (header::CACHE_CONTROL, "max-age=3600".into())];
    let encoding = file.gzpipped.then_some([(header::CONTENT_ENCODING, "gzip")]);
    Ok((headers, encoding, file.bytes).into_response())
}
