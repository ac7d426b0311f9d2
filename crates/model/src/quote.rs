//! A price as it goes out.

use std::sync::Arc;

use jiff::Timestamp;
use minicbor::{Decode, Encode};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::{Details, Session, Symbol, decimal, time};
use crate::stored;

/// Epoch milliseconds and prices, oldest first.
pub type SparklinePoints = Vec<(i64, f64)>;

/// All that is known of a symbol today. The newest quote is all that a reader needs.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, Encode, Decode)]
#[cbor(map)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Quote {
    #[cfg_attr(feature = "openapi", schema(value_type = String, example = "AAPL"))]
    #[n(0)]
    pub symbol: Symbol,
    #[serde(with = "decimal")]
    #[cfg_attr(feature = "openapi", schema(value_type = String, example = "252.88"))]
    #[cbor(n(1), with = "stored")]
    pub price: Decimal,
    #[serde(with = "time")]
    #[cfg_attr(feature = "openapi", schema(value_type = String, format = DateTime))]
    #[cbor(n(2), with = "stored")]
    pub time: Timestamp,
    #[serde(with = "decimal::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    #[cbor(n(3), with = "stored")]
    pub prev_close: Option<Decimal>,
    /// Against the previous close, or the day's open where there is none.
    #[serde(with = "decimal::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    #[cbor(n(4), with = "stored")]
    pub change: Option<Decimal>,
    /// In percent, to four places.
    #[serde(with = "decimal::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    #[cbor(n(5), with = "stored")]
    pub change_pct: Option<Decimal>,
    #[serde(with = "decimal")]
    #[cfg_attr(feature = "openapi", schema(value_type = String))]
    #[cbor(n(6), with = "stored")]
    pub open: Decimal,
    #[serde(with = "decimal")]
    #[cfg_attr(feature = "openapi", schema(value_type = String))]
    #[cbor(n(7), with = "stored")]
    pub high: Decimal,
    #[serde(with = "decimal")]
    #[cfg_attr(feature = "openapi", schema(value_type = String))]
    #[cbor(n(8), with = "stored")]
    pub low: Decimal,
    #[serde(with = "decimal::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    #[cbor(n(9), with = "stored")]
    pub volume: Option<Decimal>,
    #[serde(with = "decimal::option", default, skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    #[cbor(n(10), with = "stored")]
    pub bid: Option<Decimal>,
    #[serde(with = "decimal::option", default, skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    #[cbor(n(11), with = "stored")]
    pub ask: Option<Decimal>,
    /// Where the newest trade fell, for a symbol with a market.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[n(12)]
    pub session: Option<Session>,
    /// The day's regular close, once the session is `post`.
    #[serde(with = "decimal::option", default, skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    #[cbor(n(13), with = "stored")]
    pub close: Option<Decimal>,
    /// The regular close before `prev_close`, while the session is `pre`. With it, the last session's change is known.
    #[serde(with = "decimal::option", default, skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    #[cbor(n(14), with = "stored")]
    pub prior_close: Option<Decimal>,
    /// Only for a reader who asks for `details`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<Details>))]
    #[cbor(n(15), with = "stored")]
    pub details: Option<Arc<Details>>,
}

impl Quote {
    /// Of a symbol that has traded once.
    pub fn new(symbol: Symbol, price: Decimal, time: Timestamp) -> Self {
        let (open, high, low) = (price, price, price);
        let (prev_close, change, change_pct, volume, bid, ask, session, close, details) = Default::default();
        Self {
            symbol,
            price,
            time,
            prev_close,
            change,
            change_pct,
            open,
            high,
            low,
            volume,
            bid,
            ask,
            session,
            close,
            prior_close: None,
            details,
        }
    }

    /// What change is measured against.
    pub fn base(&self) -> Decimal {
        self.prev_close.unwrap_or(self.open)
    }

    /// Brings `change` and `change_pct` in line with the price. What cannot be computed is unknown.
    pub fn measure_change(&mut self) {
        let unsigned_zero = |n: Decimal| if n.is_zero() { n.abs() } else { n };
        self.change = self.price.checked_sub(self.base()).map(unsigned_zero);
        // Dividing by the magnitude keeps the sign right when prices are negative.
        self.change_pct = self.change.and_then(|change| decimal::percent(change, self.base())).map(unsigned_zero);
    }
}
