//! The registry, shutdown, metrics and the API's description.

use reqwest::Method;

use crate::support::*;

#[tokio::test]
async fn a_stream_is_listed_and_can_be_closed_for_good() {
    let server = Server::start(&[]).await;
    let mut stream = Stream::open(server.get("/stocks/sse?symbols=aapl").bearer_auth(token(&["--subject=desk"]))).await;
    let id = stream.through("synced").await[0].json()["stream"].take();
    let listed = server.streams().await.remove(0);
    assert_eq!(
        [&listed["id"], &listed["filter"], &listed["subject"], &listed["lag"]],
        [&id, &json!({"symbols": "AAPL"}), &json!("desk"), &json!(0)]
    );

    let kick = || server.admin(Method::DELETE, &format!("/streams/{}", id.as_str().unwrap()));
    assert_eq!(kick().send().await.unwrap().status(), 204);
    assert_eq!(stream.story("close").await, "close:kicked");
    assert_eq!(server.get("/stocks/sse").header("last-event-id", &stream.last_id).send().await.unwrap().status(), 204);
    server.await_streams(0).await;
    assert_eq!(problem(kick()).await.0, 404);
}

#[tokio::test]
async fn sigterm_closes_streams_with_jittered_retries_and_exits_despite_a_stalled_one() {
    let mut server = Server::start(&[]).await;
    let _stalled = [server.raw("GET /stocks/sse HTTP/1.1\r\nhost: a\r\n\r\n").await, server.raw("GET /sto").await];
    let mut idle = futures_util::future::join_all((0..10).map(|_| server.live("/channels/a/sse"))).await;
    server.publish(counted("A", 0..10_000)).await;
    server.process.signal("TERM");

    let mut retries = std::collections::HashSet::new();
    for stream in &mut idle {
        let close = stream.next().await;
        assert_eq!((close.brief(), &close.id), ("close:shutdown".into(), &None));
        retries.insert(close.retry.unwrap());
    }
    assert!(retries.len() > 5);
    assert_ne!(server.status_of("/readyz").await, 200);
    assert!(server.exit().await.success());
}

#[tokio::test]
async fn metrics_count_what_happened() {
    let server = Server::start(&[]).await;
    let mut streams = [server.live("/stocks/sse").await, server.resume("/stocks/sse", "garbage").await];
    server.publish(counted("A", 0..3)).await;
    for stream in &mut streams {
        stream.find("A=2").await;
    }
    let metrics = server.get("/metrics").send().await.unwrap().text().await.unwrap();
    for line in [
        "open_streams 2.0",
        "events_total 3",
        "deliveries_total 6",
        "gaps_total{reason=\"unknown\"} 1",
        "feed_state{state=\"idle\"} 1",
        "delivery_delay_seconds_count 2",
        "feed_age_seconds ",
    ] {
        assert_has(&metrics, &format!("\ntickwire_{line}"));
    }
}

#[tokio::test]
async fn logs_can_be_json() {
    let server = Server::start(&["--log-format=json", "--no-auth"]).await;
    let line: Value = serde_json::from_str(server.output().lines().next().unwrap()).unwrap();
    assert_eq!(line["level"], "WARN");
}

#[tokio::test]
async fn the_openapi_document_is_whole_and_its_routes_exist() {
    let server = Server::start(&[]).await;
    let api = server.json("/openapi.json").await;
    for reference in api.to_string().split("\"$ref\":\"#").skip(1) {
        assert!(api.pointer(reference.split('"').next().unwrap()).is_some(), "{reference}");
    }
    server.tick("symbol", 1).await;
    let paths = api["paths"].as_object().unwrap();
    assert!(paths.len() > 40, "{paths:?}");
    let of_splits: Vec<_> = paths["/instruments/{symbol}/splits"].as_object().unwrap().keys().collect();
    assert_eq!(of_splits.len(), 4, "{of_splits:?}");
    for (path, method) in
        paths.iter().flat_map(|(path, methods)| methods.as_object().unwrap().keys().map(move |method| (path, method)))
    {
        let path = path.replace("{market}", "XNYS").replace(['{', '}'], "");
        let request = server.request(method.to_uppercase().parse().unwrap(), &path);
        let answer = request.send().await.unwrap();
        // A route's own 404 names the field at fault.
        let is_unrouted = answer.status() == 405 || answer.status() == 404 && json_of(answer).await["field"].is_null();
        assert!(!is_unrouted, "{method} {path}");
    }
    assert_eq!([server.status_of("/docs").await, server.status_of("/docs/swagger-ui-bundle.js").await], [200, 200]);
    assert_eq!(
        [problem(server.get("/nothing")).await.0, problem(server.request(Method::PUT, "/stocks")).await.0],
        [404, 405]
    );
}
