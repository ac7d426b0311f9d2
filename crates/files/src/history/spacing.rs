//! Telling from a file's rows what length of time each covers.

use tickwire_model::{Interval, market::Calendar};

use crate::{FilePrices, Gaps};

/// In days. Weeks begin late after a holiday.
const LONGER_BARS: [(&str, std::ops::RangeInclusive<usize>); 3] =
    [("weeks", 6..=8), ("months", 27..=34), ("quarters", 88..=94)];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Spacing {
    /// The shortest interval whose candles the rows make without any being split.
    pub interval: Interval,
    /// The seconds that a row covers. None for single trades.
    pub row: Option<i64>,
}

/// `stated` is the user's word for the interval.
pub fn find(prices: &FilePrices, calendar: &mut Calendar, stated: Option<Interval>) -> Result<Spacing, String> {
    let (&Gaps { count, has_zero, shortest, step, ref by_days, .. }, has_range) = (prices.gaps(), prices.has_range);
    if let Some(interval) = stated {
        return Ok(Spacing { interval, row: has_range.then_some(interval.seconds()) });
    }
    if prices.is_daily {
        for (name, days) in LONGER_BARS.into_iter().filter(|_| has_range && count >= 3) {
            if by_days[days].iter().sum::<u64>() * 4 >= count * 3 {
                return Err(format!(
                    "its bars are {name} apart, and the longest candle is a day; if each is one day, give --interval 1d"
                ));
            }
        }
        return Ok(Spacing { interval: Interval::Day, row: Some(Interval::Day.seconds()) });
    }

    let is_regular = step >= 60 && Some(step) == shortest && !has_zero && count > 1;
    let row = (has_range || is_regular).then(|| shortest.filter(|_| step > 60).unwrap_or(60));
    let holds_rows = |interval: &Interval| {
        let mut holds = |start: i64, length: i64| start + length <= calendar.period(*interval, start).end;
        row.is_none_or(|length| {
            length <= 60 || prices.ticks().flat_map(|tick| tick.time).all(|time| holds(time.as_second(), length))
        })
    };
    Ok(Spacing { interval: Interval::ALL.into_iter().find(holds_rows).unwrap_or(Interval::Day), row })
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::ReadOptions;

    /// Times are in March 2026, in UTC. New York is five hours behind until the 8th.
    fn interval(times: &str, has_range: bool) -> Result<&'static str, String> {
        let (heading, figures) = if has_range { ("open,high,low,close", "1,2,1,1") } else { ("price", "1") };
        let rows: String = times.split(' ').map(|time| format!("A,2026-03-{time}Z,{figures}\n")).collect();
        let (mut file, zone) = (tempfile::tempfile().unwrap(), jiff::tz::TimeZone::get("America/New_York").unwrap());
        write!(file, "symbol,time,{heading}\n{rows}").unwrap();
        let prices = crate::read(&file, None, &ReadOptions::new(zone.clone()), &|_, _| {}).unwrap();
        find(&prices, &mut Calendar::new(zone), None).map(|found| found.interval.name())
    }

    #[test]
    fn rows_make_the_shortest_candles_that_hold_them_whole() {
        for (times, has_range, expected) in [
            ("02T14:30 02T14:32 02T14:39", true, "1m"),
            ("02T14:30:59 02T14:31:59", true, "1m"),
            ("02T14:30 02T14:35 02T14:45", true, "5m"),
            ("02T14:30 02T14:45 02T15:00", true, "1h"),
            ("02T14:00 02T15:00 03T14:00", true, "1h"),
            ("02T14:30 02T15:30 03T14:30", true, "1d"),
            ("02T13:00 02T17:00 02T21:00", true, "1d"),
            ("06T05:00 09T04:00", true, "1d"),
            ("02T00:00", true, "1d"),
            ("02T21:00 03T21:00", true, "1d"),
            ("02T14:30:01 02T14:30:01 02T16:10:07", false, "1m"),
            ("02T14:00 02T15:00 02T16:00", false, "1h"),
            ("02T05:00 09T04:00 16T04:00 23T04:00", false, "1d"),
        ] {
            assert_eq!(interval(times, has_range), Ok(expected), "{times}");
        }
    }

    #[test]
    fn weekly_bars_are_not_taken_for_days() {
        assert!(interval("02T05:00 09T04:00 16T04:00 23T04:00", true).unwrap_err().contains("weeks apart"));
    }
}
