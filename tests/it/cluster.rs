//! Several nodes on one NATS.

use crate::support::{
    nats::{Nats, await_ready},
    provider::Provider,
    *,
};

const LOG: &str = "tickwire_log";

#[tokio::test]
async fn nodes_agree_on_ids_quotes_messages_and_keys() {
    let nats = Nats::start(&[]).await;
    let (one, two) = tokio::join!(nats.node(&[]), nats.node(&[]));
    let mut streams = [one.live("/stocks/sse").await, two.live("/stocks/sse").await];
    let mut news = two.live("/channels/news/sse").await;
    let mut answers = Vec::new();
    for node in [&one, &two] {
        answers.push(
            json_of(node.post("/stocks", counted("A", 1..3)).header("idempotency-key", "k").send().await.unwrap())
                .await,
        );
    }
    assert_eq!(answers[0], answers[1]);
    two.tick("B", 3).await;
    let id = one.send("/channels/news", json!({"data": "x"})).await;

    let events = streams[0].through("B=3").await;
    assert_eq!((events.len(), &events), (3, &streams[1].through("B=3").await));
    assert_eq!(news.next().await.id, Some(id));
    assert_eq!(one.json("/stocks").await, two.json("/stocks").await);
    let jetstream = nats.jetstream().await;
    until("one consumer a node", async || {
        jetstream.get_stream(LOG).await.unwrap().cached_info().state.consumer_count == 2
    })
    .await;
    assert_eq!(nats.node(&["--nats-prefix=other"]).await.json("/stocks").await["quotes"], json!([]));
}

#[tokio::test]
async fn a_node_that_is_behind_an_id_waits_for_it() {
    let nats = Nats::start(&[]).await;
    let (ahead, behind) = (nats.node(&[]).await, nats.node(&[]).await);
    behind.process.signal("STOP");
    let id = ahead.publish(counted("A", 0..2000)).await;
    ahead.tick("A", 2000).await;
    let wake = async {
        tokio::time::sleep(std::time::Duration::from_millis(50)).await;
        behind.process.signal("CONT");
    };
    let (mut stream, ()) = tokio::join!(behind.resume("/stocks/sse", &id), wake);
    let events = stream.through("A=2000").await;
    assert!(
        events[0].json()["resumed"] == true
            && events.iter().filter(|event| ["stock", "gap"].contains(&&*event.name)).count() == 1,
        "{events:?}"
    );
}

#[tokio::test]
async fn a_new_node_starts_from_a_checkpoint_and_a_late_one_gives_gap() {
    let nats = Nats::start(&[]).await;
    let (first, late) = (nats.node(&["--history=10"]).await, nats.node(&["--history=10"]).await);
    first.publish(json!([{"symbol": "OLD", "price": 6, "time": "2026-03-25T15:00:00Z"}, {"symbol": "OLD", "price": 7, "time": "2026-03-26T15:00:00Z"}])).await;
    let mut stream = late.live("/stocks/sse?symbols=A").await;
    late.process.signal("STOP");
    let log = nats.jetstream().await.get_stream(LOG).await.unwrap();
    until("the paused node's consumer to expire", async || log.get_info().await.unwrap().state.consumer_count == 1)
        .await;
    until("the stream to be pruned", async || {
        first.publish(counted("A", 0..5000)).await;
        log.get_info().await.unwrap().state.first_sequence > 5
    })
    .await;
    late.process.signal("CONT");
    stream.find("gap:expired").await;

    let new = nats.node(&["--history=10"]).await;
    assert_eq!(new.json("/stocks?symbols=OLD").await["quotes"][0]["prev_close"], "6");
    for (node, path) in [&new, &late]
        .into_iter()
        .flat_map(|node| ["/stocks", "/candles?symbol=OLD&interval=1d"].map(|path| (node, path)))
    {
        until("equal boards", async || node.json(path).await == first.json(path).await).await;
    }
}

#[tokio::test]
async fn another_time_zone_or_a_newer_format_is_refused() {
    let nats = Nats::start(&[]).await;
    let mut node = nats.node(&[]).await;
    assert_has(
        &refusal(&["--nats", &nats.url(), "--feed=none", "--timezone=UTC"]).await,
        "the cluster's --timezone is America/New_York",
    );
    nats.jetstream().await.publish("tickwire.log", vec![4, 0].into()).await.unwrap().await.unwrap();
    assert!(!node.exit().await.success());
    assert_has(&node.output(), "format version 4");
}

#[tokio::test]
async fn one_node_runs_the_feed_and_a_paused_holder_cannot_write_afterwards() {
    let (nats, provider) = (Nats::start(&[]).await, Provider::without_rest().await);
    let ticker = |price: &str| json!({"type": "ticker", "product_id": "A", "price": price});
    let holder = provider.server("coinbase", "A", &["--nats", &nats.url()]).await;
    let mut first = provider.accept().await;
    let heir = provider.server("coinbase", "A", &["--nats", &nats.url()]).await;
    await_ready(&heir).await;
    let mut stream = heir.live("/stocks/sse").await;
    first.say(ticker("1")).await;
    assert_eq!(stream.find("stock").await.price(), 1);
    assert!(futures_util::FutureExt::now_or_never(provider.connection()).is_none(), "a second node connected");

    holder.process.signal("STOP");
    first.say(ticker("666")).await;
    let mut second = provider.accept().await;
    second.say(ticker("2")).await;
    assert_eq!(stream.find("stock").await.price(), 2);
    holder.process.signal("CONT");
    until("the old holder to step down", async || holder.output().contains("no longer runs the feed")).await;
    second.say(ticker("3")).await;
    assert_eq!(stream.find("stock").await.price(), 3);
}

#[tokio::test]
async fn while_nats_is_down_or_frozen_streams_stay_and_are_told() {
    let mut nats = Nats::start(&[]).await;
    let node = nats.node(&[]).await;
    let mut stream = node.live("/stocks/sse?symbols=A").await;
    for (price, signal) in [(1, "STOP"), (2, "KILL")] {
        nats.process.signal(signal);
        assert_eq!(problem(node.post("/stocks", counted("B", 0..1))).await.0, 503);
        assert_eq!(stream.find("status").await.json()["state"], "unavailable");
        assert_eq!(
            [node.status_of("/readyz").await, node.status_of("/stocks").await, node.status_of("/stocks/sse").await],
            [503, 200, 200]
        );
        if signal == "STOP" {
            nats.process.signal("CONT")
        } else {
            nats.restart().await
        }
        await_ready(&node).await;
        node.tick("A", price).await;
        let story = stream.story("stock").await;
        assert!(story.ends_with(&format!("status A={price}")) && !story.contains("gap"), "{story}");
    }
}

#[tokio::test]
async fn a_re_created_stream_gives_gap_and_keeps_the_board() {
    let nats = Nats::start(&[]).await;
    let (one, two) = (nats.node(&[]).await, nats.node(&[]).await);
    let old = one.tick("A", 1).await;
    let mut stream = two.live("/stocks/sse").await;
    nats.jetstream().await.delete_stream(LOG).await.unwrap();
    stream.find("gap:unknown").await;
    assert_eq!(stream.story("synced").await, "A=1 synced");
    until("a publish", async || one.post("/stocks", counted("A", 2..3)).send().await.unwrap().status() == 200).await;
    assert_ne!(stream.find("A=2").await.id.unwrap().split('-').next(), old.split('-').next());
}

#[tokio::test]
async fn it_joins_with_a_password_and_tls_and_says_when_they_are_wrong() {
    let dir = tempfile::tempdir().unwrap();
    let [cert, key] = certificate(dir.path());
    let nats = Nats::start(&[
        "--user=desk",
        "--pass=hidden/pass",
        "--tlsverify",
        "--tlscert",
        &cert,
        "--tlskey",
        &key,
        "--tlscacert",
        &cert,
    ])
    .await;
    let url = |password: &str| format!("--nats=tls://desk:{password}@127.0.0.1:{}", nats.port);
    let tls = ["--nats-ca", &cert, "--nats-cert", &cert, "--nats-key", &key];

    let node = Server::start(&[&[&*url("hidden%2Fpass"), "--log-level=debug"], &tls[..]].concat()).await;
    await_ready(&node).await;
    node.tick("A", 1).await;
    let wrong = refusal(&[&[&*url("hidden-wrong")], &tls[..]].concat()).await;
    assert!(wrong.contains("refused the credentials") && !(wrong + &node.output()).contains("hidden"));
    assert_has(&refusal(&[&url("x")]).await, "--nats-ca");
    assert_has(&refusal(&[&url("x"), "--nats-creds=absent"]).await, "--nats-creds absent");
}
