//! `POST /stocks`.

use crate::support::*;

#[tokio::test]
async fn one_tick_an_array_and_lines_are_taken_with_every_digit() {
    let server = Server::start(&[]).await;
    let tick = r#"{"code":" m&m.ns ","value":0.12345678901234567890123,"date":"2026-03-26T15:59:00-04:00"}"#;
    for (body, accepted) in
        [(tick.into(), 1), (format!("[{tick},{tick}]"), 2), (format!("{tick}\n{tick}\n{tick}\n"), 3)]
    {
        assert_eq!(json_of(server.post("/stocks", body).send().await.unwrap()).await["accepted"], accepted);
    }
    let price = "0.12345678901234567890123";
    let mut quote = server.json("/stocks").await["quotes"][0].take();
    assert_eq!(quote["change"].take().as_str().unwrap().parse(), Ok(0.0));
    assert_eq!(
        quote,
        json!({"symbol": "M&M.NS", "price": price, "time": "2026-03-26T19:59:00Z", "prev_close": null, "change": null,
               "change_pct": "0", "open": price, "high": price, "low": price, "volume": null})
    );
}

#[tokio::test]
async fn a_bad_item_is_named_and_nothing_is_published() {
    let server = Server::start(&[]).await;
    for (bad, field) in [
        (json!({"symbol": "B"}), "price"),
        (json!({"symbol": "B\n", "price": 1, "size": -1}), "size"),
        (json!({"symbol": "B", "price": 1, "time": "2999-01-01T00:00:00Z"}), "time"),
        (json!({"symbol": "<b>", "price": 1}), "symbol"),
    ] {
        let problem =
            json_of(server.post("/stocks", json!([{"symbol": "A", "price": 1}, bad])).send().await.unwrap()).await;
        assert_eq!([&problem["status"], &problem["item"], &problem["field"]], [&json!(400), &json!(1), &json!(field)]);
    }
    assert_eq!(server.json("/stocks").await["quotes"], json!([]));
}

#[tokio::test]
async fn an_idempotency_key_belongs_to_its_subject() {
    let server = Server::start(&[]).await;
    let mut ids = Vec::new();
    for subject in ["one", "two", "one"] {
        let request = server.request(reqwest::Method::POST, "/stocks").bearer_auth(token(&[
            "--scope=publish",
            "--subject",
            subject,
        ]));
        ids.push(
            json_of(request.header("idempotency-key", "k").body(counted("A", 0..1).to_string()).send().await.unwrap())
                .await["id"]
                .take(),
        );
    }
    assert!(ids[0] != ids[1] && ids[0] == ids[2], "{ids:?}");
}

#[tokio::test]
async fn a_symbol_in_decomposed_unicode_is_the_composed_one() {
    let server = Server::start(&[]).await;
    server.tick("NESTL\u{c9}", 1).await;
    server.tick("nestle\u{301}", 2).await;
    assert_eq!(server.figures("NESTLE%CC%81", "symbol open price").await, "NESTL\u{c9} 1 2");
}
