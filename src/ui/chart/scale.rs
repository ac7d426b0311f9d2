//! A vertical axis: where a value goes, and which values get a line.

use std::ops::Range;

const LEVELS: f64 = 6.0;

#[derive(Clone, Copy, PartialEq)]
pub struct Scale {
    /// In its own units.
    low: f64,
    high: f64,
    pub is_log: bool,
    /// The shares of the height at which those stand.
    top: f64,
    bottom: f64,
    /// With a base it counts in percent, and its unit is a hundredth of that price.
    pub base: Option<f64>,
}

impl Scale {
    /// Values of zero or less have no logarithm, so with them the scale is linear.
    pub fn of(values: impl Iterator<Item = f64>, wants_log: bool, base: Option<f64>, room: Range<f64>) -> Self {
        let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let span = Some(values.fold((f64::INFINITY, f64::NEG_INFINITY), widen)).filter(|(low, high)| low <= high);
        let scale = Self { low: 0.0, high: 0.0, is_log: false, top: room.start, bottom: room.end, base };
        let (low, high) = span.map_or((1.0, 1.0), |(low, high)| (scale.units(low), scale.units(high)));
        let margin = if high > low {
            0.0
        } else if high == 0.0 {
            1.0
        } else {
            high.abs() / 100.0
        };
        Self { low: low - margin, high: high + margin, is_log: wants_log && low > 0.0, ..scale }
    }

    pub fn percent(self, value: f64) -> Option<f64> {
        self.base.map(|base| (value - base) / base.abs() * 100.0)
    }

    fn units(self, value: f64) -> f64 {
        self.percent(value).map_or(value, |percent| 100.0 + percent)
    }

    fn value(self, units: f64) -> f64 {
        self.base.map_or(units, |base| base + (units - 100.0) / 100.0 * base.abs())
    }

    fn stretch(self, units: f64) -> f64 {
        if self.is_log { units.max(f64::MIN_POSITIVE).ln() } else { units }
    }

    /// As a share of the height, from the top.
    pub fn y(self, value: f64) -> f64 {
        let [low, high, value] = [self.low, self.high, self.units(value)].map(|units| self.stretch(units));
        self.top + (high - value) / (high - low) * (self.bottom - self.top)
    }

    pub fn value_at(self, y: f64) -> f64 {
        let [low, high] = [self.low, self.high].map(|units| self.stretch(units));
        let stretched = high - (y - self.top) / (self.bottom - self.top) * (high - low);
        self.value(if self.is_log { stretched.exp() } else { stretched })
    }

    /// Values that are round in its units, and no finer than `places`.
    pub fn levels(self, places: u32) -> Vec<f64> {
        let (plain, finest) = (Self { base: None, ..self }, 10f64.powi(-(places as i32)));
        let above = |units: f64, share: f64| plain.value_at(plain.y(units) - (self.bottom - self.top) * share) - units;
        let (mut levels, mut from) = (Vec::new(), self.low);
        while levels.len() < 2 * LEVELS as usize {
            let room = above(from, 1.0 / LEVELS);
            let step = round_step(if self.is_log { room / 2.0 } else { room }.max(finest));
            let level = (from / step - 1e-6).ceil() * step;
            if level > self.high {
                break;
            }
            levels.push(self.value(level));
            from = level + if self.is_log { above(level, 0.13).max(finest) } else { step };
        }
        levels
    }
}

/// The next of 1, 2, 5, 10 and so on.
fn round_step(rough: f64) -> f64 {
    let unit = 10f64.powf(rough.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|times| times * unit).find(|step| *step >= rough * 0.999).unwrap_or(unit * 10.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scale(values: [f64; 2], is_log: bool, base: Option<f64>) -> Scale {
        Scale::of(values.into_iter(), is_log, base, 0.04..0.8)
    }

    #[test]
    fn levels_are_round_and_a_log_scale_gives_each_doubling_the_same_room() {
        assert_eq!(scale([98.0, 152.0], false, None).levels(2), [100.0, 110.0, 120.0, 130.0, 140.0, 150.0]);
        assert_eq!(scale([19.0, 30.0], false, Some(20.0)).levels(2), [20.0, 22.0, 24.0, 26.0, 28.0, 30.0]);
        for log in [scale([1.0, 1000.0], true, None), scale([1.0, 1000.0], true, Some(7.0))] {
            assert!((log.y(2.0) - log.y(4.0) - (log.y(200.0) - log.y(400.0))).abs() < 1e-9);
            assert!((4..9).contains(&log.levels(2).len()), "{:?}", log.levels(2));
        }
        assert!(scale([-37.0, 20.0], true, None).y(-37.0).is_finite());
    }
}
