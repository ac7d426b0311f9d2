//! `tickwire import`.

use std::fs;

use tempfile::TempDir;

use crate::support::*;

const DAYS: &str = "Date,Open,High,Low,Close,Volume\n2026-01-02,9,9,7,8,900\n2026-01-05,10,13,9,12.5,1000\n";
const MINUTES: &str = "time,symbol,open,high,low,close,volume
2026-01-05 09:30,ACME,10,11,9,11,5\n2026-01-05 09:31,ACME,11,12,11,12,6\n2026-01-05 09:30,BOLT,1,2,1,2,7\n";

/// Runs the command in `$0`.
const IN_A_TERMINAL: &str =
    if cfg!(target_os = "macos") { "script -q /dev/null sh -c \"$0\"" } else { "script -qec \"$0\" /dev/null" };

fn file(dir: &TempDir, name: &str, text: &str) -> String {
    fs::write(dir.path().join(name), text).unwrap();
    dir.path().join(name).display().to_string()
}

async fn assert_imported(server: &Server) {
    let history = server.history("ACME").await;
    assert_eq!(history[0], ["2026-01-05T14:30:00Z,10,11,9,11,5", "2026-01-05T14:31:00Z,11,12,11,12,6"]);
    assert_eq!(history[2], ["2026-01-05T14:00:00Z,10,12,9,12,11"]);
    assert_eq!(history[3], ["2026-01-02T05:00:00Z,9,9,7,8,900", "2026-01-05T05:00:00Z,10,13,9,12.5,1000"]);
    assert_eq!(
        [server.figures("ACME", "price prev_close").await, server.figures("BOLT", "price").await],
        ["12.5 8", "2"]
    );
}

#[tokio::test]
async fn a_store_is_filled_once_however_often_it_is_asked() {
    let dir = tempfile::tempdir().unwrap();
    let args = ["import", &file(&dir, "ACME.csv", DAYS), &file(&dir, "minutes.csv", MINUTES), &data_dir(&dir)];
    let said = succeed(&args).await;
    for part in ["2 candles of 1d for ACME", "3 candles of 1m for 2 symbols", "5 were new"] {
        assert_has(&said, part);
    }
    assert_has(&succeed(&args).await, "0 were new");
    let server = Server::start(&[&data_dir(&dir)]).await;
    assert_imported(&server).await;
    assert_has(&refusal(&args).await, "--url");
}

#[tokio::test]
async fn a_running_server_is_filled_with_a_token_and_a_bad_file_changes_nothing() {
    let (dir, server) = (tempfile::tempdir().unwrap(), Server::start(&[]).await);
    let args = ["import", &file(&dir, "ACME.csv", DAYS), &file(&dir, "minutes.csv", MINUTES), "--url", &server.url("")];
    let token = format!("--token={}", token(&["--scope=manage"]));
    assert_has(&refusal(&args).await, "give --token or --secret");
    assert_has(&refusal(&[&args[..], &[&token, "absent.csv"]].concat()).await, "absent.csv");
    assert_eq!(server.json("/stocks").await["quotes"], json!([]));
    succeed(&[&args[..], &[&token]].concat()).await;
    assert_has(&succeed(&[&args[..], &["--secret", SECRET]].concat()).await, "0 were new");
    assert_imported(&server).await;
}

#[tokio::test]
async fn trades_make_minutes_and_days_stamped_in_utc_keep_their_date() {
    let dir = tempfile::tempdir().unwrap();
    let trades = "time,price,size\n2026-01-05T15:00:01Z,5,1\n2026-01-05T15:00:01Z,7,2\n2026-01-05T15:00:30Z,6,3\n";
    let days = "time,open,high,low,close\n2026-01-05T00:00:00Z,1,2,1,2\n2026-01-06T00:00:00Z,2,3,2,3\n";
    succeed(&["import", &file(&dir, "TRAD.csv", trades), &file(&dir, "COIN.csv", days), &data_dir(&dir)]).await;
    let server = Server::start(&[&data_dir(&dir)]).await;
    assert_eq!(server.candles("symbol=TRAD").await, ["2026-01-05T15:00:00Z,5,7,5,6,6"]);
    assert_eq!(server.json("/candles?symbol=COIN&interval=1d").await["candles"][0]["day"], "2026-01-05");
    assert!(server.candles("symbol=COIN").await.is_empty());
}

async fn days_after_import(text: &str, flags: &[&str]) -> (String, Vec<String>) {
    let dir = tempfile::tempdir().unwrap();
    let said = succeed(&[&["import", &file(&dir, "ACME.csv", text), &data_dir(&dir)], flags].concat()).await;
    let days = Server::start(&[&data_dir(&dir)]).await.json("/candles?symbol=ACME&interval=1d").await["candles"].take();
    let line = |day: &Value| format!("{} {}", day["day"], day["close"]).replace('"', "");
    (said, days.as_array().unwrap().iter().map(line).collect())
}

#[tokio::test]
async fn a_bar_that_is_stamped_when_a_currency_s_day_begins_is_that_day_s() {
    let text = "time,open,high,low,close\n2026-06-01T21:00Z,1,2,1,2\n2026-06-02T21:00Z,2,3,2,3\n";
    assert_eq!(days_after_import(text, &["--market=FOREX"]).await.1, ["2026-06-02 2", "2026-06-03 3"]);
}

#[tokio::test]
async fn a_change_from_pence_to_pounds_is_named_with_the_flags_that_mend_it() {
    let text = "Date,Close\n2026-01-05,6550\n2026-01-06,6600\n2026-01-07,65.8\n";
    let said = days_after_import(text, &[]).await.0;
    assert_has(&said, "line 4: ACME goes from 6600 to 65.8, a factor of about 100;");
    assert_has(&said, "--scale 0.01 --scale-before 2026-01-07, or --scale 100 --scale-from 2026-01-07");
    let (said, days) = days_after_import(text, &["--scale=0.01", "--scale-before=2026-01-07"]).await;
    assert_eq!(days, ["2026-01-05 65.5", "2026-01-06 66", "2026-01-07 65.8"]);
    assert!(!said.contains("warning"), "{said}");
}

#[tokio::test]
async fn a_broker_s_list_of_transactions_is_no_history() {
    let dir = tempfile::tempdir().unwrap();
    for text in [
        "Date,Action,Symbol,Quantity,Price,Fees & Comm,Amount\n2026-01-05,Buy,ACME,3,10.5,1,-32.5\n",
        "Konto 1\n\nDatum;Typ;Symbol;Stück;Kurs;Gebühren\n05.01.2026;Kauf;ACME;3;10,5;1\n",
        "Date,Ticker,Type,Quantity,Price,Total Amount\n2026-01-05,ACME,BUY - MARKET,3,10.5,31.5\n",
    ] {
        let args = ["import", &file(&dir, "mine.csv", text), &data_dir(&dir)];
        assert_has(&refusal(&args).await, "a broker's list of transactions");
    }
    let trades = "time,side,price,size,order_id\n2026-01-05T15:00:01Z,buy,5,1,77\n";
    succeed(&["import", &file(&dir, "ACME.csv", trades), &data_dir(&dir)]).await;
}

#[tokio::test]
async fn very_different_candles_are_told_of_and_at_a_terminal_asked_about() {
    let (dir, server) = (tempfile::tempdir().unwrap(), Server::start(&["--market=XTKS"]).await);
    server.put_candles("ACME", "1d", &["2026-01-02,8,9,8,8.1", "2026-01-05,1250,1250,1250,1250"]).await;
    let args = ["import", &file(&dir, "ACME.csv", DAYS), "--url", &server.url(""), "--secret", SECRET];
    let mut at_a_terminal = std::process::Command::new("/bin/sh");
    let command = format!("{} {}", env!("CARGO_BIN_EXE_tickwire"), args.join(" "));
    at_a_terminal.args(["-c", &format!("echo n | {IN_A_TERMINAL}"), &command]);
    let (is_ok, shown, _) = finish(at_a_terminal).await;
    assert!(!is_ok && shown.contains("Import all the same? [y/N]"), "{shown}");
    assert_eq!(server.figures("ACME", "price").await, "1250");

    let warning =
        "1 stored candle with very different ones: ACME closes at 12.5 on 2026-01-05, and is stored with 1250";
    assert_has(&succeed(&args).await, warning);
    assert!(!succeed(&args).await.contains("warning"));
}
