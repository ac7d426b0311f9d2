//! Finnhub: stock, currency and crypto trades.

use std::time::Duration;

use reqwest::Url;
use serde_json::json;
use tickwire_model::{
    Candle, ChangeBasis, Description, Followed, Interval, Session, Symbol, Tick, instrument_json::check_currency,
    market::Calendar,
};

use super::{
    Provider, alpaca, conditions,
    provider::{Ask, Conversation, DaySnapshot, Heard, HistorySource, Live, Snapshots},
};
use crate::{
    catalogue::{Offer, OfferedSymbol},
    rest::{RateLimit, RequestError},
    simulator::DEFAULT_SYMBOLS,
    wire::{self, Object},
};

/// The most that one call gives of candles shorter than a day.
const WINDOW_SECONDS: i64 = 28 * 86_400;
const FREE_PLACES: usize = 50;
const FOREX_BROKERS: [&str; 7] = ["OANDA", "FXCM", "FOREX.COM", "IC MARKETS", "FXPRO", "PEPPERSTONE", "ICMTRADER"];
/// Suffixes, with their markets and currencies. London's shares are quoted in several.
const EXCHANGES: [(&str, &str, Option<&str>); 6] = [
    ("L", "XLON", None),
    ("DE", "XETR", Some("EUR")),
    ("PA", "XPAR", Some("EUR")),
    ("TO", "XTSE", Some("CAD")),
    ("T", "XTKS", Some("JPY")),
    ("AX", "XASX", Some("AUD")),
];

pub const PROVIDER: Provider = Provider {
    name: "finnhub",
    default_symbols: DEFAULT_SYMBOLS,
    change_basis: ChangeBasis::Day,
    url: "wss://ws.finnhub.io/",
    rest_urls: &[("", "https://finnhub.io")],
    keys: &[&["FINNHUB_API_KEY", "FINNHUB_TOKEN"]],
    key_headers: &["x-finnhub-token"],
    // Its own pings come about once a minute.
    silence: Duration::from_secs(90),
    patience: Duration::from_secs(5),
    send_every: Duration::from_millis(20),
    // Under the free plan's 60 a minute.
    pace: RateLimit::new(1120, 6),
    objection_time: Duration::from_millis(800),
    delay: |_| Duration::ZERO,
    check: |_| Ok(()),
    market,
    describe,
    open: |live| Box::new(Finnhub { live, calendar: conditions::new_york(), places: Places::default() }),
    snapshots: Some(Snapshots { symbols_per_request: 1, fetch: |live, symbols| Box::pin(quote(live, symbols)) }),
    history: HistorySource {
        recent_days: 7,
        most_candles: None,
        fetch: |live, ask| Box::pin(candles(live, ask)),
        splits: None,
    },
    list: |live, query| Box::pin(search(live, query)),
    is_asked_by_query: true,
};

fn exchange(symbol: &Symbol) -> Option<(&'static str, &'static str, Option<&'static str>)> {
    let (_, suffix) = symbol.as_str().rsplit_once('.')?;
    EXCHANGES.into_iter().find(|(known, ..)| *known == suffix)
}

fn market(symbol: &Symbol) -> Option<&'static str> {
    match (symbol.as_str().split_once(':'), symbol.as_str().rsplit_once('.')) {
        (Some((broker, _)), _) => Some(if FOREX_BROKERS.contains(&broker) { "FOREX" } else { "CRYPTO" }),
        _ if symbol.as_str().starts_with('^') => None,
        // These stand for classes of shares, units and warrants.
        (None, None | Some((_, "A" | "B" | "C" | "U" | "WS"))) => Some("XNYS"),
        (None, Some(_)) => exchange(symbol).map(|(_, market, _)| market),
    }
}

fn describe(Followed { symbol, last, .. }: &Followed) -> Description {
    let quoted_in = match market(symbol) {
        Some("XNYS") => return alpaca::dollars(last.map(|(price, _)| price)),
        Some("FOREX" | "CRYPTO") => ["USDT", "USDC", "USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD", "BTC"]
            .into_iter()
            .find(|code| symbol.as_str().ends_with(code)),
        _ => exchange(symbol).and_then(|(.., currency)| currency),
    };
    let Some(code) = quoted_in else { return Description::default() };
    let pair = symbol.as_str().split_once(':').and_then(|(_, pair)| pair.strip_suffix(code));
    let base = pair.map(|base| base.trim_end_matches(['_', '/', '-'])).filter(|base| check_currency(base).is_ok());
    Description { base: base.map(|base| Some(base.into())), ..Description::default().currency(code) }
}

struct Finnhub<'a> {
    live: &'a Live,
    calendar: Calendar,
    places: Places,
}

/// Past its limit, Finnhub sends errors that name no symbol, and the newest symbols stay silent.
#[derive(Default)]
struct Places {
    /// Oldest first, as are those that wait for room.
    taken: Vec<Symbol>,
    waiting: Vec<Symbol>,
    /// Errors that are yet to come for symbols that wait already.
    errors_due: usize,
}

impl Places {
    /// Returns those that have no place.
    fn note_full(&mut self) -> Vec<Symbol> {
        let kept = match self.taken.len() {
            taken if taken > FREE_PLACES => FREE_PLACES,
            taken if self.errors_due > 0 => taken,
            taken => taken.saturating_sub(1),
        };
        let over = self.taken.split_off(kept);
        self.errors_due = (self.errors_due + over.len()).saturating_sub(1);
        self.waiting.splice(..0, over.iter().cloned());
        over
    }

    /// Returns those that take their places.
    fn free(&mut self, symbols: &[Symbol]) -> Vec<Symbol> {
        let before = self.taken.len();
        [&mut self.taken, &mut self.waiting].into_iter().for_each(|list| list.retain(|it| !symbols.contains(it)));
        let next: Vec<_> = self.waiting.drain(..self.waiting.len().min(before - self.taken.len())).collect();
        self.taken.extend(next.iter().cloned());
        next
    }
}

impl Finnhub<'_> {
    fn trade(&self, json: &str) -> Option<Vec<Heard>> {
        let item = Object::parse(json)?;
        let trade = item.tick(["s", "p", "t", "v"])?;
        let codes = if market(&trade.symbol) == Some("XNYS") { item.texts("c") } else { Vec::new() };
        let letters: Vec<_> = codes.iter().filter_map(|code| conditions::from_finnhub(code)).collect();
        Some(conditions::apply(trade, &letters, "", &self.calendar).map(Heard::Tick).into_iter().collect())
    }
}

fn ask(what: &str, symbols: &[Symbol]) -> impl Iterator<Item = Heard> {
    symbols.iter().map(move |symbol| Heard::say(json!({"type": what, "symbol": symbol})))
}

impl Conversation for Finnhub<'_> {
    fn sign(&self, url: &mut Url) {
        url.query_pairs_mut().append_pair("token", &self.live.keys[0]);
    }

    /// Finnhub acknowledges nothing, so asking has to count as subscribed.
    fn follow(&mut self, symbols: &[Symbol]) -> Vec<Heard> {
        self.places.taken.extend(symbols.iter().cloned());
        ask("subscribe", symbols).chain([Heard::Subscribed]).collect()
    }

    fn unfollow(&mut self, symbols: &[Symbol]) -> Vec<Heard> {
        let next = self.places.free(symbols);
        let readmitted = next.iter().cloned().map(Heard::Readmitted);
        ask("unsubscribe", symbols).chain(ask("subscribe", &next)).chain(readmitted).collect()
    }

    fn hear(&mut self, json: &str) -> Vec<Heard> {
        let Some(frame) = Object::parse(json) else { return Heard::undecoded(json) };
        match (&*frame.text("type"), frame.text("msg")) {
            ("trade", _) => {
                let trades = wire::items(frame.raw("data")).unwrap_or(vec![json]).into_iter();
                trades.flat_map(|json| self.trade(json).unwrap_or_else(|| Heard::undecoded(json))).collect()
            }
            ("error", message) if message.to_lowercase().contains("api key") => vec![Heard::Denied(message.into())],
            ("error", message) if message.to_lowercase().contains("too many symbols") => {
                self.places.note_full().into_iter().map(|symbol| Heard::Refused(symbol, message.to_string())).collect()
            }
            ("error", message) => {
                match message.strip_prefix("Invalid symbol ").and_then(|name| Symbol::parse(name).ok()) {
                    Some(symbol) => vec![Heard::Refused(symbol, message.into())],
                    None => vec![Heard::Shortfall(message.into())],
                }
            }
            _ => Vec::new(),
        }
    }
}

async fn quote(live: &Live, symbols: &[Symbol]) -> Result<Vec<DaySnapshot>, RequestError> {
    let [symbol] = symbols else { return Ok(Vec::new()) };
    let reply = live.rest.get(&live.address("/api/v1", "/quote", &[("symbol", symbol.as_str())])?).await?;
    let quote = Object::parse(&reply).ok_or_else(|| wire::undecoded(&reply))?;
    // An unknown symbol is all zeros.
    let [price, prev_close, open, high, low] = ["c", "pc", "o", "h", "l"].map(|key| quote.price(key));
    let Some(price) = price else { return Ok(Vec::new()) };
    // The figures are the regular session's, though they may be stamped after it.
    let is_us = market(symbol) == Some("XNYS");
    let time = quote.time("t");
    let session = time.filter(|_| is_us).and_then(|time| conditions::new_york().place(time, None, None).session);
    let session = session.filter(|session| *session == Session::Post).and(Some(Session::Regular));
    let tick =
        Tick { time, prev_close, open, high, low, session, day_summary: true, ..Tick::new(symbol.clone(), price) };
    let details = if is_us { alpaca::dollars(Some(price)) } else { Description::default() };
    Ok(vec![DaySnapshot { details, ..DaySnapshot::of(tick) }])
}

async fn candles(live: &Live, ask: &Ask) -> Result<Vec<Candle>, RequestError> {
    let path = match market(&ask.symbol) {
        Some("CRYPTO") => "/crypto/candle",
        Some("FOREX") => "/forex/candle",
        _ => "/stock/candle",
    };
    let window = if ask.interval == Interval::Day { ask.period.end - ask.period.start } else { WINDOW_SECONDS };
    let (resolution, mut all) = (["1", "5", "60", "D"][ask.interval as usize], Vec::new());
    for start in ask.period.clone().step_by(window.max(1) as usize) {
        let [from, to] = [start, (start + window).min(ask.period.end) - 1].map(|second| second.to_string());
        let query = [("symbol", ask.symbol.as_str()), ("resolution", resolution), ("from", &from), ("to", &to)];
        let reply = live.rest.get_page(&live.address("/api/v1", path, &query)?).await?;
        let page = Object::parse(&reply)
            .filter(|page| matches!(&*page.text("s"), "ok" | "no_data"))
            .ok_or_else(|| wire::undecoded(&reply))?;
        let columns = ["t", "o", "h", "l", "c", "v"].map(|key| page.texts(key));
        for row in 0..columns[0].len() {
            let texts = columns.each_ref().map(|column| column.get(row).map_or("", |text| text));
            all.push(wire::candle(texts).ok_or_else(|| wire::undecoded(&reply))?);
        }
    }
    Ok(all)
}

async fn search(live: &Live, query: &str) -> Result<Offer, RequestError> {
    let reply = live.rest.get(&live.address("/api/v1", "/search", &[("q", query), ("exchange", "US")])?).await?;
    let found = Object::parse(&reply).ok_or_else(|| wire::undecoded(&reply))?;
    let listing = |item: Object<'_>| {
        let details = Description::default().name(&*item.text("description"));
        let details = match market(&item.symbol("symbol")?) {
            Some("XNYS") => details.market("XNYS").currency("USD"),
            _ => details,
        };
        OfferedSymbol::new(&item.text("symbol"), details)
    };
    Ok(Offer::answering(Object::all(found.raw("result")).into_iter().filter_map(listing)))
}
