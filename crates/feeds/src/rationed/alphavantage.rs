//! Alpha Vantage: shares and funds, a symbol a call.

use jiff::civil::Date;
use reqwest::Url;
use rust_decimal::Decimal;
use tickwire_model::{Candle, Description, Symbol, Tick, time};

use super::provider::{self, Call, CallError, DayQuote, Kind, Listing, Provider};
use crate::{
    catalogue::OfferedSymbol,
    rest::RateLimit,
    wire::{self, Object},
};

/// Its suffixes, with their markets here.
const MARKETS: [(&str, &str); 7] = [
    ("", "XNYS"),
    ("LON", "XLON"),
    ("DEX", "XETR"),
    ("PAR", "XPAR"),
    ("AMS", "XAMS"),
    ("BRU", "XBRU"),
    ("TRT", "XTSE"),
];

pub const PROVIDER: Provider = Provider {
    name: "alphavantage",
    url: "https://www.alphavantage.co/query",
    key: &["ALPHAVANTAGE_API_KEY", "ALPHA_VANTAGE_API_KEY"],
    free_calls: 25,
    pace: RateLimit::new(1100, 1),
    has_free_quotes: false,
    adjusts_volumes: false,
    classify,
    pairs: Vec::new,
    address,
    judge,
    read_search,
    read_days,
    read_splits,
    read_quote,
};

fn classify(symbol: &Symbol) -> Result<Listing, String> {
    let suffix = symbol.as_str().rsplit_once('.').map_or("", |(_, suffix)| suffix);
    let market = MARKETS.iter().find(|(known, _)| *known == suffix).map(|(_, market)| *market);
    let details = market.map(|market| Description::default().market(market)).unwrap_or_default();
    Ok(Listing { details, kind: Kind::Share, code: symbol.to_string() })
}

fn address(base: &Url, key: &str, call: Call<'_>) -> Url {
    let (function, subject) = match call {
        Call::Search(text) => ("SYMBOL_SEARCH", ("keywords", text)),
        Call::Days(symbol, _) => ("TIME_SERIES_DAILY", ("symbol", symbol.as_str())),
        Call::Splits(symbol) => ("SPLITS", ("symbol", symbol.as_str())),
        Call::Quote(symbol) => ("GLOBAL_QUOTE", ("symbol", symbol.as_str())),
    };
    let size = matches!(call, Call::Days(_, None)).then_some(("outputsize", "full"));
    let mut url = base.clone();
    url.query_pairs_mut().extend_pairs([("function", function), subject, ("apikey", key)]).extend_pairs(size);
    url
}

fn judge(reply: &str) -> Result<(), CallError> {
    let Some(answer) = Object::parse(reply) else { return Ok(()) };
    let said = |key| Some(answer.text(key).into_owned()).filter(|words| !words.is_empty());
    if let Some(words) = said("Error Message") {
        return Err(if words.contains("apikey") { CallError::Denied(words) } else { CallError::Unknown });
    }
    let Some(words) = said("Information").or_else(|| said("Note")) else { return Ok(()) };
    // The words for one limit mention the others too.
    let has = |part| words.to_lowercase().contains(part);
    Err(match () {
        () if has("per second") || has("per minute") => CallError::TooFast,
        () if has("premium feature") || has("premium endpoint") => CallError::NotInPlan(words),
        () if has("per day") => CallError::Spent,
        () => CallError::Passing(words),
    })
}

fn read_search(reply: &str) -> Option<Vec<OfferedSymbol>> {
    let listing = |json| {
        let found = Object::parse(json)?;
        let details = classify(&found.symbol("1. symbol")?).ok()?.details.name(&*found.text("2. name"));
        OfferedSymbol::new(&found.text("1. symbol"), details.currency(provider::currency(&found.text("8. currency"))))
    };
    Some(wire::items(Object::parse(reply)?.raw("bestMatches"))?.into_iter().filter_map(listing).collect())
}

fn read_days(reply: &str) -> Option<Vec<Candle>> {
    let candle = |(day, json)| {
        let row = Object::parse(json)?;
        let prices = ["1. open", "2. high", "3. low", "4. close"].map(|key| trimmed(&row, key));
        Some(provider::day_candle(time::parse_day(day)?, prices, row.number("5. volume")))
    };
    let days = Object::parse(reply)?.object("Time Series (Daily)")?;
    Some(days.entries().map(candle).collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
}

/// It pads every price to four places.
fn trimmed(row: &Object<'_>, key: &str) -> Option<Decimal> {
    row.price(key).map(|price| price.normalize())
}

fn read_splits(reply: &str) -> Option<Vec<(Date, Decimal)>> {
    let split = |json| {
        let row = Object::parse(json)?;
        time::parse_day(&row.text("effective_date")).zip(row.number("split_factor"))
    };
    wire::items(Object::parse(reply)?.raw("data"))?.into_iter().map(split).collect()
}

fn read_quote(reply: &str, symbol: &Symbol) -> Option<Option<DayQuote>> {
    let quote = Object::parse(reply)?.object("Global Quote")?;
    let [open, high, low, price, prev_close] =
        ["02. open", "03. high", "04. low", "05. price", "08. previous close"].map(|key| trimmed(&quote, key));
    Some(price.zip(time::parse_day(&quote.text("07. latest trading day"))).map(|(price, day)| {
        let (size, trade) = (quote.number("06. volume"), Tick::new(symbol.clone(), price));
        DayQuote { tick: Tick { open, high, low, prev_close, size, day_summary: true, ..trade }, day: Some(day) }
    }))
}
