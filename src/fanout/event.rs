//! A quote as streams send it, encoded once for all of them.

use std::{
    borrow::Cow,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Instant,
};

use crate::model::{
    Cursor, Details, Level, Quote, Symbol,
    event::{self, Leave},
    json,
};

/// Most fit in it.
const FRAME_BYTES: usize = 384;

/// A quote, or that its symbol has left the board.
#[derive(Debug)]
pub struct QuoteEvent {
    pub cursor: Cursor,
    pub row: usize,
    pub symbol: Symbol,
    #[cfg(feature = "ssr")]
    pub millisecond: i64,
    /// None if the symbol has left.
    pub level: Option<Level>,
    /// The symbol's level before this event.
    pub before: Option<Level>,
    pub folded: Instant,
    /// The whole event under the default name and format.
    pub frame: Box<str>,
    json_start: usize,
    details: Option<Arc<Details>>,
    /// The position of the symbol's next event.
    superseded: AtomicU64,
}

/// What an event is made of.
#[derive(Clone, Copy)]
pub enum Content<'a> {
    Quote(&'a Quote),
    Removal(&'a Symbol),
}

/// The same, as read back from [`QuoteEvent::detailed_json`].
pub struct Saved(Result<Quote, Leave>);

impl Saved {
    pub fn parse(json: &str) -> Option<Self> {
        serde_json::from_str(json).map(Ok).or_else(|_| serde_json::from_str(json).map(Err)).ok().map(Self)
    }

    pub fn content(&self) -> Content<'_> {
        self.0.as_ref().map_or_else(|left| Content::Removal(&left.symbol), Content::Quote)
    }
}

impl<'a> Content<'a> {
    pub fn symbol(self) -> &'a Symbol {
        match self {
            Self::Quote(quote) => &quote.symbol,
            Self::Removal(symbol) => symbol,
        }
    }
}

impl QuoteEvent {
    pub fn new(cursor: Cursor, row: usize, content: Content<'_>, before: Option<Level>, folded: Instant) -> Arc<Self> {
        let (symbol, mut frame) = (content.symbol().clone(), String::with_capacity(FRAME_BYTES));
        let quote = if let Content::Quote(quote) = content { Some(quote) } else { None };
        // As `sse::write_event` would, but its JSON has no line break to look for.
        frame.push_str("id: ");
        cursor.write(&mut frame);
        frame.extend(["\nevent: ", if quote.is_some() { event::STOCK } else { event::LEAVE }, "\ndata: "]);
        let json_start = frame.len();
        match quote {
            Some(quote) => quote.write_json(&mut frame),
            None => frame.push_str(&json::encode(&Leave { symbol: symbol.clone() })),
        }
        frame.push_str("\n\n");
        Arc::new(Self {
            cursor,
            row,
            symbol,
            #[cfg(feature = "ssr")]
            millisecond: quote.map_or(0, |quote| quote.time.as_millisecond()),
            level: quote.map(|quote| Level { price: quote.price, change_pct: quote.change_pct }),
            before,
            superseded: u64::MAX.into(),
            folded,
            json_start,
            frame: frame.as_str().into(),
            details: quote.and_then(|quote| quote.details.clone()),
        })
    }

    pub fn detailed_json(&self) -> Cow<'_, str> {
        match self.details.as_ref().zip(self.json().strip_suffix('}')) {
            Some((details, open)) => format!(r#"{open},"details":{}}}"#, json::encode(details)).into(),
            None => self.json().into(),
        }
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
