//! `GET /stats`: figures over time.

use crate::support::*;

on_every_log!(the_figures_follow_every_change_of_the_past);

/// Each is a day and its close. Its high is 1 more, its low 1 less, and its volume ten times as much.
async fn add_days(server: &Server, days: &[(&str, i64)]) {
    let candle = |(day, close): &(&str, i64)| json!({"time": format!("{day}T00:00:00Z"), "open": close, "high": close + 1, "low": close - 1, "close": close, "volume": close * 10});
    let body = json!({"symbol": "A", "interval": "1d", "candles": days.iter().map(candle).collect::<Value>()});
    assert_eq!(server.post("/candles", body).send().await.unwrap().status(), 200);
}

/// The five changes, the year's high and low, and the average volume.
async fn figures(server: &Server) -> String {
    let stats = server.json("/stats?symbols=A").await["stats"][0].take();
    let changes = ["1w", "1m", "3m", "ytd", "1y"].map(|period| &stats["change_pct"][period]);
    let all = changes.into_iter().chain(["high_52w", "low_52w", "average_volume"].map(|key| &stats[key]));
    let text = |figure: &Value| figure.as_str().map_or("-".into(), |text| text.parse::<f64>().unwrap().to_string());
    all.map(text).collect::<Vec<_>>().join(" ")
}

async fn the_figures_follow_every_change_of_the_past(server: &Server) {
    add_days(server, &[("2026-02-20", 50), ("2026-03-19", 80), ("2026-03-20", 110), ("2026-03-26", 100)]).await;
    assert_eq!(figures(server).await, "25 100 - - - 111 49 800");
    add_days(server, &[("2020-01-02", 10), ("2025-03-27", 400), ("2025-12-26", 200), ("2025-12-31", 40)]).await;
    assert_eq!(figures(server).await, "25 100 -50 150 900 401 39 700");
    server.trades("A", &["2026-03-26T23:00:00 20"]).await;
    assert_eq!(figures(server).await, "-75 -60 -90 -50 100 401 20 700");
    server.trades("A", &["2026-02-23T12:00:00 5"]).await;
    assert_eq!(figures(server).await, "-75 300 -90 -50 100 401 5 560.2");
    server.trades("A", &["2026-03-27T12:00:00 55"]).await;
    assert_eq!(figures(server).await, "-50 1000 -72.5 37.5 -86.25 201 5 633.66666667");
    let split = json!({"day": "2026-03-27", "ratio": 2, "history": "as_traded"});
    server.post("/instruments/A/splits", split).send().await.unwrap();
    assert_eq!(figures(server).await, "0 2100 -45 175 -72.5 100.5 2.5 1267.33333333");
    server.admin(reqwest::Method::DELETE, "/candles?symbol=A&to=2026-03-01").send().await.unwrap();
    assert_eq!(figures(server).await, "0 - - - - 55.5 10 1934");
}
