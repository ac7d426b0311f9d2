use std::{
    process::{Command, ExitStatus},
    sync::LazyLock,
};

use reqwest::{Client, ClientBuilder, Method, RequestBuilder};
use tempfile::NamedTempFile;
use tokio::{io::AsyncWriteExt, net::TcpStream};

use super::*;

pub const SECRET: &str = "a-secret-for-the-tests-and-nothing-else";
static ALL_SCOPES: LazyLock<String> = LazyLock::new(|| token(&["--scope=read,publish,admin,manage", "--ttl=1d"]));

pub fn token(flags: &[&str]) -> String {
    String::from_utf8(tickwire(&["token", "--secret", SECRET]).args(flags).output().unwrap().stdout)
        .unwrap()
        .trim()
        .into()
}

pub fn client_builder() -> ClientBuilder {
    #[allow(deprecated, reason = "the provider that the server uses")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    Client::builder()
        .no_proxy()
        .tls_certs_only([])
        .pool_max_idle_per_host(0)
        .redirect(reqwest::redirect::Policy::none())
}

pub fn client() -> Client {
    client_builder().build().unwrap()
}

pub struct Server {
    pub port: u16,
    pub process: Process,
    command: Command,
    output: NamedTempFile,
    client: Client,
}

impl Server {
    /// With no feed, unless the flags name one.
    pub async fn start(flags: &[&str]) -> Self {
        Self::start_with(tickwire(flags), &[]).await
    }

    /// Under a shell that has run `setup`.
    pub async fn start_after(setup: &str, flags: &[&str]) -> Self {
        let mut shell = Command::new("/bin/sh");
        shell
            .env_clear()
            .args(["-c", &format!("{setup}; exec \"$@\""), "sh", env!("CARGO_BIN_EXE_tickwire")])
            .args(flags);
        Self::start_with(shell, &[]).await
    }

    pub async fn start_with(mut command: Command, environment: &[(&str, &str)]) -> Self {
        let (port, output) = (free_port(), NamedTempFile::new().unwrap());
        command
            .env("TICKWIRE_LISTEN", format!("127.0.0.1:{port}"))
            .env("TICKWIRE_FEED", "none")
            .env("TICKWIRE_SECRET", SECRET)
            .env("TMPDIR", env!("CARGO_TARGET_TMPDIR"));
        for (name, value) in environment {
            if value.is_empty() {
                command.env_remove(name)
            } else {
                command.env(name, value)
            };
        }
        command.stdout(output.as_file().try_clone().unwrap()).stderr(output.as_file().try_clone().unwrap());
        let mut server = Self { port, process: Process(command.spawn().unwrap()), command, output, client: client() };
        server.await_banner(1).await;
        server
    }

    async fn await_banner(&mut self, nth: usize) {
        until("the banner", async || {
            let ended = self.process.0.try_wait().unwrap();
            let started = self.output().matches("  Data ").count() >= nth;
            assert!(started || ended.is_none(), "it did not start");
            started
        })
        .await;
    }

    /// Kills it if it still runs, and starts it again on the same port.
    pub async fn restart(&mut self) {
        self.process.kill();
        let banners = self.output().matches("  Data ").count();
        self.process = Process(self.command.spawn().unwrap());
        self.await_banner(banners + 1).await;
    }

    pub async fn exit(&mut self) -> ExitStatus {
        eventually("the exit", async || self.process.0.try_wait().unwrap()).await
    }

    pub async fn stop(&mut self) {
        self.process.signal("TERM");
        assert!(self.exit().await.success());
    }

    pub fn output(&self) -> String {
        std::fs::read_to_string(self.output.path()).unwrap()
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://127.0.0.1:{}{path}", self.port)
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.client.request(method, self.url(path))
    }

    pub fn get(&self, path: &str) -> RequestBuilder {
        self.request(Method::GET, path)
    }

    /// With a token that allows everything.
    pub fn admin(&self, method: Method, path: &str) -> RequestBuilder {
        self.request(method, path).bearer_auth(&*ALL_SCOPES)
    }

    pub fn post(&self, path: &str, body: impl ToString) -> RequestBuilder {
        self.admin(Method::POST, path).body(body.to_string())
    }

    pub async fn status_of(&self, path: &str) -> u16 {
        self.get(path).send().await.map_or(0, |response| response.status().as_u16())
    }

    pub async fn json(&self, path: &str) -> Value {
        json_of(self.admin(Method::GET, path).send().await.unwrap().error_for_status().unwrap()).await
    }

    /// The lines of the CSV after its heading, without the day.
    pub async fn candles(&self, query: &str) -> Vec<String> {
        let text = self.get(&format!("/candles?format=csv&{query}")).send().await.unwrap().text().await.unwrap();
        assert!(text.starts_with("time,open,high,low,close,volume"), "{text}");
        text.lines().skip(1).map(|line| line.split(',').take(6).collect::<Vec<_>>().join(",")).collect()
    }

    /// The CSV lines of every interval.
    pub async fn history(&self, symbol: &str) -> Vec<Vec<String>> {
        let of = async |interval| self.candles(&format!("symbol={symbol}&interval={interval}")).await;
        futures_util::future::join_all(["1m", "5m", "1h", "1d"].map(of)).await
    }

    /// Posts candles written as CSV lines, and returns how many changed.
    pub async fn put_candles(&self, symbol: &str, interval: &str, lines: &[&str]) -> u64 {
        let keys = ["time", "open", "high", "low", "close", "volume"];
        let candles: Vec<Value> = lines.iter().map(|line| keys.into_iter().zip(line.split(',')).collect()).collect();
        let body = json!({"symbol": symbol, "interval": interval, "candles": candles});
        let answer = json_of(self.post("/candles", body).send().await.unwrap()).await;
        answer["changed"].as_u64().unwrap_or_else(|| panic!("{answer}"))
    }

    pub async fn remove_candles(&self, query: &str) -> u64 {
        let answer = json_of(self.admin(Method::DELETE, &format!("/candles?{query}")).send().await.unwrap()).await;
        answer["removed"].as_u64().unwrap_or_else(|| panic!("{answer}"))
    }

    /// Returns the instrument.
    pub async fn describe(&self, symbol: &str, details: Value) -> Value {
        let answer = self
            .admin(Method::PATCH, &format!("/instruments/{symbol}"))
            .body(details.to_string())
            .send()
            .await
            .unwrap();
        assert_eq!(answer.status(), 200, "{}", answer.text().await.unwrap());
        json_of(answer).await
    }

    pub async fn delete(&self, path: &str) {
        assert_eq!(self.admin(Method::DELETE, path).send().await.unwrap().status(), 204, "{path}");
    }

    /// Publishes trades of size 1, each written as a time in UTC and a price.
    pub async fn trades(&self, symbol: &str, trades: &[&str]) -> String {
        let tick = |(time, price)| json!({"symbol": symbol, "time": format!("{time}Z"), "price": price, "size": 1});
        self.publish(trades.iter().map(|trade| tick(trade.split_once(' ').unwrap())).collect()).await
    }

    /// These fields of a symbol's quote, with spaces between.
    pub async fn figures(&self, symbol: &str, fields: &str) -> String {
        let quote = self.json(&format!("/stocks?symbols={symbol}")).await["quotes"][0].clone();
        fields.split(' ').map(|field| quote[field].as_str().unwrap_or("-")).collect::<Vec<_>>().join(" ")
    }

    /// Returns the id.
    pub async fn send(&self, path: &str, body: Value) -> String {
        let answer = json_of(self.post(path, body).send().await.unwrap()).await;
        answer["id"].as_str().unwrap_or_else(|| panic!("{answer}")).into()
    }

    pub async fn publish(&self, ticks: Value) -> String {
        self.send("/stocks", ticks).await
    }

    pub async fn tick(&self, symbol: &str, price: impl serde::Serialize) -> String {
        self.publish(json!({"symbol": symbol, "price": price})).await
    }

    /// A stream that has been read up to `synced`.
    pub async fn live(&self, path: &str) -> Stream {
        let mut stream = Stream::open(self.get(path)).await;
        stream.through("synced").await;
        stream
    }

    pub async fn resume(&self, path: &str, id: &str) -> Stream {
        Stream::open(self.get(path).header("last-event-id", id)).await
    }

    pub async fn streams(&self) -> Vec<Value> {
        self.json("/streams").await["streams"].as_array().unwrap().clone()
    }

    pub async fn await_streams(&self, count: usize) {
        until(&format!("{count} streams"), async || self.streams().await.len() == count).await;
    }

    /// Waits for the feed to be in a state, and returns its status.
    pub async fn await_feed(&self, state: &str) -> Value {
        let status = async || Stream::open(self.get("/stocks/sse")).await.next().await.json()["feed"].take();
        eventually(state, async || Some(status().await).filter(|feed| feed["state"] == state)).await
    }

    /// Waits for one of several feeds to be in a state, with this in its detail.
    pub async fn await_named_feed(&self, name: &str, state: &str, part: &str) {
        let is_so = |feed: &Value| {
            feed["name"] == name && feed["state"] == state && feed["detail"].as_str().unwrap_or_default().contains(part)
        };
        let hello = async || Stream::open(self.get("/stocks/sse")).await.next().await.json();
        until(&format!("{name} to be {state}: {part}"), async || {
            hello().await["feeds"].as_array().unwrap().iter().any(is_so)
        })
        .await;
    }

    pub async fn await_figures(&self, symbol: &str, fields: &str, expected: &str) {
        await_equal(async || (self.figures(symbol, fields).await, expected.to_owned())).await;
    }

    /// A socket with a small receive buffer, on which `text` has been sent.
    pub async fn raw(&self, text: &str) -> TcpStream {
        let socket = tokio::net::TcpSocket::new_v4().unwrap();
        socket.set_recv_buffer_size(64 << 10).unwrap();
        let mut socket = socket.connect(([127, 0, 0, 1], self.port).into()).await.unwrap();
        socket.write_all(text.as_bytes()).await.unwrap();
        socket
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if std::thread::panicking() {
            println!("--- the server on port {} wrote:\n{}", self.port, self.output());
        }
    }
}
