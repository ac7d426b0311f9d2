//! What the API tells those who run a server.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{Candle, FeedState, Symbol, calls::Calls, time};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = Feed))]
pub struct FeedView {
    pub name: String,
    pub state: FeedState,
    /// What is wrong, in words.
    pub detail: Option<String>,
    /// How many it has on the board.
    pub symbols: usize,
    /// The time of the newest price among those.
    #[serde(with = "time::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, format = DateTime))]
    pub last_tick: Option<Timestamp>,
    /// Of a provider that allows only so many a day.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub calls: Option<Calls>,
}

/// What was made of a price file.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = Import))]
pub struct ImportView {
    /// In words.
    pub summary: String,
    /// How it was read, and what was left out.
    pub notes: Vec<String>,
    pub candles: usize,
    /// The first and the last few of them.
    pub sample: Vec<SampleCandle>,
    /// In words, where it replaces stored candles with very different ones.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub warning: Option<String>,
    /// How many were new or different. Null in a dry run.
    pub changed: Option<usize>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SampleCandle {
    #[cfg_attr(feature = "openapi", schema(value_type = String))]
    pub symbol: Symbol,
    pub candle: Candle,
}
