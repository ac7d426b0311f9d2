//! What readers of a large board get, and what they may hold. The benchmark has the figures.

use tokio::io::AsyncReadExt;

use crate::support::*;

async fn held(server: &Server) -> f64 {
    let metrics = server.get("/metrics").send().await.unwrap().text().await.unwrap();
    metrics.lines().find_map(|line| line.strip_prefix("tickwire_reader_memory_bytes ")).unwrap().parse().unwrap()
}

fn get(path: &str) -> String {
    format!("GET {path} HTTP/1.1\r\nHost: test\r\n\r\n")
}

#[tokio::test]
async fn a_long_snapshot_stands_at_its_id_whatever_is_published_meanwhile() {
    let server = Server::start(&[]).await;
    crowd(&server, 30_000).await;
    let (mut listing, mut stream) =
        (server.raw("GET /stocks HTTP/1.0\r\n\r\n").await, server.raw(&get("/stocks/sse?limit=2")).await);
    for socket in [&mut listing, &mut stream] {
        socket.read_u8().await.unwrap();
    }
    server.publish(json!([{"symbol": "S9999", "price": -1}, {"symbol": "ZNEW", "price": -2}])).await;

    let mut text = String::new();
    listing.read_to_string(&mut text).await.unwrap();
    let answer: Value = serde_json::from_str(text.split_once("\r\n\r\n").unwrap().1).unwrap();
    let quotes = answer["quotes"].as_array().unwrap();
    assert!(quotes.len() == 30_000 && quotes.is_sorted_by_key(|quote| quote["symbol"].as_str()));
    assert_eq!(quotes[29_999]["price"], "9999");
    assert_eq!(
        server.resume("/stocks/sse", answer["id"].as_str().unwrap()).await.story("synced").await,
        "hello S9999=-1 ZNEW=-2 synced"
    );

    text.clear();
    stream.read_to_string(&mut text).await.unwrap();
    let (snapshot, live) = text.split_once("event: synced").unwrap();
    assert_eq!([snapshot, live].map(|part| part.matches("event: stock").count()), [30_000, 2]);
    assert!(!snapshot.contains(r#""price":"-"#));
}

#[tokio::test]
async fn many_wildcards_and_a_long_list_match_as_a_few_do() {
    let server = Server::start(&[]).await;
    crowd(&server, 5000).await;
    let wildcards = (0..63).map(|n| format!("*{n}*Q*Z,")).collect::<String>() + "*49*9*9";
    let list = (0..1999).map(|n| format!("ABSENT{n},")).collect::<String>() + "S4999";
    for (filter, price) in [(wildcards, 1), (list, 2)] {
        let listed = server.json(&format!("/stocks?symbols={filter}")).await;
        assert!(listed["quotes"].as_array().unwrap().len() == 1 && listed["quotes"][0]["symbol"] == "S4999");
        let mut stream = server.live(&format!("/stocks/sse?symbols={filter}")).await;
        server.publish(json!([{"symbol": "S1", "price": 0}, {"symbol": "S4999", "price": price}])).await;
        assert_eq!(stream.next().await.brief(), format!("S4999={price}"));
    }
}

#[tokio::test]
async fn past_the_budget_newcomers_are_turned_away_and_those_who_read_go_on() {
    let server = Server::start(&["--reader-memory=1"]).await;
    crowd(&server, 20_000).await;
    server.publish(minutely("LONG", 0..10_000)).await;
    let mut healthy = server.live("/stocks/sse?symbols=A").await;
    for (path, price) in [("/stocks", 1), ("/stocks/sse", 2), ("/candles?symbol=LONG", 3)] {
        let mut stalled = Vec::new();
        until("a refusal", async || {
            stalled.push(server.raw(&get(path)).await);
            let response = server.get("/stocks?symbols=A").send().await.unwrap();
            response.status() == 503
                && json_of(response).await["detail"].as_str().unwrap().contains("--reader-memory")
                && Stream::open(server.get("/stocks/sse")).await.next().await.brief() == "close:full"
        })
        .await;
        assert!(held(&server).await < f64::from(3 << 20), "{path}");
        server.publish(counted("A", 0..price * 100)).await;
        assert_eq!(healthy.through(&format!("A={}", price * 100 - 1)).await.len() as u64, price * 100);
        drop(stalled);
        until("the memory to be given back", async || held(&server).await < 1000.0).await;
    }
}

#[tokio::test]
async fn an_answer_that_nobody_takes_is_ended_also_over_http_2() {
    let dir = tempfile::tempdir().unwrap();
    let [cert, key] = certificate(dir.path());
    let server = Server::start(&["--no-auth", "--stall-timeout=1s", "--tls-cert", &cert, "--tls-key", &key]).await;
    let trusted = reqwest::Certificate::from_pem(&std::fs::read(cert).unwrap()).unwrap();
    let client = client_builder().tls_certs_only([trusted]).http2_initial_stream_window_size(1 << 14).build().unwrap();
    let url = |path: &str| server.url(path).replace("http:", "https:");
    let ticks: Value = (0..5000).map(|n| json!({"symbol": format!("S{n}"), "price": n})).collect();
    client.post(url("/stocks")).body(ticks.to_string()).send().await.unwrap().error_for_status().unwrap();

    let unread = client.get(url("/stocks")).send().await.unwrap();
    assert_eq!(unread.version(), reqwest::Version::HTTP_2);
    for is_freed in [false, true] {
        let metrics = async || client.get(url("/metrics")).send().await.unwrap().text().await.unwrap();
        until("the memory to change", async || metrics().await.contains("reader_memory_bytes 0.0\n") == is_freed).await;
    }
    assert!(unread.text().await.is_err());
}
