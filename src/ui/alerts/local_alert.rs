//! An alert that lives in this browser.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use tickwire_model::{Symbol, alert::Condition, decimal};

/// Kept in the browser's storage as JSON, so a new field needs a default.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct LocalAlert {
    pub symbol: Symbol,
    pub above: bool,
    #[serde(with = "decimal")]
    pub level: Decimal,
}

impl LocalAlert {
    fn condition(&self) -> Condition {
        if self.above { Condition::Above(self.level) } else { Condition::Below(self.level) }
    }

    /// By the server's own rule: the price in a range that meets it, if any does.
    pub fn met_within(&self, low: Decimal, high: Decimal) -> Option<Decimal> {
        self.condition().met_within(low, high)
    }

    /// The end of a range that lies towards the level.
    pub fn extreme(&self, low: Decimal, high: Decimal) -> Decimal {
        self.condition().extreme(low, high)
    }

    pub fn side(&self) -> &'static str {
        self.condition().field().0
    }

    pub fn describe(&self) -> String {
        format!("{} {}", self.symbol, self.condition().in_words())
    }
}
