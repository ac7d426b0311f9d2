//! Made-up prices: a random walk for each symbol.

use std::time::Duration;

use fastrand::Rng;
use jiff::{SignedDuration, Timestamp};
use rust_decimal::{Decimal, prelude::ToPrimitive};
use tokio::time::{Instant, sleep};

use super::{BATCH, Outlet};
use crate::model::{Quote, Symbol, Tick};

pub const DEFAULT_SYMBOLS: &str = "GOOGL,AMZN,NVDA,META,TSLA,AAPL,MSFT";

const STARTING_PRICES: [(&str, f64); 7] = [
    ("GOOGL", 285.0),
    ("AMZN", 210.0),
    ("NVDA", 175.0),
    ("META", 590.0),
    ("TSLA", 380.0),
    ("AAPL", 252.0),
    ("MSFT", 370.0),
];
/// The standard deviation of one second's move, which comes to some 2% a day.
const VOLATILITY: f64 = 0.000_08;
/// Draws a walk back to its start, so that prices stay plausible for months.
const PULL_PER_SECOND: f64 = 1.0 / 400_000.0;
const SHARES_PER_SECOND: f64 = 120.0;
/// Bars of history for all symbols together.
const HISTORY_BUDGET: usize = 8_000;
const SHORTEST_PAUSE: Duration = Duration::from_millis(5);

pub struct Simulator {
    pub symbols: Vec<Symbol>,
    /// Ticks a second for each symbol.
    pub rate: f64,
    pub seed: u64,
}

struct Walk {
    symbol: Symbol,
    anchor: f64,
    price: f64,
    random: Rng,
}

impl Walk {
    /// Each walk has its own generator, so a seed gives the same prices however ticks are batched.
    fn new(symbol: &Symbol, seed: u64) -> Self {
        let name = symbol.as_str().bytes().fold(0u64, |hash, byte| hash.wrapping_mul(131).wrapping_add(byte.into()));
        let known = STARTING_PRICES.iter().find(|(known, _)| *known == symbol.as_str());
        let anchor = known.map_or_else(|| 20.0 * 25f64.powf(Rng::with_seed(name).f64()), |(_, price)| *price);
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

    fn trade(&mut self, seconds: f64) -> Tick {
        // Never so small a step that the cents stand still.
        Tick::new(self.symbol.clone(), self.step(seconds.max(0.5))).size(self.size(seconds))
    }

    fn bar(&mut self, minutes: i64) -> Tick {
        let seconds = minutes as f64 * 60.0;
        let path = [0.0, 0.25, 0.25, 0.25, 0.25].map(|share| self.step(seconds * share));
        let (high, low) = path.iter().fold((path[0], path[0]), |(high, low), &price| (high.max(price), low.min(price)));
        Tick::new(self.symbol.clone(), path[4]).bar(path[0], high, low).size(self.size(seconds))
    }

    /// The newest `most` of a day's bars: by the minute for three hours, and by five before that.
    fn history(&mut self, most: usize, now: Timestamp) -> Vec<Tick> {
        let spans = (1..=180).map(|ago| (ago, 1)).chain((185..=1500).step_by(5).map(|ago| (ago, 5)));
        let spans: Vec<_> = spans.take(most).collect();
        let close = self.step(0.0);
        let bar = |&(ago, minutes)| self.bar(minutes).at(now - SignedDuration::from_mins(ago));
        let mut bars: Vec<_> = spans.iter().rev().map(bar).collect();
        bars[0].prev_close = Some(close);
        bars
    }
}

impl Simulator {
    pub async fn run(&self, board: &[Quote], outlet: &Outlet) {
        let mut walks: Vec<_> = self.symbols.iter().map(|symbol| Walk::new(symbol, self.seed)).collect();
        let (mut history, now) = (Vec::new(), Timestamp::now());
        for walk in &mut walks {
            match board.binary_search_by_key(&&walk.symbol, |quote| &quote.symbol) {
                Ok(at) => {
                    walk.price =
                        board[at].price.to_f64().filter(|price| (0.01..1e12).contains(price)).unwrap_or(walk.price)
                }
                Err(_) => history.extend(walk.history((HISTORY_BUDGET / self.symbols.len()).max(1), now)),
            }
        }
        history.sort_by_key(|bar| bar.time);
        outlet.ticks(&history).await;

        let per_second = self.rate * walks.len() as f64;
        let (began, mut counted, mut turn) = (Instant::now(), 0u64, 0);
        loop {
            sleep(Duration::from_secs_f64(1.0 / per_second).max(SHORTEST_PAUSE)).await;
            let due = (began.elapsed().as_secs_f64() * per_second) as u64;
            // Time lost to a slow log is not made up for.
            let count = due.saturating_sub(std::mem::replace(&mut counted, due)).min(10 * BATCH as u64);
            let mut trade = || {
                turn = (turn + 1) % walks.len();
                walks[turn].trade(1.0 / self.rate)
            };
            outlet.ticks(&(0..count).map(|_| trade()).collect::<Vec<_>>()).await;
        }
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
