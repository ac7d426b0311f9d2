//! Tokens, grants, the cookie and other origins.

use jsonwebtoken::{Algorithm, EncodingKey, Header};
use reqwest::Method;

use crate::support::*;

const TICK: &str = r#"{"symbol":"AAPL","price":1}"#;

fn in_an_hour() -> i64 {
    jiff::Timestamp::now().as_second() + 3600
}

fn sign(algorithm: Algorithm, key: &EncodingKey, claims: Value) -> String {
    jsonwebtoken::encode(&Header::new(algorithm), &claims, key).unwrap()
}

async fn status(request: reqwest::RequestBuilder) -> u16 {
    request.send().await.unwrap().status().as_u16()
}

#[tokio::test]
async fn each_route_needs_its_scope() {
    let tokens = ["read", "publish", "admin"].map(|scope| token(&["--scope", scope]));
    for private in [false, true] {
        let server = Server::start(if private { &["--private"] } else { &[] }).await;
        server.tick("AAPL", 1).await;
        let reads = ["/stocks", "/stocks/sse", "/candles?symbol=AAPL", "/channels/a/sse", "/events"]
            .map(|path| (Method::GET, path, "", 0));
        let others = [
            (Method::POST, "/stocks/sse", "", 0),
            (Method::POST, "/stocks", TICK, 1),
            (Method::POST, "/channels/a", r#"{"data":1}"#, 1),
            (Method::GET, "/streams", "", 2),
        ];
        for (method, path, body, needed) in reads.into_iter().chain(others) {
            let (request, open) = (|| server.request(method.clone(), path).body(body), needed == 0 && !private);
            assert_eq!(status(request()).await, if open { 200 } else { 401 }, "{path}");
            for (scope, token) in tokens.iter().enumerate() {
                assert_eq!(
                    status(request().bearer_auth(token)).await,
                    if open || scope == needed { 200 } else { 403 },
                    "{path}"
                );
            }
        }
        assert_eq!(
            [server.status_of("/metrics").await, server.status_of("/readyz").await],
            [if private { 401 } else { 200 }, 200]
        );
    }
}

#[tokio::test]
async fn a_grant_holds_on_every_route() {
    let server = Server::start(&["--private"]).await;
    let first = server.publish(json!([{"symbol": "AAPL", "price": 1}, {"symbol": "MSFT", "price": 2}])).await;
    let narrow = token(&["--scope=read,publish", "--symbols=a*", "--channels=team-*"]);
    let get = |path: &str| server.get(path).bearer_auth(&narrow);
    let post = |path: &str, body: Value| server.request(Method::POST, path).bearer_auth(&narrow).body(body.to_string());

    assert!(!get("/stocks?symbols=*").send().await.unwrap().text().await.unwrap().contains("MSFT"));
    let mut stream = Stream::open(get("/stocks/sse")).await;
    assert_eq!(stream.story("synced").await, "hello AAPL=1 synced");
    server.publish(json!([{"symbol": "MSFT", "price": 3}, {"symbol": "AAPL", "price": 4}])).await;
    assert_eq!(stream.next().await.brief(), "AAPL=4");
    assert_eq!(
        Stream::open(get("/stocks/sse").header("last-event-id", first)).await.story("synced").await,
        "hello AAPL=4 synced"
    );

    let mixed = json!([{"symbol": "AAPL", "price": 5}, {"symbol": "MSFT", "price": 5}]);
    for refused in [
        get("/stocks/sse?symbols=MSFT"),
        get("/candles?symbol=MSFT"),
        get("/channels/news/sse"),
        post("/stocks", mixed),
        post("/channels/news", json!({"data": 1})),
    ] {
        assert_eq!(problem(refused).await.0, 403);
    }
    assert_eq!(status(post("/channels/team-a", json!({"data": 1}))).await, 200);

    let nothing = sign(
        Algorithm::HS256,
        &EncodingKey::from_secret(SECRET.as_bytes()),
        json!({"exp": in_an_hour(), "scope": ["read"], "symbols": []}),
    );
    assert_eq!(
        Stream::open(server.get("/stocks/sse").bearer_auth(nothing)).await.story("synced").await,
        "hello synced"
    );
}

#[tokio::test]
async fn a_token_that_is_not_right_is_refused_with_the_reason() {
    let server = Server::start(&["--private"]).await;
    let (key, claims) = (EncodingKey::from_secret(SECRET.as_bytes()), json!({"exp": in_an_hour(), "scope": "read"}));
    let good = sign(Algorithm::HS256, &key, claims.clone());
    for (token, reason) in [
        (sign(Algorithm::HS512, &key, claims.clone()), "algorithm"),
        (format!("eyJhbGciOiJub25lIn0.{}.", good.split('.').nth(1).unwrap()), "algorithm"),
        (sign(Algorithm::HS256, &EncodingKey::from_secret(b"another"), claims), "signature"),
        (sign(Algorithm::HS256, &key, json!({"scope": "read"})), "no exp"),
        (sign(Algorithm::HS256, &key, json!({"exp": in_an_hour() - 3601, "scope": "read"})), "expired"),
        (
            sign(Algorithm::HS256, &key, json!({"exp": in_an_hour(), "nbf": in_an_hour(), "scope": "read"})),
            "not valid yet",
        ),
    ] {
        let (status, detail) = problem(server.get("/stocks").bearer_auth(token)).await;
        assert!(status == 401 && detail.contains(reason), "{detail}");
    }
    let (status, detail) = problem(server.get(&format!("/stocks/sse?access_token={good}"))).await;
    assert!(status == 400 && detail.contains("URLs end up in logs") && !detail.contains(&good), "{detail}");
    assert_has(&refusal(&["--secret=short"]).await, "at least 32 bytes");
    assert_has(&refusal(&["token", "--secret=short"]).await, "at least 32 bytes");
    assert_has(&refusal(&["token", "--secret", SECRET, "--symbols="]).await, "names no symbol");
}

#[tokio::test]
async fn an_identity_provider_s_tokens_are_checked_for_issuer_and_audience() {
    let dir = tempfile::tempdir().unwrap();
    for (algorithm, kind, option) in
        [(Algorithm::RS256, "RSA", "rsa_keygen_bits:2048"), (Algorithm::ES256, "EC", "ec_paramgen_curve:P-256")]
    {
        let make = format!(
            "openssl genpkey -algorithm {kind} -pkeyopt {option} -out private && openssl pkey -in private -pubout -out public"
        );
        assert!(
            std::process::Command::new("sh").args(["-c", &make]).current_dir(&dir).output().unwrap().status.success()
        );
        let [private, public] = ["private", "public"].map(|name| std::fs::read(dir.path().join(name)).unwrap());
        let key = EncodingKey::from_rsa_pem(&private).or_else(|_| EncodingKey::from_ec_pem(&private)).unwrap();
        let path = dir.path().join("public").display().to_string();
        let server =
            Server::start(&["--private", "--jwt-public-key", &path, "--jwt-issuer=us", "--jwt-audience=prices"]).await;

        let claims = |issuer: Value, audience: Value| json!({"exp": in_an_hour(), "scope": "openid read", "iss": issuer, "aud": audience});
        for (token, expected) in [
            (sign(algorithm, &key, claims(json!("us"), json!(["other", "prices"]))), 200),
            (sign(algorithm, &key, claims(json!("them"), json!("prices"))), 401),
            (sign(algorithm, &key, claims(json!("us"), json!("other"))), 401),
            (sign(algorithm, &key, claims(Value::Null, json!("prices"))), 401),
            (sign(algorithm, &key, claims(json!("us"), json!(7))), 401),
            (sign(Algorithm::HS256, &EncodingKey::from_secret(&public), claims(json!("us"), json!("prices"))), 401),
        ] {
            assert_eq!(status(server.get("/stocks").bearer_auth(token)).await, expected);
        }
    }
}

#[tokio::test]
async fn a_stream_ends_with_its_token_and_resumes_with_a_new_one() {
    let server = Server::start(&["--private"]).await;
    let mut stream = Stream::open(server.get("/stocks/sse").bearer_auth(token(&["--ttl=3s"]))).await;
    assert_eq!(stream.story("close").await, "hello synced close:token_expired");
    server.tick("A", 1).await;
    let again = server.get("/stocks/sse").bearer_auth(token(&[])).header("last-event-id", &stream.last_id);
    assert_eq!(
        Stream::open(again).await.through("synced").await[1].id,
        Some(server.json("/stocks").await["id"].as_str().unwrap().into())
    );
}

#[tokio::test]
async fn the_cookie_reads_anywhere_and_writes_only_from_a_known_origin() {
    let server = Server::start(&["--private", "--cors-origin=https://app.example.com"]).await;
    let sign_in = || {
        server.request(Method::POST, "/session").body(json!({"token": token(&["--scope=read,publish"])}).to_string())
    };
    let set = sign_in().send().await.unwrap().headers()["set-cookie"].to_str().unwrap().to_owned();
    assert!(set.ends_with("HttpOnly; SameSite=Lax"), "{set}");
    let cookie =
        reqwest::header::HeaderValue::from_bytes(format!("other=é; {}", set.split(';').next().unwrap()).as_bytes())
            .unwrap();

    assert_eq!(status(server.get("/stocks/sse").header("cookie", &cookie)).await, 200);
    for (origin, expected) in
        [(&*server.url(""), 200), ("https://app.example.com", 200), ("https://evil.example.com", 403), ("null", 403)]
    {
        assert_eq!(
            status(
                server.request(Method::POST, "/stocks").header("cookie", &cookie).header("origin", origin).body(TICK)
            )
            .await,
            expected
        );
    }
    assert_eq!(status(server.request(Method::POST, "/stocks").header("cookie", &cookie).body(TICK)).await, 403);
    assert_eq!(status(sign_in().header("origin", "https://evil.example.com")).await, 403);
    assert_eq!(status(sign_in().body(r#"{"token":"a; Domain=x"}"#)).await, 401);
    let cleared = server.request(Method::DELETE, "/session").send().await.unwrap();
    assert_has(cleared.headers()["set-cookie"].to_str().unwrap(), "tickwire_token=; Path=/; Max-Age=0");
}

#[tokio::test]
async fn other_origins_are_closed_unless_listed() {
    let (closed, open) = (Server::start(&[]).await, Server::start(&["--cors-origin=https://App.example.com/"]).await);
    for (server, origin, allowed) in [
        (&closed, "https://app.example.com", false),
        (&open, "https://evil.example.com", false),
        (&open, "https://app.example.com", true),
    ] {
        let preflight = server.request(Method::OPTIONS, "/stocks/sse").header("access-control-request-method", "POST");
        let preflight = preflight.header("origin", origin).send().await.unwrap();
        let stream = server.get("/stocks/sse").header("origin", origin).send().await.unwrap();
        for response in [&preflight, &stream] {
            assert_eq!(
                response.headers().get("access-control-allow-origin").is_some_and(|value| value == origin),
                allowed
            );
        }
        for name in ["last-event-id", "authorization", "content-type", "cache-control"].into_iter().filter(|_| allowed)
        {
            assert_has(preflight.headers()["access-control-allow-headers"].to_str().unwrap(), name);
        }
    }
}

#[tokio::test]
async fn without_a_secret_the_banner_has_a_token_and_no_auth_warns() {
    let server = Server::start_with(tickwire(&[]), &[("TICKWIRE_SECRET", "")]).await;
    let banner = server.output();
    let token = banner.split_whitespace().skip_while(|word| *word != "Token").nth(1).unwrap();
    assert_eq!(status(server.request(Method::POST, "/stocks").bearer_auth(token).body(TICK)).await, 200);

    let open = Server::start(&["--no-auth"]).await;
    assert_eq!(status(open.request(Method::POST, "/stocks").body(TICK)).await, 200);
    assert_has(&open.output(), "WARN --no-auth");
}

#[tokio::test]
async fn no_secret_reaches_the_log_the_help_or_the_metrics() {
    let server = Server::start(&["--log-level=debug"]).await;
    server.tick("A", 1).await;
    let mut help = tickwire(&["--help"]);
    help.env("TICKWIRE_SECRET", SECRET).env("TICKWIRE_NATS", format!("nats://user:{SECRET}@127.0.0.1"));
    for text in
        [server.get("/metrics").send().await.unwrap().text().await.unwrap(), server.output(), finish(help).await.1]
    {
        assert!(text.len() > 50 && !text.contains(SECRET) && !text.contains("eyJ"), "{text}");
    }
}
