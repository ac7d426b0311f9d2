//! `GET /state` and `tickwire verify`.

use reqwest::Method;
use rusqlite::Connection;
use tempfile::TempDir;

use crate::support::{nats::Nats, *};

/// Makes one of everything that the fold holds, and checks that each shows in the digest.
async fn fill(server: &Server) {
    let mut digests = std::collections::HashSet::new();
    let tick = minutely("A", 0..90);
    for (method, path, body) in [
        (Method::PATCH, "/instruments/A", json!({"market": "XNYS"})),
        (Method::PUT, "/lists/desk", json!({"items": [{"symbol": "A", "quantity": 3}, {"symbol": "B"}]})),
        (Method::POST, "/alerts", json!({"list": "desk", "above": 5})),
        (Method::POST, "/alerts", json!({"symbol": "C", "below": 5})),
        (Method::POST, "/stocks", tick),
        (Method::POST, "/channels/news", json!({"data": "x"})),
        (Method::PATCH, "/instruments/B", json!({"name": "Bolt"})),
    ] {
        server.admin(method, path).body(body.to_string()).send().await.unwrap().error_for_status().unwrap();
        assert!(digests.insert(server.json("/state").await["digest"].to_string()), "{path}");
    }
}

#[tokio::test]
async fn the_digest_is_equal_on_every_node_whenever_it_joined() {
    let nats = Nats::start(&[]).await;
    let (first, second) = (nats.node(&["--history=10"]).await, nats.node(&[]).await);
    fill(&first).await;
    nats.prune_through(&first).await;
    let id = second.tick("A", 7).await;
    let (late, state) = (nats.node(&[]).await, second.json("/state").await);
    assert_eq!(state["id"], id);
    await_equal(async || ([first.json("/state").await, late.json("/state").await], [state.clone(), state.clone()]))
        .await;
    assert_eq!(problem(first.get("/state").bearer_auth(token(&["--scope=read,manage"]))).await.0, 403);
}

/// With two checkpoints, and the digest that its server gave.
async fn stopped_store() -> (TempDir, Value) {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&data_dir(&dir), "--history=10"]).await;
    fill(&server).await;
    server.publish(counted("FILLER", 0..10_000)).await;
    server.publish(minutely("A", 90..95)).await;
    let state = server.json("/state").await;
    assert!(finish(tickwire(&["verify", &data_dir(&dir)])).await.0, "while it is served");
    server.restart().await;
    assert_eq!(server.json("/state").await, state);
    server.stop().await;
    (dir, state)
}

#[tokio::test]
async fn verify_comes_to_the_server_s_digest() {
    let (dir, state) = stopped_store().await;
    let (ok, said, _) = finish(tickwire(&["verify", &data_dir(&dir)])).await;
    assert!(ok);
    assert_has(
        &said,
        &format!("id      {}\ndigest  {}", state["id"].as_str().unwrap(), state["digest"].as_str().unwrap()),
    );
    for fixture in ["store-v1-killed", "store-v2-killed"] {
        let dir = tempfile::tempdir().unwrap();
        unpack(fixture, dir.path());
        succeed(&["verify", &data_dir(&dir)]).await;
    }
    assert_has(&refusal(&["verify", &data_dir(&tempfile::tempdir().unwrap())]).await, "is not there");
}

#[tokio::test]
async fn verify_names_what_differs() {
    let (sound, _) = stopped_store().await;
    let minute = |nth: u64| {
        format!(
            "series = (SELECT id FROM series WHERE symbol = 'A' AND interval = '1m') AND time = {}",
            MONDAY + nth * 60
        )
    };
    for (spoil, named) in [
        (
            format!("UPDATE bars SET volume = '2' WHERE {}", minute(3)),
            "the 1m candle of A at 2026-01-05T15:03:00Z is not what",
        ),
        (
            format!("UPDATE bars SET volume = '2' WHERE {}", minute(94)),
            "the 1m candle of A at 2026-01-05T16:34:00Z is not what",
        ),
        (format!("UPDATE bars SET high = '0' WHERE {}", minute(3)), "contradicts itself: high"),
        (format!("UPDATE bars SET close = 'x' WHERE {}", minute(3)), "a 1m candle of A"),
        (format!("DELETE FROM bars WHERE {}", minute(3)), "is in the log, and not in the archive"),
        ("UPDATE entries SET data = x'00' WHERE number = 2".into(), "at entry 2 (it fails its checksum)"),
        // The second alert becomes a repeat of the first, with a checksum that fits.
        (
            "UPDATE entries SET (crc, data) = (SELECT crc, data FROM entries WHERE number = 4) WHERE number = 5".into(),
            "differ in the alerts",
        ),
    ] {
        let dir = tempfile::tempdir().unwrap();
        std::fs::copy(sound.path().join("tickwire.db"), dir.path().join("tickwire.db")).unwrap();
        assert_eq!(Connection::open(dir.path().join("tickwire.db")).unwrap().execute(&spoil, []).unwrap(), 1);
        assert_has(&refusal(&["verify", &data_dir(&dir)]).await, named);
    }
}
