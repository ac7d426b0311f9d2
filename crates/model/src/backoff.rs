//! How long to wait before trying again.

use std::time::Duration;

use backon::{BackoffBuilder, ExponentialBuilder};

/// Waits that double up to a limit. They go by the count of failures, which may have been stored.
#[derive(Clone, Copy)]
pub struct Backoff(ExponentialBuilder);

impl Backoff {
    pub const fn new(first: Duration, longest: Duration) -> Self {
        Self(ExponentialBuilder::new().with_min_delay(first).with_max_delay(longest).without_max_times())
    }

    /// The wait that follows so many earlier ones.
    pub fn after(self, waits: u32) -> Duration {
        // So many doublings take any first wait to any limit.
        let wait = self.0.build().nth(waits.min(64) as usize).unwrap_or_default();
        // The crate multiplies in floating point.
        Duration::from_millis((wait.as_micros() as u64).saturating_add(500) / 1000)
    }
}
