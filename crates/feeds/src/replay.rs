//! Plays ticks from files at their own pace, or faster.

use std::{
    collections::{HashMap, HashSet},
    time::Duration,
};

use jiff::Timestamp;
use tickwire_files::FilePrices;
use tickwire_model::{FeedState, Followed, Session, Symbol, Tick, Trouble};
use tokio::time::{Instant, sleep_until};

use super::{BATCH, FeedUpdate, Outlet};

/// A longer pause between ticks means that the market was closed.
const CLOSED_AFTER: Duration = Duration::from_secs(2 * 3600);
const LONGEST_CLOSURE: Duration = Duration::from_secs(1);

pub struct Replay {
    pub files: Vec<FilePrices>,
    pub wanted: HashSet<Symbol>,
    /// Market seconds a second. Infinite for as fast as the log takes them.
    pub speed: f64,
}

fn pause(before: Option<Timestamp>, after: Option<Timestamp>) -> Duration {
    before.zip(after).map_or(Duration::ZERO, |(before, after)| after.duration_since(before).unsigned_abs())
}

/// Each tick with the time from the start at which it is due. `step` is the files' shortest pause.
fn schedule(ticks: impl Iterator<Item = Tick>, step: Duration, speed: f64) -> impl Iterator<Item = (Duration, Tick)> {
    let closure = step.div_f64(speed).min(LONGEST_CLOSURE);
    ticks.scan((Duration::ZERO, None), move |(due, last), tick| {
        let pause = pause(std::mem::replace(last, tick.time), tick.time);
        *due += if pause > CLOSED_AFTER { closure } else { pause.div_f64(speed) };
        Some((*due, tick))
    })
}

impl Replay {
    /// Oldest first. A daily bar may be stamped at midnight, but it is its day's regular session.
    pub fn ticks(&self) -> impl Iterator<Item = Tick> + Send {
        let all = tickwire_files::merge(self.files.iter().map(FilePrices::ticks))
            .filter(|(_, tick)| self.wanted.contains(&tick.symbol));
        all.map(|(file, tick)| if self.files[file].is_daily { tick.session(Session::Regular) } else { tick })
    }

    pub async fn run(&self, followed: &[Followed], outlet: &Outlet) {
        // After a restart, what the store holds already would count twice.
        let reached: HashMap<_, _> = followed.iter().filter_map(|one| Some((&one.symbol, one.last?.1))).collect();
        let is_new = |tick: &Tick| reached.get(&tick.symbol).is_none_or(|&time| tick.time > Some(time));
        let newest = reached.values().max().copied();
        let old = self.ticks().take_while(|tick| tick.time <= newest).filter(|tick| !is_new(tick)).count();
        if old > 0 {
            tracing::warn!("the replay skips {old} ticks that are not newer than the board");
        }

        let step = self.files.iter().filter_map(|file| file.gaps().shortest).min().unwrap_or_default();
        let ticks = schedule(self.ticks().filter(is_new), Duration::from_secs(step.unsigned_abs()), self.speed);
        let (began, mut batch) = (Instant::now(), Vec::<Tick>::new());
        for (due, tick) in ticks {
            // A batch ends between two instants where it can, so that a restart finds a clean place.
            let is_due = batch.len() >= BATCH / 2 || began + due > Instant::now();
            if batch.len() >= 100 * BATCH || is_due && batch.last().is_some_and(|last| last.time != tick.time) {
                outlet.ticks(&std::mem::take(&mut batch)).await;
                sleep_until(began + due).await;
            }
            batch.push(tick);
        }
        outlet.ticks(&batch).await;
        let fault = self.files.iter().try_for_each(FilePrices::check).err();
        outlet.send(FeedUpdate::State(FeedState::Ended, fault.map(Trouble::Report).into_iter().collect())).await;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn due_millis(times: &[&str], step: u64, speed: f64) -> Vec<u128> {
        let tick = |time| Tick::new("A".parse().unwrap(), 1.into()).at(format!("2026-03-{time}:00Z").parse().unwrap());
        schedule(times.iter().map(tick), Duration::from_secs(step), speed).map(|(due, _)| due.as_millis()).collect()
    }

    #[test]
    fn a_weekend_takes_no_longer_than_a_bar_or_a_second() {
        let times = ["20T19:58", "20T19:59", "20T19:59", "23T13:30", "23T13:35"];
        assert_eq!(due_millis(&times, 60, 600.0), [0, 100, 100, 200, 700]);
        assert_eq!(due_millis(&times, 60, 1.0), [0, 60_000, 60_000, 61_000, 361_000]);
        assert_eq!(due_millis(&times, 60, f64::INFINITY), [0; 5]);
        assert_eq!(due_millis(&["19T04:00", "20T04:00", "23T04:00"], 86_400, 1.0), [0, 1000, 2000]);
    }
}
