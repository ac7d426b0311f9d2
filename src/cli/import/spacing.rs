//! Telling from a file's rows what length of time each covers.

use jiff::{Timestamp, civil::Time, tz::Offset};

use crate::{
    market::Calendar,
    model::{Interval, Tick},
};

const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;
/// In days. Weeks begin late after a holiday.
const LONGER_BARS: [(&str, std::ops::RangeInclusive<i64>); 3] =
    [("weeks", 6..=8), ("months", 27..=34), ("quarters", 88..=94)];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Spacing {
    /// The shortest interval whose candles the rows make without any being split.
    pub interval: Interval,
    /// The seconds that a row covers. None for single trades.
    pub row: Option<i64>,
    /// Whether the rows are days stamped at midnight in UTC, whatever zone they were traded in.
    pub days_in_utc: bool,
}

/// `series` holds each symbol's rows, oldest first. `stated` is the user's word for the interval.
pub fn find(series: &[Vec<Tick>], calendar: &mut Calendar, stated: Option<Interval>) -> Result<Spacing, String> {
    let times = || series.iter().flatten().filter_map(|tick| tick.time);
    let gaps = || {
        let pairs = series.iter().flat_map(|ticks| ticks.windows(2));
        pairs.filter_map(|pair| Some(pair[1].time?.as_second() - pair[0].time?.as_second()))
    };
    let has_range = series.iter().flatten().any(|tick| tick.high.is_some() || tick.open.is_some());
    let shortest = gaps().filter(|gap| *gap > 0).min();
    let at_utc_midnight = |time: Timestamp| Offset::UTC.to_datetime(time).time() == Time::MIN;
    let at_midnight = times().all(|time| calendar.starts(time)[Interval::Day as usize] == time.as_second());
    let days_in_utc = !at_midnight && times().all(at_utc_midnight);
    let is_daily = at_midnight
        || days_in_utc
        || shortest.is_some_and(|gap| gap >= DAY - HOUR && (has_range || gaps().count() > 1));

    if let Some(interval) = stated {
        let row = has_range.then_some(interval.seconds());
        return Ok(Spacing { interval, row, days_in_utc: days_in_utc && interval == Interval::Day });
    }
    if is_daily {
        let count = gaps().count();
        for (name, days) in LONGER_BARS.iter().filter(|_| has_range && count >= 3) {
            if gaps().filter(|gap| days.contains(&((gap + HOUR) / DAY))).count() * 4 >= count * 3 {
                return Err(format!(
                    "its bars are {name} apart, and the longest candle is a day; if each is one day, give --interval 1d"
                ));
            }
        }
        return Ok(Spacing { interval: Interval::Day, row: Some(DAY), days_in_utc });
    }

    let step = gaps().fold(0, greatest_divisor);
    let is_regular = step >= 60 && Some(step) == shortest && gaps().all(|gap| gap > 0) && gaps().count() > 1;
    let row = (has_range || is_regular).then(|| shortest.filter(|_| step > 60).unwrap_or(60));
    let holds_rows = |interval: &Interval| {
        let mut holds = |start: i64, length: i64| start + length <= calendar.period(*interval, start).end;
        row.is_none_or(|length| length <= 60 || times().all(|time| holds(time.as_second(), length)))
    };
    Ok(Spacing {
        interval: Interval::ALL.into_iter().find(holds_rows).unwrap_or(Interval::Day),
        row,
        days_in_utc: false,
    })
}

fn greatest_divisor(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { greatest_divisor(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Times are in March 2026, in UTC. New York is five hours behind until the 8th.
    fn interval(times: &str, has_range: bool) -> Result<&'static str, String> {
        let row = |time: &str| {
            let tick = Tick::new("A".parse().unwrap(), 1.into()).at(format!("2026-03-{time}Z").parse().unwrap());
            if has_range { tick.bar(1.into(), 2.into(), 1.into()) } else { tick }
        };
        let mut calendar = Calendar::new(jiff::tz::TimeZone::get("America/New_York").unwrap());
        find(&[times.split(' ').map(row).collect()], &mut calendar, None).map(|found| found.interval.name())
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
