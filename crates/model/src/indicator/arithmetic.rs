//! The indicators' formulas. Each takes time in proportion to the candles, whatever its period.

use super::Sample;

/// The mean and the standard deviation of each run of `period` values, at the place of its last.
pub fn moments(values: &[f64], period: usize) -> (Vec<f64>, Vec<f64>) {
    let (mut means, mut deviations) = (vec![f64::NAN; values.len()], vec![f64::NAN; values.len()]);
    let (mut origin, mut sum, mut squares) = (0.0, 0.0, 0.0);
    for (first, run) in values.windows(period).enumerate() {
        let last = first + period - 1;
        // Sums that ran on for ever would keep the rounding errors of prices that were once far larger.
        if first % period == 0 {
            origin = values[last];
            sum = run.iter().map(|value| value - origin).sum();
            squares = run.iter().map(|value| (value - origin).powi(2)).sum();
        } else {
            let (gone, come) = (values[first - 1] - origin, values[last] - origin);
            sum += come - gone;
            squares += come * come - gone * gone;
        }
        let mean = sum / period as f64;
        (means[last], deviations[last]) = (origin + mean, (squares / period as f64 - mean * mean).max(0.0).sqrt());
    }
    (means, deviations)
}

pub fn bollinger(closes: &[f64], period: usize, width: f64) -> [Vec<f64>; 3] {
    let (means, deviations) = moments(closes, period);
    let band = |side: f64| means.iter().zip(&deviations).map(|(mean, deviation)| mean + side * deviation).collect();
    [band(width), band(0.0), band(-width)]
}

/// It starts from the plain mean of the `period` values from `first` on.
fn smoothed(values: &[f64], period: usize, first: usize, weight: f64) -> Vec<f64> {
    let mut averages = vec![f64::NAN; values.len()];
    let Some(seed) = values.get(first..first + period) else { return averages };
    let mut average = seed.iter().sum::<f64>() / period as f64;
    averages[first + period - 1] = average;
    for at in first + period..values.len() {
        average += (values[at] - average) * weight;
        averages[at] = average;
    }
    averages
}

pub fn ema(values: &[f64], period: usize, first: usize) -> Vec<f64> {
    smoothed(values, period, first, 2.0 / (period + 1) as f64)
}

pub fn rsi(closes: &[f64], period: usize) -> Vec<f64> {
    let average_move = |side: f64| {
        let size = |at: usize| (side * (closes[at] - closes[at.saturating_sub(1)])).max(0.0);
        smoothed(&(0..closes.len()).map(size).collect::<Vec<_>>(), period, 1, 1.0 / period as f64)
    };
    let index = |(gain, loss): (f64, f64)| if gain + loss == 0.0 { 50.0 } else { 100.0 * gain / (gain + loss) };
    average_move(1.0).into_iter().zip(average_move(-1.0)).map(index).collect()
}

/// Both averages have their first value at the same candle, and all three lines at the signal's first.
pub fn macd(closes: &[f64], fast: usize, slow: usize, signal: usize) -> [Vec<f64>; 3] {
    let minus =
        |left: &[f64], right: &[f64]| left.iter().zip(right).map(|(left, right)| left - right).collect::<Vec<_>>();
    let mut line = minus(&ema(closes, fast, slow - fast), &ema(closes, slow, 0));
    let average = ema(&line, signal, slow - 1);
    line.iter_mut().take(slow + signal - 2).for_each(|early| *early = f64::NAN);
    let histogram = minus(&line, &average);
    [line, average, histogram]
}

/// The typical price times the volume.
fn turnover(sample: &Sample) -> f64 {
    (sample.high + sample.low + sample.close) / 3.0 * sample.volume
}

pub fn vwap_of_each_day(samples: &[Sample]) -> Vec<f64> {
    let mut prices = Vec::with_capacity(samples.len());
    for day in samples.chunk_by(|one, next| one.day == next.day) {
        let (mut paid, mut volume) = (0.0, 0.0);
        for sample in day {
            (paid, volume) = (paid + turnover(sample), volume + sample.volume);
            prices.push(paid / volume);
        }
    }
    prices
}

pub fn rolling_vwap(samples: &[Sample], period: usize) -> Vec<f64> {
    let mean = |of: fn(&Sample) -> f64| moments(&samples.iter().map(of).collect::<Vec<_>>(), period).0;
    let (paid, volumes) = (mean(turnover), mean(|sample| sample.volume));
    // Without trades, the two means are nothing but rounding errors.
    let mut quiet = 0;
    let price = |at: usize| {
        quiet = if samples[at].volume > 0.0 { 0 } else { quiet + 1 };
        if quiet < period { paid[at] / volumes[at] } else { f64::NAN }
    };
    (0..samples.len()).map(price).collect()
}
