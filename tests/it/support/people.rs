//! People, as scripts and browsers sign in.

use reqwest::{Method, RequestBuilder, Response};

use super::*;

pub const PASSWORD: &str = "correct horse battery";

/// What a caller sends with each request.
#[derive(Clone, Debug)]
pub enum Caller {
    Nobody,
    Cookie(String),
    Bearer(String),
    InUrl(String),
}

/// The `name=value` of a cookie that an answer sets.
pub fn cookie_in(answer: &Response, name: &str) -> String {
    let lines = answer.headers().get_all("set-cookie").into_iter().map(|line| line.to_str().unwrap());
    let mut cookies = lines.map(|line| line.split(';').next().unwrap());
    cookies.find(|cookie| cookie.starts_with(name)).unwrap_or_else(|| panic!("{answer:?}")).into()
}

impl Server {
    /// `line` is a method and a path.
    pub fn by(&self, caller: &Caller, line: &str) -> RequestBuilder {
        let (method, path) = line.split_once(' ').unwrap();
        let method: Method = method.parse().unwrap();
        match caller {
            Caller::Nobody => self.request(method, path),
            Caller::Cookie(cookie) => {
                self.request(method, path).header("cookie", cookie).header("origin", self.url(""))
            }
            Caller::Bearer(token) => self.request(method, path).bearer_auth(token),
            Caller::InUrl(key) => {
                self.request(method, &format!("{path}{}key={key}", if path.contains('?') { '&' } else { '?' }))
            }
        }
    }

    /// The answer to a request that must work.
    pub async fn ask(&self, caller: &Caller, line: &str, body: Value) -> Value {
        let request = if body.is_null() { self.by(caller, line) } else { self.by(caller, line).body(body.to_string()) };
        let answer = request.send().await.unwrap();
        let (status, text) = (answer.status(), answer.text().await.unwrap());
        assert!(status.is_success(), "{line}: {status} {text}");
        serde_json::from_str(&text).unwrap_or_default()
    }

    pub async fn read(&self, caller: &Caller, path: &str) -> Value {
        self.ask(caller, &format!("GET {path}"), Value::Null).await
    }

    pub async fn status_for(&self, caller: &Caller, line: &str, body: Value) -> u16 {
        self.by(caller, line).body(body.to_string()).send().await.unwrap().status().as_u16()
    }

    pub fn signing_in(&self, name: &str, password: &str) -> RequestBuilder {
        self.request(Method::POST, "/session").body(json!({"name": name, "password": password}).to_string())
    }

    pub async fn sign_in(&self, name: &str) -> Caller {
        Caller::Cookie(cookie_in(&self.signing_in(name, PASSWORD).send().await.unwrap(), "tickwire_token"))
    }

    /// Adds them, and signs them in.
    pub async fn person(&self, name: &str, role: &str) -> Caller {
        let added = self.post("/users", json!({"name": name, "role": role, "password": PASSWORD})).send().await;
        assert_eq!(added.unwrap().status(), 200);
        self.sign_in(name).await
    }

    pub async fn key(&self, owner: &Caller, mut fields: Value) -> Caller {
        fields["name"] = "covert script".into();
        let key = self.ask(owner, "POST /keys", fields.clone()).await["key"].as_str().unwrap().into();
        if fields["in_url"] == true { Caller::InUrl(key) } else { Caller::Bearer(key) }
    }

    /// Past its `synced`.
    pub async fn live_as(&self, caller: &Caller, path: &str) -> Stream {
        let mut stream = Stream::open(self.by(caller, &format!("GET {path}"))).await;
        stream.find("synced").await;
        stream
    }
}
