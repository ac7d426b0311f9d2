//! Requests to the server.

use gloo_net::http::{Method, RequestBuilder};
use serde::de::DeserializeOwned;
use tickwire_model::json::{self, Fields};
use wasm_bindgen::JsValue;

pub struct ApiAnswer {
    pub body: String,
    /// Its `ETag`, or empty.
    pub tag: String,
}

#[derive(Clone)]
pub struct ApiRefusal {
    /// 0 if there was no answer.
    pub status: u16,
    /// In the server's own words.
    pub detail: String,
}

impl ApiRefusal {
    pub fn in_words(&self) -> String {
        in_words(&self.detail)
    }
}

/// As a sentence for a page. The API writes `field: cause`.
pub fn in_words(detail: &str) -> String {
    const VERBS: [&str; 7] = ["is ", "has ", "needs ", "must ", "can ", "cannot ", "would "];
    const STATES: [&str; 3] = ["over ", "missing", "not "];
    let is_field = |field: &str| field.chars().all(|c| c.is_ascii_alphabetic() || c == '_');
    let in_batch = detail.strip_prefix("item ").and_then(|rest| rest.split_once(": "));
    let detail = in_batch.map_or(detail, |(_, rest)| rest);
    let mut text = match detail.split_once(": ").filter(|(field, _)| is_field(field)) {
        Some((field, cause)) if VERBS.iter().any(|verb| cause.starts_with(verb)) => {
            format!("the {} {cause}", field.replace('_', " "))
        }
        Some((field, cause)) if STATES.iter().any(|state| cause.starts_with(state)) => {
            format!("the {} is {cause}", field.replace('_', " "))
        }
        Some((_, cause)) => cause.into(),
        None => detail.into(),
    };
    text.get_mut(..1).map(str::make_ascii_uppercase);
    if text.ends_with(['.', '?']) { text } else { text + "." }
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
    exchange(method, url, header, body.map(Into::into)).await
}

pub async fn write(method: Method, url: &str, fields: &[(&str, String)]) -> Result<ApiAnswer, ApiRefusal> {
    send(method, url, None, Some(json::object(fields))).await
}

pub async fn delete(url: &str) -> Result<(), ApiRefusal> {
    send(Method::DELETE, url, None, None).await.map(drop)
}

pub async fn upload(url: &str, file: web_sys::File) -> Result<ApiAnswer, ApiRefusal> {
    exchange(Method::POST, url, Some(("content-type", "application/octet-stream")), Some(file.into())).await
}

async fn exchange(
    method: Method,
    url: &str,
    header: Option<(&str, &str)>,
    body: Option<JsValue>,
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

/// The one array of an answer such as `{"alerts": [...]}`.
pub async fn listed<T: DeserializeOwned>(url: &str) -> Result<Vec<T>, ApiRefusal> {
    let answer = read(url).await?;
    let list = Fields::parse(&answer.body).ok().and_then(|fields| Some(fields.0.first()?.1.get().to_owned()));
    ApiAnswer { body: list.unwrap_or_default(), ..answer }.json()
}
