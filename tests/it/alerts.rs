//! When alerts fire, and when they do not.

use reqwest::Method;

use crate::support::{exchange::*, *};

fn prices(symbol: &str, prices: &[u64]) -> Value {
    prices.iter().map(|price| json!({"symbol": symbol, "price": price})).collect()
}

#[tokio::test]
async fn a_crossing_inside_a_batch_or_a_bar_fires_once_also_across_restarts() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    server.tick("A", 100).await;
    let made = server.alert(json!({"symbol": "a", "above": 110, "note": "sell"})).await;
    assert_eq!(json!([made["symbol"], made["state"], made["already_true"]]), json!(["A", "armed", false]));
    server.alert(json!({"symbol": "A", "below": "90"})).await;
    server.alert(json!({"symbol": "A", "above": 500})).await;
    server.publish(prices("A", &[101, 110, 100, 120, 100])).await;
    server.publish(json!({"symbol": "A", "price": 100, "open": 100, "high": 101, "low": 89})).await;
    let before = server.firings().await;
    assert_eq!(server.fired().await, ["A above 110, at 110", "A below 90, at 89"]);
    assert_eq!(json!([before[0]["alert"], before[0]["price"], before[0]["note"]]), json!([made["id"], "110", "sell"]));

    // From the log, and then from a checkpoint.
    server.restart().await;
    assert_eq!(server.firings().await, before);
    server.stop().await;
    server.restart().await;
    assert_eq!(server.firings().await, before);
    server.publish(prices("A", &[80, 500])).await;
    assert_eq!(server.fired().await[2..], ["A above 500, at 500"]);
    assert_has(&server.get("/metrics").send().await.unwrap().text().await.unwrap(), "alert_firings_total 3\n");
}

#[tokio::test]
async fn one_that_repeats_waits_for_the_way_back_and_for_its_time() {
    let server = Server::start(&[]).await;
    server.alert(json!({"symbol": "A", "above": 110, "repeat": "1h"})).await;
    let at = |time: &str, price: u32| format!("2026-03-26T{time}:00 {price}");
    let trades =
        [at("01:00", 111), at("01:10", 100), at("01:20", 112), at("01:30", 100), at("02:00", 113), at("04:00", 114)];
    server.trades("A", &trades.each_ref().map(String::as_str)).await;
    assert_eq!(server.fired().await, ["A above 110, at 111", "A above 110, at 113"]);
    assert_eq!(server.json("/alerts").await["alerts"][0]["state"], "waiting");
}

#[tokio::test]
async fn one_that_is_already_true_says_so_and_history_fires_nothing() {
    let server = Server::start(&[]).await;
    server.tick("A", 100).await;
    let made = server.alert(json!({"symbol": "A", "above": 90})).await;
    assert_eq!(made["already_true"], true);
    assert_has(made["warning"].as_str().unwrap(), "already true: A is at 100");
    server.alert(json!({"symbol": "A", "above": 200})).await;
    assert_has(server.alert(json!({"symbol": "NEW", "below": 5})).await["warning"].as_str().unwrap(), "no price yet");
    for symbol in ["A", "NEW"] {
        server.put_candles(symbol, "1d", &["2026-03-02T00:00:00Z,1,300,1,2,5"]).await;
        server.put_candles(symbol, "1m", &["2026-03-03T15:00:00Z,1,300,1,2,5"]).await;
    }
    assert_eq!(server.fired().await, [""; 0]);
    server.tick("A", 101).await;
    assert_eq!(server.fired().await, ["A above 90, at 101"]);
}

#[tokio::test]
async fn a_split_adjusts_levels_and_fires_nothing() {
    let server = Server::start(&["--market=XNYS"]).await;
    server.trades("A", &["2026-03-20T19:00:00 1200"]).await;
    for condition in [("below", 1000), ("above", 1300), ("move_pct", 5)] {
        server.alert(json!({"symbol": "A", condition.0: condition.1})).await;
    }
    server
        .post("/instruments/A/splits", json!({"day": "2026-03-23", "ratio": 10}))
        .send()
        .await
        .unwrap()
        .error_for_status()
        .unwrap();
    server.trades("A", &["2026-03-23T14:00:00 121"]).await;
    assert_eq!(server.fired().await, [""; 0]);
    assert_eq!(server.json("/alerts").await["alerts"][0]["below"], "100");
    server.trades("A", &["2026-03-23T14:01:00 132"]).await;
    assert_eq!(server.fired().await, ["A above 130, at 132", "A moved +10% today, at 132"]);
}

#[tokio::test]
async fn one_on_a_list_fires_for_each_symbol_and_follows_its_edits() {
    let server = Server::start(&[]).await;
    let put = async |symbols: &[&str]| {
        let items: Value = symbols.iter().map(|symbol| json!({"symbol": symbol})).collect();
        let request = server.admin(Method::PUT, "/lists/tech").body(json!({"items": items}).to_string());
        request.send().await.unwrap().error_for_status().unwrap();
    };
    put(&["A", "B"]).await;
    server.alert(json!({"list": "tech", "move_pct": 5})).await;
    put(&["A", "C"]).await;
    for price in [94, 90] {
        server
            .publish(
                ["A", "B", "C"]
                    .map(|symbol| json!({"symbol": symbol, "price": price, "prev_close": 100}))
                    .into_iter()
                    .collect(),
            )
            .await;
    }
    assert_eq!(server.fired().await, ["A moved -6% today, at 94", "C moved -6% today, at 94"]);
}

#[tokio::test]
async fn silence_fires_once_and_only_while_the_market_is_open() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    server.publish(json!([{"symbol": "A", "price": 7}, {"symbol": "SHUT", "price": 1}])).await;
    // At any hour, some market is far from opening.
    let markets = server.json("/markets").await["markets"].take();
    let closed = markets.as_array().unwrap().iter().filter(|market| market["session"] != "regular");
    let last_to_open = closed.max_by_key(|market| market["next_open"].as_str()).unwrap();
    server.describe("SHUT", json!({"market": last_to_open["market"]})).await;
    for symbol in ["SHUT", "A"] {
        server.alert(json!({"symbol": symbol, "silent_for": "1s", "repeat": "0s"})).await;
    }
    await_equal(async || (server.fired().await, vec!["A silent for 1s, last at 7".into()])).await;
    server.restart().await;
    server.tick("A", 8).await;
    let both = ["A silent for 1s, last at 7", "A silent for 1s, last at 8"];
    await_equal(async || (server.fired().await, both.map(String::from).into())).await;
}

#[tokio::test]
async fn a_level_crossed_in_a_feed_s_outage_fires_once_and_late() {
    let exchange = Exchange::start(&COINBASE).await;
    exchange.trade("BTC-USD", now() - 3000, 500, 1);
    exchange.trade("BTC-USD", now() - 900, 100, 1);
    let (server, _file) = serve(&exchange.section("coins", &["BTC-USD"]), &[]).await;
    server.await_figures("BTC-USD", "price", "100").await;
    for level in [140, 400] {
        server.alert(json!({"symbol": "BTC-USD", "above": level})).await;
    }
    exchange.book().refuses_with = Some(503);
    exchange.disconnect().await;
    server.await_named_feed("coins", "reconnecting", "").await;
    for price in [150, 160, 101] {
        exchange.trade("BTC-USD", now(), price, 1);
    }
    exchange.book().refuses_with = None;
    // The provider's candle for the minute comes once that is over.
    tokio::time::sleep(std::time::Duration::from_secs(60 - now() as u64 % 60)).await;
    until("the firing", async || !server.fired().await.is_empty()).await;
    assert_eq!(server.fired().await, ["BTC-USD above 140, at 160 (late)"]);
}

#[tokio::test]
async fn firings_stream_with_resume_and_within_a_token_s_symbols() {
    let server = Server::start(&[]).await;
    let narrow = token(&["--scope=read,manage", "--symbols=A"]);
    let start = server.tick("A", 1).await;
    let other = server.alert(json!({"symbol": "B", "above": 5})).await;
    server.alert(json!({"symbol": "A", "above": 5})).await;
    let mut quotes = server.live("/stocks/sse").await;
    server.publish(json!([{"symbol": "B", "price": 6}, {"symbol": "A", "price": 6}])).await;
    assert_eq!([quotes.next().await.name, quotes.next().await.name], ["stock", "stock"]);

    let symbols_in = async |request: reqwest::RequestBuilder| {
        let events = Stream::open(request.header("last-event-id", &start)).await.through("synced").await;
        let firings = events.iter().filter(|event| event.name == "firing");
        firings
            .inspect(|event| assert_eq!(event.json()["id"], json!(event.id)))
            .map(|event| event.json()["symbol"].clone())
            .collect::<Value>()
    };
    assert_eq!(symbols_in(server.admin(Method::GET, "/alerts/sse")).await, json!(["B", "A"]));
    assert_eq!(symbols_in(server.get("/alerts/sse").bearer_auth(&narrow)).await, json!(["A"]));
    for (path, key) in [("/alerts", "alerts"), ("/alerts/firings", "firings")] {
        let listed = json_of(server.get(path).bearer_auth(&narrow).send().await.unwrap()).await;
        assert_eq!(listed[key].as_array().unwrap().len(), 1, "{listed}");
    }
    let path = format!("/alerts/{}", other["id"].as_str().unwrap());
    assert_eq!(problem(server.request(Method::DELETE, &path).bearer_auth(&narrow)).await.0, 404);
    let beyond = server.request(Method::POST, "/alerts").bearer_auth(&narrow).body(r#"{"symbol":"B","above":1}"#);
    assert_eq!(problem(beyond).await.0, 403);
    for path in ["/alerts", "/alerts/firings", "/alerts/sse", "/notify"] {
        assert_eq!(server.status_of(path).await, 401, "{path}");
    }
    server.delete(&path).await;
    assert_eq!(server.json("/alerts").await["alerts"].as_array().unwrap().len(), 1);
}

#[tokio::test]
async fn a_bad_alert_is_refused_with_its_cause() {
    let server = Server::start(&[]).await;
    for (alert, cause) in [
        (json!({"above": 1}), "needs a symbol or a list"),
        (json!({"symbol": "A"}), "needs one of above"),
        (json!({"symbol": "A", "above": 1, "below": 1}), "only one of"),
        (json!({"symbol": "A", "above": "high"}), "above"),
        (json!({"symbol": "A", "move_pct": -5}), "must be above 0"),
        (json!({"symbol": "A", "silent_for": 5}), "such as 5m"),
        (json!({"symbol": "A", "above": 1, "notify": ["http://example.com"]}), "is no destination"),
        (json!({"symbol": "A", "above": 1, "note": "x".repeat(501)}), "limit of 500"),
        (json!({"symbol": "A", "above": 1, "url": "x"}), "unknown field"),
        (json!({"list": "none", "above": 1}), "list"),
    ] {
        let (status, detail) = problem(server.post("/alerts", alert)).await;
        assert!((400..500).contains(&status), "{status}");
        assert_has(&detail, cause);
    }
    assert_eq!(server.json("/alerts").await, json!({"alerts": []}));
}
