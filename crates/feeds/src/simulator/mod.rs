//! Made-up prices: a random walk for each symbol.

mod companies;
mod walk;

use std::{collections::HashSet, convert::Infallible, time::Duration};

use jiff::Timestamp;
use rust_decimal::prelude::ToPrimitive;
use tickwire_model::{Description, Fill, Followed, Interval, Tick};
use tokio::time::{Instant, sleep};

pub use companies::offers;

use super::{BATCH, FeedUpdate, Following, Outlet};
use walk::Walk;

/// Of providers of stocks too.
pub const DEFAULT_SYMBOLS: &str = "GOOGL,AMZN,NVDA,META,TSLA,AAPL,MSFT";
/// Enough to fill a screen.
pub const SIMULATED_SYMBOLS: &str =
    "GOOGL,AMZN,NVDA,META,TSLA,AAPL,MSFT,AMD,AVGO,BRK.B,COST,DIS,JPM,KO,LLY,NFLX,SPY,V,WMT,XOM";

/// Bars of history for all new symbols together.
const HISTORY_BUDGET: usize = 9_000;
/// More new symbols than this at once are a trial of load, and get no details and no long past.
const MOST_FURNISHED: usize = 20;
const PAST_HOURS: i64 = 35 * 24;
const PAST_DAYS: i64 = 2 * 365;
const SHORTEST_PAUSE: Duration = Duration::from_millis(5);

pub struct Simulator {
    /// Ticks a second for each symbol.
    pub rate: f64,
    pub seed: u64,
}

impl Simulator {
    pub async fn run(&self, mut following: Following, outlet: &Outlet) -> Infallible {
        let (mut walks, mut turn) = (Vec::<Walk>::new(), 0);
        loop {
            let changes = following.take();
            let removed: HashSet<_> = changes.removed.iter().collect();
            walks.retain(|walk| !removed.contains(&walk.symbol));
            walks.extend(self.begin(&changes.added, outlet).await);

            let per_second = self.rate * walks.len() as f64;
            let pause = Duration::from_secs_f64(1.0 / per_second.max(self.rate)).max(SHORTEST_PAUSE);
            let (began, mut counted) = (Instant::now(), 0u64);
            loop {
                tokio::select! {
                    () = sleep(pause) => {}
                    () = following.changed() => break,
                }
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

    /// Goes on from the board's prices, and gives the symbols that have none a history.
    async fn begin(&self, added: &[Followed], outlet: &Outlet) -> Vec<Walk> {
        let is_furnished = added.len() <= MOST_FURNISHED;
        let (mut walks, mut history, mut firsts, now) = (Vec::new(), Vec::new(), Vec::new(), Timestamp::now());
        for Followed { symbol, last, .. } in added {
            if is_furnished {
                let listed = offers().find(symbol).map(|listing| listing.details.clone());
                outlet
                    .send(FeedUpdate::Describe(symbol.clone(), listed.unwrap_or(Description::default().decimals(2))))
                    .await;
            }
            let mut walk = Walk::new(symbol, self.seed);
            match last {
                Some((price, _)) => {
                    walk.price = price.to_f64().filter(|price| (0.02..1e12).contains(price)).unwrap_or(walk.price)
                }
                None => {
                    let bars = walk.history((HISTORY_BUDGET / added.len()).max(1), now);
                    firsts.extend(bars.first().filter(|_| is_furnished).cloned());
                    history.extend(bars);
                }
            }
            walks.push(walk);
        }
        history.sort_by_key(|bar| bar.time);
        outlet.ticks(&history).await;
        for first in firsts {
            self.lay_past(first, now, outlet).await;
        }
        walks
    }

    async fn lay_past(&self, first: Tick, now: Timestamp, outlet: &Outlet) {
        let mut walk = Walk::new(&first.symbol, !self.seed);
        let mut end = first.time.unwrap_or(now).as_second();
        for (interval, count) in [(Interval::Hour, PAST_HOURS), (Interval::Day, PAST_DAYS)] {
            end -= end.rem_euclid(interval.seconds());
            let candles = walk.past(interval, count, end);
            end -= count * interval.seconds();
            let fill = Fill { is_as_traded: false, received: now, missed_from: i64::MAX, interval, candles };
            outlet.send(FeedUpdate::Fill { symbol: first.symbol.clone(), fill, days_of: None }).await;
        }
    }
}
