//! The indicators' values for the candles that are held.

use tickwire_model::indicator::{Indicator, Sample};

use super::{
    address,
    series::{ChartSeries, Point},
};
use crate::ui::common::format;

pub struct Study {
    pub indicator: Indicator,
    /// Each has a value for every candle, or NaN. There are none where the interval does not suit the indicator.
    pub lines: Vec<Vec<f64>>,
}

pub fn studies(indicators: &[Indicator], series: &ChartSeries) -> Vec<Study> {
    let sample = |&Point { day, high, low, close, volume, .. }: &Point| Sample { day, high, low, close, volume };
    let samples: Vec<_> = if indicators.is_empty() { Vec::new() } else { series.points.iter().map(sample).collect() };
    let study = |indicator: &Indicator| {
        let suits = series.timeframe.is_intraday() || !indicator.is_of_the_day();
        let mut lines = if suits { indicator.lines(&samples) } else { Vec::new() };
        // They would change once the older candles have come.
        let unsettled = match series.points.first() {
            Some(first) if series.has_older && indicator.is_of_the_day() => {
                series.points.partition_point(|point| point.day == first.day)
            }
            _ if series.has_older => address::warm_up(indicator, series.timeframe),
            _ => 0,
        };
        lines.iter_mut().flat_map(|line| line.iter_mut().take(unsettled)).for_each(|value| *value = f64::NAN);
        Study { indicator: indicator.clone(), lines }
    };
    indicators.iter().map(study).collect()
}

/// Such as "MACD 12 26 9".
pub fn title(indicator: &Indicator) -> String {
    indicator
        .numbers()
        .fold(indicator.kind().label().into(), |title, number| format!("{title} {}", format::exact(number)))
}
