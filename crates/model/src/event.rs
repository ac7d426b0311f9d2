//! The events that frame a stream, beside its quotes and messages.

use serde::{Deserialize, Serialize};

use super::{FeedStatus, Symbol};

pub const STOCK: &str = "stock";
pub const HELLO: &str = "hello";
pub const SYNCED: &str = "synced";
pub const GAP: &str = "gap";
pub const LEAVE: &str = "leave";
pub const STATUS: &str = "status";
pub const HEARTBEAT: &str = "heartbeat";
pub const CLOSE: &str = "close";
/// Only price streams that ask get these, so a message may have their names.
pub const LISTS: &str = "lists";
pub const EDITED: &str = "edited";

/// Names that a published message may not take. `EventSource` fires `open` and `error` itself.
pub const RESERVED: [&str; 10] = [STOCK, HELLO, SYNCED, GAP, LEAVE, STATUS, HEARTBEAT, CLOSE, "open", "error"];

/// The first event of a stream.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Hello {
    /// The stream's id in `/streams`.
    pub stream: String,
    /// Whether the stream goes on from the client's last id.
    pub resumed: bool,
    pub heartbeat_ms: u64,
    /// A summary of all feeds.
    pub feed: FeedStatus,
    #[serde(default)]
    pub feeds: Vec<FeedStatus>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum GapReason {
    Expired,
    Unknown,
    Slow,
}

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

/// The data of `edited`: whose past candles or splits have changed.
#[derive(Debug, Serialize, Deserialize)]
pub struct Edited {
    pub symbols: Vec<Symbol>,
    /// Whether those of any other symbol may have too.
    pub all: bool,
}

impl Edited {
    pub fn includes(&self, symbol: &Symbol) -> bool {
        self.all || self.symbols.contains(symbol)
    }
}
