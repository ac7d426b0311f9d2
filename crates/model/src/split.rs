//! A split, and its ratio.

use std::fmt;

use jiff::civil::Date;
use minicbor::{Decode, Encode};
use rust_decimal::Decimal;

use crate::{decimal, stored};

#[derive(Debug, Clone, Copy, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct Split {
    /// The first trading day in new shares.
    #[cbor(n(0), with = "stored")]
    pub day: Date,
    #[n(1)]
    pub ratio: Ratio,
}

/// So many new shares for so many old.
#[derive(Debug, Clone, Copy, Encode, Decode)]
#[cbor(map)]
pub struct Ratio {
    #[cbor(n(0), with = "stored")]
    pub new: Decimal,
    #[cbor(n(1), with = "stored")]
    pub old: Decimal,
}

impl Ratio {
    /// Places beyond a number's own at which a quotient that never ends is cut.
    const EXTRA_PLACES: u32 = 8;

    pub fn new(new: Decimal, old: Decimal) -> Result<Self, String> {
        let range = Decimal::new(1, 6)..=Decimal::from(1_000_000);
        let is_sane = [Some(new), Some(old), new.checked_div(old)]
            .iter()
            .all(|part| part.is_some_and(|part| range.contains(&part)));
        if !is_sane || new == old {
            return Err("must be above 0 and not 1: 10 is ten new shares for one, and \"1:3\" one for three".into());
        }
        Ok(Self { new, old })
    }

    /// Reads `10`, `1:3` or `3/2`.
    pub fn parse(text: &str) -> Result<Self, String> {
        let (new, old) = text.split_once([':', '/']).unwrap_or((text, "1"));
        Self::new(decimal::parse(new)?, decimal::parse(old)?)
    }

    pub fn inverse(self) -> Self {
        Self { new: self.old, old: self.new }
    }

    /// An old share's price as a new one's, rounded as format version 2 does. What is shown takes a `Factor`.
    pub fn price(self, price: Decimal) -> Decimal {
        let exact = price.saturating_mul(self.old).checked_div(self.new).unwrap_or(price);
        let mut cut = exact.round_dp(price.scale() + Self::EXTRA_PLACES).normalize();
        cut.rescale(cut.scale().max(price.scale().min(2)));
        cut
    }

    /// A count of old shares, in new ones.
    pub fn quantity(self, quantity: Decimal) -> Decimal {
        self.inverse().price(quantity).normalize()
    }
}

impl PartialEq for Ratio {
    fn eq(&self, other: &Self) -> bool {
        self.new.checked_mul(other.old) == other.new.checked_mul(self.old)
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.old == Decimal::ONE { write!(f, "{}", self.new) } else { write!(f, "{}:{}", self.new, self.old) }
    }
}
