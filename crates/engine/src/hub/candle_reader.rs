//! Reads candles a page at a time, so that a long read holds up nothing else.

use std::{ops::Range, sync::Arc};

use tickwire_model::{Adjustments, Bar, Basis, Candle, Interval, Session, Symbol, Timeframe, market::Calendar};

use super::context::HubContext;
use crate::{
    archive::{BarPage, PeriodEnd},
    log::Unavailable,
};

const PAGE_CANDLES: usize = 1000;

/// The candles that match a query, to be taken oldest first.
pub struct CandleReader {
    context: Arc<HubContext>,
    symbol: Symbol,
    timeframe: Timeframe,
    calendar: Calendar,
    /// Where the stored bars start that make the candles before `newest`.
    earlier: Option<Range<i64>>,
    newest: Option<Vec<Candle>>,
    adjustments: Arc<Adjustments>,
    /// The shares that it gives them in.
    pub basis: Basis,
    /// Whether older ones were left out.
    pub more: bool,
}

struct CandlePage {
    /// Oldest first.
    candles: Vec<Candle>,
    /// What is left of the period, if that has more.
    rest: Option<Range<i64>>,
}

impl CandleReader {
    pub(super) async fn open(
        context: Arc<HubContext>,
        symbol: Symbol,
        timeframe: Timeframe,
        period: Range<i64>,
        most: Option<usize>,
        basis: Basis,
    ) -> Result<Self, Unavailable> {
        // All pages are in the same shares, though a split may come between them.
        let adjustments = context.state().board().adjustments(&symbol).unwrap_or_default();
        let (calendar, earlier, newest) = (context.calendar(&symbol), None, None);
        let mut reader =
            Self { context, symbol, timeframe, calendar, earlier, newest, adjustments, basis, more: false };
        let period = reader.next_start(period.start)..reader.next_start(period.end);
        let CandlePage { candles, rest } = reader.page(period, PeriodEnd::Newest, most.unwrap_or(PAGE_CANDLES)).await?;
        let wanted = most.map(|most| most - candles.len());
        (reader.newest, reader.earlier) = (Some(candles), rest);
        if let Some(wanted) = wanted {
            reader.cut_to(wanted).await?;
        }
        Ok(reader)
    }

    /// Whether it has more than one page to give.
    pub fn is_long(&self) -> bool {
        self.earlier.as_ref().is_some_and(|period| !period.is_empty())
    }

    /// None at the end.
    pub async fn next(&mut self) -> Result<Option<Vec<Candle>>, Unavailable> {
        let Some(period) = self.earlier.take().filter(|period| !period.is_empty()) else {
            return Ok(self.newest.take());
        };
        let CandlePage { candles, rest } = self.page(period, PeriodEnd::Oldest, PAGE_CANDLES).await?;
        self.earlier = rest;
        Ok(Some(candles))
    }

    fn is_stored(&self) -> bool {
        Timeframe::from(self.timeframe.parts(&self.calendar)) == self.timeframe
    }

    /// Moves a bound on to where a candle starts, so that none is made of only some of its parts.
    fn next_start(&mut self, second: i64) -> i64 {
        if self.is_stored() {
            return second;
        }
        let period = self.timeframe.period(&mut self.calendar, second);
        if period.start == second { second } else { period.end }
    }

    /// Narrows `earlier` to its newest so many.
    async fn cut_to(&mut self, mut wanted: usize) -> Result<(), Unavailable> {
        let Some(all) = self.earlier.clone() else { return Ok(()) };
        let mut older = Some(all.clone());
        while let Some(period) = older.take_if(|_| wanted > 0) {
            let CandlePage { candles, rest } = self.page(period, PeriodEnd::Newest, wanted).await?;
            (wanted, older) = (wanted - candles.len(), rest);
        }
        self.more = older.is_some();
        self.earlier = Some(older.map_or(all.start, |older| older.end)..all.end);
        Ok(())
    }

    /// Up to `most` whole candles from one end of a period.
    async fn page(&mut self, period: Range<i64>, end: PeriodEnd, most: usize) -> Result<CandlePage, Unavailable> {
        let most = most.min(PAGE_CANDLES);
        if self.is_stored() {
            return self.stored_page(period, end, most).await;
        }
        let parts_in_one = self.timeframe.seconds() / self.timeframe.parts(&self.calendar).seconds();
        let (mut candles, mut unread) = (Vec::new(), Some(period.clone()));
        // Only the start of one more candle shows that those before it are whole.
        while let Some(rest) = unread.take_if(|_| candles.len() <= most) {
            let wanted = (most + 1 - candles.len()) * parts_in_one as usize;
            let parts = self.stored_page(rest, end, wanted.min(PAGE_CANDLES)).await?;
            let joined = self.timeframe.join(&mut self.calendar, parts.candles);
            candles = if end == PeriodEnd::Newest { in_a_row(joined, candles) } else { in_a_row(candles, joined) };
            unread = parts.rest;
        }
        let extra = candles.len().saturating_sub(most);
        let rest = match end {
            PeriodEnd::Oldest => {
                candles.split_off(candles.len() - extra).first().map(|next| next.time.as_second()..period.end)
            }
            PeriodEnd::Newest => {
                let before = candles.drain(..extra).next_back();
                before.map(|before| period.start..self.next_start(before.time.as_second() + 1))
            }
        };
        Ok(CandlePage { candles, rest })
    }

    async fn stored_page(
        &mut self,
        period: Range<i64>,
        end: PeriodEnd,
        most: usize,
    ) -> Result<CandlePage, Unavailable> {
        let (symbol, interval) = (self.symbol.clone(), self.timeframe.parts(&self.calendar));
        let read =
            self.context.read_archive(move |core| Ok(core.page_as_given(&symbol, interval, &period, end, most)?.0));
        let BarPage { mut bars, rest } = read.await?;
        self.adjustments.convert_all(&mut bars, self.basis);
        Ok(CandlePage { candles: bars.iter().map(|bar| candle(bar, interval, &mut self.calendar)).collect(), rest })
    }
}

/// Two pages of parts may each have made some of the same candle.
fn in_a_row(mut older: Vec<Candle>, newer: Vec<Candle>) -> Vec<Candle> {
    let mut newer = newer.into_iter().peekable();
    if let Some(last) = older.last_mut()
        && let Some(rest) = newer.next_if(|next| next.time == last.time)
    {
        last.extend(&rest);
    }
    older.extend(newer);
    older
}

fn candle(bar: &Bar, interval: Interval, calendar: &mut Calendar) -> Candle {
    let mut candle = bar.candle(interval);
    if interval == Interval::Day {
        candle.day = Some(calendar.date(candle.time));
    } else if bar.regular().is_none() {
        let is_early = calendar.place(bar.prices.first, None, None).session == Some(Session::Pre);
        candle.session = Some(if is_early { Session::Pre } else { Session::Post });
    }
    candle
}
