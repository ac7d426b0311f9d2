//! Where a feed hands over what it has.

use jiff::{Timestamp, civil::Date};
use rust_decimal::Decimal;
use tickwire_model::{
    Backlog, Candle, Description, FeedState, Fill, Interval, Split, Symbol, Tick, Trouble, calls::Calls,
};
use tokio::sync::mpsc;

/// The most ticks in one update.
pub const BATCH: usize = 1000;
/// Updates that may wait for the log. A feed waits when there are more.
const QUEUE: usize = 16;
/// Publishers wait while one is written.
const DAYS_IN_A_FILL: usize = 2000;

#[derive(Debug)]
pub enum FeedUpdate {
    Ticks(Vec<Tick>),
    /// One symbol's, which are left out if the board has their price and time already.
    UnlessOnBoard(Vec<Tick>),
    /// A price that has only a day, which is that day's close.
    DayPrice(Box<Tick>, Date),
    State(FeedState, Vec<Trouble>),
    Calls(Calls),
    /// The symbol is this feed's, and has these details.
    Describe(Symbol, Description),
    Fill {
        symbol: Symbol,
        fill: Fill,
        /// The market whose days the provider keeps.
        days_of: Option<&'static str>,
    },
    Withdraw {
        trade: Box<Tick>,
        /// Those that hold the figures of its minute without it.
        others: Vec<Tick>,
    },
    Split(Symbol, FoundSplit),
    Backlogs(Vec<(Symbol, Backlog)>),
    /// The start of a message that could not be read.
    Undecoded(String),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FoundSplit {
    pub split: Split,
    /// The last close before it, in old shares.
    pub old_close: Decimal,
    /// Otherwise its ratio is inferred from prices, and may be a little off.
    pub is_stated: bool,
}

pub struct Outlet(mpsc::Sender<FeedUpdate>);

pub fn outlet() -> (Outlet, mpsc::Receiver<FeedUpdate>) {
    let (sender, updates) = mpsc::channel(QUEUE);
    (Outlet(sender), updates)
}

impl Outlet {
    pub(super) async fn send(&self, update: FeedUpdate) {
        // Whoever drops the receiver drops the feed with it, so a failed send needs no answer.
        let _ = self.0.send(update).await;
    }

    /// The newest go first, so that no old price passes for the quote.
    pub(super) async fn days(&self, symbol: &Symbol, candles: &[Candle], missed_from: i64, is_as_traded: bool) {
        for candles in candles.rchunks(DAYS_IN_A_FILL).map(<[_]>::to_vec) {
            let fill = Fill { received: Timestamp::now(), missed_from, interval: Interval::Day, candles, is_as_traded };
            self.send(FeedUpdate::Fill { symbol: symbol.clone(), fill, days_of: None }).await;
        }
    }

    pub(super) async fn ticks(&self, ticks: &[Tick]) {
        for batch in ticks.chunks(BATCH) {
            self.send(FeedUpdate::Ticks(batch.to_vec())).await;
        }
    }
}
