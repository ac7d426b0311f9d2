//! The labels of the time axis. It runs by candle, so closed hours take no room.

use jiff::civil::DateTime;

use super::{series::Point, state::Frame};
use crate::ui::common::format::{self, Zone};

const MOST_MARKS: usize = 9;
/// Candles that are looked at for marks.
const SAMPLES: usize = 120;
/// A mark of this rank or more begins a day, a month or a year.
const DAY: usize = 5;
const MONTH: usize = 7;
const YEAR: usize = 9;

/// A daily candle is named for its trading day, wherever the visitor is.
fn start(point: &Point, zone: Zone) -> DateTime {
    if point.candle.day.is_some() { Zone { offset: None, ..zone } } else { zone }.local(point.key * 1000)
}

pub fn caption(point: &Point, zone: Zone) -> String {
    let time = start(point, zone);
    format!(
        "{}, {}",
        format::day(time),
        if point.candle.day.is_some() { time.year().to_string() } else { format::minute(time) }
    )
}

/// The periods that a candle falls in, from five minutes to five years.
fn periods(point: &Point, zone: Zone) -> [i32; 11] {
    let time = start(point, zone);
    let [year, month, day, minute] =
        [time.year(), time.month().into(), time.day().into(), i16::from(time.hour()) * 60 + i16::from(time.minute())]
            .map(i32::from);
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

/// The longest period that begins between two candles.
fn rank(before: [i32; 11], after: [i32; 11]) -> Option<usize> {
    (0..before.len()).rfind(|period| before[*period] != after[*period])
}

pub struct AxisMark {
    pub index: usize,
    pub label: String,
    /// Whether a narrow screen has no room for its label.
    pub is_spare: bool,
}

/// The roundest times come first, and the others where there is room.
pub fn marks(points: &[Point], frame: Frame, zone: Zone) -> Vec<AxisMark> {
    let (step, end) = (frame.bars.div_ceil(SAMPLES), frame.end.min(points.len()));
    let samples: Vec<_> = (frame.start().next_multiple_of(step)..end)
        .step_by(step)
        .map(|index| (index, periods(&points[index], zone)))
        .collect();
    let ranks: Vec<_> = samples.windows(2).map(|pair| rank(pair[0].1, pair[1].1)).collect();
    let mut marks = Vec::<AxisMark>::new();
    for wanted in (0..11).rev() {
        for (&(index, before), _) in samples.iter().zip(&ranks).filter(|(_, rank)| **rank == Some(wanted)) {
            if marks.iter().any(|other| other.index.abs_diff(index + 1) * MOST_MARKS < frame.bars) {
                continue;
            }
            let exact = index
                + points[index..=index + step]
                    .partition_point(|point| rank(before, periods(point, zone)) < Some(wanted));
            if (0.02..0.98).contains(&frame.x(exact as f64)) {
                let is_spare = marks
                    .iter()
                    .any(|other| !other.is_spare && other.index.abs_diff(exact) * MOST_MARKS < 2 * frame.bars);
                marks.insert(
                    marks.partition_point(|other| other.index < exact),
                    AxisMark { index: exact, label: label(&points[exact], wanted, zone), is_spare },
                );
            }
        }
    }
    marks
}

fn label(point: &Point, rank: usize, zone: Zone) -> String {
    let time = start(point, zone);
    match rank {
        YEAR.. => time.year().to_string(),
        MONTH.. if point.candle.day.is_some() => format::day(time)[..3].into(),
        DAY.. => format::day(time),
        _ => format::minute(time),
    }
}
