//! Times and figures at the ends of their ranges.

use reqwest::Method;

use crate::support::*;

on_every_log!(bounds_in_any_year_are_clamped);

async fn bounds_in_any_year_are_clamped(server: &Server) {
    server.describe("A", json!({"market": "XNYS"})).await;
    for bounds in [
        "from=-000004-06-01T00:00:00Z",
        "from=-009999-01-01T00:00:00Z",
        "from=0001-01-01&to=9999-12-31",
        "to=9999-12-31T23:59:59Z",
    ] {
        server.publish(minutely("A", 0..1)).await;
        assert_eq!(server.candles(&format!("symbol=A&{bounds}")).await.len(), 1, "{bounds}");
        assert_eq!(server.remove_candles("symbol=A&to=-000004-06-01T00:00:00Z").await, 0);
        assert_eq!(server.remove_candles(&format!("symbol=A&{bounds}")).await, 4, "{bounds}");
    }
    let days = server.json("/markets/XNYS?from=0001-01-01&to=1700-01-06").await;
    assert_eq!(days["days"][0]["day"], "1700-01-04");
}

#[tokio::test]
async fn what_cannot_be_held_is_refused_by_name() {
    let server = Server::start(&["--market=XNYS"]).await;
    server.tick("A", "99999999999999999999.5").await;
    let huge = "100000000000000000000";
    let candle = |time: &str, volume: &str| {
        let candle = json!({"time": time, "open": 1, "high": 1, "low": 1, "close": 1, "volume": volume});
        json!({"symbol": "A", "interval": "1m", "candles": [candle]})
    };
    for (method, path, body, cause) in [
        (Method::POST, "/stocks", json!({"symbol": "A", "price": huge}), "price: 1000"),
        (Method::POST, "/stocks", json!({"symbol": "A", "price": 1, "low": "-1e20"}), "low: -1000"),
        (Method::POST, "/stocks", json!({"symbol": "A", "price": 1, "size": huge}), "size: 1000"),
        (Method::POST, "/stocks", json!({"symbol": "A", "price": 1, "time": "0001-01-01T00:00Z"}), "before 1700"),
        (Method::POST, "/candles", candle("2026-01-05T15:00:00Z", huge), "volume: 1000"),
        (Method::POST, "/candles", candle("-000004-06-01T00:00:02Z", "1"), "time: "),
        (Method::POST, "/alerts", json!({"symbol": "A", "above": huge}), "above: 1000"),
        (Method::PUT, "/lists/a", json!({"items": [{"symbol": "A", "cost": huge}]}), "cost: 1000"),
        (Method::POST, "/instruments/A/splits", json!({"day": "0001-01-01", "ratio": 2}), "day: 0001-01-01 is not in"),
    ] {
        let (status, detail) = problem(server.admin(method, path).body(body.to_string())).await;
        assert_eq!(status, 400, "{detail}");
        assert_has(&detail, cause);
    }
}
