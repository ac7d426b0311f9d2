//! The lines on a person's charts.

use crate::support::{people::Caller, *};

fn line(symbol: &str, points: &[(&str, &str)]) -> Value {
    let point = |(day, price): &(&str, &str)| json!({"time": format!("{day}T15:00:00Z"), "price": price});
    json!({"symbol": symbol, "points": points.iter().map(point).collect::<Value>()})
}

async fn prices(server: &Server, caller: &Caller, query: &str) -> String {
    let answer = server.read(caller, &format!("/drawings{query}")).await;
    let points = answer["drawings"].as_array().unwrap().iter().flat_map(|line| line["points"].as_array().unwrap());
    points.map(|point| point["price"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

#[tokio::test]
async fn they_are_their_owner_s_follow_a_split_both_ways_and_outlast_a_kill() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    let (ann, bob) = (server.person("ann", "viewer").await, server.person("bob", "admin").await);
    server.trades("A", &["2026-03-23T15:00:00 700", "2026-03-25T15:00:00 100"]).await;
    server.ask(&ann, "PUT /drawings/level", line("A", &[("2026-03-23", "1")])).await;
    server.ask(&ann, "PUT /drawings/trend", line("A", &[("2026-03-23", "700"), ("2026-03-25", "100")])).await;
    server.ask(&ann, "PUT /drawings/level", line("A", &[("2026-03-23", "100.1")])).await;
    server.ask(&ann, "PUT /drawings/other", line("B", &[("2026-03-23", "5")])).await;
    assert_eq!(server.status_for(&bob, "DELETE /drawings/level", Value::Null).await, 404);
    assert_eq!(prices(&server, &bob, "").await, "");

    server.ask(&bob, "POST /instruments/A/splits", json!({"day": "2026-03-25", "ratio": 7})).await;
    server.restart().await;
    assert_eq!(prices(&server, &ann, "").await, "14.3 100 100 5");
    server.ask(&bob, "DELETE /instruments/A/splits?day=2026-03-25", Value::Null).await;
    assert_eq!(prices(&server, &ann, "?symbol=a").await, "100.1 700 100");

    server.ask(&ann, "DELETE /drawings/trend", Value::Null).await;
    assert_eq!(prices(&server, &ann, "").await, "100.1 5");
    assert_eq!(server.read(&bob, "/users/ann").await["owns"]["drawings"], 2);
}

#[tokio::test]
async fn a_bad_one_and_one_too_many_are_refused_by_name() {
    let server = Server::start(&[]).await;
    let (ann, day) = (server.person("ann", "viewer").await, "2026-03-23");
    for number in 0..100 {
        server.ask(&ann, &format!("PUT /drawings/{number}"), line("A", &[(day, "1")])).await;
    }
    for (id, body, cause) in [
        ("x", line("B", &[]), "points: "),
        ("x", line("B", &[(day, "1"), (day, "2")]), "points: "),
        ("x", line("B", &[(day, "1e25")]), "price: "),
        ("x", line("", &[(day, "1")]), "symbol"),
        ("a%20b", line("B", &[(day, "1")]), "id: "),
        ("x", line("A", &[(day, "1")]), "limit of 100 lines on a symbol"),
    ] {
        assert_has(&problem(server.by(&ann, &format!("PUT /drawings/{id}")).body(body.to_string())).await.1, cause);
    }
    server.ask(&ann, "PUT /drawings/99", line("A", &[(day, "2")])).await;
}
