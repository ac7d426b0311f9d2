//! What is known of a symbol beside its prices.

use std::sync::Arc;

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::stored;

/// Where prices that are not real come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub enum Origin {
    /// The simulator made them up.
    #[n(0)]
    Simulated,
    /// They are played from a file.
    #[n(1)]
    Replayed,
}

impl Origin {
    /// As JSON has it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Simulated => "simulated",
            Self::Replayed => "replayed",
        }
    }
}

/// How far behind its market a price is by nature.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub enum Timing {
    /// It comes a quarter of an hour late, or only now and then.
    #[n(0)]
    Delayed,
    /// There is one a day.
    #[n(1)]
    Daily,
}

impl Timing {
    #[doc(hidden)]
    pub fn parse(text: &str) -> Result<Self, String> {
        match text.trim() {
            "delayed" => Ok(Self::Delayed),
            "daily" => Ok(Self::Daily),
            other => Err(format!("{} is not delayed or daily", crate::invalid::quoted(other))),
        }
    }
}

/// An instrument's details. What is unknown is left out.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, Encode, Decode)]
#[cbor(map)]
#[serde(default)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Details {
    /// What people call it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[n(0)]
    pub name: Option<String>,
    /// The market whose days and sessions it follows.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[n(1)]
    pub market: Option<String>,
    /// Letter case matters: `GBp` is pence, and `GBP` pounds.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[n(2)]
    pub currency: Option<String>,
    /// The places that pages show.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[n(3)]
    pub decimals: Option<u8>,
    /// The feed that it belongs to.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    #[cbor(n(4), with = "stored")]
    pub feed: Option<Arc<str>>,
    /// Of its newest price, unless that is real.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[n(5)]
    pub origin: Option<Origin>,
    /// Of a pair: the currency of which it prices one unit.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[n(6)]
    pub base: Option<String>,
    /// Its International Securities Identification Number.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[n(7)]
    pub isin: Option<String>,
    /// Unless its prices are live.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[n(8)]
    pub timing: Option<Timing>,
}
