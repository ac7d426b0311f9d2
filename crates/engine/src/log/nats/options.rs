//! How to reach a cluster.

use std::{path::PathBuf, time::Duration};

#[derive(Clone)]
pub struct NatsOptions {
    /// One or more, separated by commas.
    pub urls: String,
    pub prefix: String,
    pub replicas: usize,
    pub credentials: Option<PathBuf>,
    pub ca: Option<PathBuf>,
    pub client_identity: Option<(PathBuf, PathBuf)>,
    pub timezone: String,
    /// For the node's own copy of the candles.
    pub dir: Option<PathBuf>,
}

pub const REQUEST_TIMEOUT: Duration = Duration::from_secs(2);
