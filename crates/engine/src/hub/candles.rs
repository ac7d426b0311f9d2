//! Reading and changing candles.

use std::{ops::Range, sync::Arc};

use jiff::{Timestamp, civil::Date};
use tickwire_fold::{Body, Idempotency, Receipt};
use tickwire_model::{Action, Basis, Candle, Edit, Interval, Invalid, Symbol, Timeframe, candle, chart::Depth, limits};

use super::{
    PublishError,
    candle_reader::CandleReader,
    context::HubContext,
    core::{Core, unreadable},
    depth::depth,
    placing::place,
};
use crate::{archive, log::Unavailable};

/// The archive.
pub struct CandlesHandle<'a>(pub(super) &'a Arc<HubContext>);

impl CandlesHandle<'_> {
    /// The newest `most` candles that start in these epoch seconds, or all. None for an unknown symbol.
    pub async fn read(
        &self,
        symbol: &Symbol,
        timeframe: Timeframe,
        period: Range<i64>,
        most: Option<usize>,
        basis: Basis,
    ) -> Result<Option<CandleReader>, Unavailable> {
        self.0.make_ready(symbol).await?;
        if !self.has_symbol(symbol) {
            return Ok(None);
        }
        CandleReader::open(self.0.clone(), symbol.clone(), timeframe, period, most, basis).await.map(Some)
    }

    /// All that start in a period, as far as one answer may go.
    pub async fn stored(
        &self,
        symbol: &Symbol,
        interval: Interval,
        period: Range<i64>,
        is_as_traded: bool,
    ) -> Result<Vec<Candle>, Unavailable> {
        let basis = if is_as_traded { Basis::Traded } else { Basis::TODAY };
        let reader = self.read(symbol, interval.into(), period, Some(limits::ANSWER_CANDLES), basis).await?;
        let (Some(mut reader), mut candles) = (reader, Vec::new()) else { return Ok(Vec::new()) };
        while let Some(page) = reader.next().await? {
            candles.extend(page);
        }
        Ok(candles)
    }

    /// Whether the symbol may have candles.
    pub fn has_symbol(&self, symbol: &Symbol) -> bool {
        let state = self.0.state();
        state.board().latest_bars(symbol).is_some() || state.board().is_unloaded(symbol)
    }

    /// Up to a day, or of all.
    pub async fn depth(&self, symbol: &Symbol, last_day: Option<Date>) -> Result<Depth, Unavailable> {
        self.0.make_ready(symbol).await?;
        let symbol = symbol.clone();
        self.0.read_archive(move |core| depth(core, &symbol, last_day)).await
    }

    /// It differs after each edit of the symbol's past.
    pub fn edition(&self, symbol: &Symbol) -> u64 {
        self.0.state().board().edition(symbol)
    }

    /// Adds or replaces candles, all or nothing. The receipt counts those that differed.
    pub async fn put(&self, given: candle::Candles, idempotency: Option<Idempotency>) -> Result<Receipt, PublishError> {
        let candle::Candles { symbol, interval, mut candles, adjusted, .. } = given;
        let (received, mut calendar) = (Timestamp::now(), self.0.calendar(&symbol));
        for (index, candle) in candles.iter_mut().enumerate() {
            let placed = place(candle, interval, &mut calendar, received).map_err(|cause| Invalid::new("time", cause));
            candle.time = candle.check().and(placed).map_err(|error| error.in_item(index))?;
        }
        candles.sort_by_key(|candle| candle.time);
        if let Some(pair) = candles.windows(2).find(|pair| pair[0].time == pair[1].time) {
            return Err(Invalid::new("time", format!("two candles start at {}", pair[0].time)).into());
        }
        let action = Action::Put { received, interval, candles, is_as_traded: adjusted == Some(false) };
        self.0.submit(Body::Edit(Edit { symbol, action }), idempotency).await
    }

    /// Removes the candles that start in these epoch seconds. The receipt counts them.
    pub async fn remove(&self, symbol: Symbol, period: Range<i64>) -> Result<Receipt, PublishError> {
        self.0.make_ready(&symbol).await?;
        let before = self.count(&symbol, &period).await?;
        let mut receipt = self.0.edit(symbol.clone(), Action::Remove(period.clone())).await?;
        // The edit does not count a long run to its end, since publishers wait for it.
        if receipt.accepted() >= archive::COUNTED_BARS {
            let gone = before.saturating_sub(self.count(&symbol, &period).await.unwrap_or_default());
            receipt.accepted = receipt.accepted.max(u32::try_from(gone).unwrap_or(u32::MAX));
        }
        Ok(receipt)
    }

    /// Of all intervals, a page at a time.
    async fn count(&self, symbol: &Symbol, period: &Range<i64>) -> Result<usize, Unavailable> {
        let (symbol, period) = (symbol.clone(), period.clone());
        let count = move |core: &Core| {
            core.save_candles(0)?;
            let open = core.state.lock().board().latest_bars(&symbol).map(|latest| latest.open.clone());
            core.archive.count(&symbol, &period, &open.unwrap_or_default()).map_err(unreadable)
        };
        self.0.read_archive(count).await
    }
}
