//! What is kept of candles, and reading much of it.

use jiff::Timestamp;
use rusqlite::Connection;

use crate::support::*;

async fn ten_years_of_days_outlast_five_thousand_symbols(server: &Server) {
    let days = (0..3650).map(|day| json!({"symbol": "OLD", "time": MONDAY - (3650 - day) * 86_400, "price": day}));
    server.publish(days.collect()).await;
    server.publish((0..5000).map(|n| json!({"symbol": format!("S{n}"), "price": 1})).collect()).await;
    let answer = server.json("/candles?symbol=OLD&interval=1d").await;
    assert_eq!((answer["candles"].as_array().unwrap().len(), answer.get("more")), (3650, None));
    assert_eq!((&answer["candles"][3649]["day"], &answer["candles"][0]["close"]), (&json!("2026-01-04"), &json!("0")));
}

async fn every_read_sees_the_late_tick_before_it(server: &Server) {
    server.publish(minutely("A", 0..3000)).await;
    for late in 1..=60 {
        server.publish(json!({"symbol": "A", "time": MONDAY + 60 + late % 60, "price": 100 + late, "size": 1})).await;
        let [minute, day] = ["limit=1&to=2026-01-05T15:02:00Z", "interval=1d&to=2026-01-06"]
            .map(async |query| server.candles(&format!("symbol=A&{query}")).await);
        let close = 100 + late.min(59);
        assert_eq!(minute.await, [format!("2026-01-05T15:01:00Z,1,{},1,{close},{}", 100 + late, 1 + late)]);
        assert_eq!(day.await, [format!("2026-01-05T05:00:00Z,0,839,0,839,{}", 840 + late)]);
    }
}

on_every_log!(ten_years_of_days_outlast_five_thousand_symbols, every_read_sees_the_late_tick_before_it);

fn closes(lines: &[String]) -> impl Iterator<Item = u64> {
    lines.iter().map(|line| line.split(',').nth(4).unwrap().parse().unwrap())
}

#[tokio::test]
async fn json_gives_the_newest_fifty_thousand_and_csv_gives_all() {
    let dir = tempfile::tempdir().unwrap();
    let server = Server::start(&[&data_dir(&dir)]).await;
    for first in (0..52_000).step_by(6500) {
        server.publish(minutely("A", first..first + 6500)).await;
    }
    let answer = server.json("/candles?symbol=A").await;
    let candles = answer["candles"].as_array().unwrap();
    assert_eq!((candles.len(), &candles[0]["close"], &answer["more"]), (50_000, &json!("2000"), &json!(true)));
    let older = server.json(&format!("/candles?symbol=A&to={}", candles[0]["time"].as_str().unwrap())).await;
    assert_eq!((older["candles"].as_array().unwrap().len(), older.get("more")), (2000, None));
    assert!(closes(&server.candles("symbol=A").await).eq(0..52_000));
    assert!(closes(&server.candles("symbol=A&limit=5001").await).eq(46_999..52_000));

    // An export that nobody reads holds up no publisher, and no transaction.
    let _stalled = server.raw("GET /candles?symbol=A&format=csv HTTP/1.1\r\nHost: test\r\n\r\n").await;
    server.publish(minutely("A", 52_000..52_001)).await;
    let db = Connection::open(dir.path().join("tickwire.db")).unwrap();
    until("the journal to be emptied", async || {
        db.query_row("PRAGMA wal_checkpoint(PASSIVE)", [], |row| Ok(row.get::<_, i64>(1)? == row.get::<_, i64>(2)?))
            .unwrap()
    })
    .await;
}

#[tokio::test]
async fn other_programs_read_exact_candles_while_it_runs() {
    let dir = tempfile::tempdir().unwrap();
    let server = Server::start(&[&data_dir(&dir)]).await;
    let price = "252.88000488281250000000001";
    server.publish(json!({"symbol": "A", "time": MONDAY + 5, "price": price})).await;
    let db = Connection::open(dir.path().join("tickwire.db")).unwrap();
    let sql = "SELECT time, close, volume FROM candles WHERE symbol = 'A' AND interval = '1m'";
    let row: (i64, String, Option<String>) =
        eventually("the open candle", async || db.query_row(sql, [], |row| row.try_into()).ok()).await;
    assert_eq!(row, (MONDAY as i64, price.into(), None));
}

#[tokio::test]
async fn without_a_store_minutes_give_way_long_before_days() {
    let server = Server::start(&["--candle-memory=1"]).await;
    let days = (0..2000).map(|day| json!({"symbol": "OLD", "time": MONDAY - (2000 - day) * 86_400, "price": day}));
    server.publish(days.collect()).await;
    for first in (0..40_000).step_by(10_000) {
        server.publish(minutely("BUSY", first..first + 10_000)).await;
    }
    until("old minutes to go", async || server.candles("symbol=BUSY").await.len() < 15_000).await;
    assert_eq!(closes(&server.candles("symbol=BUSY&limit=100").await).next(), Some(39_900));
    assert_eq!(server.candles("symbol=OLD&interval=1d").await.len(), 2000);
    assert_eq!(server.candles("symbol=BUSY&interval=1h").await.len(), 667);
}

#[tokio::test]
async fn keep_prunes_only_the_intervals_that_it_names() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&data_dir(&dir), "--keep=1m=90d,1d=1y"]).await;
    let tick = |symbol, days: i64| json!({"symbol": symbol, "time": Timestamp::now().as_second() - days * 86_400, "price": days});
    server.publish(json!([tick("A", 500), tick("A", 100), tick("A", 80), tick("A", 0), tick("GONE", 400)])).await;
    let lengths = async |server: &Server, symbol| server.history(symbol).await.iter().map(Vec::len).collect::<Vec<_>>();
    until("the pruning", async || {
        lengths(&server, "A").await == [2, 4, 4, 3] && lengths(&server, "GONE").await == [0, 1, 1, 1]
    })
    .await;
    server.stop().await;
    let server = Server::start(&[&data_dir(&dir)]).await;
    assert_eq!([lengths(&server, "A").await, lengths(&server, "GONE").await], [[2, 4, 4, 3], [0, 1, 1, 1]]);
    assert_has(&refusal(&["--keep=1m=3m"]).await, "minutes or months");
}
