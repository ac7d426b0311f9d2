//! Details, bid and ask, splits, and removal.

use reqwest::Method;

use crate::support::{nats::Nats, *};

async fn a_split_adjusts_the_past_once_and_can_be_taken_back(server: &Server) {
    server.describe("BRK/B", json!({"market": "XNYS"})).await;
    server.trades("BRK/B", &["2026-03-05T15:00:00 1000", "2026-03-06T20:00:00 1200"]).await;
    let (before, mut stream) = (server.history("BRK/B").await, server.live("/stocks/sse").await);
    let split = |ratio: u32| server.post("/instruments/BRK/B/splits", json!({"day": "2026-03-09", "ratio": ratio}));
    for _ in 0..2 {
        assert_eq!(
            json_of(split(10).send().await.unwrap()).await,
            json!({"splits": [{"day": "2026-03-09", "ratio": "10", "applied": true, "history": "as_traded", "start": "2026-03-07T01:00:00Z"}]})
        );
    }
    assert_eq!(problem(split(5)).await.0, 409);
    // A source may still give the previous close in old shares.
    server.publish(json!({"symbol": "BRK/B", "time": "2026-03-09T14:00:00Z", "price": 121, "prev_close": 1200})).await;
    assert_eq!(stream.story("BRK/B=121").await, "BRK/B=120 BRK/B=121");
    assert_eq!(server.figures("BRK/B", "prev_close change").await, "120 1");
    server.trades("BRK/B", &["2026-03-05T14:59:00 1010"]).await;
    assert_eq!(server.candles("symbol=BRK/B&interval=1d").await[0], "2026-03-05T05:00:00Z,101,101,100,100,20");

    server.delete("/instruments/BRK%2FB/splits?day=2026-03-09").await;
    assert_eq!(server.history("BRK/B").await[0][1..3], before[0]);
}

async fn a_removal_reaches_open_streams_and_those_that_were_away(server: &Server) {
    let id = server.publish(json!([{"symbol": "A", "price": 1, "size": 2}, {"symbol": "B", "price": 2}])).await;
    server.send("/channels/news", json!({"data": "secret"})).await;
    let filters =
        ["", "symbols=A", "symbols=A*", "max_rate=100", "max_rate=100&min_price=0", "details=true&event=symbol"];
    let mut streams = Vec::new();
    for filter in filters {
        streams.push(server.live(&format!("/stocks/sse?{filter}")).await);
    }
    server.delete("/instruments/A").await;
    server.delete("/channels/news").await;
    for (filter, stream) in filters.into_iter().zip(&mut streams) {
        assert_eq!(stream.next().await.brief(), "leave:A", "{filter}");
        assert_eq!(
            server.resume(&format!("/stocks/sse?{filter}"), &id).await.story("synced").await,
            "hello leave:A synced"
        );
    }
    assert_eq!(server.resume("/channels/news/sse", &id).await.story("synced").await, "hello gap:expired synced");
    assert_eq!(Stream::open(server.get("/stocks/sse")).await.story("synced").await, "hello B=2 synced");
    assert_eq!(
        (
            server.json("/instruments").await["instruments"].as_array().unwrap().len(),
            server.candles("symbol=A").await.len()
        ),
        (1, 1)
    );

    server.publish(json!({"symbol": "A", "price": 3, "size": 2})).await;
    let volume = |line: &String| line.rsplit(',').next().unwrap().parse::<u32>().unwrap();
    assert_eq!(server.candles("symbol=A&interval=1d").await.iter().map(volume).sum::<u32>(), 4);
    server.delete("/instruments/A?purge=true").await;
    assert_eq!(server.status_of("/candles?symbol=A").await, 404);
}

on_every_log!(
    a_split_adjusts_the_past_once_and_can_be_taken_back,
    a_removal_reaches_open_streams_and_those_that_were_away
);

#[tokio::test]
async fn a_split_for_a_later_day_waits_for_it() {
    let server = Server::start(&["--timezone=UTC"]).await;
    server.tick("A", 90).await;
    let day = (jiff::Timestamp::now() + jiff::SignedDuration::from_hours(72)).strftime("%F").to_string();
    server.post("/instruments/A/splits", json!({"day": day, "ratio": "1:3"})).send().await.unwrap();
    server.tick("A", 91).await;
    assert_eq!(server.figures("A", "price").await, "91");
    assert_eq!(
        server.json("/instruments/A/splits").await["splits"],
        json!([{"day": day, "ratio": "1:3", "applied": false, "history": "as_traded", "start": format!("{day}T00:00:00Z")}])
    );
}

#[tokio::test]
async fn a_removal_frees_room_and_outlasts_a_restart() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    crowd(&server, 50_000).await;
    assert_has(&problem(server.admin(Method::PATCH, "/instruments/NEW")).await.1, "limit of 50000");
    let id = server.tick("S1", 1).await;
    server.delete("/instruments/S0").await;
    server.tick("NEW", 5).await;
    server.restart().await;
    assert_eq!(server.resume("/stocks/sse", &id).await.story("synced").await, "hello leave:S0 NEW=5 synced");
    assert_has(&problem(server.post("/stocks", counted("S0", 0..1))).await.1, "limit of 50000");
}

#[tokio::test]
async fn bid_and_ask_alone_are_the_price_only_where_there_are_no_trades() {
    let server = Server::start(&[]).await;
    let sides = |symbol, bid, ask| json!({"symbol": symbol, "bid": bid, "ask": ask, "time": MONDAY + 90});
    server.publish(json!([{"symbol": "A", "price": 10, "time": MONDAY}, sides("A", "10.10", "10.20"), sides("FX", "1.0801", "1.0802")])).await;
    assert_eq!(server.figures("A", "price high bid ask time").await, "10 10 10.10 10.20 2026-01-05T15:00:00Z");
    assert_eq!(server.candles("symbol=A").await.len(), 1);
    assert_eq!(server.candles("symbol=FX").await, ["2026-01-05T15:01:00Z,1.08015,1.08015,1.08015,1.08015,"]);
    server
        .publish(
            json!([sides("A", "10.21", "10.20"), {"symbol": "A", "price": 9, "bid": 1, "ask": 2, "time": MONDAY + 1}]),
        )
        .await;
    assert_eq!(server.figures("A", "price bid ask").await, "9 10.21 10.20");
}

#[tokio::test]
async fn details_reach_only_those_who_ask_and_a_published_price_is_not_simulated() {
    let server = Server::start(&["--feed=simulator", "--symbols=FAKE"]).await;
    server.tick("SHEL.L", 2750).await;
    let plain = server.json("/stocks?symbols=SHEL.L").await["quotes"].take();
    let details = json!({"name": "Shell <plc>", "currency": "GBp", "decimals": 1});
    let mut stream = server.live("/stocks/sse?symbols=SHEL.L&details=true").await;
    server.describe("SHEL.L", details.clone()).await;
    assert_eq!(stream.find("stock").await.json()["details"], details);
    assert_eq!(server.json("/stocks?symbols=SHEL.L").await["quotes"], plain);
    until("the simulator", async || server.figures("FAKE", "price").await != "-").await;
    assert_eq!(server.json("/stocks?details=true").await["quotes"][0]["details"]["origin"], "simulated");
    assert_eq!(
        server.describe("SHEL.L", json!({"name": null, "currency": "gbp"})).await,
        json!({"symbol": "SHEL.L", "name": null, "market": null, "currency": "GBP", "decimals": 1, "feed": null})
    );

    server.delete("/instruments/FAKE").await;
    tokio::time::sleep(std::time::Duration::from_millis(1500)).await;
    assert_eq!(server.figures("FAKE", "price").await, "-");
}

#[tokio::test]
async fn a_node_that_joins_late_knows_the_instruments_and_markets() {
    let (nats, (_file, flag)) = (
        Nats::start(&[]).await,
        settings("[markets.XNSE]\ntimezone = 'Asia/Kolkata'\nopen = '09:15'\nclose = '15:30'"),
    );
    let first = nats.node(&["--history=10", &flag]).await;
    first.describe("A", json!({"market": "XNSE", "name": "A Ltd"})).await;
    first.describe("EMPTY", json!({})).await;
    first.trades("A", &["2026-03-05T03:00:00 8", "2026-03-05T04:00:00 10", "2026-03-06T04:00:00 5"]).await;
    first.post("/instruments/A/splits", json!({"day": "2026-03-06", "ratio": 2})).send().await.unwrap();
    nats.prune_through(&first).await;
    let late = nats.node(&[]).await;
    late.trades("A", &["2026-03-05T05:00:00 12"]).await;
    assert_eq!(late.figures("A", "prev_close").await, "6");
    for path in ["/instruments", "/stocks?details=true", "/candles?symbol=A&interval=1h"] {
        assert_eq!(late.json(path).await, first.json(path).await);
    }
}

#[tokio::test]
async fn bad_input_gets_a_clear_answer() {
    let server = Server::start(&[]).await;
    server.tick("A", 1).await;
    for (method, path, body, status, cause) in [
        (Method::PATCH, "/instruments/A", json!({"market": "NYSE"}), 400, "is not one of CRYPTO, FOREX"),
        (Method::PATCH, "/instruments/A", json!({"decimals": 19}), 400, "0 to 18"),
        (Method::PATCH, "/instruments/A", json!({"currency": "U$D"}), 400, "currency"),
        (Method::PATCH, "/instruments/A", json!({"name": "a\u{1b}b"}), 400, "control"),
        (Method::PATCH, "/instruments/A", json!({"title": "x"}), 400, "unknown field"),
        (Method::POST, "/instruments/A/splits", json!({"day": "2026-03-09", "ratio": 0}), 400, "above 0"),
        (Method::POST, "/instruments/A/splits", json!({"day": "2026-03-09", "ratio": "1:0"}), 400, "above 0"),
        (Method::POST, "/instruments/A/splits", json!({"day": "monday", "ratio": 2}), 400, "not a date"),
        (Method::POST, "/instruments/B/splits", json!({"day": "2026-03-09", "ratio": 2}), 404, "no instrument"),
        (Method::DELETE, "/instruments/B", json!(null), 404, "no instrument"),
        (Method::DELETE, "/instruments/A?purge=yes", json!(null), 400, "purge"),
        (Method::DELETE, "/channels/none", json!(null), 404, "channel"),
        (Method::POST, "/stocks", json!({"symbol": "A", "bid": 101, "ask": 100}), 400, "swapped"),
        (Method::POST, "/stocks", json!({"symbol": "A", "bid": 101}), 400, "both bid and ask"),
        (Method::POST, "/stocks", json!({"symbol": "A", "price": 1, "session": "late"}), 400, "session"),
    ] {
        let (got, detail) = problem(server.admin(method, path).body(body.to_string())).await;
        assert!(got == status && detail.contains(cause), "{path} {body}: {got} {detail}");
    }
    let narrow = token(&["--scope=read,manage", "--symbols=B"]);
    for (method, path) in [(Method::PATCH, "A"), (Method::DELETE, "A"), (Method::POST, "A/splits"), (Method::GET, "A")]
    {
        assert_eq!(problem(server.request(method, &format!("/instruments/{path}")).bearer_auth(&narrow)).await.0, 403);
    }
    assert_eq!(
        json_of(server.get("/instruments").bearer_auth(&narrow).send().await.unwrap()).await,
        json!({"instruments": []})
    );
}

#[tokio::test]
async fn a_base_an_isin_and_a_timing_are_checked_and_kept() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    server.describe("A", json!({"base": "eur", "isin": "de0007164600", "timing": "daily"})).await;
    for (field, value) in [("base", "€"), ("isin", "DE0007164601"), ("timing", "late")] {
        let request = server.admin(reqwest::Method::PATCH, "/instruments/A").body(json!({field: value}).to_string());
        assert_has(&problem(request).await.1, &format!("{field}: \"{value}\""));
    }
    server.restart().await;
    let kept = server.describe("A", json!({"name": "Acme"})).await;
    assert_eq!([&kept["base"], &kept["isin"], &kept["timing"]], ["EUR", "DE0007164600", "daily"]);
    assert_eq!(server.describe("A", json!({"timing": null})).await.get("timing"), None);
}
