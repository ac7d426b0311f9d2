//! EODHD: shares, funds, indices and currencies from most of the world.

use jiff::civil::Date;
use reqwest::Url;
use rust_decimal::Decimal;
use tickwire_model::{Candle, Description, Symbol, Tick, decimal, isin, time};

use super::provider::{self, Call, DayQuote, Kind, Listing, Provider};
use crate::{
    catalogue::OfferedSymbol,
    currencies::{self, CURRENCIES},
    rest::{self, RateLimit},
    wire::{self, Object},
};

/// Its codes for exchanges, with their markets here.
const MARKETS: [(&str, &str); 17] = [
    ("US", "XNYS"),
    ("LSE", "XLON"),
    ("XETRA", "XETR"),
    ("PA", "XPAR"),
    ("AS", "XAMS"),
    ("BR", "XBRU"),
    ("MI", "XMIL"),
    ("MC", "XMAD"),
    ("SW", "XSWX"),
    ("ST", "XSTO"),
    ("CO", "XCSE"),
    ("HE", "XHEL"),
    ("OL", "XOSL"),
    ("TO", "XTSE"),
    ("AU", "XASX"),
    ("FOREX", "FOREX"),
    ("CC", "CRYPTO"),
];

pub const PROVIDER: Provider = Provider {
    name: "eodhd",
    url: "https://eodhd.com/api",
    key: &["EODHD_API_KEY", "EODHD_API_TOKEN"],
    free_calls: 20,
    // Under its 1,000 a minute.
    pace: RateLimit::new(70, 5),
    has_free_quotes: true,
    adjusts_volumes: true,
    classify,
    pairs,
    address,
    judge: |_| Ok(()),
    read_search,
    read_days,
    read_splits,
    read_quote,
};

fn classify(symbol: &Symbol) -> Result<Listing, String> {
    let (code, exchange) =
        symbol.as_str().rsplit_once('.').ok_or("eodhd's symbols end in their exchange, as AAPL.US and SAP.XETRA do")?;
    let market = MARKETS.iter().find(|(known, _)| *known == exchange).map(|(_, market)| *market);
    let details = market.map(|market| Description::default().market(market)).unwrap_or_default();
    let (details, kind) = match (exchange, code.split_at_checked(3), code.split_once('-')) {
        ("FOREX", Some((base, currency)), _) if [base, currency].into_iter().all(currencies::is_code) => {
            (currencies::pair(base, currency, ""), Kind::Other)
        }
        ("CC", _, Some((coin, currency))) => (details.base(coin).currency(currency), Kind::Other),
        ("FOREX" | "CC" | "INDX", ..) => (details, Kind::Other),
        ("EUFUND", ..) => (details, Kind::Fund),
        _ => (details, Kind::Share),
    };
    details.check().map_err(|invalid| invalid.to_string())?;
    Ok(Listing { details, kind, code: code.into() })
}

fn pairs() -> Vec<OfferedSymbol> {
    let pair = |(code, _): &(&str, _)| {
        // As the trade writes them.
        let [base, currency] = if ["EUR", "GBP", "AUD", "NZD"].contains(code) { [code, "USD"] } else { ["USD", code] };
        OfferedSymbol::new(&format!("{base}{currency}.FOREX"), currencies::pair(base, currency, ""))
    };
    CURRENCIES.iter().filter(|(code, _)| *code != "USD").filter_map(pair).collect()
}

fn address(base: &Url, key: &str, call: Call<'_>) -> Url {
    let (path, more) = match call {
        Call::Search(text) => (["search", text], Some(("limit", "50".into()))),
        Call::Days(symbol, from) => (["eod", symbol.as_str()], from.map(|from| ("from", from.to_string()))),
        Call::Splits(symbol) => (["splits", symbol.as_str()], None),
        Call::Quote(symbol) => (["real-time", symbol.as_str()], None),
    };
    let mut url = rest::below(base, &path);
    url.query_pairs_mut().extend_pairs(more).append_pair("api_token", key).append_pair("fmt", "json");
    url
}

fn objects(reply: &str) -> Option<Vec<Object<'_>>> {
    wire::items(reply)?.into_iter().map(Object::parse).collect()
}

fn read_search(reply: &str) -> Option<Vec<OfferedSymbol>> {
    let listing = |found: &Object<'_>| {
        let spelling = format!("{}.{}", found.text("Code"), found.text("Exchange"));
        let named =
            Description::default().name(&*found.text("Name")).currency(provider::currency(&found.text("Currency")));
        let isin = found.text("ISIN");
        let named = if isin::is_valid(&isin) { named.isin(&*isin) } else { named };
        OfferedSymbol::new(&spelling, classify(&Symbol::parse(&spelling).ok()?).ok()?.details.or(named))
    };
    Some(objects(reply)?.iter().filter_map(listing).collect())
}

fn read_days(reply: &str) -> Option<Vec<Candle>> {
    // A row may hold only a warning that the plan goes no further back.
    let rows = objects(reply)?.into_iter().filter(|row| row.raw("date") != "null" || row.raw("warning") == "null");
    let candle = |row: Object<'_>| {
        let prices = ["open", "high", "low", "close"].map(|key| row.price(key));
        Some(provider::day_candle(time::parse_day(&row.text("date"))?, prices, row.number("volume")))
    };
    Some(rows.map(candle).collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
}

fn read_splits(reply: &str) -> Option<Vec<(Date, Decimal)>> {
    let split = |row: &Object<'_>| {
        let text = row.text("split");
        let (new, old) = text.split_once('/')?;
        let factor = decimal::parse(new).ok()?.checked_div(decimal::parse(old).ok()?)?;
        Some((time::parse_day(&row.text("date"))?, factor))
    };
    objects(reply)?.iter().map(split).collect()
}

fn read_quote(reply: &str, symbol: &Symbol) -> Option<Option<DayQuote>> {
    let quote = Object::parse(reply).filter(|quote| quote.raw("close") != "null")?;
    let [open, high, low, prev_close] = ["open", "high", "low", "previousClose"].map(|key| quote.price(key));
    // Without data, each figure is "NA".
    Some(quote.price("close").zip(quote.time("timestamp")).map(|(price, time)| {
        let (size, trade) = (quote.number("volume"), Tick::new(symbol.clone(), price).at(time));
        DayQuote { tick: Tick { open, high, low, prev_close, size, day_summary: true, ..trade }, day: None }
    }))
}
