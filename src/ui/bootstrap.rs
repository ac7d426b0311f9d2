//! What the server hands a page. The browser hydrates from the very same data.

use std::marker::PhantomData;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::value::RawValue;
use tickwire_model::{
    Adjustment, Candle, List, Quote, Status, Symbol,
    alert_view::{AlertView, DestinationView, FiringView},
    chart::{ChartCandles, Plan},
    decimal,
    drawing::DrawingView,
    list::Heading,
    market::MarketState,
    people::view::UserView,
    quote::SparklinePoints,
    split_view::SplitView,
};

/// The id of the element that holds it.
pub const ELEMENT: &str = "bootstrap";
/// The channel whose messages show on the board.
pub const NOTIFICATIONS: &str = "notifications";
/// The most alerts on a page, and the most firings.
pub const ALERTS_SHOWN: usize = 200;
/// In a usual request.
pub const PAGE_CANDLES: usize = 1000;
/// Of one symbol: as many as fit on a chart, and those that an indicator needs before them.
pub const MOST_CANDLES_HELD: usize = 60_000;

#[derive(Clone, Serialize, Deserialize)]
pub struct Bootstrap {
    /// The prefix of every path.
    pub base: String,
    /// The scheme and host, as far as the server can tell.
    pub origin: String,
    /// The page's path after the prefix, with its query.
    pub here: String,
    /// The language that the browser asks for first.
    pub language: String,
    /// Epoch milliseconds.
    pub now: i64,
    /// The position in the log that the page shows.
    pub id: String,
    pub status: Status,
    pub markets: Vec<MarketState>,
    pub day_starts: Vec<DayStart>,
    /// Whether lists and symbols outlast a restart.
    pub is_kept: bool,
    pub visitor: Visitor,
    /// The person who is signed in, with their settings.
    pub account: Option<UserView>,
    /// The one in the page's URL, which all its requests need too.
    pub key: Option<String>,
    pub content: PageContent,
}

/// The local time that a market's daily candles are stamped with.
#[derive(Clone, Serialize, Deserialize)]
pub struct DayStart {
    /// None for the symbols that have none.
    pub market: Option<String>,
    pub timezone: String,
    /// Such as `17:00:00`. Any but midnight is on the evening before.
    pub clock: String,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Visitor {
    /// Whether this server takes tokens at all.
    pub needs_token: bool,
    pub signed_in: bool,
    pub may_publish: bool,
    pub may_manage: bool,
    pub may_admin: bool,
    /// Whether they have lists and alerts of their own.
    pub keeps_own: bool,
    pub may_make_first_admin: bool,
    pub gets_notifications: bool,
}

impl Visitor {
    /// Whether their alerts are on the server, and not in the browser.
    pub fn has_server_alerts(self) -> bool {
        self.may_manage || self.keeps_own
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub enum PageContent {
    Board(Box<BoardData>),
    Embed(Box<BoardData>),
    /// In place of one that cannot be shown.
    EmbedNote(String),
    Symbol(Packed<SymbolData>),
    Alerts(Packed<AlertsData>),
    Notifications {
        channel: String,
    },
    Inspector,
    SignIn(Packed<SignInData>),
    Profile,
    Admin(Packed<AdminData>),
    Problem {
        title: String,
        detail: String,
    },
}

/// Data that stays JSON until its page reads it, which keeps the code for that out of the wasm that comes first.
#[derive(Clone, Serialize, Deserialize)]
#[serde(transparent, bound = "")]
pub struct Packed<T>(Box<RawValue>, #[serde(skip)] PhantomData<T>);

impl<T: Serialize> From<T> for Packed<T> {
    fn from(data: T) -> Self {
        Self(serde_json::value::to_raw_value(&data).unwrap_or_default(), PhantomData)
    }
}

impl<T: DeserializeOwned> Packed<T> {
    pub fn unpack(&self) -> Option<T> {
        serde_json::from_str(self.0.get()).ok()
    }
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
    pub quote: Quote,
    pub sparkline: SparklinePoints,
    pub chart: ChartData,
    pub private: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ChartData {
    /// What it was made for.
    pub query: String,
    pub survey: Survey,
    /// The newest of those that the chart opens on.
    pub candles: ChartCandles,
}

/// All that a chart needs beside its candles. An open one asks for it every few seconds.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Survey {
    pub plan: Plan,
    /// The chart's own, and then those of the compared ones that the visitor can have.
    pub symbols: Vec<SymbolSurvey>,
    pub splits: Vec<SplitView>,
    pub adjustments: Vec<Adjustment>,
    /// None for a visitor whose lines are in the browser.
    pub drawings: Option<Vec<DrawingView>>,
}

impl Survey {
    pub fn of(&self, symbol: &Symbol) -> Option<&SymbolSurvey> {
        self.symbols.iter().find(|surveyed| surveyed.symbol == *symbol)
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct SymbolSurvey {
    pub symbol: Symbol,
    /// It differs after each edit of the symbol's past.
    pub edition: u64,
    pub quote: Option<Quote>,
    /// The last daily close before the range.
    #[serde(with = "decimal::option")]
    pub base: Option<Decimal>,
    /// The last daily candle up to the range's end.
    pub last: Option<Candle>,
    /// Whether that is its newest, which its quote tells of.
    pub is_newest: bool,
}

/// The ways in.
#[derive(Clone, Serialize, Deserialize)]
pub struct SignInData {
    pub has_people: bool,
    /// What to call it.
    pub provider: Option<String>,
    pub has_printed_token: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct AdminData {
    pub section: String,
    /// Whether there is one to back up.
    pub has_store: bool,
}

/// Empty for a visitor whose alerts are in the browser.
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
    pub market: Option<String>,
    /// The feed that would have to follow it. None if it is on the board.
    pub feed: Option<String>,
}
