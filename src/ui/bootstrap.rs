//! What the server hands a page. The browser hydrates from the very same data.

use serde::{Deserialize, Serialize};

use crate::model::{Candle, FeedStatus, Interval, Quote, Symbol};

/// The id of the element that holds it.
pub const ELEMENT: &str = "bootstrap";
/// The channel whose messages show on the board.
pub const NOTIFICATIONS: &str = "notifications";
/// How many candles the chart shows.
pub const CANDLES: usize = 90;

/// Epoch milliseconds and prices, oldest first.
pub type Trail = Vec<(i64, f64)>;

#[derive(Clone, Serialize, Deserialize)]
pub struct Bootstrap {
    /// The prefix of every path.
    pub base: String,
    /// The scheme and host, as far as the server can tell.
    pub origin: String,
    /// Epoch milliseconds.
    pub now: i64,
    /// The position in the log that the page shows.
    pub id: String,
    pub feed: FeedStatus,
    pub visitor: Visitor,
    pub content: Content,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Visitor {
    /// Whether this server takes tokens at all.
    pub needs_token: bool,
    pub signed_in: bool,
    pub may_publish: bool,
    pub gets_notifications: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Content {
    Board(Box<BoardData>),
    Symbol(Box<SymbolData>),
    Notifications { channel: String },
    Inspector,
    SignIn,
    Problem { title: String, detail: String },
}

#[derive(Clone, Serialize, Deserialize)]
pub struct BoardData {
    pub query: String,
    pub quotes: Vec<Quote>,
    /// Whether more symbols match than these, which are the first in the page's order.
    pub is_partial: bool,
    /// One for each quote.
    pub trails: Vec<Trail>,
    /// Symbols that the filter leaves out, for suggestions.
    pub others: Vec<Symbol>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct SymbolData {
    pub quote: Quote,
    pub interval: Interval,
    pub candles: Vec<Candle>,
    pub private: bool,
}
