//! What US trades' conditions, corrections and cancels do to the figures.

use crate::support::{
    provider::{Provider, Socket},
    *,
};

async fn alpaca(flags: &[&str]) -> (Server, Socket, Provider) {
    let provider = Provider::without_rest().await;
    let server = provider.server("alpaca", "ACME", flags).await;
    let mut socket = provider.accept().await;
    socket.say(json!([{"T": "success", "msg": "authenticated"}, {"T": "subscription"}])).await;
    (server, socket, provider)
}

fn at(clock: &str) -> String {
    format!("2026-03-26T{clock}Z")
}

/// From a number, a time in UTC, a price, a size and conditions.
fn trade(line: &str) -> Value {
    let [id, clock, price, size, conditions] = line.split(' ').collect::<Vec<_>>().try_into().unwrap();
    let conditions: Vec<_> = conditions.chars().collect();
    json!({"T": "t", "S": "ACME", "x": "V", "z": "C", "i": id.parse::<u64>().unwrap(), "t": at(clock), "p": price, "s": size, "c": conditions})
}

async fn say(socket: &mut Socket, trades: &[&str]) {
    socket.say(trades.iter().map(|line| trade(line)).collect::<Value>()).await;
}

fn cancel(id: u64) -> Value {
    json!([{"T": "x", "S": "ACME", "x": "V", "i": id, "a": "C", "z": "C", "t": at("19:00:00")}])
}

const FIGURES: &str = "price open high low volume";

#[tokio::test]
async fn alpaca_s_conditions_decide_what_a_trade_sets() {
    let (server, mut socket, _provider) = alpaca(&[]).await;
    say(&mut socket, &["1 13:30:00 30 7 @I", "2 13:30:01 41 100 @O", "3 13:30:01 41 100 @Q", "4 13:30:02 50 20 @W"])
        .await;
    server.await_figures("ACME", FIGURES, "41 41 41 41 127").await;
    say(&mut socket, &["5 15:00:00 42 100 @", "6 15:00:01 45 100 @Z"]).await;
    server.await_figures("ACME", FIGURES, "42 41 45 41 327").await;
    say(
        &mut socket,
        &["7 20:00:00.1 39 10 @T", "8 20:06:00 43 1000 @6X", "9 20:06:00 43 1000 @M", "10 21:00:00 60 100 @T"],
    )
    .await;
    server.await_figures("ACME", &format!("{FIGURES} close session"), "60 41 45 41 1437 43 post").await;
    say(&mut socket, &["11 21:10:00 43.5 0 @9"]).await;
    server.await_figures("ACME", "price close volume", "60 43.5 1437").await;
    assert_eq!(
        server.candles("symbol=ACME").await[..2],
        [at("13:30:00") + ",41,41,41,41,127", at("15:00:00") + ",42,42,42,42,200"]
    );
}

#[tokio::test]
async fn a_cancelled_trade_leaves_no_trace_and_a_corrected_one_counts_once() {
    let dir = tempfile::tempdir().unwrap();
    let (mut server, mut socket, _provider) = alpaca(&[&data_dir(&dir)]).await;
    say(&mut socket, &["1 15:00:00 41 200 @", "2 15:00:10 44.10 9000 @"]).await;
    socket.say(cancel(2)).await;
    server.await_figures("ACME", FIGURES, "41 41 41 41 200").await;
    let untouched = server.history("ACME").await;
    assert!(untouched.iter().all(|lines| lines.len() == 1 && lines[0].ends_with(",41,41,41,41,200")), "{untouched:?}");

    say(&mut socket, &["3 16:07:00 30 50 @", "4 16:07:01 1 5 @I", "5 16:08:00 99 7 @4"]).await;
    server.await_figures("ACME", FIGURES, "30 41 99 30 262").await;
    for id in [4, 5, 3, 77] {
        socket.say(cancel(id)).await;
    }
    await_equal(async || (server.history("ACME").await, untouched.clone())).await;

    say(&mut socket, &["6 17:00:00 420 100 @", "7 17:30:00 41.5 100 @"]).await;
    socket.say(json!([{"T": "c", "S": "ACME", "x": "V", "z": "C", "oi": 6, "op": 420, "os": 100, "ci": 8, "cp": 42, "cs": 10, "cc": ["@"], "t": at("19:00:00")}])).await;
    server.await_figures("ACME", FIGURES, "41.5 41 42 41 310").await;
    let history = server.history("ACME").await;
    server.restart().await;
    assert_eq!(
        (server.figures("ACME", FIGURES).await, server.history("ACME").await),
        ("41.5 41 42 41 310".into(), history)
    );
}

#[tokio::test]
async fn finnhub_s_numbers_stand_for_the_same_conditions() {
    let provider = Provider::without_rest().await;
    let server = provider.server("finnhub", "ACME", &[]).await;
    let trade = |(price, size, codes): (u32, u32, &[&str])| json!({"s": "ACME", "p": price, "v": size, "c": codes, "t": MONDAY * 1000});
    let trades =
        [(41, 100, &["1"][..]), (42, 100, &["6"]), (50, 3, &["1", "12"]), (51, 20, &["3"]), (52, 1000, &["16"])];
    let mut socket = provider.accept().await;
    socket.say(json!({"type": "trade", "data": trades.map(trade)})).await;
    server.await_figures("ACME", FIGURES, "42 41 42 41 223").await;
}

#[tokio::test]
async fn before_the_open_change_is_against_the_regular_close() {
    let (server, mut socket, _provider) = alpaca(&[]).await;
    say(&mut socket, &["1 19:59:00 40 100 @", "2 23:00:00 50 100 @T"]).await;
    let mut early = trade("3 00:00:00 44 100 @T");
    early["t"] = json!("2026-03-27T09:00:00Z");
    socket.say(json!([early])).await;
    server.await_figures("ACME", "price prev_close change_pct session", "44 40 10 pre").await;
}
