//! Finding instruments on the board and in the feeds' offers, and having a feed follow one.

pub mod pasted;

use gloo_net::http::Method;
use leptos::prelude::*;
use serde::Deserialize;
use tickwire_model::json;

use super::{
    bootstrap::FoundInstrument,
    common::{
        Suggestion,
        api::{self, ApiRefusal},
        escape,
    },
    page::Site,
};

pub const ICON: &str = "M7 2.5a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9M10.5 10.5 14 14";
const SUGGESTIONS: usize = 8;
const MOST_MATCHES: usize = 6;
/// As other boards call them, with their markets here and what tickers of theirs commonly end in.
const EXCHANGES: [(&str, &str, &str); 8] = [
    ("NASDAQ NYSE AMEX NYSEARCA BATS CBOE", "XNYS XNAS", ".US"),
    ("COINBASE KRAKEN BINANCE BITSTAMP CRYPTO", "CRYPTO", ""),
    ("XETR ETR", "XETR", ".DE .XETRA .DEX"),
    ("LSE LON", "XLON", ".L .LSE .LON"),
    ("EURONEXT EPA", "XPAR XAMS XBRU", ".PA .PAR .AS .BR"),
    ("TSX", "XTSE", ".TO .TRT"),
    ("TSE TYO", "XTKS", ".T"),
    ("ASX", "XASX", ".AX .AU"),
];

#[derive(Deserialize)]
struct Results {
    results: Vec<FoundInstrument>,
}

async fn ask(site: Site, route: &str, text: &str) -> Vec<FoundInstrument> {
    api::get(&site.path(&format!("{route}q={}", escape::escaped(text.trim()))))
        .await
        .map_or(Vec::new(), |Results { results }| results)
}

pub async fn on_board(site: Site, text: &str) -> Vec<FoundInstrument> {
    ask(site, "/pkg/find?", text).await
}

/// The best few on the board, for what a box holds.
pub fn as_typed(site: Site, text: RwSignal<String>) -> Signal<Vec<FoundInstrument>> {
    let found = LocalResource::new(move || {
        let text = text.get();
        async move { if text.trim().is_empty() { Vec::new() } else { on_board(site, &text).await } }
    });
    Signal::derive(move || found.get().into_iter().flatten().take(SUGGESTIONS).collect())
}

pub fn suggestion(found: &FoundInstrument) -> Suggestion {
    Suggestion { text: found.symbol.to_string(), name: found.name.clone().unwrap_or_default(), note: String::new() }
}

/// Some providers allow only a few calls a day.
#[derive(PartialEq)]
pub enum Cost {
    Free,
    Any,
}

/// The board's first, but the very symbol before all.
pub async fn with_offers(site: Site, text: &str, cost: Cost, mut found: Vec<FoundInstrument>) -> Vec<FoundInstrument> {
    let mut offers = ask(site, if cost == Cost::Free { "/search?free=true&" } else { "/search?" }, text).await;
    offers.retain(|offer| found.iter().all(|known| known.symbol != offer.symbol));
    found.extend(offers);
    if let Some(exact) = found.iter().position(|found| is_named(found, text)) {
        found[..=exact].rotate_right(1);
    }
    found
}

/// People leave out the signs within a symbol, or take the wrong ones.
fn is_named(found: &FoundInstrument, text: &str) -> bool {
    let plain = |text: &str| text.trim().to_uppercase().replace(['/', '-', '.'], "");
    plain(found.symbol.as_str()) == plain(text)
}

/// Whether its name begins with these very words.
fn is_called(found: &FoundInstrument, text: &str) -> bool {
    let words = |text: &str| -> Vec<_> {
        text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
    };
    found.name.as_deref().is_some_and(|name| !words(text).is_empty() && words(name).starts_with(&words(text)))
}

/// What a symbol or a name may stand for.
#[derive(Clone, Default, PartialEq)]
pub struct Matches {
    /// The likeliest first.
    pub found: Vec<FoundInstrument>,
    /// Whether the first can be taken without asking.
    pub is_sure: bool,
}

async fn anywhere(site: Site, text: &str) -> Vec<FoundInstrument> {
    let known = on_board(site, text).await;
    if known.first().is_some_and(|found| is_named(found, text)) {
        known
    } else {
        with_offers(site, text, Cost::Any, known).await
    }
}

pub async fn resolve(site: Site, text: &str) -> Matches {
    let mut found = anywhere(site, text).await;
    // Whoever types a ticker in capitals means the ticker. `ford` may be one too.
    let may_be_name = text.contains(char::is_lowercase) || !found.iter().any(|found| is_named(found, text));
    let is_likely = |found: &FoundInstrument| is_named(found, text) || (may_be_name && is_called(found, text));
    found.sort_by_key(|found| !is_likely(found));
    let likely = found.iter().filter(|found| is_likely(found)).count();
    match text.split_once(':').filter(|_| likely == 0) {
        Some((exchange, ticker)) => at_exchange(site, &exchange.to_uppercase(), ticker).await,
        None => Matches { found: found.into_iter().take(MOST_MATCHES).collect(), is_sure: likely == 1 },
    }
}

/// Other boards write `XETR:SAP`. The bare ticker may well be another listing, in another currency.
async fn at_exchange(site: Site, exchange: &str, ticker: &str) -> Matches {
    let (_, markets, suffixes) =
        EXCHANGES.iter().find(|(names, ..)| names.split(' ').any(|name| name == exchange)).unwrap_or(&("", "", ""));
    let mut found = anywhere(site, ticker).await;
    let is_there = |found: &FoundInstrument| match &found.market {
        _ if suffixes.split_whitespace().any(|suffix| is_named(found, &format!("{ticker}{suffix}"))) => true,
        Some(market) if !markets.is_empty() => is_named(found, ticker) && markets.contains(market.as_str()),
        _ => is_named(found, ticker) && matches!(*suffixes, "" | ".US") && !markets.is_empty(),
    };
    found.retain(|found| is_there(found) || is_named(found, ticker));
    found.sort_by_key(|found| !is_there(found));
    Matches { is_sure: found.first().is_some_and(is_there), found }
}

pub async fn follow(site: Site, FoundInstrument { symbol, feed, .. }: &FoundInstrument) -> Result<(), ApiRefusal> {
    let Some(feed) = feed else { return Ok(()) };
    let (path, body) =
        (format!("/instruments/{}", escape::escaped(symbol.as_str())), format!(r#"{{"feed":{}}}"#, json::encode(feed)));
    api::send(Method::PATCH, &site.path(&path), None, Some(body)).await.map(drop)
}
