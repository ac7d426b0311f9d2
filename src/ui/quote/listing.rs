//! One symbol on the board: its quote, and its way there.

use std::{cmp::Ordering, fmt::Write};

use crate::{
    model::Quote,
    ui::{bootstrap::Trail, format},
};

#[cfg(feature = "hydrate")]
const TRAIL_POINTS: usize = 96;
/// The sparkline's own units.
pub const WIDTH: f64 = 400.0;
pub const HEIGHT: f64 = 100.0;
/// Prices further apart than this are of different days, unless all are, as with daily bars.
#[cfg(feature = "hydrate")]
const DAY_GAP_MILLIS: i64 = 6 * 3_600_000;

pub struct Listing {
    pub quote: Quote,
    /// Only ever grows, so that digits do not jump about.
    pub places: u32,
    pub trail: Trail,
    /// The last move, and which of two like animations shows it, so that each move restarts the flash.
    pub flash: (Ordering, bool),
}

impl Listing {
    pub fn new(quote: Quote, mut trail: Trail) -> Self {
        trail.extend(trail.is_empty().then(|| (quote.time.as_millisecond(), format::float(quote.price))));
        Self { places: format::places(&quote), quote, trail, flash: (Ordering::Equal, false) }
    }

    #[cfg(feature = "hydrate")]
    pub fn take(&mut self, quote: Quote) {
        let point = (quote.time.as_millisecond(), format::float(quote.price));
        if quote.price != self.quote.price {
            self.flash.0 = quote.price.cmp(&self.quote.price);
        }
        let is_daily = self.trail.windows(2).all(|pair| pair[1].0 - pair[0].0 > DAY_GAP_MILLIS);
        if quote.time < self.quote.time
            || (quote.open != self.quote.open && quote.prev_close != self.quote.prev_close && !is_daily)
        {
            self.trail.clear();
        }
        // The newest point moves with the price until it is a fair step from the one before.
        if let [(first, _), .., (before, _), (last, _)] = self.trail[..]
            && last - before <= (last - first) / TRAIL_POINTS as i64
        {
            self.trail.pop();
        }
        self.trail.push(point);
        if self.trail.len() > TRAIL_POINTS {
            let closest = (1..TRAIL_POINTS).min_by_key(|&at| self.trail[at + 1].0 - self.trail[at - 1].0);
            self.trail.remove(closest.unwrap_or(1));
        }
        self.places = format::places(&quote).max(if quote.details == self.quote.details { self.places } else { 0 });
        self.quote = quote;
    }

    /// The line's path, and the height of the price that change is measured against.
    pub fn sparkline(&self) -> (String, i32) {
        let base = format::float(self.quote.base());
        let (low, high) =
            self.trail.iter().fold((base, base), |(low, high), &(_, price)| (low.min(price), high.max(price)));
        let y = |price: f64| {
            if high > low { (6.0 + (high - price) / (high - low) * (HEIGHT - 12.0)) as i32 } else { HEIGHT as i32 / 2 }
        };
        let mut path = String::with_capacity(self.trail.len() * 8);
        for (index, &(_, price)) in self.trail.iter().enumerate() {
            let x = index * WIDTH as usize / (self.trail.len() - 1).max(1);
            let _ = write!(path, "{}{x} {}", if index == 0 { 'M' } else { 'L' }, y(price));
        }
        if self.trail.len() == 1 {
            let _ = write!(path, "H{}", WIDTH as i32);
        }
        (path, y(base))
    }
}

/// Where the price stands between the day's low and high, from 0 to 100.
pub fn place_in_range(quote: &Quote) -> i32 {
    let [price, low, high] = [quote.price, quote.low, quote.high].map(format::float);
    if high > low { ((price - low) / (high - low) * 100.0).clamp(0.0, 100.0) as i32 } else { 50 }
}
