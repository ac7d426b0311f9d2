//! Puts a provider's candles where ours are missing or incomplete, and counts no trade twice.

use std::collections::HashMap;

use tickwire_model::{Bar, Fill, Interval, Span, time};

use super::mend::Mender;
use crate::BarStore;

/// Returns how many of the candles were new or different.
pub fn fill<S: BarStore>(mut mender: Mender<'_, S>, fill: &Fill) -> Result<usize, S::Error> {
    let Fill { received, missed_from, interval, .. } = *fill;
    mender.is_filling = true;
    let given: Vec<_> = fill.candles.iter().map(|candle| mender.given(interval, candle, received)).collect();
    let Some((first, last)) = given.first().zip(given.last()) else { return Ok(0) };
    let held = mender.bar_store.read(interval, first.start..last.start + 1)?;
    let held: HashMap<_, _> = held.into_iter().map(|bar| (bar.start, bar)).collect();

    // Days that were given whole before the hole, by a user or by the provider, outrank their parts.
    let days = mender.calendar.starts(time::at_second(first.start))[Interval::Day as usize]
        ..mender.calendar.period(Interval::Day, last.start).end;
    let mut settled =
        if interval == Interval::Day { Vec::new() } else { mender.bar_store.read(Interval::Day, days)? };
    settled.retain(|day| {
        day.prices.last.as_second() <= day.start && day.prices.until.is_some_and(|until| until <= missed_from)
    });

    let now = received.as_second();
    let wanted = given.into_iter().filter_map(|mut bar| match held.get(&bar.start) {
        None => Some(bar),
        Some(_) if bar.prices.until <= Some(missed_from) => None,
        Some(held) if interval == Interval::Day && now < mender.calendar.period(interval, bar.start).end => {
            let held = &mender.adjustments.convert(held, bar.basis);
            bar.volume = bar.volume.max(held.volume);
            let is_in_session = bar.prices.until >= Some(now);
            Some(if is_in_session && held.regular().is_some() { day_so_far(held, bar) } else { bar })
        }
        Some(_) => Some(bar),
    });
    let wanted = wanted.collect();
    let changed = mender.set(interval, wanted)?;
    mender.bar_store.put(Interval::Day, &settled.iter().collect::<Vec<_>>())?;
    Ok(changed)
}

/// Our trades may be newer than the provider's count, so the close stays ours.
fn day_so_far(held: &Bar, mut given: Bar) -> Bar {
    given.prices = Span { first: time::nanoseconds_after(given.start, -1), until: None, ..given.prices };
    let mut day = held.clone();
    day.summarise(&given);
    day
}
