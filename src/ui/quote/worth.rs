//! What holdings are worth.

use rust_decimal::Decimal;
use tickwire_model::list::Item;

use super::ShownQuote;
use crate::ui::common::format;

/// What cannot be known is None, and so is any sum that it is part of.
#[derive(Clone, PartialEq)]
pub struct Worth {
    pub currency: Option<String>,
    pub value: Option<Decimal>,
    pub day: Option<Gain>,
    pub total: Option<Gain>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Gain {
    pub amount: Decimal,
    /// What was at stake. A short position adds to it as a long one does.
    stake: Decimal,
}

impl Gain {
    fn new(quantity: Decimal, price: Decimal, base: Decimal) -> Option<Self> {
        Some(Self { amount: price.checked_sub(base)?.checked_mul(quantity)?, stake: base.checked_mul(quantity)?.abs() })
    }

    pub fn percent(self) -> Option<Decimal> {
        format::share(self.amount, self.stake)
    }

    fn plus(self, other: Self) -> Option<Self> {
        Some(Self { amount: self.amount.checked_add(other.amount)?, stake: self.stake.checked_add(other.stake)? })
    }
}

impl Worth {
    /// At the price that the board shows large, which outside the session is its close.
    pub fn of(item: &Item, listing: &ShownQuote) -> Option<Self> {
        let (quantity, price) = (item.quantity?, listing.main.price);
        Some(Self {
            currency: listing.quote.details.as_ref().and_then(|details| details.currency.clone()),
            value: quantity.checked_mul(price),
            day: listing.main.base.and_then(|base| Gain::new(quantity, price, base)),
            total: item.cost.and_then(|cost| Gain::new(quantity, price, cost)),
        })
    }

    /// One for each currency, in the order in which they first come.
    pub fn totals(all: impl Iterator<Item = Self>) -> Vec<Self> {
        let mut totals = Vec::<Self>::new();
        for worth in all {
            match totals.iter_mut().find(|total| total.currency == worth.currency) {
                Some(total) => {
                    total.value = total.value.zip(worth.value).and_then(|(sum, value)| sum.checked_add(value));
                    total.day = total.day.zip(worth.day).and_then(|(sum, gain)| sum.plus(gain));
                    total.total = total.total.zip(worth.total).and_then(|(sum, gain)| sum.plus(gain));
                }
                None => totals.push(worth),
            }
        }
        totals
    }

    /// `rate` is units of that currency for one of its own.
    pub fn converted(&self, currency: &str, rate: Decimal) -> Self {
        let gain =
            |gain: Gain| Some(Gain { amount: gain.amount.checked_mul(rate)?, stake: gain.stake.checked_mul(rate)? });
        Self {
            currency: Some(currency.into()),
            value: self.value.and_then(|value| value.checked_mul(rate)),
            day: self.day.and_then(gain),
            total: self.total.and_then(gain),
        }
    }

    /// Of its amounts.
    pub fn places(&self) -> u32 {
        match self.currency.as_deref() {
            Some("JPY" | "KRW") => 0,
            Some("BTC" | "ETH") => 8,
            _ if self.value.is_some_and(|value| !value.is_zero() && value.abs() < Decimal::ONE) => 6,
            _ => 2,
        }
    }
}
