//! The OpenAPI document, and Swagger UI to read it with.

use std::sync::Arc;

use axum::{
    Json,
    extract::OriginalUri,
    http::{StatusCode, header},
    response::{Html, IntoResponse, Response},
};
use tickwire_engine::fanout::ClockTick;
use tickwire_model::{Hello, Interval, Quote, Status};
use utoipa::{
    OpenApi,
    openapi::{
        self, Server,
        security::{Http, HttpAuthScheme, SecurityScheme},
    },
};

use super::{
    Problem, access, alerts, candles, instruments, lists, markets, notify, operations, prices, publish,
    request::PathPart, search, stream,
};

#[derive(OpenApi)]
#[openapi(
    info(
        title = "Tickwire",
        description = "Live prices over Server-Sent Events. Swagger UI shows a response only once it ends, so give a stream a `limit`."
    ),
    paths(
        stream::prices,
        stream::prices_by_post,
        prices::snapshot,
        publish::ticks,
        candles::read,
        candles::put,
        candles::remove,
        instruments::list,
        instruments::show,
        instruments::describe,
        instruments::split,
        instruments::remove,
        lists::all,
        lists::show,
        lists::put,
        lists::remove,
        alerts::add,
        alerts::all,
        alerts::remove,
        alerts::firings,
        stream::firings,
        notify::all,
        notify::try_out,
        search::search,
        markets::list,
        markets::days,
        stream::channel,
        publish::remove_channel,
        publish::message,
        stream::clock,
        operations::streams,
        operations::kick,
        operations::state,
        operations::health,
        operations::readiness,
        operations::metrics,
        access::cookie::sign_in,
        access::cookie::sign_out,
    ),
    components(schemas(ClockTick, Hello, Interval, Quote, Status))
)]
struct Api;

pub async fn document(OriginalUri(uri): OriginalUri) -> Json<openapi::OpenApi> {
    let mut api = Api::openapi();
    let base = uri.path().strip_suffix("/openapi.json").filter(|base| !base.is_empty());
    api.servers = Some(vec![Server::new(base.unwrap_or("/"))]);
    api.components
        .get_or_insert_default()
        .add_security_scheme("token", SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)));
    Json(api)
}

/// Its addresses are relative, so that it works under any prefix.
pub async fn page() -> Response {
    let nonce = access::random_secret();
    let policy = format!(
        "default-src 'self'; script-src 'nonce-{nonce}'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; \
         base-uri 'none'; frame-ancestors 'self'"
    );
    let page = include_str!("swagger.html").replace("{nonce}", &nonce);
    ([(header::CONTENT_SECURITY_POLICY, policy)], Html(page)).into_response()
}

pub async fn file(name: PathPart) -> Result<Response, Problem> {
    let name = name
        .ok()
        .filter(|name| ["swagger-ui.css", "swagger-ui-bundle.js", "favicon-32x32.png"].contains(&name.as_str()));
    let file = name.and_then(|name| utoipa_swagger_ui::serve(&name, Arc::default()).ok()?);
    let file = file.ok_or_else(|| Problem::new(StatusCode::NOT_FOUND, "no such file"))?;
    let headers = [(header::CONTENT_TYPE, file.content_type), (header::CACHE_CONTROL, "max-age=3600".into())];
    let encoding = file.gzpipped.then_some([(header::CONTENT_ENCODING, "gzip")]);
    Ok((headers, encoding, file.bytes).into_response())
}
