//! The labels of the time axis. It runs by candle, so closed hours take no room.

use jiff::civil::DateTime;
use tickwire_model::Timeframe;

use super::{
    frame::Frame,
    series::{ChartSeries, Point},
};
use crate::ui::common::format::{self, Zone};

const MOST_MARKS: i32 = 9;
const ENOUGH_MARKS: usize = 4;
/// Candles that are looked at for marks.
const SAMPLES: usize = 120;
/// A mark of this rank or more begins a day, a month or a year.
const DAY: usize = 5;
const MONTH: usize = 7;
const YEAR: usize = 9;

/// A daily candle is named for its trading day, wherever the visitor is.
fn start(key: i64, timeframe: Timeframe, zone: Zone) -> DateTime {
    if timeframe.is_intraday() { zone } else { Zone { offset: None, ..zone } }.local(key * 1000)
}

pub fn caption(point: &Point, timeframe: Timeframe, zone: Zone) -> String {
    let time = start(point.key, timeframe, zone);
    let date = format::date(time.date());
    match timeframe {
        Timeframe::Month => format!("{} {}", &date[..3], time.year()),
        Timeframe::Week => format!("Week of {date}"),
        Timeframe::Day => date,
        _ => format!("{date}, {}", format::minute(time)),
    }
}

/// The periods that a time falls in, from five minutes to five years.
fn periods(time: DateTime) -> [i32; 11] {
    let [year, month, day] = [time.year(), time.month().into(), time.day().into()].map(i32::from);
    let minute = i32::from(time.hour()) * 60 + i32::from(time.minute());
    [
        minute / 5,
        minute / 15,
        minute / 30,
        minute / 60,
        minute / 180,
        day,
        (day - 1) / 7,
        month,
        (month - 1) / 3,
        year,
        year / 5,
    ]
}

/// The longest period that begins between two times.
fn rank(before: [i32; 11], after: [i32; 11]) -> Option<usize> {
    (0..before.len()).rfind(|period| before[*period] != after[*period])
}

pub struct AxisMark {
    pub slot: i32,
    pub label: String,
    /// Whether a narrow screen has no room for its label.
    pub is_spare: bool,
}

/// The roundest times come first, and the others where there is room.
pub fn marks(series: &ChartSeries, frame: Frame, zone: Zone) -> Vec<AxisMark> {
    let (timeframe, shown, Some(newest)) = (series.timeframe, series.within(frame.slots()), series.points.last())
    else {
        return Vec::new();
    };
    // Indices go on into the rest of the day, where its times are known.
    let room =
        (frame.end - series.end()).clamp(0, if series.room.is_unbroken { series.room.candles as i32 } else { 0 });
    let place = |index: usize| match series.points.get(index) {
        Some(point) => (point.slot, start(point.key, timeframe, zone)),
        None => {
            let ahead = (index + 1 - series.points.len()) as i32;
            (newest.slot + ahead, start(newest.key + i64::from(ahead) * timeframe.seconds(), timeframe, zone))
        }
    };
    let (first, end) = (shown.start.saturating_sub(1), shown.end + room as usize);
    let step = (end - first).div_ceil(SAMPLES).max(1);
    let sampled =
        [first].into_iter().chain(((first + 1).next_multiple_of(step)..end).step_by(step)).chain([end.max(1) - 1]);
    let samples: Vec<_> = sampled.map(|index| (index, periods(place(index).1))).collect();
    let ranks: Vec<_> = samples.windows(2).map(|pair| rank(pair[0].1, pair[1].1)).collect();

    let mut marks = Vec::<AxisMark>::new();
    let mut has_left_out = false;
    for wanted in (0..11).rev() {
        // "Aug 15" between "Jul" and "Oct" would puzzle more than a gap does.
        if has_left_out && marks.len() >= ENOUGH_MARKS {
            break;
        }
        for (pair, _) in samples.windows(2).zip(&ranks).filter(|(_, rank)| **rank == Some(wanted)) {
            let (mut before, mut after) = (pair[0].0, pair[1].0);
            let is_within =
                |slot: i32, gaps: i32, other: &AxisMark| (other.slot - slot).abs() * MOST_MARKS < gaps * frame.bars;
            let is_crowded = |slot: i32| marks.iter().any(|other| is_within(slot, 1, other));
            if is_crowded(series.points.get(after).map_or_else(|| place(after).0, |point| point.slot)) {
                has_left_out = true;
                continue;
            }
            while after > before + 1 {
                let middle = before.midpoint(after);
                *(if rank(pair[0].1, periods(place(middle).1)) < Some(wanted) { &mut before } else { &mut after }) =
                    middle;
            }
            let (slot, time) = place(after);
            if (0.02..0.98).contains(&frame.middle(slot)) && !is_crowded(slot) {
                let is_spare = marks.iter().any(|other| !other.is_spare && is_within(slot, 2, other));
                let mark = AxisMark { slot, label: label(time, wanted, timeframe), is_spare };
                marks.insert(marks.partition_point(|other| other.slot < slot), mark);
            }
        }
    }
    marks
}

fn label(time: DateTime, rank: usize, timeframe: Timeframe) -> String {
    match rank {
        YEAR.. if timeframe.is_intraday() => format::date(time.date()),
        YEAR.. => time.year().to_string(),
        MONTH.. if !timeframe.is_intraday() => format::day(time)[..3].into(),
        DAY.. => format::day(time),
        _ => format::minute(time),
    }
}
