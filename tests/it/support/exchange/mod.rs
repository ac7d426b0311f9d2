//! A provider on loopback that runs by itself from a book of trades, and is as strict as the provider's docs.

mod alpaca;
mod binance;
mod coinbase;
mod finnhub;
mod kraken;

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    sync::{Arc, Mutex, MutexGuard},
};

use axum::{
    Router,
    http::{HeaderMap, StatusCode, request::Parts},
    response::{AppendHeaders, IntoResponse, Response},
};
use futures_util::{SinkExt, StreamExt};
use jiff::Timestamp;
use tokio::{
    net::{TcpListener, TcpStream},
    sync::broadcast,
};
use tokio_tungstenite::tungstenite::{Message, handshake::server::Request, protocol::CloseFrame};

use super::*;
pub use {alpaca::ALPACA, binance::BINANCE, coinbase::COINBASE, finnhub::FINNHUB, kraken::KRAKEN};

pub const KEYS: [(&str, &str); 3] =
    [("APCA_API_KEY_ID", "hidden-id"), ("APCA_API_SECRET_KEY", "hidden-secret"), ("FINNHUB_API_KEY", "hidden-token")];

type Query = HashMap<String, String>;
type Headers = Vec<(&'static str, String)>;

pub struct Dialect {
    pub name: &'static str,
    /// As the provider writes them.
    pub listed: &'static [&'static str],
    /// So many REST requests in so many milliseconds, and the same for messages on the socket.
    limits: [(usize, u64); 2],
    greeting: fn() -> Option<Value>,
    hear: fn(&Book, &mut Session, &Value) -> Vec<Value>,
    tell: fn(&Book, &Session, &Trade) -> Vec<Value>,
    rest: fn(&Book, &str, &Query, &HeaderMap) -> (u16, Value),
    /// Its answer over the limit, until this epoch second.
    too_many: fn(i64) -> (u16, Headers, Value),
}

#[derive(Clone)]
pub struct Trade {
    pub symbol: String,
    /// In epoch seconds.
    pub time: i64,
    pub price: i64,
    pub size: i64,
    /// Counts the symbol's trades.
    id: usize,
}

/// An open, a high, a low, a close and a volume.
pub type Figures = [i64; 5];

#[derive(Default)]
pub struct Book {
    trades: Vec<Trade>,
    /// The epoch second from which one old share is so many new ones.
    pub split: Option<(i64, i64)>,
    /// A day, with so many new shares for so many old.
    pub stated_split: Option<(String, i64, i64)>,
    /// Paths with their queries.
    pub requests: Vec<String>,
    /// After so many more requests it refuses all for two seconds.
    pub throttles_after: Option<usize>,
    /// Answers every request and every upgrade with this.
    pub refuses_with: Option<u16>,
    /// Answers the next request whose address holds the text with this status and body.
    pub next_reply: Option<(&'static str, u16, Value)>,
    pub connections: usize,
    /// The channels and symbols of the open sockets.
    pub subscribed: BTreeSet<(String, String)>,
    throttled_until: Option<(Instant, i64)>,
    request_times: Vec<Instant>,
    /// What the client did that the docs forbid.
    offences: Vec<String>,
}

#[derive(Default)]
struct Session {
    target: String,
    is_authenticated: bool,
    subscribed: BTreeSet<(String, String)>,
}

impl Session {
    fn has(&self, channel: &str, symbol: &str) -> bool {
        self.subscribed.contains(&(channel.into(), symbol.into()))
    }

    /// Returns whether that changed anything.
    fn set(&mut self, channel: &str, symbol: &str, is_on: bool) -> bool {
        let key = (channel.to_owned(), symbol.to_owned());
        if is_on { self.subscribed.insert(key) } else { self.subscribed.remove(&key) }
    }
}

pub fn now() -> i64 {
    Timestamp::now().as_second()
}

pub fn rfc3339(second: i64) -> String {
    Timestamp::from_second(second).unwrap().to_string()
}

fn second(text: &str) -> i64 {
    text.parse::<Timestamp>().unwrap().as_second()
}

fn strings(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().into_iter().flatten().filter_map(Value::as_str)
}

impl Book {
    fn last(&self, symbol: &str) -> Option<&Trade> {
        self.trades.iter().rfind(|trade| trade.symbol == symbol)
    }

    /// By their starts, which are multiples of `length`.
    pub fn bars(&self, symbol: &str, length: i64) -> BTreeMap<i64, Figures> {
        let mut bars = BTreeMap::new();
        for &Trade { time, price, size, .. } in self.trades.iter().filter(|trade| trade.symbol == symbol) {
            let [open, high, low, _, volume] =
                *bars.entry(time - time % length).or_insert([price, price, price, price, 0]);
            bars.insert(time - time % length, [open, high.max(price), low.min(price), price, volume + size]);
        }
        bars
    }

    fn answer(&mut self, dialect: &Dialect, request: &Parts) -> Response {
        self.requests.push(request.uri.to_string());
        self.offences.extend((!request.headers.contains_key("user-agent")).then(|| "no User-Agent".into()));
        self.offences.extend(is_over(&mut self.request_times, dialect.limits[0]).then(|| "too many requests".into()));
        let throttled = self.throttled_until.filter(|(_, until)| now() < *until);
        let is_told = throttled.is_some_and(|(since, _)| {
            since.elapsed() > Duration::from_millis(100) && !(dialect.too_many)(0).1.is_empty()
        });
        self.offences.extend(is_told.then(|| "a request before the reset".into()));
        if self.throttles_after.take_if(|left| std::mem::replace(left, left.saturating_sub(1)) == 0).is_some() {
            self.throttled_until = Some((Instant::now(), now() + 2));
        }
        let query = form_urlencoded::parse(request.uri.query().unwrap_or_default().as_bytes()).into_owned().collect();
        if let Some((_, status, body)) = self.next_reply.take_if(|(part, ..)| request.uri.to_string().contains(*part)) {
            return (StatusCode::from_u16(status).unwrap(), body.to_string()).into_response();
        }
        let (status, headers, body) =
            match (self.refuses_with, self.throttled_until.filter(|(_, until)| now() < *until)) {
                (Some(status), _) => (status, Vec::new(), json!({"message": "refused"})),
                (_, Some((_, until))) => (dialect.too_many)(until),
                _ => {
                    let (status, body) = (dialect.rest)(self, request.uri.path(), &query, &request.headers);
                    (status, Vec::new(), body)
                }
            };
        (StatusCode::from_u16(status).unwrap(), AppendHeaders(headers), body.to_string()).into_response()
    }
}

fn is_over(times: &mut Vec<Instant>, (most, milliseconds): (usize, u64)) -> bool {
    times.retain(|time| time.elapsed() < Duration::from_millis(milliseconds));
    times.push(Instant::now());
    times.len() > most
}

#[derive(Clone)]
enum Happening {
    Trade(Trade),
    Frame(Value),
    Close(CloseFrame),
    Disconnect,
}

#[derive(Clone)]
pub struct Exchange {
    pub dialect: &'static Dialect,
    book: Arc<Mutex<Book>>,
    happenings: broadcast::Sender<Happening>,
    pub url: String,
    pub rest_url: String,
}

impl Exchange {
    pub async fn start(dialect: &'static Dialect) -> Self {
        let (sockets, rest) =
            (TcpListener::bind("127.0.0.1:0").await.unwrap(), TcpListener::bind("127.0.0.1:0").await.unwrap());
        let (url, rest_url) =
            (format!("ws://{}", sockets.local_addr().unwrap()), format!("http://{}", rest.local_addr().unwrap()));
        let exchange = Self { dialect, book: Arc::default(), happenings: broadcast::channel(1024).0, url, rest_url };
        let (for_rest, for_sockets) = (exchange.clone(), exchange.clone());
        let answer = async move |request: Parts| for_rest.book().answer(dialect, &request);
        tokio::spawn(axum::serve(rest, Router::new().fallback(answer)).into_future());
        tokio::spawn(async move {
            while let Ok((stream, _)) = sockets.accept().await {
                tokio::spawn(for_sockets.clone().converse(stream));
            }
        });
        exchange
    }

    pub fn book(&self) -> MutexGuard<'_, Book> {
        self.book.lock().unwrap()
    }

    /// Its section of a settings file.
    pub fn section(&self, name: &str, symbols: &[&str]) -> String {
        let Self { dialect, url, rest_url, .. } = self;
        format!(
            "[feeds.{name}]\nprovider = '{}'\nurl = '{url}'\nrest_url = '{rest_url}'\nsymbols = {}\n",
            dialect.name,
            json!(symbols)
        )
    }

    /// Trades must come in the order of their times.
    pub fn trade(&self, symbol: &str, time: i64, price: i64, size: i64) {
        let trade = self.trade_unseen(symbol, time, price, size);
        let _ = self.happenings.send(Happening::Trade(trade));
    }

    /// One that no socket tells of.
    pub fn trade_unseen(&self, symbol: &str, time: i64, price: i64, size: i64) -> Trade {
        let mut book = self.book();
        let trade =
            Trade { symbol: symbol.into(), time, price, size, id: book.last(symbol).map_or(1, |last| last.id + 1) };
        book.trades.push(trade.clone());
        trade
    }

    pub fn say(&self, frame: Value) {
        let _ = self.happenings.send(Happening::Frame(frame));
    }

    pub fn close(&self, code: u16, reason: &str) {
        let _ = self.happenings.send(Happening::Close(CloseFrame { code: code.into(), reason: reason.into() }));
    }

    pub async fn disconnect(&self) {
        let _ = self.happenings.send(Happening::Disconnect);
        until("the socket to close", async || self.book().subscribed.is_empty()).await;
    }

    pub fn follows(&self, symbol: &str) -> bool {
        self.book().subscribed.iter().any(|(_, held)| held == symbol)
    }

    #[track_caller]
    pub fn assert_no_offence(&self) {
        assert_eq!(self.book().offences.clone(), [""; 0]);
    }

    async fn converse(self, stream: TcpStream) {
        let (mut session, mut happenings, mut times) = (Session::default(), self.happenings.subscribe(), Vec::new());
        #[allow(clippy::result_large_err, reason = "tungstenite's own signature")]
        let admit = |request: &Request, response| {
            let mut book = self.book();
            book.offences.extend((!request.headers().contains_key("user-agent")).then(|| "no User-Agent".into()));
            session.target = request.uri().to_string();
            book.refuses_with
                .map_or(Ok(response), |status| Err(axum::http::Response::builder().status(status).body(None).unwrap()))
        };
        let Ok(mut socket) = tokio_tungstenite::accept_hdr_async(stream, admit).await else { return };
        self.book().connections += 1;
        let mut frames = Vec::from_iter((self.dialect.greeting)());
        loop {
            for frame in frames {
                let _ = socket.send(Message::text(frame.to_string())).await;
            }
            frames = tokio::select! {
                message = socket.next() => {
                    let Some(Ok(message)) = message else { break };
                    let mut book = self.book();
                    book.offences.extend(is_over(&mut times, self.dialect.limits[1]).then(|| "too many messages".into()));
                    let request = message.is_text().then(|| serde_json::from_str(message.to_text().unwrap()).unwrap());
                    let answers = request.map(|request| (self.dialect.hear)(&book, &mut session, &request));
                    book.subscribed = session.subscribed.clone();
                    answers.unwrap_or_default()
                }
                happening = happenings.recv() => match happening {
                    Ok(Happening::Trade(trade)) => (self.dialect.tell)(&self.book(), &session, &trade),
                    Ok(Happening::Frame(frame)) => vec![frame],
                    Ok(Happening::Close(frame)) => {
                        let _ = socket.close(Some(frame)).await;
                        break;
                    }
                    _ => break,
                },
            };
        }
        self.book().subscribed.clear();
    }
}

/// A server with these sections as its settings file.
pub async fn serve(sections: &str, flags: &[&str]) -> (Server, tempfile::NamedTempFile) {
    let (file, flag) = settings(sections);
    (Server::start_with(tickwire(&[&[&*flag], flags].concat()), &KEYS).await, file)
}
