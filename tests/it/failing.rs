//! A node that cannot be right says so and stops, and an operator can get it going again.

use rusqlite::Connection;
use tempfile::TempDir;
use tickwire::{PublishError, Tick, Tickwire};

use crate::support::{
    nats::{Nats, await_ready},
    *,
};

fn sql(dir: &TempDir, statement: &str) {
    let db = Connection::open(dir.path().join("tickwire.db")).unwrap();
    db.busy_timeout(PATIENCE).unwrap();
    db.execute_batch(statement).unwrap();
}

/// With a checksum that fits, as a faulty release would have written it.
fn spoil_entry(dir: &TempDir, number: u64) {
    let mut crc = flate2::Crc::new();
    crc.update(b"\x03\xff");
    sql(dir, &format!("UPDATE entries SET data = x'03ff', crc = {} WHERE number = {number}", crc.sum()));
}

#[tokio::test]
async fn when_the_archive_or_the_log_dies_streams_close_and_the_process_exits_with_the_cause() {
    for table in ["bars", "entries"] {
        let dir = tempfile::tempdir().unwrap();
        let mut server = Server::start(&[&data_dir(&dir)]).await;
        let mut stream = server.live("/stocks/sse").await;
        sql(&dir, &format!("DROP TABLE {table}"));
        server.post("/stocks", minutely("A", 0..2)).send().await.unwrap();

        assert_eq!(stream.find("close").await.brief(), "close:error");
        assert_ne!(server.status_of("/readyz").await, 200);
        assert_eq!(server.exit().await.code(), Some(1));
        assert_has(&server.output(), &format!("error: the store is damaged (no such table: {table})"));
    }
}

#[tokio::test]
async fn a_library_s_user_gets_an_error_and_no_exit() {
    let dir = tempfile::tempdir().unwrap();
    let prices = Tickwire::builder().data_dir(dir.path()).build().await.unwrap();
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}/stocks", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, prices.router::<()>()).into_future());
    let publish = || prices.publish([Tick::new("A".parse().unwrap(), 1.into())]);
    sql(&dir, "DROP TABLE bars");
    publish().await.unwrap();

    let cause = tokio::time::timeout(PATIENCE, prices.failed()).await.unwrap().to_string();
    assert_has(&cause, "no such table: bars");
    assert_eq!(publish().await, Err(PublishError::Unavailable(cause.clone())));
    assert_eq!(problem(client().get(url)).await, (503, format!("failed: {cause}")));
    prices.shutdown().await;
}

#[tokio::test]
async fn a_store_stops_at_an_entry_that_it_cannot_read_until_that_is_skipped() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    let before = server.tick("A", 1).await;
    server.tick("LOST", 2).await;
    server.restart().await;
    let after = server.tick("B", 3).await;
    server.tick("C", 4).await;
    assert_has(&refusal(&["skip", "3", &data_dir(&dir)]).await, "is in use");
    server.stop().await;
    spoil_entry(&dir, 3);

    assert_has(&refusal(&[&data_dir(&dir), "--feed=none"]).await, "`tickwire skip 3`");
    assert_has(&refusal(&["skip", "30", &data_dir(&dir)]).await, "has no entry 30");
    let said = succeed(&["skip", "3", &data_dir(&dir)]).await;
    let kept = said.lines().next().unwrap().strip_prefix("entry 3 is kept as ").unwrap();
    assert_eq!(std::fs::read(kept).unwrap(), b"\x03\xff");

    server.restart().await;
    assert_eq!(server.resume("/stocks/sse", &before).await.story("synced").await, "hello B=3 C=4 synced");
    // Its position is now that of C, which this client has not seen.
    assert_eq!(
        server.resume("/stocks/sse", &after).await.story("synced").await,
        "hello gap:unknown A=1 B=3 C=4 synced"
    );
}

#[tokio::test]
async fn skipping_an_entry_behind_a_checkpoint_loses_nothing() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&data_dir(&dir), "--history=10"]).await;
    server.tick("KEPT", 1).await;
    server.publish(counted("A", 0..10_000)).await;
    server.publish(counted("A", 0..100)).await;
    server.tick("ALSO", 2).await;
    server.publish(counted("A", 0..10_000)).await;
    let before = server.json("/stocks").await;
    server.stop().await;
    spoil_entry(&dir, 5);
    assert_has(&succeed(&["skip", "5", &data_dir(&dir)]).await, "nothing is lost");
    server.restart().await;
    assert_eq!(server.json("/stocks").await, before);
}

#[tokio::test]
async fn every_node_stops_at_a_record_that_it_cannot_read_and_all_skip_it_alike() {
    for (subject, record) in [("log", &b"\x03\xff"[..]), ("log", b"stray text"), ("manifest", b"\x02\xff")] {
        let nats = Nats::start(&[]).await;
        let mut nodes = [nats.node(&[]).await, nats.node(&[]).await];
        nodes[0].tick("A", 1).await;
        let jetstream = nats.jetstream().await;
        let sent = jetstream.publish(format!("tickwire.{subject}"), record.into()).await;
        let number = sent.unwrap().await.unwrap().sequence.to_string();
        for node in &mut nodes {
            assert_eq!(node.exit().await.code(), Some(1));
            assert_has(&node.output(), &format!("error: entry {number} of the cluster's log cannot be read"));
        }
        assert_has(&refusal(&["--nats", &nats.url(), "--feed=none"]).await, &format!("`tickwire skip {number}`"));

        assert_has(&succeed(&["skip", &number, "--nats", &nats.url()]).await, "in the bucket tickwire_skipped");
        for node in &mut nodes {
            node.restart().await;
            await_ready(node).await;
        }
        nodes[1].tick("B", 2).await;
        let late = nats.node(&[]).await;
        assert_eq!(late.figures("A", "price").await, "1", "{subject}");
        for node in &nodes {
            assert_eq!(node.json("/state").await, late.json("/state").await);
        }
    }
}
