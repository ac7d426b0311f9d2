//! Where candles and axis labels go in the chart, in units of its own.

use std::fmt::Write;

use jiff::civil::DateTime;
use rust_decimal::Decimal;

use crate::{
    model::{Candle, Interval},
    ui::{
        bootstrap::CANDLES,
        format::{self, Zone, float},
    },
};

const SLOT: usize = 10;
pub const WIDTH: usize = CANDLES * SLOT;
pub const HEIGHT: f64 = 1000.0;
/// The prices have the room between these, and the volume that below.
const TOP: f64 = 40.0;
const BOTTOM: f64 = 780.0;
const TALLEST_VOLUME: f64 = 170.0;

#[derive(Clone, Copy, PartialEq)]
pub struct Scale {
    low: f64,
    high: f64,
}

impl Scale {
    pub fn of(candles: &[Candle]) -> Self {
        let low = candles.iter().map(|candle| candle.low).min().map_or(0.0, float);
        let high = candles.iter().map(|candle| candle.high).max().map_or(0.0, float);
        let margin = if high > low { 0.0 } else { (high.abs() / 100.0).max(1e-9) };
        Self { low: low - margin, high: high + margin }
    }

    pub fn y(self, price: f64) -> f64 {
        TOP + (self.high - price) / (self.high - self.low) * (BOTTOM - TOP)
    }

    pub fn price_at(self, y: f64) -> Option<Decimal> {
        Decimal::from_f64_retain(self.high - (y - TOP) / (BOTTOM - TOP) * (self.high - self.low))
    }

    /// Round prices for the axis, no finer than `places`.
    pub fn levels(self, places: u32) -> Vec<Decimal> {
        let rough = ((self.high - self.low) / 6.0).max(10f64.powi(-(places as i32)));
        let unit = 10f64.powf(rough.log10().floor());
        let step =
            [1.0, 2.0, 5.0].into_iter().map(|times| times * unit).find(|step| *step >= rough).unwrap_or(unit * 10.0);
        let levels = (0..8).map(|index| ((self.low / step).ceil() + f64::from(index)) * step);
        levels.take_while(|level| *level <= self.high).filter_map(Decimal::from_f64_retain).collect()
    }

    /// The paths of the candles that rose, or of those that fell, and of their volumes.
    pub fn paths(self, candles: &[Candle], rising: bool) -> (String, String) {
        let most = candles.iter().filter_map(|candle| candle.volume).max().map_or(0.0, float);
        let (mut bodies, mut volumes) = (String::new(), String::new());
        for (index, candle) in candles.iter().enumerate().filter(|(_, candle)| (candle.close >= candle.open) == rising)
        {
            let x = centre(index, candles.len());
            let prices = [candle.high, candle.open.max(candle.close), candle.open.min(candle.close), candle.low];
            let [high, top, bottom, low] = prices.map(|price| self.y(float(price)) as i32);
            let _ = write!(bodies, "M{x} {high}V{top}M{} {top}h6V{bottom}h-6ZM{x} {bottom}V{low}", x - 3);
            if let Some(volume) = candle.volume.filter(|_| most > 0.0) {
                let _ = write!(
                    volumes,
                    "M{} {}h7v-{}h-7Z",
                    x - 4,
                    HEIGHT as i32,
                    (float(volume) / most * TALLEST_VOLUME).ceil() as i32
                );
            }
        }
        (bodies, volumes)
    }
}

/// The newest candle stands at the right edge.
pub fn centre(index: usize, count: usize) -> usize {
    (CANDLES.saturating_sub(count) + index) * SLOT + SLOT / 2
}

/// The candle nearest to a share of the width.
pub fn index_at(share: f64, count: usize) -> usize {
    ((share * CANDLES as f64) as usize).saturating_sub(CANDLES.saturating_sub(count)).min(count.saturating_sub(1))
}

/// A daily candle is named for its trading day, whatever the date is for the visitor at its start.
fn start(candle: &Candle, interval: Interval, zone: Zone) -> DateTime {
    match interval {
        Interval::Day => Zone { offset: None, ..zone }.local(candle.time.as_millisecond() + 13 * 3_600_000),
        _ => zone.local(candle.time.as_millisecond()),
    }
}

pub fn caption(candle: &Candle, interval: Interval, zone: Zone) -> String {
    let time = start(candle, interval, zone);
    format!(
        "{}, {}",
        format::day(time),
        if interval == Interval::Day { time.year().to_string() } else { format::minute(time) }
    )
}

/// Labels for the time axis, each with its candle's index, at round times and never crowded.
pub fn marks(candles: &[Candle], interval: Interval, zone: Zone) -> Vec<(usize, String)> {
    let period = |time: DateTime| {
        let minutes = i32::from(time.hour()) * 60 + i32::from(time.minute());
        match interval {
            Interval::Day => (time.year().into(), time.month().into()),
            _ => (i32::from(time.day_of_year()), minutes / [15, 60, 720][interval as usize]),
        }
    };
    let (mut marks, mut last, mut labelled) = (Vec::<(usize, String)>::new(), None::<(i32, i32)>, None);
    for (index, time) in candles.iter().map(|candle| start(candle, interval, zone)).enumerate() {
        let (major, minor) = period(time);
        let begins = last.replace((major, minor)).map_or(candles.len() < CANDLES, |last| last != (major, minor));
        if begins && marks.last().is_none_or(|(at, _)| index - at >= 12) && centre(index, candles.len()) > 2 * SLOT {
            let new_major = labelled.replace(major) != Some(major);
            marks.push((
                index,
                match (interval, new_major) {
                    (Interval::Day, true) => format!("{} {major}", &format::day(time)[..3]),
                    (Interval::Day, false) | (_, true) => format::day(time),
                    _ => format::minute(time),
                },
            ));
        }
    }
    marks
}
