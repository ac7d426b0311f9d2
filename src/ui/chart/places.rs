//! How many decimal places a price of the past needs. Adjusted for splits, it may be a thousandth of today's.

use rust_decimal::Decimal;
use tickwire_model::Candle;

/// A price is shown with as many digits as this number has.
const FEWEST_DIGITS: f64 = 1000.0;
const MOST_PLACES: u32 = 12;

/// At least the symbol's `usual` ones.
pub fn for_size(value: f64, usual: u32) -> u32 {
    let is_telling = |places: &u32| value == 0.0 || value.abs() * 10f64.powi(*places as i32) >= FEWEST_DIGITS;
    (usual..MOST_PLACES).find(is_telling).unwrap_or(MOST_PLACES.max(usual))
}

/// None that would only add noughts, and enough to tell its high from its low.
pub fn for_candle(candle: &Candle, size: f64, usual: u32) -> u32 {
    let given = [candle.open, candle.high, candle.low, candle.close].map(|price| price.normalize().scale());
    let most = given.into_iter().fold(usual, u32::max);
    let tells_apart =
        |places: &u32| candle.high == candle.low || candle.high.round_dp(*places) != candle.low.round_dp(*places);
    (for_size(size, usual).min(most)..most).find(tells_apart).unwrap_or(most)
}

/// The fewest that show all these round values as they are.
pub fn for_levels(levels: &[f64], usual: u32) -> u32 {
    let places = |level: &f64| exact(*level).round_dp(for_size(*level, usual)).normalize().scale();
    levels.iter().map(places).fold(usual, u32::max)
}

pub fn exact(value: f64) -> Decimal {
    Decimal::from_f64_retain(value).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn old_prices_get_the_places_that_tell_them_apart() {
        for (high, low, expected) in [
            ("0.100827", "0.0980931", 4),
            ("252.8800048", "251.13", 2),
            ("4.35", "4.3", 2),
            ("150.0012", "150.0003", 3),
            ("0", "0", 2),
        ] {
            let [high, low] = [high, low].map(|text| text.parse::<Decimal>().unwrap());
            let candle = Candle {
                time: Default::default(),
                day: None,
                session: None,
                open: low,
                high,
                low,
                close: high,
                volume: None,
            };
            assert_eq!(for_candle(&candle, high.try_into().unwrap(), 2), expected, "{high}");
        }
        assert_eq!([&[0.1, 0.105][..], &[0.1, 5.0, 200.0]].map(|levels| for_levels(levels, 2)), [3, 2]);
    }
}
