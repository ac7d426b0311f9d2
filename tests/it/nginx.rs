//! Streams and `tickwire doctor` behind a real nginx. `end2end` has the pages behind one.

use std::process::Command;

use tempfile::TempDir;

use crate::support::*;

async fn nginx(server: &Server, settings: &str) -> (String, Process, TempDir) {
    let (dir, port) = (tempfile::tempdir().unwrap(), free_port());
    let config = include_str!("../fixtures/nginx.conf").replace("LISTEN", &port.to_string());
    std::fs::write(
        dir.path().join("nginx.conf"),
        config.replace("UPSTREAM", &server.url("")).replace("SETTINGS", settings),
    )
    .unwrap();
    let started = Command::new("nginx").args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(dir.path()).spawn();
    let process = Process(started.expect("nginx on PATH, where scripts/test puts it"));
    await_port(port).await;
    (format!("http://127.0.0.1:{port}"), process, dir)
}

#[tokio::test]
async fn behind_nginx_s_defaults_each_event_arrives_at_once() {
    let server = Server::start(&["--base-path=/prices", "--heartbeat=1h"]).await;
    let (url, _nginx, _dir) = nginx(&server, "").await;
    let mut stream =
        Stream::open(client().get(format!("{url}/prices/stocks/sse")).header("accept-encoding", "gzip")).await;
    stream.through("synced").await;
    for price in 0..3 {
        server.send("/prices/stocks", counted("A", price..price + 1)).await;
        assert_eq!(stream.next().await.price(), price);
    }
}

#[tokio::test]
async fn doctor_tells_a_good_proxy_from_each_bad_one() {
    let server = Server::start(&["--heartbeat=3s", "--base-path=/prices"]).await;
    let examine = async |(settings, fault): (&str, &str)| {
        let (url, _nginx, _dir) = nginx(&server, settings).await;
        let (ok, report, _) = finish(tickwire(&["doctor", &format!("{url}/prices/"), "--idle=6s"])).await;
        let faults: Vec<_> = report.lines().filter(|line| line.starts_with("FAIL")).collect();
        assert_eq!((ok, faults.len()), (fault.is_empty(), usize::from(!fault.is_empty())), "{report}");
        assert!(faults.concat().contains(fault) && report.contains("HTTP/1.1"), "{report}");
    };
    let proxies = [
        ("", ""),
        ("proxy_ignore_headers X-Accel-Buffering;", "proxy_buffering off"),
        ("proxy_read_timeout 1500ms;", "proxy_read_timeout"),
        ("proxy_set_header Last-Event-ID \"\";", "Last-Event-ID is dropped"),
    ];
    futures_util::future::join_all(proxies.map(examine)).await;
    assert_has(&refusal(&["doctor", &server.url("/elsewhere")]).await, "is this a Tickwire server");
}
