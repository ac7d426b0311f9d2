//! One suite for every log: memory, SQLite and NATS.

use futures_util::future::join_all;

use crate::support::*;

async fn publishers_at_once_get_one_order(server: &Server) {
    let mut streams = [server.live("/stocks/sse").await, server.live("/stocks/sse").await];
    let publisher = async |symbol: usize| {
        let mut ids = Vec::new();
        for price in 0..25 {
            ids.push((server.tick(&format!("P{symbol}"), price).await, format!("P{symbol}={price}")));
        }
        ids
    };
    let mut acknowledged = join_all((0..8).map(publisher)).await.concat();
    acknowledged.sort_by_key(|(id, _)| id.split('-').nth(1).unwrap().parse::<u64>().unwrap());
    for stream in &mut streams {
        for expected in &acknowledged {
            let event = stream.next().await;
            assert_eq!(&(event.id.clone().unwrap(), event.brief()), expected);
        }
    }
}

async fn a_resume_gives_exactly_what_was_missed(server: &Server) {
    let id = server.tick("A", 1).await;
    server.publish(json!([{"symbol": "A", "price": 2}, {"symbol": "B", "price": 3}])).await;
    server.send("/channels/news", json!({"event": "alert", "data": "x"})).await;
    server.tick("A", 4).await;
    assert_eq!(server.resume("/stocks/sse?symbols=A", &id).await.story("synced").await, "hello A=2 A=4 synced");
    assert_eq!(server.resume("/channels/news/sse", &id).await.story("synced").await, "hello alert synced");
    assert_eq!(
        server.resume("/stocks/sse?symbols=B", "1-1").await.story("synced").await,
        "hello gap:unknown B=3 synced"
    );
}

async fn a_repeated_key_publishes_once(server: &Server) {
    let post = |price: u64| {
        server.post("/stocks", json!({"symbol": "A", "price": price, "size": 5})).header("idempotency-key", "k")
    };
    let answers = join_all((0..5).map(async |_| json_of(post(1).send().await.unwrap()).await)).await;
    assert!(answers.iter().all(|answer| *answer == answers[0] && answer["accepted"] == 1), "{answers:?}");
    assert_eq!(problem(post(2)).await.0, 422);
    assert_eq!(server.json("/stocks").await["quotes"][0]["volume"], "5");
}

async fn the_largest_batch_is_not_split(server: &Server) {
    let mut stream = server.live("/stocks/sse?format=value").await;
    // Stored, this is over the megabyte that one NATS message holds.
    let (symbol, long) = ("L".repeat(48), "1.234567890123456789012345678");
    let tick = |price| json!({"symbol": symbol, "price": price, "size": long, "open": long, "high": long, "low": long, "prev_close": long});
    tokio::join!(server.publish((1..=10_000).map(tick).collect()), server.tick("B", 0));
    let mut prices = Vec::new();
    while prices.len() < 10_001 {
        prices.push(stream.next().await.data.parse::<u32>().unwrap());
    }
    prices.remove(if prices[0] == 0 { 0 } else { 10_000 });
    assert!(prices.into_iter().eq(1..=10_000));
}

async fn untimed_ticks_at_once_each_get_their_own_price(server: &Server) {
    let mut stream = server.live("/stocks/sse").await;
    let publisher = async |client: u64| {
        for batch in 0..10 {
            let first = (client * 10 + batch) * 100;
            server.publish(counted("A", first..first + 1 + (client * 37 + batch) % 99)).await;
        }
    };
    join_all((0..16).map(publisher)).await;
    server.tick("END", 0).await;
    let mut prices: Vec<_> = stream.through("END=0").await.iter().rev().skip(1).map(Event::price).collect();
    let streamed = prices.len();
    prices.sort_unstable();
    prices.dedup();
    assert_eq!(prices.len(), streamed);

    // The same as a node whose clock is a minute ahead.
    server.publish(json!({"symbol": "A", "price": 1, "time": jiff::Timestamp::now().as_second() + 60})).await;
    server.tick("A", 2).await;
    assert_eq!(server.figures("A", "price").await, "2");
}

on_every_log!(
    untimed_ticks_at_once_each_get_their_own_price,
    publishers_at_once_get_one_order,
    a_resume_gives_exactly_what_was_missed,
    a_repeated_key_publishes_once,
    the_largest_batch_is_not_split
);
