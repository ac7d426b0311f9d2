pub mod bank;
pub mod exchange;
pub mod inbox;
pub mod nats;
pub mod people;
pub mod provider;
mod server;
mod stream;
pub mod vendor;

use std::{
    net::TcpListener,
    process::{Child, Command, Output, Stdio},
    sync::atomic::{AtomicU16, Ordering::Relaxed},
    time::{Duration, Instant},
};

pub use serde_json::{Value, json};
pub use server::{SECRET, Server, client, client_builder, token};
pub use stream::{Event, Stream};

/// Only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(60);

pub async fn eventually<T>(what: &str, mut probe: impl AsyncFnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = probe().await {
            return found;
        }
        assert!(began.elapsed() < PATIENCE, "gave up waiting for {what}");
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}

pub async fn until(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    eventually(what, async || holds().await.then_some(())).await;
}

/// Waits for the two of a pair to be equal, and shows them if they never are.
pub async fn await_equal<T: PartialEq + std::fmt::Debug>(mut probe: impl AsyncFnMut() -> (T, T)) {
    let began = Instant::now();
    let settled =
        async || Some(probe().await).filter(|(found, expected)| found == expected || began.elapsed() > PATIENCE / 2);
    let (found, expected) = eventually("equal values", settled).await;
    assert_eq!(found, expected);
}

/// A port below those that the system hands out, so that it is still free after a restart.
pub fn free_port() -> u16 {
    static NEXT: AtomicU16 = AtomicU16::new(0);
    let first = 12_000 + (std::process::id() % 40) as u16 * 400;
    std::iter::repeat_with(|| first + NEXT.fetch_add(1, Relaxed))
        .find(|port| TcpListener::bind(("127.0.0.1", *port)).is_ok())
        .unwrap()
}

/// `TICKWIRE_TEST_BINARY` names another build, such as an earlier release, to see a test fail on it.
pub fn tickwire(args: &[&str]) -> Command {
    let other = std::env::var("TICKWIRE_TEST_BINARY").ok().filter(|_| args.first() != Some(&"token"));
    let mut command = Command::new(other.as_deref().unwrap_or(env!("CARGO_BIN_EXE_tickwire")));
    command.args(args).env_clear().stdin(Stdio::null());
    command
}

/// Whether it succeeded, and what it wrote to standard output and standard error.
pub async fn finish(mut command: Command) -> (bool, String, String) {
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let id = child.id();
    let ended = tokio::time::timeout(PATIENCE, tokio::task::spawn_blocking(|| child.wait_with_output())).await;
    let Output { status, stdout, stderr } =
        ended.inspect_err(|_| signal(id, "KILL")).expect("the command to end").unwrap().unwrap();
    (status.success(), String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap())
}

/// The message of a command that must fail.
pub async fn refusal(args: &[&str]) -> String {
    let mut command = tickwire(args);
    command.env("TICKWIRE_LISTEN", "127.0.0.1:0");
    let (ok, _, message) = finish(command).await;
    assert!(!ok && !message.contains("panicked"), "{args:?}: {message}");
    message
}

fn signal(id: u32, name: &str) {
    Command::new("sh").args(["-c", &format!("kill -{name} {id}")]).status().unwrap();
}

/// A child that is killed with its handle.
pub struct Process(pub Child);

impl Process {
    pub fn signal(&self, name: &str) {
        signal(self.0.id(), name);
        // A pause takes hold only once the process gets to run, and its other threads go on until then.
        let state =
            || Command::new("ps").args(["-o", "stat=", "-p", &self.0.id().to_string()]).output().unwrap().stdout;
        while name == "STOP" && state().trim_ascii().first().is_some_and(|state| !b"TZ".contains(state)) {
            std::thread::yield_now();
        }
    }

    pub fn kill(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}

pub async fn await_port(port: u16) {
    until("a port to open", async || tokio::net::TcpStream::connect(("127.0.0.1", port)).await.is_ok()).await;
}

pub async fn json_of(response: reqwest::Response) -> Value {
    serde_json::from_str(&response.text().await.unwrap()).unwrap()
}

/// The status and the detail of a problem document.
pub async fn problem(request: reqwest::RequestBuilder) -> (u16, String) {
    let response = request.send().await.unwrap();
    assert_eq!(response.headers()["content-type"], "application/problem+json", "{}", response.status());
    (response.status().as_u16(), json_of(response).await["detail"].as_str().unwrap().into())
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in {text:?}");
}

/// Ticks of one symbol, whose prices count up.
pub fn counted(symbol: &str, prices: std::ops::Range<u64>) -> Value {
    prices.map(|price| json!({"symbol": symbol, "price": price})).collect()
}

/// A certificate for 127.0.0.1 in `dir`, as the paths of it and its key.
pub fn certificate(dir: &std::path::Path) -> [String; 2] {
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".into(), "localhost".into()]).unwrap();
    [("cert.pem", made.cert.pem()), ("key.pem", made.signing_key.serialize_pem())].map(|(name, pem)| {
        std::fs::write(dir.join(name), pem).unwrap();
        dir.join(name).display().to_string()
    })
}

/// Makes a test for each log of each `async fn(&Server)`.
macro_rules! on_every_log {
    ($($case:ident),+) => {$(
        mod $case {
            use super::*;

            #[tokio::test]
            async fn memory() {
                super::$case(&Server::start(&[]).await).await;
            }

            #[tokio::test]
            async fn sqlite() {
                let dir = tempfile::tempdir().unwrap();
                super::$case(&Server::start(&["--data-dir", dir.path().to_str().unwrap()]).await).await;
            }

            #[tokio::test]
            async fn nats() {
                let nats = $crate::support::nats::Nats::start(&[]).await;
                super::$case(&nats.node(&[]).await).await;
            }
        }
    )+};
}
pub(crate) use on_every_log;

pub fn data_dir(dir: &tempfile::TempDir) -> String {
    format!("--data-dir={}", dir.path().display())
}

/// Unpacks an archive of `tests/fixtures`.
pub fn unpack(name: &str, into: &std::path::Path) {
    let unpacked =
        Command::new("tar").args(["-xzf", &format!("tests/fixtures/{name}.tar.gz"), "-C"]).arg(into).status();
    assert!(unpacked.unwrap().success());
}

/// What a command that must succeed wrote to standard error.
pub async fn succeed(args: &[&str]) -> String {
    let (ok, _, said) = finish(tickwire(args)).await;
    assert!(ok, "{args:?}: {said}");
    said
}

/// Fills the board with the symbols `S0` and on.
pub async fn crowd(server: &Server, symbols: usize) {
    let ticks: Vec<_> = (0..symbols).map(|n| json!({"symbol": format!("S{n}"), "price": n})).collect();
    for batch in ticks.chunks(10_000) {
        server.publish(batch.into()).await;
    }
}

/// 2026-01-05, at 10:00 in New York.
pub const MONDAY: u64 = 1_767_625_200;

/// One tick of size 1 in each of these minutes after [`MONDAY`], whose price is the minute's number.
pub fn minutely(symbol: &str, minutes: std::ops::Range<u64>) -> Value {
    minutes.map(|minute| json!({"symbol": symbol, "time": MONDAY + minute * 60, "price": minute, "size": 1})).collect()
}

/// A settings file, and the flag that names it.
pub fn settings(text: &str) -> (tempfile::NamedTempFile, String) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let flag = format!("--config={}", file.path().display());
    (file, flag)
}
