//! What versions 1 and 2 stored. The released binaries wrote the fixtures, so they are never made anew.

use std::{fs, path::Path, time::Duration};

use rusqlite::Connection;
use tempfile::TempDir;

use crate::{
    store::version_1,
    support::{nats::Nats, *},
};

/// `expected` holds what the server that wrote the fixture answered.
async fn assert_version_1(server: &Server, expected: &str) {
    let expected: Value = serde_json::from_str(expected).unwrap();
    for (path, answer) in expected["answers"].as_object().unwrap() {
        let mut ours = server.json(path).await;
        // Version 2 adds this field.
        for candle in ours.get_mut("candles").and_then(Value::as_array_mut).into_iter().flatten() {
            candle.as_object_mut().unwrap().remove("day");
        }
        assert!(&ours == answer, "{path}: {ours}");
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

/// A store that `kill -9` left with a journal, two checkpoints and late ticks; and its answers.
fn killed() -> (TempDir, String) {
    let dir = tempfile::tempdir().unwrap();
    unpack("store-v1-killed", dir.path());
    let expected = fs::read_to_string(dir.path().join("expected.json")).unwrap();
    (dir, expected)
}

fn format_of(dir: &TempDir, file: &str) -> u32 {
    Connection::open(dir.path().join(file)).unwrap().pragma_query_value(None, "user_version", |row| row.get(0)).unwrap()
}

#[tokio::test]
async fn a_store_opens_whole_again_and_again_and_leaves_a_way_back() {
    for (dir, expected) in [(version_1(), include_str!("../fixtures/store-v1/expected.json").into()), killed()] {
        let mut server = Server::start(&[&data_dir(&dir)]).await;
        assert_version_1(&server, &expected).await;
        server.restart().await;
        assert_version_1(&server, &expected).await;
        server.tick("NEW", 1).await;
        server.stop().await;
        assert_eq!([format_of(&dir, "tickwire.db"), format_of(&dir, "tickwire.v1.db")], [3, 1]);

        succeed(&["restore", dir.path().join("tickwire.v1.db").to_str().unwrap(), &data_dir(&dir)]).await;
        assert_eq!(format_of(&dir, "tickwire.db"), 1);
        server.restart().await;
        assert_version_1(&server, &expected).await;
    }
}

#[tokio::test]
async fn the_migration_survives_being_killed() {
    let mut random = fastrand::Rng::with_seed(3);
    // Each file marks a stage: the copy of the old version is under way, or it is done and the transaction begins.
    for (version, is_copying) in [(1, true), (1, false), (2, true), (2, false)].repeat(3) {
        let dir = tempfile::tempdir().unwrap();
        unpack(&format!("store-v{version}-killed"), dir.path());
        let mut command = tickwire(&[&data_dir(&dir), "--feed=none", "--listen=127.0.0.1:0", "--log-level=error"]);
        let process = Process(command.stdout(std::process::Stdio::null()).spawn().unwrap());
        let began = std::time::Instant::now();
        let exists = |ending: &str| dir.path().join(format!("tickwire.v{version}.db{ending}")).exists();
        while !(exists("") || (is_copying && exists(".part"))) {
            assert!(began.elapsed() < PATIENCE);
            std::thread::sleep(Duration::from_micros(100));
        }
        std::thread::sleep(Duration::from_micros(random.u64(..if is_copying { 2000 } else { 40_000 })));
        drop(process);
        let server = Server::start(&[&data_dir(&dir)]).await;
        match version {
            1 => assert_version_1(&server, &fs::read_to_string(dir.path().join("expected.json")).unwrap()).await,
            _ => assert_version_2(&server, dir.path()).await,
        }
    }
}

#[tokio::test]
async fn a_cluster_s_data_opens_whole_and_outlasts_its_checkpoints() {
    for fixture in ["jetstream-v1", "jetstream-v1-pruned"] {
        let mut nats = Nats::start(&[]).await;
        nats.process.kill();
        unpack(fixture, nats.dir.path());
        let expected = fs::read_to_string(nats.dir.path().join("expected.json"));
        let expected = expected.unwrap_or_else(|_| include_str!("../fixtures/jetstream-v1.json").into());
        nats.restart().await;
        let first = nats.node(&["--history=10"]).await;
        assert_version_1(&first, &expected).await;

        nats.prune_through(&first).await;
        let late = nats.node(&[]).await;
        let expected: Value = serde_json::from_str(&expected).unwrap();
        for (path, answer) in
            expected["answers"].as_object().unwrap().iter().filter(|(path, _)| path.contains("candles"))
        {
            let ours = late.json(path).await;
            assert_eq!(ours, first.json(path).await, "{path}");
            assert_eq!(ours["candles"].as_array().unwrap().len(), answer["candles"].as_array().unwrap().len());
        }
    }
}

#[tokio::test]
async fn a_cluster_writes_older_formats_only_for_older_nodes() {
    let mut nats = Nats::start(&[]).await;
    nats.process.kill();
    unpack("jetstream-v1", nats.dir.path());
    nats.restart().await;
    let jetstream = nats.jetstream().await;
    let version = async |prefix: &str, subject: &str| {
        let log = jetstream.get_stream(format!("{prefix}_log")).await.unwrap();
        log.get_last_raw_message_by_subject(&format!("{prefix}.{subject}")).await.unwrap().payload[0]
    };
    // It is named as version 2 names its consumers.
    let older =
        async_nats::jetstream::consumer::pull::Config { durable_name: Some("follower-1".into()), ..Default::default() };
    jetstream.create_consumer_on_stream(older, "tickwire_log").await.unwrap();
    let node = nats.node(&["--history=10"]).await;
    nats.prune_through(&node).await;
    assert_eq!([version("tickwire", "log").await, version("tickwire", "manifest").await], [1, 1]);
    node.put_candles("A", "1d", &["2026-01-05,1,1,1,1,1"]).await;
    assert_eq!(version("tickwire", "log").await, 2);

    nats.node(&["--nats-prefix=new"]).await.tick("A", 1).await;
    assert_eq!([version("new", "log").await, version("new", "manifest").await], [3, 3]);
}

#[tokio::test]
async fn a_killed_store_of_version_2_opens_whole_and_leaves_a_way_back() {
    let dir = tempfile::tempdir().unwrap();
    unpack("store-v2-killed", dir.path());
    let mut server = Server::start(&[&data_dir(&dir), "--history=100"]).await;
    assert_version_2(&server, dir.path()).await;
    server.restart().await;
    assert_version_2(&server, dir.path()).await;

    // From here on, all of it comes from a checkpoint of version 3.
    for _ in 0..3 {
        server.publish(counted("FILLER", 0..10_000)).await;
    }
    let state = async |server: &Server| {
        futures_util::future::join_all(
            ["/stocks", "/lists", "/alerts", "/alerts/firings"].map(|path| server.json(path)),
        )
        .await
    };
    let before = state(&server).await;
    server.restart().await;
    assert_eq!(state(&server).await, before);
    server.stop().await;
    assert_eq!([format_of(&dir, "tickwire.db"), format_of(&dir, "tickwire.v2.db")], [3, 2]);

    succeed(&["restore", dir.path().join("tickwire.v2.db").to_str().unwrap(), &data_dir(&dir)]).await;
    assert_eq!(format_of(&dir, "tickwire.db"), 2);
    server.restart().await;
    assert_version_2(&server, dir.path()).await;
}

/// Those that a later version has added, at any depth.
fn remove_fields(answer: &mut Value, names: &[&str]) {
    match answer {
        Value::Object(fields) => {
            fields.retain(|name, _| !names.contains(&name.as_str()));
            fields.values_mut().for_each(|value| remove_fields(value, names));
        }
        Value::Array(values) => values.iter_mut().for_each(|value| remove_fields(value, names)),
        _ => {}
    }
}

/// `dir` holds a fixture of version 2, with what the server that wrote it answered.
async fn assert_version_2(server: &Server, dir: &Path) {
    let expected: Value = serde_json::from_slice(&fs::read(dir.join("expected.json")).unwrap()).unwrap();
    for (path, answer) in expected["answers"].as_object().unwrap() {
        let mut ours = server.json(path).await;
        remove_fields(&mut ours, &["as_of", "history", "start"]);
        assert_eq!(&ours, answer, "{path}");
    }
    assert_eq!(server.json("/stocks").await["quotes"], expected["quotes"]);
    let id = expected["resume_from"].as_str().unwrap();
    assert_eq!(server.resume("/stocks/sse?exclude=A", id).await.story("synced").await, "hello ACME2=12.75 synced");
    assert_eq!(server.resume("/channels/news/sse", id).await.find("alert").await.data, "two\nlines");
    let repeat =
        server.post("/stocks", expected["repeat"]["body"].as_str().unwrap()).header("idempotency-key", "fixture");
    assert_eq!(json_of(repeat.send().await.unwrap()).await, expected["repeat"]["answer"]);
}

/// Its last entry removes the candles of A from a year before Christ, which stopped every node of version 2.
#[tokio::test]
async fn a_cluster_whose_log_holds_a_time_out_of_range_comes_up_whole() {
    let mut nats = Nats::start(&[]).await;
    nats.process.kill();
    unpack("jetstream-v2-poisoned", nats.dir.path());
    nats.restart().await;
    let first = nats.node(&["--history=10"]).await;
    assert_version_2(&first, nats.dir.path()).await;
    assert_eq!(first.history("A").await.concat(), [""; 0]);

    nats.prune_through(&first).await;
    let late = nats.node(&[]).await;
    await_equal(async || (late.json("/state").await, first.json("/state").await)).await;
    for symbol in ["ACME1", "ACME2", "GONE1"] {
        assert_eq!(late.history(symbol).await, first.history(symbol).await);
    }
}
