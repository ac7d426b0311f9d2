//! One symbol's made-up prices.

use fastrand::Rng;
use jiff::{SignedDuration, Timestamp};
use rust_decimal::Decimal;
use tickwire_model::{Candle, Interval, Symbol, Tick, time};

use super::companies::starting_price;

/// The standard deviation of one second's move, which comes to some 2% a day.
const VOLATILITY: f64 = 0.000_08;
/// Draws a walk back to its start, so that prices stay plausible for months.
const PULL_PER_SECOND: f64 = 1.0 / 400_000.0;
const SHARES_PER_SECOND: f64 = 120.0;

pub struct Walk {
    pub symbol: Symbol,
    anchor: f64,
    pub price: f64,
    random: Rng,
}

impl Walk {
    /// Each walk has its own generator, so a seed gives the same prices however ticks are batched.
    pub fn new(symbol: &Symbol, seed: u64) -> Self {
        let name = symbol.as_str().bytes().fold(0u64, |hash, byte| hash.wrapping_mul(131).wrapping_add(byte.into()));
        let anchor = starting_price(symbol).unwrap_or_else(|| 20.0 * 25f64.powf(Rng::with_seed(name).f64()));
        Self { symbol: symbol.clone(), anchor, price: anchor, random: Rng::with_seed(seed ^ name) }
    }

    fn step(&mut self, seconds: f64) -> Decimal {
        let normal = ((0..3).map(|_| self.random.f64()).sum::<f64>() - 1.5) * 2.0;
        let pull = (self.anchor / self.price).ln() * (PULL_PER_SECOND * seconds).min(1.0);
        self.price *= (normal * VOLATILITY * seconds.sqrt() + pull).exp();
        Decimal::new((self.price * 100.0).round() as i64, 2)
    }

    fn size(&mut self, seconds: f64) -> Decimal {
        Decimal::from((SHARES_PER_SECOND * seconds * (0.2 + 2.4 * self.random.f64().powi(2))).ceil() as u64)
    }

    pub fn trade(&mut self, seconds: f64) -> Tick {
        // Never so small a step that the cents stand still.
        let (price, cent) = (self.step(seconds.max(0.5)), Decimal::new(1, 2));
        Tick::new(self.symbol.clone(), price).size(self.size(seconds)).bid(price - cent).ask(price + cent)
    }

    fn bar(&mut self, minutes: i64) -> Tick {
        let seconds = minutes as f64 * 60.0;
        let path = [0.0, 0.25, 0.25, 0.25, 0.25].map(|share| self.step(seconds * share));
        let (high, low) = path.iter().fold((path[0], path[0]), |(high, low), &price| (high.max(price), low.min(price)));
        Tick::new(self.symbol.clone(), path[4]).bar(path[0], high, low).size(self.size(seconds))
    }

    /// The newest `most` of a day's bars: by the minute for three hours, and by five before that.
    pub fn history(&mut self, most: usize, now: Timestamp) -> Vec<Tick> {
        let spans = (1..=180).map(|ago| (ago, 1)).chain((185..=1500).step_by(5).map(|ago| (ago, 5)));
        let spans: Vec<_> = spans.take(most).collect();
        let close = self.step(0.0);
        let bar = |&(ago, minutes)| self.bar(minutes).at(now - SignedDuration::from_mins(ago));
        let mut bars: Vec<_> = spans.iter().rev().map(bar).collect();
        bars[0].prev_close = Some(close);
        bars
    }

    /// So many candles that end at an epoch second, oldest first. It walks back from its price.
    pub fn past(&mut self, interval: Interval, count: i64, end: i64) -> Vec<Candle> {
        let length = interval.seconds();
        let candle = |ago: i64| {
            // With nothing to draw it back, each past has a trend of its own.
            self.anchor = self.price;
            // Walked backwards, a bar opens where it would close.
            let Tick { price: open, open: close, high, low, size: volume, .. } = self.bar(length / 60);
            let [close, high, low] = [close, high, low].map(|figure| figure.unwrap_or(open));
            Candle {
                time: time::at_second(end - ago * length),
                day: None,
                session: None,
                open,
                high,
                low,
                close,
                volume,
            }
        };
        let mut candles: Vec<_> = (1..=count).map(candle).collect();
        candles.reverse();
        candles
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_seed_fixes_the_walk_and_a_year_leaves_it_plausible() {
        let year = |seed| {
            let mut walk = Walk::new(&"AAPL".parse().unwrap(), seed);
            (0..365 * 24).map(|_| walk.trade(3600.0).price).collect::<Vec<_>>()
        };
        assert_eq!(year(1), year(1));
        assert_ne!(year(1), year(2));
        assert!(year(1).iter().all(|price| (Decimal::from(200)..Decimal::from(310)).contains(price)));
    }
}
