//! Several feeds at once, and symbols that are added and dropped while they run.

use reqwest::Method;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};

use crate::support::{exchange::*, nats::Nats, *};

async fn refusal_to_follow(server: &Server, symbol: &str, feed: &str) -> (u16, String) {
    problem(server.admin(Method::PATCH, &format!("/instruments/{symbol}")).body(json!({"feed": feed}).to_string()))
        .await
}

async fn found(server: &Server, query: &str) -> Vec<String> {
    let results = server.json(&format!("/search?q={query}")).await["results"].take();
    results
        .as_array()
        .unwrap()
        .iter()
        .map(|result| format!("{} {}", result["symbol"], result["feed"]).replace('"', ""))
        .collect()
}

async fn symbols_are_added_and_dropped_on_the_open_socket_and_stay_so(
    dialect: &'static Dialect,
    unknown: &str,
    name: &str,
) {
    let (exchange, dir, [first, second, _]) =
        (Exchange::start(dialect).await, tempfile::tempdir().unwrap(), dialect.listed.try_into().unwrap());
    [first, second].into_iter().for_each(|symbol| exchange.trade(symbol, now() - 600, 100, 1));
    let (mut server, _file) = serve(&exchange.section("main", &[first]), &[&data_dir(&dir)]).await;
    server.await_figures(first, "price", "100").await;
    until("the subscription", async || exchange.follows(first)).await;
    await_equal(async || (found(&server, name).await.first().cloned(), Some(format!("{second} main")))).await;

    assert_eq!(server.describe(second, json!({"feed": "main", "name": "Mine"})).await["name"], "Mine");
    until("the subscription", async || exchange.follows(second)).await;
    exchange.trade(second, now(), 101, 1);
    server.await_figures(second, "price", "101").await;
    let (status, detail) = refusal_to_follow(&server, unknown, "main").await;
    assert!(status == 422 && detail.contains("does not know it"), "{status} {detail}");
    assert_eq!(server.status_of(&format!("/instruments/{unknown}")).await, 404);

    server.delete(&format!("/instruments/{first}")).await;
    until("the symbols to go", async || !exchange.follows(first) && !exchange.follows(unknown)).await;
    assert_eq!(exchange.book().connections, 1);
    server.process.kill();
    until("the socket to close", async || !exchange.follows(second)).await;
    server.restart().await;
    until("the subscription", async || exchange.follows(second)).await;
    server.await_named_feed("main", "live", "").await;
    assert!(!exchange.follows(first));
    let instruments = server.json("/instruments").await["instruments"].take();
    assert_eq!(json!([instruments.as_array().unwrap().len(), instruments[0]["name"]]), json!([1, "Mine"]));
    assert!(!server.output().contains("hidden-"));
    exchange.assert_no_offence();
}

#[tokio::test]
async fn alpaca() {
    symbols_are_added_and_dropped_on_the_open_socket_and_stay_so(&ALPACA, "NOPE", "berkshire").await;
}

#[tokio::test]
async fn finnhub() {
    symbols_are_added_and_dropped_on_the_open_socket_and_stay_so(&FINNHUB, "NOPE", "micro").await;
}

#[tokio::test]
async fn coinbase() {
    symbols_are_added_and_dropped_on_the_open_socket_and_stay_so(&COINBASE, "NOPE-USD", "ethereum").await;
}

#[tokio::test]
async fn kraken() {
    symbols_are_added_and_dropped_on_the_open_socket_and_stay_so(&KRAKEN, "NOPE/USD", "eth").await;
}

#[tokio::test]
async fn binance() {
    symbols_are_added_and_dropped_on_the_open_socket_and_stay_so(&BINANCE, "NOPEUSDT", "eth/usdt").await;
}

#[tokio::test]
async fn one_feed_that_fails_stops_no_other() {
    let (stocks, coins, blocked) =
        (Exchange::start(&ALPACA).await, Exchange::start(&COINBASE).await, Exchange::start(&BINANCE).await);
    blocked.book().refuses_with = Some(451);
    let sections = [
        stocks.section("stocks", &["AAPL"]) + "secret = 'hidden-wrong'\n",
        coins.section("coins", &["BTC-USD"]),
        blocked.section("abroad", &["BTCUSDT"]),
    ];
    let (server, _file) = serve(&sections.concat(), &[]).await;
    server.await_named_feed("stocks", "failed", "refused the key").await;
    server.await_named_feed("abroad", "failed", "(HTTP 451); in the US, use binance-us").await;
    server.await_named_feed("coins", "live", "").await;
    assert_has(&server.output(), "which can mean a bad key");

    let mut stream = server.live("/stocks/sse").await;
    coins.trade("BTC-USD", now(), 100, 1);
    assert_eq!(stream.find("stock").await.json()["price"], "100");
    let summary = server.await_feed("degraded").await;
    assert_eq!(
        json!([summary["name"], summary["simulated"], summary["change_basis"]]),
        json!(["abroad, coins, stocks", false, "day"])
    );
    coins.disconnect().await;
    while stream.find("status").await.json()["feeds"][1]["state"] != "reconnecting" {}
    let metrics = server.admin(Method::GET, "/metrics").send().await.unwrap().text().await.unwrap();
    for line in [
        r#"feeds_state{feed="stocks",state="failed"} 1"#,
        r#"feeds_reconnects_total{feed="coins"} 1"#,
        r#"feeds_ticks_total{feed="abroad"} 0"#,
    ] {
        assert_has(&metrics, line);
    }
    assert_has(&server.json("/search?q=btc").await["unsearched"][0]["detail"].to_string(), "451");
    assert_eq!(
        refusal_to_follow(&server, "A", "bonds").await,
        (400, "feed: \"bonds\" is no feed; there are abroad, coins, stocks".into())
    );
    assert!(!server.output().contains("hidden-"));
}

#[tokio::test]
async fn a_symbol_moves_from_one_feed_to_another() {
    let (one, other) = (Exchange::start(&COINBASE).await, Exchange::start(&COINBASE).await);
    let (server, _file) =
        serve(&(one.section("one", &["BTC-USD", "ETH-USD"]) + &other.section("other", &[])), &[]).await;
    server.await_named_feed("other", "idle", "").await;
    until("the subscription", async || one.follows("ETH-USD")).await;
    other.trade("BTC-USD", now() - 5, 200, 1);
    server.describe("BTC-USD", json!({"feed": "other"})).await;
    until("the move", async || other.follows("BTC-USD") && !one.follows("BTC-USD")).await;
    one.say(json!({"type": "ticker", "product_id": "BTC-USD", "price": "1"}));
    one.trade("ETH-USD", now(), 5, 1);
    server.await_figures("ETH-USD", "price", "5").await;
    server.await_figures("BTC-USD", "price", "200").await;
}

#[tokio::test]
async fn alpaca_goes_on_without_a_malformed_symbol_and_gives_trades_the_last_places() {
    let exchange = Exchange::start(&ALPACA).await;
    exchange.trade("AAPL", MONDAY as i64, 100, 1);
    let fillers: Vec<_> = ('A'..='N').map(|letter| format!("X{letter}")).collect();
    let symbols: Vec<_> = ["BRK-B", "B4D", "AAPL"].into_iter().chain(fillers.iter().map(String::as_str)).collect();
    let (server, _file) = serve(&exchange.section("stocks", &symbols), &[]).await;
    server
        .await_named_feed(
            "stocks",
            "degraded",
            "BRK-B is refused: alpaca does not write symbols so, did you mean BRK.B?",
        )
        .await;
    server.await_named_feed("stocks", "degraded", "B4D is refused: invalid syntax").await;
    server.await_figures("AAPL", "price", "100").await;
    until("trades and quotes", async || exchange.book().subscribed.len() == 30).await;
    exchange.trade("AAPL", MONDAY as i64 + 1, 101, 1);
    server.await_figures("AAPL", "price bid ask", "101 100 102").await;

    assert_has(&refusal_to_follow(&server, "BF-B", "stocks").await.1, "did you mean BF.B?");
    server.describe("NVDA", json!({"feed": "stocks"})).await;
    until("the trades alone", async || exchange.follows("NVDA") && exchange.book().subscribed.len() == 16).await;
}

#[tokio::test]
async fn kraken_keeps_a_share_s_small_x_and_takes_no_zero_for_a_price() {
    let exchange = Exchange::start(&KRAKEN).await;
    exchange.trade("AAPLx/USD", now() - 600, 250, 1);
    let (server, _file) = serve(&exchange.section("coins", &["ETH/USD", "aaplx/usd"]), &[]).await;
    server.await_figures("AAPLX/USD", "price", "250").await;
    server.await_named_feed("coins", "live", "").await;
    assert_eq!(server.figures("ETH/USD", "price").await, "-");

    let exchange = Exchange::start(&KRAKEN).await;
    let (server, _file) = serve(&exchange.section("coins", &["NOPE/USD"]), &[]).await;
    server.await_named_feed("coins", "degraded", "not supported NOPE/USD").await;
    assert!(!server.output().contains("coins: live"));
}

#[tokio::test]
async fn the_simulator_takes_new_symbols_with_a_past() {
    let server = Server::start(&["--feed=simulator:AAPL"]).await;
    assert_eq!(found(&server, "coca").await, ["KO simulator"]);
    assert_eq!(server.describe("KO", json!({"feed": "simulator"})).await["name"], "Coca-Cola");
    assert_eq!(server.json("/instruments/KO").await["origin"], "simulated");
    until("its past", async || server.candles("symbol=KO&interval=1d").await.len() > 700).await;

    let narrow = token(&["--scope=manage", "--symbols=A*"]);
    let results = json_of(server.get("/search?q=a").bearer_auth(narrow).send().await.unwrap()).await["results"].take();
    assert_eq!(results.as_array().unwrap().len(), 5);
    assert_eq!(server.status_of("/search?q=a").await, 401);
}

#[tokio::test]
async fn in_a_cluster_each_feed_runs_on_one_node_and_takes_symbols_from_any() {
    let (nats, coins, more) =
        (Nats::start(&[]).await, Exchange::start(&COINBASE).await, Exchange::start(&BINANCE).await);
    let (_first, both) = settings(&(coins.section("coins", &["BTC-USD"]) + &more.section("more", &["BTCUSDT"])));
    let (_second, one) = settings(&coins.section("coins", &["BTC-USD"]));
    let mut holder = nats.node(&[&both]).await;
    until("both feeds", async || coins.follows("BTC-USD") && more.follows("BTCUSDT")).await;
    let other = nats.node(&[&one]).await;
    more.trade("ETHUSDT", now() - 5, 7, 1);
    other.describe("ETHUSDT", json!({"feed": "more"})).await;
    other.await_figures("ETHUSDT", "price", "7").await;
    assert_eq!(refusal_to_follow(&other, "NOPEUSDT", "more").await.0, 422);
    assert_eq!([coins.book().connections, more.book().connections], [1, 1]);

    holder.process.kill();
    until("the other node to take over", async || coins.book().connections == 2 && coins.follows("BTC-USD")).await;
    coins.trade("BTC-USD", now(), 100, 1);
    other.await_figures("BTC-USD", "price", "100").await;
    until("the feed that no node has to go", async || other.await_feed("live").await["name"] == "coins").await;
}

#[tokio::test]
async fn feeds_that_contradict_each_other_are_refused() {
    for (flags, section, expected) in [
        ("--feed=kraken:A --feed=coinbase:a", "", "A is in the feeds kraken and coinbase"),
        ("--feed=kraken --feed=coinbase --symbols=A", "", "--symbols cannot tell"),
        ("--feed=kraken:A --feed=kraken:B", "", "twice"),
        ("--feed=kraken --feed=simulator --data-dir=/dev/null/none", "", "would spoil"),
        ("", "[feeds.a]\nprovider = 'yahoo'", "line 1: the feed \"a\" has the provider \"yahoo\""),
        ("", "[feeds.a]\nprovider = 'kraken'\nevery = '1s'", "has every, which means nothing"),
        ("", "[feeds.a]\nprovider = 'kraken'\nsymbol = 'A'", "line 3: unknown field `symbol`"),
        ("", "[feeds.a]\nprovider = 'kraken'\nmarket = 'MOON'", "the market \"MOON\""),
        ("", "[feeds.'a b']\nprovider = 'kraken'", "needs a name"),
        (
            "",
            &(0..33).map(|n| format!("[feeds.f{n}]\nprovider = 'kraken'\nsymbols = []\n")).collect::<String>(),
            "limit of 32 feeds",
        ),
    ] {
        let (_file, flag) = settings(section);
        assert_has(
            &refusal(&["check", &flag].into_iter().chain(flags.split_whitespace()).collect::<Vec<_>>()).await,
            expected,
        );
    }
}

#[tokio::test]
async fn check_reports_what_each_feed_brought_and_what_it_could_not_decode() {
    let (good, odd) = (Exchange::start(&BINANCE).await, Exchange::start(&COINBASE).await);
    good.trade("BTCUSDT", now() - 600, 100, 1);
    let check = async |sections: String| {
        let (_file, flag) = settings(&sections);
        finish(tickwire(&["check", "--feeds", &flag])).await
    };
    let garble = async {
        until("the subscription", async || odd.follows("BTC-USD")).await;
        odd.say(json!({"type": "ticker", "product_id": "BTC-USD", "px": "1\u{1b}[2J"}));
    };
    let ((is_good, report, _), (is_odd_good, odd_report, error), ()) =
        tokio::join!(check(good.section("good", &["BTCUSDT"])), check(odd.section("odd", &["BTC-USD"])), garble);
    assert!(
        is_good && report.contains("good (binance): live\n  BTCUSDT  ticks: 1 ") && report.contains(" 100 at "),
        "{report}"
    );
    assert!(!report.contains("candles: 0 "), "{report}");
    assert!(!is_odd_good && error.contains("odd") && !odd_report.contains('\u{1b}'), "{odd_report}");
    assert_has(&odd_report, "could not be decoded: 1\n    {\"product_id\":\"BTC-USD\",\"px\"");
}

#[tokio::test]
async fn a_socket_heeds_the_proxy_settings() {
    let (exchange, proxy) =
        (Exchange::start(&COINBASE).await, tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap());
    let (address, target) =
        (format!("http://user:word@{}", proxy.local_addr().unwrap()), exchange.url.replace("ws://", ""));
    let start = async |scheme: &str, environment: &[(&str, &str)]| {
        Server::start_with(
            tickwire(&["--feed=coinbase:BTC-USD", &format!("--feed-url={scheme}://{target}")]),
            environment,
        )
        .await
    };
    let direct = start("ws", &[("HTTP_PROXY", &address), ("NO_PROXY", "127.0.0.1")]).await;
    direct.await_feed("live").await;
    drop(direct);

    for (scheme, variable) in [("ws", "HTTP_PROXY"), ("wss", "HTTPS_PROXY")] {
        let server = start(scheme, &[(variable, &address)]).await;
        let (mut client, mut head) = (BufReader::new(proxy.accept().await.unwrap().0), String::new());
        while !head.ends_with("\r\n\r\n") {
            assert!(client.read_line(&mut head).await.unwrap() > 0);
        }
        assert!(head.starts_with(&format!("CONNECT {target} ")) && head.contains("Basic dXNlcjp3b3Jk"), "{head}");
        if scheme == "ws" {
            let mut upstream = tokio::net::TcpStream::connect(&target).await.unwrap();
            client.write_all(b"HTTP/1.1 200 OK\r\n\r\n").await.unwrap();
            tokio::spawn(async move { tokio::io::copy_bidirectional(&mut client, &mut upstream).await });
            server.await_feed("live").await;
        }
    }
    exchange.assert_no_offence();
}
