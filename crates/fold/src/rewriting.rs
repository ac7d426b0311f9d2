//! Splits under the [older rules](crate::Rules), which carry them out by rewriting candles, holdings and alert levels in place.

use std::{borrow::Cow, sync::Arc};

use jiff::{Timestamp, civil::Date};
use tickwire_model::{Action, Cursor, Edit, Interval, List, Ratio, Symbol, Tick, alert::Condition, market::Calendar};

use crate::{BarStore, Board, Holding, SymbolFacts, Watch, lists::ListBook, row::Row};

/// Bars that are held at once while all of a symbol's are restated.
const PAGE_BARS: usize = 10_000;

/// What a split does, or taking it back.
#[derive(Clone, Copy)]
pub struct Restatement {
    pub day: Date,
    pub ratio: Ratio,
    /// It applies to all before this instant.
    pub eve: Timestamp,
    pub is_undone: bool,
}

pub fn restate<S: BarStore>(bar_store: &mut S, ratio: Ratio, eve: Timestamp) -> Result<usize, S::Error> {
    let mut count = 0;
    for interval in Interval::ALL {
        let mut from = i64::MIN;
        loop {
            let mut bars = bar_store.oldest(interval, from..eve.as_second(), PAGE_BARS)?;
            let Some(last) = bars.last() else { break };
            (from, count) = (last.start + 1, count + bars.len());
            bars.iter_mut().for_each(|bar| *bar = bar.mapped(|price| ratio.price(price), |size| ratio.quantity(size)));
            bar_store.put(interval, &bars.iter().collect::<Vec<_>>())?;
        }
    }
    Ok(count)
}

impl Board {
    /// Ask before the edit is settled.
    pub(crate) fn restatement(&self, Edit { symbol, action }: &Edit) -> Option<Restatement> {
        restating(self.row(symbol)?, action, &mut self.calendar(symbol).clone())
    }

    pub(crate) fn rewrite_for_split(&mut self, index: usize, action: &Action) {
        let row = &mut self.rows[index];
        let restated = restating(row, action, self.markets.calendar_mut(row.market));
        restated.inspect(|split| row.rewrite(split.ratio, split.eve));
        let SymbolFacts { older_splits: splits, older_waiting: waiting_splits, .. } = &mut row.facts;
        match action {
            Action::Split { split, .. } if !splits.contains(split) => {
                waiting_splits.retain(|held| held != split);
                if restated.is_some() { splits.push(*split) } else { waiting_splits.push(*split) }
            }
            Action::Unsplit(day) => {
                [splits, waiting_splits].into_iter().for_each(|list| list.retain(|held| held.day != *day))
            }
            _ => {}
        }
        self.index_splits(index);
    }
}

pub fn restating(row: &Row, action: &Action, calendar: &mut Calendar) -> Option<Restatement> {
    match action {
        Action::Split { received, split, .. } if !row.facts.older_splits.contains(split) => {
            let eve = calendar.eve_of(split.day).filter(|eve| eve <= received)?;
            Some(Restatement { day: split.day, ratio: split.ratio, eve, is_undone: false })
        }
        Action::Unsplit(day) => {
            let split = row.facts.older_splits.iter().find(|split| split.day == *day)?;
            Some(Restatement { day: *day, ratio: split.ratio.inverse(), eve: calendar.eve_of(*day)?, is_undone: true })
        }
        _ => None,
    }
}

impl Row {
    /// A late tick from before a split is in old shares.
    pub(crate) fn in_new_shares<'a>(&self, tick: &'a Tick, time: Timestamp, calendar: &mut Calendar) -> Cow<'a, Tick> {
        let mut tick = Cow::Borrowed(tick);
        for split in self.facts.older_splits.iter().filter(|split| Some(time) < calendar.eve_of(split.day)) {
            let (tick, ratio) = (tick.to_mut(), split.ratio);
            tick.price = ratio.price(tick.price);
            for price in
                [&mut tick.prev_close, &mut tick.open, &mut tick.high, &mut tick.low, &mut tick.bid, &mut tick.ask]
            {
                *price = price.map(|price| ratio.price(price));
            }
            tick.size = tick.size.map(|size| ratio.quantity(size));
        }
        tick
    }

    /// Restates what the bars do not hold, for a split of all before `eve`.
    fn rewrite(&mut self, ratio: Ratio, eve: Timestamp) {
        let quote = &mut self.quote;
        if self.facts.sides_time.is_some_and(|time| time < eve) {
            (quote.bid, quote.ask) = (quote.bid.map(|bid| ratio.price(bid)), quote.ask.map(|ask| ratio.price(ask)));
        }
        if self.facts.stated_on.is_some_and(|day| day < eve.as_second()) {
            quote.prev_close = quote.prev_close.map(|close| ratio.price(close));
        }
    }
}

impl ListBook {
    /// `announce` gives each list that changes its new version.
    ///
    /// A feed also finds splits of long ago, which a holding that was entered since counts already.
    pub(crate) fn rewrite_for_split(
        &mut self,
        symbol: &Symbol,
        split: Restatement,
        is_found: bool,
        mut announce: impl FnMut(&str, &List) -> Cursor,
    ) {
        let is_due = |holding: &Holding| {
            if split.is_undone { holding.splits.contains(&split.day) } else { !is_found || holding.entered < split.eve }
        };
        for saved in self.0.all.iter_mut().filter(|saved| saved.holdings.get(symbol).is_some_and(is_due)) {
            let saved = Arc::make_mut(saved);
            for item in saved.list.items.iter_mut().filter(|item| item.symbol == *symbol) {
                item.quantity = item.quantity.map(|quantity| split.ratio.quantity(quantity));
                item.cost = item.cost.map(|cost| split.ratio.price(cost));
            }
            if let Some(holding) = saved.holdings.get_mut(symbol) {
                holding.splits.retain(|day| *day != split.day);
                holding.splits.extend((!split.is_undone).then_some(split.day));
            }
            saved.version = announce(&saved.name, &saved.list);
            self.0.changed_at = saved.version.position;
        }
    }
}

impl Watch {
    /// A level that was set against a price in new shares stays.
    pub(crate) fn rewrite_for_split(&mut self, split: Restatement) {
        let is_due = if split.is_undone { self.splits.contains(&split.day) } else { self.priced_at < split.eve };
        if let (true, Condition::Above(level) | Condition::Below(level)) = (is_due, &mut self.condition) {
            *level = split.ratio.price(*level);
            self.splits.retain(|day| *day != split.day);
            self.splits.extend((!split.is_undone).then_some(split.day));
        }
    }
}
