//! What is held of a symbol, as it was given.

use jiff::{Timestamp, civil::Date};
use minicbor::{Decode, Encode};
use rust_decimal::Decimal;
use tickwire_model::{Symbol, list::Item, stored};

use crate::{AsOf, Refusal, SplitRegister};

#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub struct Holding {
    #[cbor(n(0), with = "stored")]
    pub entered: Timestamp,
    /// The days of the splits that the older rules have written into its figures.
    #[cbor(n(1), with = "stored")]
    pub splits: Vec<Date>,
    /// None under the older rules, where its item is all there is.
    #[n(2)]
    pub given: Option<GivenHolding>,
}

#[derive(Debug, Clone, Copy, Encode, Decode)]
#[cbor(map)]
pub struct GivenHolding {
    #[cbor(n(0), with = "stored")]
    quantity: Option<Decimal>,
    #[cbor(n(1), with = "stored")]
    cost: Option<Decimal>,
    #[n(2)]
    as_of: AsOf,
}

impl Holding {
    pub(crate) fn give(&mut self, item: &Item, as_of: AsOf) {
        self.given = Some(GivenHolding { quantity: item.quantity, cost: item.cost, as_of });
    }

    /// In today's shares.
    pub(crate) fn shown(&self, symbol: &Symbol, splits: &SplitRegister) -> Option<Item> {
        let GivenHolding { quantity, cost, as_of } = self.given?;
        let (factor, day) = splits.since(as_of, &self.splits);
        let (quantity, cost) = (quantity.map(|it| factor.quantity(it)), cost.map(|it| factor.price(it)));
        Some(Item { quantity, cost, as_of: Some(day), ..Item::new(symbol.clone()) })
    }

    pub(crate) fn check(&self, splits: &SplitRegister) -> Result<(), Refusal> {
        let Some(GivenHolding { quantity, cost, as_of }) = self.given else { return Ok(()) };
        let (factor, _) = splits.since(as_of, &self.splits);
        if quantity.is_some_and(|quantity| !factor.keeps_quantity(quantity)) {
            Err(Refusal::OutOfRange("quantity of a holding"))
        } else if cost.is_some_and(|cost| !factor.keeps_price(cost)) {
            Err(Refusal::OutOfRange("cost of a holding"))
        } else {
            Ok(())
        }
    }
}
