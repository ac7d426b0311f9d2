//! The OpenAPI document, and Swagger UI to read it with.

use std::sync::Arc;

use axum::{
    Json,
    extract::OriginalUri,
    http::{StatusCode, header},
    response::{Html, IntoResponse, Response},
};
use utoipa::{
    IntoParams, OpenApi, ToSchema,
    openapi::{
        self, Server,
        security::{Http, HttpAuthScheme, SecurityScheme},
    },
};

use super::{Problem, access, operations, prices, publish, request::PathPart, stream};
use crate::{
    hub::ClockTick,
    model::{Hello, Interval, Quote},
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
        prices::candles,
        stream::channel,
        publish::message,
        stream::clock,
        operations::streams,
        operations::kick,
        operations::health,
        operations::readiness,
        operations::metrics,
        access::cookie::sign_in,
        access::cookie::sign_out,
    ),
    components(schemas(ClockTick, Hello, Interval, Quote))
)]
struct Api;

/// A filter. An unknown key is refused.
#[derive(IntoParams, ToSchema)]
#[into_params(parameter_in = Query)]
#[schema(as = Filter, example = json!({"symbols": ["AAPL", "MSFT"], "limit": 5}))]
#[allow(dead_code, reason = "describes what `Filter::set` reads; a test holds the two together")]
pub struct FilterKeys {
    /// A list, or a string with commas. `*` is a wildcard. Also `symbol` and `code`.
    symbols: Option<Vec<String>>,
    /// Symbols to leave out, in the same form.
    exclude: Option<Vec<String>>,
    min_price: Option<String>,
    max_price: Option<String>,
    /// The least size of the day's move, up or down.
    min_change_pct: Option<String>,
    /// At most this many updates a second per symbol. The latest always arrives.
    max_rate: Option<f64>,
    /// The name that quotes go by: `stock`, `symbol` or `message`.
    event: Option<String>,
    /// `json`, or `value` for the bare price.
    format: Option<String>,
    /// Close for good after this many live quotes.
    limit: Option<u64>,
    /// `auto`, `always` or `never`.
    snapshot: Option<String>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Header)]
#[allow(dead_code, reason = "describes parameters")]
pub struct Resume {
    /// The id to go on from. The query's `lastEventId` does the same, and this header wins.
    #[param(rename = "Last-Event-ID")]
    last_id: Option<String>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Header)]
#[allow(dead_code, reason = "describes parameters")]
pub struct Retry {
    /// A repeat with the same key publishes nothing and gets the first answer.
    #[param(rename = "Idempotency-Key")]
    key: Option<String>,
}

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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Filter;

    #[test]
    fn the_documented_keys_are_the_filter_s() {
        let documented: Vec<_> = FilterKeys::into_params(|| None).into_iter().map(|key| key.name).collect();
        let refusal = Filter::default().set("?", "").unwrap_err().to_string().replace(" and ", ", ");
        assert_eq!(refusal.split_once("a filter has ").unwrap().1, documented.join(", "));
        assert!(documented.iter().all(|key| Filter::default().set(key, "").is_ok()));
    }
}
