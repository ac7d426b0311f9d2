//! Starts the server under test, and knows how each one is spoken to.

use std::{
    fs,
    io::{Read, Write},
    net::{TcpListener, TcpStream},
    process::{Child, Command, Stdio},
    sync::{Arc, LazyLock},
    time::{Duration, Instant},
};

use tempfile::TempDir;
use tokio_rustls::TlsConnector;

use crate::Outcome;

/// `TICKWIRE_BINARY` names another build, such as a release to compare with.
pub static TICKWIRE: LazyLock<String> =
    LazyLock::new(|| std::env::var("TICKWIRE_BINARY").unwrap_or(env!("CARGO_BIN_EXE_tickwire").into()));
/// An event's price is this plus its number, so that a subscriber can check it.
pub const FIRST_PRICE: u32 = 1_000_000;
const UPGRADE: &str = "connection: upgrade\r\nupgrade: websocket\r\nsec-websocket-version: 13\r\nsec-websocket-key: AAAAAAAAAAAAAAAAAAAAAA==\r\n";
const SECRET: &str = "a-secret-for-the-benchmark-and-nothing-else";

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// With `--data-dir`, and symbols that have a market.
    Stored,
    Memory,
    Bun,
    Nchan,
    Axum,
    Bare,
}

impl Kind {
    pub fn name(self) -> &'static str {
        ["Tickwire", "…in memory", "Bun", "Nchan", "Plain axum", "Bare sockets"][self as usize]
    }

    pub fn is_ours(self) -> bool {
        matches!(self, Self::Stored | Self::Memory)
    }
}

/// A process that ends with its handle.
pub struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        // nginx takes its worker with it only when it is asked politely.
        let _ = Command::new("kill").arg(self.0.id().to_string()).stderr(Stdio::null()).status();
        let _ = self.0.wait();
    }
}

pub struct Server {
    pub kind: Kind,
    pub port: u16,
    pub tls: Option<TlsConnector>,
    pub token: String,
    /// Each stream is signed in with one of these, if there are any.
    pub sessions: Vec<String>,
    /// For its streams.
    pub more_query: &'static str,
    process: Process,
    _dir: TempDir,
}

pub fn free_port() -> Outcome<u16> {
    Ok(TcpListener::bind("127.0.0.1:0")?.local_addr()?.port())
}

pub fn await_port(port: u16) -> Outcome<()> {
    let began = Instant::now();
    while TcpStream::connect(("127.0.0.1", port)).is_err() {
        if began.elapsed() > Duration::from_secs(20) {
            return Err("the server did not start; scripts/bench fetches what the peers need".into());
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    Ok(())
}

impl Server {
    pub fn start(kind: Kind, flags: &[&str]) -> Outcome<Self> {
        Self::start_on("0", kind, flags)
    }

    pub fn start_on(cores: &str, kind: Kind, flags: &[&str]) -> Outcome<Self> {
        let (dir, port) = (tempfile::tempdir()?, free_port()?);
        let mut command = Command::new("taskset");
        command.args(["-c", cores]).stdout(Stdio::null());
        let store = ["--market=XNYS".into(), format!("--data-dir={}", dir.path().display())];
        match kind {
            Kind::Bun => {
                fs::write(dir.path().join("peer.js"), include_str!("bun.js"))?;
                command.arg("bun").arg(dir.path().join("peer.js")).arg(port.to_string())
            }
            Kind::Stored | Kind::Memory => command
                .args([TICKWIRE.as_str(), "--feed=none", "--log-level=error", "--secret", SECRET])
                .arg(format!("--listen=127.0.0.1:{port}"))
                .args(store.iter().filter(|_| kind == Kind::Stored))
                .args(flags),
            Kind::Axum | Kind::Bare => command.arg(std::env::current_exe()?).args([
                "--peer",
                if kind == Kind::Axum { "axum" } else { "bare" },
                &port.to_string(),
            ]),
            Kind::Nchan => {
                fs::write(
                    dir.path().join("nginx.conf"),
                    include_str!("nchan.conf").replace("PORT", &port.to_string()),
                )?;
                command.args(["/usr/sbin/nginx", "-e", "stderr", "-c", "nginx.conf", "-p"]).arg(dir.path())
            }
        };
        let process = Process(command.spawn()?);
        await_port(port)?;
        let token = Command::new(&*TICKWIRE)
            .args(["token", "--scope=publish,manage,admin", "--secret", SECRET])
            .output()?
            .stdout;
        Ok(Self {
            kind,
            port,
            tls: None,
            token: String::from_utf8(token)?.trim().into(),
            sessions: Vec::new(),
            more_query: "",
            process,
            _dir: dir,
        })
    }

    /// Tickwire behind a certificate made for the run.
    pub fn start_with_tls() -> Outcome<Self> {
        let (dir, made) = (tempfile::tempdir()?, rcgen::generate_simple_self_signed(["localhost".into()])?);
        let [cert, key] = ["cert", "key"].map(|name| dir.path().join(name).display().to_string());
        fs::write(&cert, made.cert.pem())?;
        fs::write(&key, made.signing_key.serialize_pem())?;
        let mut roots = rustls::RootCertStore::empty();
        roots.add(made.cert.der().clone())?;
        #[allow(deprecated, reason = "the provider that the server uses")]
        let builder = rustls::ClientConfig::builder_with_provider(rustls::crypto::ring::default_provider().into());
        let config = builder.with_safe_default_protocol_versions()?.with_root_certificates(roots).with_no_client_auth();
        Ok(Self {
            tls: Some(Arc::new(config).into()),
            ..Self::start(Kind::Memory, &["--tls-cert", &cert, "--tls-key", &key])?
        })
    }

    /// The request for a stream of these symbols, or of everything.
    pub fn subscription(&self, symbols: &[u32], headers: &str) -> String {
        let list = symbols.iter().map(|symbol| format!("S{symbol}")).collect::<Vec<_>>().join(",");
        let path = match (self.kind, symbols) {
            (Kind::Stored | Kind::Memory, _) => format!("/stocks/sse?symbols={list}{}", self.more_query),
            (Kind::Nchan | Kind::Bun, []) => "/sub/S0".into(),
            (Kind::Nchan | Kind::Bun, _) => format!("/sub/{list}"),
            _ => "/sub".into(),
        };
        let headers = if self.kind == Kind::Bun { UPGRADE } else { headers };
        let cookie = fastrand::choice(&self.sessions)
            .map(|session| format!("cookie: tickwire_token={session}\r\n"))
            .unwrap_or_default();
        format!("GET {path} HTTP/1.1\r\nhost: localhost\r\naccept: text/event-stream\r\n{cookie}{headers}\r\n")
    }

    /// The request that publishes these events, each for the symbol that is its number modulo `symbols`.
    pub fn publication(&self, events: std::ops::Range<u32>, symbols: u32) -> String {
        let path: String = match self.kind {
            Kind::Stored | Kind::Memory => "/stocks".into(),
            Kind::Nchan | Kind::Bun => format!("/pub/S{}", events.start % symbols),
            _ => "/pub".into(),
        };
        // The peers are given what Tickwire makes of a tick, so that all send events of the same size.
        let rest = match self.kind {
            Kind::Stored | Kind::Memory => "",
            _ => {
                r#","time":"2026-03-26T19:59:00.123456789Z","prev_close":null,"change":"1000","change_pct":"0.1000","open":"1000000","high":"1001000","low":"1000000","volume":null,"session":"regular""#
            }
        };
        let line = |event: u32| {
            format!("{{\"symbol\":\"S{}\",\"price\":\"{}\"{rest}}}\n", event % symbols, FIRST_PRICE + event)
        };
        let mut body: String = events.map(line).collect();
        if matches!(self.kind, Kind::Bun | Kind::Nchan | Kind::Axum) {
            body.pop();
        }
        self.post(&path, &body)
    }

    pub fn post(&self, path: &str, body: &str) -> String {
        let token =
            if self.kind.is_ours() { format!("authorization: Bearer {}\r\n", self.token) } else { String::new() };
        format!("POST {path} HTTP/1.1\r\nhost: localhost\r\n{token}content-length: {}\r\n\r\n{body}", body.len())
    }

    /// The whole response to a GET, on a connection of its own.
    pub fn get(&self, path: &str) -> Outcome<String> {
        self.exchange(&format!("GET {path} HTTP/1.1\r\nhost: localhost\r\n\r\n"))
    }

    /// The whole response to any request, on a connection of its own.
    pub fn exchange(&self, request: &str) -> Outcome<String> {
        let (mut socket, mut response) = (TcpStream::connect(("127.0.0.1", self.port))?, String::new());
        socket.write_all(request.replacen("HTTP/1.1", "HTTP/1.0", 1).as_bytes())?;
        socket.read_to_string(&mut response)?;
        Ok(response)
    }

    /// The body of the answer, which must be a success.
    pub fn call(&self, method: &str, path: &str, body: &str) -> Outcome<String> {
        let response = self.exchange(&self.post(path, body).replacen("POST", method, 1))?;
        match response.split_once("\r\n\r\n") {
            Some((head, body)) if head.get(9..10) == Some("2") => Ok(body.into()),
            _ => Err(format!("{method} {path}: {response}").into()),
        }
    }

    /// The process that does the work, which for nginx is its one worker.
    fn worker(&self) -> Outcome<String> {
        let id = self.process.0.id();
        if self.kind != Kind::Nchan {
            return Ok(id.to_string());
        }
        Ok(String::from_utf8(Command::new("pgrep").args(["-P", &id.to_string()]).output()?.stdout)?.trim().into())
    }

    pub fn cpu_seconds(&self) -> Outcome<f64> {
        let stat = fs::read_to_string(format!("/proc/{}/stat", self.worker()?))?;
        let user_and_system = stat.split(' ').skip(13).take(2).map(str::parse::<f64>);
        Ok(user_and_system.sum::<Result<f64, _>>()? / 100.0)
    }

    pub fn peak_kib(&self) -> Outcome<f64> {
        status_kib(&self.worker()?, "VmHWM:")
    }

    pub fn resident_kib(&self) -> Outcome<f64> {
        status_kib(&self.worker()?, "VmRSS:")
    }
}

pub fn status_kib(process: &str, key: &str) -> Outcome<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status"))?;
    Ok(status
        .lines()
        .find_map(|line| line.strip_prefix(key))
        .ok_or("the process has ended")?
        .trim_end_matches("kB")
        .trim()
        .parse()?)
}
