//! Sessions, the right close, and days that follow a symbol's market.

use reqwest::Method;

use crate::support::*;

const SESSION: &str = "price session close prev_close change_pct";

async fn change_is_against_the_regular_close(server: &Server) {
    server.describe("A", json!({"market": "xnys"})).await;
    server.trades("A", &["2026-03-05T15:00:00 99", "2026-03-05T21:00:00 100", "2026-03-05T22:00:00 110"]).await;
    assert_eq!(server.figures("A", "price session close high volume").await, "110 post 100 100 3");
    server
        .publish(json!({"symbol": "A", "time": "2026-03-05T21:00:04Z", "price": 100, "session": "regular", "size": 7}))
        .await;
    server.trades("A", &["2026-03-06T01:00:00 111"]).await;
    assert_eq!(server.figures("A", SESSION).await, "111 pre - 100 11");
    server.trades("A", &["2026-03-06T14:30:00 112"]).await;
    assert_eq!(server.figures("A", &format!("{SESSION} open low")).await, "112 regular - 100 12 112 112");
    assert_eq!(
        server.candles("symbol=A&interval=1d").await,
        ["2026-03-05T05:00:00Z,99,100,99,100,10", "2026-03-06T05:00:00Z,112,112,112,112,2"]
    );
    let minutes = server.json("/candles?symbol=A").await["candles"].take();
    let sessions: Vec<_> =
        minutes.as_array().unwrap().iter().map(|candle| candle["session"].as_str().unwrap_or("-")).collect();
    assert_eq!(sessions, ["-", "-", "post", "pre", "-"]);
}

on_every_log!(change_is_against_the_regular_close);

#[tokio::test]
async fn tokyo_bitcoin_and_the_euro_each_have_their_own_day() {
    let server = Server::start(&["--market=CRYPTO"]).await;
    for (symbol, market, trades, day, time) in [
        (
            "7203.T",
            json!("XTKS"),
            ["2026-03-05T06:35:00 100", "2026-03-06T00:00:00 101"],
            "2026-03-06",
            "2026-03-05T15:00:00Z",
        ),
        (
            "BTC/USD",
            json!(null),
            ["2026-03-06T23:59:59 100", "2026-03-07T00:00:00 101"],
            "2026-03-07",
            "2026-03-07T00:00:00Z",
        ),
        (
            "EUR/USD",
            json!("FOREX"),
            ["2026-03-06T21:59:59 100", "2026-03-08T21:00:00 101"],
            "2026-03-09",
            "2026-03-08T21:00:00Z",
        ),
    ] {
        server.describe(symbol, json!({"market": market})).await;
        server.trades(symbol, &trades).await;
        assert_eq!(server.figures(symbol, SESSION).await, "101 regular - 100 1", "{symbol}");
        let candles = server.json(&format!("/candles?symbol={symbol}&interval=1d&from={day}")).await["candles"].take();
        assert_eq!([&candles[0]["day"], &candles[0]["time"], &candles[1]], [&json!(day), &json!(time), &Value::Null]);
    }
}

#[tokio::test]
async fn a_new_market_loses_and_doubles_no_day_and_follows_the_flag() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    let days = ["2026-03-05,1,3,1,2,10", "2026-03-06,2,4,2,3,20", "2026-03-07,3,5,3,4,30", "2026-03-09,4,6,4,5,40"];
    server.put_candles("A", "1d", &days).await;
    server
        .trades(
            "B",
            &["2026-03-06T15:00:00 1", "2026-03-07T15:00:00 2", "2026-03-09T15:00:00 3", "2026-03-09T22:00:00 4"],
        )
        .await;
    let dated = async |server: &Server, symbol: &str| -> Vec<String> {
        let candles = server.json(&format!("/candles?symbol={symbol}&interval=1d")).await["candles"].take();
        let line = |candle: &Value| {
            ["day", "open", "high", "low", "close", "volume"].map(|key| candle[key].as_str().unwrap()).join(",")
        };
        candles.as_array().unwrap().iter().map(line).collect()
    };
    for market in [json!("XTKS"), json!("FOREX"), json!("XNYS"), json!("CRYPTO"), json!(null)] {
        server.describe("A", json!({"market": market})).await;
        assert_eq!(dated(&server, "A").await, days, "{market}");
        assert_eq!(
            (server.put_candles("A", "1d", &days).await, server.figures("A", "price prev_close").await),
            (0, "5 4".into())
        );
    }
    server.describe("A", json!({"market": "XLON"})).await;
    server.stop().await;

    let mut server = Server::start(&[&data_dir(&dir), "--market=XNYS"]).await;
    for _ in 0..2 {
        assert_eq!(dated(&server, "B").await, ["2026-03-06,1,1,1,1,1", "2026-03-09,3,3,3,3,3"]);
        assert_eq!(server.figures("B", SESSION).await, "4 post 3 1 300");
        assert_eq!(server.json("/instruments/A").await["market"], "XLON");
        server.restart().await;
    }
}

#[tokio::test]
async fn a_change_of_market_goes_on_after_a_kill_and_takes_the_ticks_that_come_meanwhile() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    server.describe("EARLY", json!({"market": "XTKS"})).await;
    let ticks = |symbol: &str, minutes: std::ops::Range<u64>| -> Value {
        let tick =
            |minute| json!({"symbol": symbol, "time": MONDAY + minute * 60 + 30, "price": minute % 97, "size": 1});
        minutes.step_by(7).map(tick).collect()
    };
    for (symbol, first) in ["EARLY", "LATE"].into_iter().flat_map(|symbol| [(symbol, 0), (symbol, 70_000)]) {
        server.publish(ticks(symbol, first..first + 70_000)).await;
    }
    let changing = tokio::spawn(server.admin(Method::PATCH, "/instruments/LATE").body(r#"{"market": "XTKS"}"#).send());
    until("the change has begun", async || server.json("/instruments/LATE").await["market"] == "XTKS").await;
    for symbol in ["LATE", "EARLY"] {
        server.publish(json!({"symbol": symbol, "time": MONDAY + 90, "price": 200, "size": 1})).await;
    }
    server.restart().await;
    changing.abort();
    for interval in ["1d", "1h"] {
        let candles =
            async |symbol: &str| server.candles(&format!("symbol={symbol}&interval={interval}&limit=5000")).await;
        assert_eq!(candles("LATE").await, candles("EARLY").await);
    }
    assert_eq!(server.figures("LATE", SESSION).await, server.figures("EARLY", SESSION).await);
}

#[tokio::test]
async fn a_replay_with_extended_hours_or_of_days_gives_the_right_close() {
    let dir = tempfile::tempdir().unwrap();
    let files = [
        (
            "MINS.csv",
            "2026-03-05 15:59,99,101,99,100\n2026-03-05 16:00,100,105,100,105\n2026-03-06 04:00,111,112,111,112\n",
        ),
        ("DAYS.csv", "2026-03-05,99,101,99,100\n2026-03-06,111,112,111,112\n"),
    ];
    let paths = files.map(|(name, rows)| {
        std::fs::write(dir.path().join(name), format!("time,open,high,low,close\n{rows}")).unwrap();
        dir.path().join(name).display().to_string()
    });
    let server = Server::start(&["--market=XNYS", "--speed=max", "--replay", &paths[0], &paths[1]]).await;
    server.await_feed("ended").await;
    assert_eq!(
        [server.figures("MINS", SESSION).await, server.figures("DAYS", SESSION).await],
        ["112 pre - 100 12", "112 regular - 100 12"]
    );
}

#[tokio::test]
async fn markets_list_their_days_and_a_user_can_add_one() {
    let (_file, flag) = settings(
        r#"
        [markets.XHKG]
        timezone = "Asia/Hong_Kong"
        open = "09:30"
        break_start = "12:00"
        break_end = 13:00:00
        close = "16:00"
        closed = [2026-12-25]
        early_closes = { "2026-12-24" = "12:00" }

        [markets.XNYS]
        closed = ["2026-12-23"]
        "#,
    );
    let server = Server::start(&[&flag]).await;
    assert_eq!(
        server.json("/markets/XHKG?from=2026-12-23&to=2026-12-28").await["days"],
        json!([
            {"day": "2026-12-23", "open": "2026-12-23T01:30:00Z", "break_start": "2026-12-23T04:00:00Z", "break_end": "2026-12-23T05:00:00Z", "close": "2026-12-23T08:00:00Z"},
            {"day": "2026-12-24", "open": "2026-12-24T01:30:00Z", "break_start": null, "break_end": null, "close": "2026-12-24T04:00:00Z"},
        ])
    );
    assert_eq!(
        server.json("/markets/xnas?from=2026-12-23&to=2026-12-25").await["days"][0]["close"],
        "2026-12-24T18:00:00Z"
    );
    let markets = server.json("/markets").await["markets"].take();
    assert_eq!(
        markets[0],
        json!({"market": "CRYPTO", "timezone": "UTC", "session": "regular", "next_open": null, "next_close": null})
    );
    assert!(markets.as_array().unwrap().iter().any(|market| market["market"] == "XHKG"));
    for (path, status) in [
        ("NOPE", 404),
        ("XNYS?from=soon", 400),
        ("XNYS?from=2026-02-01&to=2026-01-01", 400),
        ("XNYS?to=3000-01-01", 400),
    ] {
        assert_eq!(problem(server.get(&format!("/markets/{path}"))).await.0, status, "{path}");
    }
}
