//! Markets as the API shows them.

use jiff::Timestamp;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::time;

/// The part of a trading day in which a trade falls.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub enum Session {
    /// Before the open.
    #[n(0)]
    Pre,
    /// From the open to the close, with the closing auction.
    #[n(1)]
    Regular,
    /// After hours.
    #[n(2)]
    Post,
}

impl Session {
    #[doc(hidden)]
    pub const ALL: [Self; 3] = [Self::Pre, Self::Regular, Self::Post];

    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        ["pre", "regular", "post"][self as usize]
    }

    #[doc(hidden)]
    pub fn parse(text: &str) -> Result<Self, String> {
        let known = Self::ALL.into_iter().find(|session| session.name().eq_ignore_ascii_case(text.trim()));
        known.ok_or_else(|| format!("{} is not one of pre, regular and post", crate::invalid::quoted(text)))
    }
}

/// What a market is doing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub enum Activity {
    /// Trading before the open.
    Pre,
    /// Open.
    Regular,
    /// Trading after hours.
    Post,
    /// Shut, or at lunch.
    Closed,
}

/// A market at one moment.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct MarketState {
    /// Its name, such as `XNYS`.
    pub market: String,
    /// The zone of its hours.
    pub timezone: String,
    /// What it is doing.
    pub session: Activity,
    /// When regular trading next begins, also after a break. None for a market that never shuts.
    #[serde(with = "time::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, format = DateTime))]
    pub next_open: Option<Timestamp>,
    /// When it next closes for the day or the week.
    #[serde(with = "time::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, format = DateTime))]
    pub next_close: Option<Timestamp>,
}

/// The regular session of one day.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct TradingDay {
    /// Its date, in the market's zone.
    #[serde(serialize_with = "time::as_text")]
    #[cfg_attr(feature = "openapi", schema(value_type = String, format = Date))]
    pub day: jiff::civil::Date,
    /// When it opens.
    #[serde(with = "time")]
    #[cfg_attr(feature = "openapi", schema(value_type = String, format = DateTime))]
    pub open: Timestamp,
    /// When its break begins, if it has one.
    #[serde(with = "time::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, format = DateTime))]
    pub break_start: Option<Timestamp>,
    /// When that ends.
    #[serde(with = "time::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, format = DateTime))]
    pub break_end: Option<Timestamp>,
    /// When it closes.
    #[serde(with = "time")]
    #[cfg_attr(feature = "openapi", schema(value_type = String, format = DateTime))]
    pub close: Timestamp,
}
