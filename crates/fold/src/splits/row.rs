//! What splits do to a row: its bars stay as they were given, and its quote is derived from them.

use std::{borrow::Cow, sync::Arc};

use jiff::{Timestamp, civil::Date};
use minicbor::{Decode, Encode};
use rust_decimal::Decimal;
use tickwire_model::{Adjustments, Basis, Factor, Origin, Tick, market::Calendar, stored, time};

use super::SplitRegister;
use crate::row::Row;

/// The figures of a quote that no bar holds, as they were given. Only a symbol with splits keeps them.
#[derive(Debug, Clone, Default, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct GivenPrices {
    #[n(0)]
    pub bid: Option<GivenPrice>,
    #[n(1)]
    pub ask: Option<GivenPrice>,
    #[n(2)]
    pub stated_close: Option<GivenPrice>,
}

#[derive(Debug, Clone, Copy, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct GivenPrice {
    #[cbor(n(0), with = "stored")]
    pub price: Decimal,
    /// When, in epoch seconds.
    #[n(1)]
    pub second: i64,
    #[n(2)]
    pub basis: Basis,
}

/// A tick with its figures in other shares.
#[inline]
pub fn scaled(tick: &Tick, factor: Factor) -> Cow<'_, Tick> {
    if factor.is_one() {
        return Cow::Borrowed(tick);
    }
    let mut tick = tick.clone();
    tick.price = factor.price(tick.price);
    for price in [&mut tick.prev_close, &mut tick.open, &mut tick.high, &mut tick.low, &mut tick.bid, &mut tick.ask] {
        *price = price.map(|price| factor.price(price));
    }
    tick.size = tick.size.map(|size| factor.quantity(size));
    Cow::Owned(tick)
}

impl Row {
    pub(crate) fn splits(&self) -> Cow<'_, SplitRegister> {
        match &self.facts.splits {
            Some(register) => Cow::Borrowed(register),
            None => Cow::Owned(SplitRegister::of_older_rules(&self.facts.older_splits, &self.facts.older_waiting)),
        }
    }

    #[inline]
    pub(crate) fn adjustments(&self) -> &Adjustments {
        self.adjustments.as_deref().unwrap_or(Adjustments::NONE)
    }

    /// After its splits or its calendar have changed.
    pub(crate) fn work_out_adjustments(&mut self, calendar: &mut Calendar) {
        let adjustments = self.splits().adjustments(calendar);
        self.adjustments = (!adjustments.all().is_empty()).then(|| Arc::new(adjustments));
    }

    /// The trading day of its newest price.
    pub(crate) fn newest_day(&self, calendar: &Calendar) -> Option<Date> {
        self.latest_bars.day().map(|day| calendar.date(time::at_second(day.start)))
    }

    /// Whether a split of this day finds the simulator at work in old shares.
    pub(crate) fn is_simulated_on(&self, day: Date, calendar: &Calendar) -> bool {
        self.details().origin == Some(Origin::Simulated) && self.newest_day(calendar) <= Some(day)
    }

    /// Its splits, once those whose day has begun by then have taken effect at this revision.
    pub(crate) fn splits_at(
        &self,
        mut register: SplitRegister,
        now: Timestamp,
        revision: u32,
        calendar: &mut Calendar,
    ) -> SplitRegister {
        for waiting in register.all.iter_mut().filter(|recorded| recorded.applied.is_none()) {
            if calendar.eve_of(waiting.split.day).is_some_and(|eve| eve <= now) {
                waiting.applied = Some(revision);
                waiting.is_simulated = self.is_simulated_on(waiting.split.day, calendar);
            }
        }
        register
    }

    /// Takes other splits, and derives its quote anew.
    pub(crate) fn set_splits(&mut self, register: SplitRegister, calendar: &mut Calendar) {
        let (quote, facts) = (&self.quote, &mut self.facts);
        let unstated = |price: Option<Decimal>, second: Option<i64>| {
            Some(GivenPrice { price: price?, second: second?, basis: Basis::Unstated })
        };
        let sides_second = facts.sides_time.map(time::floor_second);
        facts.given.get_or_insert_with(|| {
            let (bid, ask) = (unstated(quote.bid, sides_second), unstated(quote.ask, sides_second));
            GivenPrices { bid, ask, stated_close: unstated(quote.prev_close, facts.stated_on) }.into()
        });
        (facts.older_splits, facts.older_waiting) = (Vec::new(), Vec::new());
        facts.splits = (!register.is_empty()).then(|| register.into());
        self.work_out_adjustments(calendar);
        self.show_given(calendar);
        self.facts.given.take_if(|_| self.facts.splits.is_none());
    }

    /// Brings the whole quote to today's shares.
    pub(crate) fn show_given(&mut self, calendar: &Calendar) {
        let (adjustments, quote) = (self.adjustments.as_deref().unwrap_or(Adjustments::NONE), &mut self.quote);
        if let Some(day) = self.latest_bars.day() {
            quote.price = adjustments.to_today(day).price(day.prices.close);
        }
        if let Some(given) = &self.facts.given {
            let today =
                |given: GivenPrice| adjustments.factor(given.second, given.basis, Basis::TODAY).price(given.price);
            (quote.bid, quote.ask) = (quote.bid.and(given.bid).map(today), quote.ask.and(given.ask).map(today));
            quote.prev_close = self.facts.stated_on.and(given.stated_close).map(today);
        }
        self.restate_stated_close(self.quote.price, calendar);
        self.show_day();
    }

    /// On the day of a split, sources give the previous close in old shares or in new. It is taken to be
    /// whichever is nearer to our own, or else to the price.
    pub(crate) fn restate_stated_close(&mut self, price: Decimal, calendar: &Calendar) {
        let stated = self.facts.stated_on.zip(self.quote.prev_close).filter(|_| self.adjustments.is_some());
        let Some((stated_on, stated)) = stated else { return };
        let recorded = self.splits().get(calendar.date(time::at_second(stated_on))).copied();
        let Some(ratio) = recorded.filter(|it| it.applied.is_some()).map(|it| it.split.ratio) else { return };
        let restated =
            if self.facts.splits.is_some() { Factor::ONE.times(ratio).price(stated) } else { ratio.price(stated) };
        let near = self.previous_close().unwrap_or(price);
        if restated.saturating_sub(near).abs() < stated.saturating_sub(near).abs() {
            self.quote.prev_close = Some(restated);
        }
    }
}
