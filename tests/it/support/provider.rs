//! A market data provider on loopback. The test plays its side of each socket.

use std::sync::Arc;

use axum::{
    Router,
    http::{StatusCode, request::Parts},
};
use futures_util::{SinkExt, StreamExt};
use tokio::{
    net::{TcpListener, TcpStream},
    time::timeout,
};
use tokio_tungstenite::{
    WebSocketStream,
    tungstenite::{Message, handshake::server::Request},
};

use super::*;

pub struct Provider {
    sockets: TcpListener,
    rest_url: String,
}

pub struct Socket {
    socket: WebSocketStream<TcpStream>,
    /// The path and the query that it was opened with.
    pub target: String,
}

impl Provider {
    pub async fn start(rest: impl Fn(&Parts) -> (u16, Value) + Send + Sync + 'static) -> Self {
        let (listener, rest) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), Arc::new(rest));
        let rest_url = format!("http://{}", listener.local_addr().unwrap());
        let answer = async move |request: Parts| {
            let (status, body) = rest(&request);
            (StatusCode::from_u16(status).unwrap(), body.to_string())
        };
        tokio::spawn(axum::serve(listener, Router::new().fallback(answer)).into_future());
        Self { sockets: TcpListener::bind("127.0.0.1:0").await.unwrap(), rest_url }
    }

    pub async fn without_rest() -> Self {
        Self::start(|_| (404, Value::Null)).await
    }

    pub async fn server(&self, feed: &str, symbols: &str, more: &[&str]) -> Server {
        let url = format!("ws://{}/v2/iex", self.sockets.local_addr().unwrap());
        let flags = [
            "--feed",
            feed,
            "--symbols",
            symbols,
            "--feed-url",
            &url,
            "--feed-rest-url",
            &self.rest_url,
            "--log-level=debug",
        ];
        let keys = [
            ("APCA_API_KEY_ID", "hidden-id"),
            ("APCA_API_SECRET_KEY", "hidden-secret"),
            ("FINNHUB_API_KEY", "hidden-token"),
        ];
        Server::start_with(tickwire(&[&flags, more].concat()), &keys).await
    }

    pub async fn connection(&self) -> TcpStream {
        timeout(PATIENCE, self.sockets.accept()).await.expect("a connection").unwrap().0
    }

    pub async fn accept(&self) -> Socket {
        let mut target = String::new();
        #[allow(clippy::result_large_err, reason = "tungstenite's own signature")]
        let note = |request: &Request, response| {
            target = request.uri().to_string();
            Ok(response)
        };
        let socket = tokio_tungstenite::accept_hdr_async(self.connection().await, note).await.unwrap();
        Socket { socket, target }
    }
}

impl Socket {
    pub async fn say(&mut self, frame: impl ToString) {
        self.socket.send(Message::text(frame.to_string())).await.unwrap();
    }

    pub async fn frame(&mut self) -> Message {
        timeout(PATIENCE, self.socket.next()).await.expect("a frame").unwrap().unwrap()
    }

    pub async fn hear(&mut self) -> Value {
        loop {
            if let Message::Text(text) = self.frame().await {
                return serde_json::from_str(&text).unwrap();
            }
        }
    }
}
