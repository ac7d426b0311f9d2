//! Pruning candles by age.

use std::{sync::Arc, time::Duration};

use jiff::Timestamp;
use tickwire_fold::{Body, Entry};
use tickwire_model::{Interval, invalid::quoted, json::set_once};
use tokio::time::{Instant, sleep};

use super::core::Core;
use crate::{log::Log, supervisor::blocking};

/// How long the candles of each interval are kept. None is for ever.
pub type Keep = [Option<Duration>; 4];

const RETRY: Duration = Duration::from_secs(1);
/// How long a candle may outlive its time, unless it was too old when it came.
const PRUNE_EVERY: Duration = Duration::from_secs(600);

/// Reads `1m=90d,5m=2y`.
pub fn parse_keep(text: &str) -> Result<Keep, String> {
    let mut keep = Keep::default();
    for rule in text.split(',').filter(|rule| !rule.trim().is_empty()) {
        let (interval, age) = rule.split_once('=').ok_or("write an interval and an age, such as 1m=90d,5m=2y")?;
        let (interval, age) = (Interval::parse(interval.trim())?, age.trim());
        // Whoever means months and gets minutes loses their history.
        if age.strip_suffix('m').is_some_and(|count| count.parse::<f64>().is_ok()) {
            return Err(format!("{} could be minutes or months; end it with min or months", quoted(age)));
        }
        let parsed = humantime::parse_duration(age).ok().filter(|age| age.as_secs() >= interval.seconds() as u64);
        let parsed = parsed
            .ok_or_else(|| format!("{} is not an age of {} or more, such as 90d", quoted(age), interval.name()))?;
        set_once(&mut keep[interval as usize], parsed).map_err(|cause| format!("{} is {cause}", interval.name()))?;
    }
    Ok(keep)
}

/// Pruning goes through the log, so that every node of a cluster drops the same candles.
pub async fn prune(core: Arc<Core>, log: Arc<dyn Log>, keep: Keep) {
    let mut due = Instant::now();
    loop {
        let now = Timestamp::now().as_second();
        let limits = keep.map(|age| age.map_or(i64::MIN, |age| now.saturating_sub_unsigned(age.as_secs())));
        if core.archive.took_older_than(limits) || Instant::now() >= due {
            let is_done = prune_before(&core, &*log, limits).await.is_some();
            due = Instant::now() + if is_done { PRUNE_EVERY } else { RETRY };
        }
        sleep(RETRY).await;
    }
}

async fn prune_before(core: &Arc<Core>, log: &dyn Log, limits: [i64; 4]) -> Option<()> {
    log.catch_up().await.ok()?;
    let mut cursor = 0;
    loop {
        let core = core.clone();
        let search = blocking(move || {
            core.save_candles(0).ok()?;
            core.archive.overdue(limits, &mut cursor).ok().map(|cuts| (cursor, cuts))
        });
        let cuts;
        (cursor, cuts) = search.await?;
        match cuts {
            None => return Some(()),
            Some(cuts) if cuts.is_empty() => {}
            Some(cuts) => drop(log.append(Entry::new(Body::Prune(cuts))).await.ok()?),
        }
    }
}
