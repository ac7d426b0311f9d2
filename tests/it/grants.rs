//! A reader with a grant learns nothing beyond it: not from any route, page or event.

use std::time::Duration;

use axum::{Router, http::request::Parts};
use reqwest::Method;

use crate::support::{inbox::Inbox, *};

/// Every name and note that the reader must not see has this in it, in some case.
const MARK: &str = "covert";
const PAGES: [&str; 11] = [
    "/",
    "/list/tech",
    "/embed",
    "/symbol/AAA",
    "/alerts",
    "/notifications",
    "/inspector",
    "/pkg/sparklines",
    "/pkg/find?q=c",
    "/pkg/survey?chart=AAA&compare=COVERT",
    "/pkg/candles?chart=AAA&interval=1d&limit=9",
];

struct World {
    server: Server,
    /// The id of an event from before everything.
    start: String,
    _parts: (Inbox, tempfile::NamedTempFile, tempfile::TempDir),
}

/// A feed that fails for one symbol, a list of both, and alerts on each and on the list, all fired.
async fn world() -> World {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let source = listener.local_addr().unwrap();
    let answer = async |request: Parts| if request.uri.path() == "/AFED" { r#"{"last": 1}"# } else { "{}" };
    tokio::spawn(axum::serve(listener, Router::new().fallback(answer)).into_future());
    let (inbox, dir) = (Inbox::start("webhook").await, tempfile::tempdir().unwrap());
    let (file, flag) = settings(&format!(
        "[feeds.web]\nprovider = 'poll'\nurl = 'http://{source}/{{symbol}}'\nevery = '100ms'\n\
         symbols = ['AFED', 'COVERTFED']\nfields = {{ price = '$.last' }}\n{}",
        inbox.section("night-pager")
    ));
    let server = Server::start(&[&flag, &data_dir(&dir)]).await;
    let start = server.tick("AAA", 1).await;
    server.tick("COVERT", 1).await;
    server.describe("COVERT", json!({"name": "Covert Inc"})).await;
    let items = json!([{"symbol": "AAA"}, {"symbol": "COVERT"}]);
    let list = server.admin(Method::PUT, "/lists/tech").body(json!({"title": "Tech", "items": items}).to_string());
    assert!(list.send().await.unwrap().status().is_success());
    let notify = ["night-pager"];
    server.alert(json!({"list": "tech", "above": 2, "note": "covert plans", "notify": notify})).await;
    server.alert(json!({"symbol": "COVERT", "above": 2, "note": "covert too"})).await;
    server.alert(json!({"symbol": "COVERT", "above": 99})).await;
    server.alert(json!({"symbol": "AAA", "above": 2, "note": "in the open", "notify": notify})).await;
    server.publish(json!([{"symbol": "AAA", "price": 3}, {"symbol": "COVERT", "price": 3}])).await;
    server.send("/channels/covert-news", json!({"data": "covert"})).await;
    server.await_named_feed("web", "degraded", "COVERTFED").await;
    World { server, start, _parts: (inbox, file, dir) }
}

/// The answer's headers and body. Of a stream, what comes before it falls silent.
pub async fn read(request: reqwest::RequestBuilder) -> String {
    let mut response = request.send().await.unwrap();
    let is_stream = response.headers().get("content-type").is_some_and(|kind| kind == "text/event-stream");
    let patience = if is_stream { Duration::from_millis(300) } else { PATIENCE };
    let mut text = format!("{:?}", response.headers());
    while let Ok(Ok(Some(chunk))) = tokio::time::timeout(patience, response.chunk()).await {
        text.push_str(&String::from_utf8_lossy(&chunk));
    }
    text
}

impl World {
    /// Every GET of the OpenAPI document, fresh and resumed, and every page, as `place: answer`.
    async fn read_everything(&self, token: &str) -> Vec<(String, String)> {
        let api = self.server.json("/openapi.json").await;
        let readable = api["paths"].as_object().unwrap().iter().filter(|(_, methods)| methods.get("get").is_some());
        let mut paths: Vec<_> = readable
            .map(|(path, _)| path.replace("{symbol}", "AAA").replace("{name}", "tech").replace("{market}", "XNYS"))
            .collect();
        paths.extend(["/lists?items=true", "/stocks/sse?list=tech", "/candles?symbol=AAA"].map(String::from));
        let get = |path: &str| self.server.get(path).bearer_auth(token);
        let mut requests: Vec<_> = paths.iter().map(|path| (path.clone(), get(path))).collect();
        for path in paths.iter().filter(|path| path.contains("/sse")) {
            requests.push((format!("{path} resumed"), get(path).header("last-event-id", &self.start)));
        }
        requests.extend(PAGES.map(|page| (format!("{page} page"), get(page).header("accept", "text/html"))));
        let reads = requests.into_iter().map(async |(place, request)| (place, read(request).await));
        futures_util::future::join_all(reads).await
    }

    async fn places_with(&self, token: &str, text: &str) -> Vec<String> {
        let answers = self.read_everything(token).await.into_iter();
        answers.filter(|(_, answer)| answer.to_lowercase().contains(text)).map(|(place, _)| place).collect()
    }
}

#[tokio::test]
async fn no_route_page_or_event_shows_what_lies_beyond_a_grant() {
    let mut world = world().await;
    let (narrow, whole) = (token(&["--scope=read,manage", "--symbols=A*"]), token(&["--scope=read,manage"]));
    for _ in ["as it happened", "from the store"] {
        assert_eq!(world.places_with(&narrow, MARK).await, [""; 0]);
        // The sweep does reach the places that hold these things.
        for (token, text, expected) in [
            (&whole, "covertfed", "/stocks/sse"),
            (&whole, "covert plans", "/alerts/firings"),
            (&whole, "covert plans", "/alerts/sse resumed"),
            (&whole, "night-pager", "/metrics"),
            (&narrow, "in the open", "/alerts/sse resumed"),
        ] {
            let reached = async || world.places_with(token, text).await.iter().any(|place| place == expected);
            until(&format!("{text} at {expected}"), reached).await;
        }
        world.server.stop().await;
        world.server.restart().await;
        world.server.await_named_feed("web", "degraded", "COVERTFED").await;
    }
}

#[tokio::test]
async fn metrics_name_destinations_only_to_those_who_manage_them() {
    let world = world().await;
    assert_eq!(world.places_with(&token(&["--scope=read"]), "night-pager").await, [""; 0]);
}

#[tokio::test]
async fn an_admin_with_a_grant_sees_only_that_part_of_other_readers_filters() {
    let server = Server::start(&[]).await;
    let _reader = server.live("/stocks/sse?symbols=AAA,COVERT").await;
    let streams = read(server.get("/streams").bearer_auth(token(&["--scope=admin", "--symbols=A*"]))).await;
    assert!(streams.contains("AAA") && !streams.contains("COVERT"), "{streams}");
}
