//! Price files under the names and in the layouts that downloads have. Their symbols and figures are made up.

use std::process::Command;

use tickwire::{Decimal, Timestamp};

use crate::support::*;

const CASES: &str = "tests/price-cases";

async fn read(args: &[&str]) -> (bool, String, String) {
    let mut command = tickwire(&[&["read"], args].concat());
    command.current_dir(CASES);
    finish(command).await
}

/// `day` is a trading day, on which the time must fall.
fn is_as_expected(tick: &Value, expected: &Value, zone: &str) -> bool {
    let time = || tick["time"].as_str().unwrap().parse::<Timestamp>().unwrap();
    expected.as_object().unwrap().iter().all(|(key, value)| match (key.as_str(), value.as_str().unwrap()) {
        ("symbol", symbol) => tick["symbol"] == symbol,
        ("time", text) => time() == text.parse().unwrap(),
        ("day", day) => jiff::tz::TimeZone::get(zone).unwrap().to_datetime(time()).date().to_string() == day,
        (key, number) => tick[key].as_str().map(str::parse) == Some(number.parse::<Decimal>()),
    })
}

#[tokio::test]
async fn every_case_is_read_right_or_refused_with_a_line_that_works() {
    let cases: Vec<Value> = serde_json::from_slice(&std::fs::read(format!("{CASES}/expected.json")).unwrap()).unwrap();
    let mut faults = String::new();
    for case in &cases {
        let flags = case["flags"].as_array().unwrap().iter().map(|flag| flag.as_str().unwrap());
        let args: Vec<_> = case["file"].as_str().into_iter().chain(flags).collect();
        let zone = args.iter().position(|arg| *arg == "--timezone").map_or("America/New_York", |at| args[at + 1]);
        let (is_ok, out, said) = read(&args).await;
        let is_right = if let Some(words) = case["refused"].as_array() {
            let has = |word: &Value| said.to_lowercase().contains(&word.as_str().unwrap().to_lowercase());
            let lines: Vec<_> = said.lines().filter_map(|line| line.trim().strip_prefix("try: tickwire ")).collect();
            let mut all_work = lines.is_empty() == (case["kind"] == "fixed-width");
            for line in lines {
                let mut again = Command::new("/bin/sh");
                again
                    .args(["-c", &format!("\"$0\" {line} || exit"), env!("CARGO_BIN_EXE_tickwire")])
                    .current_dir(CASES);
                all_work &= finish(again).await.0;
            }
            !is_ok && out.is_empty() && words.iter().all(has) && all_work
        } else {
            let (ticks, expected) =
                (out.lines().map(|line| serde_json::from_str(line).unwrap()), case["ticks"].as_array().unwrap());
            let are_right = ticks.clone().zip(expected).all(|(tick, expected)| is_as_expected(&tick, expected, zone));
            is_ok && ticks.count() == expected.len() && are_right && said.contains("; interval ")
        };
        faults.extend((!is_right).then(|| format!("{args:?}\n{said}{out}\n")));
    }
    assert!(cases.len() >= 60 && faults.is_empty(), "{faults}");
}

#[tokio::test]
async fn it_says_how_it_read_and_a_refusal_shows_the_headings() {
    assert_eq!(
        read(&["BATS_MRVQ, 5_7c3e1.csv"]).await.2,
        "BATS_MRVQ, 5_7c3e1.csv: columns time=time,price=close,open=open,high=high,low=low,size=Volume; \
         symbol MRVQ from the file's name; zone as its times say; interval 5m\n"
    );
    let said = read(&["FIXQ.csv"]).await.2;
    assert_has(
        &said,
        "\n  its headings are \"Date\", \"Morning\", \"Evening\"\n  try: tickwire read FIXQ.csv --columns price=Morning\n",
    );
}

#[tokio::test]
async fn a_hint_shows_each_reading_s_first_row_and_leads_to_no_sheet_of_notes() {
    let said = read(&["listings.csv", "--timezone=Europe/Paris"]).await.2;
    assert_has(&said, "if its first row is ARDQ at 14.62 on 3 Apr 2025 15:42 CEST,\n  try: ");
    assert_has(&said, "if its first row is ARDQ at 14.62 on 4 Mar 2025 15:42 CET,\n  try: ");
    assert!(!read(&["FULQ.xlsx"]).await.2.contains("--sheet Overview"));
}

#[tokio::test]
async fn workbooks_and_parquet_go_by_their_content() {
    let expected = read(&["FNDQ.xlsx"]).await.1;
    assert_eq!(expected.lines().count(), 4);
    for kind in ["xls", "ods", "zstd-parquet"] {
        assert_eq!(read(&[&format!("saved-as.{kind}"), "--symbol=FNDQ"]).await.1, expected, "{kind}");
    }
    assert_has(&read(&["saved-as.brotli-parquet"]).await.2, "compressed with brotli, which is not read; save it with");
}

#[tokio::test]
async fn no_damage_to_a_container_makes_it_crash() {
    let (mut random, dir) = (fastrand::Rng::with_seed(1), tempfile::tempdir().unwrap());
    for name in ["saved-as.xls", "PRQT.parquet", "FNDQ.xlsx", "KORVUSDT-1m-2025-03-04.zip"].repeat(25) {
        let (mut bytes, path) = (std::fs::read(format!("{CASES}/{name}")).unwrap(), dir.path().join("A"));
        for _ in 0..bytes.len() / 200 {
            let at = random.usize(8..bytes.len());
            bytes[at] = random.choice([0, 0x7f, 0xff]).unwrap();
        }
        std::fs::write(&path, bytes).unwrap();
        let (is_ok, _, said) = read(&[path.to_str().unwrap()]).await;
        assert!((is_ok || said.starts_with("error: ")) && !said.contains("panicked"), "{name}: {said}");
    }
}

#[tokio::test]
async fn import_and_replay_take_the_same_flags() {
    let (dir, file) = (tempfile::tempdir().unwrap(), format!("{CASES}/cm04MAR2024bhav.csv"));
    assert_has(&refusal(&["import", &file, &data_dir(&dir)]).await, "--where SERIES=EQ");
    succeed(&[
        "import",
        &file,
        &format!("{CASES}/TRNQ.csv"),
        "--where=1=ARVANTA",
        "--where=1=2025-03-06T00:00:00.000Z",
        "--columns=symbol=none",
        "--symbol=X",
        "--where=2=EQ",
        "--where=2=48.56",
        &data_dir(&dir),
    ])
    .await;
    let stored = Server::start(&[&data_dir(&dir)]).await.candles("symbol=X&interval=1d").await;
    assert_eq!(
        stored,
        [
            "2024-03-04T05:00:00Z,510.5,519.9,508.05,516.35,284113",
            "2025-03-06T05:00:00Z,48.15,48.77,47.80,48.56,137000"
        ]
    );

    let server = Server::start(&["--replay", &file, "--where=SERIES=EQ", "--scale=0.01", "--speed=max"]).await;
    server.await_figures("ARVANTA", "price volume", "5.1635 284113").await;
}
