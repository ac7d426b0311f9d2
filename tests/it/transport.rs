//! TLS, HTTP/2, gzip and the base path.

use std::io::Write;

use reqwest::{Certificate, Client, ClientBuilder, Version};

use crate::support::*;

fn trusting(cert: &str) -> ClientBuilder {
    client_builder()
        .tls_certs_only([Certificate::from_pem(&std::fs::read(cert).unwrap()).unwrap()])
        .pool_max_idle_per_host(1)
}

fn secure(server: &Server, path: &str) -> String {
    server.url(path).replace("http:", "https:")
}

async fn publish(client: &Client, server: &Server, ticks: Value) {
    client.post(secure(server, "/stocks")).body(ticks.to_string()).send().await.unwrap().error_for_status().unwrap();
}

#[tokio::test]
async fn https_serves_both_versions_and_takes_a_new_certificate_on_sighup() {
    let (dir, plain) = (tempfile::tempdir().unwrap(), format!("127.0.0.1:{}", free_port()));
    let [cert, key] = certificate(dir.path());
    let server = Server::start(&["--no-auth", "--tls-cert", &cert, "--tls-key", &key, "--redirect-from", &plain]).await;
    let (two, one) = (trusting(&cert).build().unwrap(), trusting(&cert).http1_only().build().unwrap());
    let mut streams = Vec::new();
    for (client, version) in [(&one, Version::HTTP_11)].into_iter().chain([(&two, Version::HTTP_2); 20]) {
        let response = client.get(secure(&server, "/stocks/sse")).send().await.unwrap();
        assert_eq!(response.version(), version);
        streams.push(Stream::from(response));
    }
    let moved = client().get(format!("http://{plain}/stocks?symbols=A")).send().await.unwrap();
    assert_eq!(
        (moved.status().as_u16(), moved.headers()["location"].to_str().unwrap()),
        (308, &*secure(&server, "/stocks?symbols=A"))
    );

    std::fs::write(&key, "spoilt").unwrap();
    server.process.signal("HUP");
    until("the complaint", async || server.output().contains("kept the old certificate")).await;
    publish(&one, &server, counted("A", 0..1)).await;

    certificate(dir.path());
    server.process.signal("HUP");
    let renewed = trusting(&cert).build().unwrap();
    until("the new certificate", async || renewed.get(secure(&server, "/healthz")).send().await.is_ok()).await;
    publish(&renewed, &server, counted("A", 1..2)).await;
    for stream in &mut streams {
        assert_eq!(stream.story("A=1").await, "hello synced A=0 A=1");
    }
    let (ok, report, _) = finish(tickwire(&["doctor", &secure(&server, ""), "--ca", &cert, "--idle=100ms"])).await;
    assert!(ok && report.contains("ok    HTTP/2"), "{report}");
}

#[tokio::test]
async fn a_stalled_http_2_stream_is_dropped_and_its_neighbour_is_not() {
    let dir = tempfile::tempdir().unwrap();
    let [cert, key] = certificate(dir.path());
    let server = Server::start(&["--no-auth", "--tls-cert", &cert, "--tls-key", &key, "--stall-timeout=3s"]).await;
    let client = trusting(&cert).http2_initial_stream_window_size(16 << 10).build().unwrap();
    let mut neighbour = Stream::open(client.get(secure(&server, "/stocks/sse?symbols=B"))).await;
    let mut stalled = Stream::open(client.get(secure(&server, "/stocks/sse"))).await;
    publish(&client, &server, counted("A", 0..5000)).await;
    until("the drop", async || server.output().contains("dropped a stream")).await;
    while stalled.try_next().await.is_some() {}
    publish(&client, &server, counted("B", 1..2)).await;
    assert_eq!(neighbour.story("B=1").await, "hello synced B=1");
}

#[tokio::test]
async fn a_gzipped_stream_is_flushed_on_every_write_and_ends_whole() {
    let server = Server::start(&["--compress-streams"]).await;
    server.live("/stocks/sse").await;
    let mut response =
        server.get("/stocks/sse?limit=3").header("accept-encoding", "br, gzip;q=0.5").send().await.unwrap();
    assert_eq!(response.headers()["content-encoding"], "gzip");
    let mut text = flate2::write::GzDecoder::new(Vec::new());
    for price in 1..=3 {
        server.tick("A", price).await;
        while !String::from_utf8_lossy(text.get_ref()).contains(&format!("\"price\":\"{price}\"")) {
            let chunk = tokio::time::timeout(PATIENCE, response.chunk()).await.unwrap().unwrap().unwrap();
            text.write_all(&chunk).and_then(|()| text.flush()).unwrap();
        }
    }
    text.write_all(&response.bytes().await.unwrap()).unwrap();
    assert!(text.finish().unwrap().ends_with(b"{\"reason\":\"done\"}\n\n"));
}

#[tokio::test]
async fn a_base_path_moves_everything() {
    let server = Server::start(&["--base-path=live/prices/"]).await;
    server.send("/live/prices/stocks", counted("A", 1..2)).await;
    assert_eq!(Stream::open(server.get("/live/prices/stocks/sse")).await.story("synced").await, "hello A=1 synced");
    assert_eq!(server.json("/live/prices/openapi.json").await["servers"][0]["url"], "/live/prices");
    assert_eq!(server.get("/").send().await.unwrap().headers()["location"], "/live/prices/");
    assert_eq!(server.status_of("/stocks").await, 404);
}
