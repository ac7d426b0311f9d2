//! Stand-ins for the five kinds of destination, each as strict as its service's documentation.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, MutexGuard},
    time::{Duration, Instant},
};

use axum::{
    Router,
    body::Bytes,
    extract::State,
    http::{HeaderMap, StatusCode, Uri},
    response::{IntoResponse, Response},
};
use standardwebhooks::Webhook;

use super::*;

pub const KINDS: [&str; 5] = ["webhook", "ntfy", "slack", "discord", "telegram"];
pub const WEBHOOK_SECRET: &str = "whsec_dGlja3dpcmUtdGVzdC1zZWNyZXQtMDEyMzQ1Njc4OSE=";
/// In every destination's address.
pub const HIDDEN: &str = "s3cr3tpath";
/// Of a second, with a little for the clocks.
const PACE: Duration = Duration::from_millis(950);

#[derive(Clone)]
pub struct Message {
    /// Only a webhook's has one.
    pub id: String,
    pub body: Value,
    pub text: String,
    pub at: Instant,
}

/// What the service does in place of taking a message.
#[derive(Clone, Copy)]
pub enum Trouble {
    Status(u16),
    /// 429, for so many seconds, in the service's own form.
    Throttle(u64),
    Silence,
}

#[derive(Default)]
pub struct Post {
    pub taken: Vec<Message>,
    pub turned_away: Vec<Message>,
    /// For the next requests.
    pub troubles: VecDeque<Trouble>,
    /// For all after those.
    pub outage: Option<Trouble>,
    /// What the service would have refused, or shown as more than text.
    pub offences: Vec<String>,
    closed_until: Option<Instant>,
}

#[derive(Clone)]
pub struct Inbox {
    kind: &'static str,
    url: String,
    post: Arc<Mutex<Post>>,
}

impl Inbox {
    pub async fn start(kind: &'static str) -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let inbox = Self { kind, url: format!("http://{}", listener.local_addr().unwrap()), post: Arc::default() };
        let router = Router::new().fallback(receive).with_state(inbox.clone());
        tokio::spawn(async { axum::serve(listener, router).await });
        inbox
    }

    pub fn post(&self) -> MutexGuard<'_, Post> {
        self.post.lock().unwrap()
    }

    /// For the settings file.
    pub fn section(&self, name: &str) -> String {
        let Self { kind, url, .. } = self;
        let keys = match *kind {
            "webhook" => format!("url = '{url}/hooks/{HIDDEN}'\nsecret = '{WEBHOOK_SECRET}'"),
            "ntfy" => format!("url = '{url}/{HIDDEN}'\ntoken = 'tk_{HIDDEN}'"),
            "slack" => format!("url = '{url}/services/T0/B0/{HIDDEN}'"),
            "discord" => format!("url = '{url}/api/webhooks/1/{HIDDEN}'"),
            _ => format!("url = '{url}'\ntoken = '1:{HIDDEN}'\nchat_id = 42"),
        };
        format!("[notify.{name}]\nkind = '{kind}'\n{keys}\n")
    }

    /// Waits for so many messages.
    pub async fn messages(&self, count: usize) -> Vec<Message> {
        until(&format!("{count} messages to {}", self.kind), async || {
            assert_eq!(self.post().offences, [""; 0]);
            self.post().taken.len() >= count
        })
        .await;
        self.post().taken.clone()
    }

    /// Those that a webhook has taken, repeats included.
    pub fn firings(&self) -> Vec<Value> {
        let post = self.post();
        post.taken.iter().flat_map(|message| message.body["data"]["firings"].as_array().cloned()).flatten().collect()
    }

    /// The message's text, or why the service refuses it.
    fn read(&self, uri: &Uri, headers: &HeaderMap, bytes: &[u8], body: &Value) -> Result<String, String> {
        let header = |name| headers.get(name).map_or("", |value| value.to_str().unwrap());
        let demand =
            |holds: bool, what: &str| if holds { Ok(()) } else { Err(format!("{}: {what}: {body}", self.kind)) };
        let text_in = |key: &str| body[key].as_str().unwrap_or_default().to_owned();
        demand(header("content-type").starts_with("application/json") && body.is_object(), "no JSON")?;
        match self.kind {
            "webhook" => {
                Webhook::new(WEBHOOK_SECRET).unwrap().verify(bytes, headers).map_err(|error| error.to_string())?;
                demand(bytes.len() < 20_000 && !header("webhook-id").contains('.'), "too long, or a dot in its id")?;
                Ok(body["data"].to_string())
            }
            "ntfy" => {
                demand(uri.path() == "/" && body["topic"] == HIDDEN, "JSON goes to the root, with its topic")?;
                demand(header("authorization") == format!("Bearer tk_{HIDDEN}"), "no token")?;
                demand(text_in("message").len() <= 4096 && bytes.len() <= 8192, "too long")?;
                demand(body["markdown"] != true, "markdown").map(|()| text_in("message"))
            }
            "slack" => {
                let text = text_in("text");
                demand(uri.path() == format!("/services/T0/B0/{HIDDEN}"), "no_service")?;
                demand((1..=4000).contains(&text.chars().count()), "too long")?;
                demand(body["mrkdwn"] == false && !text.contains(['<', '>']), "markup")?;
                Ok(text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&"))
            }
            "discord" => {
                demand(
                    uri.path() == format!("/api/webhooks/1/{HIDDEN}") && uri.query() == Some("wait=true"),
                    "address",
                )?;
                demand(header("user-agent").starts_with("DiscordBot ("), "user agent")?;
                demand((1..=2000).contains(&text_in("content").chars().count()), "too long")?;
                demand(body["allowed_mentions"]["parse"] == json!([]), "mentions")?;
                let (content, mut shown) = (text_in("content"), String::new());
                let mut characters = content.chars();
                while let Some(c) = characters.next() {
                    demand(!"*_~`|[<".contains(c), "markdown")?;
                    shown.extend(if c == '\\' { characters.next() } else { Some(c) });
                }
                Ok(shown)
            }
            _ => {
                let text = text_in("text");
                demand(uri.path() == format!("/bot1:{HIDDEN}/sendMessage") && body["chat_id"] == 42, "chat not found")?;
                demand(
                    (1..=4096).contains(&text.chars().count()) && body["parse_mode"].is_null(),
                    "too long, or markup",
                )?;
                let is_code = |at: usize| {
                    let holds = |entity: &Value| {
                        let [offset, length] = ["offset", "length"].map(|key| entity[key].as_u64().unwrap() as usize);
                        entity["type"] == "code" && (offset..offset + length).contains(&at)
                    };
                    body["entities"].as_array().is_some_and(|entities| entities.iter().any(holds))
                };
                let is_inert = text.encode_utf16().enumerate().all(|(at, unit)| unit != u16::from(b'@') || is_code(at));
                demand(is_inert, "a mention").map(|()| text)
            }
        }
    }

    fn throttled(&self, seconds: u64) -> Response {
        let (status, header) = (StatusCode::TOO_MANY_REQUESTS, [("retry-after", seconds.to_string())]);
        match self.kind {
            "ntfy" => {
                (status, json!({"code": 42901, "http": 429, "error": "limit reached"}).to_string()).into_response()
            }
            "telegram" => {
                let body = json!({"ok": false, "error_code": 429, "description": "Too Many Requests", "parameters": {"retry_after": seconds}});
                (status, body.to_string()).into_response()
            }
            "discord" => {
                (status, header, json!({"retry_after": seconds as f64, "global": false}).to_string()).into_response()
            }
            _ => (status, header).into_response(),
        }
    }

    /// None for silence.
    fn answer(&self, uri: &Uri, headers: &HeaderMap, bytes: &[u8]) -> Option<Response> {
        let (body, post, at) = (serde_json::from_slice(bytes).unwrap_or_default(), &mut *self.post(), Instant::now());
        let is_early = post.closed_until.is_some_and(|until| at < until);
        let text = match self.read(uri, headers, bytes, &body) {
            Ok(text) if !is_early => text,
            other => {
                post.offences.push(other.err().unwrap_or_else(|| format!("{}: too soon", self.kind)));
                return Some(StatusCode::BAD_REQUEST.into_response());
            }
        };
        let id = headers.get("webhook-id").map_or("", |id| id.to_str().unwrap()).into();
        let (message, trouble) = (Message { id, body, text, at }, post.troubles.pop_front().or(post.outage));
        if trouble.is_some() { &mut post.turned_away } else { &mut post.taken }.push(message);
        post.closed_until = match trouble {
            Some(Trouble::Throttle(seconds)) => Some(at + Duration::from_secs(seconds)),
            _ => matches!(self.kind, "slack" | "telegram").then(|| at + PACE),
        };
        Some(match (trouble, self.kind) {
            (Some(Trouble::Silence), _) => return None,
            (Some(Trouble::Throttle(seconds)), _) => self.throttled(seconds),
            // Some services repeat the address in their errors.
            (Some(Trouble::Status(status)), _) => {
                (StatusCode::from_u16(status).unwrap(), format!("no luck at {HIDDEN}")).into_response()
            }
            (None, "slack") => "ok".into_response(),
            (None, "webhook") => StatusCode::NO_CONTENT.into_response(),
            (None, "telegram") => json!({"ok": true, "result": {"message_id": 1}}).to_string().into_response(),
            (None, _) => json!({"id": "1"}).to_string().into_response(),
        })
    }
}

async fn receive(State(inbox): State<Inbox>, uri: Uri, headers: HeaderMap, body: Bytes) -> Response {
    match inbox.answer(&uri, &headers, &body) {
        Some(response) => response,
        None => std::future::pending().await,
    }
}

impl Server {
    /// Returns the alert.
    pub async fn alert(&self, alert: Value) -> Value {
        let answer = json_of(self.post("/alerts", alert).send().await.unwrap()).await;
        assert!(answer["id"].is_string(), "{answer}");
        answer
    }

    pub async fn firings(&self) -> Vec<Value> {
        self.json("/alerts/firings").await["firings"].as_array().unwrap().clone()
    }

    /// Each firing in words, with a mark on those that are late.
    pub async fn fired(&self) -> Vec<String> {
        let words = |firing: &Value| {
            format!("{}{}", firing["text"].as_str().unwrap(), if firing["late"] == true { " (late)" } else { "" })
        };
        self.firings().await.iter().map(words).collect()
    }

    /// Waits until the newest firing's delivery is in a state.
    pub async fn await_delivery(&self, destination: &str, state: &str) -> Value {
        eventually(&format!("{destination} to be {state}"), async || {
            let deliveries = self.firings().await.pop()?["deliveries"].as_array()?.clone();
            deliveries.into_iter().find(|delivery| delivery["destination"] == destination && delivery["state"] == state)
        })
        .await
    }
}
