//! Identity providers, and the names that a server answers to.

use std::{
    process::Command,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use axum::{Json, Router, extract::State, http::StatusCode, routing::get};
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::support::*;

struct Key {
    id: &'static str,
    private: EncodingKey,
    modulus: String,
}

impl Key {
    fn new(id: &'static str) -> Self {
        let file = tempfile::NamedTempFile::new().unwrap();
        let openssl = |args: &[&str]| Command::new("openssl").args(args).arg(file.path()).output().unwrap().stdout;
        openssl(&["genpkey", "-algorithm", "RSA", "-pkeyopt", "rsa_keygen_bits:2048", "-out"]);
        let hex = String::from_utf8(openssl(&["rsa", "-noout", "-modulus", "-in"])).unwrap().replace("Modulus=", "");
        let bytes: Vec<_> = (0..512).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect();
        Self {
            id,
            private: EncodingKey::from_rsa_pem(&std::fs::read(file).unwrap()).unwrap(),
            modulus: URL_SAFE_NO_PAD.encode(bytes),
        }
    }

    /// As Entra lists it, with no `alg`.
    fn public(&self) -> Value {
        json!({"kty": "RSA", "use": "sig", "kid": self.id, "n": self.modulus, "e": "AQAB"})
    }

    fn sign(&self, issuer: &str, mut claims: Value) -> String {
        (claims["iss"], claims["exp"]) = (issuer.into(), (jiff::Timestamp::now().as_second() + 3600).into());
        let header = Header { kid: Some(self.id.into()), typ: Some("at+jwt".into()), ..Header::new(Algorithm::RS256) };
        jsonwebtoken::encode(&header, &claims, &self.private).unwrap()
    }
}

/// Its keys, which are none while it is down, and how often they were asked for.
type Served = Arc<Mutex<(Option<Vec<Value>>, usize)>>;

/// Returns the issuer, which ends in a slash as Auth0's does.
async fn issuer(served: &Served) -> String {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let issuer = format!("http://{}/realm/", listener.local_addr().unwrap());
    let configuration = Json(json!({"issuer": issuer, "jwks_uri": format!("{issuer}certs")}));
    let keys = async |State(served): State<Served>, headers: axum::http::HeaderMap| {
        headers.get("user-agent").ok_or(StatusCode::FORBIDDEN)?;
        let mut served = served.lock().unwrap();
        served.1 += 1;
        served.0.as_ref().map(|keys| Json(json!({"keys": keys}))).ok_or(StatusCode::SERVICE_UNAVAILABLE)
    };
    let routes = Router::new()
        .route("/realm/.well-known/openid-configuration", get(async || configuration))
        .route("/realm/certs", get(keys))
        .with_state(served.clone());
    tokio::spawn(async { axum::serve(listener, routes).await });
    issuer
}

async fn status(server: &Server, token: &str) -> u16 {
    server.get("/stocks").bearer_auth(token).send().await.unwrap().status().as_u16()
}

#[tokio::test]
async fn keys_are_discovered_follow_a_rotation_and_outlast_an_outage() {
    let (old, new, served) = (Key::new("old"), Key::new("new"), Served::default());
    let noise = [
        json!({"kty": "RSA", "use": "enc", "alg": "RSA-OAEP", "kid": "new", "n": old.modulus, "e": "AQAB"}),
        json!({"kty": "AKP"}),
    ];
    served.lock().unwrap().0 = Some([old.public()].into_iter().chain(noise).collect());
    let issuer = issuer(&served).await;
    let server = Server::start(&["--private", "--jwt-issuer", &issuer, "--jwt-audience=prices"]).await;
    let claims = json!({"aud": "prices", "scope": "read"});
    let [old_token, new_token] = [&old, &new].map(|key| key.sign(&issuer, claims.clone()));
    until("the first fetch", async || served.lock().unwrap().1 > 0).await;
    assert_eq!(status(&server, &old_token).await, 200);

    served.lock().unwrap().0 = Some(vec![new.public()]);
    until("the new key", async || status(&server, &new_token).await == 200).await;
    assert_eq!(status(&server, &old_token).await, 401);

    *served.lock().unwrap() = (None, 0);
    server.process.signal("HUP");
    until("the warning", async || server.output().contains("keys were not renewed")).await;
    let began = Instant::now();
    for _ in 0..50 {
        assert_eq!([status(&server, &old_token).await, status(&server, &new_token).await], [401, 200]);
    }
    assert!(served.lock().unwrap().1 as u64 <= 2 + began.elapsed().as_secs() / 10);
}

#[tokio::test]
async fn the_tokens_of_four_providers_are_taken_and_their_near_misses_are_not() {
    let (key, served) = (Key::new("k"), Served::default());
    let issuer = issuer(&served).await;
    let jwks = format!("--jwt-jwks-url={issuer}certs");
    let keycloak = |client| json!({"typ": "Bearer", "aud": ["account", "wiki"], "azp": client, "scope": "profile", "resource_access": {"my.app": {"roles": ["read"]}}});
    let cognito =
        |client, kind| json!({"token_use": kind, "client_id": client, "scope": "https://prices.example/read"});
    let cases = [
        (
            "--jwt-scope-claim=resource_access.my.app.roles",
            vec![(keycloak("prices"), 200), (keycloak("other"), 401), (json!({"typ": "ID", "aud": "prices"}), 401)],
        ),
        (
            "--jwt-scope-claim=permissions,https://prices.example/roles",
            vec![
                (json!({"aud": ["prices", "https://tenant.example/userinfo"], "permissions": ["read"]}), 200),
                (json!({"aud": "prices", "https://prices.example/roles": ["read"]}), 200),
                (json!({"aud": "prices", "scope": "read", "permissions": []}), 403),
                (json!({"aud": "other", "azp": "prices", "permissions": ["read"]}), 401),
            ],
        ),
        (
            "--jwt-scope-prefix=Prices.",
            vec![
                (json!({"aud": "prices", "scp": "Prices.Read User.Read"}), 200),
                (json!({"aud": "prices", "scp": "read"}), 403),
            ],
        ),
        (
            "--jwt-scope-prefix=https://prices.example/",
            vec![(cognito("prices", "access"), 200), (cognito("other", "access"), 401), (cognito("prices", "id"), 401)],
        ),
    ];
    for (flag, tokens) in cases {
        // The provider is down at the start.
        *served.lock().unwrap() = (None, 0);
        let server = Server::start(&["--private", "--jwt-issuer", &issuer, "--jwt-audience=prices", &jwks, flag]).await;
        until("the first fetch", async || served.lock().unwrap().1 > 0).await;
        served.lock().unwrap().0 = Some(vec![key.public()]);
        for (claims, expected) in tokens {
            assert_eq!(status(&server, &key.sign(&issuer, claims.clone())).await, expected, "{claims}");
            assert_eq!(status(&server, &key.sign("http://127.0.0.1/elsewhere", claims)).await, 401);
        }
    }
    assert_has(&refusal(&["--jwt-issuer=http://id.example", "--jwt-audience=a"]).await, "only over https");
}

#[tokio::test]
async fn sighup_never_stops_the_server() {
    let server = Server::start(&[]).await;
    server.process.signal("HUP");
    until("its answer", async || server.output().contains("nothing to read again")).await;
    server.tick("A", 1).await;
}

#[tokio::test]
async fn other_sites_names_are_refused_only_when_asked() {
    let (open, strict) =
        (Server::start(&[]).await, Server::start(&["--allowed-host=Prices.example,*.desk.example"]).await);
    for (host, expected) in [
        ("prices.example:3000", 200),
        ("a.desk.example.", 200),
        ("localhost:1", 200),
        ("[::1]:3000", 200),
        ("other.example", 421),
        ("notdesk.example", 421),
        ("prices.example.other.example", 421),
        ("other.example@localhost", 421),
    ] {
        let status =
            async |server: &Server| server.get("/stocks").header("host", host).send().await.unwrap().status().as_u16();
        assert_eq!([status(&open).await, status(&strict).await], [200, expected], "{host}");
    }
}

#[tokio::test]
async fn a_head_that_never_ends_gets_the_header_timeout_only_once() {
    let server = Server::start(&["--header-timeout=2s"]).await;
    let mut socket = server.raw("").await;
    let hang_up = async {
        tokio::time::sleep(Duration::from_millis(1500)).await;
        let _ = socket.write_all(b"GET /healthz HTTP/1.1\r\n").await;
        socket.read_u8().await
    };
    assert!(tokio::time::timeout(Duration::from_millis(3400), hang_up).await.expect("the connection to end").is_err());
}
