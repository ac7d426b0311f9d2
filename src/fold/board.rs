//! Folds ticks into quotes and candles, and keeps the recent quotes for streams to read.

use std::{
    collections::{HashMap, HashSet, VecDeque},
    sync::Arc,
    time::Instant,
};

use jiff::{Timestamp, tz::TimeZone};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::{
    calendar::Calendar,
    candles::{self, Series},
};
use crate::{
    model::{Cursor, Interval, Quote, Symbol, Tick, event, json, limits},
    sse,
};

const HISTORY_BYTES: usize = 512 << 20;

/// What bounds are tested against.
#[derive(Debug, Clone, Copy)]
pub struct Level {
    pub price: Decimal,
    pub change_pct: Option<Decimal>,
}

/// A quote as streams send it, encoded once for all of them.
#[derive(Debug)]
pub struct QuoteEvent {
    pub cursor: Cursor,
    pub row: usize,
    pub symbol: Symbol,
    pub millisecond: i64,
    pub level: Level,
    /// The symbol's level before this event.
    pub before: Option<Level>,
    pub folded: Instant,
    /// The whole event under the default name and format.
    pub frame: Box<str>,
    json_start: usize,
}

impl QuoteEvent {
    fn new(cursor: Cursor, row: usize, quote: &Quote, before: Option<Level>, folded: Instant) -> Arc<Self> {
        let json = json::encode(quote);
        let mut frame = String::with_capacity(json.len() + 64);
        sse::write_event(&mut frame, Some(&cursor), Some(event::STOCK), &json);
        Arc::new(Self {
            cursor,
            row,
            symbol: quote.symbol.clone(),
            millisecond: quote.time.as_millisecond(),
            level: Level { price: quote.price, change_pct: quote.change_pct },
            before,
            folded,
            json_start: frame.len() - json.len() - "\n\n".len(),
            frame: frame.into(),
        })
    }

    pub fn position(&self) -> u64 {
        self.cursor.position
    }

    pub fn json(&self) -> &str {
        self.frame[self.json_start..].trim_end()
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + self.frame.len()
    }
}

/// What a checkpoint holds of a symbol. Part of the stored format.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SavedRow {
    quote: Quote,
    position: u64,
    series: Arc<Series>,
}

pub struct Row {
    pub quote: Quote,
    pub latest: Arc<QuoteEvent>,
    /// This symbol's part of the history.
    pub recent: VecDeque<Arc<QuoteEvent>>,
    /// The position of its last event that has left the history.
    pub evicted: u64,
    /// Shared with a checkpoint while that is encoded.
    pub series: Arc<Series>,
}

pub struct Board {
    calendar: Calendar,
    index: HashMap<Symbol, usize>,
    /// In order of first appearance.
    pub rows: Vec<Row>,
    /// Each with its position, which a search then reads without following a pointer.
    pub history: VecDeque<(u64, Arc<QuoteEvent>)>,
    history_bytes: usize,
    capacity: usize,
    /// The position of the last quote that has left the history.
    pub evicted: u64,
    pub candle_count: usize,
}

impl Board {
    pub fn new(zone: TimeZone, capacity: usize) -> Self {
        Self {
            calendar: Calendar::new(zone),
            index: HashMap::new(),
            rows: Vec::new(),
            history: VecDeque::new(),
            history_bytes: 0,
            capacity,
            evicted: 0,
            candle_count: 0,
        }
    }

    pub fn zone(&self) -> &TimeZone {
        self.calendar.zone()
    }

    pub fn row(&self, symbol: &Symbol) -> Option<&Row> {
        self.index.get(symbol).map(|&row| &self.rows[row])
    }

    /// The place in the history of the first quote after `position`.
    pub fn index_after(&self, position: u64) -> usize {
        self.history.partition_point(|(at, _)| *at <= position)
    }

    pub fn has_room_for(&self, ticks: &[Tick]) -> bool {
        let room = limits::SYMBOLS.saturating_sub(self.rows.len());
        let new = ticks.iter().map(|tick| &tick.symbol).filter(|symbol| !self.index.contains_key(symbol));
        ticks.len() <= room || new.collect::<HashSet<_>>().len() <= room
    }

    pub fn apply(&mut self, tick: &Tick, time: Timestamp, cursor: Cursor, now: Instant) {
        let starts = self.calendar.starts(time);
        let event = match self.index.get(&tick.symbol) {
            Some(&index) => {
                let retention = candles::retention(self.rows.len());
                let row = &mut self.rows[index];
                let (today, before) =
                    (row.series.at(Interval::Day).back().map(|bar| bar.candle.time), row.series.len());
                Arc::make_mut(&mut row.series).add(tick, time, starts, retention);
                self.candle_count += row.series.len() - before;

                let quote = &mut row.quote;
                match today.map(|today| starts[Interval::Day as usize].cmp(&today.as_second())) {
                    Some(std::cmp::Ordering::Less) => {}
                    Some(std::cmp::Ordering::Equal) if time < quote.time && !tick.day_summary => {
                        quote.prev_close = quote.prev_close.or(tick.prev_close);
                    }
                    Some(std::cmp::Ordering::Equal) => quote.prev_close = tick.prev_close.or(quote.prev_close),
                    _ => quote.prev_close = tick.prev_close.or(Some(quote.price)),
                }
                if time >= quote.time {
                    (quote.price, quote.time) = (tick.price, time);
                }
                take_day(quote, &row.series);
                row.latest = QuoteEvent::new(cursor, index, quote, Some(row.latest.level), now);
                row.latest.clone()
            }
            None => self.add_symbol(tick, time, starts, cursor, now),
        };
        self.remember(event);
    }

    fn add_symbol(
        &mut self,
        tick: &Tick,
        time: Timestamp,
        starts: [i64; 4],
        cursor: Cursor,
        now: Instant,
    ) -> Arc<QuoteEvent> {
        let retention = candles::retention(self.rows.len() + 1);
        if self.rows.len().is_power_of_two() {
            self.rows.iter_mut().for_each(|row| Arc::make_mut(&mut row.series).trim(retention));
            self.candle_count = self.rows.iter().map(|row| row.series.len()).sum();
        }
        let mut series = Series::default();
        series.add(tick, time, starts, retention);
        let Tick { price, prev_close, .. } = *tick;
        let symbol = tick.symbol.clone();
        let (open, high, low) = (price, price, price);
        let mut quote =
            Quote { symbol, price, time, prev_close, change: None, change_pct: None, open, high, low, volume: None };
        take_day(&mut quote, &series);
        self.push_row(quote, Arc::new(series), cursor, 0, now)
    }

    fn push_row(
        &mut self,
        quote: Quote,
        series: Arc<Series>,
        cursor: Cursor,
        evicted: u64,
        now: Instant,
    ) -> Arc<QuoteEvent> {
        let latest = QuoteEvent::new(cursor, self.rows.len(), &quote, None, now);
        self.index.insert(quote.symbol.clone(), self.rows.len());
        self.candle_count += series.len();
        self.rows.push(Row { quote, latest: latest.clone(), recent: VecDeque::new(), evicted, series });
        latest
    }

    fn remember(&mut self, event: Arc<QuoteEvent>) {
        self.history_bytes += event.bytes();
        while (self.history.len() >= self.capacity || self.history_bytes > HISTORY_BYTES)
            && let Some((position, oldest)) = self.history.pop_front()
        {
            let row = &mut self.rows[oldest.row];
            row.recent.pop_front();
            // A symbol that was busy once must not hold on to its room for ever.
            if row.recent.capacity() > 4 * row.recent.len().max(4) {
                row.recent.shrink_to(2 * row.recent.len());
            }
            (row.evicted, self.evicted) = (position, position);
            self.history_bytes -= oldest.bytes();
        }
        self.rows[event.row].recent.push_back(event.clone());
        self.history.push_back((event.position(), event));
    }

    pub fn save(&self) -> Vec<SavedRow> {
        let save = |row: &Row| SavedRow {
            quote: row.quote.clone(),
            position: row.latest.position(),
            series: row.series.clone(),
        };
        self.rows.iter().map(save).collect()
    }

    /// Fills an empty board.
    pub fn restore(&mut self, rows: Vec<SavedRow>, cursor_at: impl Fn(u64) -> Cursor, now: Instant) {
        for SavedRow { quote, position, series } in rows {
            self.push_row(quote, series, cursor_at(position), position, now);
            self.evicted = self.evicted.max(position);
        }
    }
}

/// The day's figures are those of the newest daily candle.
fn take_day(quote: &mut Quote, series: &Series) {
    if let Some(day) = series.at(Interval::Day).back().map(|bar| bar.candle) {
        (quote.open, quote.high, quote.low, quote.volume) = (day.open, day.high, day.low, day.volume);
    }
    quote.measure_change();
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Folds lines of `time price size` and returns the board.
    fn fold(lines: &[&str]) -> Board {
        let mut board = Board::new(TimeZone::get("America/New_York").unwrap(), 10);
        for (line, position) in lines.iter().zip(1..) {
            let words: Vec<_> = line.split(' ').collect();
            let tick = Tick::new("A".parse().unwrap(), words[1].parse().unwrap()).size(words[2].parse().unwrap());
            board.apply(
                &tick,
                format!("2026-03-{}Z", words[0]).parse().unwrap(),
                Cursor { epoch: 1, position },
                Instant::now(),
            );
        }
        board
    }

    fn figures(board: &Board) -> String {
        let quote: serde_json::Value = serde_json::from_str(board.rows[0].latest.json()).unwrap();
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
        let first_today = minutes[1].candle;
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
            board.apply(
                &summary,
                "2026-03-25T14:00:05Z".parse().unwrap(),
                Cursor { epoch: 1, position },
                Instant::now(),
            );
        }
        assert_eq!(figures(&board), "101 50 51 102 95 110 90 500");
        assert_eq!(board.rows[0].series.at(Interval::Minute)[0].candle.high, 101.into());
    }

    #[test]
    fn candles_stay_within_their_budget() {
        let mut board = Board::new(TimeZone::UTC, 10);
        let mut publish = |symbol: usize, minute: i64| {
            let tick = Tick::new(format!("S{symbol}").parse().unwrap(), 1.into());
            board.apply(
                &tick,
                Timestamp::from_second(minute * 60).unwrap(),
                Cursor { epoch: 1, position: 1 },
                Instant::now(),
            );
            board.rows[0].series.at(Interval::Minute).len()
        };
        assert_eq!((0..10_100).map(|minute| publish(0, minute)).last(), Some(10_080));
        assert_eq!((1..1000).map(|symbol| publish(symbol, 0)).last(), Some(512));
    }
}
