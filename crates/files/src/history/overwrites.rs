//! Tells where an import would replace stored candles with very different ones.

use rust_decimal::Decimal;
use tickwire_model::{Candle, Symbol, candle::Candles};

/// One close is this many times the other, or more. Two sources of the same history differ by less.
const FAR: Decimal = Decimal::from_parts(12, 0, 0, false, 1);

#[derive(Default)]
pub struct Overwrites {
    count: usize,
    /// With its stored close.
    first: Option<(Symbol, Candle, Decimal)>,
}

/// A daily candle goes by its day, since the store stamps it in its market's zone.
fn place(candle: &Candle) -> impl Ord + use<> {
    (candle.day, candle.day.is_none().then_some(candle.time))
}

/// The epoch seconds in which the stored candles start that a batch may meet.
pub fn period(batch: &Candles) -> std::ops::Range<i64> {
    let margin = |candle: &Candle| if candle.day.is_some() { 86_400 } else { 0 };
    let (first, last) = (batch.candles.first(), batch.candles.last());
    first
        .zip(last)
        .map_or(0..0, |(first, last)| first.time.as_second() - margin(first)..last.time.as_second() + margin(last) + 1)
}

impl Overwrites {
    /// Both are oldest first.
    pub fn compare(&mut self, batch: &Candles, stored: &[Candle]) {
        for old in stored {
            let Ok(at) = batch.candles.binary_search_by_key(&place(old), place) else { continue };
            let (new, old) = (batch.candles[at], old.close);
            let (low, high) = (new.close.abs().min(old.abs()), new.close.abs().max(old.abs()));
            if high > low.saturating_mul(FAR) {
                self.count += 1;
                self.first.get_or_insert_with(|| (batch.symbol.clone(), new, old));
            }
        }
    }

    /// None if there are none.
    pub fn in_words(&self) -> Option<String> {
        let (symbol, new, old) = self.first.as_ref()?;
        let when = new.day.map_or_else(|| new.time.to_string(), |day| day.to_string());
        let candles = if self.count == 1 { "1 stored candle".into() } else { format!("{} stored candles", self.count) };
        Some(format!(
            "this replaces {candles} with very different ones: {symbol} closes at {} on {when}, and is stored with {old}",
            new.close
        ))
    }
}
