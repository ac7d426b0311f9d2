//! Open, high, low, close and volume over an interval.

use jiff::{Timestamp, civil::Date};
use minicbor::{Decode, Encode};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::{Session, Symbol, Timeframe, decimal, invalid::quoted, time};
use crate::stored;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub enum Interval {
    #[serde(rename = "1m")]
    #[n(0)]
    Minute,
    #[serde(rename = "5m")]
    #[n(1)]
    FiveMinutes,
    #[serde(rename = "1h")]
    #[n(2)]
    Hour,
    #[serde(rename = "1d")]
    #[n(3)]
    Day,
}

impl Interval {
    pub const ALL: [Self; 4] = [Self::Minute, Self::FiveMinutes, Self::Hour, Self::Day];

    pub fn name(self) -> &'static str {
        ["1m", "5m", "1h", "1d"][self as usize]
    }

    /// The usual length; a day with a change of clocks differs.
    pub fn seconds(self) -> i64 {
        [60, 300, 3_600, 86_400][self as usize]
    }

    pub fn longer(self) -> Option<Self> {
        Self::ALL.get(self as usize + 1).copied()
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        let known = Self::ALL.into_iter().find(|interval| interval.name() == text);
        let hint = || if Timeframe::parse(text).is_ok() { ", from which such candles are made on reading" } else { "" };
        known.ok_or_else(|| format!("{} is not one of 1m, 5m, 1h and 1d{}", quoted(text), hint()))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, Encode, Decode)]
#[cbor(map)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Candle {
    /// The start of the interval.
    #[serde(with = "time")]
    #[cfg_attr(feature = "openapi", schema(value_type = String, format = DateTime))]
    #[cbor(n(0), with = "stored")]
    pub time: Timestamp,
    /// The trading day of a daily candle, or the first date of a week or a month.
    #[serde(with = "time::day", default, skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, format = Date))]
    #[cbor(skip)]
    pub day: Option<Date>,
    /// In a shorter candle that lies outside the regular session.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[n(2)]
    pub session: Option<Session>,
    #[serde(with = "decimal")]
    #[cfg_attr(feature = "openapi", schema(value_type = String))]
    #[cbor(n(3), with = "stored")]
    pub open: Decimal,
    #[serde(with = "decimal")]
    #[cfg_attr(feature = "openapi", schema(value_type = String))]
    #[cbor(n(4), with = "stored")]
    pub high: Decimal,
    #[serde(with = "decimal")]
    #[cfg_attr(feature = "openapi", schema(value_type = String))]
    #[cbor(n(5), with = "stored")]
    pub low: Decimal,
    #[serde(with = "decimal")]
    #[cfg_attr(feature = "openapi", schema(value_type = String))]
    #[cbor(n(6), with = "stored")]
    pub close: Decimal,
    #[serde(with = "decimal::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    #[cbor(n(7), with = "stored")]
    pub volume: Option<Decimal>,
}

/// A symbol's candles, oldest first.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Candles {
    #[cfg_attr(feature = "openapi", schema(value_type = String))]
    pub symbol: Symbol,
    pub interval: Interval,
    pub candles: Vec<Candle>,
    /// True if older candles match too.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub more: bool,
    /// False if they are as traded, so that the known splits apply to them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub adjusted: Option<bool>,
}
