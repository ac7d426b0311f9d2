//! Lists and alerts that are a person's.

use crate::support::{people::Caller, *};

on_every_log!(
    sharing_decides_who_sees_and_edits,
    what_a_person_owns_goes_with_them,
    a_list_is_handed_over_with_its_alerts
);

const NULL: Value = Value::Null;

fn holding(symbol: &str) -> Value {
    json!([{"symbol": symbol, "quantity": 7}])
}

async fn fired_for(server: &Server, caller: &Caller) -> Vec<String> {
    let firings = server.read(caller, "/alerts/firings").await["firings"].take();
    firings.as_array().unwrap().iter().map(|firing| firing["symbol"].as_str().unwrap().into()).collect()
}

async fn sharing_decides_who_sees_and_edits(server: &Server) {
    let (ann, bob) = (server.person("ann", "viewer").await, server.person("bob", "admin").await);
    let before = server.tick("SECRET", 1).await;
    let made = server.ask(&ann, "PUT /lists/ann:tech", json!({"items": holding("SECRET")})).await;
    assert_eq!([&made["owner"], &made["shared"], &made["title"]], ["ann", "private", "tech"]);
    let put = async |caller: &Caller, body: Value| server.status_for(caller, "PUT /lists/ann:tech", body).await;
    assert_eq!(put(&bob, json!({"items": []})).await, 404);

    put(&ann, json!({"items": holding("A"), "shared": "view"})).await;
    assert_eq!(server.read(&bob, "/lists/ann:tech").await["items"], json!([{"symbol": "A"}]));
    assert_eq!(put(&bob, json!({"items": []})).await, 403);
    assert_eq!(server.status_of("/lists/ann:tech").await, 404);
    let resuming = server.by(&bob, "GET /stocks/sse?list=ann:tech").header("last-event-id", before);
    assert_eq!(Stream::open(resuming).await.story("synced").await, "hello synced");

    put(&ann, json!({"items": holding("A"), "shared": "edit"})).await;
    assert_eq!(put(&bob, json!({"items": holding("B")})).await, 200);
    let edited = server.read(&bob, "/lists/ann:tech").await;
    assert_eq!([&edited["shared"], &edited["items"][0]["quantity"]], ["edit", "7"]);
    assert_eq!(put(&bob, json!({"items": [], "shared": "private"})).await, 403);
    assert_eq!(server.status_for(&bob, "DELETE /lists/ann:tech", NULL).await, 403);

    // What he has open, and his alert on it, learn nothing once it is private again.
    let mut following = server.live_as(&bob, "/stocks/sse?list=ann:tech").await;
    server.ask(&bob, "POST /alerts", json!({"list": "ann:tech", "above": 2})).await;
    server.tick("B", 3).await;
    following.find("B=3").await;
    put(&ann, json!({"items": holding("SECRET"), "shared": "private"})).await;
    server.tick("SECRET", 3).await;
    assert_eq!(following.next().await.name, "close");
    assert_eq!(fired_for(server, &bob).await, ["B"]);
    let telling = json!({"list": "ann:tech", "above": 2, "shared": "view"});
    assert_eq!(server.status_for(&ann, "POST /alerts", telling).await, 400);

    let shared = server.ask(&ann, "POST /alerts", json!({"symbol": "C", "above": 2, "shared": "view"})).await;
    server.tick("C", 3).await;
    assert_eq!(fired_for(server, &bob).await, ["B", "C"]);
    assert_eq!(server.status_for(&bob, &format!("DELETE /alerts/{}", shared["id"].as_str().unwrap()), NULL).await, 403);
}

async fn what_a_person_owns_goes_with_them(server: &Server) {
    let (root, ann) = (server.person("root", "admin").await, server.person("ann", "viewer").await);
    server.ask(&ann, "PUT /lists/ann:one", json!({"items": holding("A"), "shared": "view"})).await;
    server.ask(&ann, "PUT /lists/ann:two", json!({"items": []})).await;
    server.ask(&ann, "POST /alerts", json!({"symbol": "A", "above": 2})).await;
    let key = server.key(&ann, json!({})).await;
    let start = server.tick("A", 1).await;
    server.tick("A", 3).await;
    let owns = server.read(&root, "/users/ann").await["owns"].take();
    assert_eq!(owns, json!({"lists": 2, "shared_lists": 1, "alerts": 1, "keys": 1, "drawings": 0}));
    server.ask(&root, "DELETE /users/ann", NULL).await;

    let namesake = server.person("ann", "viewer").await;
    for (path, key) in [("/lists", "lists"), ("/alerts", "alerts"), ("/alerts/firings", "firings"), ("/keys", "keys")] {
        assert_eq!(server.read(&namesake, path).await[key], json!([]));
    }
    let resuming = server.by(&namesake, "GET /alerts/sse").header("last-event-id", start);
    assert_eq!(Stream::open(resuming).await.story("synced").await, "hello synced");
    assert_eq!(
        [server.status_for(&ann, "GET /me", NULL).await, server.status_for(&key, "GET /me", NULL).await],
        [401; 2]
    );
}

async fn a_list_is_handed_over_with_its_alerts(server: &Server) {
    let (ed, ann) = (server.person("ed", "editor").await, server.person("ann", "viewer").await);
    let items = json!([{"symbol": "A", "quantity": 7}, {"symbol": "B"}]);
    server.ask(&ed, "PUT /lists/tech", json!({"items": items})).await;
    server.alert(json!({"list": "tech", "above": 2})).await;
    let single = server.alert(json!({"symbol": "C", "above": 2})).await;
    server.tick("A", 3).await;
    assert_eq!(server.status_for(&ed, "POST /lists/tech/owner", json!({"owner": "nobody"})).await, 404);
    server.ask(&ed, "POST /lists/tech/owner", json!({"owner": "ann"})).await;
    server.ask(&ed, &format!("POST /alerts/{}/owner", single["id"].as_str().unwrap()), json!({"owner": "ann"})).await;

    assert_eq!(server.read(&ann, "/lists/ann:tech").await["items"][0]["quantity"], "7");
    assert_eq!(
        [&server.read(&ed, "/lists").await["lists"], &server.read(&ed, "/alerts").await["alerts"]],
        [&json!([]); 2]
    );
    for symbol in ["A", "B", "C"] {
        server.tick(symbol, 4).await;
    }
    assert_eq!(fired_for(server, &ann).await, ["B", "C"]);
    assert_eq!(fired_for(server, &ed).await, ["A"]);
}

#[tokio::test]
async fn a_split_adjusts_a_private_holding_and_does_not_show_it() {
    let server = Server::start(&[]).await;
    let (ed, ann) = (server.person("ed", "editor").await, server.person("ann", "viewer").await);
    server.trades("A", &["2026-03-05T15:00:00 200"]).await;
    server.ask(&ann, "PUT /lists/ann:own", json!({"items": holding("A")})).await;
    server.ask(&ann, "POST /alerts", json!({"symbol": "A", "below": 100})).await;
    let split = json!({"day": "2026-03-06", "ratio": 2});
    let preview = server.ask(&ed, "POST /instruments/A/splits?dry_run=true", split.clone()).await;
    let figures: Vec<_> = preview["changes"].as_array().unwrap().iter().map(|change| &change["figure"]).collect();
    assert_eq!(figures, ["price", "close"]);
    server.ask(&ed, "POST /instruments/A/splits", split).await;
    assert_eq!(server.read(&ann, "/lists/ann:own").await["items"][0]["quantity"], "14");
}

#[tokio::test]
async fn a_viewer_s_list_has_a_feed_follow_what_it_offers() {
    let server = Server::start(&["--feed=simulator", "--symbols=AAPL"]).await;
    let (root, ann) = (server.person("root", "admin").await, server.person("ann", "viewer").await);
    let offered = server.read(&ann, "/search?q=microsoft").await["results"][0]["symbol"].take();
    server.ask(&ann, "PUT /lists/ann:own", json!({"items": [{"symbol": offered}, {"symbol": "NOT/OFFERED"}]})).await;
    until("its price", async || server.json("/stocks?symbols=MSFT").await["quotes"][0]["price"].is_string()).await;
    assert_eq!(server.status_of("/instruments/NOT/OFFERED").await, 404);
    assert!(!server.read(&root, "/audit").await.to_string().contains("MSFT"));
}

#[tokio::test]
async fn each_person_has_their_own_limits_and_their_own_order() {
    let server = Server::start(&[]).await;
    let (ann, bob) = (server.person("ann", "viewer").await, server.person("bob", "editor").await);
    server.ask(&bob, "PUT /lists/all", json!({"items": []})).await;
    for number in 0..100 {
        server.ask(&ann, &format!("PUT /lists/ann:{number}"), json!({"items": [], "position": 0})).await;
    }
    assert_has(
        &problem(server.by(&ann, "PUT /lists/ann:more").body(r#"{"items": []}"#)).await.1,
        "100 lists for one person",
    );
    server.ask(&bob, "PUT /lists/bob:own", json!({"items": [], "shared": "view"})).await;
    let lists = server.read(&ann, "/lists?items=false").await["lists"].take();
    assert_eq!([0, 99, 100, 101].map(|place| &lists[place]["name"]), ["ann:99", "ann:0", "all", "bob:own"]);
    for _ in 0..1000 {
        server.ask(&ann, "POST /alerts", json!({"symbol": "A", "above": 2})).await;
    }
    let more = server.by(&ann, "POST /alerts").body(r#"{"symbol": "A", "above": 2}"#);
    assert_has(&problem(more).await.1, "1000 alerts for one person");
}
