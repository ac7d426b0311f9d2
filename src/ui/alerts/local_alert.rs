//! An alert that lives in this browser.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use tickwire_model::{Symbol, decimal};

/// Kept in the browser's storage as JSON, so a new field needs a default.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct LocalAlert {
    pub symbol: Symbol,
    pub above: bool,
    #[serde(with = "decimal")]
    pub level: Decimal,
}

impl LocalAlert {
    pub fn is_met_at(&self, price: Decimal) -> bool {
        if self.above { price >= self.level } else { price <= self.level }
    }

    /// The end of a range that lies towards the level.
    pub fn extreme(&self, low: Decimal, high: Decimal) -> Decimal {
        if self.above { high } else { low }
    }

    pub fn side(&self) -> &'static str {
        if self.above { "above" } else { "below" }
    }

    pub fn describe(&self) -> String {
        format!("{} {} {}", self.symbol, self.side(), self.level)
    }
}
