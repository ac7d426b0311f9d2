//! Currencies, and the ways from one to another through pairs.

use std::{cmp::Reverse, collections::BTreeMap};

use jiff::Timestamp;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::{Factor, Symbol, decimal, time};

/// Shares are quoted in these, each a hundredth of the currency beside it.
const HUNDREDTHS: [(&str, &str); 5] = [("GBp", "GBP"), ("GBX", "GBP"), ("ZAc", "ZAR"), ("ZAC", "ZAR"), ("ILA", "ILS")];
/// A way across one of these comes before one across a coin.
const USUAL_CROSSINGS: [&str; 2] = ["USD", "EUR"];

/// The currency that a code is, or is a part of.
pub fn whole(code: &str) -> &str {
    HUNDREDTHS.iter().find(|(part, _)| *part == code).map_or(code, |(_, whole)| whole)
}

fn units_in_whole(code: &str) -> Decimal {
    if whole(code) == code { Decimal::ONE } else { Decimal::ONE_HUNDRED }
}

/// An instrument that prices one unit of `base` in `currency`.
#[derive(Debug, Clone, PartialEq)]
pub struct Pair {
    pub symbol: Symbol,
    pub base: String,
    pub currency: String,
    /// Of its newest price.
    pub time: Option<Timestamp>,
}

impl Pair {
    /// None unless it has this whole currency on one side.
    fn other_than(&self, one: &str) -> Option<&str> {
        match (whole(&self.base), whole(&self.currency)) {
            (base, other) | (other, base) if base == one && other != one => Some(other),
            _ => None,
        }
    }
}

/// The pairs that lead from one currency to another, in that order: none, one or two.
pub type Way<'a> = Vec<&'a Pair>;

/// The shortest first, and of those the one with the newest prices.
pub fn ways<'a>(pairs: &'a [Pair], from: &str, to: &str) -> Vec<Way<'a>> {
    let (from, to) = (whole(from), whole(to));
    if from == to {
        return vec![Way::new()];
    }
    let by_other = |one: &str| {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (other, pair) in pairs.iter().filter_map(|pair| Some((pair.other_than(one)?, pair))) {
            groups.entry(other).or_default().push(pair);
        }
        groups.values_mut().for_each(|group| group.sort_by_key(|pair| (Reverse(pair.time), &pair.symbol)));
        groups
    };
    let (mut out, into) = (by_other(from), by_other(to));
    let direct = out.remove(to).unwrap_or_default().into_iter().map(|pair| vec![pair]);
    let mut across: Vec<_> =
        out.iter().filter_map(|(other, first)| Some((other, [*first.first()?, *into.get(other)?.first()?]))).collect();
    across.sort_by_key(|(other, [one, two])| (!USUAL_CROSSINGS.contains(other), Reverse(one.time.min(two.time))));
    direct.chain(across.into_iter().map(|(_, way)| way.into())).collect()
}

/// Units of `to` for one of `from`, from each pair's price along a way. None if a price is not above zero.
///
/// It is divided once: exact where that ends, and else to 12 digits.
pub fn rate(from: &str, to: &str, way: &[(&Pair, Decimal)]) -> Option<Decimal> {
    let (mut above, mut below, mut held) = (units_in_whole(to), units_in_whole(from), whole(from));
    for (pair, price) in way {
        let worth = Some(*price).filter(|price| *price > Decimal::ZERO)?.checked_mul(units_in_whole(&pair.base))?;
        let units = units_in_whole(&pair.currency);
        let (up, down) = if whole(&pair.base) == held { (worth, units) } else { (units, worth) };
        (above, below, held) = (above.checked_mul(up)?, below.checked_mul(down)?, pair.other_than(held)?);
    }
    let factor = Factor { new: below.normalize(), old: above.normalize() };
    factor.keeps_price(Decimal::ONE).then(|| factor.price(Decimal::ONE))
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Rate {
    /// Units of `to` for one of `from`.
    #[serde(with = "decimal")]
    #[cfg_attr(feature = "openapi", schema(value_type = String, example = "0.8512"))]
    pub rate: Decimal,
    /// Of the oldest price that it rests on. Null if it needs none.
    #[serde(with = "time::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, format = DateTime))]
    pub time: Option<Timestamp>,
    /// The pairs that it comes from.
    #[cfg_attr(feature = "openapi", schema(value_type = Vec<String>))]
    pub via: Vec<Symbol>,
}

#[cfg(test)]
mod tests {
    use super::*;

    const BOARD: [(&str, &str, &str); 7] = [
        ("BTC", "GBP", "50000"),
        ("BTC", "USD", "64000"),
        ("EUR", "USD", "1.25"),
        ("EUR", "GBP", "0.85"),
        ("USD", "ZAc", "1800"),
        ("GBp", "JPY", "2"),
        ("USD", "CHF", "0"),
    ];

    fn best(from: &str, to: &str) -> Option<String> {
        let pair = |(base, currency, _): (&str, &str, _)| Pair {
            symbol: format!("{base}{currency}").parse().unwrap(),
            base: base.into(),
            currency: currency.into(),
            time: None,
        };
        let pairs = BOARD.map(pair);
        let price = |pair| BOARD[pairs.iter().position(|own| own == pair).unwrap()].2.parse().unwrap();
        let way: Vec<_> = ways(&pairs, from, to).first()?.iter().map(|pair| (*pair, price(*pair))).collect();
        let via: String = way.iter().map(|(pair, _)| format!(" {}", pair.symbol)).collect();
        Some(format!("{}{via}", rate(from, to, &way)?))
    }

    #[test]
    fn a_rate_is_direct_inverted_or_across_one_currency_and_never_made_up() {
        for (from, to, expected) in [
            ("EUR", "USD", Some("1.25 EURUSD")),
            ("USD", "EUR", Some("0.8 EURUSD")),
            ("GBP", "EUR", Some("1.17647058824 EURGBP")),
            ("USD", "GBP", Some("0.68 EURUSD EURGBP")),
            ("USD", "GBp", Some("68 EURUSD EURGBP")),
            ("GBp", "EUR", Some("0.0117647058824 EURGBP")),
            ("EUR", "ZAR", Some("22.5 EURUSD USDZAC")),
            ("JPY", "GBP", Some("0.005 GBPJPY")),
            ("ILA", "ILS", Some("0.01")),
            ("SEK", "SEK", Some("1")),
            ("JPY", "ZAR", None),
            ("USD", "SEK", None),
            ("USD", "CHF", None),
        ] {
            assert_eq!(best(from, to).as_deref(), expected, "{from} to {to}");
        }
    }
}
