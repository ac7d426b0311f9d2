//! Lets an edit compute with one day's bars, though they may have been given in different shares.

use std::{borrow::Cow, cell::Cell};

use foldhash::HashMap;
use rust_decimal::Decimal;
use tickwire_model::{Adjustments, Bar, Basis, Factor};

pub struct CommonShares<'a> {
    factors: Factors<'a>,
    basis: Basis,
    /// A day's prices repeat, and converting one is slow.
    converted: HashMap<(Basis, Decimal), Decimal>,
    /// What each price and each volume was before it was converted, so that the way back loses no digit.
    prices: HashMap<(Basis, Decimal), Decimal>,
    volumes: HashMap<(Basis, Decimal), Decimal>,
}

impl<'a> CommonShares<'a> {
    pub fn new(adjustments: &'a Adjustments, basis: Basis) -> Self {
        let (converted, prices, volumes) = Default::default();
        Self { factors: Factors::new(adjustments), basis, converted, prices, volumes }
    }

    /// Converts a bar's figures. Its `basis` goes on telling where they belong.
    pub fn enter(&mut self, bar: &mut Bar) {
        let (basis, factor) = (bar.basis, self.factors.get(bar.start, bar.basis, self.basis));
        if factor.is_one() {
            return;
        }
        for price in [Some(&bar.prices), bar.regular()].into_iter().flatten().flat_map(|span| span.figures()) {
            self.converted.entry((basis, price)).or_insert_with(|| {
                let converted = factor.price(price);
                self.prices.insert((basis, converted), price);
                converted
            });
        }
        let (given, volume) = (bar.volume, bar.volume.map(|volume| factor.quantity(volume)));
        self.volumes.extend(volume.map(|volume| (basis, volume)).zip(given));
        let price = |price| self.converted.get(&(basis, price)).copied().unwrap_or(price);
        *bar = Bar { volume, ..bar.mapped(price, |given| given) };
    }

    /// The bar as it is to be stored.
    pub fn leave<'b>(&self, bar: &'b Bar) -> Cow<'b, Bar> {
        let factor = self.factors.get(bar.start, self.basis, bar.basis);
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

/// Remembers the last factor, which a run of bars shares.
pub struct Factors<'a> {
    adjustments: &'a Adjustments,
    last: Cell<Option<(Conversion, Factor)>>,
}

/// How many splits lie before the figures, and the shares that they go from and to.
type Conversion = (usize, Basis, Basis);

impl<'a> Factors<'a> {
    pub fn new(adjustments: &'a Adjustments) -> Self {
        Self { adjustments, last: Cell::new(None) }
    }

    pub fn get(&self, second: i64, from: Basis, to: Basis) -> Factor {
        let conversion = (self.adjustments.all().partition_point(|split| split.eve <= second), from, to);
        let known = self.last.get().filter(|(last, _)| *last == conversion);
        let factor = known.map_or_else(|| self.adjustments.factor(second, from, to), |(_, factor)| factor);
        self.last.set(Some((conversion, factor)));
        factor
    }
}
