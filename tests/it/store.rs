//! `--data-dir`.

use std::{fs, path::Path, time::Duration};

use rusqlite::Connection;
use tempfile::TempDir;

use crate::support::*;

fn copy(from: &Path) -> TempDir {
    let dir = tempfile::tempdir().unwrap();
    fs::copy(from.join("tickwire.db"), dir.path().join("tickwire.db")).unwrap();
    dir
}

pub fn version_1() -> TempDir {
    copy(Path::new("tests/fixtures/store-v1"))
}

#[tokio::test]
async fn twenty_kills_under_load_lose_no_acknowledged_tick() {
    let (dir, mut random) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(9));
    let mut server = Server::start(&[&data_dir(&dir), "--history=10000"]).await;
    let (mut last_id, mut sent, mut seen) = (server.publish(minutely("A", 0..1)).await, 1, 1);
    // Every batch closes fifty minutes, and one of its ticks is late.
    let batch = |first: u64| {
        let mut ticks = minutely("A", first..first + 50);
        ticks.as_array_mut().unwrap().extend([first, 0].map(|minute| minutely("B", minute..minute + 1)[0].take()));
        ticks
    };
    for _ in 0..20 {
        let mut stream = server.resume("/stocks/sse?symbols=A", &last_id).await;
        let (enough, pause) = (sent + random.u64(5..30) * 50, Duration::from_micros(random.u64(..8000)));
        let (under_way, killer) = tokio::sync::oneshot::channel();
        let publish = async {
            let mut under_way = Some(under_way);
            // A batch that was cut off is sent again under its key, and may or may not be in already.
            while let Ok(response) = server.post("/stocks", batch(sent)).header("idempotency-key", sent).send().await {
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
        let stored: u64 = server.figures("A", "price").await.parse().unwrap();
        assert!(
            (stored + 1 == sent || stored + 1 == sent + 50) && stored + 1 >= seen,
            "stored {stored}, acknowledged {sent}, seen {seen}"
        );
    }
    assert!(seen > 10_000, "too few for a checkpoint: {seen}");

    let minutes = server.figures("A", "price").await.parse::<u64>().unwrap() + 1;
    let volume = |line: &String| line.rsplit(',').next().unwrap().parse::<u64>().unwrap();
    for (symbol, ticks) in [("A", minutes), ("B", minutes / 50 * 2)] {
        let volumes: Vec<u64> =
            server.history(symbol).await.iter().map(|lines| lines.iter().map(volume).sum()).collect();
        assert_eq!(volumes, [ticks; 4], "{symbol}");
    }
    assert_eq!(server.candles("symbol=A").await.len() as u64, minutes);
}

#[tokio::test]
async fn a_store_that_is_refused_is_left_as_it_was() {
    let sql =
        |statement: &'static str| move |path: &Path| Connection::open(path).unwrap().execute_batch(statement).unwrap();
    type Spoil<'a> = &'a dyn Fn(&Path);
    let cases: [(Spoil, &str, &str); 8] = [
        (&sql("PRAGMA user_version = 4"), "--feed=none", "newer Tickwire"),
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
        (&|path| fs::write(path, "").unwrap(), "--feed=none", "damaged"),
        (&|_| {}, "--timezone=UTC", "--timezone America/New_York"),
        (&|_| {}, "--feed=simulator", "holds real prices"),
    ];
    for (spoil, other, cause) in cases {
        let dir = version_1();
        let path = dir.path().join("tickwire.db");
        spoil(&path);
        let before = fs::read(&path).unwrap();
        assert_has(&refusal(&[&data_dir(&dir), other]).await, cause);
        assert!(fs::read(&path).unwrap() == before, "{cause}");
    }
    let dir = version_1();
    let _first = Server::start(&[&data_dir(&dir)]).await;
    assert_has(&refusal(&[&data_dir(&dir), "--feed=none"]).await, "in use");
}

#[tokio::test]
async fn an_id_that_a_power_cut_took_back_is_never_given_again() {
    let (dir, backup) = (version_1(), version_1());
    let lost = Server::start(&[&data_dir(&dir)]).await.tick("ACME", 1).await;
    let server = Server::start(&[&data_dir(&backup)]).await;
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
    let mut server = Server::start_after("trap '' XFSZ; ulimit -f 600", &[&data_dir(&dir)]).await;
    let (mut stream, mut sent) = (server.live("/stocks/sse?symbols=NONE").await, 0);
    while server.post("/stocks", counted("A", sent..sent + 2000)).send().await.unwrap().status() == 200 {
        sent += 2000;
    }
    assert_eq!(stream.find("status").await.json()["state"], "unavailable");
    assert_has(&problem(server.get("/readyz")).await.1, "check its disk");
    assert_eq!(server.json("/stocks").await["quotes"][0]["price"], (sent - 1).to_string());
    server.stop().await;
    assert_eq!(
        Server::start(&[&data_dir(&dir)]).await.json("/stocks").await["quotes"][0]["price"],
        (sent - 1).to_string()
    );
}

#[tokio::test]
async fn old_events_are_pruned_and_the_board_is_not() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&data_dir(&dir), "--history=10"]).await;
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
    let mut server = Server::start(&[&data_dir(&dir), "--replay=examples/sample.csv", "--speed=max"]).await;
    server.await_feed("ended").await;
    let before = server.json("/stocks").await;
    server.restart().await;
    until("the note", async || server.output().contains("the replay skips")).await;
    server.await_feed("ended").await;
    assert_eq!(server.json("/stocks").await, before);
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_full_disk_stays_unready_until_there_is_room_and_then_loses_nothing() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start_after("trap '' XFSZ; ulimit -S -f 4000", &[&data_dir(&dir)]).await;
    let mut sent = 0;
    while server.post("/stocks", minutely("A", sent..sent + 2000)).send().await.unwrap().status() == 200 {
        sent += 2000;
    }
    // Small writes would still fit, and each round of upkeep tries the disk again.
    for _ in 0..25 {
        assert_has(&problem(server.post("/stocks", counted("B", 0..1))).await.1, "check its disk");
        assert_eq!(server.status_of("/readyz").await, 503);
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    assert_eq!(server.candles("symbol=A").await.len() as u64, sent);

    let unlimited = Some((rlimit::INFINITY, rlimit::INFINITY));
    rlimit::prlimit(server.process.0.id() as i32, rlimit::Resource::FSIZE, unlimited, None).unwrap();
    nats::await_ready(&server).await;
    server.publish(minutely("A", sent..sent + 1)).await;
    let before = server.history("A").await;
    server.stop().await;
    assert_eq!(before[0].len() as u64, sent + 1);
    assert_eq!(Server::start(&[&data_dir(&dir)]).await.history("A").await, before);
}

#[tokio::test]
async fn a_published_tick_does_not_make_a_simulated_store_real() {
    let dir = tempfile::tempdir().unwrap();
    Server::start(&[&data_dir(&dir), "--feed=simulator"]).await.await_feed("live").await;
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    server.tick("MINE", 1).await;
    server.stop().await;
    assert_has(&refusal(&[&data_dir(&dir), "--replay=examples/sample.csv"]).await, "holds simulated prices");
    assert_has(&refusal(&["import", "examples/sample.csv", &data_dir(&dir)]).await, "holds simulated prices");
    Server::start(&[&data_dir(&dir), "--feed=simulator"]).await;
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn commits_are_synced_while_an_outside_reader_holds_a_transaction() {
    let dir = tempfile::tempdir().unwrap();
    let trace = dir.path().join("trace");
    // With -D the server is this test's own child, so the tracer ends with it.
    let mut traced = std::process::Command::new("strace");
    traced.args(["-D", "-f", "-y", "-e", "trace=fsync,fdatasync", "-o"]).arg(&trace);
    traced.args([env!("CARGO_BIN_EXE_tickwire"), &data_dir(&dir)]);
    let server = Server::start_with(traced, &[]).await;
    let reader = Connection::open(dir.path().join("tickwire.db")).unwrap();
    reader.execute_batch("BEGIN").unwrap();
    reader.query_row("SELECT count(*) FROM candles", [], |_| Ok(())).unwrap();
    let syncs = || fs::read_to_string(&trace).unwrap().matches("tickwire.db-wal>").count();
    for price in 0..3 {
        let before = syncs();
        server.tick("A", price).await;
        until("a sync of the journal", async || syncs() > before).await;
    }
}
