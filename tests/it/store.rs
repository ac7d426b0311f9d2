//! `--data-dir`.

use std::{fs, path::Path, time::Duration};

use rusqlite::Connection;
use tempfile::TempDir;

use crate::support::*;

fn flag(dir: &TempDir) -> String {
    format!("--data-dir={}", dir.path().display())
}

fn copy(from: &Path) -> TempDir {
    let dir = tempfile::tempdir().unwrap();
    fs::copy(from.join("tickwire.db"), dir.path().join("tickwire.db")).unwrap();
    dir
}

fn version_1() -> TempDir {
    copy(Path::new("tests/fixtures/store-v1"))
}

#[tokio::test]
async fn twenty_kills_under_load_lose_no_acknowledged_tick() {
    let (dir, mut random) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(9));
    let mut server = Server::start(&[&flag(&dir), "--history=10000"]).await;
    let (mut last_id, mut sent, mut seen) = (server.tick("A", 0).await, 1, 1);
    for _ in 0..20 {
        let mut stream = server.resume("/stocks/sse", &last_id).await;
        let (enough, pause) = (sent + random.u64(5..30) * 50, Duration::from_micros(random.u64(..8000)));
        let (under_way, killer) = tokio::sync::oneshot::channel();
        let publish = async {
            let mut under_way = Some(under_way);
            // A batch that was cut off is sent again under its key, and may or may not be in already.
            while let Ok(response) =
                server.post("/stocks", counted("A", sent..sent + 50)).header("idempotency-key", sent).send().await
            {
                assert_eq!(response.status(), 200);
                sent += 50;
                under_way.take_if(|_| sent >= enough).map(|under_way| under_way.send(()));
            }
        };
        let read = async {
            while let Some(event) = stream.try_next().await {
                assert_ne!(event.name, "gap");
                if event.name == "stock" {
                    assert_eq!(event.price(), seen);
                    (seen, last_id) = (seen + 1, event.id.unwrap());
                }
            }
        };
        let kill = async {
            killer.await.unwrap();
            tokio::time::sleep(pause).await;
            server.process.signal("KILL");
        };
        tokio::join!(publish, read, kill);
        server.restart().await;
        let stored: u64 = server.json("/stocks").await["quotes"][0]["price"].as_str().unwrap().parse().unwrap();
        assert!(
            (stored + 1 == sent || stored + 1 == sent + 50) && stored + 1 >= seen,
            "stored {stored}, acknowledged {sent}, seen {seen}"
        );
    }
    assert!(seen > 10_000, "too few for a checkpoint: {seen}");
}

#[tokio::test]
async fn version_1_opens_whole() {
    let dir = version_1();
    assert_version_1(&Server::start(&[&flag(&dir)]).await, include_str!("../fixtures/store-v1/expected.json")).await;
}

/// `expected` holds what the server that wrote the fixture answered.
pub async fn assert_version_1(server: &Server, expected: &str) {
    let expected: Value = serde_json::from_str(expected).unwrap();
    for (path, answer) in expected["answers"].as_object().unwrap() {
        assert_eq!(&server.json(path).await, answer, "{path}");
    }
    let id = expected["resume_from"].as_str().unwrap();
    assert_eq!(
        server.resume("/stocks/sse", id).await.story("synced").await,
        "hello ACME=12.75 BOLT/USD=0.00001304 synced"
    );
    assert_eq!(server.resume("/channels/news/sse", id).await.find("alert").await.data, "two\nlines");
    let repeat =
        server.post("/stocks", expected["repeat"]["body"].as_str().unwrap()).header("idempotency-key", "fixture");
    assert_eq!(json_of(repeat.send().await.unwrap()).await, expected["repeat"]["answer"]);
}

#[tokio::test]
async fn a_store_that_is_refused_is_left_as_it_was() {
    let sql =
        |statement: &'static str| move |path: &Path| Connection::open(path).unwrap().execute_batch(statement).unwrap();
    type Spoil<'a> = &'a dyn Fn(&Path);
    let cases: [(Spoil, &str, &str); 7] = [
        (&sql("PRAGMA user_version = 2"), "--feed=none", "newer Tickwire"),
        (
            &sql("UPDATE entries SET data = x'00' WHERE number = (SELECT max(number) FROM entries)"),
            "--feed=none",
            "damaged",
        ),
        (&sql("DELETE FROM entries WHERE number = (SELECT max(number) - 1 FROM entries)"), "--feed=none", "damaged"),
        (
            &|path| fs::write(path, "not a database, though long enough to be read as one").unwrap(),
            "--feed=none",
            "damaged",
        ),
        (&|path| fs::write(path, &fs::read(path).unwrap()[..9000]).unwrap(), "--feed=none", "damaged"),
        (&|_| {}, "--timezone=UTC", "--timezone America/New_York"),
        (&|_| {}, "--feed=simulator", "holds real prices"),
    ];
    for (spoil, other, cause) in cases {
        let dir = version_1();
        let path = dir.path().join("tickwire.db");
        spoil(&path);
        let before = fs::read(&path).unwrap();
        assert_has(&refusal(&[&flag(&dir), other]).await, cause);
        assert!(fs::read(&path).unwrap() == before, "{cause}");
    }
    let dir = version_1();
    let _first = Server::start(&[&flag(&dir)]).await;
    assert_has(&refusal(&[&flag(&dir), "--feed=none"]).await, "in use");
}

#[tokio::test]
async fn an_id_that_a_power_cut_took_back_is_never_given_again() {
    let (dir, backup) = (version_1(), version_1());
    let lost = Server::start(&[&flag(&dir)]).await.tick("ACME", 1).await;
    let server = Server::start(&[&flag(&backup)]).await;
    assert_ne!(server.tick("ACME", 2).await, lost);
    assert_eq!(
        server.resume("/stocks/sse?symbols=ACME", &lost).await.story("synced").await,
        "hello gap:unknown ACME=2 synced"
    );
}

#[tokio::test]
async fn a_full_disk_fails_publishes_and_readiness_while_reading_goes_on() {
    let dir = tempfile::tempdir().unwrap();
    // A limit on file size makes writes fail as a full disk does, and needs no root.
    let mut server = Server::start_after("trap '' XFSZ; ulimit -f 600", &[&flag(&dir)]).await;
    let (mut stream, mut sent) = (server.live("/stocks/sse?symbols=NONE").await, 0);
    while server.post("/stocks", counted("A", sent..sent + 2000)).send().await.unwrap().status() == 200 {
        sent += 2000;
    }
    assert_eq!(stream.find("status").await.json()["state"], "unavailable");
    assert_has(&problem(server.get("/readyz")).await.1, "check its disk");
    assert_eq!(server.json("/stocks").await["quotes"][0]["price"], (sent - 1).to_string());
    server.stop().await;
    assert_eq!(Server::start(&[&flag(&dir)]).await.json("/stocks").await["quotes"][0]["price"], (sent - 1).to_string());
}

#[tokio::test]
async fn old_events_are_pruned_and_the_board_is_not() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&flag(&dir), "--history=10"]).await;
    let first = server.publish(json!({"symbol": "OLD", "price": 7, "prev_close": 6, "size": 3})).await;
    for _ in 0..7 {
        server.publish(counted("A", 0..5000)).await;
    }
    let before = [server.json("/stocks").await, server.json("/candles?symbol=OLD").await];
    server.stop().await;
    let kept: u32 = Connection::open(dir.path().join("tickwire.db"))
        .unwrap()
        .query_row("SELECT count(*) FROM entries", [], |row| row.get(0))
        .unwrap();
    assert!(kept <= 4, "{kept}");
    server.restart().await;
    assert_eq!([server.json("/stocks").await, server.json("/candles?symbol=OLD").await], before);
    assert_eq!(server.resume("/stocks/sse", &first).await.through("synced").await[1].brief(), "gap:expired");
}

#[tokio::test]
async fn a_replay_into_a_store_is_not_counted_twice() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&flag(&dir), "--replay=examples/sample.csv", "--speed=max"]).await;
    server.await_feed("ended").await;
    let before = server.json("/stocks").await;
    server.restart().await;
    until("the note", async || server.output().contains("the replay skips")).await;
    server.await_feed("ended").await;
    assert_eq!(server.json("/stocks").await, before);
}
