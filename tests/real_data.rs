//! Real downloads and a real Coinbase recording, which may not be shipped.
//!
//! `TICKWIRE_REAL_DATA` names a folder with `markets/`, `prices/` and `feeds/`. The last two have a README whose sections,
//! one for each file, give the figures that a right reader finds.

#![allow(clippy::unwrap_used, reason = "helpers fail a test as tests do")]

#[allow(dead_code, unused_imports, unused_macros, reason = "shared with the other tests")]
#[path = "it/support/mod.rs"]
mod support;

use std::{fs, path::PathBuf};

use support::{provider::Provider, *};
use tickwire::Decimal;

fn path(name: &str) -> PathBuf {
    PathBuf::from(std::env::var("TICKWIRE_REAL_DATA").expect("TICKWIRE_REAL_DATA")).join(name)
}

fn section(folder: &str, file: &str) -> String {
    let readme = fs::read_to_string(path(folder).join("README.md")).unwrap();
    readme.split("\n#").find(|section| section.lines().next().unwrap().ends_with(file)).expect(file).into()
}

fn line<'a>(section: &'a str, label: &str) -> &'a str {
    section.lines().find_map(|line| line.strip_prefix(label)).unwrap()
}

/// Each symbol in a section's table, with its last price.
fn last_prices(section: &str) -> Vec<(&str, &str)> {
    let rows = section.lines().filter(|line| line.starts_with("| ")).skip(1);
    rows.map(|row| row.split('|').map(str::trim).collect::<Vec<_>>()).map(|cells| (cells[1], cells[6])).collect()
}

#[tokio::test]
async fn every_price_file_gives_its_row_count_and_its_first_and_last_price() {
    let names = fs::read_dir(path("prices")).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names: Vec<_> = names.filter(|name| name != "README.md").collect();
    assert!(names.len() >= 9);
    for name in names {
        let (ok, out, notes) = finish(tickwire(&["read", path("prices").join(&name).to_str().unwrap()])).await;
        let (ticks, section) = (out.lines().collect::<Vec<_>>(), section("prices", &name));
        assert!(
            ok && line(&section, "- Rows: ").ends_with(&format!(" {} with a usable price", ticks.len())),
            "{name}: {notes}"
        );
        for (label, tick) in [("- First: ", ticks[0]), ("- Last: ", ticks[ticks.len() - 1])] {
            let written = line(&section, label).rsplit('`').nth(1).unwrap().replace('$', "");
            let expected = written.replace(',', if written.contains('.') { "" } else { "." });
            assert_eq!(serde_json::from_str::<Value>(tick).unwrap()["price"], expected, "{name}");
        }
    }
}

#[tokio::test]
async fn two_trading_days_end_with_their_last_prices_and_previous_closes() {
    let name = "us7_1min_2026-03-25_26.csv";
    let server = Server::start(&["--replay", path("prices").join(name).to_str().unwrap(), "--speed=max"]).await;
    server.await_feed("ended").await;
    let (section, board) = (section("prices", name), server.json("/stocks").await);
    assert_eq!((last_prices(&section).len(), board["quotes"].as_array().unwrap().len()), (7, 7));
    for ((symbol, price), quote) in last_prices(&section).into_iter().zip(board["quotes"].as_array().unwrap()) {
        assert_eq!([&quote["symbol"], &quote["price"]], [symbol, price]);
        assert_has(line(&section, "- Notes: "), &format!("{symbol} {}", quote["prev_close"].as_str().unwrap()));
    }
}

#[tokio::test]
async fn the_coinbase_recording_gives_every_ticker_and_no_other_frame() {
    let name = "coinbase_ws_capture_2021-04-17.jsonl";
    let section = section("feeds", name);
    let (expected, provider) = (last_prices(&section), Provider::without_rest().await);
    let server = provider
        .server("coinbase", &expected.iter().map(|(symbol, _)| *symbol).collect::<Vec<_>>().join(","), &[])
        .await;
    let (mut stream, mut socket) = (server.live("/stocks/sse").await, provider.accept().await);
    for frame in fs::read_to_string(path("feeds").join(name)).unwrap().lines() {
        socket.say(frame).await;
    }
    socket.say(json!({"type": "ticker", "product_id": "ZZZ", "price": "1"})).await;

    let quotes = stream.through("ZZZ=1").await.iter().filter(|event| event.name == "stock").count() - 1;
    assert!(line(&section, "- Rows: ").ends_with(&format!(" {quotes} with a usable price")));
    let board = server.json("/stocks?exclude=ZZZ").await;
    assert_eq!(board["quotes"].as_array().unwrap().len(), expected.len());
    for ((symbol, price), quote) in expected.into_iter().zip(board["quotes"].as_array().unwrap()) {
        assert_eq!(
            (quote["symbol"].as_str(), quote["price"].as_str().unwrap().parse::<Decimal>()),
            (Some(symbol), price.parse())
        );
    }
}

#[tokio::test]
async fn imported_history_outlasts_a_crowd_a_kill_a_backup_and_a_restore() {
    let (dir, restored) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let files = ["us7_1min_2026-03-25_26.csv", "nasdaq_com_AAPL.csv"];
    let paths = files.map(|name| path("prices").join(name).display().to_string());
    succeed(&["import", &paths[0], &paths[1], &data_dir(&dir)]).await;
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    let history = server.history("AAPL").await;
    let rows =
        |path: &str, start: &str| fs::read_to_string(path).unwrap().lines().filter(|row| row.contains(start)).count();
    assert_eq!([history[0].len(), history[3].len()], [rows(&paths[0], ",AAPL,"), rows(&paths[1], "$") + 2]);
    assert!(history[3].contains(&"2025-03-18T04:00:00Z,214.16,215.15,211.49,212.69,42432430".into()));

    server.publish((0..5000).map(|n| json!({"symbol": format!("S{n}"), "price": 1})).collect()).await;
    server.process.kill();
    let backup = dir.path().join("backup.db").display().to_string();
    succeed(&["backup", &backup, &data_dir(&dir)]).await;
    succeed(&["restore", &backup, &data_dir(&restored)]).await;
    let server = Server::start(&[&data_dir(&restored)]).await;
    assert_eq!(server.history("AAPL").await, history);
    assert_eq!(server.json("/stocks").await["quotes"].as_array().unwrap().len(), 5007);

    let db = rusqlite::Connection::open(restored.path().join("tickwire.db")).unwrap();
    let sql = "SELECT concat_ws(',', strftime('%FT%TZ', time, 'unixepoch'), open, high, low, close, volume)
               FROM candles WHERE symbol = 'AAPL' AND interval = ? ORDER BY time";
    for (interval, lines) in ["1m", "5m", "1h", "1d"].into_iter().zip(&history) {
        let mut select = db.prepare(sql).unwrap();
        let stored: Vec<String> = select.query_map([interval], |row| row.get(0)).unwrap().map(Result::unwrap).collect();
        assert_eq!(&stored, lines);
    }
    let page = server.get("/symbol/AAPL?interval=1d").send().await.unwrap().text().await.unwrap();
    assert_has(&page, ",20250318,1,0,0,214.16,215.15,211.49,212.69");
}

#[tokio::test]
async fn the_calendars_match_four_years_of_sessions_and_so_does_one_that_a_user_defines() {
    let file = fs::read_to_string(path("markets").join("sessions.csv")).unwrap();
    let rows: Vec<Vec<_>> = file.lines().skip(1).map(|line| line.split(',').collect()).collect();
    let hong_kong = || rows.iter().filter(|row| row[0] == "XHKG");
    let dates = jiff::civil::date(2024, 1, 1).series(jiff::Span::new().days(1)).take(1461).map(|day| day.to_string());
    let closed: Vec<_> = dates.filter(|day| hong_kong().all(|row| row[1] != day)).collect();
    let early: String =
        hong_kong().filter(|row| row[3].is_empty()).map(|row| format!("{} = '12:00'\n", row[1])).collect();
    let (_file, flag) = settings(&format!(
        "[markets.XHKG]\ntimezone = 'Asia/Hong_Kong'\nopen = '09:30'\nbreak_start = '12:00'\nbreak_end = '13:00'\n\
         close = '16:00'\nclosed = {closed:?}\n[markets.XHKG.early_closes]\n{early}"
    ));
    let (server, markets) = (Server::start(&[&flag]).await, rows.chunk_by(|a, b| a[0] == b[0]));
    assert_eq!(markets.clone().count(), 8);
    for expected in markets {
        let market = expected[0][0];
        let answer = server.json(&format!("/markets/{market}?from=2024-01-01&to=2028-01-01")).await;
        let days = answer["days"].as_array().unwrap();
        for (day, row) in days.iter().zip(expected) {
            let ours =
                ["day", "open", "break_start", "break_end", "close"].map(|key| day[key].as_str().unwrap_or_default());
            assert_eq!(ours, row[1..], "{market}");
        }
        assert_eq!(days.len(), expected.len(), "{market}");
    }
}

/// The counts and the sums of closes are pandas' `resample`, and the changes its arithmetic on the same files.
#[tokio::test]
async fn longer_candles_and_changes_over_time_are_those_of_pandas() {
    let dir = tempfile::tempdir().unwrap();
    for (file, flags) in [
        ("stooq_aapl.us.txt", "--market=XNYS"),
        ("us7_1min_2026-03-25_26.csv", "--market=XNYS"),
        ("yahoo_daily_N225.csv", "--market=XTKS --symbol=N225"),
    ] {
        let (file, store) = (path("prices").join(file).display().to_string(), data_dir(&dir));
        succeed(&["import", &file, &store].into_iter().chain(flags.split(' ')).collect::<Vec<_>>()).await;
    }
    let server = Server::start(&[&data_dir(&dir)]).await;
    for (symbol, interval, count, sum) in [
        ("AAPL.US", "1w", 2168, "68930.60"),
        ("AAPL.US", "1mo", 499, "16086.49"),
        ("N225", "1w", 261, "6505624.00"),
        ("N225", "1mo", 61, "1520991.04"),
        ("AAPL", "15m", 52, "13215.95"),
        ("AAPL", "30m", 26, "6608.39"),
        ("AAPL", "4h", 4, "1014.58"),
    ] {
        let lines = server.candles(&format!("symbol={symbol}&interval={interval}")).await;
        let closes: Decimal =
            lines.iter().map(|line| line.split(',').nth(4).unwrap().parse::<Decimal>().unwrap()).sum();
        let off = (closes - sum.parse::<Decimal>().unwrap()).abs();
        assert!(lines.len() == count && off < Decimal::new(1, 2), "{symbol} {interval}: {} {closes}", lines.len());
    }
    let changes = server.json("/stats?symbols=AAPL.US").await["stats"][0]["change_pct"].take();
    let rounded = |period| changes[period].as_str().unwrap().parse::<Decimal>().unwrap().round_dp(2).to_string();
    assert_eq!(["1m", "3m", "1y"].map(rounded), ["-5.45", "-8.17", "17.92"]);
}
