//! What a reply says of one symbol, and what is new in that.

use jiff::civil::Date;
use rust_decimal::Decimal;
use tickwire_model::{Tick, tick::TickKind};

#[derive(Debug, PartialEq)]
pub struct PolledQuote {
    pub trade: Tick,
    /// The day's open, high, low and volume.
    pub day: [Option<Decimal>; 4],
    /// In place of a time, where the price is a whole day's.
    pub date: Option<Date>,
}

impl PolledQuote {
    pub fn summary(&self) -> Tick {
        let [open, high, low, volume] = self.day;
        Tick { open, high, low, size: volume, day_summary: true, ..self.trade.clone() }
    }

    /// The ticks that bring the board from an earlier reading to this one.
    pub fn news(&self, before: Option<&Self>) -> Vec<Tick> {
        let differs = |same: fn(&Self, &Self) -> bool| !before.is_some_and(|before| same(before, self));
        let is_new_trade =
            differs(|a, b| (a.trade.price, a.trade.time, a.trade.size) == (b.trade.price, b.trade.time, b.trade.size));
        let is_new_day = differs(|a, b| (a.day, a.trade.prev_close) == (b.day, b.trade.prev_close));
        let summary = self.summary();
        match (is_new_trade, self.day != [None; 4]) {
            (true, true) if self.trade.size.is_some() => vec![self.trade.clone(), summary],
            (true, true) => vec![summary],
            (true, false) => vec![self.trade.clone()],
            (false, _) if is_new_day => vec![summary],
            (false, _) if before != Some(self) => {
                vec![Tick { kind: TickKind::Sides, size: None, ..self.trade.clone() }]
            }
            (false, _) => Vec::new(),
        }
    }
}
