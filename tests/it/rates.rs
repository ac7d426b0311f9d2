//! Exchange rates from the pairs on the board.

use crate::support::*;

async fn rate(server: &Server, query: &str) -> String {
    let answer = server.json(&format!("/rates?{query}")).await;
    format!("{} {} {}", answer["rate"], answer["time"], answer["via"]).replace('"', "")
}

#[tokio::test]
async fn a_rate_is_that_of_its_day_and_a_missing_one_names_the_pair() {
    let server = Server::start(&[]).await;
    for (symbol, currency) in [("EURUSD", "USD"), ("EURGBP", "GBP"), ("EURJPY", "JPY")] {
        server.describe(symbol, json!({"base": "EUR", "currency": currency, "market": "FOREX"})).await;
    }
    server.put_candles("EURUSD", "1d", &["2026-03-05,2,2,2,2", "2026-03-06,1.6,1.6,1.6,1.6"]).await;
    server.put_candles("EURGBP", "1d", &["2026-03-05,0.8,0.8,0.8,0.8"]).await;
    server.trades("EURUSD", &["2026-03-09T12:00 1.25"]).await;
    for (query, expected) in [
        ("from=EUR&to=USD", "1.25 2026-03-09T12:00:00Z [EURUSD]"),
        ("from=usd&to=eur", "0.8 2026-03-09T12:00:00Z [EURUSD]"),
        ("from=USD&to=GBp", "64 2026-03-04T22:00:00Z [EURUSD,EURGBP]"),
        ("from=USD&to=EUR&day=2026-03-05", "0.5 2026-03-04T22:00:00Z [EURUSD]"),
        // A Sunday.
        ("from=USD&to=EUR&day=2026-03-08", "0.625 2026-03-05T22:00:00Z [EURUSD]"),
        ("from=GBp&to=USD&day=2026-03-06", "0.02 2026-03-04T22:00:00Z [EURGBP,EURUSD]"),
        ("from=ZAc&to=ZAR", "0.01 null []"),
    ] {
        assert_eq!(rate(&server, query).await, expected, "{query}");
    }
    for (query, status, part) in [
        ("from=USD&to=JPY", 404, "USD/JPY"),
        ("from=USD&to=EUR&day=2026-03-04", 404, "USD/EUR on 2026-03-04"),
        ("from=USD&to=EUR&day=0001-01-01", 404, "USD/EUR"),
        ("from=USD", 400, "to: missing"),
        ("from=USD&to=%E2%82%AC", 400, "to: "),
    ] {
        let found = problem(server.get(&format!("/rates?{query}"))).await;
        assert!(found.0 == status && found.1.contains(part), "{query}: {found:?}");
    }
    let narrow = token(&["--scope=read", "--symbols=EURUSD"]);
    assert_eq!(problem(server.get("/rates?from=USD&to=GBP").bearer_auth(narrow)).await.0, 404);
}

#[tokio::test]
async fn a_feed_follows_the_pairs_that_a_list_needs_unless_they_were_taken_off() {
    let bank = bank::Bank::start().await;
    let (server, _file) = exchange::serve(&bank.section(&[]), &[]).await;
    server.describe("A", json!({"currency": "USD"})).await;
    let items = json!([{"symbol": "A", "quantity": 1}, {"symbol": "B", "quantity": 1}, {"symbol": "C"}]);
    let put = server.admin(reqwest::Method::PUT, "/lists/own").body(json!({"items": items}).to_string());
    put.send().await.unwrap().error_for_status().unwrap();
    server.describe("C", json!({"currency": "JPY"})).await;
    server.describe("B", json!({"currency": "GBp"})).await;
    until("the rate", async || server.status_of("/rates?from=USD&to=GBp").await == 200).await;
    assert!(rate(&server, "from=USD&to=GBp").await.starts_with("64 "));
    assert_eq!(server.status_of("/instruments/EURJPY").await, 404);

    assert_eq!(server.post("/rates?from=USD&to=JPY", "").send().await.unwrap().status(), 204);
    until("the rate", async || server.status_of("/rates?from=USD&to=JPY").await == 200).await;
    server.delete("/instruments/EURGBP").await;
    assert_eq!(
        problem(server.post("/rates?from=USD&to=GBP", "")).await,
        (404, "no feed has a pair for USD/GBP".into())
    );
}
