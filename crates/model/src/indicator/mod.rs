//! Technical indicators, as TA-Lib computes them.

mod arithmetic;

use std::fmt;

use jiff::civil::Date;

/// The most candles that a period may have.
pub const LONGEST_PERIOD: usize = 500;
const WIDEST_BAND: f64 = 10.0;
/// After so many of its periods, an exponential average has forgotten its start to a few parts in a billion.
const PERIODS_TO_SETTLE: usize = 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IndicatorKind {
    Sma,
    Ema,
    Vwap,
    Bollinger,
    Rsi,
    Macd,
}

/// One of an indicator's numbers.
#[derive(Debug, Clone, Copy)]
pub struct Parameter {
    pub label: &'static str,
    /// None for one that may be left out.
    usual: Option<f64>,
    is_period: bool,
}

/// Its numbers are always in range.
#[derive(Debug, Clone, PartialEq)]
pub struct Indicator {
    kind: IndicatorKind,
    numbers: Vec<f64>,
}

/// What indicators need of a candle.
#[derive(Debug, Clone, Copy)]
pub struct Sample {
    pub day: Date,
    pub high: f64,
    pub low: f64,
    pub close: f64,
    pub volume: f64,
}

impl IndicatorKind {
    pub const ALL: [Self; 6] = [Self::Sma, Self::Ema, Self::Vwap, Self::Bollinger, Self::Rsi, Self::Macd];

    pub fn label(self) -> &'static str {
        ["SMA", "EMA", "VWAP", "Bollinger", "RSI", "MACD"][self as usize]
    }

    /// In a URL.
    fn key(self) -> &'static str {
        ["sma", "ema", "vwap", "bb", "rsi", "macd"][self as usize]
    }

    /// Whether it has a scale of its own, and so stands below the prices.
    pub fn has_pane(self) -> bool {
        matches!(self, Self::Rsi | Self::Macd)
    }

    pub fn parameters(self) -> Vec<Parameter> {
        let period = |label, usual| Parameter { label, usual, is_period: true };
        match self {
            Self::Sma | Self::Ema => vec![period("Period", Some(20.0))],
            Self::Vwap => vec![period("Period", None)],
            Self::Bollinger => {
                vec![
                    period("Period", Some(20.0)),
                    Parameter { label: "Deviations", usual: Some(2.0), is_period: false },
                ]
            }
            Self::Rsi => vec![period("Period", Some(14.0))],
            Self::Macd => vec![period("Fast", Some(12.0)), period("Slow", Some(26.0)), period("Signal", Some(9.0))],
        }
    }
}

impl Parameter {
    fn check(self, number: f64) -> Result<f64, String> {
        if self.is_period && !(number.fract() == 0.0 && (2.0..=LONGEST_PERIOD as f64).contains(&number)) {
            Err(format!("A period is a whole number from 2 to {LONGEST_PERIOD}."))
        } else if !self.is_period && !(0.1..=WIDEST_BAND).contains(&number) {
            Err(format!("The deviations are from a tenth to {}.", WIDEST_BAND as u32))
        } else {
            // Hundredths are all that a URL holds.
            Ok((number * 100.0).round() / 100.0)
        }
    }
}

impl Indicator {
    /// Numbers that are left out at the end are the usual ones.
    pub fn new(kind: IndicatorKind, given: &[f64]) -> Result<Self, String> {
        let parameters = kind.parameters();
        if given.len() > parameters.len() {
            return Err(format!("{} does not take so many numbers.", kind.label()));
        }
        let number =
            |(at, parameter): (usize, &Parameter)| Some(parameter.check(given.get(at).copied().or(parameter.usual)?));
        let numbers: Vec<_> = parameters.iter().enumerate().filter_map(number).collect::<Result<_, _>>()?;
        if matches!(numbers[..], [fast, slow, _] if fast >= slow) {
            return Err("The fast period must be shorter than the slow one.".into());
        }
        Ok(Self { kind, numbers })
    }

    /// Reads `sma:50`, `macd:12:26:9` or `vwap`.
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut parts = text.split(':');
        let key = parts.next().unwrap_or_default();
        let kind = IndicatorKind::ALL.into_iter().find(|kind| kind.key().eq_ignore_ascii_case(key));
        let kind = kind.ok_or("The indicators are sma, ema, vwap, bb, rsi and macd.")?;
        let number = |part| crate::decimal::parse(part).ok().and_then(|number| number.try_into().ok());
        Self::new(kind, &parts.map(|part| number(part).unwrap_or(f64::NAN)).collect::<Vec<_>>())
    }

    pub fn kind(&self) -> IndicatorKind {
        self.kind
    }

    /// One for each of its kind's parameters, but for one that is left out.
    pub fn numbers(&self) -> impl Iterator<Item = rust_decimal::Decimal> {
        self.numbers.iter().map(|number| rust_decimal::Decimal::new((number * 100.0).round() as i64, 2).normalize())
    }

    /// Whether it starts afresh with each trading day.
    pub fn is_of_the_day(&self) -> bool {
        self.numbers.is_empty()
    }

    fn period(&self, at: usize) -> usize {
        self.numbers.get(at).map_or(0, |number| *number as usize)
    }

    /// How many candles must come before one for its value to be what the whole history would give.
    pub fn warm_up(&self, candles_in_a_day: usize) -> usize {
        match self.kind {
            _ if self.is_of_the_day() => candles_in_a_day,
            IndicatorKind::Sma | IndicatorKind::Vwap | IndicatorKind::Bollinger => self.period(0) - 1,
            IndicatorKind::Ema => PERIODS_TO_SETTLE * self.period(0),
            // Wilder's smoothing forgets half as fast.
            IndicatorKind::Rsi => 2 * PERIODS_TO_SETTLE * self.period(0),
            IndicatorKind::Macd => PERIODS_TO_SETTLE * (self.period(1) + self.period(2)),
        }
    }

    /// Its lines, each with a value for every sample, or NaN. Bollinger's are the upper, the middle and the lower, and
    /// MACD's the line, the signal and the histogram.
    pub fn lines(&self, samples: &[Sample]) -> Vec<Vec<f64>> {
        let (closes, period) = (samples.iter().map(|sample| sample.close).collect::<Vec<_>>(), self.period(0));
        match self.kind {
            IndicatorKind::Sma => vec![arithmetic::moments(&closes, period).0],
            IndicatorKind::Ema => vec![arithmetic::ema(&closes, period, 0)],
            IndicatorKind::Vwap if self.is_of_the_day() => vec![arithmetic::vwap_of_each_day(samples)],
            IndicatorKind::Vwap => vec![arithmetic::rolling_vwap(samples, period)],
            IndicatorKind::Bollinger => arithmetic::bollinger(&closes, period, self.numbers[1]).into(),
            IndicatorKind::Rsi => vec![arithmetic::rsi(&closes, period)],
            IndicatorKind::Macd => arithmetic::macd(&closes, period, self.period(1), self.period(2)).into(),
        }
    }
}

impl fmt::Display for Indicator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.kind.key())?;
        self.numbers().try_for_each(|number| write!(f, ":{number}"))
    }
}

#[cfg(test)]
mod tests;
