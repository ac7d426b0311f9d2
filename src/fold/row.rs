//! One symbol's quote and open bars, and what a tick does to them.

use std::cmp::Ordering;

use jiff::Timestamp;

use crate::{
    log::SavedRow,
    model::{Bar, Change, Interval, Quote, Span, Standing, Symbol, Tick, time},
};

pub struct Row {
    quote: Quote,
    /// Of its last event.
    position: u64,
    standing: Standing,
    /// Whether a tick gave today's previous close, which then outranks our own bars.
    prev_close_stated: bool,
}

impl Row {
    /// Has no quote worth the name until it takes a tick or a standing.
    pub fn new(symbol: Symbol) -> Self {
        let quote = Quote::new(symbol, 0.into(), Timestamp::MIN);
        Self { quote, position: 0, standing: Standing::default(), prev_close_stated: false }
    }

    pub fn quote(&self) -> &Quote {
        &self.quote
    }

    pub fn standing(&self) -> &Standing {
        &self.standing
    }

    /// `starts` are those of the bars that hold `time`.
    pub fn take(
        &mut self,
        tick: &Tick,
        time: Timestamp,
        starts: [i64; 4],
        position: u64,
        mut archive: impl FnMut(Interval, Change),
    ) {
        let day =
            self.standing.day().map_or(Ordering::Greater, |today| starts[Interval::Day as usize].cmp(&today.start));
        let is_late = day != Ordering::Greater && time < self.quote.time;
        for interval in Interval::ALL {
            if let Some(change) = self.add(tick, time, interval, starts[interval as usize], is_late) {
                if interval == Interval::Day {
                    self.note_past_day(&change);
                }
                archive(interval, change);
            }
        }

        let stated = self.quote.prev_close.filter(|_| self.prev_close_stated);
        let stated = match day {
            Ordering::Less => stated,
            Ordering::Equal if is_late && !tick.day_summary => stated.or(tick.prev_close),
            Ordering::Equal => tick.prev_close.or(stated),
            Ordering::Greater => tick.prev_close,
        };
        self.prev_close_stated = stated.is_some();
        self.position = position;

        let quote = &mut self.quote;
        quote.prev_close = stated.or(self.standing.previous_day.as_ref().map(|day| day.prices.close));
        if !is_late {
            (quote.price, quote.time) = (tick.price, time);
        }
        if let Some(Bar { prices, volume, .. }) = self.standing.day() {
            (quote.open, quote.high, quote.low, quote.volume) = (prices.open, prices.high, prices.low, *volume);
        }
        quote.measure_change();
    }

    fn add(&mut self, tick: &Tick, time: Timestamp, interval: Interval, start: i64, is_late: bool) -> Option<Change> {
        let is_summary = tick.day_summary && interval == Interval::Day;
        let mut bar = if tick.day_summary && !is_summary {
            Bar::new(start, Span::of(&Tick::new(tick.symbol.clone(), tick.price), time), None)
        } else {
            Bar::new(start, Span::of(tick, time), tick.size)
        };
        let slot = &mut self.standing.open[interval as usize];
        let Some(open) = slot.as_mut().filter(|open| open.start >= start) else {
            return slot.replace(bar).map(Change::Closed);
        };
        if is_summary && tick.open.is_some() {
            // The provider's open comes before any trade seen here.
            bar.prices.first = time::nanoseconds_after(start, -1);
        }
        match (open.start == start, is_summary) {
            (false, true) => return Some(Change::LateSummary(bar)),
            (false, false) => return Some(Change::Late(bar)),
            (true, true) => open.summarise(&bar),
            (true, false) if is_late => open.merge_late(&bar),
            (true, false) => open.merge(&bar),
        }
        None
    }

    fn note_past_day(&mut self, change: &Change) {
        let (previous, start) = (&mut self.standing.previous_day, change.period().start);
        if previous.as_ref().is_none_or(|day| day.start <= start) {
            *previous = change.applied_to(previous.take().filter(|day| day.start == start));
        }
    }

    /// Takes the bars that an edit has left. True if that changes the quote, which then stands at `position`.
    pub fn reseat(&mut self, standing: Standing, position: u64) -> bool {
        let start = |standing: &Standing| standing.day().map(|day| day.start);
        self.prev_close_stated &= start(&standing) == start(&self.standing);
        self.standing = standing;
        let Some(mut quote) = self.standing.quote(&self.quote.symbol) else { return false };
        if self.prev_close_stated {
            quote.prev_close = self.quote.prev_close;
            quote.measure_change();
        }
        let changed = quote != self.quote;
        if changed {
            (self.quote, self.position) = (quote, position);
        }
        changed
    }

    /// Returns where the pruning ends: the day that the quote stands on always stays.
    pub fn prune(&mut self, interval: Interval, before: i64) -> i64 {
        if interval == Interval::Day {
            return self.standing.day().map_or(before, |day| day.start.min(before));
        }
        self.standing.open[interval as usize].take_if(|open| open.start < before);
        before
    }

    pub fn save(&self) -> SavedRow {
        let Self { position, prev_close_stated, .. } = *self;
        SavedRow { quote: self.quote.clone(), position, bars: self.standing.bars(), prev_close_stated }
    }

    pub fn restore(SavedRow { quote, position, bars, prev_close_stated }: SavedRow) -> Self {
        Self { quote, position, standing: Standing::of(&bars), prev_close_stated }
    }
}
