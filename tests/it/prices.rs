//! The price stream and its filter.

use reqwest::Method;
use tokio::io::AsyncReadExt;

use crate::support::*;

async fn board() -> Server {
    let server = Server::start(&[]).await;
    server.publish(json!([{"symbol": "AAPL", "price": 100}, {"symbol": "AMD", "price": 50}, {"symbol": "GOOGL", "price": 200}])).await;
    server
}

#[tokio::test]
async fn a_stream_is_hello_a_snapshot_without_ids_synced_and_then_live() {
    let server = board().await;
    let response = server.get("/stocks/sse").header("accept-encoding", "gzip").send().await.unwrap();
    let headers = ["cache-control", "x-accel-buffering", "content-encoding"]
        .map(|name| response.headers().get(name).map(|v| v.to_str().unwrap()));
    assert_eq!(headers, [Some("no-cache, no-transform"), Some("no"), None]);

    let mut stream = Stream::from(response);
    let opening = stream.through("synced").await;
    assert_eq!(
        opening.iter().map(Event::brief).collect::<Vec<_>>(),
        ["hello", "AAPL=100", "AMD=50", "GOOGL=200", "synced"]
    );
    assert_eq!(
        (opening[0].retry, &opening[0].json()["resumed"], &opening[0].json()["heartbeat_ms"]),
        (Some(2000), &json!(false), &json!(15000))
    );
    assert!(opening[..4].iter().all(|event| event.id.is_none()));
    assert_eq!(server.json("/stocks").await["id"], stream.last_id);

    let id = server.tick("aapl", "101.50").await;
    let live = stream.next().await;
    assert_eq!((live.id.clone(), live.name.as_str(), &live.json()["change"]), (Some(id), "stock", &json!("1.50")));
}

#[tokio::test]
async fn the_filter_reads_alike_in_a_query_and_in_a_body() {
    let server = board().await;
    for (query, body, expected) in [
        ("", json!({}), "AAPL=100 AMD=50 GOOGL=200 "),
        ("code=googl", json!({"code": "googl"}), "GOOGL=200 "),
        ("symbols=a*&exclude=amd&_=1", json!({"symbols": ["a*"], "exclude": "amd"}), "AAPL=100 "),
        ("min_price=60&max_price=150", json!({"min_price": 60, "max_price": "150"}), "AAPL=100 "),
        ("symbols=NOTHING", json!({"symbol": "nothing"}), ""),
    ] {
        for request in [
            server.get(&format!("/stocks/sse?{query}")),
            server.request(Method::POST, "/stocks/sse").body(body.to_string()),
        ] {
            assert_eq!(Stream::open(request).await.story("synced").await, format!("hello {expected}synced"), "{query}");
        }
        assert_eq!(
            server.json(&format!("/stocks?{query}")).await["quotes"].as_array().unwrap().len(),
            expected.matches('=').count()
        );
    }
    assert_eq!(Stream::open(server.get("/stocks/sse?snapshot=never")).await.story("synced").await, "hello synced");
}

#[tokio::test]
async fn a_bad_filter_is_refused_by_name() {
    let server = board().await;
    for (request, field) in [
        (server.get("/stocks/sse?symbls=AAPL"), "symbls"),
        (server.get("/stocks?min_price=cheap"), "min_price"),
        (server.request(Method::POST, "/stocks/sse").body(r#"{"limit":-1}"#), "limit"),
        (server.request(Method::POST, "/stocks/sse").body("{"), "body"),
    ] {
        let response = request.send().await.unwrap();
        assert_eq!((response.status().as_u16(), &json_of(response).await["field"]), (400, &json!(field)));
    }
}

#[tokio::test]
async fn every_subscriber_gets_every_matching_event() {
    let server = board().await;
    let mut streams = [
        server.live("/stocks/sse").await,
        server.live("/stocks/sse").await,
        server.live("/stocks/sse?symbols=AMD").await,
    ];
    server
        .publish(json!([{"symbol": "AAPL", "price": 1}, {"symbol": "AMD", "price": 2}, {"symbol": "AMD", "price": 3}]))
        .await;
    for (stream, expected) in streams.iter_mut().zip(["AAPL=1 AMD=2 AMD=3", "AAPL=1 AMD=2 AMD=3", "AMD=2 AMD=3"]) {
        assert_eq!(stream.story("AMD=3").await, expected);
    }
}

#[tokio::test]
async fn a_symbol_that_stops_matching_a_bound_leaves() {
    let server = board().await;
    let mut stream = server.live("/stocks/sse?min_change_pct=5").await;
    for price in [94, 99, 98, 106] {
        server.tick("AAPL", price).await;
    }
    assert_eq!(stream.story("AAPL=106").await, "AAPL=94 leave:AAPL AAPL=106");
}

#[tokio::test]
async fn quotes_can_go_by_their_symbol_or_no_name_and_as_bare_values() {
    let server = board().await;
    for (query, name) in [("event=symbol", "AMD"), ("event=message", "message"), ("event=stock", "stock")] {
        let events = Stream::open(server.get(&format!("/stocks/sse?symbols=AMD&format=value&{query}")))
            .await
            .through("synced")
            .await;
        assert_eq!((events[1].name.as_str(), events[1].data.as_str()), (name, "50"));
    }
}

#[tokio::test]
async fn max_rate_keeps_the_latest_also_across_a_drop() {
    let server = board().await;
    let mut quick = server.live("/stocks/sse?max_rate=5").await;
    let mut slow = server.live("/stocks/sse?max_rate=0.001").await;
    server.tick("AAPL", 1).await;
    assert_eq!([quick.next().await.price(), slow.next().await.price()], [1, 1]);
    server.publish(counted("AAPL", 2..100)).await;
    assert_eq!(quick.next().await.price(), 99);
    assert_eq!(
        server.resume("/stocks/sse?max_rate=0.001", &slow.last_id).await.story("synced").await,
        "hello AAPL=99 synced"
    );
}

#[tokio::test]
async fn a_limit_closes_for_good_and_the_reconnect_gets_204() {
    let server = board().await;
    let mut stream = server.live("/stocks/sse?limit=2").await;
    server.publish(counted("AAPL", 1..5)).await;
    assert_eq!(stream.story("close").await, "AAPL=1 AAPL=2 close:done");
    assert_eq!(stream.try_next().await, None);
    assert_eq!(
        server.get("/stocks/sse?limit=2").header("last-event-id", &stream.last_id).send().await.unwrap().status(),
        204
    );
}

#[tokio::test]
async fn a_heartbeat_moves_a_quiet_filter_on() {
    let server = Server::start(&["--heartbeat=50ms", "--history=5"]).await;
    let mut stream = server.live("/stocks/sse?symbols=QUIET").await;
    let id = server.publish(counted("LOUD", 0..50)).await;
    while stream.last_id != id {
        assert_eq!(stream.next().await.name, "heartbeat");
    }
    assert_eq!(server.resume("/stocks/sse?symbols=QUIET", &id).await.story("synced").await, "hello synced");
}

#[tokio::test]
async fn accept_can_rule_a_stream_out() {
    let server = board().await;
    for (accept, status) in
        [("application/json", 406), ("text/event-stream;q=0, */*", 406), ("text/html, */*;q=0.8", 200), ("TEXT/*", 200)]
    {
        assert_eq!(
            server.get("/stocks/sse").header("accept", accept).send().await.unwrap().status(),
            status,
            "{accept}"
        );
    }
}

#[tokio::test]
async fn a_stream_works_over_http_1_0_and_behind_a_pipelined_request() {
    let server = board().await;
    for (request, end) in [
        ("GET /stocks/sse?limit=0 HTTP/1.0\r\n\r\n", "\"done\"}\n\n"),
        (
            "GET /healthz HTTP/1.1\r\nhost: a\r\n\r\nGET /stocks/sse?limit=0 HTTP/1.1\r\nhost: a\r\n\r\n",
            "\"done\"}\n\n\r\n0\r\n\r\n",
        ),
        ("HEAD /stocks/sse HTTP/1.1\r\nhost: a\r\nconnection: close\r\n\r\n", "GMT\r\n\r\n"),
    ] {
        let mut answer = String::new();
        server.raw(request).await.read_to_string(&mut answer).await.unwrap();
        assert!(
            answer.ends_with(end) && answer.matches(" 200 OK").count() == request.matches(" HTTP/").count(),
            "{answer}"
        );
    }
    server.await_streams(0).await;
}

#[tokio::test]
async fn the_simulator_says_so_and_starts_with_history() {
    let server = Server::start(&["--feed=simulator", "--symbols=one,two", "--rate=50", "--seed=1"]).await;
    assert!(server.json("/candles?symbol=ONE").await["candles"].as_array().unwrap().len() > 100);
    let mut stream = Stream::open(server.get("/stocks/sse")).await;
    let opening = stream.through("synced").await;
    assert_eq!((&opening[0].json()["feed"]["simulated"], opening.len()), (&json!(true), 4));
    assert!(stream.find("stock").await.json()["prev_close"].is_string());
}

#[tokio::test]
async fn a_replay_ends_with_the_board_up() {
    let server = Server::start(&["--replay", "examples/sample.csv", "--speed=max"]).await;
    assert_eq!(server.await_feed("ended").await["name"], "replay");
    let quote = server.json("/stocks?symbols=ACME").await["quotes"][0].take();
    let closes: Vec<_> = include_str!("../../examples/sample.csv")
        .lines()
        .filter(|line| line.contains("15:55,ACME"))
        .map(|line| line.split(',').nth(5).unwrap())
        .collect();
    assert_eq!([&quote["prev_close"], &quote["price"]], [closes[0], closes[1]]);
}
