//! Binance spot: crypto, with no key.

use std::{collections::HashSet, time::Duration};

use jiff::Timestamp;
use reqwest::Url;
use rust_decimal::Decimal;
use serde_json::json;
use tickwire_model::{Candle, ChangeBasis, Description, Symbol, Tick, json, limits};

use super::{
    Provider,
    coins::{self, Bases},
    provider::{Ask, Conversation, DaySnapshot, Heard, HistorySource, Live, Snapshots},
};
use crate::{
    catalogue::{Offer, OfferedSymbol},
    rest::{RateLimit, RequestError},
    wire::{self, Object},
};

const STREAMS: [&str; 3] = ["aggTrade", "miniTicker", "bookTicker"];
const MOST_SYMBOLS: usize = 1024 / STREAMS.len();
const SYMBOLS_PER_MESSAGE: usize = 50;
const CANDLES_PER_REQUEST: usize = 1000;
/// In a day: one a second.
const BUSY_TRADES: u32 = 86_400;

pub const PROVIDER: Provider = Provider {
    name: "binance",
    default_symbols: "BTCUSDT,ETHUSDT,SOLUSDT,XRPUSDT,DOGEUSDT,ADAUSDT,LINKUSDT",
    change_basis: ChangeBasis::Rolling24Hours,
    url: "wss://stream.binance.com:9443",
    rest_urls: &[
        ("stream.binance.com", "https://api.binance.com"),
        ("data-stream.binance.vision", "https://data-api.binance.vision"),
        ("stream.binance.us", "https://api.binance.us"),
    ],
    keys: &[],
    key_headers: &[],
    silence: Duration::from_secs(60),
    patience: Duration::from_secs(5),
    // It allows five messages a second, and pings and pongs count.
    send_every: Duration::from_millis(400),
    pace: RateLimit { most_weight: 5400, ..RateLimit::new(60, 5) },
    objection_time: Duration::ZERO,
    delay: |_| Duration::ZERO,
    check,
    market: coins::market,
    describe: |_| Description::default(),
    open: |_| Box::<Binance>::default(),
    // Up to 20 weigh as little as one.
    snapshots: Some(Snapshots { symbols_per_request: 20, fetch: |live, symbols| Box::pin(tickers(live, symbols)) }),
    history: HistorySource {
        recent_days: 3,
        most_candles: None,
        fetch: |live, ask| Box::pin(klines(live, ask)),
        splits: None,
    },
    list: |live, _| Box::pin(exchange_info(live)),
    is_asked_by_query: false,
};

pub const US: Provider = Provider {
    name: "binance-us",
    url: "wss://stream.binance.us:9443",
    pace: RateLimit { most_weight: 1080, ..RateLimit::new(120, 5) },
    ..PROVIDER
};

fn check(symbol: &Symbol) -> Result<(), String> {
    let plain: String = symbol.as_str().chars().filter(|c| c.is_alphanumeric()).collect();
    if plain == symbol.as_str() {
        Ok(())
    } else {
        Err(format!("binance does not write symbols so, did you mean {plain}?"))
    }
}

#[derive(Default)]
struct Binance {
    followed: HashSet<Symbol>,
    requests: u64,
    bases: Bases,
}

/// Binance pads every number to eight places.
fn trimmed(tick: Tick) -> Tick {
    let [size, prev_close, bid, ask] =
        [tick.size, tick.prev_close, tick.bid, tick.ask].map(|number| Some(number?.normalize()));
    Tick { price: tick.price.normalize(), size, prev_close, bid, ask, ..tick }
}

impl Binance {
    fn ask(&mut self, method: &str, symbols: &[&Symbol]) -> Vec<Heard> {
        let ask = |symbols: &[&Symbol]| {
            let streams = symbols
                .iter()
                .flat_map(|symbol| STREAMS.map(|stream| format!("{}@{stream}", symbol.as_str().to_lowercase())));
            self.requests += 1;
            Heard::say(json!({"method": method, "params": streams.collect::<Vec<_>>(), "id": self.requests}))
        };
        symbols.chunks(SYMBOLS_PER_MESSAGE).map(ask).collect()
    }

    fn meaning(&mut self, frame: &Object<'_>) -> Option<Option<Heard>> {
        let has = |key| frame.entries().any(|(name, _)| name == key);
        let tick = match &*frame.text("e") {
            "aggTrade" => self.bases.trade(frame.tick(["s", "p", "T", "q"])?),
            "24hrMiniTicker" => {
                let tick = Tick { prev_close: frame.price("o"), ..frame.tick(["s", "c", "E", ""])? };
                frame.price("c").and_then(|_| self.bases.ticker_after_a_trade(tick))
            }
            "serverShutdown" => return Some(Some(Heard::Retry("the provider is restarting its server".into()))),
            "" if has("u") => frame
                .symbol("s")
                .zip(frame.sides(["b", "a"]))
                .map(|(symbol, sides)| wire::sides_only(symbol, None, sides)),
            "" if has("result") => return Some(Some(Heard::Subscribed)),
            "" if has("msg") => return Some(Some(Heard::Shortfall(frame.text("msg").into()))),
            _ => None,
        };
        Some(tick.map(trimmed).map(Heard::Tick))
    }
}

impl Conversation for Binance {
    fn sign(&self, url: &mut Url) {
        if url.path() == "/" {
            url.set_path("/stream");
        }
    }

    fn follow(&mut self, symbols: &[Symbol]) -> Vec<Heard> {
        let (fitting, over) = symbols.split_at(MOST_SYMBOLS.saturating_sub(self.followed.len()).min(symbols.len()));
        self.followed.extend(fitting.iter().cloned());
        let refuse = |symbol: &Symbol| {
            Heard::Refused(symbol.clone(), format!("a connection takes {MOST_SYMBOLS} symbols, so add another feed"))
        };
        self.ask("SUBSCRIBE", &fitting.iter().collect::<Vec<_>>()).into_iter().chain(over.iter().map(refuse)).collect()
    }

    fn unfollow(&mut self, symbols: &[Symbol]) -> Vec<Heard> {
        self.bases.forget(symbols);
        let followed: Vec<_> = symbols.iter().filter(|symbol| self.followed.remove(*symbol)).collect();
        self.ask("UNSUBSCRIBE", &followed)
    }

    fn hear(&mut self, json: &str) -> Vec<Heard> {
        let unwrapped =
            Object::parse(json).map(|frame| frame.object("data").or(frame.object("error")).unwrap_or(frame));
        unwrapped.and_then(|frame| self.meaning(&frame)).map_or_else(|| Heard::undecoded(json), Vec::from_iter)
    }
}

/// The socket says nothing of an unknown symbol, so this is what finds one.
async fn tickers(live: &Live, symbols: &[Symbol]) -> Result<Vec<DaySnapshot>, RequestError> {
    let reply =
        live.rest.get(&live.address("/api/v3", "/ticker/24hr", &[("symbols", &json::encode(&symbols))])?).await?;
    let mut snapshots = Vec::new();
    for ticker in wire::items(&reply).ok_or_else(|| wire::undecoded(&reply))?.into_iter().filter_map(Object::parse) {
        let tick = ticker.price("lastPrice").and_then(|_| ticker.tick(["symbol", "lastPrice", "closeTime", ""]));
        let Some(mut tick) = tick else { continue };
        // That time is the end of its window, which only a busy pair's last trade is close to.
        if ticker.number("count").is_none_or(|trades| trades < BUSY_TRADES.into()) {
            let Some((price, time)) = last_trade(live, &tick.symbol).await? else { continue };
            (tick.price, tick.time) = (price, Some(time));
        }
        let tick = Tick { prev_close: ticker.price("openPrice"), ..tick };
        snapshots.push(DaySnapshot::of(trimmed(wire::with_sides(tick, ticker.sides(["bidPrice", "askPrice"])))));
    }
    Ok(snapshots)
}

async fn last_trade(live: &Live, symbol: &Symbol) -> Result<Option<(Decimal, Timestamp)>, RequestError> {
    let url = live.address("/api/v3", "/aggTrades", &[("symbol", symbol.as_str()), ("limit", "1")])?;
    let reply = live.rest.get(&url).await?;
    let newest = wire::items(&reply).ok_or_else(|| wire::undecoded(&reply))?.pop().and_then(Object::parse);
    Ok(newest.and_then(|trade| trade.price("p").zip(trade.time("T"))))
}

async fn klines(live: &Live, ask: &Ask) -> Result<Vec<Candle>, RequestError> {
    let (mut all, mut next) = (Vec::new(), ask.period.start * 1000);
    loop {
        let [start, end, limit] =
            [next, ask.period.end * 1000 - 1, CANDLES_PER_REQUEST as i64].map(|number| number.to_string());
        let query = [
            ("symbol", ask.symbol.as_str()),
            ("interval", ask.interval.name()),
            ("startTime", &start),
            ("endTime", &end),
            ("limit", &limit),
        ];
        let page = wire::candle_rows(
            &live.rest.get_page(&live.address("/api/v3", "/klines", &query)?).await?,
            [0, 1, 2, 3, 4, 5],
        )?;
        let after = page.last().map_or(next, |last| last.time.as_millisecond() + ask.interval.seconds() * 1000);
        // It repeats the last close for an interval without trades.
        all.extend(page.into_iter().filter(|candle| candle.volume.is_some_and(|volume| !volume.is_zero())));
        if after <= next || after >= ask.period.end * 1000 {
            return Ok(all);
        }
        next = after;
    }
}

async fn exchange_info(live: &Live) -> Result<Offer, RequestError> {
    let get = async |query| {
        live.rest.get_up_to(&live.address("/api/v3", "/exchangeInfo", query)?, limits::SYMBOL_LIST_BYTES).await
    };
    // The US exchange does not know the key that shrinks the reply.
    let reply = match get(&[("showPermissionSets", "false")]).await {
        Err(RequestError::Rejected(_)) => get(&[]).await?,
        reply => reply?,
    };
    let listing = |pair: Object<'_>| {
        let filters = Object::all(pair.raw("filters"));
        let step = filters
            .iter()
            .find(|filter| filter.text("filterType") == "PRICE_FILTER")
            .and_then(|filter| filter.price("tickSize"));
        let details = coins::pair(&pair.text("baseAsset"), &pair.text("quoteAsset"), coins::places(step));
        let status = Some(pair.text("status")).filter(|status| status != "TRADING");
        let why = status.map(|status| format!("it is not trading, as its status is {status}"));
        Some((OfferedSymbol::new(&pair.text("symbol"), details)?, why))
    };
    let info = Object::parse(&reply).ok_or_else(|| wire::undecoded(&reply))?;
    Ok(Offer::sifted(Object::all(info.raw("symbols")).into_iter().filter_map(listing), true))
}
