//! A quote as streams send it, encoded for all of them when the first asks.

use std::{
    borrow::Cow,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Instant,
};

use tickwire_fold::Level;
use tickwire_model::{
    Cursor, Quote, Symbol,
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
    /// The symbol's level before this event.
    pub before: Option<Level>,
    pub folded: Instant,
    held: OwnedContent,
    frame: OnceLock<Box<str>>,
    /// The position of the symbol's next event.
    superseded: AtomicU64,
}

/// What an event is made of.
#[derive(Clone, Copy)]
pub enum EventContent<'a> {
    Quote(&'a Quote),
    Removal(&'a Symbol),
}

/// The same, owned.
#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "nearly all are quotes")]
pub enum OwnedContent {
    Quote(Quote),
    Removal(Leave),
}

impl OwnedContent {
    /// Reads what [`QuoteEvent::detailed_json`] wrote.
    pub fn parse(json: &str) -> Option<Self> {
        serde_json::from_str(json).map(Self::Quote).or_else(|_| serde_json::from_str(json).map(Self::Removal)).ok()
    }

    pub fn content(&self) -> EventContent<'_> {
        match self {
            Self::Quote(quote) => EventContent::Quote(quote),
            Self::Removal(leave) => EventContent::Removal(&leave.symbol),
        }
    }
}

impl<'a> EventContent<'a> {
    pub fn symbol(self) -> &'a Symbol {
        match self {
            Self::Quote(quote) => &quote.symbol,
            Self::Removal(symbol) => symbol,
        }
    }
}

impl QuoteEvent {
    pub fn new(
        cursor: Cursor,
        row: usize,
        content: EventContent<'_>,
        before: Option<Level>,
        folded: Instant,
    ) -> Arc<Self> {
        let held = match content {
            EventContent::Quote(quote) => OwnedContent::Quote(quote.clone()),
            EventContent::Removal(symbol) => OwnedContent::Removal(Leave { symbol: symbol.clone() }),
        };
        Arc::new(Self { cursor, row, before, folded, held, frame: OnceLock::new(), superseded: u64::MAX.into() })
    }

    pub fn content(&self) -> EventContent<'_> {
        self.held.content()
    }

    pub fn symbol(&self) -> &Symbol {
        self.content().symbol()
    }

    /// None if the symbol has left.
    pub fn quote(&self) -> Option<&Quote> {
        if let OwnedContent::Quote(quote) = &self.held { Some(quote) } else { None }
    }

    pub fn level(&self) -> Option<Level> {
        self.quote().map(|quote| Level { price: quote.price, change_pct: quote.change_pct })
    }

    /// The whole event under the default name and format.
    pub fn frame(&self) -> &str {
        self.frame.get_or_init(|| {
            // As `sse::write_event` would, but its JSON has no line break to look for.
            let mut frame = String::with_capacity(FRAME_BYTES);
            frame.push_str("id: ");
            self.cursor.write(&mut frame);
            frame.extend(["\nevent: ", if self.quote().is_some() { event::STOCK } else { event::LEAVE }, "\ndata: "]);
            match &self.held {
                OwnedContent::Quote(quote) => quote.write_json(&mut frame),
                OwnedContent::Removal(leave) => frame.push_str(&json::encode(leave)),
            }
            frame.push_str("\n\n");
            frame.as_str().into()
        })
    }

    pub fn json(&self) -> &str {
        let frame = self.frame();
        // Neither an id nor an event's name holds a brace.
        frame[frame.find('{').unwrap_or_default()..].trim_end()
    }

    pub fn detailed_json(&self) -> Cow<'_, str> {
        match self.quote().and_then(|quote| quote.details.as_ref()).zip(self.json().strip_suffix('}')) {
            Some((details, open)) => format!(r#"{open},"details":{}}}"#, json::encode(details)).into(),
            None => self.json().into(),
        }
    }

    pub fn position(&self) -> u64 {
        self.cursor.position
    }

    pub fn supersede(&self, position: u64) {
        self.superseded.store(position, Relaxed);
    }

    /// Whether it was its symbol's newest when the log stood at `position`.
    pub fn was_newest_at(&self, position: u64) -> bool {
        (self.position()..self.superseded.load(Relaxed)).contains(&position)
    }
}
