//! The recent quotes, each encoded once, in log order and by symbol.

use std::{
    collections::{HashMap, VecDeque},
    sync::Arc,
    time::Instant,
};

use rust_decimal::Decimal;

use crate::{
    model::{Cursor, Quote, Symbol, event, json},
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
    #[cfg(feature = "ssr")]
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
            #[cfg(feature = "ssr")]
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

/// One symbol's part of the history.
pub struct Row {
    latest: Arc<QuoteEvent>,
    recent: VecDeque<Arc<QuoteEvent>>,
    /// The position of its last event that has left the history.
    evicted: u64,
}

impl Row {
    pub fn latest(&self) -> &Arc<QuoteEvent> {
        &self.latest
    }

    pub fn recent(&self) -> &VecDeque<Arc<QuoteEvent>> {
        &self.recent
    }

    pub fn evicted(&self) -> u64 {
        self.evicted
    }
}

pub struct Quotes {
    index: HashMap<Symbol, usize>,
    /// In order of first appearance.
    rows: Vec<Row>,
    /// Each with its position, which a search then reads without following a pointer.
    history: VecDeque<(u64, Arc<QuoteEvent>)>,
    history_bytes: usize,
    capacity: usize,
    /// The position of the last quote that has left the history.
    evicted: u64,
}

impl Quotes {
    pub fn new(capacity: usize) -> Self {
        Self {
            index: HashMap::new(),
            rows: Vec::new(),
            history: VecDeque::new(),
            history_bytes: 0,
            capacity,
            evicted: 0,
        }
    }

    pub fn row(&self, symbol: &Symbol) -> Option<&Row> {
        self.index.get(symbol).map(|&row| &self.rows[row])
    }

    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    pub fn evicted(&self) -> u64 {
        self.evicted
    }

    /// The quotes after `position` that are still held, oldest first.
    pub fn after(&self, position: u64) -> impl ExactSizeIterator<Item = &Arc<QuoteEvent>> {
        self.history.range(self.history.partition_point(|(at, _)| *at <= position)..).map(|(_, event)| event)
    }

    pub fn is_latest(&self, event: &Arc<QuoteEvent>) -> bool {
        Arc::ptr_eq(event, &self.rows[event.row].latest)
    }

    pub fn push(&mut self, cursor: Cursor, quote: &Quote, now: Instant) {
        let event = match self.index.get(&quote.symbol) {
            Some(&index) => {
                let row = &mut self.rows[index];
                row.latest = QuoteEvent::new(cursor, index, quote, Some(row.latest.level), now);
                row.latest.clone()
            }
            None => self.add_row(cursor, quote, 0, now),
        };
        self.remember(event);
    }

    /// Takes a symbol's quote from a checkpoint, which has none of the events before it.
    pub fn restore(&mut self, cursor: Cursor, quote: &Quote, now: Instant) {
        self.add_row(cursor, quote, cursor.position, now);
        self.evicted = self.evicted.max(cursor.position);
    }

    fn add_row(&mut self, cursor: Cursor, quote: &Quote, evicted: u64, now: Instant) -> Arc<QuoteEvent> {
        let latest = QuoteEvent::new(cursor, self.rows.len(), quote, None, now);
        self.index.insert(quote.symbol.clone(), self.rows.len());
        self.rows.push(Row { latest: latest.clone(), recent: VecDeque::new(), evicted });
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
}
