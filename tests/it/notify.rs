//! Firings on their way to webhooks and chats.

use std::time::Duration;

use futures_util::future::join_all;
use reqwest::Method;

use crate::support::{inbox::*, *};

const SITE: &str = "--public-url=https://prices.example.com/";

/// Each destination is named after its kind.
async fn serve_all(flags: &[&str]) -> (Server, Vec<Inbox>, tempfile::NamedTempFile) {
    let inboxes = join_all(KINDS.map(Inbox::start)).await;
    let (file, flag) =
        settings(&inboxes.iter().zip(KINDS).map(|(inbox, kind)| inbox.section(kind)).collect::<String>());
    (Server::start(&[&[SITE, &flag], flags].concat()).await, inboxes, file)
}

async fn metrics(server: &Server) -> String {
    server.admin(Method::GET, "/metrics").send().await.unwrap().text().await.unwrap()
}

#[tokio::test]
async fn each_service_gets_one_line_in_which_a_note_stays_text() {
    let (server, inboxes, _file) = serve_all(&[]).await;
    let note = "<!channel> @everyone *now* [x](https://e.example) & `é`\r\nTitle: 📈 @you";
    server.alert(json!({"symbol": "BTC/USD", "above": 100, "notify": KINDS, "note": note})).await;
    server.trades("BTC/USD", &["2026-03-26T14:30:05 101.5"]).await;
    let link = "https://prices.example.com/symbol/BTC%2FUSD";
    let line =
        format!("BTC/USD above 100, at 101.5, on Mar 26 at 10:30:05 EDT. — {} {link}", note.replace("\r\n", " "));
    for inbox in &inboxes[1..] {
        assert_eq!(inbox.messages(1).await[0].text, line);
    }
    let (hook, firing) = (inboxes[0].messages(1).await.remove(0), server.firings().await.remove(0));
    let told = &hook.body["data"]["firings"][0];
    assert_eq!(json!([hook.id, hook.body["type"]]), json!([firing["id"], "alert.fired"]));
    assert_eq!(
        json!([told["price"], told["time"], told["note"], told["link"]]),
        json!(["101.5", "2026-03-26T14:30:05Z", note, link])
    );
    for kind in KINDS {
        assert_eq!(server.await_delivery(kind, "sent").await["attempts"], 1);
    }
}

#[tokio::test]
async fn simulated_prices_are_called_so() {
    let inbox = Inbox::start("ntfy").await;
    let (_file, flag) = settings(&inbox.section("phone"));
    let server = Server::start(&["--feed=simulator", &flag]).await;
    server.alert(json!({"symbol": "AAPL", "above": 1, "notify": ["phone"]})).await;
    assert_has(&inbox.messages(1).await[0].text, "Simulated: AAPL above 1, at ");
}

#[tokio::test]
async fn a_fall_of_the_market_becomes_a_few_messages() {
    let (server, inboxes, _file) = serve_all(&[]).await;
    let symbols: Vec<_> = (0..500).map(|number| format!("S{number}")).collect();
    for symbol in &symbols {
        server.alert(json!({"symbol": symbol, "below": 95, "notify": KINDS})).await;
    }
    // As a feed gives them, one by one.
    for symbol in &symbols {
        server.tick(symbol, 90).await;
    }
    for (kind, inbox) in KINDS.into_iter().zip(&inboxes) {
        server.await_delivery(kind, "sent").await;
        let messages = inbox.messages(1).await;
        let all: String = messages.iter().map(|message| message.text.as_str()).collect();
        assert!(kind == "webhook" || messages.len() <= 25, "{kind} got {}", messages.len());
        assert_eq!(symbols.iter().find(|symbol| !all.contains(&format!("{symbol} below 95"))), None, "{kind}");
    }
    assert_eq!(inboxes[0].firings().len(), 500);
}

#[tokio::test]
async fn each_service_s_way_to_ask_for_a_pause_is_heeded() {
    let (server, inboxes, _file) = serve_all(&[]).await;
    inboxes.iter().for_each(|inbox| inbox.post().troubles = [Trouble::Throttle(3), Trouble::Status(502)].into());
    server.alert(json!({"symbol": "A", "above": 1, "notify": KINDS})).await;
    server.tick("A", 2).await;
    for (kind, inbox) in KINDS.into_iter().zip(&inboxes) {
        assert_eq!(server.await_delivery(kind, "sent").await["attempts"], 3);
        let (taken, turned_away) = (inbox.messages(1).await, inbox.post().turned_away.clone());
        assert!(
            taken.len() == 1
                && turned_away.iter().all(|tried| (&tried.id, &tried.body) == (&taken[0].id, &taken[0].body))
        );
        assert!(taken[0].at - turned_away[1].at >= Duration::from_secs(2), "{kind} did not back off");
    }
}

#[tokio::test]
async fn a_dead_destination_delays_no_other_and_its_address_shows_nowhere() {
    let (server, inboxes, _file) = serve_all(&["--log-level=debug"]).await;
    for (inbox, trouble) in
        inboxes.iter().zip([Trouble::Silence, Trouble::Status(503), Trouble::Status(403), Trouble::Status(404)])
    {
        inbox.post().outage = Some(trouble);
    }
    server.alert(json!({"symbol": "A", "above": 5, "repeat": "0s", "notify": KINDS})).await;
    for round in 1..=2 {
        server.publish(json!([{"symbol": "A", "price": 1}, {"symbol": "A", "price": 6}])).await;
        inboxes[4].messages(round).await;
        assert_eq!(server.await_delivery("slack", "failed").await["detail"], "HTTP 403, no luck at …");
        assert_has(server.await_delivery("discord", "failed").await["detail"].as_str().unwrap(), "HTTP 404");
    }
    assert_has(server.await_delivery("ntfy", "retrying").await["detail"].as_str().unwrap(), "HTTP 503");
    assert_eq!(inboxes[3].post().turned_away.len(), 1, "Discord forbids another call after 404");

    let counts = metrics(&server).await;
    for line in [r#"alert_queue{destination="webhook"} 2"#, r#"alert_failed_deliveries_total{destination="slack"} 2"#] {
        assert_has(&counts, line);
    }
    let trial = json_of(server.post("/notify/slack/test", "").send().await.unwrap()).await;
    assert_eq!(json!([trial["ok"], trial["status"]]), json!([false, 403]));
    let shown = json!([trial, server.json("/notify").await, server.firings().await, counts, server.output()]);
    assert!(!shown.to_string().contains(HIDDEN), "{shown}");

    inboxes[3].post().outage = None;
    assert_eq!(json_of(server.post("/notify/discord/test", "").send().await.unwrap()).await["ok"], true);
    assert_has(&inboxes[3].messages(1).await[0].text, "trial message");
    assert_eq!(problem(server.post("/notify/other/test", "")).await.0, 404);
}

#[tokio::test]
async fn a_delivery_outlives_an_outage_and_a_crash_under_one_id() {
    let (inbox, dir) = (Inbox::start("webhook").await, tempfile::tempdir().unwrap());
    let (_file, flag) = settings(&inbox.section("hook"));
    let mut server = Server::start(&[&flag, &data_dir(&dir)]).await;
    inbox.post().outage = Some(Trouble::Status(500));
    for level in [1, 2] {
        server.alert(json!({"symbol": "A", "above": level, "notify": ["hook"]})).await;
        server.tick("A", level).await;
    }
    server.await_delivery("hook", "retrying").await;
    server.restart().await;
    inbox.post().outage = None;
    server.await_delivery("hook", "sent").await;
    server.restart().await;
    server.alert(json!({"symbol": "A", "above": 3, "notify": ["hook"]})).await;
    server.tick("A", 3).await;
    let ids: Value = inbox.messages(3).await.iter().map(|message| json!(message.id)).collect();
    assert_eq!(ids, server.firings().await.iter().map(|firing| firing["id"].clone()).collect::<Value>());
    assert!(inbox.post().turned_away.iter().all(|tried| tried.id == ids[0]));
}

#[tokio::test]
async fn a_full_queue_fails_new_firings_and_says_so() {
    let inbox = Inbox::start("webhook").await;
    inbox.post().outage = Some(Trouble::Status(500));
    let (_file, flag) = settings(&inbox.section("hook"));
    let server = Server::start(&[&flag]).await;
    server.alert(json!({"symbol": "A", "above": 1, "repeat": "0s", "notify": ["hook"]})).await;
    for ticks in [10_000, 10_000, 2] {
        server.publish((0..ticks).map(|nth| json!({"symbol": "A", "price": nth % 2})).collect()).await;
    }
    assert_eq!(server.await_delivery("hook", "failed").await["detail"], "its queue was at the limit of 10000 firings");
    inbox.post().outage = None;
    until("an empty queue", async || server.json("/notify").await["destinations"][0]["queued"] == 0).await;
    assert_eq!(inbox.firings().len(), 10_000);
}

#[tokio::test]
async fn a_bad_destination_is_refused_without_its_address() {
    for (keys, cause) in [
        ("kind = 'pager'", "not one of webhook, ntfy, slack, discord, telegram"),
        ("kind = 'webhook'", "needs a secret"),
        ("kind = 'telegram'", "needs a chat_id"),
        ("kind = 'slack'\nchat_id = 1", "does not take"),
        ("kind = 'slack'\ncolour = 1", "colour"),
    ] {
        let (_file, flag) = settings(&format!("[notify.phone]\nurl = 'http://127.0.0.1:1/{HIDDEN}'\n{keys}"));
        let error = refusal(&["check", &flag]).await;
        assert_has(&error, cause);
        assert!(!error.contains(HIDDEN), "{error}");
    }
}
