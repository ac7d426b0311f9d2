//! What alerts see of a tick.

use jiff::Timestamp;
use rust_decimal::Decimal;
use tickwire_model::{
    Origin,
    alert::{Condition, Evidence},
};

/// In today's shares.
#[derive(Debug, Clone, Copy)]
pub struct Trade {
    pub time: Timestamp,
    pub high: Decimal,
    pub low: Decimal,
    /// The symbol's price and its change in percent, unless there is a newer price than this.
    pub newest: Option<(Decimal, Option<Decimal>)>,
    /// What change is measured against.
    pub base: Decimal,
    pub is_first_after_outage: bool,
    pub origin: Option<Origin>,
}

impl Trade {
    /// Prices that are not the newest.
    pub fn missed(time: Timestamp, high: Decimal, low: Decimal) -> Self {
        Self { time, high, low, newest: None, base: Decimal::ZERO, is_first_after_outage: false, origin: None }
    }

    /// The price in it that lies furthest from the base, with its change in percent.
    pub fn widest_move(&self) -> Option<(Decimal, Decimal)> {
        let (price, change_pct) = self.newest?;
        if self.high == self.low {
            return Some((price, change_pct?));
        }
        let moved = |price: Decimal| {
            let hundredfold = price.checked_sub(self.base)?.checked_mul(Decimal::ONE_HUNDRED)?;
            Some((price, hundredfold.checked_div(self.base.abs())?.round_dp(4)))
        };
        [self.high, self.low].into_iter().filter_map(moved).max_by_key(|(_, percent)| percent.abs())
    }

    /// None if no price in it meets the condition.
    pub fn evidence(&self, condition: Condition) -> Option<Evidence> {
        let (price, change_pct) = match condition {
            Condition::Above(_) | Condition::Below(_) => (condition.met_within(self.low, self.high)?, None),
            Condition::MovePct(_) => self.widest_move().map(|(price, percent)| (price, Some(percent)))?,
            Condition::SilentFor(_) => return None,
        };
        let is_late = self.newest.is_none() || self.is_first_after_outage;
        condition.holds_at(price, change_pct).then_some(Evidence {
            price: Some(price),
            change_pct,
            time: self.time,
            is_late,
        })
    }
}
