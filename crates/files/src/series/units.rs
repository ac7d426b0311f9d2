//! Finds where prices change their unit, as from pence to pounds.

use jiff::tz::TimeZone;
use rust_decimal::Decimal;
use tickwire_model::{Symbol, decimal};

use super::FileEntry;
use crate::options::ColumnRole;

const FACTORS: [i64; 2] = [100, 1000];

/// The first such step in a file, and how many there are.
#[derive(Default)]
pub struct UnitChanges {
    /// By symbol.
    last_prices: Vec<Decimal>,
    first: Option<(FileEntry, Decimal, i64)>,
    count: u64,
}

/// By which one price is the other's, give or take a day's move.
fn factor(before: Decimal, after: Decimal) -> Option<i64> {
    // Nearly all steps are settled without dividing.
    let [one, other] = [before, after].map(|price| price.mantissa());
    if one <= 0 || other <= 0 || (before.scale() == after.scale() && one.max(other) < one.min(other) * 50) {
        return None;
    }
    let (low, high) = if decimal::is_below(&before, &after) { (before, after) } else { (after, before) };
    let is_near = |factor: &i64| {
        let bounds = [8, 13].map(|tenths| low.saturating_mul((factor / 10 * tenths).into()));
        (bounds[0]..=bounds[1]).contains(&high)
    };
    FACTORS.into_iter().find(is_near)
}

impl UnitChanges {
    /// They come oldest first.
    pub fn add(&mut self, entry: &FileEntry) {
        let (Some(price), symbol) = (entry.number(ColumnRole::Price), entry.symbol as usize) else { return };
        self.last_prices.resize(self.last_prices.len().max(symbol + 1), Decimal::ZERO);
        let before = std::mem::replace(&mut self.last_prices[symbol], price);
        if let Some(factor) = factor(before, price) {
            self.first.get_or_insert((*entry, before, factor));
            self.count += 1;
        }
    }

    pub fn warning(&self, symbols: &[Symbol], unit: &str, zone: &TimeZone) -> Option<String> {
        let (entry, before, factor) = self.first.as_ref()?;
        let (price, day) = (entry.number(ColumnRole::Price)?, zone.to_datetime(entry.time()).date());
        let (symbol, line) = (symbols.get(entry.symbol as usize)?, entry.line);
        let [earlier, later] = [Decimal::ONE / Decimal::from(*factor), Decimal::from(*factor)].map(|it| it.normalize());
        let [earlier, later] = if price < *before { [earlier, later] } else { [later, earlier] };
        let more = if self.count > 1 { format!(", the first of {} such steps", self.count) } else { String::new() };
        Some(format!(
            "warning: {unit} {line}: {symbol} goes from {before} to {price}, a factor of about {factor}{more}; if its unit \
             changes there, as from pence to pounds, give --scale {earlier} --scale-before {day}, or --scale {later} \
             --scale-from {day}"
        ))
    }
}
