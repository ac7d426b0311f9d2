//! The `poll` provider, against JSON sources on loopback.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use axum::{
    Router,
    http::{StatusCode, request::Parts},
};

use crate::support::{exchange::serve, *};

#[derive(Clone, Default)]
struct Source {
    url: String,
    reply: Arc<Mutex<(u16, String)>>,
    requests: Arc<AtomicUsize>,
}

impl Source {
    /// It knows the one path, and wants its key.
    async fn start(path: &'static str, reply: &str) -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let source = Self { url: format!("http://{}", listener.local_addr().unwrap()), ..Self::default() };
        source.set(200, reply);
        let shared = source.clone();
        let answer = async move |request: Parts| {
            assert_eq!(request.headers["authorization"], "Bearer hidden-token");
            shared.requests.fetch_add(1, Relaxed);
            let (status, reply) =
                if request.uri.path() == path { shared.reply.lock().unwrap().clone() } else { (404, String::new()) };
            (StatusCode::from_u16(status).unwrap(), reply)
        };
        tokio::spawn(axum::serve(listener, Router::new().fallback(answer)).into_future());
        source
    }

    fn set(&self, status: u16, reply: &str) {
        *self.reply.lock().unwrap() = (status, reply.into());
    }

    fn section(&self, path: &str, more: &str) -> String {
        let headers = "headers = { Authorization = 'Bearer ${FINNHUB_API_KEY}' }";
        format!(
            "[feeds.web]\nprovider = 'poll'\nurl = '{}{path}?key=hidden-in-the-url'\nevery = '100ms'\n{headers}\n{more}",
            self.url
        )
    }

    async fn await_rounds(&self) {
        let before = self.requests.load(Relaxed);
        until("more requests", async || self.requests.load(Relaxed) > before + 3).await;
    }
}

#[tokio::test]
async fn an_unchanged_reply_is_no_trade_and_a_changed_shape_names_its_path() {
    let reply = |price: &str, time: u64| {
        format!(r#"{{"last": {price}, "ts": {time}, "qty": 2, "served": {}}}"#, fastrand::u32(..))
    };
    let (source, dir) =
        (Source::start("/v1/xau%2Fusd", &reply("2650.123456789012345670", MONDAY)).await, tempfile::tempdir().unwrap());
    let more = "symbols = ['xau/usd']\nmarket = 'FOREX'\nfields = { price = '$.last', time = '$.ts', size = '$.qty' }";
    let (mut server, _file) = serve(&source.section("/v1/{symbol}", more), &[&data_dir(&dir)]).await;
    server.await_figures("XAU/USD", "price volume", "2650.123456789012345670 2").await;
    assert_eq!(server.json("/instruments/XAU/USD").await["market"], "FOREX");
    source.set(200, &reply("2651", MONDAY + 1));
    server.await_figures("XAU/USD", "price volume", "2651 4").await;
    source.set(200, &reply("2651", MONDAY + 1));
    source.await_rounds().await;
    server.restart().await;
    source.await_rounds().await;
    assert_eq!(server.figures("XAU/USD", "price volume").await, "2651 4");

    for (status, reply, state, detail) in [
        (200, r#"{"price": 1}"#, "degraded", "fields.price: $.last finds nothing in the reply (XAU/USD)"),
        (200, r#"{"last": "n/a", "ts": null, "qty": null}"#, "degraded", "$.last finds no price"),
        (200, r#"{"last": "soon", "ts": null, "qty": null}"#, "degraded", "$.last finds a bad value"),
        (200, r#"{"status": "error", "message": "hidden-token is off"}"#, "degraded", "says: [key] is off"),
        (200, "<html>", "reconnecting", "not JSON"),
        (200, &" ".repeat(9 << 20), "reconnecting", "limit of 8 MiB"),
        (
            401,
            r#"{"error": "bad key hidden-token or hidden-in-the-url"}"#,
            "reconnecting",
            "HTTP 401, bad key [key] or [key]",
        ),
        (200, &reply("2652", MONDAY + 2), "live", ""),
    ] {
        source.set(status, reply);
        server.await_named_feed("web", state, detail).await;
    }
    let follow = server.admin(reqwest::Method::PATCH, "/instruments/XAG").body(r#"{"feed": "web"}"#);
    assert_eq!(problem(follow).await.0, 422);
    assert!(server.figures("XAU/USD", "price volume").await == "2652 6" && !server.output().contains("hidden-"));
}

#[tokio::test]
async fn one_reply_may_hold_all_symbols_and_their_days() {
    let rows = |price, volume| {
        json!({"data": [{"id": "a", "p": price, "hi": 20, "v": volume}, {"id": "b", "p": "7", "hi": null, "v": null}]})
            .to_string()
    };
    let source = Source::start("/all", &rows(10, 500)).await;
    let fields = "fields = { symbol = '$.id', price = '$.p', high = '$.hi', volume = '$.v' }";
    let (server, _file) = serve(&source.section("/all", &format!("rows = '$.data'\n{fields}")), &[]).await;
    server.await_figures("A", "price high volume", "10 20 500").await;
    source.set(200, &rows(11, 600));
    server.await_figures("A", "price high volume", "11 20 600").await;
    assert!(server.candles("symbol=A").await.iter().all(|line| !line.contains(",20,")));
    assert_eq!(server.figures("B", "price").await, "7");
    source.set(200, r#"{"rows": []}"#);
    server.await_named_feed("web", "degraded", "rows: $.data finds nothing").await;

    let source = Source::start("/rates", r#"{"rates": {"EUR": 0.8512, "INR": 83.1230}}"#).await;
    let more = "symbols = ['EUR', 'INR']\nfields = { price = \"$.rates['{symbol}']\" }";
    let (server, _file) = serve(&source.section("/rates", more), &[]).await;
    server.await_figures("INR", "price", "83.1230").await;
}

#[tokio::test]
async fn settings_that_cannot_work_are_refused_without_their_secrets() {
    for (more, expected) in [
        ("url = 'ftp://hidden-key'\nfields = { price = '$.a' }", "needs a url"),
        ("url = 'http://{symbol}/hidden-key'\nfields = { price = '$.a' }", "only in its url's path"),
        ("url = 'http://localhost/{symbol}'\nfields = { price = 'last' }", "fields.price that is no JSONPath"),
        ("url = 'http://localhost/{symbol}'\nfields = { cost = '$.a' }", "unknown field \"cost\""),
        ("url = 'http://localhost/'\nrows = '$.a'\nfields = { price = '$.a' }", "needs fields.symbol"),
        ("url = 'http://localhost/'\nsymbols = ['A', 'B']\nfields = { price = '$.a' }", "one price"),
    ] {
        let (_file, flag) = settings(&format!("[feeds.web]\nprovider = 'poll'\n{more}"));
        let message = refusal(&["check", &flag]).await;
        assert!(message.contains(expected) && !message.contains("hidden-"), "{message}");
    }
}

/// A source of one symbol, `A`, whose replies have a price `p`, a time `t` and a volume `v`.
async fn one_symbol(first: Value, more: &str, flags: &[&str]) -> (Source, Server, tempfile::NamedTempFile) {
    let source = Source::start("/A", &first.to_string()).await;
    let more = format!("symbols = ['A']\nfields = {{ price = '$.p', time = '$.t', volume = '$.v' }}\n{more}");
    let (server, file) = serve(&source.section("/{symbol}", &more), flags).await;
    (source, server, file)
}

fn priced(price: impl serde::Serialize) -> Value {
    json!({"p": price, "t": "NA", "v": "None", "message": "success"})
}

#[tokio::test]
async fn zero_is_no_price_unless_the_settings_say_so() {
    let (source, server, _file) = one_symbol(priced(100), "", &[]).await;
    server.await_figures("A", "price", "100").await;
    server.alert(json!({"symbol": "A", "below": 50})).await;
    source.set(200, &priced(0).to_string());
    server.await_named_feed("web", "degraded", "finds 0, which is taken for no price; set any_price").await;
    source.set(200, r#"{"p": 101, "t": null, "v": "much"}"#);
    server.await_figures("A", "price low", "101 100").await;
    server.await_named_feed("web", "degraded", "fields.volume: $.v finds a bad value").await;
    assert!(server.firings().await.is_empty());

    one_symbol(priced(-3), "any_price = true", &[]).await.1.await_figures("A", "price", "-3").await;
}

#[tokio::test]
async fn a_price_with_only_a_day_is_that_day_s_close() {
    for clock in ["", "T00:00:00Z"] {
        let of = |day: &str, price: u32| json!({"p": price, "t": format!("2026-06-{day}{clock}"), "v": null});
        let (source, server, _file) = one_symbol(of("02", 80), "market = 'XLON'", &[]).await;
        server.await_figures("A", "price time session", "80 2026-06-02T15:30:00Z regular").await;
        source.set(200, &of("03", 82).to_string());
        server.await_figures("A", "price prev_close change_pct", "82 80 2.50").await;
        assert_eq!(server.json("/instruments/A").await["timing"], "daily");
    }
}

#[tokio::test]
async fn the_decimal_mark_is_learned_or_set_and_a_restart_does_not_lose_it() {
    let dir = tempfile::tempdir().unwrap();
    let (source, mut server, _file) = one_symbol(priced("2.480,15"), "", &[&data_dir(&dir)]).await;
    server.await_figures("A", "price", "2480.15").await;
    source.set(200, &priced("2.475").to_string());
    server.await_figures("A", "price", "2475").await;
    server.stop().await;
    source.set(200, &priced("2.470").to_string());
    server.restart().await;
    server.await_figures("A", "price low", "2470 2470").await;

    one_symbol(priced("4,310.50"), "", &[]).await.1.await_figures("A", "price", "4310.50").await;
    one_symbol(priced("2.475"), "decimal_mark = 'comma'", &[]).await.1.await_figures("A", "price", "2475").await;
}

#[tokio::test]
async fn a_spent_day_is_waited_out() {
    for (status, words) in [
        (200, r#"{"Information": "The key hidden-token has a limit of 25 requests per day."}"#),
        (402, "You exceeded your daily API requests limit."),
    ] {
        let (source, server, _file) = one_symbol(priced(1), "", &[]).await;
        source.set(status, words);
        server.await_named_feed("web", "reconnecting", "waiting until 00:00 UTC for its limit").await;
        let requests = source.requests.load(Relaxed);
        tokio::time::sleep(std::time::Duration::from_millis(500)).await;
        assert!(source.requests.load(Relaxed) == requests && !server.output().contains("hidden-"));
    }
}

#[tokio::test]
async fn a_search_finds_what_the_source_has_a_price_for() {
    let each = Source::start("/xag", r#"{"p": 31}"#).await;
    let all = Source::start("/all", r#"{"data": [{"id": "xag", "p": 31}]}"#).await;
    for section in [
        each.section("/{symbol}", "symbols = ['xau']\nfields = { price = '$.p' }"),
        all.section("/all", "symbols = ['xau']\nrows = '$.data'\nfields = { symbol = '$.id', price = '$.p' }"),
    ] {
        let (server, _file) = serve(&section, &[]).await;
        assert_eq!(server.json("/search?q=xpt").await["results"], json!([]));
        let found = server.json("/search?q=xag").await["results"][0].take();
        server.describe(found["symbol"].as_str().unwrap(), json!({"feed": found["feed"]})).await;
        server.await_figures("XAG", "price", "31").await;
    }
}
