//! A quote as streams send it, encoded once for all of them.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Instant,
};

use crate::{
    model::{Cursor, Level, Quote, Symbol, event, json},
    sse,
};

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
    /// The position of the symbol's next quote.
    superseded: AtomicU64,
}

impl QuoteEvent {
    pub fn new(cursor: Cursor, row: usize, quote: &Quote, before: Option<Level>, folded: Instant) -> Arc<Self> {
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
            superseded: u64::MAX.into(),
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

    pub fn supersede(&self, position: u64) {
        self.superseded.store(position, Relaxed);
    }

    /// Whether it was its symbol's newest when the log stood at `position`.
    pub fn was_newest_at(&self, position: u64) -> bool {
        (self.position()..self.superseded.load(Relaxed)).contains(&position)
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.frame.len()
    }
}
