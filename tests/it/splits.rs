//! Splits, which change no figure that was given.

use reqwest::Method;
use rusqlite::Connection;

use crate::support::*;

on_every_log!(
    a_split_of_long_ago_leaves_newer_holdings_and_levels_alone,
    a_holding_counts_a_split_once_however_it_was_recorded,
    taking_a_split_back_restores_every_digit,
    history_that_is_adjusted_already_is_left_alone
);

/// Three days around a 4:1 split on 31 August 2020, as traded and as vendors give them.
const TRADED: [&str; 3] =
    ["2020-08-27,508,510,495,500,10", "2020-08-28,504,505,498,499,20", "2020-08-31,127,131,126,129,90"];
const ADJUSTED: [&str; 3] =
    ["2020-08-27,127,127.5,123.75,125,40", "2020-08-28,126,126.25,124.5,124.75,80", "2020-08-31,127,131,126,129,90"];

impl Server {
    /// Returns the symbol's splits.
    pub async fn split(&self, symbol: &str, split: Value) -> Value {
        let answer = self.post(&format!("/instruments/{symbol}/splits"), split).send().await.unwrap();
        assert_eq!(answer.status(), 200, "{}", answer.text().await.unwrap());
        json_of(answer).await["splits"].take()
    }

    async fn hold(&self, item: Value) -> Value {
        let request = self.admin(Method::PUT, "/lists/own").body(json!({"items": [item]}).to_string());
        json_of(request.send().await.unwrap().error_for_status().unwrap()).await["items"][0].take()
    }

    /// The quantity, the cost and the first alert's level.
    async fn held(&self) -> String {
        let (list, alerts) = (self.json("/lists/own").await, self.json("/alerts").await);
        let (item, alert) = (&list["items"][0], &alerts["alerts"][0]);
        [&item["quantity"], &item["cost"], &alert["below"]].map(|figure| figure.as_str().unwrap_or("-")).join(" ")
    }

    async fn days(&self, query: &str) -> Vec<String> {
        let lines = self.candles(&format!("interval=1d&{query}")).await;
        lines.iter().map(|line| format!("{}{}", &line[..10], &line[20..])).collect()
    }

    async fn put_as_traded(&self, symbol: &str, interval: &str, lines: &[&str]) -> reqwest::Response {
        let keys = ["time", "open", "high", "low", "close", "volume"];
        let candles: Vec<Value> = lines.iter().map(|line| keys.into_iter().zip(line.split(',')).collect()).collect();
        let body = json!({"symbol": symbol, "interval": interval, "adjusted": false, "candles": candles});
        self.post("/candles", body).send().await.unwrap()
    }
}

fn today_in_utc(days_ahead: i64) -> String {
    (jiff::Timestamp::now() + jiff::SignedDuration::from_hours(24 * days_ahead)).strftime("%F").to_string()
}

async fn a_split_of_long_ago_leaves_newer_holdings_and_levels_alone(server: &Server) {
    server.trades("A", &["2026-03-05T15:00:00 200"]).await;
    let item = server.hold(json!({"symbol": "A", "quantity": 10, "cost": 200})).await;
    server.alert(json!({"symbol": "A", "below": 180})).await;
    server.split("A", json!({"day": "2020-08-31", "ratio": 4})).await;
    assert_eq!((server.held().await, &item["as_of"]), ("10 200 180".into(), &json!("2026-03-05")));

    let older = server.hold(json!({"symbol": "A", "quantity": 10, "cost": 200, "as_of": "2020-08-28"})).await;
    assert_eq!(older, json!({"symbol": "A", "quantity": "40", "cost": "50", "as_of": "2020-08-31"}));
    let alert = server.alert(json!({"symbol": "A", "above": 1000, "as_of": "2019-01-02"})).await;
    assert_eq!([&alert["above"], &alert["as_of"]], ["250", "2020-08-31"]);
}

async fn a_holding_counts_a_split_once_however_it_was_recorded(server: &Server) {
    let split = json!({"day": "2026-03-09", "ratio": 4});
    server.trades("A", &["2026-03-05T15:00:00 200"]).await;
    server.hold(json!({"symbol": "A", "quantity": 10, "cost": 200})).await;
    server.alert(json!({"symbol": "A", "below": 180})).await;
    server.split("A", split.clone()).await;
    server.delete("/instruments/A?purge=true").await;
    assert_eq!(server.held().await, "40 50 45");
    server.trades("A", &["2026-03-10T15:00:00 50"]).await;
    server.split("A", split).await;
    assert_eq!(server.held().await, "40 50 45");

    let correction =
        server.admin(Method::PATCH, "/instruments/A/splits?day=2026-03-09").body(r#"{"day": "2026-03-06"}"#);
    assert_eq!(json_of(correction.send().await.unwrap()).await["splits"][0]["day"], "2026-03-06");
    assert_eq!(server.held().await, "40 50 45");
    server.split("A", json!({"day": "2026-03-10", "ratio": 4})).await;
    server.delete("/instruments/A/splits?day=2026-03-06").await;
    assert_eq!(server.held().await, "40 50 45");
}

async fn taking_a_split_back_restores_every_digit(server: &Server) {
    server.put_candles("A", "1m", &["2026-03-04T15:00:00Z,99.5,100.00,99.123456789,100,1"]).await;
    let tick = json!({"symbol": "A", "time": "2026-03-05T15:00:00Z", "price": 100, "size": 2, "bid": "99.9", "ask": 101, "prev_close": 97});
    server.publish(tick).await;
    server.hold(json!({"symbol": "A", "quantity": 1, "cost": 100})).await;
    server.alert(json!({"symbol": "A", "below": 10})).await;
    let shown =
        async || (server.history("A").await, server.json("/stocks").await["quotes"].take(), server.held().await);
    let before = shown().await;

    for (day, ratio) in [("2026-03-06", "7"), ("2026-03-09", "1:3")] {
        server.split("A", json!({"day": day, "ratio": ratio})).await;
    }
    assert_eq!(server.held().await, "2.33333333333 42.8571428571 4.28571428571");
    assert_eq!(server.figures("A", "price bid prev_close").await, "42.8571428571 42.8142857143 41.5714285714");
    assert_eq!(server.candles("symbol=A&adjusted=false").await, before.0[0]);
    // A list that is put back as it was read stays as it was given.
    server.hold(server.json("/lists/own").await["items"][0].take()).await;
    for day in ["2026-03-06", "2026-03-09"] {
        server.delete(&format!("/instruments/A/splits?day={day}")).await;
    }
    assert_eq!(shown().await, before);
}

async fn history_that_is_adjusted_already_is_left_alone(server: &Server) {
    for (symbol, days, history) in [("RAW", TRADED, "as_traded"), ("VENDOR", ADJUSTED, "adjusted")] {
        server.put_candles(symbol, "1d", &days).await;
        assert_eq!(server.split(symbol, json!({"day": "2020-08-31", "ratio": 4})).await[0]["history"], history);
        assert_eq!(server.days(&format!("symbol={symbol}")).await, ADJUSTED);
        assert_eq!(server.figures(symbol, "prev_close").await, "124.75");
        let traded = server.days(&format!("symbol={symbol}&adjusted=false")).await;
        assert_eq!(traded.iter().map(|day| day.replace(".00", "").replace(".0", "")).collect::<Vec<_>>(), TRADED);
        // A late trade is as traded, whatever its day's candle is.
        server.trades(symbol, &["2020-08-28T15:00:00 520"]).await;
        assert_has(&server.days(&format!("symbol={symbol}")).await[1], ",130,124.5,124.75,84");
    }
    server.put_candles("TOLD", "1d", &ADJUSTED).await;
    server.split("TOLD", json!({"day": "2020-08-31", "ratio": 4, "history": "as_traded"})).await;
    assert_eq!(server.figures("TOLD", "prev_close").await, "31.1875");
    server.split("TOLD", json!({"day": "2020-08-31", "ratio": 4, "history": "adjusted"})).await;
    assert_eq!(server.days("symbol=TOLD").await, ADJUSTED);
}

#[tokio::test]
async fn candles_come_out_alike_before_or_after_their_split() {
    let server = Server::start(&[]).await;
    let split = json!({"day": "2020-08-31", "ratio": 4});
    for symbol in ["RAW", "VENDOR", "BOTH"] {
        server.describe(symbol, json!({})).await;
    }
    for symbol in ["RAW", "VENDOR"] {
        server.split(symbol, split.clone()).await;
    }
    server.put_as_traded("RAW", "1d", &TRADED).await;
    server.put_candles("VENDOR", "1d", &ADJUSTED).await;
    server.put_as_traded("BOTH", "1d", &TRADED[..1]).await;
    server.put_candles("BOTH", "1d", &ADJUSTED[1..]).await;
    server.split("BOTH", split).await;
    for symbol in ["RAW", "VENDOR", "BOTH"] {
        assert_eq!(server.days(&format!("symbol={symbol}")).await, ADJUSTED, "{symbol}");
        // A minute in the other kind of shares raises the day's high.
        match symbol {
            "RAW" => _ = server.put_candles(symbol, "1m", &["2020-08-28T15:00:00Z,126,130,126,126,4"]).await,
            _ => _ = server.put_as_traded(symbol, "1m", &["2020-08-28T15:00:00Z,504,520,504,504,1"]).await,
        }
        assert_eq!(server.days(&format!("symbol={symbol}")).await[1], "2020-08-28,126,130,124.5,124.75,80", "{symbol}");
    }
    server.delete("/instruments/RAW/splits?day=2020-08-31").await;
    assert_eq!(server.days("symbol=RAW").await[1], "2020-08-28,504,520,498,499,20");
}

#[tokio::test]
async fn import_can_say_that_a_file_is_as_traded() {
    let (server, dir) = (Server::start(&[]).await, tempfile::tempdir().unwrap());
    let file = dir.path().join("A.csv");
    std::fs::write(&file, format!("Date,Open,High,Low,Close,Volume\n{}\n", TRADED.join("\n"))).unwrap();
    server.describe("A", json!({})).await;
    server.split("A", json!({"day": "2020-08-31", "ratio": 4})).await;
    let flags = ["import", file.to_str().unwrap(), "--url", &server.url("/"), "--secret", SECRET];
    succeed(&flags).await;
    assert_eq!(server.days("symbol=A").await, TRADED);
    succeed(&[&flags[..], &["--as-traded"]].concat()).await;
    assert_eq!(server.days("symbol=A").await, ADJUSTED);
}

#[tokio::test]
async fn a_removal_keeps_a_waiting_split() {
    let server = Server::start(&[]).await;
    server.tick("A", 1000).await;
    let waiting = server.split("A", json!({"day": today_in_utc(7), "ratio": 10})).await;
    server.delete("/instruments/A").await;
    server.tick("A", 1001).await;
    assert_eq!(waiting[0]["applied"], false);
    assert_eq!(server.json("/instruments/A/splits").await["splits"], waiting);
}

#[tokio::test]
async fn a_ratio_that_takes_a_figure_out_of_range_is_refused_by_name() {
    let server = Server::start(&[]).await;
    let days = ["2020-01-02,1,1,1,1,1000000000000000", "2020-01-03,1,1000000000000000,1,1,1"];
    server.put_candles("A", "1d", &days).await;
    server.put_candles("A", "1d", &TRADED).await;
    server.put_candles("B", "1d", &TRADED).await;
    server.hold(json!({"symbol": "B", "quantity": "1e15"})).await;
    let before = server.history("A").await;
    for (symbol, ratio, cause) in [
        ("A", "1000000", "ratio: would take the volume of 2020-01-02 out of range"),
        ("A", "1:1000000", "ratio: would take the price of 2020-01-03 out of range"),
        ("B", "1000000", "quantity of a holding out of range"),
    ] {
        let request =
            server.post(&format!("/instruments/{symbol}/splits"), json!({"day": "2021-01-04", "ratio": ratio}));
        let (status, detail) = problem(request).await;
        assert!(status == 400 && detail.contains(cause), "{status} {detail}");
    }
    assert_eq!(server.history("A").await, before);

    // So is what comes later, and would be taken there.
    server.split("B", json!({"day": "2020-06-01", "ratio": "1:1000000"})).await;
    assert_eq!(server.put_as_traded("B", "1d", &days[1..]).await.status(), 400);
    let late = json!({"symbol": "B", "price": "1e15", "time": "2020-01-03T15:00:00Z"});
    assert_has(&problem(server.post("/stocks", late)).await.1, "price out of range");
    let ahead = json!({"day": today_in_utc(3), "ratio": 2, "history": "adjusted"});
    assert_has(&problem(server.post("/instruments/B/splits", ahead)).await.1, "has not begun");
}

#[tokio::test]
async fn a_holding_that_was_read_before_a_split_comes_back_in_today_s_shares() {
    for day in ["2026-03-05", "2026-03-06"] {
        let server = Server::start(&[]).await;
        server.trades("A", &["2026-03-05T15:00:00 200"]).await;
        let item = server.hold(json!({"symbol": "A", "quantity": 10, "cost": 200})).await;
        let read = server.admin(Method::GET, "/lists/own").send().await.unwrap();
        server.hold(json!({"symbol": "A", "quantity": 15, "cost": 200})).await;
        server.split("A", json!({"day": day, "ratio": 4})).await;
        assert_eq!(server.held().await, "60 50 -");
        let undo = json!({"items": [item], "read_at": read.headers()["etag"].to_str().unwrap()});
        server.admin(Method::PUT, "/lists/own").body(undo.to_string()).send().await.unwrap();
        assert_eq!(server.held().await, "40 50 -");
        // What is typed now is in the shares that the price is shown in.
        server.hold(json!({"symbol": "A", "quantity": 41, "cost": 50})).await;
        assert_eq!(server.held().await, "41 50 -");
    }
}

#[tokio::test]
async fn a_simulated_symbol_follows_its_split_also_after_a_restart() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&["--feed=simulator", "--symbols=AAPL", "--timezone=UTC", &data_dir(&dir)]).await;
    until("its past", async || {
        server.status_of("/candles?symbol=AAPL").await == 200 && server.days("symbol=AAPL").await.len() > 700
    })
    .await;
    let next_figures = async |server: &Server| {
        let quote = server.live("/stocks/sse").await.find("stock").await.json();
        ["price", "high", "change_pct"].map(|field| quote[field].as_str().unwrap().parse::<f64>().unwrap())
    };
    let [before, ..] = next_figures(&server).await;
    let day = server.days("symbol=AAPL").await.pop().unwrap()[..10].to_owned();
    server.split("AAPL", json!({"day": day, "ratio": 10})).await;
    for _ in 0..2 {
        let [price, high, change] = next_figures(&server).await;
        assert!(
            (price * 10.0 / before - 1.0).abs() < 0.02 && high < price * 1.2 && change.abs() < 15.0,
            "{price} {high} {change}"
        );
        server.restart().await;
    }
    server.delete(&format!("/instruments/AAPL/splits?day={day}")).await;
    assert!((next_figures(&server).await[0] / before - 1.0).abs() < 0.02);
}

#[tokio::test]
async fn a_dry_run_tells_what_would_change_and_changes_nothing() {
    let server = Server::start(&[]).await;
    server.put_candles("A", "1d", &TRADED[..2]).await;
    server.hold(json!({"symbol": "A", "quantity": 10})).await;
    let alert = server.alert(json!({"symbol": "A", "below": 400})).await;
    let before = server.json("/state").await;
    let request = server.post("/instruments/A/splits?dry_run=true", json!({"day": "2020-08-31", "ratio": 4}));
    let change = |figure, of: &str, from, to| json!({"figure": figure, "of": of, "from": from, "to": to});
    let expected = json!({
        "splits": [{"day": "2020-08-31", "ratio": "4", "applied": true, "history": "as_traded", "start": "2020-08-31T04:00:00Z"}],
        "changes": [
            change("price", "A", "499", "124.75"),
            change("close", "2020-08-28", "499", "124.75"),
            change("quantity", "own", "10", "40"),
            change("level", alert["id"].as_str().unwrap(), "400", "100"),
        ],
    });
    assert_eq!(json_of(request.send().await.unwrap()).await, expected);
    assert_eq!(server.json("/state").await, before);
}

fn view(dir: &tempfile::TempDir, name: &str, symbol: &str) -> Vec<String> {
    let db = Connection::open_with_flags(dir.path().join("tickwire.db"), rusqlite::OpenFlags::SQLITE_OPEN_READ_ONLY);
    let sql = format!(
        "SELECT date(time, 'unixepoch') || ',' || open || ',' || high || ',' || low || ',' || close || ',' || coalesce(volume, '')
         FROM {name} WHERE symbol = ? AND interval = '1d' ORDER BY time"
    );
    db.unwrap().prepare(&sql).unwrap().query_map([symbol], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

async fn assert_views_like_the_api(server: &Server, dir: &tempfile::TempDir, symbol: &str) {
    for (name, query) in [("candles", ""), ("candles_as_traded", "&adjusted=false")] {
        await_equal(async || (view(dir, name, symbol), server.days(&format!("symbol={symbol}{query}")).await)).await;
    }
}

#[tokio::test]
async fn the_views_give_the_figures_of_the_api() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    server
        .put_as_traded("A", "1d", &["2014-06-05,646.20,700.00,0.00001304,1,10800000", "2014-06-06,-3.5,100,-7,100,0"])
        .await;
    server.put_candles("A", "1d", &ADJUSTED[1..]).await;
    for (day, ratio) in [("2014-06-09", "7"), ("2020-08-31", "4"), ("2021-01-04", "1:3")] {
        server.split("A", json!({"day": day, "ratio": ratio})).await;
        assert_views_like_the_api(&server, &dir, "A").await;
        server.put_candles("A", "1d", &[&format!("{}-01-03,12.50,13,12,12.75,300", &day[..4])]).await;
    }
    server.restart().await;
    for day in ["2020-08-31", "2014-06-09", "2021-01-04"] {
        assert_views_like_the_api(&server, &dir, "A").await;
        server.delete(&format!("/instruments/A/splits?day={day}")).await;
    }
    assert_views_like_the_api(&server, &dir, "A").await;
}

#[tokio::test]
async fn a_split_that_version_2_wrote_into_the_figures_can_be_taken_back_and_recorded_again() {
    let dir = tempfile::tempdir().unwrap();
    unpack("store-v2-killed", dir.path());
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    let holding = async |server: &Server| server.json("/lists/desk1").await["items"][0].take();
    let (shown, held) = (server.history("ACME1").await, holding(&server).await);
    let traded = server.days("symbol=ACME1&adjusted=false").await;
    assert_ne!(traded, server.days("symbol=ACME1").await);
    assert!(held["quantity"] == "20" && held["as_of"].is_string(), "{held}");
    assert_views_like_the_api(&server, &dir, "ACME1").await;

    let correct =
        |body: &'static str| server.admin(Method::PATCH, "/instruments/ACME1/splits?day=2025-12-10").body(body);
    correct(r#"{"ratio": 4, "history": "as_traded"}"#).send().await.unwrap().error_for_status().unwrap();
    assert_eq!(holding(&server).await["quantity"], "40");
    correct(r#"{"ratio": 2, "history": "as_traded"}"#).send().await.unwrap().error_for_status().unwrap();
    assert_eq!((server.history("ACME1").await, holding(&server).await), (shown.clone(), held));

    server.delete("/instruments/ACME1/splits?day=2025-12-10").await;
    server.restart().await;
    assert_eq!((server.days("symbol=ACME1").await, holding(&server).await["quantity"].take()), (traded, json!("10")));
    server.split("ACME1", json!({"day": "2025-12-10", "ratio": 2, "history": "as_traded"})).await;
    assert_eq!(server.history("ACME1").await, shown);
}
