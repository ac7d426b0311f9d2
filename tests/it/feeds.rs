//! Each provider against a local server that speaks its protocol.

use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::support::{
    provider::{Provider, Socket},
    *,
};

fn figures(event: &Event) -> String {
    ["symbol", "price", "prev_close", "volume"]
        .map(|key| event.json()[key].as_str().unwrap_or("-").to_owned())
        .join(" ")
}

async fn await_detail(server: &Server, state: &str, part: &str) {
    until(part, async || server.await_feed(state).await["detail"].as_str().is_some_and(|detail| detail.contains(part)))
        .await;
    assert_has(&server.output(), part);
}

async fn assert_stops_for_its_key(mut server: Server, variable: &str) {
    assert_eq!(server.exit().await.code(), Some(1));
    let output = server.output();
    assert!(output.contains("refused the key") && output.contains(variable) && !output.contains("hidden-"), "{output}");
}

async fn alpaca() -> Provider {
    Provider::start(|request| {
        assert_eq!(request.headers["apca-api-secret-key"], "hidden-secret");
        if request.uri.path() != "/v2/stocks/snapshots" {
            return (404, Value::Null);
        }
        let day = json!({"t": "2026-03-26T04:00:00Z", "o": 250, "h": 257, "l": 249, "c": 252.88, "v": 1000});
        (200, json!({"NOPE": null, "AAPL": {"latestTrade": {"p": 252.88, "t": "2026-03-26T19:59:00Z"}, "dailyBar": day, "prevDailyBar": {"c": 252.57}}}))
    })
    .await
}

/// Returns the symbols asked for.
async fn alpaca_handshake(socket: &mut Socket) -> Value {
    socket.say(json!([{"T": "success", "msg": "connected"}])).await;
    assert_eq!(socket.hear().await, json!({"action": "auth", "key": "hidden-id", "secret": "hidden-secret"}));
    socket.say(json!([{"T": "success", "msg": "authenticated"}])).await;
    socket.hear().await["trades"].take()
}

#[tokio::test]
async fn alpaca_fills_the_board_streams_and_subscribes_again_after_a_drop() {
    let provider = alpaca().await;
    let server = provider.server("alpaca", "AAPL", &[]).await;
    let mut socket = provider.accept().await;
    let mut stream = Stream::open(server.get("/stocks/sse")).await;
    assert_eq!(figures(&stream.find("stock").await), "AAPL 252.88 252.57 1000");

    for (price, expected) in
        [("253", "AAPL 253 252.57 1003"), ("253.123456789012345678", "AAPL 253.123456789012345678 252.57 1006")]
    {
        assert_eq!(alpaca_handshake(&mut socket).await, json!(["AAPL"]));
        socket.say(json!([{"T": "subscription", "trades": ["AAPL"]}])).await;
        server.await_feed("live").await;
        socket.say("not JSON").await;
        socket.say(format!(r#"[{{"T":"b","S":"AAPL","c":1}},{{"T":"t","S":"AAPL","p":{price},"s":3,"c":[" "],"t":"2026-03-26T19:59:01.291535755Z"}}]"#)).await;
        assert_eq!(figures(&stream.find("stock").await), expected);
        socket.say(json!([{"T": "error", "code": 407, "msg": "slow client"}])).await;
        socket = provider.accept().await;
        await_detail(&server, "reconnecting", "slow client").await;
    }
    assert!(!server.output().contains("hidden-"));
}

#[tokio::test]
async fn alpaca_s_symbol_limit_and_unknown_symbols_show_in_the_state() {
    let provider = alpaca().await;
    let server =
        provider.server("alpaca", &(0..31).fold("NOPE".into(), |list, number| format!("{list},S{number}")), &[]).await;
    let mut socket = provider.accept().await;
    alpaca_handshake(&mut socket).await;
    socket.say(json!([{"T": "error", "code": 405, "msg": "symbol limit exceeded"}])).await;
    assert_eq!(socket.hear().await["trades"].as_array().unwrap().len(), 30);
    socket.say(json!([{"T": "subscription"}])).await;
    await_detail(&server, "degraded", "symbol limit exceeded").await;
    await_detail(&server, "degraded", "NOPE").await;
}

#[tokio::test]
async fn a_wrong_key_stops_the_server() {
    let provider = alpaca().await;
    let server = provider.server("alpaca", "AAPL", &[]).await;
    let mut socket = provider.accept().await;
    socket.say(json!([{"T": "error", "code": 402, "msg": "auth failed for hidden-secret"}])).await;
    assert_stops_for_its_key(server, "APCA_API_KEY_ID").await;

    let provider = Provider::start(|_| (401, json!({"error": "Invalid API key."}))).await;
    assert_stops_for_its_key(provider.server("finnhub", "AAPL", &[]).await, "FINNHUB_API_KEY").await;

    let provider = Provider::without_rest().await;
    let server = provider.server("finnhub", "AAPL", &[]).await;
    let mut connection = provider.connection().await;
    assert!(connection.read(&mut [0; 2048]).await.unwrap() > 0);
    connection.write_all(b"HTTP/1.1 401 Unauthorized\r\ncontent-length: 0\r\n\r\n").await.unwrap();
    assert_stops_for_its_key(server, "FINNHUB_API_KEY").await;
}

#[tokio::test]
async fn finnhub_fills_the_board_streams_and_reports_what_it_lacks() {
    let provider = Provider::start(|request| {
        assert_eq!(request.headers["x-finnhub-token"], "hidden-token");
        match request.uri.query() {
            Some("symbol=AAPL") => {
                (200, json!({"c": 252.88, "pc": 252.57, "o": 250, "h": 257, "l": 249, "t": 1_774_555_140}))
            }
            _ => (200, json!({"c": 0, "d": null, "dp": null, "h": 0, "l": 0, "o": 0, "pc": 0, "t": 0})),
        }
    })
    .await;
    let server = provider.server("finnhub", "AAPL,NOPE", &[]).await;
    drop(provider.accept().await);
    let mut socket = provider.accept().await;
    assert!(socket.target.ends_with("?token=hidden-token"));
    assert_eq!(
        [socket.hear().await, socket.hear().await],
        ["AAPL", "NOPE"].map(|symbol| json!({"type": "subscribe", "symbol": symbol}))
    );

    let mut stream = Stream::open(server.get("/stocks/sse")).await;
    assert_eq!(stream.story("synced").await, "hello AAPL=252.88 synced");
    socket.say(json!({"type": "ping"})).await;
    socket.say(r#"{"data":[{"c":null,"p":253.1,"s":"AAPL","t":1774555141666,"v":0.5}],"type":"trade"}"#).await;
    assert_eq!(figures(&stream.find("stock").await), "AAPL 253.1 252.57 0.5");
    socket.say(json!({"type": "error", "msg": "Subscribing to too many symbols"})).await;
    await_detail(&server, "degraded", "too many symbols; unknown symbol, or not in the plan: NOPE").await;
    assert!(!server.output().contains("hidden-"));
}

#[tokio::test]
async fn coinbase_is_labelled_24h_and_counts_no_trade_twice() {
    let provider = Provider::without_rest().await;
    let server = provider.server("coinbase", "btc-usd,NOPE-USD", &[]).await;
    let mut stream = server.live("/stocks/sse").await;
    let ticker = |price: &str| json!({"type": "ticker", "product_id": "BTC-USD", "price": price, "open_24h": "90", "last_size": "2", "time": "2026-03-26T19:59:00.123456Z"});
    for expected in [["BTC-USD 100 90 -", "BTC-USD 101 90 2"], ["BTC-USD 100 90 2", "BTC-USD 101 90 4"]] {
        let mut socket = provider.accept().await;
        assert_eq!(
            socket.hear().await,
            json!({"type": "subscribe", "product_ids": ["BTC-USD"], "channels": ["ticker", "matches", "heartbeat"]})
        );
        for frame in [
            json!({"type": "subscriptions"}),
            ticker("100"),
            json!({"type": "heartbeat"}),
            json!({"type": "novel"}),
            ticker("101"),
        ] {
            socket.say(frame).await;
        }
        assert_eq!([figures(&stream.find("stock").await), figures(&stream.find("stock").await)], expected);
        assert_eq!(server.await_feed("live").await["change_basis"], "24h");
        socket
            .say(
                json!({"type": "error", "message": "Failed to subscribe", "reason": "NOPE-USD is not a valid product"}),
            )
            .await;
        await_detail(&server, "degraded", "NOPE-USD is not a valid product").await;
    }
}

#[tokio::test]
async fn kraken_streams_pings_and_leaves_a_silent_socket() {
    let provider = Provider::without_rest().await;
    let server = provider.server("kraken", "BTC/USD,XBT/USD", &[]).await;
    let (mut stream, mut socket) = (server.live("/stocks/sse").await, provider.accept().await);
    for channel in ["ticker", "trade"] {
        assert_eq!(
            socket.hear().await,
            json!({"method": "subscribe", "params": {"channel": channel, "symbol": ["BTC/USD", "XBT/USD"]}, "req_id": 1})
        );
    }
    let ticker = |last: f64, change: f64| json!({"channel": "ticker", "data": [{"symbol": "BTC/USD", "last": last, "change": change, "timestamp": "2026-03-26T19:59:00Z"}]});
    let trade = |price| json!({"channel": "trade", "type": "update", "data": [{"symbol": "BTC/USD", "price": price, "qty": 1e-5, "timestamp": "2026-03-26T19:59:01Z"}]});
    let refused = json!({"method": "subscribe", "success": false, "error": "Currency pair not supported XBT/USD"});
    for frame in [
        json!({"method": "subscribe", "success": true}),
        refused,
        ticker(100.5, -1.5),
        trade("101.5"),
        ticker(101.5, -0.5),
        trade("99"),
    ] {
        socket.say(frame).await;
    }
    for expected in ["BTC/USD 100.5 102.0 -", "BTC/USD 101.5 102.0 0.00001", "BTC/USD 99 102.0 0.00002"] {
        assert_eq!(figures(&stream.find("stock").await), expected);
    }
    await_detail(&server, "degraded", "not supported XBT/USD").await;
    while !socket.frame().await.is_ping() {}
    let _next = provider.accept().await;
    await_detail(&server, "reconnecting", "silent for 6 s").await;
}

#[tokio::test]
async fn an_outage_shows_and_no_price_is_made_up() {
    let server = Server::start(&["--feed=coinbase", &format!("--feed-url=ws://127.0.0.1:{}", free_port())]).await;
    await_detail(&server, "reconnecting", "cannot connect").await;
    assert_eq!(
        (&server.await_feed("reconnecting").await["simulated"], &server.json("/stocks").await["quotes"]),
        (&json!(false), &json!([]))
    );
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_feed_speaks_tls_and_checks_the_certificate() {
    use rustls::pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject};
    let [dir, other] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let ([cert, key], [stranger, _]) = (certificate(dir.path()), certificate(other.path()));
    drop(client());
    let builder =
        rustls::ServerConfig::builder_with_provider(rustls::crypto::CryptoProvider::get_default().unwrap().clone());
    let builder = builder.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
    let config = builder.with_single_cert(
        vec![CertificateDer::from_pem_file(&cert).unwrap()],
        PrivateKeyDer::from_pem_file(key).unwrap(),
    );
    let acceptor = tokio_rustls::TlsAcceptor::from(std::sync::Arc::new(config.unwrap()));

    for (trusted, works) in [(&cert, true), (&stranger, false)] {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("--feed-url=wss://{}", listener.local_addr().unwrap());
        let _server = Server::start_with(tickwire(&["--feed=kraken", &url]), &[("SSL_CERT_FILE", trusted)]).await;
        match acceptor.accept(listener.accept().await.unwrap().0).await {
            Ok(socket) => assert!(works && tokio_tungstenite::accept_async(socket).await.is_ok()),
            Err(error) => assert!(!works, "{error}"),
        }
    }
}

#[tokio::test]
async fn on_a_full_board_a_new_symbol_costs_the_known_ones_nothing() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    let old = |n| json!({"symbol": format!("S{n}"), "price": 1, "time": MONDAY});
    for first in (0..49_999).step_by(10_000) {
        server.publish((first..49_999.min(first + 10_000)).map(old).collect()).await;
    }
    server.stop().await;
    let file = dir.path().join("prices.csv");
    let rows = ["FITS,5", "EXTRA,6", "S7,7"].map(|row| format!("2026-02-02T15:00:00Z,{row}\n")).concat();
    std::fs::write(&file, format!("time,symbol,price\n{rows}")).unwrap();
    let server = Server::start(&[&data_dir(&dir), "--replay", file.to_str().unwrap()]).await;
    until("the end", async || server.output().contains("replay: ended")).await;
    server.await_feed("ended").await;
    assert_eq!([server.figures("FITS", "price").await, server.figures("S7", "price").await], ["5", "7"]);
    assert_has(&server.output(), "EXTRA is left out");
}

#[tokio::test]
async fn max_rate_does_not_hold_back_the_feed_s_state() {
    let provider = Provider::without_rest().await;
    let server = provider.server("coinbase", "A", &[]).await;
    let mut socket = provider.accept().await;
    let mut stream = server.live("/stocks/sse?max_rate=0.001").await;
    for price in ["1", "2"] {
        socket.say(json!({"type": "ticker", "product_id": "A", "price": price})).await;
        until("the tick", async || server.figures("A", "price").await == price).await;
    }
    drop(socket);
    while stream.find("status").await.json()["state"] != "reconnecting" {}
}
