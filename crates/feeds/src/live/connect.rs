//! Opens a WebSocket, through the proxy that the environment names.

use hyper_util::client::{
    legacy::connect::{HttpConnector, proxy::Tunnel},
    proxy::matcher::Matcher,
};
use reqwest::{
    StatusCode, Url,
    header::{self, HeaderValue},
};
use tickwire_model::{invalid::root_cause, limits};
use tokio::net::TcpStream;
use tokio_tungstenite::{
    MaybeTlsStream, WebSocketStream, client_async_tls_with_config,
    tungstenite::{Error, client::IntoClientRequest, http::Uri, protocol::WebSocketConfig},
};
use tower::ServiceExt;

use crate::rest::USER_AGENT;

pub type Socket = WebSocketStream<MaybeTlsStream<TcpStream>>;

pub enum NoSocket {
    Refused(StatusCode),
    /// It never quotes the address, which may hold a key.
    Failed(String),
}

pub async fn connect(url: &Url) -> Result<Socket, NoSocket> {
    let failed = |error| match error {
        Error::Http(response) => NoSocket::Refused(response.status()),
        Error::Url(_) | Error::HttpFormat(_) => NoSocket::Failed("cannot connect".into()),
        error => NoSocket::Failed(format!("cannot connect: {error}")),
    };
    let mut request = url.as_str().into_client_request().map_err(failed)?;
    request.headers_mut().insert(header::USER_AGENT, HeaderValue::from_static(USER_AGENT));
    let stream = reach(url).await.map_err(NoSocket::Failed)?;
    let _ = stream.set_nodelay(true);
    let config = WebSocketConfig::default()
        .max_message_size(Some(limits::REPLY_BYTES))
        .max_frame_size(Some(limits::REPLY_BYTES));
    Ok(client_async_tls_with_config(request, stream, Some(config), None).await.map_err(failed)?.0)
}

/// `wss` goes by `HTTPS_PROXY` and `ws` by `HTTP_PROXY`, as REST calls do.
async fn reach(url: &Url) -> Result<TcpStream, String> {
    let scheme = if url.scheme() == "wss" { "https" } else { "http" };
    let target = format!("{}:{}", url.host_str().unwrap_or_default(), url.port_or_known_default().unwrap_or(443));
    let uri: Uri = format!("{scheme}://{target}").parse().map_err(|_| "cannot connect")?;
    let Some(proxy) = Matcher::from_env().intercept(&uri) else {
        return TcpStream::connect(target).await.map_err(|error| format!("cannot connect: {error}"));
    };
    if proxy.uri().scheme_str() != Some("http") {
        return Err("cannot connect: a socket can only use a proxy whose address starts with http://".into());
    }
    let mut tunnel = Tunnel::new(proxy.uri().clone(), HttpConnector::new());
    if let Some(credentials) = proxy.basic_auth() {
        tunnel = tunnel.with_auth(credentials.clone());
    }
    let stream = tunnel
        .oneshot(uri)
        .await
        .map_err(|error| format!("cannot connect through the proxy: {}", root_cause(&error)))?;
    Ok(stream.into_inner())
}
