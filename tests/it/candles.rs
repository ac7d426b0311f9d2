//! `GET /candles`.

use crate::support::*;

async fn csv(server: &Server, query: &str) -> Vec<String> {
    server.candles(&format!("symbol=a/b&{query}")).await
}

#[tokio::test]
async fn candles_come_from_ticks_and_bars_across_a_change_of_clocks() {
    let server = Server::start(&[]).await;
    let tick = |time: &str, price: i32| json!({"symbol": "A/B", "time": format!("2025-11-{time}:00Z"), "price": price, "size": 1});
    let bar = json!({"symbol": "A/B", "time": "2025-11-02T05:31:00Z", "price": 11, "open": 10, "high": 20, "low": 5, "size": 100});
    server
        .publish(json!([tick("02T05:30", 9), bar, tick("02T06:30", 12), tick("03T04:59", 13), tick("03T05:00", 14)]))
        .await;

    assert_eq!(
        csv(&server, "interval=1d").await,
        ["2025-11-02T04:00:00Z,9,20,5,13,103", "2025-11-03T05:00:00Z,14,14,14,14,1"]
    );
    assert_eq!(
        csv(&server, "interval=1h&limit=9&to=2025-11-02T07:00:00Z").await,
        ["2025-11-02T05:00:00Z,9,20,5,11,101", "2025-11-02T06:00:00Z,12,12,12,12,1"]
    );
    assert_eq!(csv(&server, "interval=5m&from=2025-11-03").await, ["2025-11-03T05:00:00Z,14,14,14,14,1"]);
    assert_eq!(
        csv(&server, "from=2025-11-02T06:31:00+01:00&to=2025-11-02T05:32:00Z").await,
        ["2025-11-02T05:31:00Z,10,20,5,11,100"]
    );
    assert_eq!(server.json("/candles?symbol=A/B&limit=1").await["candles"][0]["close"], "14");
}

#[tokio::test]
async fn a_bad_request_names_its_key_and_a_symbol_never_reaches_the_csv() {
    let server = Server::start(&[]).await;
    server.tick("=SUM(A1)", 1).await;
    for (query, status, field) in [
        ("", 400, "symbol"),
        ("symbol=X", 404, "symbol"),
        ("symbol=X&interval=2m", 400, "interval"),
        ("symbol=X&from=soon", 400, "from"),
    ] {
        let (got, detail) = problem(server.get(&format!("/candles?{query}"))).await;
        assert!(got == status && detail.starts_with(field), "{detail}");
    }
    let response = server.get("/candles?symbol==SUM(A1)&format=csv").send().await.unwrap();
    assert_eq!(response.headers()["content-disposition"], "attachment; filename=\"SUM-A1_1m.csv\"");
    assert!(!response.text().await.unwrap().contains("SUM"));
}
