//! What a checkpoint holds of alerts.

use std::{collections::VecDeque, sync::Arc};

use jiff::{Timestamp, civil::Date};
use minicbor::{Decode, Encode};
use rust_decimal::Decimal;
use tickwire_model::{
    Symbol,
    alert::{Alert, Condition, DeliveryFailure, Firing, Phase},
    stored,
};

use crate::{AsOf, SplitRegister};

#[derive(Debug, Clone, Default, Encode, Decode)]
#[cbor(map)]
pub struct SavedAlerts {
    #[cbor(n(0), with = "stored")]
    pub alerts: Vec<Arc<Alert>>,
    #[n(1)]
    pub watches: Vec<SavedWatches>,
    #[cbor(n(2), with = "stored")]
    pub firings: Vec<Arc<Firing>>,
    #[cbor(n(3), with = "stored")]
    pub queues: Vec<(Arc<str>, DeliveryQueue)>,
    /// All that there have ever been.
    #[n(4)]
    pub fired: u64,
    /// Those of symbols that were taken off their alert's list.
    #[n(5)]
    pub set_aside: Vec<(Symbol, Watch<u64>)>,
}

#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub struct SavedWatches {
    #[n(0)]
    pub symbol: Symbol,
    /// When its last tick came in.
    #[cbor(n(1), with = "stored")]
    pub heard: Timestamp,
    #[n(2)]
    pub all: Vec<Watch<u64>>,
}

/// An alert as it stands with one symbol. A checkpoint has the alert's id in place of the alert.
#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub struct Watch<A = Arc<Alert>> {
    #[n(0)]
    pub alert: A,
    /// The alert's, in today's shares.
    #[n(1)]
    pub condition: Condition,
    #[n(2)]
    pub phase: Phase,
    /// When it began to watch.
    #[cbor(n(3), with = "stored")]
    pub began: Timestamp,
    /// The time of the symbol's price then, which tells whether the level was set in old shares.
    #[cbor(n(4), with = "stored")]
    pub priced_at: Timestamp,
    /// The epoch second from which what comes to light afterwards still counts.
    #[n(5)]
    pub counts_from: i64,
    /// It does not fire again before this.
    #[cbor(n(6), with = "stored")]
    pub rests_until: Option<Timestamp>,
    /// The days of the splits that the older rules have written into its level.
    #[cbor(n(7), with = "stored")]
    pub splits: Vec<Date>,
    /// None without a level, and under the older rules.
    #[n(8)]
    pub given: Option<GivenLevel>,
}

#[derive(Debug, Clone, Copy, Encode, Decode)]
#[cbor(map)]
pub struct GivenLevel {
    #[cbor(n(0), with = "stored")]
    pub level: Decimal,
    #[n(1)]
    pub as_of: AsOf,
}

impl<A> Watch<A> {
    pub(super) fn with_alert<B>(self, alert: B) -> Watch<B> {
        let Self { condition, phase, began, priced_at, counts_from, rests_until, splits, given, .. } = self;
        Watch { alert, condition, phase, began, priced_at, counts_from, rests_until, splits, given }
    }

    /// The day whose shares its condition is in.
    pub fn as_of(&self, splits: &SplitRegister) -> Option<Date> {
        Some(splits.since(self.given?.as_of, &self.splits).1)
    }

    pub(super) fn follow_splits(&mut self, splits: &SplitRegister) {
        if let Some(GivenLevel { level, as_of }) = self.given {
            self.condition = self.condition.with_level(splits.since(as_of, &self.splits).0.price(level));
        }
    }
}

/// What a destination has yet to get.
#[derive(Debug, Clone, Default, Encode, Decode)]
#[cbor(map)]
pub struct DeliveryQueue {
    /// The positions of firings, oldest first.
    #[n(0)]
    pub waiting: VecDeque<u64>,
    /// How many of them make the batch that is on its way.
    #[n(1)]
    pub sealed: usize,
    #[n(2)]
    pub delivery_failure: Option<DeliveryFailure>,
    /// Counts of all time: firings that were given up on, and attempts that did not work.
    #[n(3)]
    pub failed: u64,
    #[n(4)]
    pub failed_attempts: u64,
}
