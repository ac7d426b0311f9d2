//! `POST /candles` and `DELETE /candles`.

use reqwest::Method;

use crate::support::*;

const DAY: &str = "price prev_close open high low volume";

async fn longer_intervals_and_the_quote_follow_and_a_repeat_changes_nothing(server: &Server) {
    let mut stream = server.live("/stocks/sse").await;
    let minutes = [
        "2026-01-05T20:59:00Z,9,9,8,8.5,1",
        "2026-01-06T14:30:00Z,10,12,9,11,100",
        "2026-01-06T14:34:00Z,11,15,11,14,10",
        "2026-01-06T15:00:00Z,14,14,13,13.50,1",
    ];
    assert_eq!(server.put_candles("A", "1m", &minutes).await, 4);
    let history = server.history("A").await;
    assert_eq!(history[0], minutes);
    assert_eq!(history[1][1], "2026-01-06T14:30:00Z,10,15,9,14,110");
    assert_eq!(history[2][1..], ["2026-01-06T14:00:00Z,10,15,9,14,110", "2026-01-06T15:00:00Z,14,14,13,13.50,1"]);
    assert_eq!(history[3][1], "2026-01-06T05:00:00Z,10,15,9,13.50,111");
    assert_eq!(server.figures("A", DAY).await, "13.50 8.5 10 15 9 111");

    assert_eq!(server.put_candles("A", "1m", &minutes).await, 0);
    server.publish(json!({"symbol": "A", "time": "2026-01-06T15:00:10Z", "price": 16, "size": 2})).await;
    assert_eq!(stream.story("A=16").await, "A=13.50 A=16");
    assert_eq!(server.candles("symbol=A&limit=1").await, ["2026-01-06T15:00:00Z,14,16,13,16,3"]);
}

async fn removing_or_replacing_a_bad_print_mends_all_that_it_spoiled(server: &Server) {
    let tick =
        |time: &str, price| json!({"symbol": "A", "time": format!("2026-01-{time}Z"), "price": price, "size": 5});
    let ticks =
        [("05T15:00:01", 100), ("05T15:01:01", 1), ("06T15:00:01", 110), ("06T15:01:01", 111), ("06T15:02:01", 999)];
    server.publish(ticks.map(|(time, price)| tick(time, price)).into_iter().collect()).await;
    let mut stream = server.live("/stocks/sse").await;

    assert_eq!(server.remove_candles("symbol=A&from=2026-01-06T15:02:00Z").await, 1);
    assert_eq!(server.figures("A", DAY).await, "111 1 110 111 110 10");
    server.put_candles("A", "1m", &["2026-01-05T15:01:00Z,101,101,101,101,7"]).await;
    assert_eq!(server.figures("A", DAY).await, "111 101 110 111 110 10");
    assert_eq!(server.candles("symbol=A&interval=1h").await[0], "2026-01-05T15:00:00Z,100,101,100,101,12");
    assert_eq!(
        [stream.next().await.json()["prev_close"].take(), stream.next().await.json()["prev_close"].take()],
        ["1", "101"]
    );

    server.remove_candles("symbol=A&from=2026-01-06&to=2026-01-07").await;
    assert_eq!(server.figures("A", DAY).await, "101 - 100 101 100 12");
    assert_eq!(server.remove_candles("symbol=A").await, 5);
    assert!(server.history("A").await.iter().all(Vec::is_empty));
}

on_every_log!(
    longer_intervals_and_the_quote_follow_and_a_repeat_changes_nothing,
    removing_or_replacing_a_bad_print_mends_all_that_it_spoiled
);

#[tokio::test]
async fn a_daily_candle_makes_no_minutes_and_is_not_spoiled_by_a_few() {
    let server = Server::start(&[]).await;
    let days = ["2026-01-05,100,110,90,105,1000", "2026-01-06T00:00:00Z,105,106,104,106,500"];
    server.put_candles("A", "1d", &days).await;
    let history = server.history("A").await;
    assert!(history[..3].iter().all(Vec::is_empty));
    assert_eq!(history[3], ["2026-01-05T05:00:00Z,100,110,90,105,1000", "2026-01-06T05:00:00Z,105,106,104,106,500"]);

    server.put_candles("A", "1m", &["2026-01-05T15:00:00Z,101,102,101,102,30"]).await;
    server.put_candles("A", "1m", &["2026-01-05T15:01:00Z,102,103,102,103,30"]).await;
    assert_eq!(server.history("A").await[3], history[3]);
    server.publish(json!({"symbol": "A", "time": "2026-01-05T16:00:00Z", "price": 111, "size": 1})).await;
    assert_eq!(server.history("A").await[3][0], "2026-01-05T05:00:00Z,100,111,90,105,1001");
    assert_eq!(server.figures("A", "price prev_close").await, "106 105");
}

#[tokio::test]
async fn edits_between_ticks_come_back_the_same_after_a_kill() {
    let (dir, mut random) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(5));
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    server.publish(minutely("A", 0..1)).await;
    let time = |minute: u64| jiff::Timestamp::from_second((MONDAY + minute * 60) as i64).unwrap();
    let volume = |line: &String| line.rsplit(',').next().unwrap().parse::<u64>().unwrap();
    for round in 0..6 {
        for _ in 0..25 {
            let (minute, price) = (random.u64(..3000), random.u64(1..5000));
            match random.u8(..4) {
                0 => drop(
                    server
                        .remove_candles(&format!("symbol=A&from={}&to={}", time(minute), time(minute + price / 3)))
                        .await,
                ),
                1 => drop(
                    server.put_candles("A", "1m", &[&format!("{},{price},{price},1,1,{round}", time(minute))]).await,
                ),
                _ => drop(server.publish(minutely("A", minute..minute + price / 40 + 1)).await),
            }
        }
        let before = (server.history("A").await, server.json("/stocks").await);
        let volumes: Vec<u64> = before.0.iter().map(|lines| lines.iter().map(volume).sum()).collect();
        assert_eq!(volumes, [volumes[0]; 4], "round {round}");
        server.restart().await;
        assert_eq!((server.history("A").await, server.json("/stocks").await), before);
    }
}

#[tokio::test]
async fn a_bad_edit_names_its_fault_and_changes_nothing() {
    let server = Server::start(&[]).await;
    let good = json!({"time": "2026-01-05T15:00:00Z", "open": 2, "high": 3, "low": 1, "close": 2});
    let body = |candles: Value| json!({"symbol": "A", "interval": "5m", "candles": candles});
    for (field, value, cause) in [
        ("time", json!("2026-01-05T15:01:00Z"), "item 1: time: 2026-01-05T15:01:00Z is not the start of a 5m candle"),
        ("time", json!("2026-01-05T15:00:00Z"), "two candles start at"),
        ("time", json!("2026-01-05"), "needs a time"),
        ("time", json!("2999-01-05T15:00:00Z"), "in the future"),
        ("high", json!(1.5), "item 1: high"),
        ("low", json!(2.5), "item 1: low"),
        ("volume", json!(-1), "item 1: volume"),
        ("close", json!(null), "item 1: close: missing"),
        ("last", json!(1), "unknown field"),
    ] {
        let mut bad = good.clone();
        bad[field] = value;
        let (status, detail) = problem(server.post("/candles", body(json!([good, bad])))).await;
        assert!(status == 400 && detail.contains(cause), "{detail}");
    }
    let (status, detail) = problem(server.post("/candles", body(vec![good.clone(); 10_001].into()))).await;
    assert!(status == 413 && detail.contains("10000 candles"), "{detail}");
    for flags in [&["--scope=read,publish,admin"][..], &["--scope=manage", "--symbols=B"]] {
        let put = server.request(Method::POST, "/candles").body(body(json!([good])).to_string());
        for request in [put, server.request(Method::DELETE, "/candles?symbol=A")] {
            assert_eq!(problem(request.bearer_auth(token(flags))).await.0, 403);
        }
    }
    assert_eq!(server.status_of("/candles?symbol=A").await, 404);

    server.tick("A", 1).await;
    for (query, status) in
        [("symbol=A&from=", 400), ("symbol=A&interval=1m", 400), ("from=2026-01-05", 400), ("symbol=B", 404)]
    {
        assert_eq!(problem(server.admin(Method::DELETE, &format!("/candles?{query}"))).await.0, status, "{query}");
    }
    assert_eq!(server.candles("symbol=A").await.len(), 1);
}

#[tokio::test]
async fn a_new_name_changes_nothing_else_of_the_quote() {
    let server = Server::start(&["--market=XNYS", "--keep=1d=2d"]).await;
    server.trades("A", &["2026-03-04T15:00:00 90", "2026-03-05T15:00:00 100"]).await;
    server.publish(json!({"symbol": "A", "time": "2026-03-06T15:00:00Z", "price": 110, "session": "post"})).await;
    until("the old days are pruned", async || server.candles("symbol=A&interval=1d").await.len() == 1).await;
    let quotes = async || server.json("/stocks").await["quotes"].take();
    let before = quotes().await;
    assert_eq!([&before[0]["session"], &before[0]["prev_close"]], ["post", "100"]);
    server.describe("A", json!({"name": "Acme"})).await;
    assert_eq!(quotes().await, before);
    server.describe("A", json!({"market": "XLON"})).await;
    assert_eq!(server.figures("A", "session prev_close").await, "regular 100");
    server.remove_candles("symbol=A&to=2026-03-06").await;
    assert_eq!(server.figures("A", "prev_close").await, "-");
}

#[tokio::test]
async fn an_alert_goes_on_where_it_stood_with_a_symbol_that_comes_back_to_its_list() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    let put = async |server: &Server, items: Value| {
        let request = server.admin(Method::PUT, "/lists/own").body(json!({"items": items}).to_string());
        request.send().await.unwrap().error_for_status().unwrap();
    };
    put(&server, json!([{"symbol": "A"}, {"symbol": "B"}])).await;
    server.alert(json!({"list": "own", "above": 100})).await;
    server.tick("A", 101).await;
    put(&server, json!([])).await;
    server.stop().await;
    server.restart().await;
    put(&server, json!([{"symbol": "A"}, {"symbol": "B"}])).await;
    for symbol in ["A", "B"] {
        server.tick(symbol, 102).await;
    }
    let symbols: Vec<_> = server.firings().await.iter().map(|firing| firing["symbol"].to_string()).collect();
    assert!(symbols.len() == 2 && symbols[0] != symbols[1], "{symbols:?}");
}

#[tokio::test]
async fn streams_that_ask_are_told_whose_past_has_changed_also_after_being_away() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    for symbol in ["A", "B", "C"] {
        server.tick(symbol, 1).await;
    }
    let path = "/stocks/sse?edits=true&exclude=B";
    let (mut asking, mut plain) = (server.live(path).await, server.live("/stocks/sse").await);
    let away = server.tick("A", 2).await;
    for symbol in ["B", "A"] {
        server.put_candles(symbol, "1d", &["2020-01-02,1,1,1,1,1", "2020-01-03,1,1,1,1,1"]).await;
    }
    assert_eq!(asking.find("edited").await.json(), json!({"symbols": ["A"], "all": false}));
    server.split("C", json!({"day": "2020-08-31", "ratio": 4})).await;
    assert_eq!(asking.find("edited").await.json()["symbols"], json!(["C"]));
    assert_eq!(server.resume(path, &away).await.find("edited").await.json()["symbols"], json!(["A", "C"]));

    server.stop().await;
    assert!(plain.through("close").await.iter().all(|event| event.name != "edited"));
    server.restart().await;
    let edited = server.resume(path, &away).await.find("edited").await.json();
    assert!(edited["all"] == true || edited["symbols"] == json!(["A", "C"]), "{edited}");
}
