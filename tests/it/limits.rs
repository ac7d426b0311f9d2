//! Every limit is refused by name, while open streams go on.

use reqwest::Method;
use tokio::io::AsyncReadExt;

use crate::support::*;

fn names(prefix: &str, count: usize) -> Vec<String> {
    (0..count).map(|number| format!("{prefix}{number}")).collect()
}

#[tokio::test]
async fn a_request_past_a_limit_is_told_which() {
    let server = Server::start(&[]).await;
    let mut stream = server.live("/stocks/sse").await;
    let filter = |body: String| server.request(Method::POST, "/stocks/sse").body(body);
    for (request, status, limit) in [
        (filter(" ".repeat(65 << 10)), 413, "64 KiB"),
        (filter(json!({"symbols": names("S", 2001)}).to_string()), 400, "2000 symbols"),
        (filter(json!({"symbols": names("*", 65)}).to_string()), 400, "64 wildcards"),
        (server.post("/stocks", " ".repeat((4 << 20) + 1)), 413, "4 MiB"),
        (server.post("/stocks", counted("A", 0..10_001)), 413, "10000 ticks"),
        (server.post("/channels/a", json!({"data": "x".repeat((256 << 10) + 1)})), 413, "256 KiB"),
    ] {
        let (got, detail) = problem(request).await;
        assert!(got == status && detail.contains(limit), "{got} {detail}");
    }
    Stream::open(filter(json!({"symbols": names("S", 2000)}).to_string())).await;
    server.send("/channels/a", json!({"data": "\u{1}".repeat(256 << 10)})).await;
    server.tick("A", 1).await;
    assert_eq!(stream.next().await.brief(), "A=1");
}

#[tokio::test]
async fn the_board_and_the_channels_are_bounded() {
    let hub = tickwire::Tickwire::builder().build().await.unwrap();
    let tick = |name: &String| tickwire::Tick::new(name.parse().unwrap(), 1.into());
    for batch in names("S", 50_000).chunks(10_000) {
        hub.publish(batch.iter().map(tick)).await.unwrap();
    }
    assert_has(&hub.publish(names("T", 1).iter().map(tick)).await.unwrap_err().to_string(), "limit of 50000 symbols");
    hub.publish(names("S", 1).iter().map(tick)).await.unwrap();

    for name in names("c", 10_000) {
        hub.send(&name, tickwire::Message::new("")).await.unwrap();
    }
    assert_has(
        &hub.send("one-more", tickwire::Message::new("")).await.unwrap_err().to_string(),
        "limit of 10000 channels",
    );
}

#[tokio::test]
async fn a_full_server_tells_a_client_to_come_back() {
    for flag in ["--max-streams", "--max-streams-per-address"] {
        let server = Server::start(&[flag, "1"]).await;
        let first = server.live("/stocks/sse").await;
        let close = Stream::open(server.get("/stocks/sse")).await.next().await;
        assert!(close.brief() == "close:full" && close.retry.is_some() && close.id.is_none(), "{close:?}");
        assert_has(&server.get("/events").send().await.unwrap().text().await.unwrap(), &format!("({flag})"));
        drop(first);
        server.await_streams(0).await;
        server.live("/stocks/sse").await;
    }
}

#[tokio::test]
async fn a_slow_head_is_cut_and_a_slow_body_gets_408() {
    let server = Server::start(&["--header-timeout=500ms", "--body-timeout=500ms"]).await;
    let mut stream = server.live("/stocks/sse").await;
    for (request, start) in
        [("GET /stocks HT", ""), ("POST /stocks/sse HTTP/1.1\r\nhost: a\r\ncontent-length: 9\r\n\r\n{", "HTTP/1.1 408")]
    {
        let mut answer = String::new();
        tokio::time::timeout(PATIENCE, server.raw(request).await.read_to_string(&mut answer)).await.unwrap().unwrap();
        assert!(answer.starts_with(start), "{answer}");
    }
    server.tick("A", 1).await;
    assert_eq!(stream.next().await.brief(), "A=1");
}

#[tokio::test]
async fn out_of_descriptors_it_pauses_and_recovers() {
    let server = Server::start_after("ulimit -n 64", &["--header-timeout=60s"]).await;
    let mut stream = server.live("/stocks/sse").await;
    let crowd = futures_util::future::join_all((0..100).map(|_| server.raw(""))).await;
    until("the warning", async || server.output().contains("cannot accept")).await;
    drop(crowd);
    server.tick("A", 1).await;
    assert_eq!(stream.next().await.brief(), "A=1");
}

#[tokio::test]
#[cfg(target_os = "linux")]
async fn the_descriptor_table_is_grown_before_a_crowd_comes() {
    let server = Server::start_after("ulimit -n 1024", &[]).await;
    let status = std::fs::read_to_string(format!("/proc/{}/status", server.process.0.id())).unwrap();
    assert_has(&status, "FDSize:\t1024\n");
}

#[tokio::test]
async fn the_stream_limit_follows_the_hard_descriptor_limit() {
    let server = Server::start_after("ulimit -Sn 32; ulimit -Hn 80", &[]).await;
    let mut open = Vec::new();
    for _ in 0..60 {
        open.push(server.live("/stocks/sse").await);
    }
    assert_eq!(Stream::open(server.get("/stocks/sse")).await.next().await.brief(), "close:full");
}

#[tokio::test]
async fn a_price_file_over_the_limit_is_not_read() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len((2 << 30) + 1).unwrap();
    assert_has(&refusal(&["read", file.path().to_str().unwrap()]).await, "limit of 2 GiB");
}
