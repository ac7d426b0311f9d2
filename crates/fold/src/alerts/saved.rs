//! What a checkpoint holds of alerts.

use std::{collections::VecDeque, sync::Arc};

use jiff::{Timestamp, civil::Date};
use tickwire_model::{
    Symbol,
    alert::{Alert, Condition, Firing, Phase, Setback},
};

#[derive(Debug, Clone, Default)]
pub struct SavedAlerts {
    pub alerts: Vec<Arc<Alert>>,
    pub watches: Vec<SavedWatches>,
    pub firings: Vec<Arc<Firing>>,
    pub queues: Vec<(Arc<str>, Queue)>,
    /// All that there have ever been.
    pub fired: u64,
}

#[derive(Debug, Clone)]
pub struct SavedWatches {
    pub symbol: Symbol,
    /// When its last tick came in.
    pub heard: Timestamp,
    pub all: Vec<Watch>,
}

/// An alert's eye on one symbol.
#[derive(Debug, Clone)]
pub struct Watch {
    pub alert: Arc<Alert>,
    /// The alert's, as splits have adjusted it.
    pub condition: Condition,
    pub phase: Phase,
    /// When it began to watch.
    pub began: Timestamp,
    /// The time of the symbol's price then, which tells whether the level was set in old shares.
    pub priced_at: Timestamp,
    /// The epoch second from which what comes to light afterwards still counts.
    pub counts_from: i64,
    /// It does not fire again before this.
    pub rests_until: Option<Timestamp>,
    /// The days of the splits that have adjusted it.
    pub splits: Vec<Date>,
}

/// What a destination has yet to get.
#[derive(Debug, Clone, Default)]
pub struct Queue {
    /// The positions of firings, oldest first.
    pub waiting: VecDeque<u64>,
    /// How many of them make the parcel that is on its way.
    pub sealed: usize,
    pub setback: Option<Setback>,
    /// Counts of all time: firings that were given up on, and attempts that did not work.
    pub failed: u64,
    pub failed_attempts: u64,
}
