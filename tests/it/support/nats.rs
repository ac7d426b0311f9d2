//! Real NATS servers, on loopback.

use std::process::{Command, Stdio};

use tempfile::{NamedTempFile, TempDir};

use super::*;

pub struct Nats {
    pub port: u16,
    pub process: Process,
    command: Command,
    pub dir: TempDir,
    configuration: Option<NamedTempFile>,
}

impl Nats {
    pub async fn start(flags: &[&str]) -> Self {
        let (port, dir) = (free_port(), tempfile::tempdir().unwrap());
        let mut command = Command::new("nats-server");
        command
            .args(["-js", "-a", "127.0.0.1", "-p", &port.to_string(), "-sd"])
            .arg(dir.path())
            .args(flags)
            .stderr(Stdio::null());
        let process = Process(command.spawn().expect("nats-server on PATH, where scripts/test puts it"));
        await_port(port).await;
        Self { port, process, command, dir, configuration: None }
    }

    /// With a configuration file, which [`Self::configure`] can change before a restart.
    pub async fn configured(text: &str) -> Self {
        let file = NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let nats = Self::start(&["-c", file.path().to_str().unwrap()]).await;
        Self { configuration: Some(file), ..nats }
    }

    pub fn configure(&self, text: &str) {
        std::fs::write(self.configuration.as_ref().unwrap(), text).unwrap();
    }

    /// Stops it as an operator would, so that all is on disk.
    pub async fn stop(&mut self) {
        self.process.signal("INT");
        eventually("NATS to stop", async || self.process.0.try_wait().unwrap()).await;
    }

    /// Three servers, named by their places.
    pub async fn cluster() -> Vec<Self> {
        let routes = [(); 3].map(|()| format!("nats://127.0.0.1:{}", free_port()));
        let mut servers = Vec::new();
        for (name, route) in routes.iter().enumerate() {
            servers.push(
                Self::start(&[
                    "-n",
                    &name.to_string(),
                    "--cluster_name",
                    "test",
                    "--cluster",
                    route,
                    "--routes",
                    &routes.join(","),
                ])
                .await,
            );
        }
        servers
    }

    pub fn url(&self) -> String {
        format!("nats://127.0.0.1:{}", self.port)
    }

    pub async fn restart(&mut self) {
        self.process.kill();
        self.process = Process(self.command.spawn().unwrap());
        await_port(self.port).await;
    }

    pub async fn jetstream(&self) -> async_nats::jetstream::Context {
        async_nats::jetstream::new(async_nats::connect(self.url()).await.unwrap())
    }

    /// Publishes filler through a node with a short history, until all that the log holds now has been pruned.
    pub async fn prune_through(&self, node: &Server) {
        let log = self.jetstream().await.get_stream("tickwire_log").await.unwrap();
        let last = log.cached_info().state.last_sequence;
        until("the log to be pruned", async || {
            node.publish(counted("FILLER", 0..5000)).await;
            log.get_info().await.unwrap().state.first_sequence > last
        })
        .await;
    }

    /// A Tickwire node that is ready.
    pub async fn node(&self, flags: &[&str]) -> Server {
        let node = Server::start(&[&["--nats", &self.url()], flags].concat()).await;
        await_ready(&node).await;
        node
    }
}

pub async fn await_ready(node: &Server) {
    until("readiness", async || node.status_of("/readyz").await == 200).await;
}
