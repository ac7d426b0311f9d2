//! What the listener shares with the code that serves one connection.

use std::{net::IpAddr, sync::Arc, time::Duration};

use tickwire_engine::fanout::Hangup;
use tokio_util::{sync::CancellationToken, task::TaskTracker};

use super::{routes::Routes, tls::Tls};

/// What a request learns of its connection.
#[derive(Clone)]
pub struct ConnectionInfo {
    pub address: IpAddr,
    pub secure: bool,
    pub hangup: Arc<Hangup>,
}

/// Marks a response whose body is a stream, and so the last on its HTTP/1 connection.
#[derive(Clone)]
pub struct Endless {
    /// Bytes that mean nothing between two chunks of that body.
    pub filler: &'static [u8],
}

pub struct Server {
    pub routes: Routes,
    pub tls: Option<Arc<Tls>>,
    pub header_timeout: Duration,
    /// How long bytes may go unacknowledged before the peer counts as dead.
    pub dead_after: Duration,
    /// Stops the accepting, and ends each connection after the request in hand.
    pub stop: CancellationToken,
    pub connections: TaskTracker,
}
