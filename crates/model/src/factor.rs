//! The arithmetic that takes a figure from one kind of shares to another.

use rust_decimal::Decimal;

use crate::{Ratio, decimal};

/// A quotient that never ends is rounded to so many digits, but to no fewer than so many places.
const DIGITS: u32 = 12;
const PLACES: u32 = 4;

/// So many new shares for so many old, after any number of splits.
///
/// It stays a fraction, so that a figure is divided once, and a split and its reverse cancel exactly.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Factor {
    pub new: Decimal,
    pub old: Decimal,
}

impl Factor {
    pub const ONE: Self = Self { new: Decimal::ONE, old: Decimal::ONE };

    #[inline]
    pub fn is_one(self) -> bool {
        self.new.serialize() == self.old.serialize()
    }

    pub fn times(self, ratio: Ratio) -> Self {
        let product =
            |of: Self| Some(Self { new: of.new.checked_mul(ratio.new)?, old: of.old.checked_mul(ratio.old)? });
        // Dozens of ratios such as 21:20 outgrow any fraction, while their quotient stays small.
        let rounded = || Some(Self { new: self.value()?.checked_mul(ratio.new.checked_div(ratio.old)?)?, ..Self::ONE });
        product(self).or_else(rounded).map_or(self, Self::in_lowest_terms)
    }

    pub fn inverse(self) -> Self {
        Self { new: self.old, old: self.new }
    }

    /// New shares for one old.
    pub fn value(self) -> Option<Decimal> {
        self.new.checked_div(self.old)
    }

    fn in_lowest_terms(self) -> Self {
        let (new, old) = (self.new.normalize(), self.old.normalize());
        let (mut common, mut rest) = (new.mantissa(), old.mantissa());
        while rest != 0 {
            (common, rest) = (rest, common % rest);
        }
        let reduced =
            |part: Decimal| Decimal::try_from_i128_with_scale(part.mantissa().checked_div(common)?, part.scale()).ok();
        Self { new: reduced(new).unwrap_or(new), old: reduced(old).unwrap_or(old) }
    }

    /// Whether every price comes out exact, since the quotient ends.
    pub fn divides_exactly(self) -> bool {
        let mut divisor = self.new.mantissa().max(1);
        for prime in [2, 5] {
            while divisor % prime == 0 {
                divisor /= prime;
            }
        }
        divisor == 1
    }

    /// An old share's price, as a new one's. It keeps the order of prices, so a high stays above a close.
    #[inline]
    pub fn price(self, price: Decimal) -> Decimal {
        if self.is_one() {
            return price;
        }
        let limit = if price.is_sign_negative() { Decimal::MIN } else { Decimal::MAX };
        let mut converted = self.divide(price).unwrap_or(limit);
        converted.rescale(converted.scale().max(price.scale().min(2)));
        converted
    }

    /// A count of old shares, in new ones.
    #[inline]
    pub fn quantity(self, quantity: Decimal) -> Decimal {
        if self.is_one() { quantity } else { self.inverse().price(quantity).normalize() }
    }

    fn divide(self, figure: Decimal) -> Option<Decimal> {
        let quotient = match figure.checked_mul(self.old) {
            Some(product) => product.checked_div(self.new)?,
            None => figure.checked_mul(self.inverse().value()?)?,
        };
        if self.divides_exactly() {
            return Some(quotient.normalize());
        }
        let digits = quotient.mantissa().unsigned_abs().checked_ilog10().map_or(0, |log| log + 1);
        let places = (DIGITS + quotient.scale()).saturating_sub(digits).max(PLACES);
        Some(quotient.round_dp(places).normalize())
    }

    /// Whether a price stays one that can be computed with, and does not vanish.
    pub fn keeps_price(self, price: Decimal) -> bool {
        let is_sound = |converted: Decimal| decimal::check(converted).is_ok() && converted.is_zero() == price.is_zero();
        self.is_one() || self.divide(price).is_some_and(is_sound)
    }

    pub fn keeps_quantity(self, quantity: Decimal) -> bool {
        self.inverse().keeps_price(quantity)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn factor(ratios: &str) -> Factor {
        ratios.split(' ').map(|ratio| Ratio::parse(ratio).unwrap()).fold(Factor::ONE, Factor::times)
    }

    #[test]
    fn a_figure_is_exact_where_it_can_be_and_else_has_twelve_digits() {
        for (ratios, figure, price, quantity) in [
            ("4", "252.8800048828125", "63.220001220703125", "1011.52001953125"),
            ("10", "1200.00", "120.00", "12000"),
            ("7", "100", "14.2857142857", "700"),
            ("7 1:7", "100.0", "100.0", "100.0"),
            ("3 2:3", "100", "50", "200"),
            ("1.5", "-0.001", "-0.000666666666667", "-0.0015"),
            ("1:3", "10000000000000", "30000000000000", "3333333333333.3333"),
        ] {
            let (factor, figure) = (factor(ratios), figure.parse().unwrap());
            assert_eq!([factor.price(figure), factor.quantity(figure)].map(|it| it.to_string()), [price, quantity]);
        }
    }

    #[test]
    fn prices_keep_their_order_however_many_places_they_have() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let factor = factor(&format!("{}:{}", random.u8(10..30), random.u8(1..10)));
            let low = Decimal::new(random.i64(1..100_000), random.u32(..6));
            let high = low + Decimal::new(random.i64(0..3), random.u32(..16));
            assert!(factor.price(low) <= factor.price(high), "{low} {high} {factor:?}");
        }
    }

    #[test]
    fn a_hundred_stock_dividends_do_not_overflow() {
        let price = factor(&["21:20"; 100].join(" ")).price(1000.into());
        assert_eq!(price.round_dp(6).to_string(), "7.604490");
    }

    #[test]
    fn a_figure_that_would_grow_too_large_or_vanish_is_not_kept() {
        let factor = factor("1000000");
        assert!(factor.keeps_price("0.000001".parse().unwrap()) && factor.keeps_quantity(1_000_000.into()));
        assert!(!factor.keeps_price(Decimal::new(1, 25)) && !factor.keeps_quantity(10_i64.pow(15).into()));
    }
}
