//! Plays ticks from files at their own pace, or faster.

use std::{collections::HashMap, time::Duration};

use jiff::{Timestamp, civil::Time, tz::TimeZone};
use tokio::time::{Instant, sleep_until};

use super::{BATCH, Outlet, Update};
use crate::model::{FeedState, Followed, Session, Tick};

/// A longer pause between ticks means that the market was closed.
const CLOSED_AFTER: Duration = Duration::from_secs(2 * 3600);
const LONGEST_CLOSURE: Duration = Duration::from_secs(1);

pub struct Replay {
    /// Oldest first.
    pub ticks: Vec<Tick>,
    /// Market seconds a second. Infinite for as fast as the log takes them.
    pub speed: f64,
}

/// A file of daily bars has them at midnight, but they are their days' regular sessions.
pub fn mark_daily(ticks: &mut [Tick], zone: &TimeZone) {
    let all_at_midnight = |zone: &TimeZone| {
        ticks.iter().flat_map(|tick| tick.time).all(|time| zone.to_datetime(time).time() == Time::MIN)
    };
    if all_at_midnight(zone) || all_at_midnight(&TimeZone::UTC) {
        ticks.iter_mut().for_each(|tick| tick.session = Some(Session::Regular));
    }
}

fn pause(before: Option<Timestamp>, after: Option<Timestamp>) -> Duration {
    before.zip(after).map_or(Duration::ZERO, |(before, after)| after.duration_since(before).unsigned_abs())
}

impl Replay {
    /// Each tick with the time from the start at which it is due.
    fn schedule<'a>(&self, ticks: impl Iterator<Item = &'a Tick>) -> impl Iterator<Item = (Duration, &'a Tick)> {
        let steps = self.ticks.windows(2).map(|pair| pause(pair[0].time, pair[1].time));
        let closure =
            steps.filter(|step| !step.is_zero()).min().unwrap_or_default().div_f64(self.speed).min(LONGEST_CLOSURE);
        ticks.scan((Duration::ZERO, None), move |(due, last), tick| {
            let pause = pause(std::mem::replace(last, tick.time), tick.time);
            *due += if pause > CLOSED_AFTER { closure } else { pause.div_f64(self.speed) };
            Some((*due, tick))
        })
    }

    pub async fn run(&self, followed: &[Followed], outlet: &Outlet) {
        // After a restart, what the store holds already would count twice.
        let reached: HashMap<_, _> = followed.iter().filter_map(|one| Some((&one.symbol, one.last?.1))).collect();
        let is_new = |tick: &&Tick| reached.get(&tick.symbol).is_none_or(|&time| tick.time > Some(time));
        let new = self.ticks.iter().filter(is_new).count();
        if new < self.ticks.len() {
            tracing::warn!("the replay skips {} ticks that are not newer than the board", self.ticks.len() - new);
        }

        let (began, mut batch) = (Instant::now(), Vec::<Tick>::new());
        for (due, tick) in self.schedule(self.ticks.iter().filter(is_new)) {
            // A batch ends between two instants where it can, so that a restart finds a clean place.
            if batch.last().is_some_and(|last| last.time != tick.time)
                && (batch.len() >= BATCH / 2 || began + due > Instant::now())
            {
                outlet.ticks(&std::mem::take(&mut batch)).await;
                sleep_until(began + due).await;
            }
            batch.push(tick.clone());
        }
        outlet.ticks(&batch).await;
        outlet.send(Update::State(FeedState::Ended, None)).await;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn due_millis(times: &[&str], speed: f64) -> Vec<u128> {
        let tick = |time| Tick::new("A".parse().unwrap(), 1.into()).at(format!("2026-03-{time}:00Z").parse().unwrap());
        let replay = Replay { ticks: times.iter().map(tick).collect(), speed };
        replay.schedule(replay.ticks.iter()).map(|(due, _)| due.as_millis()).collect()
    }

    #[test]
    fn a_weekend_takes_no_longer_than_a_bar_or_a_second() {
        let times = ["20T19:58", "20T19:59", "20T19:59", "23T13:30", "23T13:35"];
        assert_eq!(due_millis(&times, 600.0), [0, 100, 100, 200, 700]);
        assert_eq!(due_millis(&times, 1.0), [0, 60_000, 60_000, 61_000, 361_000]);
        assert_eq!(due_millis(&times, f64::INFINITY), [0; 5]);
        assert_eq!(due_millis(&["19T04:00", "20T04:00", "23T04:00"], 1.0), [0, 1000, 2000]);
    }
}
