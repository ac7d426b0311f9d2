//! Recording, correcting and taking back a symbol's splits.

use std::{borrow::Cow, sync::Arc};

use jiff::{Timestamp, civil::Date};
use tickwire_model::market::Calendar;
use tickwire_model::{Action, Adjustments, Bar, Basis, Candle, Factor, Fill, History, Symbol, Tick, limits, time};

use super::{AsOf, RecordedSplit, SplitRegister};
use crate::{Board, ChangedAdjustments, Refusal, row::Row};

impl Board {
    pub fn splits(&self, symbol: &Symbol) -> Cow<'_, SplitRegister> {
        self.row(symbol).map(Row::splits).unwrap_or_default()
    }

    /// None if its figures stay as they are.
    pub fn adjustments(&self, symbol: &Symbol) -> Option<Arc<Adjustments>> {
        self.row(symbol)?.adjustments.clone()
    }

    /// Whether a split of this day would find the simulator at work in old shares.
    pub fn is_simulated_on(&self, symbol: &Symbol, day: Date) -> bool {
        self.row(symbol).is_some_and(|row| row.is_simulated_on(day, self.calendar(symbol)))
    }

    /// The shares of figures that are entered now. Unless a day is stated, they are those that the price is shown in.
    pub fn as_of(&self, symbol: &Symbol, stated: Option<Date>, now: Timestamp) -> AsOf {
        let calendar = self.calendar(symbol);
        let shown = || {
            let priced = self.member(symbol).and_then(|row| row.newest_day(calendar)).unwrap_or(calendar.date(now));
            self.splits(symbol).newest_day(&[]).map_or(priced, |split| split.max(priced))
        };
        AsOf { day: stated.unwrap_or_else(shown), revision: self.split_revision }
    }

    /// The same for figures that the older rules took at a time, and wrote the splits of these days into.
    pub(crate) fn older_as_of(&self, symbol: &Symbol, time: Timestamp, rewritten: &[Date]) -> AsOf {
        let calendar = self.calendar(symbol);
        let priced = self.member(symbol).and_then(|row| row.newest_day(calendar));
        let entered = priced.map_or(calendar.date(time), |priced| priced.min(calendar.date(time)));
        AsOf { day: self.splits(symbol).newest_day(rewritten).map_or(entered, |split| split.max(entered)), revision: 0 }
    }

    /// The symbol's splits after an edit, which comes when the last event stands at `position`.
    pub(crate) fn splits_after(
        &self,
        symbol: &Symbol,
        action: &Action,
        position: u64,
    ) -> Result<SplitRegister, Refusal> {
        let row = self.row(symbol).ok_or(Refusal::UnknownSymbol)?;
        let (mut register, revision) = (row.splits().into_owned(), self.split_revision.saturating_add(1));
        let mut calendar = self.calendar(symbol).clone();
        match *action {
            Action::Unsplit(day) => drop(register.take(day).ok_or(Refusal::UnknownSplit)?),
            Action::Split { received, split, history, replaces } => {
                let corrected = replaces.map(|day| register.take(day).ok_or(Refusal::UnknownSplit)).transpose()?;
                let held = match register.take(split.day) {
                    Some(other) if corrected.is_some() || other.split != split => return Err(Refusal::OtherSplit),
                    None if register.all.len() >= limits::SPLITS => return Err(Refusal::TooManySplits),
                    repeated => repeated.or(corrected.map(|old| RecordedSplit { split, ..old })),
                };
                let (recorded, applied, is_simulated) = (revision, None, false);
                let new =
                    RecordedSplit { split, history: History::AsTraded, recorded, position, applied, is_simulated };
                let mut new = held.unwrap_or(new);
                new.history = history.unwrap_or(new.history);
                let has_begun = calendar.eve_of(split.day).is_some_and(|eve| eve <= received);
                new.applied.take_if(|_| corrected.is_some() && !has_begun);
                if new.history == History::Adjusted && new.applied.is_none() && !has_begun {
                    return Err(Refusal::HistoryAhead);
                }
                register.insert(new);
            }
            _ => {}
        }
        Ok(match action.received() {
            Some(now) => row.splits_at(register, now, revision, &mut calendar),
            None => register,
        })
    }

    /// What an edit would make of the symbol's adjustments.
    pub fn adjustments_after(&self, symbol: &Symbol, action: &Action) -> Result<Adjustments, Refusal> {
        Ok(self.splits_after(symbol, action, 0)?.adjustments(&mut self.calendar(symbol).clone()))
    }

    /// False if they are those that it has.
    pub(crate) fn set_splits(&mut self, symbol: &Symbol, register: SplitRegister) -> bool {
        let index = self.place_of(symbol);
        let row = &mut self.rows[index];
        if *row.splits() == register {
            return false;
        }
        row.set_splits(register, self.markets.calendar_mut(row.market));
        self.split_revision = self.split_revision.saturating_add(1);
        self.index_splits(index);
        true
    }

    /// After a row's splits or its calendar have changed.
    pub(crate) fn index_splits(&mut self, index: usize) {
        let row = &mut self.rows[index];
        let calendar = self.markets.calendar_mut(row.market);
        row.work_out_adjustments(calendar);
        let next_eve = row.splits().next_eve(calendar);
        self.split_index.note(&row.quote.symbol, next_eve, row.adjustments());
    }

    /// Those that have changed since they were last taken.
    pub(crate) fn take_changed_adjustments(&mut self) -> ChangedAdjustments {
        match self.split_index.take_changed() {
            Some(symbols) => {
                let changed = symbols.into_iter().map(|symbol| (self.adjustments(&symbol).unwrap_or_default(), symbol));
                ChangedAdjustments { is_whole: false, all: changed.collect() }
            }
            None => {
                let all = self.rows.iter().filter_map(|row| Some((row.adjustments.clone()?, row.quote.symbol.clone())));
                ChangedAdjustments { is_whole: true, all: all.collect() }
            }
        }
    }

    /// The symbols with splits that were waiting for a day that has now begun.
    pub fn due_splits(&self, now: Timestamp) -> Vec<Symbol> {
        self.split_index.due(now).cloned().collect()
    }

    /// The basis to store candles with, and what the symbol's splits are by the time that they come.
    pub(crate) fn import_basis(
        &self,
        symbol: &Symbol,
        action: &Action,
        calendar: &mut Calendar,
    ) -> (Basis, Adjustments) {
        let register = self.splits_after(symbol, action, 0).unwrap_or_default();
        let revision = self.split_revision.saturating_add((register != *self.splits(symbol)).into());
        let is_as_traded =
            matches!(action, Action::Put { is_as_traded: true, .. } | Action::Fill(Fill { is_as_traded: true, .. }));
        let basis = match revision {
            _ if is_as_traded => Basis::Traded,
            // Only the older rules have recorded splits, and have written them into all bars.
            0 => Basis::Unstated,
            _ => Basis::Adjusted(revision),
        };
        (basis, register.adjustments(calendar))
    }

    /// Refuses candles as traded that the known splits would take out of range.
    pub(crate) fn candles_refusal(&self, symbol: &Symbol, candles: &[Candle]) -> Option<Refusal> {
        let adjustments = self.adjustments(symbol)?;
        let out_of_range = |candle: &Candle| {
            let bar = Bar { basis: Basis::Traded, ..Bar::given(candle, candle.time.as_second(), 0) };
            bar.out_of_range(adjustments.to_today(&bar))
        };
        candles.iter().find_map(out_of_range).map(Refusal::OutOfRange)
    }

    /// The same for a late tick.
    #[inline]
    pub(crate) fn tick_refusal(&self, tick: &Tick) -> Option<Refusal> {
        let second = tick.time.map(time::floor_second).filter(|second| *second < self.split_index.reach())?;
        let factor = self.row(&tick.symbol)?.adjustments().factor(second, Basis::Traded, Basis::TODAY);
        let prices = [Some(tick.price), tick.prev_close, tick.open, tick.high, tick.low, tick.bid, tick.ask];
        if factor != Factor::ONE && !prices.into_iter().flatten().all(|price| factor.keeps_price(price)) {
            return Some(Refusal::OutOfRange("price"));
        }
        tick.size.filter(|size| !factor.keeps_quantity(*size)).map(|_| Refusal::OutOfRange("size"))
    }
}
