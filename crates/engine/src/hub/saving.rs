//! Saves what the fold has made to the archive, in the background.

use std::{sync::Arc, time::Duration};

use tokio::time::{Instant, sleep, timeout};

use super::core::Core;
use crate::supervisor::blocking;

/// The symbols whose open bars go into one save. The log waits while a save runs.
const OPEN_PER_SAVE: usize = 1000;
const SWEEP_PAUSE: Duration = Duration::from_millis(5);
const RETRY: Duration = Duration::from_secs(1);

/// Within `budget` bytes, if there is one.
pub async fn run(core: Arc<Core>, budget: Option<u64>) {
    // Only other programs read open bars from the tables, and saving them takes a bounded share of the time.
    let (shortest, share) = if core.archive.store().is_shown() { (100, 20) } else { (1000, 200) };
    let shortest = Duration::from_millis(shortest);
    let mut open_due = Instant::now() + shortest;
    loop {
        let _ = timeout(shortest, core.archive.full_batch()).await;
        let has_open = Instant::now() >= open_due && core.state.lock().has_changed_bars();
        if !(has_open || core.archive.has_full_batch() || (Instant::now() >= open_due && core.archive.has_unsaved())) {
            continue;
        }
        let core = core.clone();
        let save = blocking(move || {
            let began = Instant::now();
            core.save_candles(if has_open { OPEN_PER_SAVE } else { 0 }).ok()?;
            let took = began.elapsed();
            let shrunk = budget.map_or(Ok(()), |bytes| core.archive.writer().shrink_to(bytes));
            shrunk.map_err(|error| core.write_failed(error)).ok().map(|()| took)
        });
        match save.await {
            Some(took) if has_open => open_due = Instant::now() + (took * share).min(shortest * 20),
            Some(_) => {}
            None => sleep(RETRY).await,
        }
    }
}

/// Deletes the bars that edits have hidden, between the log's own writes.
pub async fn sweep(core: Arc<Core>) {
    loop {
        let core = core.clone();
        let has_swept = blocking(move || {
            let sweep = || core.archive.writer().sweep().map_err(|error| core.write_failed(error));
            core.check_health().and_then(|()| sweep())
        });
        sleep(if has_swept.await == Ok(true) { SWEEP_PAUSE } else { RETRY }).await;
    }
}
