//! Puts a file's ticks oldest first.

use std::collections::HashMap;

use jiff::Timestamp;

use crate::model::Tick;

/// `twice` lists, in the file's order, the ticks whose local time came twice, with its later reading.
pub fn oldest_first(ticks: &mut [Tick], mut twice: Vec<(usize, Timestamp)>) {
    // Ticks of the same instant keep their order in time, which is upside down in a newest-first file.
    if ticks.windows(2).map(|pair| pair[1].time.cmp(&pair[0].time) as i64).sum::<i64>() < 0 {
        ticks.reverse();
        twice = twice.into_iter().rev().map(|(index, later)| (ticks.len() - 1 - index, later)).collect();
    }
    let mut last = HashMap::new();
    for (index, later) in twice {
        let tick = &mut ticks[index];
        // The clocks have gone back when a symbol's time does. Trades may share a time, but bars cannot.
        if last.get(&tick.symbol).is_some_and(|&last| tick.time < last || (tick.time == last && tick.open.is_some())) {
            tick.time = Some(later);
        }
        last.insert(tick.symbol.clone(), tick.time);
    }
    if !ticks.is_sorted_by_key(|tick| tick.time) {
        // Sorts small keys and not whole ticks, which would take half their memory again.
        ticks.sort_by_cached_key(|tick| tick.time);
    }
}
