//! Following a stream across drops: one state machine, driven by a browser or by a native program.

#[cfg(feature = "pages")]
pub mod browser;
#[cfg(feature = "server")]
pub mod native;

pub use tickwire_model::sse::{Follower, Interruption, Next, Stop};

/// What to ask for, again on every reconnect.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Target {
    pub url: String,
    /// JSON to POST. Without it the request is a GET.
    pub body: Option<String>,
    pub headers: Vec<(String, String)>,
}

/// How much of a refusal's body is read for its explanation.
const REFUSAL_BYTES: usize = 4096;
