//! Accepts connections and serves a router on them, with the timeouts that `axum::serve` lacks.

mod head;
mod http1;
mod http2;
pub mod redirect;
mod routes;
mod shared;
mod takeover;
mod tls;
mod watched;

pub use shared::{ConnectionInfo, Endless, Server};
use std::{
    io,
    net::{IpAddr, SocketAddr},
    os::fd::{AsFd, RawFd},
    sync::Arc,
    time::{Duration, Instant},
};

use socket2::SockRef;
use tokio::{
    net::{TcpListener, TcpSocket, TcpStream},
    sync::Semaphore,
    time::{sleep, timeout_at},
};

pub use routes::Routes;
pub use tls::{Tls, crypto};

/// Room for a crowd that reconnects at once. The kernel may cap it lower.
const BACKLOG: u32 = 16_384;
/// Room for so many takes half a MiB of the kernel's memory.
const DESCRIPTORS_AHEAD: u64 = 1 << 16;
/// New connections that start in one turn of the runtime.
const NEWCOMERS_PER_TURN: usize = 16;
const ACCEPT_PAUSE: Duration = Duration::from_millis(50);

pub fn bind(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    widen_descriptor_table(&socket);
    socket.listen(BACKLOG)
}

/// Linux doubles the table when it is full, which stops the thread for some 15 ms. The first crowd would meet
/// eight such stops in a row.
fn widen_descriptor_table(any: impl AsFd) {
    let allowed = rlimit::Resource::NOFILE.get_soft().unwrap_or_default().min(DESCRIPTORS_AHEAD);
    drop(rustix::io::fcntl_dupfd_cloexec(any, allowed.saturating_sub(1) as RawFd));
}

impl Server {
    pub async fn run(self, listener: TcpListener) {
        let server = Arc::new(self);
        let (mut warned, door) = (None::<Instant>, Arc::new(Semaphore::new(NEWCOMERS_PER_TURN)));
        while let Some(accepted) = server.stop.run_until_cancelled(listener.accept()).await {
            match accepted {
                Ok((socket, peer)) => {
                    server.connections.spawn(server.clone().serve(socket, peer.ip().to_canonical(), door.clone()));
                }
                Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
                // Mostly a lack of descriptors, which passes as connections end.
                Err(error) => {
                    if warned.is_none_or(|at| at.elapsed() > Duration::from_secs(10)) {
                        tracing::warn!("cannot accept connections for now ({error}); check `ulimit -n`");
                        warned = Some(Instant::now());
                    }
                    sleep(ACCEPT_PAUSE).await;
                }
            }
        }
    }

    async fn serve(self: Arc<Self>, socket: TcpStream, address: IpAddr, door: Arc<Semaphore>) {
        // One deadline for the first byte, the handshake and the first request's head together.
        let deadline = tokio::time::Instant::now() + self.header_timeout;
        // `readable` would not do: tokio takes a new socket for readable before anything has come.
        let spoke = self.stop.run_until_cancelled(timeout_at(deadline, socket.peek(&mut [0]))).await;
        if !matches!(spoke, Some(Ok(Ok(1)))) {
            return;
        }
        // A crowd that comes at once queues here, and not ahead of publishers and open streams.
        let turn = door.acquire().await;
        tokio::task::yield_now().await;
        drop(turn);

        let _ = socket.set_nodelay(true);
        tune(&SockRef::from(&socket), self.dead_after);
        let link = ConnectionInfo { address, secure: self.tls.is_some(), hangup: Arc::default() };
        let Some(tls) = &self.tls else { return http1::serve(&self, socket, link, deadline).await };
        // Boxed, so that a plain connection's task does not carry room for TLS.
        Box::pin(async {
            match timeout_at(deadline, tls.acceptor().accept(socket)).await {
                Ok(Ok(stream)) if stream.get_ref().1.alpn_protocol() == Some(b"h2") => {
                    http2::serve(&self, stream, link, deadline).await
                }
                Ok(Ok(stream)) => http1::serve(&self, stream, link, deadline).await,
                Ok(Err(error)) => tracing::debug!("a TLS handshake failed: {error}"),
                Err(_) => {}
            }
        })
        .await;
    }
}

#[cfg(target_os = "linux")]
use linux::tune;

#[cfg(target_os = "linux")]
mod linux {
    /// Without a bound the kernel would hold megabytes of stale quotes for each stalled reader.
    const UNSENT_BYTES: u32 = 128 << 10;

    pub fn tune(socket: &socket2::Socket, dead_after: std::time::Duration) {
        let _ = socket.set_tcp_notsent_lowat(UNSENT_BYTES);
        let _ = socket.set_tcp_user_timeout(Some(dead_after));
    }
}

#[cfg(not(target_os = "linux"))]
fn tune(_: &socket2::Socket, _: Duration) {}
