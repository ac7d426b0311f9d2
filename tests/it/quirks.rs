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
