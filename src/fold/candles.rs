//! One symbol's candles at every interval.

use std::collections::VecDeque;

use jiff::Timestamp;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::model::{Candle, Interval, Tick};

/// The most that a symbol keeps of each interval: a week, 30 days, a year and 80 trading years.
const MOST: [usize; 4] = [10_080, 8_640, 8_760, 20_000];
/// The most that all symbols together keep of one interval.
const BUDGET: usize = 1 << 19;

/// How many candles a symbol keeps on a board of this size. It changes only at powers of two.
pub fn retention(symbols: usize) -> [usize; 4] {
    MOST.map(|most| most.min(BUDGET / symbols.next_power_of_two()))
}

/// A candle that knows when it was first and last traded in, so that late ticks find their place.
// Part of the stored format.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Bar {
    pub candle: Candle,
    /// Nanoseconds from the candle's start.
    first: i64,
    last: i64,
}

impl Bar {
    pub fn of(tick: &Tick, time: Timestamp, start: i64) -> Self {
        let open = tick.open.unwrap_or(tick.price);
        let at = (time.as_second() - start) * 1_000_000_000 + i64::from(time.subsec_nanosecond());
        let candle = Candle {
            time: Timestamp::from_second(start).unwrap_or(time),
            open,
            high: tick.high.unwrap_or(open).max(open).max(tick.price),
            low: tick.low.unwrap_or(open).min(open).min(tick.price),
            close: tick.price,
            volume: tick.size,
        };
        Self { candle, first: at, last: at }
    }

    pub fn merge(&mut self, other: &Self) {
        let (candle, new) = (&mut self.candle, &other.candle);
        if other.first < self.first {
            (self.first, candle.open) = (other.first, new.open);
        }
        if other.last >= self.last {
            (self.last, candle.close) = (other.last, new.close);
        }
        candle.high = candle.high.max(new.high);
        candle.low = candle.low.min(new.low);
        candle.volume = candle.volume.into_iter().chain(new.volume).reduce(Decimal::saturating_add);
    }

    /// Takes a provider's figures for the whole day, which already count the trades seen here.
    pub fn summarise(&mut self, day: &Self, knows_open: bool) {
        let volume = self.candle.volume.max(day.candle.volume);
        self.merge(&Self { first: if knows_open { -1 } else { day.first }, ..*day });
        self.candle.volume = volume;
    }

    pub fn last_millisecond(&self) -> i64 {
        self.candle.time.as_millisecond() + self.last / 1_000_000
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Series([VecDeque<Bar>; 4]);

impl Series {
    pub fn at(&self, interval: Interval) -> &VecDeque<Bar> {
        &self.0[interval as usize]
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(VecDeque::len).sum()
    }

    pub fn add(&mut self, tick: &Tick, time: Timestamp, starts: [i64; 4], retention: [usize; 4]) {
        for interval in Interval::ALL {
            let (bars, start) = (&mut self.0[interval as usize], starts[interval as usize]);
            let bar = if tick.day_summary && interval != Interval::Day {
                Bar::of(&Tick::new(tick.symbol.clone(), tick.price), time, start)
            } else {
                Bar::of(tick, time, start)
            };
            let place = match bars.back() {
                Some(last) if last.candle.time == bar.candle.time => Ok(bars.len() - 1),
                Some(last) if last.candle.time < bar.candle.time => Err(bars.len()),
                _ => bars.binary_search_by_key(&bar.candle.time, |bar| bar.candle.time),
            };
            match place {
                Ok(at) if tick.day_summary && interval == Interval::Day => {
                    bars[at].summarise(&bar, tick.open.is_some())
                }
                Ok(at) => bars[at].merge(&bar),
                Err(at) if bars.len() < retention[interval as usize] => bars.insert(at, bar),
                Err(0) => {}
                Err(at) => {
                    bars.pop_front();
                    bars.insert(at - 1, bar);
                }
            }
        }
    }

    pub fn trim(&mut self, retention: [usize; 4]) {
        for (bars, most) in self.0.iter_mut().zip(retention) {
            bars.drain(..bars.len().saturating_sub(most));
            bars.shrink_to(most);
        }
    }
}
