use jiff::civil::date;

use super::*;

fn samples(count: usize) -> Vec<Sample> {
    let sample = |n: usize| {
        let close = 100.0 + (n * 37 % 101) as f64 / 10.0 + n as f64 / 5.0;
        let day = date(2000, 1, 1) + jiff::Span::new().days(n as i64 / 50);
        Sample { day, high: close + 2.0, low: close - 1.0, close, volume: (n % 7) as f64 }
    };
    (0..count).map(sample).collect()
}

fn lines(text: &str, samples: &[Sample]) -> Vec<Vec<f64>> {
    Indicator::parse(text).unwrap().lines(samples)
}

/// The figures are TA-Lib's: where each line begins, and its values there, at 60 and at 119.
#[test]
fn they_equal_ta_lib_s() {
    for (text, line, first, expected) in [
        ("sma", 0, 19, [106.75, 115.15, 126.585]),
        ("ema", 0, 19, [106.75, 115.60400648, 126.752475006]),
        ("rsi", 0, 14, [53.101361573, 55.993683798, 53.055821866]),
        ("bb:20:2.5", 0, 19, [115.570607972, 123.970607972, 134.511330724]),
        ("bb:20:2.5", 1, 19, [106.75, 115.15, 126.585]),
        ("bb:20:2.5", 2, 19, [97.929392028, 106.329392028, 118.658669276]),
        ("macd", 0, 33, [1.476607112, 1.839909448, 1.442962858]),
        ("macd", 1, 33, [1.723587211, 1.48440181, 1.368334254]),
        ("macd", 2, 33, [-0.246980099, 0.355507639, 0.074628604]),
    ] {
        let values = &lines(text, &samples(120))[line];
        assert_eq!(values.iter().position(|value| !value.is_nan()), Some(first), "{text}");
        for (at, expected) in [first, 60, 119].into_iter().zip(expected) {
            assert!((values[at] - expected).abs() < 1e-8, "{text} at {at} is {}", values[at]);
        }
    }
}

#[test]
fn vwap_weighs_the_typical_price_over_a_day_or_a_period() {
    let sample = |(day, close, volume): (i8, f64, f64)| Sample {
        day: date(2026, 1, day),
        high: close + 4.0,
        low: close - 1.0,
        close,
        volume,
    };
    let samples = [(5, 9.0, 1.0), (5, 19.0, 3.0), (6, 29.0, 0.0), (6, 39.0, 0.0), (6, 49.0, 2.0)].map(sample);
    assert_eq!(format!("{:?}", lines("vwap", &samples)), "[[10.0, 17.5, NaN, NaN, 50.0]]");
    assert_eq!(format!("{:?}", lines("vwap:2", &samples)), "[[NaN, 17.5, 20.0, NaN, 50.0]]");
}

#[test]
fn after_its_warm_up_a_line_is_that_of_the_whole_history() {
    let all = samples(3000);
    for text in ["sma:200", "ema:50", "vwap", "vwap:30", "bb", "rsi", "macd"] {
        let warm_up = Indicator::parse(text).unwrap().warm_up(50);
        for (whole, part) in lines(text, &all).iter().zip(lines(text, &all[2345 - warm_up..])) {
            assert!((whole[2345] - part[warm_up]).abs() < 1e-7, "{text}");
        }
    }
}

#[test]
fn bands_keep_no_error_of_prices_long_gone() {
    let mut fallen = samples(200);
    fallen.iter_mut().enumerate().for_each(|(n, sample)| sample.close = if n < 50 { 1e9 + n as f64 } else { 0.001 });
    assert_eq!(lines("bb", &fallen).iter().map(|line| line[199]).collect::<Vec<_>>(), [0.001; 3]);
}

#[test]
fn numbers_are_checked_and_any_count_of_candles_will_do() {
    for (text, read) in [("SMA", "sma:20"), ("bb:10:2.50", "bb:10:2.5"), ("macd:5", "macd:5:26:9"), ("vwap", "vwap")] {
        assert_eq!(Indicator::parse(text).unwrap().to_string(), read);
        (0..40).for_each(|count| assert!(lines(text, &samples(count)).iter().all(|line| line.len() == count)));
    }
    for text in ["", "adx", "sma:0", "sma:2.5", "sma:501", "sma:x", "sma:2:2", "bb:20:0", "macd:26:12"] {
        assert!(Indicator::parse(text).is_err(), "{text}");
    }
}
