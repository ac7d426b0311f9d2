//! Lists, their holdings, and the streams that follow them.

use reqwest::{Method, RequestBuilder};

use crate::support::*;

fn putting(server: &Server, name: &str, body: Value) -> RequestBuilder {
    server.admin(Method::PUT, &format!("/lists/{name}")).body(body.to_string())
}

/// Returns its ETag.
async fn put(server: &Server, name: &str, symbols: &str) -> String {
    let items: Value = symbols.split_whitespace().map(|symbol| json!({"symbol": symbol})).collect();
    let answer = putting(server, name, json!({"items": items})).send().await.unwrap().error_for_status().unwrap();
    answer.headers()["etag"].to_str().unwrap().into()
}

on_every_log!(a_stream_follows_a_list_live_and_across_a_resume, two_editors_do_not_overwrite_each_other);

async fn a_stream_follows_a_list_live_and_across_a_resume(server: &Server) {
    server
        .publish(json!([{"symbol": "A", "price": 1}, {"symbol": "B", "price": 1}, {"symbol": "C", "price": 1}]))
        .await;
    assert_eq!(server.status_of("/stocks/sse?list=mine").await, 404);
    put(server, "mine", "A B").await;
    let mut live = Stream::open(server.get("/stocks/sse?list=mine")).await;
    assert_eq!(live.story("synced").await, "hello A=1 B=1 synced");
    let mut throttled = server.live("/stocks/sse?list=mine&max_rate=1000").await;

    let before = server.tick("A", 2).await;
    server.tick("B", 2).await;
    server.tick("C", 2).await;
    let change = put(server, "mine", "C A D").await;
    for (symbol, price) in [("B", 3), ("C", 3), ("D", 3)] {
        server.tick(symbol, price).await;
    }
    assert_eq!(live.story("D=3").await, "A=2 B=2 leave:B C=2 C=3 D=3");
    assert_eq!(throttled.story("D=3").await, "A=2 B=2 leave:B C=2 C=3 D=3");
    let resume = async |query: &str, id: &str| {
        server.resume(&format!("/stocks/sse?list=mine{query}"), id).await.story("synced").await
    };
    assert_eq!(resume("", &before).await, "hello B=2 leave:B C=2 C=3 D=3 synced");
    assert_eq!(resume("&exclude=B,D", &before).await, "hello C=2 C=3 synced");
    assert_eq!(resume("", change.trim_matches('"')).await, "hello C=3 D=3 synced");
    assert_eq!(server.json("/stocks?list=mine").await["quotes"].as_array().unwrap().len(), 3);

    server.delete("/lists/mine").await;
    assert_eq!(resume("&symbols=C", &before).await, "hello C=2 C=3 leave:C synced");
    put(server, "mine", "B").await;
    assert_eq!(live.story("B=3").await, "leave:A leave:C leave:D B=3");
}

async fn two_editors_do_not_overwrite_each_other(server: &Server) {
    let first = put(server, "mine", "A").await;
    let edit =
        |tag: &str, title: &str| putting(server, "mine", json!({"title": title, "items": []})).header("if-match", tag);
    let (one, other) = tokio::join!(edit(&first, "One").send(), edit(&format!("W/{first}"), "Other").send());
    let mut statuses = [one, other].map(|answer| answer.unwrap().status().as_u16());
    statuses.sort_unstable();
    assert_eq!(statuses, [200, 412]);
    assert_eq!(problem(server.admin(Method::DELETE, "/lists/mine").header("if-match", &first)).await.0, 412);
    assert_eq!(problem(putting(server, "mine", json!({"items": []})).header("if-none-match", "*")).await.0, 412);

    putting(server, "first", json!({"items": [], "position": 0})).send().await.unwrap();
    put(server, "last", "").await;
    put(server, "first", "A").await;
    let lists = server.json("/lists?items=false").await["lists"].take();
    assert_eq!(
        lists.as_array().unwrap().iter().map(|list| list["name"].clone()).collect::<Value>(),
        json!(["first", "mine", "last"])
    );
}

#[tokio::test]
async fn a_long_change_comes_whole_and_too_many_make_a_gap() {
    let server = Server::start(&[]).await;
    crowd(&server, 4000).await;
    let symbols = |first: usize| (first..first + 2000).map(|n| format!("S{n} ")).collect::<String>();
    let id = put(&server, "long", "").await;
    let mut stream = server.live("/stocks/sse?list=long&lists=true").await;
    let told = stream.find("lists").await.json();
    put(&server, "long", &symbols(0)).await;
    let events = stream.through("S1999=1999").await;
    assert_eq!(events.iter().filter(|event| event.name == "stock").count(), 2000);
    assert_ne!(server.live("/stocks/sse?lists=true").await.find("lists").await.json(), told);

    put(&server, "long", &symbols(2000)).await;
    let story = server.resume("/stocks/sse?list=long", id.trim_matches('"')).await.story("synced").await;
    assert!(
        story.starts_with("hello gap")
            && story.contains(" leave:S7 ")
            && story.contains(" S3999=3999 ")
            && !story.contains(" S7=")
    );
}

#[tokio::test]
async fn holdings_are_private_follow_splits_and_outlast_a_restart() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    server.publish(minutely("A", 1..2)).await;
    let items = json!([{"symbol": "b"}, {"symbol": "A", "quantity": -3, "cost": "120.60"}]);
    putting(&server, "mine", json!({"title": "Mine", "items": items})).send().await.unwrap();
    let holding = async |server: &Server| server.json("/lists/mine").await["items"][1].take();
    for path in ["/lists", "/lists/mine"] {
        let seen = server.get(path).send().await.unwrap().text().await.unwrap();
        assert!(seen.contains(r#""title":"Mine","items":[{"symbol":"B"},{"symbol":"A"}]"#), "{seen}");
    }

    for _ in 0..2 {
        server.post("/instruments/A/splits", json!({"day": "2026-02-02", "ratio": 10})).send().await.unwrap();
    }
    server.restart().await;
    assert_eq!(
        holding(&server).await,
        json!({"symbol": "A", "quantity": "-30", "cost": "12.06", "as_of": "2026-02-02"})
    );
    server.stop().await;
    server.restart().await;
    server.delete("/instruments/A/splits?day=2026-02-02").await;
    assert_eq!(
        holding(&server).await,
        json!({"symbol": "A", "quantity": "-3", "cost": "120.60", "as_of": "2026-01-05"})
    );
}

#[tokio::test]
async fn a_grant_bounds_lists() {
    let server = Server::start(&["--private"]).await;
    server.publish(json!([{"symbol": "A", "price": 1}, {"symbol": "HIDDEN", "price": 1}])).await;
    let id = put(&server, "mine", "").await;
    put(&server, "mine", "HIDDEN A").await;
    put(&server, "mine", "A").await;
    put(&server, "mine", "A HIDDEN").await;
    let narrow = token(&["--scope=read,manage", "--symbols=A"]);
    let request = |method, path| server.request(method, path).bearer_auth(&narrow);
    assert_eq!(
        json_of(request(Method::GET, "/lists/mine").send().await.unwrap()).await["items"],
        json!([{"symbol": "A"}])
    );
    let mut stream =
        Stream::open(request(Method::GET, "/stocks/sse?list=mine").header("last-event-id", id.trim_matches('"'))).await;
    assert_eq!(stream.story("synced").await, "hello A=1 synced");
    for (path, body) in [("/lists/mine", r#"{"items": []}"#), ("/lists/new", r#"{"items": [{"symbol": "B"}]}"#)] {
        assert_eq!(problem(request(Method::PUT, path).body(body)).await.0, 403);
    }
    assert_eq!(server.status_of("/lists").await, 401);
}

#[tokio::test]
async fn a_bad_list_is_refused_by_name() {
    let server = Server::start(&[]).await;
    let many: Value = (0..2001).map(|n| json!({"symbol": format!("S{n}")})).collect();
    for (name, body, expected) in [
        ("a", json!({"title": "A"}), "items: missing"),
        ("a", json!({"items": [{"symbol": "A"}, {"symbol": "a"}]}), "item 1: symbol: A is in the list twice"),
        ("a", json!({"items": [{"symbol": "A", "qty": 1}]}), "item 0: qty: unknown field"),
        ("a", json!({"items": [{"symbol": "A", "cost": "1,5"}]}), "item 0: cost"),
        ("a", json!({"title": "a\nb", "items": []}), "title: must be one line"),
        ("a", json!({"items": many}), "limit of 2000 items"),
        ("%3Cb%3E", json!({"items": []}), "not a list's name"),
    ] {
        assert_has(&problem(putting(&server, name, body)).await.1, expected);
    }
    for n in 0..1000 {
        put(&server, &n.to_string(), "").await;
    }
    assert_has(&problem(putting(&server, "more", json!({"items": []}))).await.1, "limit of 1000 lists");
}

#[tokio::test]
async fn before_the_open_a_quote_has_the_close_before_the_previous_one() {
    let server = Server::start(&["--market=XNYS"]).await;
    server.trades("A", &["2026-03-24T19:00:00 100", "2026-03-25T19:00:00 110", "2026-03-26T09:00:00 121"]).await;
    assert_eq!(server.figures("A", "prev_close prior_close").await, "110 100");
    server.put_candles("A", "1d", &["2026-03-24,90,90,90,90,1"]).await;
    assert_eq!(server.figures("A", "prev_close prior_close").await, "110 90");
    server.trades("A", &["2026-03-26T14:00:00 122"]).await;
    assert_eq!(server.figures("A", "prev_close prior_close").await, "110 -");
}
