//! The events that frame a stream, beside its quotes and messages.

use serde::{Deserialize, Serialize};

use super::Symbol;

pub const STOCK: &str = "stock";
pub const HELLO: &str = "hello";
pub const SYNCED: &str = "synced";
pub const GAP: &str = "gap";
pub const LEAVE: &str = "leave";
pub const STATUS: &str = "status";
pub const HEARTBEAT: &str = "heartbeat";
pub const CLOSE: &str = "close";

/// Names that a published message may not take. `EventSource` fires `open` and `error` itself.
pub const RESERVED: [&str; 10] = [STOCK, HELLO, SYNCED, GAP, LEAVE, STATUS, HEARTBEAT, CLOSE, "open", "error"];

/// The first event of a stream.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Hello {
    /// The stream's id in `/streams`.
    pub stream: String,
    /// Whether the stream goes on from the client's last id.
    pub resumed: bool,
    pub heartbeat_ms: u64,
    pub feed: FeedStatus,
}

/// Where prices come from and how that source is doing.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct FeedStatus {
    pub name: String,
    pub state: FeedState,
    pub simulated: bool,
    pub change_basis: ChangeBasis,
    /// What is wrong, in words.
    pub detail: Option<String>,
}

impl FeedStatus {
    pub const NONE: &str = "none";
    pub const SIMULATOR: &str = "simulator";
    pub const REPLAY: &str = "replay";

    /// Of its prices, unless they are real.
    #[cfg(feature = "server")]
    pub fn origin(&self) -> Option<super::Origin> {
        let replayed = (self.name == Self::REPLAY).then_some(super::Origin::Replayed);
        self.simulated.then_some(super::Origin::Simulated).or(replayed)
    }

    pub fn new(name: &str, state: FeedState) -> Self {
        Self {
            name: name.into(),
            state,
            simulated: name == Self::SIMULATOR,
            change_basis: ChangeBasis::Day,
            detail: None,
        }
    }
}

impl Default for FeedStatus {
    fn default() -> Self {
        Self::new(Self::NONE, FeedState::Idle)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum FeedState {
    /// No feed runs; prices come by POST.
    Idle,
    Connecting,
    Live,
    /// Live, but without some of the symbols asked for.
    Degraded,
    Reconnecting,
    /// A replay has played its last tick.
    Ended,
    /// The feed has stopped for a reason that trying again will not mend.
    Failed,
    /// The log cannot take events: a full disk, or NATS out of reach.
    Unavailable,
}

impl FeedState {
    #[cfg(feature = "server")]
    pub const ALL: [Self; 8] = [
        Self::Idle,
        Self::Connecting,
        Self::Live,
        Self::Degraded,
        Self::Reconnecting,
        Self::Ended,
        Self::Failed,
        Self::Unavailable,
    ];

    pub fn name(self) -> &'static str {
        ["idle", "connecting", "live", "degraded", "reconnecting", "ended", "failed", "unavailable"][self as usize]
    }
}

/// What `prev_close` stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub enum ChangeBasis {
    #[serde(rename = "day")]
    Day,
    #[serde(rename = "24h")]
    Rolling24Hours,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[cfg(feature = "server")]
pub enum GapReason {
    Expired,
    Unknown,
    Slow,
}

#[cfg(feature = "server")]
impl GapReason {
    pub const ALL: [Self; 3] = [Self::Expired, Self::Unknown, Self::Slow];

    pub fn name(self) -> &'static str {
        ["expired", "unknown", "slow"][self as usize]
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CloseReason {
    Done,
    Kicked,
    Shutdown,
    Full,
    Error,
    TokenExpired,
}

/// The data of `gap` and `close`.
#[derive(Debug, Serialize, Deserialize)]
pub struct Because<T> {
    pub reason: T,
}

/// The data of `leave`.
#[derive(Debug, Serialize, Deserialize)]
pub struct Leave {
    pub symbol: Symbol,
}
