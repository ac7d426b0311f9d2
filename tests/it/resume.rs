//! The promise across drops and stalls.

use std::{
    io::{BufRead, BufReader},
    process::Stdio,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
};

use crate::support::*;

#[tokio::test]
async fn the_header_wins_over_the_query() {
    let server = Server::start(&[]).await;
    let ids = [server.tick("A", 1).await, server.tick("A", 2).await, server.tick("A", 3).await];
    let path = format!("/stocks/sse?lastEventId={}", ids[0]);
    assert_eq!(Stream::open(server.get(&path)).await.story("synced").await, "hello A=2 A=3 synced");
    assert_eq!(server.resume(&path, &ids[1]).await.story("synced").await, "hello A=3 synced");
}

#[tokio::test]
async fn an_id_that_cannot_be_resumed_gets_a_gap_and_a_snapshot() {
    let server = Server::start(&["--history=10"]).await;
    let old = server.tick("A", 0).await;
    server.publish(counted("A", 1..30)).await;
    let future = format!("{}-999", old.split('-').next().unwrap());
    for (id, reason) in [
        (&*old, "expired"),
        ("garbage", "unknown"),
        ("garbage.end", "unknown"),
        (&future, "unknown"),
        ("1-5", "unknown"),
    ] {
        assert_eq!(
            server.resume("/stocks/sse", id).await.story("synced").await,
            format!("hello gap:{reason} A=29 synced"),
            "{id}"
        );
    }
}

#[tokio::test]
async fn a_wider_filter_loses_nothing_with_snapshot_always() {
    let server = Server::start(&[]).await;
    let id = server.tick("B", 7).await;
    server.publish(counted("A", 1..3)).await;
    assert_eq!(
        server.resume("/stocks/sse?snapshot=always", &id).await.story("synced").await,
        "hello A=1 A=2 B=7 A=2 synced"
    );
}

#[tokio::test]
async fn what_is_published_during_a_replay_comes_once_and_in_order() {
    let server = Server::start(&[]).await;
    let id = server.tick("A", 0).await;
    for first in [1, 10_001, 20_001] {
        server.publish(counted("A", first..first + 10_000)).await;
    }
    let mut stream = server.resume("/stocks/sse", &id).await;
    server.publish(counted("A", 30_001..30_101)).await;
    for price in 1..30_101 {
        assert_eq!(stream.find("stock").await.price(), price);
    }
}

#[tokio::test]
async fn a_stalled_reader_delays_nobody_and_is_told_what_it_lost() {
    let server = Server::start(&["--history=100"]).await;
    let mut healthy = server.live("/stocks/sse").await;
    let mut stalled = server.raw("GET /stocks/sse HTTP/1.0\r\n\r\n").await;
    server.await_streams(2).await;
    for first in (0..40_000).step_by(5000) {
        server.publish(counted("A", first..first + 5000)).await;
        for price in first..first + 5000 {
            assert_eq!(healthy.next().await.price(), price);
        }
    }
    assert!(server.streams().await[1]["lag"].as_u64().unwrap() > 10_000);

    let mut text = Vec::new();
    while !text.ends_with(b"event: synced\ndata: {}\n\n") || text.len() < 1000 {
        assert!(stalled.read_buf(&mut text).await.unwrap() > 0);
    }
    let text = String::from_utf8(text).unwrap();
    let after_gap = text.split_once("event: gap\ndata: {\"reason\":\"slow\"}").unwrap().1;
    assert_eq!((after_gap.matches("event: stock").count(), after_gap.contains("\"price\":\"39999\"")), (1, true));
    assert_has(
        &server.get("/metrics").send().await.unwrap().text().await.unwrap(),
        "tickwire_gaps_total{reason=\"slow\"} 1",
    );
}

#[tokio::test]
async fn a_reader_that_never_comes_back_is_dropped_and_so_is_one_that_left() {
    let server = Server::start(&["--stall-timeout=500ms", "--heartbeat=100ms"]).await;
    let (_stalled, left) =
        (server.raw("GET /stocks/sse HTTP/1.1\r\nhost: a\r\n\r\n").await, server.live("/stocks/sse?symbols=B").await);
    server.await_streams(2).await;
    drop(left);
    server.await_streams(1).await;
    until("the stalled stream to go", async || {
        server.publish(counted("A", 0..5000)).await;
        server.streams().await.is_empty()
    })
    .await;
}

/// Passes a random number of the server's bytes on each connection, and then cuts it.
async fn cut_at_random(listener: TcpListener, upstream: u16, cuts: Arc<AtomicUsize>) {
    let mut random = fastrand::Rng::with_seed(3);
    loop {
        let (mut near, _) = listener.accept().await.unwrap();
        let (mut far, mut request) = (TcpStream::connect(("127.0.0.1", upstream)).await.unwrap(), Vec::new());
        while !request.ends_with(b"\r\n\r\n") && near.read_buf(&mut request).await.unwrap() > 0 {}
        far.write_all(&request).await.unwrap();
        let allowed = if random.u8(..10) == 0 { random.u64(..600) } else { random.u64(..120_000) };
        let _ = tokio::io::copy(&mut far.take(allowed), &mut near).await;
        cuts.fetch_add(1, Relaxed);
    }
}

#[tokio::test]
async fn a_hundred_thousand_events_survive_cuts_at_random_bytes() {
    let server = Server::start(&["--retry=1ms"]).await;
    let (listener, cuts) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), Arc::new(AtomicUsize::new(0)));
    let (url, id) = (format!("http://{}/stocks/sse", listener.local_addr().unwrap()), server.tick("A", 0).await);
    tokio::spawn(cut_at_random(listener, server.port, cuts.clone()));

    let mut tail = Process(
        tickwire(&["tail", "--json", "--last-event-id", &id, &url])
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap(),
    );
    let lines = BufReader::new(tail.0.stdout.take().unwrap()).lines().map(Result::unwrap);
    let checker = tokio::task::spawn_blocking(|| {
        let mut news =
            lines.filter(|line| !line.contains(r#""event":"hello""#) && !line.contains(r#""event":"synced""#));
        (1..=100_000).for_each(|price| assert_has(&news.next().unwrap(), &format!(r#"\"price\":\"{price}\""#)));
    });
    for first in (1..=100_000).step_by(500) {
        server.publish(counted("A", first..first + 500)).await;
    }
    tokio::time::timeout(PATIENCE * 3, checker).await.unwrap().unwrap();
    println!("{cuts:?} cuts");
    assert!(cuts.load(Relaxed) >= 200);
}
