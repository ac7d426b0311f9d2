//! How many decimal places a symbol is quoted in, where its instrument does not say.
//!
//! Stocks that are quoted in cents also print between them, so a single price says too little.

use tickwire_model::{Quote, quote::SparklinePoints};

use crate::ui::common::format;

/// Of prices that differ from the one before.
const FEWEST_PRICES: usize = 12;
const MOST_PLACES: i32 = 12;
/// No price is shown with fewer digits than this number has, unless it has no more.
const FEWEST_DIGITS: f64 = 1000.0;

/// It drops once, when there are enough prices to go by. Otherwise it only grows, so that digits do not jump about.
#[derive(Default)]
pub struct UsualPlaces {
    places: u32,
    is_settled: bool,
}

impl UsualPlaces {
    pub fn follow(&mut self, quote: &Quote, recent: &SparklinePoints) -> u32 {
        let needed = format::places(quote);
        if quote.details.as_ref().is_some_and(|details| details.decimals.is_some()) {
            self.places = self.places.max(needed);
        } else if let Some(usual) = usual(recent) {
            let size = format::float(quote.price).abs();
            let telling = (2..needed).find(|places| size * 10f64.powi(*places as i32) >= FEWEST_DIGITS);
            let before = if std::mem::replace(&mut self.is_settled, true) { self.places } else { 0 };
            self.places = usual.max(telling.unwrap_or(needed)).max(before);
        } else if !self.is_settled || format::float(quote.price).abs() * 10f64.powi(self.places as i32) < FEWEST_DIGITS
        {
            self.places = self.places.max(needed);
        }
        self.places
    }
}

/// The fewest that show a third of the prices exactly. One place too few shows a tenth by chance.
fn usual(recent: &SparklinePoints) -> Option<u32> {
    let prices = || recent.chunk_by(|a, b| a.1 == b.1).map(|same| same[0].1);
    let count = Some(prices().count()).filter(|count| *count >= FEWEST_PRICES)?;
    let shows = |places: i32, price: f64| {
        let units = price * 10f64.powi(places);
        // A price that has been a 32-bit float is off by this much.
        (units - units.round()).abs() <= units.abs() * 1e-7
    };
    let places = (2..=MOST_PLACES).find(|places| 3 * prices().filter(|price| shows(*places, *price)).count() >= count);
    places.map(|places| places as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// After each of the prices, from the twentieth on.
    fn places_over(price: impl Fn(u32) -> String) -> Vec<u32> {
        let (mut usual, mut recent) = (UsualPlaces::default(), SparklinePoints::new());
        let follow = |number| {
            let fields = ["price", "open", "high", "low"].map(|field| format!(r#""{field}":"{}""#, price(number)));
            let rest =
                r#""time":"2026-03-26T19:59:00Z","prev_close":null,"change":null,"change_pct":null,"volume":null"#;
            let quote: Quote =
                serde_json::from_str(&format!(r#"{{"symbol":"A",{},{rest}}}"#, fields.join(","))).unwrap();
            recent.push((0, format::float(quote.price)));
            usual.follow(&quote, &recent)
        };
        let mut places = (0..90).map(follow).collect::<Vec<_>>().split_off(20);
        places.dedup();
        places
    }

    #[test]
    fn prints_between_cents_do_not_count_and_finer_quotes_do() {
        assert_eq!(places_over(|n| format!("365.{:02}{}", n, ["", "5", "", "12"][n as usize % 4])), [2]);
        assert_eq!(places_over(|n| f64::from(252.0 + n as f32 / 100.0).to_string()), [2]);
        assert_eq!(places_over(|n| format!("{:.6}", 29_157.95_f32 + n as f32 * 1.37)), [2]);
        assert_eq!(places_over(|n| format!("1.{:05}", 8294 + 7 * n)), [5]);
        assert_eq!(places_over(|n| format!("151.{:03}", 7 * n)), [3]);
        assert_eq!(places_over(|n| format!("0.{:08}", 4821 + n)), [8]);
    }
}
