//! What the streaming providers do that one would not expect.

use std::time::{Duration, Instant};

use crate::support::{exchange::*, *};

#[tokio::test]
async fn history_is_asked_for_again_after_a_firewall_a_limit_and_an_internal_error() {
    let kraken = |error: &str| (&KRAKEN, ("OHLC", 200, json!({"error": [error]})), "");
    let cases = [
        (&BINANCE, ("klines", 403, Value::Null), "since the provider refuses for now: HTTP 403"),
        kraken("EGeneral:Internal error"),
        kraken("EAPI:Rate limit exceeded"),
    ];
    let try_out = async |(dialect, reply, detail): (&'static Dialect, _, _)| {
        let (exchange, symbol) = (Exchange::start(dialect).await, dialect.listed[0]);
        [3, 2, 0].into_iter().for_each(|days| exchange.trade(symbol, now() - 600 - days * 86_400, 100, 1));
        exchange.book().next_reply = Some(reply);
        let (server, _file) = serve(&exchange.section("coins", &[symbol]), &[]).await;
        server.await_named_feed("coins", "live", detail).await;
        until("the days", async || server.candles(&format!("symbol={symbol}&interval=1d")).await.len() == 3).await;
    };
    futures_util::future::join_all(cases.map(try_out)).await;
}

#[tokio::test]
async fn a_close_frame_is_quoted_and_a_rebuke_is_not_answered_at_once() {
    let exchange = Exchange::start(&BINANCE).await;
    exchange.trade("BTCUSDT", now() - 600, 100, 1);
    let (server, _file) = serve(&exchange.section("coins", &["BTCUSDT"]), &[]).await;
    server.await_named_feed("coins", "live", "").await;
    let closed = Instant::now();
    exchange.close(1008, "Too many requests");
    server.await_named_feed("coins", "reconnecting", "with code 1008 Too many requests").await;
    until("the next connection", async || exchange.book().connections == 2).await;
    assert!(closed.elapsed() >= Duration::from_secs(5));
}

async fn refusal_to_follow(server: &Server, symbol: &str) -> String {
    let follow = server.admin(reqwest::Method::PATCH, &format!("/instruments/{symbol}"));
    let (status, detail) = problem(follow.body(r#"{"feed": "main"}"#)).await;
    assert_eq!(status, 422, "{detail}");
    detail
}

#[tokio::test]
async fn a_listed_symbol_that_will_get_no_price_is_named_with_the_reason() {
    for (dialect, symbol, why) in [(&ALPACA, "PINKQ", "over the counter"), (&BINANCE, "SOLUSDT", "its status is BREAK")]
    {
        let exchange = Exchange::start(dialect).await;
        exchange.trade(symbol, MONDAY as i64, 100, 1);
        let (server, _file) = serve(&exchange.section("main", &[symbol]), &[]).await;
        server.await_named_feed("main", "degraded", why).await;
        assert_has(&refusal_to_follow(&server, symbol).await, why);
        assert_eq!(server.json(&format!("/search?q={symbol}")).await["results"], json!([]));
    }
}

#[tokio::test]
async fn a_quiet_pair_of_binance_s_keeps_the_time_of_its_last_trade() {
    let (exchange, traded) = (Exchange::start(&BINANCE).await, now() - 3 * 3600);
    exchange.trade("BTCUSDT", traded, 100, 1);
    let (server, _file) = serve(&exchange.section("main", &["BTCUSDT"]), &[]).await;
    server.await_named_feed("main", "live", "").await;
    exchange.say(json!({"e": "24hrMiniTicker", "E": now() * 1000, "s": "BTCUSDT", "c": "100", "o": "91"}));
    exchange.say(json!({"u": 1, "s": "BTCUSDT", "b": "97", "a": "103"}));
    server.await_figures("BTCUSDT", "bid", "97").await;
    assert!(server.figures("BTCUSDT", "time").await <= rfc3339(traded));
}

#[tokio::test]
async fn kraken_never_swaps_a_share_and_the_coin_that_is_spelled_like_it() {
    for (written, price) in [("HDx/USD", "380"), ("HDX/USD", "2")] {
        let exchange = Exchange::start(&KRAKEN).await;
        exchange.trade("HDx/USD", now() - 60, 380, 1);
        exchange.trade("HDX/USD", now() - 60, 2, 1);
        let (server, _file) = serve(&exchange.section("main", &[written]), &[]).await;
        server.await_figures("HDX/USD", "price", price).await;
        await_equal(async || (server.json("/instruments/HDX/USD").await["base"].take(), json!(written[..3]))).await;
        exchange.disconnect().await;
        until("a subscription", async || exchange.follows("HDx/USD") || exchange.follows("HDX/USD")).await;
        assert!(exchange.follows(written));
    }
}

#[tokio::test]
async fn alpaca_clears_the_bids_and_asks_that_it_gives_up() {
    let exchange = Exchange::start(&ALPACA).await;
    let fillers: Vec<_> = ('A'..='N').map(|letter| format!("X{letter}")).collect();
    let symbols: Vec<_> = fillers.iter().map(String::as_str).chain(["AAPL"]).collect();
    let (server, _file) = serve(&exchange.section("main", &symbols), &[]).await;
    until("trades and quotes", async || exchange.book().subscribed.len() == 30).await;
    exchange.trade("AAPL", MONDAY as i64, 101, 1);
    server.await_figures("AAPL", "price bid ask", "101 100 102").await;
    exchange.trade("NVDA", MONDAY as i64, 7, 1);
    server.describe("NVDA", json!({"feed": "main"})).await;
    server.await_named_feed("main", "degraded", "no room for some symbols' bid and ask").await;
    server.await_figures("AAPL", "price bid ask", "101 - -").await;
}

#[tokio::test]
async fn finnhub_names_the_symbols_that_it_has_no_room_for_and_asks_again_when_it_has() {
    let exchange = Exchange::start(&FINNHUB).await;
    let symbols = ["A", "B", "C", "D", "E"];
    symbols.iter().chain(&["NVDA"]).for_each(|symbol| exchange.trade(symbol, MONDAY as i64, 100, 1));
    let (server, _file) = serve(&exchange.section("main", &symbols), &[]).await;
    server.await_named_feed("main", "degraded", "E is refused: Subscribing to too many symbols").await;
    assert_has(&refusal_to_follow(&server, "NVDA").await, "too many symbols");
    server.delete("/instruments/A").await;
    until("the subscription", async || exchange.follows("E")).await;
    server.await_named_feed("main", "live", "").await;
}
