//! What the server hands a page. The browser hydrates from the very same data.

use serde::{Deserialize, Serialize};
use tickwire_model::{
    List, Quote, Status, Symbol,
    alert_view::{AlertView, DestinationView, FiringView},
    candle::Candles,
    depth::Depth,
    list::Heading,
    market::MarketState,
    quote::SparklinePoints,
    split_view::SplitView,
};

/// The id of the element that holds it.
pub const ELEMENT: &str = "bootstrap";
/// The channel whose messages show on the board.
pub const NOTIFICATIONS: &str = "notifications";
/// The most alerts on a page, and the most firings.
pub const ALERTS_SHOWN: usize = 200;

#[derive(Clone, Serialize, Deserialize)]
pub struct Bootstrap {
    /// The prefix of every path.
    pub base: String,
    /// The scheme and host, as far as the server can tell.
    pub origin: String,
    /// The page's path after the prefix, with its query.
    pub here: String,
    /// Epoch milliseconds.
    pub now: i64,
    /// The position in the log that the page shows.
    pub id: String,
    pub status: Status,
    pub markets: Vec<MarketState>,
    /// Whether lists and symbols outlast a restart.
    pub is_kept: bool,
    pub visitor: Visitor,
    pub content: PageContent,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Visitor {
    /// Whether this server takes tokens at all.
    pub needs_token: bool,
    pub signed_in: bool,
    pub may_publish: bool,
    pub may_manage: bool,
    pub gets_notifications: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum PageContent {
    Board(Box<BoardData>),
    Embed(Box<BoardData>),
    Symbol(Box<SymbolData>),
    Alerts(AlertsData),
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
    pub sparklines: Vec<SparklinePoints>,
    /// Symbols that the filter leaves out, for suggestions.
    pub others: Vec<Symbol>,
    pub lists: ListsData,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ListsData {
    /// As the `lists` event has it.
    pub version: String,
    pub headings: Vec<Heading>,
    /// The one that the page shows, with its name.
    pub shown: Option<(String, List)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct SymbolData {
    pub query: String,
    pub quote: Quote,
    pub depth: Depth,
    /// The newest of those that the chart opens on.
    pub candles: Candles,
    pub splits: Vec<SplitView>,
    pub private: bool,
}

/// Empty for a visitor who may not manage.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct AlertsData {
    /// The one that the page is narrowed to, or empty.
    pub symbol: String,
    pub alerts: Vec<AlertView>,
    pub firings: Vec<FiringView>,
    pub destinations: Vec<DestinationView>,
}

/// An instrument on the board or in a feed's offer.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct FoundInstrument {
    pub symbol: Symbol,
    pub name: Option<String>,
    /// The feed that would have to follow it. None if it is on the board.
    pub feed: Option<String>,
}
