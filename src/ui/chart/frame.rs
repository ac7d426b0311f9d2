//! Which places of the time axis are on the screen.

use std::ops::Range;

use jiff::civil::Date;
use tickwire_model::chart::Plan;

use super::{address::Moved, series::ChartSeries};

pub const FEWEST_BARS: i32 = 5;
pub const MOST_BARS: i32 = 50_000;
/// Where there is an interval and no range.
const USUAL_BARS: i32 = 90;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    /// How many places it has. Some may be empty.
    pub bars: i32,
    /// One past the last of them.
    pub end: i32,
}

impl Frame {
    pub fn new(series: &ChartSeries, plan: &Plan, moved: Option<Moved>) -> Self {
        if let Some(Moved { bars, to, ahead }) = moved {
            let count = to.map_or(series.points.len(), |to| series.count_to(to).max(1));
            let last = series.points.get(count.saturating_sub(1));
            let room = series.points.get(count).map_or(series.room.candles, |next| next.missing.total());
            let end = last.map_or(0, |last| last.slot + 1 + ahead.clamp(0, room as i32));
            return Self { bars: bars.clamp(1, MOST_BARS), end };
        }
        if plan.range.is_none() {
            return Self { bars: USUAL_BARS, end: series.end() };
        }
        let end = series.end() + series.room.candles as i32;
        match first_slot(series, plan.base_day) {
            Some(start) => Self { bars: (end - start).clamp(1, MOST_BARS), end },
            // The range has no candle of this interval.
            None => Self { bars: USUAL_BARS, end: end + USUAL_BARS },
        }
    }

    pub fn start(self) -> i32 {
        self.end - self.bars
    }

    pub fn slots(self) -> Range<i32> {
        self.start()..self.end
    }

    /// Of a place's left edge, as a share of the width.
    pub fn x(self, slot: f64) -> f64 {
        (slot - f64::from(self.start())) / f64::from(self.bars)
    }

    pub fn middle(self, slot: i32) -> f64 {
        self.x(f64::from(slot) + 0.5)
    }

    /// The index of the candle on the screen that is nearest to a share of the width.
    pub fn index_at(self, series: &ChartSeries, x: f64) -> Option<usize> {
        let (shown, slot) = (series.within(self.slots()), f64::from(self.start()) + x * f64::from(self.bars) - 0.5);
        let next = series.points.partition_point(|point| f64::from(point.slot) < slot);
        let distance = |index: &usize| (f64::from(series.points[*index].slot) - slot).abs();
        let last = shown.end.checked_sub(1).filter(|_| !shown.is_empty())?;
        let near = [next.saturating_sub(1), next].map(|index| index.clamp(shown.start, last));
        near.into_iter().min_by(|one, other| distance(one).total_cmp(&distance(other)))
    }

    /// What keeps it where it is while older candles load.
    pub fn as_moved(self, series: &ChartSeries) -> Moved {
        let count = series.within(i32::MIN..self.end).end;
        let last = count.checked_sub(1).map(|index| &series.points[index]);
        let to = last.filter(|_| count < series.points.len()).map(|last| last.key);
        Moved { bars: self.bars, to, ahead: last.map_or(0, |last| self.end - last.slot - 1) }
    }
}

/// Where the days after `base_day` begin. Of a hole that reaches back past it, they get their share.
fn first_slot(series: &ChartSeries, base_day: Option<Date>) -> Option<i32> {
    let index = series.points.partition_point(|point| Some(point.day) <= base_day);
    let first = series.points.get(index)?;
    let share = index.checked_sub(1).zip(base_day).map_or(0, |(before, base_day)| {
        let days_since = |day: Date| i64::from((first.day - day).get_days() - 1);
        i64::from(first.missing.on_earlier_days) * days_since(base_day) / days_since(series.points[before].day).max(1)
    });
    Some(first.slot - first.missing.on_its_day as i32 - share as i32)
}

#[cfg(test)]
mod tests {
    use tickwire_model::{Timeframe, chart::ChartRange};

    use super::{super::series::tests::series, *};

    #[test]
    fn a_range_has_its_own_candles_and_room_for_the_missing_ones() {
        let (minute, hour, day) = (Timeframe::Minute, Timeframe::Hour, Timeframe::Day);
        // The places, the first that has a candle, and how many have one.
        for (timeframe, runs, base_day, expected) in [
            (day, &[("2026-01-05T05:00", 57)][..], "2026-03-25", (1, 0, 1)),
            (day, &[("2026-01-05T05:00", 57)], "2026-03-19", (5, 0, 5)),
            (day, &[("2026-01-05T05:00", 57)], "2026-02-26", (20, 0, 20)),
            (day, &[("2026-01-05T05:00", 57)], "2025-03-26", (57, 0, 57)),
            (minute, &[("2026-03-25T13:30", 390), ("2026-03-26T13:30", 10)], "2026-03-25", (390, 0, 10)),
            (minute, &[("2026-03-25T13:30", 200), ("2026-03-26T19:00", 60)], "2026-03-25", (390, 330, 60)),
            (hour, &[("2026-01-05T14:00", 7), ("2026-03-26T13:00", 7)], "2026-02-26", (129, 122, 7)),
        ] {
            let series = series(timeframe, runs);
            let (base_day, range) = (base_day.parse().ok(), Some(ChartRange::Month));
            let frame =
                Frame::new(&series, &Plan { range, timeframe, base_day, first_day: None, newest_day: None }, None);
            let shown = series.within(frame.slots());
            assert_eq!(
                (frame.bars, series.points[shown.start].slot - frame.start(), shown.len()),
                expected,
                "{runs:?}"
            );
        }
    }

    #[test]
    fn a_move_comes_back_to_the_same_places_also_within_a_hole() {
        let series = series(Timeframe::Minute, &[("2026-03-26T13:30", 10), ("2026-03-26T15:00", 10)]);
        let plan = Plan { range: None, timeframe: series.timeframe, base_day: None, first_day: None, newest_day: None };
        for frame in (1..=390).map(|end| Frame { bars: 30, end }) {
            assert_eq!(Frame::new(&series, &plan, Some(frame.as_moved(&series))), frame);
        }
    }
}
