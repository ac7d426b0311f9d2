//! The intervals that are made on reading.

use jiff::{Timestamp, ToSpan, civil::date};

use crate::support::*;

/// A trade in each of these minutes, at a price that wanders.
async fn trade_at(server: &Server, symbol: &str, times: impl Iterator<Item = Timestamp>) {
    let tick = |(n, time): (usize, Timestamp)| json!({"symbol": symbol, "time": time.to_string(), "price": 100 + n * 37 % 101, "size": 1 + n % 7});
    server.publish(times.enumerate().map(tick).collect()).await;
}

/// The CSV lines that these make, when those with the same `start` are taken together.
fn joined(parts: &[String], start: impl Fn(Timestamp) -> Timestamp) -> Vec<String> {
    let read = |line: &String| {
        let (time, figures) = line.split_once(',').unwrap();
        (start(time.parse().unwrap()), figures.split(',').map(|figure| figure.parse().unwrap()).collect::<Vec<u64>>())
    };
    let parts: Vec<_> = parts.iter().map(read).collect();
    let line = |parts: &[(Timestamp, Vec<u64>)]| {
        let column = |at: usize| parts.iter().map(move |(_, figures)| figures[at]);
        let (open, close) = (column(0).next().unwrap(), column(3).next_back().unwrap());
        let (high, low, volume) = (column(1).max().unwrap(), column(2).min().unwrap(), column(4).sum::<u64>());
        format!("{},{open},{high},{low},{close},{volume}", parts[0].0)
    };
    parts.chunk_by(|a, b| a.0 == b.0).map(line).collect()
}

#[tokio::test]
async fn they_equal_their_minutes_across_pages_a_holiday_and_a_change_of_clocks() {
    let server = Server::start(&[]).await;
    server.describe("A", json!({"market": "XNYS"})).await;
    let days = date(2025, 1, 27).series(1.day()).take(130).filter(|day| day.weekday().to_monday_one_offset() < 6);
    let holidays = [date(2025, 2, 17), date(2025, 4, 18), date(2025, 5, 26)];
    let open = |day: jiff::civil::Date| day.at(9, 30, 0, 0).in_tz("America/New_York").unwrap().timestamp();
    let times = days.filter(|day| !holidays.contains(day)).flat_map(|day| open(day).series(7.minutes()).take(56));
    trade_at(&server, "A", times).await;

    let local = |time: Timestamp| time.in_tz("America/New_York").unwrap().date();
    let midnight = |day: jiff::civil::Date| day.in_tz("America/New_York").unwrap().timestamp();
    let floor = |time: Timestamp, origin: Timestamp, length: i64| {
        time - (time.as_second() - origin.as_second()).rem_euclid(length).seconds()
    };
    let starts: [(&str, &dyn Fn(Timestamp) -> Timestamp); 5] = [
        ("15m", &|time| floor(time, Timestamp::UNIX_EPOCH, 900)),
        ("30m", &|time| floor(time, Timestamp::UNIX_EPOCH, 1800)),
        ("4h", &|time| floor(time, open(local(time)), 4 * 3600)),
        ("1w", &|time| midnight(local(time) - local(time).weekday().to_monday_zero_offset().days())),
        ("1mo", &|time| midnight(local(time).first_of_month())),
    ];
    let minutes = server.candles("symbol=A").await;
    for (interval, start) in starts {
        let (expected, query) = (joined(&minutes, start), format!("symbol=A&interval={interval}"));
        assert_eq!(server.candles(&query).await, expected, "{interval}");
        for limit in [1, 3, 1001, expected.len()] {
            let answer = server.json(&format!("/candles?{query}&limit={limit}")).await;
            assert_eq!((answer["interval"].as_str(), answer["more"] == true), (Some(interval), limit < expected.len()));
            let newest = &expected[expected.len().saturating_sub(limit)..];
            assert_eq!(server.candles(&format!("{query}&limit={limit}")).await, newest, "{interval}, {limit}");
        }
        // A bound within a candle takes all of it or nothing.
        let within = |at: usize| expected[at][..20].parse::<Timestamp>().unwrap() + 1.second();
        assert_eq!(server.candles(&format!("{query}&from={}&to={}", within(0), within(2))).await, expected[1..3]);
        assert_eq!(server.candles(&format!("{query}&from=0001-01-01&to=9999-12-31")).await, expected);
    }
}

#[tokio::test]
async fn a_week_with_a_split_is_in_today_s_shares_and_follows_a_tick() {
    let server = Server::start(&[]).await;
    server.trades("A", &["2026-03-23T15:00:00 400", "2026-03-25T15:00:00 101"]).await;
    let split = json!({"day": "2026-03-25", "ratio": 4});
    server.post("/instruments/A/splits", split).send().await.unwrap().error_for_status().unwrap();
    server.trades("A", &["2026-03-26T15:00:00 99"]).await;
    assert_eq!(server.candles("symbol=A&interval=1w").await, ["2026-03-23T04:00:00Z,100,101,99,99,6"]);

    let (status, detail) =
        problem(server.post("/candles", json!({"symbol": "A", "interval": "1w", "candles": []}))).await;
    assert_eq!(status, 400);
    assert_has(&detail, "made on reading");
}

#[tokio::test]
async fn a_download_of_days_names_the_trading_day_and_reads_back_the_same() {
    let (server, dir) = (Server::start(&[]).await, tempfile::tempdir().unwrap());
    server.describe("A", json!({"market": "XTKS"})).await;
    server.trades("A", &["2026-03-24T01:00:00 7", "2026-03-25T01:00:00 8", "2026-03-26T01:00:00 9"]).await;
    let download = async |server: &Server, interval| {
        let path = format!("/candles?symbol=A&interval={interval}&format=csv");
        server.get(&path).send().await.unwrap().text().await.unwrap()
    };
    let days = download(&server, "1d").await;
    assert!(
        days.starts_with("time,open,high,low,close,volume,day\n2026-03-23T15:00:00Z,7,7,7,7,1,2026-03-24\n"),
        "{days}"
    );
    assert!(download(&server, "1mo").await.ends_with("\n2026-02-28T15:00:00Z,7,9,7,9,3,2026-03-01\n"));

    let file = dir.path().join("A_1d.csv");
    std::fs::write(&file, &days).unwrap();
    succeed(&["import", file.to_str().unwrap(), "--market=XTKS", &data_dir(&dir)]).await;
    assert_eq!(download(&Server::start(&[&data_dir(&dir)]).await, "1d").await, days);
}
