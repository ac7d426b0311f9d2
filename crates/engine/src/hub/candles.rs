//! Changing candles, and reading them a page at a time, so that a long read holds up nothing else.

use std::{ops::Range, sync::Arc};

use jiff::Timestamp;
use tickwire_fold::{Body, Idempotency, Receipt};
use tickwire_model::{
    Action, Adjustments, Bar, Basis, Candle, Edit, Interval, Invalid, Session, Symbol, candle, depth::Depth,
};

use super::{
    PublishError,
    context::HubContext,
    core::{Core, unreadable},
    depth::depth,
    placing::place,
};
use crate::{
    archive::{self, BarPage, PeriodEnd},
    log::Unavailable,
};

const PAGE_BARS: usize = 1000;
/// The candles that match a query, to be taken oldest first.
pub struct CandleReader {
    context: Arc<HubContext>,
    symbol: Symbol,
    interval: Interval,
    /// The starts of those that come before `newest`.
    earlier: Option<Range<i64>>,
    newest: Option<Vec<Bar>>,
    adjustments: Arc<Adjustments>,
    /// The shares that it gives them in.
    pub basis: Basis,
    /// Whether older ones were left out.
    pub more: bool,
}

/// The archive.
pub struct CandlesHandle<'a>(pub(super) &'a Arc<HubContext>);

impl CandlesHandle<'_> {
    /// The newest `most` candles that start in these epoch seconds, or all. None for an unknown symbol.
    pub async fn read(
        &self,
        symbol: &Symbol,
        interval: Interval,
        period: Range<i64>,
        most: Option<usize>,
    ) -> Result<Option<CandleReader>, Unavailable> {
        self.0.make_ready(symbol).await?;
        if !self.has_symbol(symbol) {
            return Ok(None);
        }
        let (context, symbol) = (self.0.clone(), symbol.clone());
        // All pages are in the same shares, though a split may come between them.
        let adjustments = self.0.state().board().adjustments(&symbol).unwrap_or_default();
        let (earlier, newest, basis) = (None, None, Basis::TODAY);
        let mut reading = CandleReader { context, symbol, interval, earlier, newest, adjustments, basis, more: false };
        let BarPage { bars, rest } = reading.page(period, PeriodEnd::Newest, most.unwrap_or(PAGE_BARS)).await?;
        let wanted = most.map(|most| most - bars.len());
        (reading.newest, reading.earlier) = (Some(bars), rest);
        if let Some(wanted) = wanted {
            reading.cut_to(wanted).await?;
        }
        Ok(Some(reading))
    }

    /// Whether the symbol may have candles.
    pub fn has_symbol(&self, symbol: &Symbol) -> bool {
        let state = self.0.state();
        state.board().latest_bars(symbol).is_some() || state.board().is_unloaded(symbol)
    }

    pub async fn depth(&self, symbol: &Symbol) -> Result<Depth, Unavailable> {
        self.0.make_ready(symbol).await?;
        let symbol = symbol.clone();
        self.0.read_archive(move |core| depth(core, &symbol)).await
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

impl CandleReader {
    async fn page(&self, period: Range<i64>, end: PeriodEnd, most: usize) -> Result<BarPage, Unavailable> {
        let (symbol, interval) = (self.symbol.clone(), self.interval);
        self.context
            .read_archive(move |core| Ok(core.page_as_given(&symbol, interval, &period, end, most.min(PAGE_BARS))?.0))
            .await
    }

    /// Narrows `earlier` to its newest so many.
    async fn cut_to(&mut self, mut wanted: usize) -> Result<(), Unavailable> {
        let Some(all) = self.earlier.clone() else { return Ok(()) };
        let mut older = Some(all.clone());
        while let Some(period) = older.take_if(|_| wanted > 0) {
            let BarPage { bars, rest } = self.page(period, PeriodEnd::Newest, wanted).await?;
            (wanted, older) = (wanted - bars.len(), rest);
        }
        self.more = older.is_some();
        self.earlier = Some(older.map_or(all.start, |older| older.end)..all.end);
        Ok(())
    }

    /// Whether it has more than one page to give.
    pub fn is_long(&self) -> bool {
        self.earlier.as_ref().is_some_and(|period| !period.is_empty())
    }

    /// None at the end.
    pub async fn next(&mut self) -> Result<Option<Vec<Candle>>, Unavailable> {
        let mut bars = match self.earlier.take().filter(|period| !period.is_empty()) {
            Some(period) => {
                let BarPage { bars, rest } = self.page(period, PeriodEnd::Oldest, PAGE_BARS).await?;
                self.earlier = rest;
                Some(bars)
            }
            None => self.newest.take(),
        };
        bars.iter_mut().for_each(|bars| self.adjustments.convert_all(bars, self.basis));
        let (interval, mut calendar) = (self.interval, self.context.calendar(&self.symbol));
        let mut candle = |bar: &Bar| {
            let mut candle = bar.candle(interval);
            if interval == Interval::Day {
                candle.day = Some(calendar.date(candle.time));
            } else if bar.regular().is_none() {
                let is_early = calendar.place(bar.prices.first, None, None).session == Some(Session::Pre);
                candle.session = Some(if is_early { Session::Pre } else { Session::Post });
            }
            candle
        };
        Ok(bars.map(|bars| bars.iter().map(&mut candle).collect()))
    }
}
