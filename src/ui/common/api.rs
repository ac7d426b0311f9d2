//! Requests to the server.

use gloo_net::http::{Method, RequestBuilder};
use serde::de::DeserializeOwned;
use tickwire_model::json::{self, Fields};

pub struct ApiAnswer {
    pub body: String,
    /// Its `ETag`, or empty.
    pub tag: String,
}

pub struct ApiRefusal {
    /// 0 if there was no answer.
    pub status: u16,
    /// In the server's own words.
    pub detail: String,
}

impl ApiAnswer {
    pub fn json<T: DeserializeOwned>(&self) -> Result<T, ApiRefusal> {
        serde_json::from_str(&self.body)
            .map_err(|_| ApiRefusal { status: 0, detail: "The server's answer is malformed.".into() })
    }
}

pub async fn send(
    method: Method,
    url: &str,
    header: Option<(&str, &str)>,
    body: Option<String>,
) -> Result<ApiAnswer, ApiRefusal> {
    let unreachable = |_| ApiRefusal { status: 0, detail: "The server cannot be reached.".into() };
    let mut request = RequestBuilder::new(url)
        .method(method)
        .cache(web_sys::RequestCache::NoStore)
        .header("content-type", "application/json");
    if let Some((name, value)) = header {
        request = request.header(name, value);
    }
    let request = match body {
        Some(body) => request.body(body),
        None => request.build(),
    };
    let response = request.map_err(unreachable)?.send().await.map_err(unreachable)?;
    let (status, body) = (response.status(), response.text().await.map_err(unreachable)?);
    if response.ok() {
        return Ok(ApiAnswer { body, tag: response.headers().get("etag").unwrap_or_default() });
    }
    let detail = Fields::parse(&body)
        .ok()
        .and_then(|fields| json::scalar(fields.0.iter().find(|(key, _)| key == "detail")?.1).ok()?);
    Err(ApiRefusal { status, detail: detail.map_or_else(|| format!("The server answered {status}."), Into::into) })
}

pub async fn read(url: &str) -> Result<ApiAnswer, ApiRefusal> {
    send(Method::GET, url, None, None).await
}

pub async fn get<T: DeserializeOwned>(url: &str) -> Result<T, ApiRefusal> {
    read(url).await?.json()
}
