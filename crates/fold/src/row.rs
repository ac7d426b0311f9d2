//! One symbol's quote and open bars, and what a tick does to them.

use std::{borrow::Cow, cmp::Ordering, sync::Arc};

use jiff::{SignedDuration, Timestamp};
use rust_decimal::Decimal;
use tickwire_model::{
    Adjustments, Bar, Basis, Details, Interval, Quote, Session, Span, Symbol, Tick,
    market::{Calendar, Placement},
    tick::TickKind,
    time,
};

use super::{alerts::Trade, markets::MarketId};
use crate::{
    BarChange, LatestBars, Presence, SavedRow, SymbolFacts,
    history::in_shares_of,
    splits::{GivenPrice, scaled},
};

pub struct Row {
    pub(super) quote: Quote,
    /// Of its last event.
    pub(super) position: u64,
    pub(super) latest_bars: LatestBars,
    pub(super) market: MarketId,
    pub(super) facts: SymbolFacts,
    /// Derived from its splits and its calendar. None while no split has taken effect.
    pub(super) adjustments: Option<Arc<Adjustments>>,
}

/// A tick on its way into a row.
#[derive(Clone, Copy)]
pub struct Arrival<'a> {
    /// For the bars, in the shares of `basis`.
    pub given: &'a Tick,
    /// For the quote, in today's shares.
    pub shown: &'a Tick,
    pub time: Timestamp,
    pub basis: Basis,
}

impl Arrival<'_> {
    fn keep(&self, price: Option<Decimal>) -> Option<GivenPrice> {
        Some(GivenPrice { price: price?, second: time::floor_second(self.time), basis: self.basis })
    }
}

impl Row {
    pub fn new(symbol: Symbol, market: MarketId) -> Self {
        let quote = Quote::new(symbol, 0.into(), Timestamp::MIN);
        let facts = SymbolFacts { presence: Presence::Retired, has_trades: false, ..SymbolFacts::default() };
        Self { quote, position: 0, latest_bars: LatestBars::default(), market, facts, adjustments: None }
    }

    pub fn details(&self) -> Cow<'_, Details> {
        self.quote.details.as_deref().map(Cow::Borrowed).unwrap_or_default()
    }

    /// Returns whether that changed them.
    pub fn set_details(&mut self, details: Details) -> bool {
        let details = Some(details).filter(|details| *details != Details::default()).map(Arc::new);
        std::mem::replace(&mut self.quote.details, details) != self.quote.details
    }

    /// Leaves it only a market.
    pub fn clear_details(&mut self, market: Option<String>) {
        let mut details = Details::default();
        details.market = market;
        self.set_details(details);
    }

    /// Whether the tick's price becomes the newest, and not only its size or its bid and ask count.
    fn is_moved_by(&self, tick: &Tick, time: Timestamp, calendar: &mut Calendar) -> bool {
        match tick.kind {
            TickKind::Trade => true,
            TickKind::Midpoint => !self.facts.has_trades || self.latest_bars.day().is_none(),
            // It stands in where the day has no price yet.
            TickKind::RangeOnly => {
                let today = calendar.starts(time)[Interval::Day as usize];
                self.latest_bars.day().is_none_or(|day| day.start < today)
            }
            TickKind::Sides | TickKind::VolumeOnly | TickKind::DayClose => false,
        }
    }

    /// When a tick counts as traded. `received` was read before the order was settled, perhaps from a slow clock.
    /// An untimed tick is never late.
    pub fn time_of(&self, tick: &Tick, received: Timestamp) -> Timestamp {
        tick.time.unwrap_or_else(|| received.max(self.quote.time))
    }

    /// Returns whether it counted as a trade, and what alerts are to see of it.
    pub fn take(
        &mut self,
        tick: &Tick,
        time: Timestamp,
        basis: Basis,
        calendar: &mut Calendar,
        archive: impl FnMut(Interval, BarChange),
    ) -> (bool, Option<Trade>) {
        let second = time::floor_second(time);
        let shown = &*scaled(tick, self.adjustments().factor(second, basis, Basis::TODAY));
        let arrival = Arrival { given: tick, shown, time, basis: self.adjustments().plainest(second, basis) };
        if tick.bid.or(tick.ask).is_some() && (tick.time.is_none() || Some(time) >= self.facts.sides_time) {
            (self.quote.bid, self.quote.ask) = (shown.bid.or(self.quote.bid), shown.ask.or(self.quote.ask));
            self.facts.sides_time = self.facts.sides_time.max(Some(time));
            if let Some(given) = &mut self.facts.given {
                (given.bid, given.ask) = (arrival.keep(tick.bid).or(given.bid), arrival.keep(tick.ask).or(given.ask));
            }
        }
        if tick.kind == TickKind::Sides && tick.bid.or(tick.ask).is_none() {
            (self.quote.bid, self.quote.ask) = (None, None);
            self.facts.given.iter_mut().for_each(|given| (given.bid, given.ask) = (None, None));
        }
        let is_moved = self.is_moved_by(tick, time, calendar);
        if is_moved {
            self.facts.has_trades |= tick.kind != TickKind::Midpoint;
            self.trade(arrival, calendar, archive);
        } else if !matches!(tick.kind, TickKind::Sides | TickKind::Midpoint) {
            self.take_priceless(arrival, calendar);
        }
        (is_moved, (is_moved || tick.kind == TickKind::RangeOnly).then(|| self.as_trade(shown, time, is_moved)))
    }

    /// A provider's figures for the day may be from before an alert was made, so only their price counts.
    fn as_trade(&self, tick: &Tick, time: Timestamp, is_moved: bool) -> Trade {
        let Span { high, low, .. } = if tick.day_summary { Span::flat(tick.price, time) } else { Span::of(tick, time) };
        let newest = (is_moved && self.quote.time == time).then_some((self.quote.price, self.quote.change_pct));
        Trade { newest, base: self.quote.base(), ..Trade::missed(time, high, low) }
    }

    fn trade(&mut self, arrival: Arrival<'_>, calendar: &mut Calendar, mut archive: impl FnMut(Interval, BarChange)) {
        let Arrival { given: tick, shown, time, basis } = arrival;
        let prices = Span::of(tick, time);
        let Placement { starts, session } = calendar.place(time, Some(&prices), tick.session);
        let today = starts[Interval::Day as usize];
        let day = self.latest_bars.day().map_or(Ordering::Greater, |newest| today.cmp(&newest.start));
        let is_late = day == Ordering::Less || (day == Ordering::Equal && time < self.quote.time);
        let mut bar = Bar { basis, ..Bar::new(0, prices, tick.size).in_session(session) };
        for interval in Interval::ALL {
            bar.start = starts[interval as usize];
            if let Some(change) = &mut self.facts.market_change {
                // A provider's volume for the day is no trade's.
                let trade = Bar { volume: bar.volume.filter(|_| !tick.day_summary), ..bar.clone() };
                if change.hold(interval, &trade, self.adjustments.as_deref().unwrap_or(Adjustments::NONE)) {
                    continue;
                }
            }
            let change = if tick.day_summary {
                self.summarise(interval, &bar, tick, is_late)
            } else {
                self.add(interval, &bar, is_late)
            };
            if let Some(change) = change {
                if interval == Interval::Day {
                    self.note_past_day(&change);
                }
                archive(interval, change);
            }
        }

        let outranks = day != Ordering::Less && (!is_late || tick.day_summary || self.stated_close().is_none());
        if let Some(close) = shown.prev_close.filter(|_| outranks) {
            (self.quote.prev_close, self.facts.stated_on) = (Some(close), Some(today));
            self.facts.given.iter_mut().for_each(|given| given.stated_close = arrival.keep(tick.prev_close));
            self.restate_stated_close(shown.price, calendar);
        }
        if !is_late {
            (self.quote.price, self.quote.time, self.quote.session) = (shown.price, time, session);
        }
        self.show_day();
    }

    fn add(&mut self, interval: Interval, bar: &Bar, is_late: bool) -> Option<BarChange> {
        match &mut self.latest_bars.open[interval as usize] {
            Some(open) if open.start == bar.start => {
                let bar = in_shares_of(open, bar, self.adjustments.as_deref());
                if is_late { open.merge_late(&bar) } else { open.merge(&bar) }
            }
            Some(open) if open.start > bar.start => {
                return Some(BarChange::Late(bar.clone(), self.adjustments.clone()));
            }
            slot => {
                let closed = slot.replace(bar.clone());
                self.count_early_volume(interval);
                return closed.map(BarChange::Closed);
            }
        }
        None
    }

    /// A provider's figures for the day are no bar. Shorter candles get only its price.
    fn summarise(&mut self, interval: Interval, bar: &Bar, tick: &Tick, is_late: bool) -> Option<BarChange> {
        if interval != Interval::Day {
            return self.add(
                interval,
                &Bar { prices: Span::flat(tick.price, bar.prices.last), volume: None, ..bar.clone() },
                is_late,
            );
        }
        let Some(open) = self.latest_bars.open[interval as usize].as_mut().filter(|open| open.start >= bar.start)
        else {
            return self.add(interval, bar, is_late);
        };
        let mut day = bar.clone();
        if tick.open.is_some() {
            // The provider's open comes before any trade seen here.
            day.prices.first = time::nanoseconds_after(day.start, -1);
        }
        if open.start > day.start {
            return Some(BarChange::LateSummary(day, self.adjustments.clone()));
        }
        let day = in_shares_of(open, &day, self.adjustments.as_deref());
        open.summarise(&day);
        None
    }

    fn note_past_day(&mut self, change: &BarChange) {
        let (LatestBars { previous_day, prior_day, .. }, start) = (&mut self.latest_bars, change.period().start);
        let held = [&*previous_day, &*prior_day].into_iter().flatten().find(|day| day.start == start).cloned();
        let Some(day) = change.applied_to(held).filter(|day| day.regular().is_some()) else { return };
        match previous_day.as_ref().map(|previous| start.cmp(&previous.start)) {
            None | Some(Ordering::Greater) => *prior_day = previous_day.replace(day),
            Some(Ordering::Equal) => *previous_day = Some(day),
            Some(Ordering::Less) if prior_day.as_ref().is_none_or(|prior| prior.start <= start) => {
                *prior_day = Some(day)
            }
            Some(Ordering::Less) => {}
        }
    }

    /// A previous close that a tick gave holds until a later day has closed.
    fn stated_close(&self) -> Option<Decimal> {
        let (stated_on, today) = self.facts.stated_on.zip(self.latest_bars.day())?;
        let holds =
            stated_on <= today.start && self.latest_bars.previous_day.as_ref().is_none_or(|day| day.start < stated_on);
        self.quote.prev_close.filter(|_| holds)
    }

    /// A day's regular close, in today's shares.
    fn close_of(&self, day: &Bar) -> Option<Decimal> {
        Some(self.adjustments().to_today(day).price(day.regular()?.close))
    }

    pub fn previous_close(&self) -> Option<Decimal> {
        self.close_of(self.latest_bars.previous_day.as_ref()?)
    }

    /// Brings the quote's figures for the day in line with the bars.
    pub fn show_day(&mut self) {
        let stated = self.stated_close();
        self.facts.stated_on = self.facts.stated_on.filter(|_| stated.is_some());
        let previous_close = self.previous_close();
        let Some(day) = self.latest_bars.day() else { return };
        let factor = self.adjustments().to_today(day);
        let is_early = self.quote.session == Some(Session::Pre) && stated.is_none_or(|it| Some(it) == previous_close);
        let prior_close = self.latest_bars.prior_day.as_ref().filter(|_| is_early).and_then(|day| self.close_of(day));
        let close = Some(day).filter(|_| self.quote.session == Some(Session::Post)).and_then(|day| self.close_of(day));

        let (quote, &Span { open, high, low, .. }) = (&mut self.quote, day.shown(Interval::Day));
        [quote.open, quote.high, quote.low] = [open, high, low].map(|price| factor.price(price));
        quote.volume = day.volume.map(|volume| factor.quantity(volume));
        (quote.prev_close, quote.close, quote.prior_close) = (stated.or(previous_close), close, prior_close);
        quote.measure_change();
    }

    /// Takes the bars that an edit has left.
    pub fn replace_bars(&mut self, latest_bars: LatestBars, calendar: &mut Calendar) {
        self.latest_bars = latest_bars;
        // A candle that an edit has begun counts its own trades.
        let open = &self.latest_bars.open;
        self.facts
            .early_volume
            .retain(|early| open[early.interval as usize].as_ref().is_none_or(|bar| bar.start < early.start));
        let Some(day) = self.latest_bars.day() else {
            (self.quote.time, self.quote.bid, self.quote.ask, self.facts.stated_on) =
                (Timestamp::MIN, None, None, None);
            return;
        };
        let Span { close, last, .. } = day.prices;
        let next_instant = last.saturating_add(SignedDuration::from_nanos(1)).unwrap_or(last);
        let is_at_the_close = calendar.place(next_instant, None, None).session == Some(Session::Post);
        let session = calendar.place(last, None, None).session.map(|by_time| match day.regular() {
            Some(regular) if (regular.last, regular.close) == (last, close) => Session::Regular,
            Some(_) => Session::Post,
            None if is_at_the_close => Session::Post,
            None if by_time == Session::Regular => {
                self.quote.session.filter(|held| *held != by_time).unwrap_or(Session::Pre)
            }
            None => by_time,
        });
        let price = self.adjustments().to_today(day).price(close);
        (self.quote.price, self.quote.time, self.quote.session) = (price, last, session);
        self.show_day();
    }

    /// Returns where the pruning ends: the day that the quote stands on always stays.
    pub fn prune(&mut self, interval: Interval, before: i64) -> i64 {
        if interval == Interval::Day {
            return self.latest_bars.day().map_or(before, |day| day.start.min(before));
        }
        self.latest_bars.open[interval as usize].take_if(|open| open.start < before);
        before
    }

    pub fn save(&self) -> SavedRow {
        SavedRow {
            quote: self.quote.clone(),
            position: self.position,
            bars: self.latest_bars.bars(),
            facts: self.facts.clone(),
        }
    }

    pub fn restore(SavedRow { quote, position, bars, facts }: SavedRow, market: MarketId) -> Self {
        Self { quote, position, latest_bars: LatestBars::of(&bars), market, facts, adjustments: None }
    }
}
