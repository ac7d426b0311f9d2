//! Accounts: passwords, sessions, links, keys and roles.

use crate::support::{
    nats::Nats,
    people::{Caller, PASSWORD, cookie_in},
    *,
};

on_every_log!(a_link_works_once, the_last_admin_stays);

const NULL: Value = Value::Null;

async fn is_signed_in(server: &Server, caller: &Caller) -> bool {
    server.status_for(caller, "GET /me", NULL).await == 200
}

#[tokio::test]
async fn a_session_outlasts_a_kill_with_no_secret_set_and_the_store_holds_only_hashes() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start_with(tickwire(&[&data_dir(&dir), "--private"]), &[("TICKWIRE_SECRET", "")]).await;
    let first = json!({"name": "Ann", "role": "admin", "password": PASSWORD});
    assert_eq!(server.status_for(&Caller::Nobody, "POST /users", first.clone()).await, 401);
    let output = server.output();
    let printed = output.lines().find_map(|line| line.trim().strip_prefix("Token")).unwrap().trim();
    let made = server.ask(&Caller::Bearer(printed.into()), "POST /users", first).await;
    assert!(made["name"] == "ann" && !made.to_string().contains("password") && !made.to_string().contains("argon"));
    let ann = server.sign_in("ANN").await;
    let key = server.key(&ann, json!({})).await;

    server.restart().await;
    assert!(is_signed_in(&server, &ann).await && is_signed_in(&server, &key).await);
    server.stop().await;
    let store = String::from_utf8_lossy(&std::fs::read(dir.path().join("tickwire.db")).unwrap()).into_owned();
    assert!(store.contains("$argon2id$v=19$m=19456,t=2,p=1$"));
    let (Caller::Cookie(session), Caller::Bearer(key)) = (ann, key) else { panic!() };
    for secret in [PASSWORD, &session[session.len() - 64..], &key[4..]] {
        assert!(!store.contains(secret) && !server.output().contains(secret));
    }
}

#[tokio::test]
async fn a_wrong_name_and_a_wrong_password_look_alike_and_guessing_is_slowed() {
    let server = Server::start(&["--trusted-proxy=127.0.0.0/8"]).await;
    server.person("ann", "viewer").await;
    let from = |address: &str, name: &str, password: &str| {
        server.signing_in(name, password).header("x-forwarded-for", address)
    };
    let device = cookie_in(&from("10.0.0.1", "ann", PASSWORD).send().await.unwrap(), "tickwire_device");
    for guess in 0..6 {
        // What a client says of itself stands before what the proxy adds.
        let address = format!("10.9.9.{guess}, 10.0.0.1");
        let [known, unknown] =
            [problem(from(&address, "ann", "wrong")).await, problem(from(&address, "bob", "wrong")).await];
        assert_eq!((known.0, &known.1[..14]), (unknown.0, &unknown.1[..14]));
        assert_eq!(known.0, if guess < 5 { 401 } else { 429 });
    }
    let refused = from("10.0.0.1", "ann", PASSWORD).send().await.unwrap();
    assert!(refused.status() == 429 && refused.headers().contains_key("retry-after"));
    // She is not locked out: not from elsewhere, and not from there in a browser that she has used.
    assert_eq!(from("10.0.0.2", "ann", PASSWORD).send().await.unwrap().status(), 204);
    assert_eq!(from("10.0.0.1", "ann", PASSWORD).header("cookie", device).send().await.unwrap().status(), 204);
}

#[tokio::test]
async fn without_a_trusted_proxy_a_forwarded_address_counts_for_nothing() {
    let (server, mut statuses) = (Server::start(&[]).await, Vec::new());
    for guess in 0..6 {
        statuses.push(
            problem(server.signing_in("ann", "wrong").header("x-forwarded-for", format!("10.0.0.{guess}"))).await.0,
        );
    }
    assert_eq!(statuses, [401, 401, 401, 401, 401, 429]);
}

async fn a_link_works_once(server: &Server) {
    let admin = server.person("root", "admin").await;
    let secret = |user: Value| user["link"].as_str().unwrap().split(['=', '&']).nth(1).unwrap().to_owned();
    let follow = |link: &str, password: &str| {
        server.by(&Caller::Nobody, "POST /session").body(json!({"link": link, "password": password}).to_string())
    };
    let stale = secret(server.ask(&admin, "POST /users", json!({"name": "ann", "email": "ann@example.com"})).await);
    assert_eq!(problem(server.signing_in("ann", "")).await.0, 401);
    let invitation = secret(server.ask(&admin, "POST /users/ann/link", NULL).await);
    assert_eq!(problem(follow(&stale, PASSWORD)).await.0, 401);
    assert_has(&problem(follow(&invitation, "short")).await.1, "at least 8");
    let (one, other) = tokio::join!(follow(&invitation, PASSWORD).send(), follow(&invitation, PASSWORD).send());
    let mut statuses = [one, other].map(|answer| answer.unwrap().status().as_u16());
    statuses.sort_unstable();
    assert_eq!(statuses, [204, 401]);

    let ann = server.sign_in("ann").await;
    let reset = secret(server.ask(&admin, "POST /users/ann/link", NULL).await);
    assert!(is_signed_in(server, &ann).await);
    assert_eq!(follow(&reset, "another password").send().await.unwrap().status(), 204);
    assert!(!is_signed_in(server, &ann).await);
    assert_eq!(problem(server.signing_in("ann", PASSWORD)).await.0, 401);
}

async fn the_last_admin_stays(server: &Server) {
    let root = server.person("root", "admin").await;
    server.ask(&root, "POST /users", json!({"name": "invited", "role": "admin"})).await;
    server
        .ask(&root, "POST /users", json!({"name": "off", "role": "admin", "password": PASSWORD, "disabled": true}))
        .await;
    for (line, body) in [
        ("DELETE /users/root", NULL),
        ("PATCH /users/root", json!({"role": "editor"})),
        ("PATCH /users/root", json!({"disabled": true})),
    ] {
        assert_eq!(server.status_for(&root, line, body).await, 409);
    }
    server.ask(&root, "PATCH /users/off", json!({"disabled": false})).await;
    assert_eq!(server.ask(&root, "PATCH /users/root", json!({"role": "viewer"})).await["role"], "viewer");
}

#[tokio::test]
async fn whatever_ends_a_right_ends_its_streams_on_every_node_and_no_others() {
    let nats = Nats::start(&[]).await;
    let (one, two) = tokio::join!(nats.node(&["--private"]), nats.node(&["--private"]));
    let root = one.person("root", "admin").await;
    let mut bystander = two.live_as(&root, "/stocks/sse").await;
    // Whether the session's stream ends, and the key's.
    for (number, (by_root, line, body, ends)) in [
        (false, "DELETE /session", NULL, [true, false]),
        (false, "DELETE /sessions/SESSION", NULL, [true, false]),
        (false, "DELETE /keys/KEY", NULL, [false, true]),
        (true, "PATCH /users/NAME", json!({"password": "another password"}), [true, false]),
        (true, "PATCH /users/NAME", json!({"role": "viewer"}), [true, true]),
        (true, "PATCH /users/NAME", json!({"disabled": true}), [true, true]),
        (true, "PATCH /users/NAME", json!({"email": "a@example.com"}), [false, false]),
        (true, "DELETE /users/NAME", NULL, [true, true]),
    ]
    .into_iter()
    .enumerate()
    {
        let name = format!("user{number}");
        let session = one.person(&name, "editor").await;
        let key = one.key(&session, json!({"scope": ["read", "publish"]})).await;
        let streams = [two.live_as(&session, "/stocks/sse").await, two.live_as(&key, "/stocks/sse").await];
        let id = async |kind: &str| {
            one.read(&session, &format!("/{kind}")).await[kind][0]["id"].as_str().unwrap().to_owned()
        };
        let line =
            line.replace("NAME", &name).replace("SESSION", &id("sessions").await).replace("KEY", &id("keys").await);
        one.ask(if by_root { &root } else { &session }, &line, body.clone()).await;
        one.tick("A", number).await;
        for (mut stream, ends) in streams.into_iter().zip(ends) {
            let event = stream.next().await;
            assert_eq!(
                (event.name == "close", event.json()["reason"] == "token_expired"),
                (ends, ends),
                "{line} {body}"
            );
        }
        assert_eq!(bystander.next().await.name, "stock");
        let publishes = two.status_for(&key, "POST /stocks", json!([])).await;
        assert_eq!([401, 403].contains(&publishes), ends[1], "{line} {body}");
    }
    assert_eq!(one.json("/state").await, two.json("/state").await);
}

#[tokio::test]
async fn a_new_password_keeps_only_the_session_that_set_it() {
    let server = Server::start(&[]).await;
    let (here, elsewhere) = (server.person("ann", "viewer").await, server.sign_in("ann").await);
    let wrong = json!({"password": "another password", "current_password": "wrong"});
    assert_eq!(server.status_for(&here, "PATCH /me", wrong).await, 403);
    assert!(is_signed_in(&server, &elsewhere).await);
    server.ask(&here, "PATCH /me", json!({"password": "another password", "current_password": PASSWORD})).await;
    assert!(is_signed_in(&server, &here).await && !is_signed_in(&server, &elsewhere).await);
}

#[tokio::test]
async fn a_key_keeps_to_its_symbols_its_time_and_its_place() {
    let server = Server::start(&["--private"]).await;
    let ann = server.person("ann", "viewer").await;
    server.publish(json!([{"symbol": "A", "price": 1}, {"symbol": "B", "price": 2}])).await;
    let narrow = server.key(&ann, json!({"symbols": ["A*"], "in_url": true, "expires": "2s"})).await;
    assert_eq!(server.read(&narrow, "/stocks").await["quotes"].as_array().unwrap().len(), 1);
    assert_eq!(server.live_as(&narrow, "/stocks/sse").await.find("close").await.json()["reason"], "token_expired");
    assert_eq!(server.status_for(&narrow, "GET /stocks", NULL).await, 401);

    let Caller::Bearer(secret) = server.key(&ann, json!({})).await else { panic!() };
    let (status, detail) = problem(server.by(&Caller::InUrl(secret.clone()), "GET /stocks")).await;
    assert!(
        status == 401 && !detail.contains(&secret) && !server.read(&ann, "/keys").await.to_string().contains(&secret)
    );
    for (fields, status) in [
        (json!({"name": "k", "scope": ["publish"]}), 403),
        (json!({"name": "k", "scope": ["read", "manage"], "in_url": true}), 400),
        (json!({"name": "k", "symbols": []}), 400),
        (json!({"name": "k", "expires": "2020-01-01"}), 400),
        (json!({"name": "k", "scopes": ["read"]}), 400),
        (json!({"name": " "}), 400),
    ] {
        assert_eq!(server.status_for(&ann, "POST /keys", fields.clone()).await, status, "{fields}");
    }
    for _ in 2..100 {
        server.key(&ann, json!({})).await;
    }
    assert_has(&problem(server.by(&ann, "POST /keys").body(r#"{"name": "k"}"#)).await.1, "limit of 100 keys");
}

#[tokio::test]
async fn another_site_cannot_write_with_the_cookie_and_the_start_page_is_ours() {
    let server = Server::start(&[]).await;
    let root = server.person("root", "admin").await;
    let Caller::Cookie(cookie) = &root else { panic!() };
    for line in [
        "POST /users",
        "PATCH /me",
        "POST /keys",
        "PUT /lists/root:a",
        "POST /alerts",
        "POST /import",
        "DELETE /session",
    ] {
        let request = server.by(&Caller::Nobody, line).header("cookie", cookie).header("origin", "https://example.com");
        assert_eq!(problem(request.body("{}")).await.0, 403, "{line}");
    }
    assert_eq!(problem(server.signing_in("root", PASSWORD).header("origin", "https://example.com")).await.0, 403);
    for start in ["//example.com", "/\\example.com", "/\t/example.com", "https://example.com"] {
        assert_eq!(server.status_for(&root, "PATCH /me", json!({"settings": {"start": start}})).await, 400, "{start}");
    }
    server.ask(&root, "PATCH /me", json!({"settings": {"start": "/alerts", "theme": "dark"}})).await;
    let me = server.ask(&root, "PATCH /me", json!({"settings": {"theme": null}})).await;
    assert_eq!(me["settings"], json!({"start": "/alerts"}));
}
