//! Calls to a provider that allows only so many a day.

use jiff::{Timestamp, civil::Date};
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::{stored, time};

/// How many a feed has made on a day in UTC.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Encode, Decode)]
#[cbor(map)]
pub struct CallCount {
    #[cbor(n(0), with = "stored")]
    pub day: Date,
    #[n(1)]
    pub made: u32,
}

/// What is put down before a call, so that no crash and no other node can lead to one too many.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Encode, Decode)]
#[cbor(map)]
pub enum Spending {
    /// One call, unless so many have been made on the day.
    #[n(0)]
    One {
        #[cbor(n(0), with = "stored")]
        day: Date,
        #[n(1)]
        most: u32,
    },
    /// The provider says that the day has none left.
    #[n(1)]
    All(#[cbor(n(0), with = "stored")] Date),
    /// The provider has not counted one.
    #[n(2)]
    Refund(#[cbor(n(0), with = "stored")] Date),
}

impl CallCount {
    /// A node whose clock is behind goes by the newer day's count.
    pub fn on(self, day: Date) -> u32 {
        if day <= self.day { self.made } else { 0 }
    }

    /// None if there is no room for it.
    pub fn after(self, spending: Spending) -> Option<Self> {
        let (day, made) = match spending {
            Spending::One { day, most } => (day, self.on(day).checked_add(1).filter(|made| *made <= most)?),
            Spending::All(day) | Spending::Refund(day) if day < self.day => return Some(self),
            Spending::All(day) => (day, u32::MAX),
            Spending::Refund(day) => (day, self.on(day).saturating_sub(1)),
        };
        Some(Self { day: day.max(self.day), made })
    }
}

/// Where a feed stands with its calls.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, Encode, Decode)]
#[cbor(map)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Calls {
    /// Until midnight in UTC.
    #[n(0)]
    pub left: u32,
    #[n(1)]
    pub per_day: u32,
    /// When the next is due. Null if none is.
    #[serde(with = "time::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, format = DateTime))]
    #[cbor(n(2), with = "stored")]
    pub next: Option<Timestamp>,
}

/// When a symbol's feed last spent a call on each thing, so that a restart spends none again.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Encode, Decode)]
#[cbor(map)]
pub struct LastCalls {
    #[cbor(n(0), with = "stored")]
    pub name: Option<Timestamp>,
    #[cbor(n(1), with = "stored")]
    pub days: Option<Timestamp>,
    #[cbor(n(2), with = "stored")]
    pub splits: Option<Timestamp>,
    #[cbor(n(3), with = "stored")]
    pub quote: Option<Timestamp>,
    /// The newest whole day that they have brought.
    #[cbor(n(4), with = "stored")]
    pub newest_day: Option<Date>,
}
