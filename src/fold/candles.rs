//! One symbol's candles at every interval.

use std::collections::VecDeque;

use jiff::Timestamp;

use crate::model::{Bar, Interval, Span, Tick, time};

/// The most that a symbol keeps of each interval: a week, 30 days, a year and 80 trading years.
const MOST: [usize; 4] = [10_080, 8_640, 8_760, 20_000];
/// The most that all symbols together keep of one interval.
const BUDGET: usize = 1 << 19;

/// How many candles a symbol keeps on a board of this size. It changes only at powers of two.
pub fn retention(symbols: usize) -> [usize; 4] {
    MOST.map(|most| most.min(BUDGET / symbols.next_power_of_two()))
}

#[derive(Debug, Clone, Default)]
pub struct Series([VecDeque<Bar>; 4]);

impl Series {
    pub fn restore(bars: [Vec<Bar>; 4]) -> Self {
        Self(bars.map(Into::into))
    }

    pub fn save(&self) -> [Vec<Bar>; 4] {
        self.0.clone().map(Into::into)
    }

    pub fn at(&self, interval: Interval) -> &VecDeque<Bar> {
        &self.0[interval as usize]
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(VecDeque::len).sum()
    }

    pub fn add(&mut self, tick: &Tick, time: Timestamp, starts: [i64; 4], retention: [usize; 4]) {
        for interval in Interval::ALL {
            let (bars, start) = (&mut self.0[interval as usize], starts[interval as usize]);
            let mut bar = if tick.day_summary && interval != Interval::Day {
                Bar { start, prices: Span::of(&Tick::new(tick.symbol.clone(), tick.price), time), volume: None }
            } else {
                Bar { start, prices: Span::of(tick, time), volume: tick.size }
            };
            let place = match bars.back() {
                Some(last) if last.start == bar.start => Ok(bars.len() - 1),
                Some(last) if last.start < bar.start => Err(bars.len()),
                _ => bars.binary_search_by_key(&bar.start, |bar| bar.start),
            };
            match place {
                Ok(at) if tick.day_summary && interval == Interval::Day => {
                    if tick.open.is_some() {
                        bar.prices.first = time::nanoseconds_after(start, -1);
                    }
                    bars[at].summarise(&bar);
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
