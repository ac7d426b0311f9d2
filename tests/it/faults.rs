//! Three NATS servers and three nodes, killed, paused and restarted under publishers and subscribers.
//!
//! `TICKWIRE_FAULTS` and `TICKWIRE_FAULT_SEED` make a longer or another run.

use std::{
    cell::{Cell, RefCell},
    collections::HashSet,
    time::Duration,
};

use fastrand::Rng;
use futures_util::future::join_all;
use tokio::time::{sleep, timeout};

use crate::support::{
    inbox::Inbox,
    nats::{Nats, await_ready},
    *,
};

const BATCH: u64 = 10;
/// Each publisher's symbol has an alert at every so many ticks.
const ALERT_EVERY: u64 = 17;
const ALERTS_EACH: u64 = 400;

/// What the clients of one run share.
struct Run {
    urls: Vec<String>,
    first_id: String,
    publishing: Cell<bool>,
    /// The id and the data of each acknowledged batch's last tick.
    acknowledged: RefCell<Vec<(String, u64)>>,
    /// How many ticks there are, once the publishers are done.
    total: Cell<Option<usize>>,
}

/// Each tick's id and price, which no other tick has.
type Seen = Vec<(String, u64)>;

impl Run {
    async fn publish(&self, publisher: u64) {
        let (client, token, mut random) =
            (client(), token(&["--scope=publish", "--ttl=1d"]), Rng::with_seed(publisher));
        for first in (publisher * 1_000_000_000..).step_by(BATCH as usize).take_while(|_| self.publishing.get()) {
            let body = counted(&format!("P{publisher}"), first..first + BATCH).to_string();
            let id = loop {
                let request = client.post(format!("{}/stocks", random.choice(&self.urls).unwrap())).bearer_auth(&token);
                match request
                    .header("idempotency-key", first)
                    .body(body.clone())
                    .timeout(Duration::from_secs(2))
                    .send()
                    .await
                {
                    Ok(response) if response.status() == 200 => match response.text().await {
                        Ok(answer) => break answer.split('"').nth(3).unwrap().to_owned(),
                        Err(_) => continue,
                    },
                    Ok(response) => assert_eq!(response.status(), 503),
                    Err(_) => {}
                }
                sleep(Duration::from_millis(50)).await;
            };
            self.acknowledged.borrow_mut().push((id, first + BATCH - 1));
            sleep(Duration::from_millis(random.u64(..60))).await;
        }
    }

    /// Hops from node to node. One that `forgets` breaks resume on purpose, by going on from the present.
    async fn subscribe(&self, seed: u64, forgets: bool) -> Seen {
        let (client, mut random, mut last_id, mut seen) =
            (client(), Rng::with_seed(seed), self.first_id.clone(), Seen::new());
        while self.total.get().is_none_or(|total| seen.len() < total && !forgets) {
            let request = client.get(format!("{}/stocks/sse?snapshot=never", random.choice(&self.urls).unwrap()));
            let request = if forgets { request } else { request.header("last-event-id", &last_id) };
            let visit = async {
                let mut stream = Stream::from(request.send().await.ok()?);
                loop {
                    let event = stream.try_next().await?;
                    assert_ne!(event.name, "gap", "{event:?} after {last_id}");
                    if event.name == "stock" {
                        seen.push((event.id.clone()?, event.price()));
                    }
                    last_id = event.id.unwrap_or(std::mem::take(&mut last_id));
                }
            };
            let _: Result<Option<()>, _> = timeout(Duration::from_millis(random.u64(100..1500)), visit).await;
            sleep(Duration::from_millis(30)).await;
        }
        seen
    }
}

/// Every acknowledged tick reached every subscriber once, under its id, and in one order.
fn check(acknowledged: &[(String, u64)], subscribers: &[Seen]) -> Result<(), String> {
    let expected: HashSet<_> = acknowledged.iter().flat_map(|(_, last)| last + 1 - BATCH..=*last).collect();
    for (number, seen) in subscribers.iter().enumerate() {
        let (prices, pairs): (HashSet<_>, HashSet<_>) = seen.iter().map(|tick| (tick.1, tick)).unzip();
        let fault = match expected.difference(&prices).count() {
            0 if seen.len() != expected.len() => format!("got {} ticks too many", seen.len() - expected.len()),
            0 if !acknowledged.iter().all(|tick| pairs.contains(tick)) => {
                "got a tick under another id than its publisher".into()
            }
            0 if *seen != subscribers[0] => "got another order".into(),
            0 => continue,
            lost => format!("lost {lost} of {} ticks", expected.len()),
        };
        return Err(format!("subscriber {number} {fault}"));
    }
    Ok(())
}

fn levels() -> impl Iterator<Item = (u64, u64)> {
    (1..=3).flat_map(|publisher| {
        (1..=ALERTS_EACH).map(move |nth| (publisher, publisher * 1_000_000_000 + nth * ALERT_EVERY))
    })
}

/// Each crossing is recorded once, by its very tick and alike on every node, and has reached the webhook.
async fn check_alerts(nodes: &[Server], inbox: &Inbox, ticks: &Seen) -> Vec<Value> {
    let is_sent = |firing: &Value| firing["deliveries"][0]["state"] == "sent";
    let firings = eventually("equal firings that are all sent", async || {
        let all = join_all(nodes.iter().map(Server::firings)).await;
        all.iter().all(|firings| *firings == all[0] && firings.iter().all(is_sent)).then(|| all[0].clone())
    })
    .await;
    let levels: HashSet<_> = levels().map(|(_, level)| level).collect();
    let crossings = ticks.iter().filter(|(_, price)| levels.contains(price)).map(|(_, price)| price.to_string());
    assert_eq!(firings.iter().map(|firing| firing["price"].clone()).collect::<Value>(), crossings.collect::<Value>());
    let (arrived, ids) = (inbox.firings(), |firings: &[Value]| {
        firings.iter().map(|firing| firing["id"].to_string()).collect::<HashSet<_>>()
    });
    assert!(firings.len() > 10 && ids(&arrived) == ids(&firings));
    let messages = inbox.messages(1).await;
    assert!(messages.iter().all(|one| messages.iter().all(|other| (one.id == other.id) == (one.body == other.body))));
    println!("{} crossings, of which {} arrived more than once", firings.len(), arrived.len() - firings.len());
    firings
}

async fn leader(servers: &[Nats]) -> usize {
    let ask = async |server: &Nats| {
        server
            .jetstream()
            .await
            .get_stream("tickwire_log")
            .await
            .ok()?
            .cached_info()
            .cluster
            .clone()?
            .leader?
            .parse()
            .ok()
    };
    eventually("a leader", async || timeout(Duration::from_secs(2), ask(&servers[0])).await.ok()?).await
}

/// Takes the kinds of fault in turn, so that even a short run has them all.
async fn disturb(servers: &mut [Nats], nodes: &mut [Server], faults: u64, random: &mut Rng) {
    for fault in 0..faults {
        let (hits_leader, signal) = (fault % 2 == 1, if fault % 4 < 2 { "KILL" } else { "STOP" });
        let victim = if hits_leader { leader(servers).await } else { random.usize(..3) };
        println!("fault {fault}: {signal} {} {victim}", if hits_leader { "the JetStream leader" } else { "node" });
        let process = if hits_leader { &servers[victim].process } else { &nodes[victim].process };
        process.signal(signal);
        sleep(Duration::from_millis(random.u64(200..7000))).await;
        match (signal, hits_leader) {
            ("STOP", _) => process.signal("CONT"),
            (_, true) => servers[victim].restart().await,
            (_, false) => nodes[victim].restart().await,
        }
        sleep(Duration::from_millis(random.u64(500..3000))).await;
    }
}

#[tokio::test]
async fn every_acknowledged_tick_reaches_every_subscriber_once_and_in_one_order() {
    let setting = |name, default| std::env::var(name).map_or(default, |value: String| value.parse().unwrap());
    let (faults, seed) = (setting("TICKWIRE_FAULTS", 8), setting("TICKWIRE_FAULT_SEED", 1));
    let mut servers = Nats::cluster().await;
    let urls = servers.iter().map(Nats::url).collect::<Vec<_>>().join(",");
    let inbox = Inbox::start("webhook").await;
    let (_file, config) = settings(&inbox.section("hook"));
    let flags = ["--nats", &urls, "--nats-replicas=3", "--history=20000", &config];
    let mut nodes = join_all([(); 3].map(|()| Server::start(&flags))).await;
    join_all(nodes.iter().map(await_ready)).await;
    for (publisher, level) in levels() {
        nodes[0].alert(json!({"symbol": format!("P{publisher}"), "above": level, "notify": ["hook"]})).await;
    }

    let first_id = nodes[0].json("/stocks").await["id"].as_str().unwrap().into();
    let urls = nodes.iter().map(|node| node.url("")).collect();
    let run =
        Run { urls, first_id, publishing: Cell::new(true), acknowledged: RefCell::default(), total: Cell::new(None) };
    let disturbing = async {
        disturb(&mut servers, &mut nodes, faults, &mut Rng::with_seed(seed)).await;
        run.publishing.set(false);
    };
    let publishing = async {
        join_all((1..=3).map(|publisher| run.publish(publisher))).await;
        run.total.set(Some(run.acknowledged.borrow().len() * BATCH as usize));
    };
    let subscribing = join_all((0..5).map(|number| run.subscribe(seed + number, number == 4)));
    let all = timeout(PATIENCE * 2 + Duration::from_secs(20 * faults), async {
        tokio::join!(disturbing, publishing, subscribing)
    });
    let ((), (), subscribers) = all.await.expect("the cluster to recover");

    let acknowledged = run.acknowledged.take();
    let broken =
        check(&acknowledged, &subscribers).expect_err("the checker to catch the subscriber that does not resume");
    println!("{faults} faults, {} ticks acknowledged; with resume broken, {broken}", subscribers[0].len());
    assert_eq!(check(&acknowledged, &subscribers[..4]), Ok(()));
    assert!(broken.starts_with("subscriber 4 lost") && acknowledged.len() as u64 > 10 * faults);
    let firings = check_alerts(&nodes, &inbox, &subscribers[0]).await;
    let last_ids = [json!(subscribers[0].last().unwrap().0), firings.last().unwrap()["id"].clone()];
    until("equal boards", async || {
        let boards = join_all(nodes.iter().map(|node| node.json("/stocks"))).await;
        boards.iter().all(|board| *board == boards[0] && last_ids.contains(&board["id"]))
    })
    .await;
}
