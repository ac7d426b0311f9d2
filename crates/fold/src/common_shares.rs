//! Lets an edit compute with one day's bars, though they may have been given in different shares.

use std::{borrow::Cow, collections::HashMap};

use rust_decimal::Decimal;
use tickwire_model::{Adjustments, Bar, Basis};

pub struct CommonShares<'a> {
    adjustments: &'a Adjustments,
    basis: Basis,
    /// What each price and each volume was before it was converted, so that the way back loses no digit.
    prices: HashMap<(Basis, Decimal), Decimal>,
    volumes: HashMap<(Basis, Decimal), Decimal>,
}

impl<'a> CommonShares<'a> {
    pub fn new(adjustments: &'a Adjustments, basis: Basis) -> Self {
        Self { adjustments, basis, prices: HashMap::new(), volumes: HashMap::new() }
    }

    /// Converts a bar's figures. Its `basis` goes on telling where they belong.
    pub fn enter(&mut self, bar: &mut Bar) {
        let factor = self.adjustments.factor(bar.start, bar.basis, self.basis);
        if factor.is_one() {
            return;
        }
        let spans = [Some(&bar.prices), bar.regular()].into_iter().flatten();
        let prices = spans.flat_map(|span| span.figures());
        self.prices.extend(prices.map(|price| ((bar.basis, factor.price(price)), price)));
        self.volumes.extend(bar.volume.map(|volume| ((bar.basis, factor.quantity(volume)), volume)));
        *bar = bar.scaled(factor);
    }

    /// The bar as it is to be stored.
    pub fn leave<'b>(&self, bar: &'b Bar) -> Cow<'b, Bar> {
        let factor = self.adjustments.factor(bar.start, self.basis, bar.basis);
        if factor.is_one() {
            return Cow::Borrowed(bar);
        }
        let price = |price| self.prices.get(&(bar.basis, price)).copied().unwrap_or_else(|| factor.price(price));
        let volume = |size| self.volumes.get(&(bar.basis, size)).copied().unwrap_or_else(|| factor.quantity(size));
        let mut stored = bar.mapped(price, volume);
        // A figure that was rounded may have passed one that was not.
        let mut regular = stored.regular().copied();
        for span in regular.iter_mut().chain([&mut stored.prices]) {
            (span.high, span.low) = (span.high.max(span.open).max(span.close), span.low.min(span.open).min(span.close));
        }
        stored.set_regular(regular);
        Cow::Owned(stored)
    }
}
