//! A price as it comes in.

use jiff::Timestamp;
use minicbor::{Decode, Encode};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize, Serializer, ser::SerializeStruct};

use super::{Session, Symbol, decimal, time};
use crate::stored;

/// One trade, one bar, or the bid and ask of a symbol.
#[derive(Debug, Clone, PartialEq, Deserialize, Encode, Decode)]
#[cbor(map)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Tick {
    /// Also `code`.
    #[cfg_attr(feature = "openapi", schema(value_type = String, example = "AAPL"))]
    #[doc(hidden)]
    #[n(0)]
    pub symbol: Symbol,
    /// A string or a number. Also `value`.
    #[serde(with = "decimal")]
    #[cfg_attr(feature = "openapi", schema(value_type = String, required = false, example = "252.88"))]
    #[doc(hidden)]
    #[cbor(n(1), with = "stored")]
    pub price: Decimal,
    /// RFC 3339 or an epoch time; the time of arrival if absent. Also `date`.
    #[serde(with = "time::option", default)]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, example = "2026-03-26T19:59:00Z"))]
    #[doc(hidden)]
    #[cbor(n(2), with = "stored")]
    pub time: Option<Timestamp>,
    #[serde(with = "decimal::option", default)]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, example = "100"))]
    #[doc(hidden)]
    #[cbor(n(3), with = "stored")]
    pub size: Option<Decimal>,
    #[serde(with = "decimal::option", default)]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, example = "252.57"))]
    #[doc(hidden)]
    #[cbor(n(4), with = "stored")]
    pub prev_close: Option<Decimal>,
    #[serde(with = "decimal::option", default)]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, example = "252.80"))]
    #[doc(hidden)]
    #[cbor(n(5), with = "stored")]
    pub open: Option<Decimal>,
    #[serde(with = "decimal::option", default)]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, example = "252.95"))]
    #[doc(hidden)]
    #[cbor(n(6), with = "stored")]
    pub high: Option<Decimal>,
    #[serde(with = "decimal::option", default)]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, example = "252.71"))]
    #[doc(hidden)]
    #[cbor(n(7), with = "stored")]
    pub low: Option<Decimal>,
    /// Marks a provider's snapshot, whose `open`, `high`, `low` and `size` are the whole day's so far.
    #[serde(default)]
    #[cfg_attr(feature = "openapi", schema(ignore))]
    #[doc(hidden)]
    #[n(8)]
    pub day_summary: bool,
    /// With `ask`, it lets `price` be left out.
    #[serde(with = "decimal::option", default)]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, example = "252.87"))]
    #[doc(hidden)]
    #[cbor(n(9), with = "stored")]
    pub bid: Option<Decimal>,
    #[serde(with = "decimal::option", default)]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, example = "252.89"))]
    #[doc(hidden)]
    #[cbor(n(10), with = "stored")]
    pub ask: Option<Decimal>,
    /// Overrules the calendar, as for a closing auction that prints late.
    #[serde(default)]
    #[doc(hidden)]
    #[n(11)]
    pub session: Option<Session>,
    #[serde(default)]
    #[cfg_attr(feature = "openapi", schema(ignore))]
    #[doc(hidden)]
    #[n(12)]
    pub kind: TickKind,
}

/// What a tick's price is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
#[serde(rename_all = "snake_case")]
pub enum TickKind {
    #[default]
    #[n(0)]
    Trade,
    /// Halfway between bid and ask. It stands in for trades where a symbol has none.
    #[n(1)]
    Midpoint,
    /// Nothing: the tick only brings bid and ask, for a symbol whose feed has trades. With neither, it clears them.
    #[n(2)]
    Sides,
    /// That of a trade which counts in the volume but sets no price, such as an odd lot.
    #[n(3)]
    VolumeOnly,
    /// That of a trade which also counts in the day's range, but not as the newest, such as one reported late.
    #[n(4)]
    RangeOnly,
    /// The day's close, corrected.
    #[n(5)]
    DayClose,
}

/// As it was before a tick had bid and ask, unless it has them. Formats that go by position get every field.
impl Serialize for Tick {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Exact(#[serde(with = "decimal")] Decimal);
        #[derive(Serialize)]
        struct Instant(#[serde(with = "time")] Timestamp);

        let is_short = serializer.is_human_readable() && self.is_plain();
        let mut fields = serializer.serialize_struct("Tick", if is_short { 9 } else { 13 })?;
        fields.serialize_field("symbol", &self.symbol)?;
        fields.serialize_field("price", &Exact(self.price))?;
        fields.serialize_field("time", &self.time.map(Instant))?;
        let figures = [self.size, self.prev_close, self.open, self.high, self.low];
        for (name, figure) in ["size", "prev_close", "open", "high", "low"].into_iter().zip(figures) {
            fields.serialize_field(name, &figure.map(Exact))?;
        }
        fields.serialize_field("day_summary", &self.day_summary)?;
        if !is_short {
            fields.serialize_field("bid", &self.bid.map(Exact))?;
            fields.serialize_field("ask", &self.ask.map(Exact))?;
            fields.serialize_field("session", &self.session)?;
            fields.serialize_field("kind", &self.kind)?;
        }
        fields.end()
    }
}

impl Tick {
    /// A tick that takes the time at which it is published.
    pub fn new(symbol: Symbol, price: Decimal) -> Self {
        Self {
            symbol,
            price,
            time: None,
            size: None,
            prev_close: None,
            open: None,
            high: None,
            low: None,
            day_summary: false,
            bid: None,
            ask: None,
            session: None,
            kind: TickKind::Trade,
        }
    }

    /// A bid and an ask with no trade. Their midpoint is the price of a symbol that has no trades.
    pub fn bid_ask(symbol: Symbol, bid: Decimal, ask: Decimal) -> Self {
        let mut midpoint = bid.checked_add(ask).map_or(bid, |sum| sum / Decimal::TWO).normalize();
        midpoint.rescale(midpoint.scale().max(bid.scale()).max(ask.scale()));
        Self { kind: TickKind::Midpoint, ..Self::new(symbol, midpoint).bid(bid).ask(ask) }
    }

    /// Sets the best price offered by buyers.
    #[must_use]
    pub fn bid(self, bid: Decimal) -> Self {
        Self { bid: Some(bid), ..self }
    }

    /// Sets the best price asked by sellers.
    #[must_use]
    pub fn ask(self, ask: Decimal) -> Self {
        Self { ask: Some(ask), ..self }
    }

    /// Overrules the calendar, as for a closing auction that prints late.
    #[must_use]
    pub fn session(self, session: Session) -> Self {
        Self { session: Some(session), ..self }
    }

    /// Whether it is a trade or a bar, and says nothing more.
    #[doc(hidden)]
    pub fn is_plain(&self) -> bool {
        matches!((self.bid, self.ask, self.session, self.kind), (None, None, None, TickKind::Trade))
    }

    /// Sets when the trade happened.
    #[must_use]
    pub fn at(self, time: Timestamp) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Sets the quantity traded.
    #[must_use]
    pub fn size(self, size: Decimal) -> Self {
        Self { size: Some(size), ..self }
    }

    /// Sets the close that change is measured against.
    #[must_use]
    pub fn prev_close(self, close: Decimal) -> Self {
        Self { prev_close: Some(close), ..self }
    }

    /// Makes this a bar, whose close is the price.
    #[must_use]
    pub fn bar(self, open: Decimal, high: Decimal, low: Decimal) -> Self {
        Self { open: Some(open), high: Some(high), low: Some(low), ..self }
    }
}
