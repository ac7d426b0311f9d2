//! A split, and its ratio.

use std::fmt;

use jiff::civil::Date;
use minicbor::{Decode, Encode};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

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

/// What the stored candles before a split are.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub enum History {
    /// In old shares, so the split applies to them.
    #[default]
    #[n(0)]
    AsTraded,
    /// In new shares already, so it leaves them alone.
    #[n(1)]
    Adjusted,
}

impl History {
    /// From the closes on both sides of a split. Only a clear lack of its jump makes them adjusted.
    pub fn shown_by(ratio: Ratio, before: Decimal, after: Decimal) -> Self {
        // How many times one is the other.
        let apart = |one: Decimal, other: Decimal| one.max(other).checked_div(one.min(other));
        let lacks_jump = || {
            let (moved, missed) = (apart(before, after)?, apart(ratio.price(before), after)?);
            Some(moved <= USUAL_MOVE && missed >= CLEAR_MISS.max(moved * moved))
        };
        if before.min(after) > Decimal::ZERO && lacks_jump() == Some(true) { Self::Adjusted } else { Self::AsTraded }
    }
}

/// The most that a close is taken to move in a day by itself, and the least by which it must miss a split's jump.
const USUAL_MOVE: Decimal = Decimal::from_parts(135, 0, 0, false, 2);
const CLEAR_MISS: Decimal = Decimal::from_parts(115, 0, 0, false, 2);

/// So many new shares for so many old.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, Encode, Decode)]
#[cbor(map)]
pub struct Ratio {
    #[serde(with = "decimal")]
    #[cbor(n(0), with = "stored")]
    pub new: Decimal,
    #[serde(with = "decimal")]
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

#[cfg(test)]
mod tests {
    use super::{History::*, *};

    #[test]
    fn history_is_adjusted_only_where_the_closes_clearly_lack_the_jump() {
        for (ratio, before, after, history) in [
            ("4", 499, 129, AsTraded),
            ("4", 125, 129, Adjusted),
            ("1:10", 20, 17, Adjusted),
            ("1:10", 2, 17, AsTraded),
            ("3:2", 100, 98, Adjusted),
            // Halfway, a crash, and a ratio that any day's move could hide.
            ("3:2", 100, 82, AsTraded),
            ("10", 100, 50, AsTraded),
            ("21:20", 100, 100, AsTraded),
            ("4", 0, 0, AsTraded),
            ("4", -5, -5, AsTraded),
        ] {
            let found = History::shown_by(Ratio::parse(ratio).unwrap(), before.into(), after.into());
            assert_eq!(found, history, "{ratio} from {before} to {after}");
        }
    }
}
