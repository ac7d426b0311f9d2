//! `tickwire import`.

use std::fs;

use tempfile::TempDir;

use crate::support::*;

const DAYS: &str = "Date,Open,High,Low,Close,Volume\n2026-01-02,9,9,7,8,900\n2026-01-05,10,13,9,12.5,1000\n";
const MINUTES: &str = "time,symbol,open,high,low,close,volume
2026-01-05 09:30,ACME,10,11,9,11,5\n2026-01-05 09:31,ACME,11,12,11,12,6\n2026-01-05 09:30,BOLT,1,2,1,2,7\n";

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
