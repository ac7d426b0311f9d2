//! One symbol on the board: its quote, and its way there.

use std::{cmp::Ordering, fmt::Write};

use rust_decimal::Decimal;
use tickwire_model::{
    Quote, Session,
    quote::SparklinePoints,
    stats::{self, Period, Stats},
};

use super::places::UsualPlaces;
use crate::ui::common::format;

const SPARKLINE_POINTS: usize = 96;
/// The sparkline's own units.
pub const WIDTH: f64 = 400.0;
pub const HEIGHT: f64 = 100.0;
/// Prices further apart than this are of different days, unless all are, as with daily bars.
const DAY_GAP_MILLIS: i64 = 6 * 3_600_000;

/// A price, and how far it is from another.
#[derive(Clone, Copy)]
pub struct Move {
    pub price: Decimal,
    pub base: Option<Decimal>,
    pub change: Option<Decimal>,
    pub percent: Option<Decimal>,
}

pub struct ShownQuote {
    pub quote: Quote,
    /// That of the newest regular session.
    pub main: Move,
    /// That of the trades outside it, since its close.
    pub extended: Option<Move>,
    /// Counts the changes that the lesser figures are to show. Under load they skip some.
    pub revision: u32,
    is_revised: bool,
    pub places: u32,
    usual_places: UsualPlaces,
    pub sparkline_points: SparklinePoints,
    /// The last move, and which of two like animations shows it, so that each move restarts the flash.
    pub flash: (Ordering, bool),
    /// None until they have been asked for, and again once a new day has begun.
    pub stats: Option<Box<Stats>>,
    pub stats_due: StatsDue,
}

/// When to ask for a symbol's figures over time.
#[derive(Clone, Copy)]
pub enum StatsDue {
    /// In epoch milliseconds, after so many answers.
    At { time: i64, answers: u32 },
    /// A request is under way.
    Asked { answers: u32 },
}

impl StatsDue {
    pub const NOW: Self = Self::At { time: 0, answers: 0 };
}

impl Move {
    fn new(price: Decimal, base: Option<Decimal>) -> Self {
        let change = base.and_then(|base| price.checked_sub(base));
        Self { price, base, change, percent: change.zip(base).and_then(|(change, base)| format::share(change, base)) }
    }

    fn of(quote: &Quote) -> (Self, Option<Self>) {
        let (close, base) = match (quote.session, quote.close, quote.prev_close) {
            (Some(Session::Post), Some(close), _) => (close, Some(quote.base())),
            // A day whose first trade comes after hours has no close of its own.
            (Some(Session::Pre | Session::Post), _, Some(close)) => (close, quote.prior_close),
            _ => {
                return (
                    Self {
                        price: quote.price,
                        base: Some(quote.base()),
                        change: quote.change,
                        percent: quote.change_pct,
                    },
                    None,
                );
            }
        };
        (Self::new(close, base), Some(Self::new(quote.price, Some(close))))
    }
}

impl ShownQuote {
    pub fn new(quote: Quote, mut sparkline_points: SparklinePoints) -> Self {
        sparkline_points
            .extend(sparkline_points.is_empty().then(|| (quote.time.as_millisecond(), format::float(quote.price))));
        let (main, extended) = Move::of(&quote);
        let mut usual_places = UsualPlaces::default();
        Self {
            places: usual_places.follow(&quote, &sparkline_points),
            usual_places,
            quote,
            main,
            extended,
            revision: 0,
            is_revised: true,
            sparkline_points,
            flash: (Ordering::Equal, false),
            stats: None,
            stats_due: StatsDue::NOW,
        }
    }

    pub fn price(&self, price: Decimal) -> String {
        format::price(price, self.places)
    }

    /// The close of the newest daily candle.
    fn daily_close(&self) -> Decimal {
        self.quote.close.unwrap_or(self.quote.price)
    }

    /// In percent.
    pub fn change_over(&self, period: Period) -> Option<Decimal> {
        stats::change_pct(self.stats.as_ref()?.base.of(period)?, self.daily_close())
    }

    pub fn day_range(&self) -> Option<(Decimal, Decimal)> {
        Some((self.quote.low, self.quote.high))
    }

    pub fn year_range(&self) -> Option<(Decimal, Decimal)> {
        let stats = self.stats.as_ref()?;
        Some((stats.low_52w?.min(self.quote.low), stats.high_52w?.max(self.quote.high)))
    }

    /// Where the price stands between a low and a high, from 0 to 100.
    pub fn place_in(&self, (low, high): (Decimal, Decimal)) -> Option<Decimal> {
        let share = format::share(self.quote.price.checked_sub(low)?, high.checked_sub(low)?)?;
        Some(share.clamp(Decimal::ZERO, Decimal::ONE_HUNDRED))
    }

    /// For a tab's title.
    pub fn headline(&self) -> String {
        let Move { price, percent, .. } = self.extended.unwrap_or(self.main);
        format!("{} {} {}{}", self.quote.symbol, self.price(price), format::arrow(percent, 2), format::percent(percent))
    }

    /// Lets the lesser figures catch up. False if they had.
    pub fn revise(&mut self) -> bool {
        self.revision = self.revision.wrapping_add(u32::from(!self.is_revised));
        !std::mem::replace(&mut self.is_revised, true)
    }

    pub fn take_stats(&mut self, stats: Option<Stats>, due: StatsDue) {
        (self.stats, self.stats_due, self.revision) = (stats.map(Box::new), due, self.revision.wrapping_add(1));
    }

    pub fn take(&mut self, quote: Quote) {
        self.is_revised = false;
        let point = (quote.time.as_millisecond(), format::float(quote.price));
        if quote.price != self.quote.price {
            self.flash = (quote.price.cmp(&self.quote.price), !self.flash.1);
        }
        let is_daily = self.sparkline_points.windows(2).all(|pair| pair[1].0 - pair[0].0 > DAY_GAP_MILLIS);
        let is_new_day = quote.open != self.quote.open && quote.prev_close != self.quote.prev_close;
        if is_new_day {
            (self.stats, self.stats_due) = (None, StatsDue::NOW);
        }
        if quote.time < self.quote.time || (is_new_day && !is_daily) {
            self.sparkline_points.clear();
        }
        // The newest point moves with the price until it is a fair step from the one before.
        if let [(first, _), .., (before, _), (last, _)] = self.sparkline_points[..]
            && last - before <= (last - first) / SPARKLINE_POINTS as i64
        {
            self.sparkline_points.pop();
        }
        self.sparkline_points.push(point);
        if self.sparkline_points.len() > SPARKLINE_POINTS {
            let closest = (1..SPARKLINE_POINTS)
                .min_by_key(|&at| self.sparkline_points[at + 1].0 - self.sparkline_points[at - 1].0);
            self.sparkline_points.remove(closest.unwrap_or(1));
        }
        if quote.details != self.quote.details {
            self.usual_places = UsualPlaces::default();
        }
        self.places = self.usual_places.follow(&quote, &self.sparkline_points);
        (self.main, self.extended) = Move::of(&quote);
        self.quote = quote;
    }

    /// The line's path, and the height of the price that change is measured against.
    pub fn sparkline(&self) -> (String, i32) {
        let base = format::float(self.quote.base());
        let (low, high) = self
            .sparkline_points
            .iter()
            .fold((base, base), |(low, high), &(_, price)| (low.min(price), high.max(price)));
        let y = |price: f64| {
            if high > low { (6.0 + (high - price) / (high - low) * (HEIGHT - 12.0)) as i32 } else { HEIGHT as i32 / 2 }
        };
        let mut path = String::with_capacity(self.sparkline_points.len() * 8);
        for (index, &(_, price)) in self.sparkline_points.iter().enumerate() {
            let x = index * WIDTH as usize / (self.sparkline_points.len() - 1).max(1);
            let _ = write!(path, "{}{x} {}", if index == 0 { 'M' } else { 'L' }, y(price));
        }
        if self.sparkline_points.len() == 1 {
            let _ = write!(path, "H{}", WIDTH as i32);
        }
        (path, y(base))
    }
}
