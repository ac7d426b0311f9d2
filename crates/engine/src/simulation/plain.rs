//! The plain model: it keeps every trade, and works all candles out from them whenever it is asked.
//!
//! Its symbols trade around the clock in UTC, and their splits are two for one, so that its sums are exact.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

use rust_decimal::Decimal;
use tickwire_fold::Checkpoint;
use tickwire_model::{Bar, Interval, List, Symbol};

pub const MODELLED: [&str; 3] = ["A", "B", "C"];

#[derive(Default)]
pub struct Plain {
    pub symbols: BTreeMap<Symbol, PlainSymbol>,
    pub lists: BTreeMap<String, List>,
}

#[derive(Default)]
pub struct PlainSymbol {
    /// In order of time, and then of arrival.
    trades: Vec<PlainTrade>,
    /// The epoch seconds at which their days begin.
    pub splits: BTreeSet<i64>,
    /// The starts of the minutes that were given whole. Where a tick would fall among their trades is not known.
    pub given: BTreeSet<i64>,
}

/// As traded.
struct PlainTrade {
    second: i64,
    price: Decimal,
    size: Decimal,
}

impl PlainSymbol {
    /// Today's shares for one of that time.
    fn shares_since(&self, second: i64) -> Decimal {
        Decimal::from(1 << self.splits.range(second + 1..).count())
    }

    pub fn trade(&mut self, second: i64, price: Decimal, size: Decimal) {
        let place = self.trades.partition_point(|trade| trade.second <= second);
        self.trades.insert(place, PlainTrade { second, price, size });
    }

    /// A minute of two trades, in today's shares.
    pub fn put_minute(&mut self, start: i64, [open, close]: [Decimal; 2], volume: Decimal) {
        self.remove(start..start + 60);
        self.given.insert(start);
        let shares = self.shares_since(start);
        self.trade(start, open * shares, Decimal::ZERO);
        self.trade(start, close * shares, volume / shares);
    }

    pub fn remove(&mut self, period: Range<i64>) {
        self.trades.retain(|trade| !period.contains(&trade.second));
    }

    /// Starts, with open, high, low, close and volume.
    fn candles(&self, interval: Interval) -> Vec<(i64, [Decimal; 4], Decimal)> {
        let start = |trade: &PlainTrade| trade.second.div_euclid(interval.seconds()) * interval.seconds();
        let candle = |trades: &[PlainTrade]| {
            let prices = || trades.iter().map(|trade| trade.price / self.shares_since(trade.second));
            let figures = [prices().next(), prices().max(), prices().min(), prices().next_back()].map(Option::unwrap);
            (start(&trades[0]), figures, trades.iter().map(|trade| trade.size * self.shares_since(trade.second)).sum())
        };
        self.trades.chunk_by(|one, other| start(one) == start(other)).map(candle).collect()
    }
}

impl Plain {
    pub fn assert_matches(&self, state: &Checkpoint, bars: impl Fn(&Symbol, Interval) -> Vec<Bar>) {
        for (symbol, plain) in &self.symbols {
            for interval in Interval::ALL {
                let bars = bars(symbol, interval);
                let found: Vec<_> =
                    bars.iter().map(|bar| (bar.start, bar.prices.figures(), bar.volume.unwrap())).collect();
                assert_eq!(found, plain.candles(interval), "the {} candles of {symbol}", interval.name());
            }
            if let Some((_, [open, high, low, close], volume)) = plain.candles(Interval::Day).pop() {
                let quote = &state.rows.iter().find(|row| row.quote.symbol == *symbol).unwrap().quote;
                let found = ([quote.open, quote.high, quote.low, quote.price], quote.volume);
                assert_eq!(found, ([open, high, low, close], Some(volume)), "the quote of {symbol}");
            }
        }
        let symbols = |list: &List| list.items.iter().map(|item| item.symbol.clone()).collect::<Vec<_>>();
        let found: BTreeMap<_, _> = state.lists.all.iter().map(|saved| (&saved.name, symbols(&saved.list))).collect();
        assert_eq!(found, self.lists.iter().map(|(name, list)| (name, symbols(list))).collect());
    }
}
