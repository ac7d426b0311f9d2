//! `PATCH /lists/{name}`: changes that touch only what they name.

use futures_util::future::join_all;
use reqwest::{Method, RequestBuilder};

use crate::support::*;

on_every_log!(changes_that_come_at_once_are_all_kept);

fn changing(server: &Server, changes: Value) -> RequestBuilder {
    server.admin(Method::PATCH, "/lists/own").body(json!({"changes": changes}).to_string())
}

/// Returns the items.
async fn change(server: &Server, changes: Value) -> Value {
    json_of(changing(server, changes).send().await.unwrap().error_for_status().unwrap()).await["items"].take()
}

async fn make(server: &Server, items: Value) {
    let made = server.admin(Method::PUT, "/lists/own").body(json!({"items": items}).to_string()).send().await;
    assert_eq!(made.unwrap().status(), 200);
}

async fn changes_that_come_at_once_are_all_kept(server: &Server) {
    make(server, json!([{"symbol": "A"}])).await;
    let adds = (0..20).map(|number| json!({"op": "add", "symbol": format!("S{number}")}));
    let sets = [("quantity", "20"), ("cost", "150"), ("section", "US"), ("note", "Hold")]
        .map(|(key, value)| json!({"op": "set", "symbol": "A", key: value, "was": {key: null}}));
    join_all(adds.chain(sets).map(|one| change(server, json!([one])))).await;
    let items = change(server, json!([])).await;
    assert_eq!(["quantity", "cost", "section", "note"].map(|key| &items[0][key]), ["20", "150", "US", "Hold"]);
    assert_eq!(items.as_array().unwrap().len(), 21);
    assert_eq!(
        json_of(server.get("/lists/own").send().await.unwrap()).await["items"][0],
        json!({"symbol": "A", "section": "US"})
    );
}

#[tokio::test]
async fn one_change_that_is_refused_leaves_all_undone_and_is_named() {
    let server = Server::start(&[]).await;
    assert_eq!(problem(changing(&server, json!([]))).await.0, 404);
    make(&server, json!([{"symbol": "A", "quantity": "10.0"}, {"symbol": "B"}])).await;
    let before = change(&server, json!([])).await;
    for (second, status, words) in [
        (
            json!({"op": "set", "symbol": "A", "cost": 1, "was": {"quantity": 11}}),
            409,
            "quantity of A has been changed",
        ),
        (json!({"op": "remove", "symbol": "A", "was": {"quantity": null}}), 409, "quantity of A"),
        (json!({"op": "move", "symbol": "A", "before": null, "was": {"before": null}}), 409, "place of A"),
        (json!({"op": "move", "symbol": "A", "before": "Z"}), 409, "Z is not on the list"),
        (json!({"op": "set", "symbol": "Z", "cost": 1}), 409, "Z is not on the list"),
        (json!({"op": "add", "symbol": "A", "quantity": 3}), 409, "on the list already"),
        (json!({"op": "rename", "title": "New", "was": {"title": "Old"}}), 409, "name has been changed"),
        (json!({"op": "set", "symbol": "A", "qty": 1}), 400, "qty: unknown field"),
        (json!({"op": "set", "symbol": "A", "note": "two\nlines"}), 400, "one line"),
        (json!({"op": "set", "symbol": "A", "cost": 1, "was": 3}), 400, "was: must be an object"),
        (json!({"op": "move", "symbol": "A"}), 400, "before: missing"),
        (json!({"op": "share", "shared": "view"}), 400, "only for a person's list"),
        (json!({"op": "swap"}), 400, "is not add, remove"),
    ] {
        let refusal = problem(changing(&server, json!([{"op": "add", "symbol": "C"}, second]))).await;
        assert!(refusal.0 == status && refusal.1.starts_with("item 1: ") && refusal.1.contains(words), "{refusal:?}");
    }
    assert_eq!(problem(changing(&server, json!([])).header("if-match", r#""1-1""#)).await.0, 412);
    assert_eq!(change(&server, json!([])).await, before);
    let cleared = json!([{"op": "set", "symbol": "a", "quantity": null, "was": {"quantity": 10}}]);
    assert_eq!(change(&server, cleared).await[0], json!({"symbol": "A"}));
}

#[tokio::test]
async fn a_note_leaves_a_holding_as_it_was_given_and_both_outlast_a_split_and_a_kill() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    server.trades("A", &["2026-03-05T15:00:00 200"]).await;
    make(&server, json!([{"symbol": "A", "quantity": 1, "cost": 100, "section": "US"}])).await;
    server.post("/instruments/A/splits", json!({"day": "2026-03-06", "ratio": 7})).send().await.unwrap();
    assert_eq!(change(&server, json!([{"op": "set", "symbol": "A", "note": "Hold"}])).await[0]["quantity"], "7");
    server.restart().await;
    server.delete("/instruments/A/splits?day=2026-03-06").await;
    let item = change(&server, json!([])).await[0].take();
    assert_eq!(["quantity", "cost", "section", "note"].map(|key| &item[key]), ["1", "100", "US", "Hold"]);

    server.post("/instruments/A/splits", json!({"day": "2026-03-06", "ratio": 2})).send().await.unwrap();
    let older = json!([{"op": "set", "symbol": "A", "quantity": 3, "as_of": "2026-03-05"}]);
    let item = change(&server, older).await[0].take();
    assert_eq!([&item["quantity"], &item["cost"]], ["6", "50"]);
}
