//! Every route, page and event against every kind of caller.

use std::collections::BTreeSet;

use futures_util::future::join_all;

use crate::{
    grants::read,
    support::{people::Caller, *},
};

// Each caller has a letter.
//
//   n nobody    v a viewer    e an editor    a an admin    o the owner of all that is private, who is a viewer
//   her keys:   r read        m read and manage            u for URLs
//   others':    p the editor's, to publish                 k the admin's, for everything
//   tokens:     R read        P publish      M manage      A admin
//
// On a private server, those who have no scope to read are left out where everyone may.

const ALL: &str = "nveaormupkRPMA";
const READERS: &str = "veaormukR";
/// Not those with a key for URLs.
const BEYOND_PRICES: &str = "veaormkR";
const SESSIONS: &str = "veao";
const PUBLISHERS: &str = "eapkP";
const MANAGERS: &str = "eakM";
const ADMINS: &str = "akA";
const READ_OWN: &str = "veaormkM";
const KEEP_OWN: &str = "veaomkM";

/// A route as it is declared, a request to it that changes nothing, the status of that, and who gets so far.
/// `ALERT` stands for the id of the owner's alert.
const ROUTES: &[(&str, &str, u16, &str)] = &[
    ("GET /stocks", "", 200, READERS),
    ("GET /stocks", "/stocks?list=ann:own", 200, "ormu"),
    ("GET /stats", "", 200, READERS),
    ("GET /stats", "/stats?list=ann:own", 200, "ormu"),
    ("GET /rates", "/rates?from=GBp&to=GBP", 200, READERS),
    ("POST /rates", "/rates?from=GBp&to=GBP", 204, KEEP_OWN),
    ("POST /stocks", "", 400, PUBLISHERS),
    ("GET /stocks/sse", "", 200, READERS),
    ("GET /stocks/sse", "/stocks/sse?list=ann:own", 200, "ormu"),
    ("GET /stocks/sse", "/stocks/sse?list=ann:own&lastEventId=1-1", 200, "ormu"),
    ("POST /stocks/sse", "", 400, READERS),
    ("GET /candles", "/candles?symbol=A", 200, READERS),
    ("POST /candles", "", 400, MANAGERS),
    ("DELETE /candles", "", 400, MANAGERS),
    ("POST /import", "/import?dry_run=true", 400, MANAGERS),
    ("GET /instruments", "", 200, BEYOND_PRICES),
    ("GET /instruments/{symbol}", "/instruments/A", 200, READERS),
    ("PATCH /instruments/{symbol}", "/instruments/A", 400, MANAGERS),
    ("DELETE /instruments/{symbol}", "/instruments/NONE", 404, MANAGERS),
    ("GET /instruments/{symbol}/splits", "/instruments/A/splits", 200, READERS),
    ("POST /instruments/{symbol}/splits", "/instruments/A/splits", 400, MANAGERS),
    ("PATCH /instruments/{symbol}/splits", "/instruments/A/splits", 400, MANAGERS),
    ("DELETE /instruments/{symbol}/splits", "/instruments/A/splits", 400, MANAGERS),
    ("GET /search", "/search?q=a", 200, READ_OWN),
    ("GET /markets", "", 200, READERS),
    ("GET /markets/{market}", "/markets/XNYS", 200, READERS),
    ("GET /lists", "", 200, "veaormkRM"),
    ("GET /lists/{name}", "/lists/open", 200, "veaormkRM"),
    ("GET /lists/{name}", "/lists/ann:own", 200, "orm"),
    ("GET /lists/{name}", "/lists/ann:viewed", 200, "veaormk"),
    ("PUT /lists/{name}", "/lists/open", 400, MANAGERS),
    ("PUT /lists/{name}", "/lists/ann:own", 400, "om"),
    ("PUT /lists/{name}", "/lists/ann:viewed", 400, "om"),
    ("PUT /lists/{name}", "/lists/ann:edited", 400, "veaomk"),
    ("PATCH /lists/{name}", "/lists/open", 400, MANAGERS),
    ("PATCH /lists/{name}", "/lists/ann:own", 400, "om"),
    ("PATCH /lists/{name}", "/lists/ann:viewed", 400, "om"),
    ("PATCH /lists/{name}", "/lists/ann:edited", 400, "veaomk"),
    ("DELETE /lists/{name}", "/lists/open", 412, MANAGERS),
    ("DELETE /lists/{name}", "/lists/ann:own", 412, "om"),
    ("DELETE /lists/{name}", "/lists/ann:edited", 412, "om"),
    ("POST /lists/{name}/owner", "/lists/open/owner", 400, MANAGERS),
    ("POST /lists/{name}/owner", "/lists/ann:own/owner", 409, ""),
    ("GET /alerts", "", 200, READ_OWN),
    ("POST /alerts", "", 400, KEEP_OWN),
    ("DELETE /alerts/{id}", "/alerts/0", 404, KEEP_OWN),
    ("POST /alerts/{id}/owner", "/alerts/0/owner", 404, MANAGERS),
    ("POST /alerts/{id}/owner", "/alerts/ALERT/owner", 409, ""),
    ("GET /alerts/firings", "", 200, READ_OWN),
    ("GET /alerts/sse", "", 200, READ_OWN),
    ("GET /notify", "", 200, MANAGERS),
    ("POST /notify/{name}/test", "/notify/none/test", 404, MANAGERS),
    ("POST /channels/{name}", "/channels/news", 400, PUBLISHERS),
    ("DELETE /channels/{name}", "/channels/none", 404, MANAGERS),
    ("GET /channels/{name}/sse", "/channels/news/sse", 200, BEYOND_PRICES),
    ("GET /events", "", 200, BEYOND_PRICES),
    ("GET /feeds", "", 200, "eakMA"),
    ("GET /streams", "", 200, ADMINS),
    ("DELETE /streams/{id}", "/streams/none", 404, ADMINS),
    ("GET /state", "", 200, ADMINS),
    ("GET /backup", "", 200, ADMINS),
    ("GET /audit", "", 200, ADMINS),
    ("GET /metrics", "", 200, "veaormkRA"),
    ("GET /healthz", "", 200, ALL),
    ("GET /readyz", "", 200, ALL),
    ("POST /session", "", 401, ALL),
    ("GET /signin/oidc", "", 404, ALL),
    ("GET /signin/oidc/callback", "", 404, ALL),
    ("GET /me", "", 200, "veaormpk"),
    ("PATCH /me", "", 400, SESSIONS),
    ("GET /sessions", "", 200, SESSIONS),
    ("DELETE /sessions/{id}", "/sessions/none", 404, SESSIONS),
    ("GET /keys", "", 200, SESSIONS),
    ("POST /keys", "", 400, SESSIONS),
    ("DELETE /keys/{id}", "/keys/none", 404, SESSIONS),
    ("GET /drawings", "", 200, SESSIONS),
    ("PUT /drawings/{id}", "/drawings/none", 400, SESSIONS),
    ("DELETE /drawings/{id}", "/drawings/none", 404, SESSIONS),
    ("GET /users", "", 200, ADMINS),
    ("POST /users", "", 400, ADMINS),
    ("GET /users/{name}", "/users/ann", 200, ADMINS),
    ("PATCH /users/{name}", "/users/ann", 400, ADMINS),
    ("DELETE /users/{name}", "/users/none", 404, ADMINS),
    ("POST /users/{name}/link", "/users/none/link", 404, ADMINS),
    // Last, since it does change something.
    ("DELETE /session", "", 204, ALL),
];

const PAGES: &[(&str, &str, u16, &str)] = &[
    ("GET /", "", 200, READERS),
    ("GET /", "/?list=ann:own", 200, "ormu"),
    ("GET /list/{name}", "/list/ann:own", 200, "ormu"),
    ("GET /list/{name}", "/list/ann:viewed", 200, "veaormuk"),
    ("GET /embed", "", 200, READERS),
    ("GET /embed", "/embed?list=ann:own", 200, "ormu"),
    ("GET /symbol/{*symbol}", "/symbol/A", 200, READERS),
    ("GET /alerts", "", 200, BEYOND_PRICES),
    ("GET /notifications", "", 200, BEYOND_PRICES),
    ("GET /inspector", "", 200, BEYOND_PRICES),
    ("GET /profile", "", 200, SESSIONS),
    ("GET /admin", "", 200, "eak"),
    ("GET /signin", "", 200, ALL),
    ("GET /pkg/sparklines", "", 200, READERS),
    ("GET /pkg/sparklines", "/pkg/sparklines?list=ann:own", 200, "ormu"),
    ("GET /pkg/chart", "/pkg/chart?chart=A", 200, READERS),
    ("GET /pkg/survey", "/pkg/survey?chart=A", 200, READERS),
    ("GET /pkg/candles", "/pkg/candles?chart=A&interval=1d&limit=9", 200, READERS),
    ("GET /pkg/find", "/pkg/find?q=a", 200, READERS),
    ("GET /pkg/{*file}", "/pkg/none/none", 404, ALL),
];

/// The owner's amount. All her private words have "covert" in them.
const AMOUNT: &str = "7654321";

struct World {
    server: Server,
    callers: Vec<(char, Caller)>,
    /// The id of an event from before everything.
    start: String,
    alert: String,
    _dir: tempfile::TempDir,
}

async fn world(flags: &[&str]) -> World {
    let dir = tempfile::tempdir().unwrap();
    let server = Server::start(&[&[&*data_dir(&dir)], flags].concat()).await;
    let start = server.tick("A", 1).await;
    let mut callers = vec![('n', Caller::Nobody)];
    for (letter, name, role) in
        [('v', "vic", "viewer"), ('e', "ed", "editor"), ('a', "root", "admin"), ('o', "ann", "viewer")]
    {
        callers.push((letter, server.person(name, role).await));
    }
    let [ed, root, ann] = [2, 3, 4].map(|place| callers[place].1.clone());
    for (letter, owner, fields) in [
        ('r', &ann, json!({"scope": ["read"]})),
        ('m', &ann, json!({"scope": ["read", "manage"]})),
        ('u', &ann, json!({"in_url": true})),
        ('p', &ed, json!({"scope": ["publish"]})),
        ('k', &root, json!({"scope": ["read", "publish", "manage", "admin"]})),
    ] {
        callers.push((letter, server.key(owner, fields).await));
    }
    for (letter, scope) in "RPMA".chars().zip(["read", "publish", "manage", "admin"]) {
        callers.push((letter, Caller::Bearer(token(&["--scope", scope]))));
    }

    let held = json!([{"symbol": "A", "quantity": AMOUNT, "note": AMOUNT}]);
    for (caller, name, list) in [
        (&ed, "open", json!({"items": []})),
        (
            &ann,
            "ann:own",
            json!({"title": "Covert", "items": [{"symbol": "A", "quantity": AMOUNT}, {"symbol": "COVERT"}]}),
        ),
        (&ann, "ann:covert", json!({"items": []})),
        (&ann, "ann:viewed", json!({"items": held, "shared": "view"})),
        (&ann, "ann:edited", json!({"items": [], "shared": "edit"})),
    ] {
        server.ask(caller, &format!("PUT /lists/{name}"), list).await;
    }
    let alert = server.ask(&ann, "POST /alerts", json!({"symbol": "A", "above": 2, "note": "covert"})).await;
    server.ask(&ann, "POST /alerts", json!({"list": "ann:own", "above": 2})).await;
    server.ask(&ann, "PATCH /me", json!({"settings": {"start": "/list/ann:covert"}})).await;
    let line = json!({"symbol": "A", "points": [{"time": "2026-01-05T15:00:00Z", "price": "1"}]});
    server.ask(&ann, "PUT /drawings/covert", line).await;
    server.alert(json!({"symbol": "A", "above": 2, "note": "ownerless"})).await;
    server.tick("A", 3).await;
    World { server, callers, start, alert: alert["id"].as_str().unwrap().into(), _dir: dir }
}

fn rows() -> impl Iterator<Item = (&'static (&'static str, &'static str, u16, &'static str), bool)> {
    let pages = PAGES.iter().filter(|_| cfg!(feature = "ssr")).map(|row| (row, true));
    pages.chain(ROUTES.iter().map(|row| (row, false)))
}

impl World {
    fn request(&self, caller: &Caller, route: &str, example: &str, is_page: bool) -> reqwest::RequestBuilder {
        let (method, path) = route.split_once(' ').unwrap();
        let path = if example.is_empty() { path.into() } else { example.replace("ALERT", &self.alert) };
        let request = self.server.by(caller, &format!("{method} {path}"));
        match method {
            "GET" if is_page => request.header("accept", "text/html").header("sec-fetch-site", "same-origin"),
            "GET" => request,
            _ => request.header("if-match", r#""0-0""#).body(r#"{"token": "none"}"#),
        }
    }

    fn caller(&self, letter: char) -> &Caller {
        &self.callers.iter().find(|(own, _)| *own == letter).unwrap().1
    }
}

#[tokio::test]
async fn the_table_has_every_route_and_page() {
    let api = Server::start(&[]).await.json("/openapi.json").await;
    let of_path = |(path, methods): (&String, &Value)| -> Vec<_> {
        methods.as_object().unwrap().keys().map(|method| format!("{} {path}", method.to_uppercase())).collect()
    };
    let routes: BTreeSet<_> = api["paths"].as_object().unwrap().iter().flat_map(of_path).collect();
    assert_eq!(routes, ROUTES.iter().map(|row| row.0.to_owned()).collect());

    let declared = include_str!("../../src/site/mod.rs").split(r#".route(""#).skip(1);
    let pages = declared.map(|rest| format!("GET {}", rest.split('"').next().unwrap())).chain(["GET /alerts".into()]);
    assert_eq!(pages.collect::<BTreeSet<_>>(), PAGES.iter().map(|row| row.0.to_owned()).collect());
}

#[tokio::test]
async fn on_a_private_server_each_lets_in_just_those_whom_the_table_names() {
    let (world, mut faults) = (world(&["--private"]).await, Vec::new());
    for ((route, example, expected, allowed), is_page) in rows() {
        for (letter, caller) in &world.callers {
            let status = world.request(caller, route, example, is_page).send().await.unwrap().status().as_u16();
            let is_refusal = [303, 401, 403, 404].contains(&status) && status != *expected;
            if !if allowed.contains(*letter) { status == *expected } else { is_refusal } {
                faults.push(format!("{route} {example} answers {letter} with {status}"));
            }
        }
    }
    assert_eq!(faults, [""; 0]);
}

#[tokio::test]
async fn an_open_server_lets_anyone_read_what_has_no_owner_and_nothing_more() {
    let world = world(&[]).await;
    for ((route, example, expected, allowed), is_page) in rows() {
        let status = world.request(&Caller::Nobody, route, example, is_page).send().await.unwrap().status();
        assert_eq!(status == *expected, allowed.contains('R'), "{route} {example}: {status}");
    }
}

#[tokio::test]
async fn what_is_private_answers_others_as_if_it_did_not_exist() {
    let world = world(&[]).await;
    let answer = async |caller: &Caller, route: &str, example: &str, is_page| {
        let answer = world.request(caller, route, example, is_page).send().await.unwrap();
        let status = answer.status();
        (status, if is_page { String::new() } else { answer.text().await.unwrap().replace("ann:own", "ann:nil") })
    };
    for ((route, example, ..), is_page) in
        rows().filter(|(row, _)| row.1.contains("ann:own") || row.1.contains("ALERT"))
    {
        let absent = example.replace("ann:own", "ann:nil").replace("ALERT", "0");
        for (letter, caller) in world.callers.iter().filter(|(letter, _)| !"ormu".contains(*letter)) {
            let [there, not_there] =
                [answer(caller, route, example, is_page).await, answer(caller, route, &absent, is_page).await];
            assert_eq!(there, not_there, "{route} {example} for {letter}");
        }
    }
    let removal = format!("DELETE /alerts/{}", world.alert);
    assert_eq!(world.server.status_for(world.caller('a'), &removal, Value::Null).await, 404);
    assert_eq!(world.server.status_for(world.caller('m'), &removal, Value::Null).await, 204);
}

#[tokio::test]
async fn what_is_private_shows_in_no_answer_page_event_or_log() {
    let mut world = world(&["--log-level=trace"]).await;
    for _ in ["as it happened", "from the store"] {
        let _hers = world.server.live_as(world.caller('o'), "/stocks/sse?list=ann:covert").await;
        let read_all = async |(letter, caller): &(char, Caller)| {
            // A backup holds everything, and others' own keys have her words in their names.
            let is_read = |route: &str| route.starts_with("GET") && !["GET /backup", "GET /keys"].contains(&route);
            let fresh = rows()
                .filter(|(row, _)| is_read(row.0))
                .map(|(row, is_page)| world.request(caller, row.0, row.1, is_page));
            let resumed = ["/stocks/sse?lists=true", "/alerts/sse"]
                .map(|path| world.request(caller, "GET /", path, false).header("last-event-id", &world.start));
            (*letter, join_all(fresh.chain(resumed).map(read)).await.concat().to_lowercase())
        };
        let mut answers = Vec::new();
        for caller in &world.callers {
            answers.push(read_all(caller).await);
        }
        let who_sees = |text: &str| {
            answers.iter().filter(|(_, all)| all.contains(text)).map(|(letter, _)| letter).collect::<String>()
        };
        assert_eq!(who_sees("covert"), if cfg!(feature = "ssr") { "ormu" } else { "orm" });
        assert_eq!([who_sees(AMOUNT), who_sees("ownerless")], ["om", MANAGERS]);
        world.server.stop().await;
        world.server.restart().await;
    }
    let (log, Caller::InUrl(key)) = (world.server.output().to_lowercase(), world.caller('u')) else { panic!() };
    assert!(!log.contains("covert") && !log.contains(AMOUNT) && !log.contains(key));
}

#[tokio::test]
async fn each_event_reaches_just_those_whom_it_concerns() {
    let world = world(&["--private"]).await;
    let (server, ann, ed) = (&world.server, world.caller('o'), world.caller('e'));
    let list = json!({"items": [{"symbol": "B"}]});
    let alert = |level: u8, shared: &str| json!({"symbol": "B", "above": level, "shared": shared});
    // The stream, who may open it, what happens, the event that tells of that, and who gets it.
    let events = [
        ("/stocks/sse?lists=true", READERS, (ann, "PUT /lists/ann:own", list.clone()), "lists", "ormu"),
        ("/stocks/sse?lists=true", READERS, (ann, "PUT /lists/ann:viewed", list.clone()), "lists", "veaormuk"),
        ("/stocks/sse?lists=true", READERS, (ed, "PUT /lists/open", list), "lists", READERS),
        ("/stocks/sse?edits=true", READERS, (ed, "DELETE /candles?symbol=A", Value::Null), "edited", READERS),
        ("/stocks/sse", READERS, (ed, "DELETE /instruments/B", Value::Null), "leave", READERS),
        ("/alerts/sse", READ_OWN, (ann, "POST /alerts", alert(50, "private")), "firing", "orm"),
        ("/alerts/sse", READ_OWN, (ann, "POST /alerts", alert(50, "view")), "firing", "veaormk"),
        (
            "/alerts/sse",
            READ_OWN,
            (world.caller('M'), "POST /alerts", json!({"symbol": "B", "above": 50})),
            "firing",
            MANAGERS,
        ),
    ];
    for (path, may_open, (actor, line, body), name, expected) in events {
        server.tick("B", 60).await;
        let mut streams = Vec::new();
        for letter in may_open.chars() {
            let mut stream = server.live_as(world.caller(letter), path).await;
            if path.contains("lists") {
                stream.find("lists").await;
            }
            streams.push((letter, stream));
        }
        server.ask(actor, line, body).await;
        server.tick("B", 61).await;
        let gets_it = async |(letter, mut stream): (char, Stream)| {
            let found = tokio::time::timeout(std::time::Duration::from_millis(700), stream.find(name)).await;
            found.is_ok().then_some(letter)
        };
        let reached: String = join_all(streams.into_iter().map(gets_it)).await.into_iter().flatten().collect();
        assert_eq!(reached, expected, "{name} after {line}");
    }
}
