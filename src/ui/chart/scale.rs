//! The vertical axis: where a value goes, and which values get a line.

/// The prices have the room between these shares of the height, and the volume that below.
const TOP: f64 = 0.04;
pub const BOTTOM: f64 = 0.8;
const LEVELS: f64 = 6.0;

#[derive(Clone, Copy, PartialEq)]
pub struct Scale {
    low: f64,
    high: f64,
    is_log: bool,
}

impl Scale {
    /// Values of zero or less have no logarithm, so with them the scale is linear.
    pub fn of(values: impl Iterator<Item = f64>, wants_log: bool) -> Self {
        let (low, high) = values
            .fold(None, |span: Option<(f64, f64)>, value| {
                Some(span.map_or((value, value), |(low, high)| (low.min(value), high.max(value))))
            })
            .unwrap_or_default();
        let margin = if high > low {
            0.0
        } else if high == 0.0 {
            1.0
        } else {
            high.abs() / 100.0
        };
        Self { low: low - margin, high: high + margin, is_log: wants_log && low > 0.0 }
    }

    fn stretch(self, value: f64) -> f64 {
        if self.is_log { value.max(f64::MIN_POSITIVE).ln() } else { value }
    }

    /// As a share of the height, from the top.
    pub fn y(self, value: f64) -> f64 {
        let [low, high, value] = [self.low, self.high, value].map(|value| self.stretch(value));
        TOP + (high - value) / (high - low) * (BOTTOM - TOP)
    }

    pub fn value_at(self, y: f64) -> f64 {
        let [low, high] = [self.low, self.high].map(|value| self.stretch(value));
        let stretched = high - (y - TOP) / (BOTTOM - TOP) * (high - low);
        if self.is_log { stretched.exp() } else { stretched }
    }

    /// Round values, no finer than `places`.
    pub fn levels(self, places: u32) -> Vec<f64> {
        let finest = 10f64.powi(-(places as i32));
        let (mut levels, mut from) = (Vec::new(), self.low);
        while levels.len() < 2 * LEVELS as usize {
            let room = self.value_at(self.y(from) - (BOTTOM - TOP) / LEVELS) - from;
            let step = round_step(if self.is_log { room / 2.0 } else { room }.max(finest));
            let level = (from / step - 1e-6).ceil() * step;
            if level > self.high {
                break;
            }
            levels.push(level);
            from = level + if self.is_log { (self.value_at(self.y(level) - 0.1) - level).max(finest) } else { step };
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

    #[test]
    fn levels_are_round_and_a_log_scale_gives_each_doubling_the_same_room() {
        assert_eq!(Scale::of([98.0, 152.0].into_iter(), false).levels(2), [100.0, 110.0, 120.0, 130.0, 140.0, 150.0]);
        let log = Scale::of([1.0, 1000.0].into_iter(), true);
        assert!((log.y(2.0) - log.y(4.0) - (log.y(200.0) - log.y(400.0))).abs() < 1e-9);
        assert!((4..9).contains(&log.levels(2).len()), "{:?}", log.levels(2));
        assert!(Scale::of([-37.0, 20.0].into_iter(), true).y(-37.0).is_finite());
    }
}
