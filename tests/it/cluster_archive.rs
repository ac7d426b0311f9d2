//! Candles in a cluster.

use crate::support::{
    nats::{Nats, await_ready},
    *,
};

const SHORT: &str = "--history=10";

async fn assert_alike(ours: &Server, theirs: &Server) {
    assert_eq!(ours.json("/stocks").await, theirs.json("/stocks").await);
    assert!(ours.history("A").await == theirs.history("A").await);
}

#[tokio::test]
async fn a_node_that_joins_after_pruning_has_every_candle_and_correction() {
    let nats = Nats::start(&[]).await;
    let nodes = [nats.node(&[SHORT]).await, nats.node(&[SHORT]).await];
    for round in 0..3 {
        let node = &nodes[round as usize % 2];
        node.publish(minutely("A", round * 6000..(round + 1) * 6000)).await;
        node.publish(minutely("A", 5..6)).await;
        node.put_candles("A", "1d", &[&format!("202{round}-06-01,1,2,1,2,3")]).await;
        node.remove_candles(&format!("symbol=A&from={}&to={}", MONDAY + 600 * (round + 1), MONDAY + 600 * (round + 2)))
            .await;
        nats.prune_through(node).await;
    }
    nodes[0].put_candles("A", "1m", &["2026-01-05T15:00:00Z,1,2,1,2,3"]).await;
    let late = nats.node(&[SHORT]).await;
    let minutes = late.candles("symbol=A").await;
    assert_eq!((minutes.len(), &*minutes[5]), (18_000 - 30, "2026-01-05T15:05:00Z,5,5,5,5,4"));
    assert_alike(&late, &nodes[0]).await;
    assert_alike(&late, &nodes[1]).await;
}

#[tokio::test]
async fn a_node_that_joins_has_the_candles_that_an_edit_closed() {
    let nats = Nats::start(&[]).await;
    let node = nats.node(&[SHORT]).await;
    for first in (0..40_000).step_by(10_000) {
        node.publish(minutely("OLD", first..first + 10_000)).await;
    }
    nats.prune_through(&node).await;
    node.publish(minutely("A", 0..1)).await;
    node.put_candles("A", "1m", &["2026-01-06T15:00:00Z,1,2,1,2,3"]).await;
    nats.prune_through(&node).await;
    let late = nats.node(&[SHORT]).await;
    assert_eq!(late.history("A").await.iter().map(Vec::len).collect::<Vec<_>>(), [2; 4]);
    assert_alike(&late, &node).await;
}

#[tokio::test]
async fn a_node_s_own_copy_counts_nothing_twice_and_catches_up() {
    let (nats, dir) = (Nats::start(&[]).await, tempfile::tempdir().unwrap());
    let (other, mut node) = (nats.node(&[SHORT]).await, nats.node(&[SHORT, &data_dir(&dir)]).await);
    for round in 0..3 {
        other.publish(minutely("A", 0..500 + round)).await;
        node.put_candles("A", "1m", &[&format!("2026-01-05T15:0{round}:00Z,1,2,1,2,3")]).await;
        node.publish(minutely("A", 0..600)).await;
        node.process.kill();
        if round == 1 {
            nats.prune_through(&other).await;
        }
        node.restart().await;
        await_ready(&node).await;
        assert_alike(&node, &other).await;
    }
    node.stop().await;
    assert_has(&refusal(&[&data_dir(&dir)]).await, "add --nats");
    let store = crate::store::version_1();
    assert_has(&refusal(&[&data_dir(&store), "--nats", &nats.url()]).await, "choose an empty --data-dir");
}

#[tokio::test]
async fn a_node_s_own_copy_refills_a_nats_that_has_lost_everything() {
    let dir = tempfile::tempdir().unwrap();
    let (lost, empty) = (Nats::start(&[]).await, Nats::start(&[]).await);
    let mut node = lost.node(&[&data_dir(&dir)]).await;
    node.publish(minutely("A", 0..2000)).await;
    let before = (node.history("A").await, node.json("/stocks").await["quotes"].take());
    node.stop().await;

    let _node = empty.node(&[&data_dir(&dir)]).await;
    let new = empty.node(&[]).await;
    assert_eq!((new.history("A").await, new.json("/stocks").await["quotes"].take()), before);
}

#[tokio::test]
async fn a_cluster_keeps_simulated_and_real_prices_apart() {
    let nats = Nats::start(&[]).await;
    let mut simulator = nats.node(&["--feed=simulator"]).await;
    until("prices", async || simulator.figures("AAPL", "price").await != "-").await;
    simulator.stop().await;
    nats.node(&[]).await.tick("MINE", 1).await;
    assert_has(&refusal(&["--nats", &nats.url(), "--replay=examples/sample.csv"]).await, "holds simulated prices");

    nats.node(&["--nats-prefix=real"]).await.tick("MINE", 1).await;
    assert_has(&refusal(&["--nats", &nats.url(), "--nats-prefix=real"]).await, "holds real prices");
}
