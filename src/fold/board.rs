//! Folds ticks into quotes and candles.

use std::{
    cmp::Ordering,
    collections::{HashMap, HashSet},
};

use jiff::{Timestamp, tz::TimeZone};

use super::{
    calendar::Calendar,
    candles::{self, Series},
};
use crate::{
    log::SavedRow,
    model::{Interval, Quote, Symbol, Tick, limits},
};

struct Row {
    quote: Quote,
    /// Of its last event.
    position: u64,
    series: Series,
}

pub struct Board {
    calendar: Calendar,
    index: HashMap<Symbol, usize>,
    /// In order of first appearance.
    rows: Vec<Row>,
    candle_count: usize,
}

impl Board {
    pub fn new(zone: TimeZone) -> Self {
        Self { calendar: Calendar::new(zone), index: HashMap::new(), rows: Vec::new(), candle_count: 0 }
    }

    pub fn candle_count(&self) -> usize {
        self.candle_count
    }

    pub fn quote(&self, symbol: &Symbol) -> Option<&Quote> {
        self.index.get(symbol).map(|&row| &self.rows[row].quote)
    }

    pub fn series(&self, symbol: &Symbol) -> Option<&Series> {
        self.index.get(symbol).map(|&row| &self.rows[row].series)
    }

    pub fn has_room_for(&self, ticks: &[Tick]) -> bool {
        let room = limits::SYMBOLS.saturating_sub(self.rows.len());
        let new = ticks.iter().map(|tick| &tick.symbol).filter(|symbol| !self.index.contains_key(symbol));
        ticks.len() <= room || new.collect::<HashSet<_>>().len() <= room
    }

    pub fn apply(&mut self, tick: &Tick, time: Timestamp, position: u64) -> &Quote {
        let starts = self.calendar.starts(time);
        let index = self.index.get(&tick.symbol).copied().unwrap_or_else(|| self.add_symbol(tick, time));
        let retention = candles::retention(self.rows.len());
        let row = &mut self.rows[index];
        let (today, before) = (row.series.at(Interval::Day).back().map(|bar| bar.start), row.series.len());
        row.series.add(tick, time, starts, retention);
        row.position = position;
        self.candle_count += row.series.len() - before;

        let quote = &mut row.quote;
        match today.map(|today| starts[Interval::Day as usize].cmp(&today)) {
            None => quote.prev_close = tick.prev_close,
            Some(Ordering::Less) => {}
            Some(Ordering::Equal) if time < quote.time && !tick.day_summary => {
                quote.prev_close = quote.prev_close.or(tick.prev_close);
            }
            Some(Ordering::Equal) => quote.prev_close = tick.prev_close.or(quote.prev_close),
            Some(Ordering::Greater) => quote.prev_close = tick.prev_close.or(Some(quote.price)),
        }
        if time >= quote.time {
            (quote.price, quote.time) = (tick.price, time);
        }
        take_day(quote, &row.series);
        quote
    }

    fn add_symbol(&mut self, tick: &Tick, time: Timestamp) -> usize {
        if self.rows.len().is_power_of_two() {
            let retention = candles::retention(self.rows.len() + 1);
            self.rows.iter_mut().for_each(|row| row.series.trim(retention));
            self.candle_count = self.rows.iter().map(|row| row.series.len()).sum();
        }
        let quote = Quote::new(tick.symbol.clone(), tick.price, time);
        self.push(Row { quote, position: 0, series: Series::default() })
    }

    fn push(&mut self, row: Row) -> usize {
        self.index.insert(row.quote.symbol.clone(), self.rows.len());
        self.candle_count += row.series.len();
        self.rows.push(row);
        self.rows.len() - 1
    }

    pub fn save(&self) -> Vec<SavedRow> {
        let save = |row: &Row| SavedRow { quote: row.quote.clone(), position: row.position, bars: row.series.save() };
        self.rows.iter().map(save).collect()
    }

    pub fn restore(&mut self, rows: Vec<SavedRow>) {
        *self = Self::new(self.calendar.zone().clone());
        for SavedRow { quote, position, bars } in rows {
            self.push(Row { quote, position, series: Series::restore(bars) });
        }
    }
}

/// The day's figures are those of the newest daily candle.
fn take_day(quote: &mut Quote, series: &Series) {
    if let Some(day) = series.at(Interval::Day).back().map(|bar| bar.candle()) {
        (quote.open, quote.high, quote.low, quote.volume) = (day.open, day.high, day.low, day.volume);
    }
    quote.measure_change();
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
            board.apply(&tick, format!("2026-03-{}Z", words[0]).parse().unwrap(), position);
        }
        board
    }

    fn figures(board: &Board) -> String {
        let quote: serde_json::Value = serde_json::to_value(&board.rows[0].quote).unwrap();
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
        assert_eq!(figures(&board), "104 - 24 30 80 104 80 7");
        let minutes = board.rows[0].series.at(Interval::Minute);
        let first_today = minutes[1].candle();
        assert_eq!(
            (minutes.len(), first_today.open, first_today.close, first_today.volume),
            (3, 80.into(), 100.into(), Some(6.into()))
        );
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
        assert_eq!(board.rows[0].series.at(Interval::Minute)[0].prices.high, 101.into());
    }

    #[test]
    fn candles_stay_within_their_budget() {
        let mut board = Board::new(TimeZone::UTC);
        let mut publish = |symbol: usize, minute: i64| {
            let tick = Tick::new(format!("S{symbol}").parse().unwrap(), 1.into());
            board.apply(&tick, Timestamp::from_second(minute * 60).unwrap(), 1);
            board.rows[0].series.at(Interval::Minute).len()
        };
        assert_eq!((0..10_100).map(|minute| publish(0, minute)).last(), Some(10_080));
        assert_eq!((1..1000).map(|symbol| publish(symbol, 0)).last(), Some(512));
    }
}
