//! A cluster whose JetStream is rolled back, purged, full or strict.

use std::{process::Command, time::Duration};

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use nkeys::KeyPair;

use crate::support::{
    nats::{Nats, await_ready},
    provider::Provider,
    *,
};

/// A configuration whose account demands a size of every stream.
fn demanding(limit: &str) -> String {
    let account = format!("jetstream {{ max_bytes_required: true {limit} }}, users: [{{user: a, password: a}}]");
    format!("accounts {{ A {{ {account} }} }}\nno_auth_user: a\njetstream {{ max_file_store: 200MB }}")
}

async fn publish_once_back(node: &Server, price: u64) {
    let post = || node.post("/stocks", counted("A", price..price + 1)).header("idempotency-key", price);
    until("a publish", async || post().send().await.unwrap().status() == 200).await;
}

#[tokio::test]
async fn an_id_that_a_restored_nats_has_lost_is_never_given_again() {
    for restarts_the_node in [false, true] {
        let (mut nats, backup) = (Nats::start(&[]).await, tempfile::tempdir().unwrap());
        let mut node = nats.node(&[]).await;
        let copy = |from: &std::path::Path, to: &std::path::Path| {
            let _ = std::fs::remove_dir_all(to.join("jetstream"));
            assert!(Command::new("cp").arg("-R").arg(from.join("jetstream")).arg(to).status().unwrap().success());
        };
        let kept = node.tick("A", 1).await;
        nats.stop().await;
        copy(nats.dir.path(), backup.path());
        nats.restart().await;
        publish_once_back(&node, 2).await;
        let lost = node.tick("A", 3).await;
        nats.stop().await;
        copy(backup.path(), nats.dir.path());
        nats.restart().await;
        if restarts_the_node {
            node.restart().await;
        }
        publish_once_back(&node, 20).await;
        publish_once_back(&node, 30).await;

        assert_eq!(node.resume("/stocks/sse", &lost).await.story("synced").await, "hello gap:unknown A=30 synced");
        assert_eq!(node.resume("/stocks/sse", &kept).await.story("synced").await, "hello A=20 A=30 synced");
    }
}

#[tokio::test]
async fn the_board_outlasts_a_purged_log_and_a_restart() {
    for is_purged_while_it_runs in [true, false] {
        let nats = Nats::start(&[]).await;
        let mut node = nats.node(&[]).await;
        node.publish(minutely("A", 0..100)).await;
        node.tick("B", 2).await;
        let before = (node.json("/stocks").await["quotes"].take(), node.history("A").await);
        let log = nats.jetstream().await.get_stream("tickwire_log").await.unwrap();
        if is_purged_while_it_runs {
            log.purge().await.unwrap();
            until("a new manifest", async || log.get_last_raw_message_by_subject("tickwire.manifest").await.is_ok())
                .await;
        } else {
            node.stop().await;
            log.purge().await.unwrap();
        }
        node.restart().await;
        await_ready(&node).await;
        assert_eq!((node.json("/stocks").await["quotes"].take(), node.history("A").await), before);
    }
}

#[tokio::test]
async fn deleted_buckets_come_back_and_so_does_the_feed() {
    let (nats, provider) = (Nats::start(&[]).await, Provider::without_rest().await);
    let node = provider.server("coinbase", "A", &["--nats", &nats.url()]).await;
    let _first = provider.accept().await;
    node.publish(minutely("B", 0..100)).await;
    let jetstream = nats.jetstream().await;
    for stream in ["KV_tickwire_lease", "OBJ_tickwire_objects", "OBJ_tickwire_archive"] {
        jetstream.delete_stream(stream).await.unwrap();
    }
    provider.accept().await.say(json!({"type": "ticker", "product_id": "A", "price": "7"})).await;
    until("the feed's tick", async || node.figures("A", "price").await == "7").await;
    assert_eq!(nats.node(&[]).await.history("B").await, node.history("B").await);
}

#[tokio::test]
async fn a_full_jetstream_shows_on_every_node_until_it_has_room() {
    let mut nats = Nats::configured("jetstream { max_file_store: 4MB }").await;
    let (node, other) = (nats.node(&[]).await, nats.node(&[]).await);
    let mut stream = other.live("/stocks/sse").await;
    let message = json!({"data": "x".repeat(100_000)});
    while node.post("/channels/bulk", &message).send().await.unwrap().status() == 200 {}
    let status = stream.find("status").await.json();
    assert!(
        status["state"] == "unavailable" && status["detail"].as_str().unwrap().contains("JetStream is full"),
        "{status}"
    );
    for _ in 0..10 {
        for node in [&node, &other] {
            assert_has(&problem(node.get("/readyz")).await.1, "JetStream is full");
        }
        tokio::time::sleep(Duration::from_millis(250)).await;
    }

    nats.stop().await;
    nats.configure("jetstream { max_file_store: 64MB }");
    nats.restart().await;
    await_ready(&other).await;
    publish_once_back(&node, 1).await;
    assert!(!stream.story("A=1").await.contains("gap"));
}

#[tokio::test]
async fn a_small_max_payload_and_an_account_that_demands_sizes_stop_nothing() {
    for configuration in ["max_payload: 8KB".into(), demanding(""), demanding(", max_file: 50MB")] {
        let nats = Nats::configured(&configuration).await;
        let node = nats.node(&["--history=10"]).await;
        node.publish(minutely("A", 0..3000)).await;
        nats.prune_through(&node).await;
        assert_eq!(nats.node(&[]).await.history("A").await, node.history("A").await, "{configuration}");
    }
}

/// A token as NATS's operators issue them.
fn issue(issuer: &KeyPair, subject: &KeyPair, nats: Value) -> String {
    let claims =
        json!({"iss": issuer.public_key(), "sub": subject.public_key(), "name": "test", "iat": 1, "nats": nats});
    let parts =
        [json!({"typ": "JWT", "alg": "ed25519-nkey"}), claims].map(|part| URL_SAFE_NO_PAD.encode(part.to_string()));
    let signed = parts.join(".");
    format!("{signed}.{}", URL_SAFE_NO_PAD.encode(issuer.sign(signed.as_bytes()).unwrap()))
}

#[tokio::test]
async fn it_joins_with_a_credentials_file_and_says_when_that_is_not_trusted() {
    let (operator, system, account) = (KeyPair::new_operator(), KeyPair::new_account(), KeyPair::new_account());
    let account_token = |key: &KeyPair, storage: i32| {
        let limits = json!({"subs": -1, "conn": -1, "data": -1, "payload": -1, "wildcards": true,
            "mem_storage": storage, "disk_storage": storage, "streams": storage, "consumer": storage});
        format!(
            "{}: {}",
            key.public_key(),
            issue(&operator, key, json!({"type": "account", "version": 2, "limits": limits}))
        )
    };
    let nats = Nats::configured(&format!(
        "operator: {}\nsystem_account: {}\nresolver: MEMORY\nresolver_preload {{\n{}\n{}\n}}",
        issue(&operator, &operator, json!({"type": "operator", "version": 2})),
        system.public_key(),
        account_token(&system, 0),
        account_token(&account, -1),
    ))
    .await;
    let credentials = |issuer: &KeyPair| {
        let (user, path) = (KeyPair::new_user(), nats.dir.path().join("user.creds"));
        let token = issue(issuer, &user, json!({"type": "user", "version": 2, "subs": -1, "data": -1, "payload": -1}));
        let block = |name, text: &str| format!("-----BEGIN {name}-----\n{text}\n------END {name}------\n\n");
        std::fs::write(&path, block("NATS USER JWT", &token) + &block("USER NKEY SEED", &user.seed().unwrap()))
            .unwrap();
        format!("--nats-creds={}", path.display())
    };
    nats.node(&[&credentials(&account)]).await.tick("A", 1).await;
    assert_has(
        &refusal(&["--nats", &nats.url(), &credentials(&KeyPair::new_account())]).await,
        "refused the credentials",
    );
}

async fn assert_a_restart_keeps_the_history(mut server: Server, messages: usize, pruning: impl Future) {
    let id = server.tick("A", 1).await;
    server.publish(json!([{"symbol": "A", "price": 20}, {"symbol": "A", "price": 3}])).await;
    let message = json!({"data": "x".repeat(262_000)}).to_string();
    for _ in 0..messages {
        assert_eq!(server.post("/channels/bulk", &message).send().await.unwrap().status(), 200);
    }
    pruning.await;
    server.tick("B", 4).await;
    server.restart().await;
    await_ready(&server).await;
    assert_eq!(server.resume("/stocks/sse", &id).await.story("synced").await, "hello A=20 A=3 B=4 synced");
    assert_eq!(server.resume("/stocks/sse?min_price=10", &id).await.story("synced").await, "hello A=20 leave:A synced");
}

#[tokio::test]
async fn a_store_keeps_the_whole_history_though_messages_caused_checkpoints() {
    let dir = tempfile::tempdir().unwrap();
    // More than twice what a log takes between two checkpoints.
    assert_a_restart_keeps_the_history(Server::start(&[&data_dir(&dir)]).await, 1050, async {}).await;
}

#[tokio::test]
async fn a_cluster_keeps_the_whole_history_though_messages_caused_checkpoints() {
    // A log with a limit has its checkpoints sooner.
    let nats = Nats::configured(&demanding(", max_file: 100MB")).await;
    let node = nats.node(&[]).await;
    let log = nats.jetstream().await.get_stream("tickwire_log").await.unwrap();
    // What comes while a checkpoint is being written does not count towards the next, so it may take more.
    let more = node.post("/channels/bulk", json!({"data": "x".repeat(262_000)}));
    let pruning = until("the pruning", async || {
        more.try_clone().unwrap().send().await.unwrap();
        log.get_info().await.unwrap().state.first_sequence > 5
    });
    assert_a_restart_keeps_the_history(node, 48, pruning).await;
}
