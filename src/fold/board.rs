//! Every symbol's row, and what the archive has yet to hear of them.

use std::collections::{HashMap, HashSet, VecDeque};

use jiff::{Timestamp, tz::TimeZone};

use super::{calendar::Calendar, row::Row};
use crate::{
    log::SavedRow,
    model::{Bar, Change, Interval, Quote, Standing, Symbol, Tick, limits},
};

pub struct Board {
    calendar: Calendar,
    index: HashMap<Symbol, usize>,
    /// In order of first appearance.
    rows: Vec<Row>,
    changes: Vec<(Symbol, Interval, Change)>,
    /// The rows whose open bars have changed since they were last taken, longest waiting first.
    stirred: VecDeque<usize>,
    is_stirred: Vec<bool>,
}

impl Board {
    pub fn new(zone: TimeZone) -> Self {
        let (index, rows, changes, stirred, is_stirred) = Default::default();
        Self { calendar: Calendar::new(zone), index, rows, changes, stirred, is_stirred }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn calendar(&self) -> &Calendar {
        &self.calendar
    }

    pub fn quote(&self, symbol: &Symbol) -> Option<&Quote> {
        self.index.get(symbol).map(|&row| self.rows[row].quote())
    }

    pub fn standing(&self, symbol: &Symbol) -> Option<&Standing> {
        self.index.get(symbol).map(|&row| self.rows[row].standing())
    }

    pub fn quotes(&self) -> impl Iterator<Item = &Quote> {
        self.rows.iter().map(Row::quote)
    }

    /// Takes the ticks of the new symbols that do not fit out of a batch, and returns them.
    pub fn take_overflow(&self, ticks: &mut Vec<Tick>) -> Vec<Tick> {
        let (room, mut new) = (limits::SYMBOLS.saturating_sub(self.rows.len()), HashSet::new());
        let mut fits = |symbol: &Symbol| {
            self.index.contains_key(symbol) || new.contains(symbol) || (new.len() < room && new.insert(symbol.clone()))
        };
        ticks.extract_if(.., |tick| !fits(&tick.symbol)).collect()
    }

    pub fn has_room_for<'a>(&self, symbols: impl ExactSizeIterator<Item = &'a Symbol>) -> bool {
        let room = limits::SYMBOLS.saturating_sub(self.rows.len());
        symbols.len() <= room
            || symbols.filter(|symbol| !self.index.contains_key(*symbol)).collect::<HashSet<_>>().len() <= room
    }

    pub(super) fn apply(&mut self, tick: &Tick, received: Timestamp, position: u64) -> &Quote {
        let index = self.place_of(&tick.symbol);
        // `received` was read before the order was settled, perhaps from a slow clock. An untimed tick is never late.
        let time = tick.time.unwrap_or_else(|| received.max(self.rows[index].quote().time));
        let starts = self.calendar.starts(time);
        self.stir(index);
        let archive = |interval, change| self.changes.push((tick.symbol.clone(), interval, change));
        self.rows[index].take(tick, time, starts, position, archive);
        self.rows[index].quote()
    }

    /// Returns the quote if it has changed.
    pub(super) fn reseat(&mut self, symbol: &Symbol, standing: &Standing, position: u64) -> Option<&Quote> {
        let index = if standing.day().is_some() { self.place_of(symbol) } else { *self.index.get(symbol)? };
        let row = &mut self.rows[index];
        row.reseat(standing.clone(), position).then(|| row.quote())
    }

    pub(super) fn prune(&mut self, symbol: &Symbol, interval: Interval, before: i64) {
        let before = self.index.get(symbol).map_or(before, |&row| self.rows[row].prune(interval, before));
        self.changes.push((symbol.clone(), interval, Change::Pruned(before)));
    }

    fn place_of(&mut self, symbol: &Symbol) -> usize {
        self.index.get(symbol).copied().unwrap_or_else(|| self.push(Row::new(symbol.clone())))
    }

    fn push(&mut self, row: Row) -> usize {
        self.index.insert(row.quote().symbol.clone(), self.rows.len());
        self.rows.push(row);
        self.is_stirred.push(false);
        self.rows.len() - 1
    }

    fn stir(&mut self, row: usize) {
        if !std::mem::replace(&mut self.is_stirred[row], true) {
            self.stirred.push_back(row);
        }
    }

    pub(super) fn has_stirred(&self) -> bool {
        !self.stirred.is_empty()
    }

    pub(super) fn stir_all(&mut self) {
        (0..self.rows.len()).for_each(|row| self.stir(row));
    }

    pub(super) fn take_changes(&mut self) -> std::vec::Drain<'_, (Symbol, Interval, Change)> {
        self.changes.drain(..)
    }

    pub(super) fn take_stirred(&mut self, most: usize) -> Vec<(Symbol, [Option<Bar>; 4])> {
        let take = |index: usize| {
            self.is_stirred[index] = false;
            (self.rows[index].quote().symbol.clone(), self.rows[index].standing().open.clone())
        };
        self.stirred.drain(..most.min(self.stirred.len())).map(take).collect()
    }

    pub(super) fn save(&self) -> Vec<SavedRow> {
        self.rows.iter().map(Row::save).collect()
    }

    pub(super) fn restore(&mut self, rows: Vec<SavedRow>) {
        *self = Self::new(self.calendar.zone().clone());
        for row in rows {
            self.push(Row::restore(row));
        }
        self.stir_all();
    }
}

#[cfg(test)]
mod tests {
    use rust_decimal::Decimal;

    use super::*;

    /// Folds lines of `time price size` and returns the board.
    fn fold(lines: &[&str]) -> Board {
        let mut board = Board::new(TimeZone::get("America/New_York").unwrap());
        for (line, position) in lines.iter().zip(1..) {
            let words: Vec<_> = line.split(' ').collect();
            let tick = Tick::new("A".parse().unwrap(), words[1].parse().unwrap()).size(words[2].parse().unwrap());
            board.apply(&tick.at(format!("2026-03-{}Z", words[0]).parse().unwrap()), Timestamp::MAX, position);
        }
        board
    }

    fn figures(board: &Board) -> String {
        let quote: serde_json::Value = serde_json::to_value(board.rows[0].quote()).unwrap();
        let keys = ["price", "prev_close", "change", "change_pct", "open", "high", "low", "volume"];
        keys.map(|key| quote[key].as_str().unwrap_or("-")).join(" ")
    }

    #[test]
    fn change_is_against_the_open_until_there_is_a_close() {
        assert_eq!(figures(&fold(&["25T14:00:00 100 1", "26T03:59:00 101 2"])), "101 - 1 1 100 101 100 3");
        assert_eq!(
            figures(&fold(&["25T14:00:00 100 1", "25T19:00:00 200 2", "26T04:00:00 150 5"])),
            "150 200 -50 -25 150 150 150 5"
        );
    }

    #[test]
    fn a_late_tick_counts_but_does_not_replace_the_price() {
        let board = fold(&["25T14:00:30 100 1", "25T14:02:00 104 1", "25T14:00:10 80 5", "24T14:00:00 7 9"]);
        assert_eq!(figures(&board), "104 7 97 1385.7143 80 104 80 7");
    }

    #[test]
    fn an_untimed_tick_is_never_late_though_the_clock_steps_back() {
        let mut board = fold(&["25T14:00:00 100 1"]);
        let untimed = Tick::new("A".parse().unwrap(), 101.into());
        let quote = board.apply(&untimed, "2026-03-24T00:00:00Z".parse().unwrap(), 2);
        assert_eq!((quote.price, quote.time.to_string()), (101.into(), "2026-03-25T14:00:00Z".into()));
    }

    #[test]
    fn a_late_tick_mends_the_previous_close() {
        let ticks =
            ["03T15:00:00 100 1", "04T15:00:00 110 1", "03T16:00:00 105 1", "03T14:00:00 9 1", "02T15:00:00 8 1"];
        assert_eq!(figures(&fold(&ticks)), "110 105 5 4.7619 110 110 110 1");
    }

    #[test]
    fn zero_negative_and_huge_prices_do_not_break_the_arithmetic() {
        assert_eq!(figures(&fold(&["25T14:00:00 0 0", "25T14:01:00 5 0"])), "5 - 5 - 0 5 0 0");
        assert_eq!(figures(&fold(&["25T14:00:00 -10 0", "25T14:01:00 -5 0"])), "-5 - 5 50 -10 -5 -10 0");
        let max = Decimal::MAX;
        let extreme = fold(&[&format!("25T14:00:00 -{max} {max}"), &format!("25T14:01:00 {max} {max}")]);
        assert_eq!(figures(&extreme), format!("{max} - - - -{max} {max} -{max} {max}"));
    }

    #[test]
    fn a_provider_s_summary_is_not_counted_twice() {
        let mut board = fold(&["25T14:00:00 100 10"]);
        let summary = Tick::new("A".parse().unwrap(), 101.into()).size(500.into()).prev_close(50.into());
        let summary = Tick { day_summary: true, ..summary.bar(95.into(), 110.into(), 90.into()) };
        for position in [2, 3] {
            board.apply(&summary, "2026-03-25T14:00:05Z".parse().unwrap(), position);
        }
        assert_eq!(figures(&board), "101 50 51 102 95 110 90 500");
        assert_eq!(board.rows[0].standing().open[0].as_ref().unwrap().prices.high, 101.into());
    }
}
