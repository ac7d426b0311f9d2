//! Named channels and the clock.

use crate::support::*;

#[tokio::test]
async fn any_data_arrives_as_one_event() {
    let server = Server::start(&[]).await;
    let mut stream = server.live("/channels/news/sse").await;
    for (body, name, data) in [
        (r#"{"data":""}"#, "message", ""),
        (r#"{"data":"\n"}"#, "message", "\n"),
        (r#"{"event":"alert","data":" a\r\nb\rid: 9\n\nc"}"#, "alert", " a\nb\nid: 9\n\nc"),
        ("{\"data\":{\n  \"a\": [1.10]\n}}", "message", "{\n  \"a\": [1.10]\n}"),
    ] {
        let id = json_of(server.post("/channels/news", body).send().await.unwrap()).await["id"].take();
        let event = stream.next().await;
        assert_eq!((event.id.as_deref(), &*event.name, &*event.data), (id.as_str(), name, data));
    }
}

#[tokio::test]
async fn a_name_that_could_forge_an_event_is_refused() {
    let server = Server::start(&[]).await;
    for name in ["a\nb", "a\rb", "a\0b", "gap", "close", "stock", "heartbeat"] {
        let (status, detail) = problem(server.post("/channels/news", json!({"event": name, "data": "x"}))).await;
        assert!(status == 400 && detail.starts_with("event: "), "{detail}");
    }
    assert_eq!(problem(server.get("/channels/a%20b/sse")).await.0, 400);
    assert_eq!(problem(server.get("/channels/%FF/sse")).await.0, 400);
}

#[tokio::test]
async fn a_flood_of_prices_leaves_a_channel_s_history_alone() {
    let server = Server::start(&["--history=10"]).await;
    let id = server.send("/channels/news", json!({"event": "one", "data": 1})).await;
    server.send("/channels/news", json!({"event": "two", "data": 2})).await;
    server.send("/channels/other", json!({"event": "elsewhere", "data": 3})).await;
    server.publish(counted("A", 0..10_000)).await;
    server.publish(counted("A", 0..1000)).await;
    assert_eq!(server.resume("/channels/news/sse", &id).await.story("synced").await, "hello two synced");
    assert_eq!(server.resume("/channels/news/sse", "garbage").await.story("synced").await, "hello gap:unknown synced");
}

#[tokio::test]
async fn the_clock_counts_resumes_and_ends() {
    let server = Server::start(&[]).await;
    let path = "/events?every=5ms&limit=3";
    let first = Stream::open(server.get(path)).await.next().await;
    assert_eq!((first.id.as_deref(), &*first.name, &first.json()["id"]), (Some("1"), "tick", &json!(1)));
    assert!(first.json()["message"].is_string() && first.json()["sentAtUtc"].as_str().unwrap().ends_with('Z'));

    let mut stream = server.resume(path, "1").await;
    assert_eq!(stream.story("close").await, "tick tick close:done");
    for id in ["3", &stream.last_id] {
        assert_eq!(server.get(path).header("last-event-id", id).send().await.unwrap().status(), 204);
    }
    assert_has(&problem(server.get("/events?every=0s")).await.1, "every: ");
}

#[tokio::test]
async fn a_large_message_reaches_its_reader_though_other_channels_fill_the_room() {
    let server = Server::start(&[]).await;
    for channel in 0..170 {
        server.send(&format!("/channels/c{channel}"), json!({"data": "x".repeat(200_000)})).await;
    }
    let mut stream = server.live("/channels/mine/sse").await;
    server.send("/channels/mine", json!({"data": "y".repeat(250_000)})).await;
    assert_eq!(stream.next().await.data.len(), 250_000);
}
