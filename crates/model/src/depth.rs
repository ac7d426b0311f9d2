//! How far a symbol's candles reach.

use serde::{Deserialize, Serialize};

/// Times are candles' starts, in epoch seconds.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Depth {
    /// By interval, the oldest and the newest.
    pub spans: [Option<(i64, i64)>; 4],
    /// The last five days, oldest first.
    pub days: Vec<i64>,
    /// Whether its days have one price each.
    pub is_daily: bool,
}
