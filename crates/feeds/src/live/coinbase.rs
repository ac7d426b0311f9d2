//! Coinbase Exchange: crypto, with no key.
//!
//! A ticker stands for a whole run of trades, so the volume comes from the matches. Both carry the trade's number.

use std::{
    collections::{BTreeSet, HashMap},
    time::Duration,
};

use jiff::Timestamp;
use serde_json::json;
use tickwire_model::{Candle, ChangeBasis, Symbol, Tick, limits, time};

use super::{
    Provider, coins,
    provider::{Ask, Conversation, Heard, HistorySource, Live},
};
use crate::{
    catalogue::{Offer, OfferedSymbol},
    rest::{self, RateLimit, RequestError},
    wire::{self, Object},
};

const CANDLES_PER_REQUEST: i64 = 300;
/// Of one product, while an earlier one is awaited.
const NUMBERS_KEPT: usize = 10_000;

pub const PROVIDER: Provider = Provider {
    name: "coinbase",
    default_symbols: "BTC-USD,ETH-USD,SOL-USD,XRP-USD,DOGE-USD,ADA-USD,LINK-USD",
    change_basis: ChangeBasis::Rolling24Hours,
    url: "wss://ws-feed.exchange.coinbase.com",
    rest_urls: &[
        ("ws-feed.exchange.coinbase.com", "https://api.exchange.coinbase.com"),
        ("ws-feed-public.sandbox.exchange.coinbase.com", "https://api-public.sandbox.exchange.coinbase.com"),
    ],
    keys: &[],
    key_headers: &[],
    silence: Duration::from_secs(9),
    patience: Duration::from_secs(2),
    send_every: Duration::from_millis(20),
    // Under 10 a second.
    pace: RateLimit::new(130, 2),
    objection_time: Duration::ZERO,
    delay: |_| Duration::ZERO,
    check: |_| Ok(()),
    market: coins::market,
    describe: coins::describe,
    open: |_| Box::<Coinbase>::default(),
    // A ticker comes at once after subscribing.
    snapshots: None,
    history: HistorySource {
        recent_days: 3,
        most_candles: None,
        fetch: |live, ask| Box::pin(candles(live, ask)),
        splits: None,
    },
    list: |live, _| Box::pin(products(live)),
    is_asked_by_query: false,
};

#[derive(Default)]
struct Coinbase(HashMap<Symbol, Product>);

#[derive(Default)]
struct Product {
    has_ticked: bool,
    /// All trades up to this number are accounted for, and when that one was.
    whole_to: Option<(u64, Option<Timestamp>)>,
    /// The numbers after it that have been counted.
    counted: BTreeSet<u64>,
    /// The last trade's number at the heartbeat before.
    announced: u64,
    /// The newest match, which waits to go out with its ticker, and whether it has waited a pause.
    held: Option<(u64, Tick, bool)>,
}

impl Product {
    /// Returns whether the trade is new.
    fn count(&mut self, number: u64, time: Option<Timestamp>) -> bool {
        let whole = &mut self.whole_to.get_or_insert((number.saturating_sub(1), time));
        let is_new = number > whole.0 && self.counted.insert(number);
        while self.counted.remove(&whole.0.saturating_add(1)) {
            **whole = (whole.0 + 1, time);
        }
        if self.counted.len() > NUMBERS_KEPT {
            self.counted.pop_first();
        }
        is_new
    }

    fn release(&mut self) -> Option<Heard> {
        self.held.take().map(|(_, tick, _)| Heard::Tick(tick))
    }

    fn trade(&mut self, tick: Tick, number: u64) -> Vec<Heard> {
        if !self.count(number, tick.time) {
            return Vec::new();
        }
        let before = self.release();
        self.held = Some((number, tick, false));
        before.into_iter().collect()
    }

    fn ticker(&mut self, mut tick: Tick, number: Option<u64>) -> Vec<Heard> {
        let own = self.held.take_if(|(held, ..)| Some(*held) == number);
        let is_new = number.is_none_or(|number| self.count(number, tick.time));
        // The first repeats an older trade, which an earlier connection may have counted.
        let is_first = !std::mem::replace(&mut self.has_ticked, true);
        tick.size = own.map_or(tick.size.filter(|_| is_new && !is_first), |(_, trade, _)| trade.size);
        self.release().into_iter().chain([Heard::Tick(tick)]).collect()
    }

    /// Matches can get lost. One that the heartbeat before told of should be here by now.
    fn heartbeat(&mut self, symbol: Symbol, last_trade: u64) -> Vec<Heard> {
        let announced = std::mem::replace(&mut self.announced, last_trade);
        let Some((_, since)) = self.whole_to.filter(|(whole, _)| *whole < announced) else { return Vec::new() };
        self.counted.retain(|number| *number > announced);
        self.whole_to = Some((announced, since));
        self.count(announced, since);
        vec![Heard::Missed(symbol, since.unwrap_or_else(Timestamp::now))]
    }
}

impl Coinbase {
    fn meaning(&mut self, frame: &Object<'_>) -> Option<Vec<Heard>> {
        let number = |key| frame.text(key).parse::<u64>().ok();
        let product = frame.symbol("product_id").and_then(|symbol| self.0.get_mut(&symbol));
        Some(match (&*frame.text("type"), product) {
            ("ticker", product) => {
                let tick = Tick {
                    prev_close: frame.price("open_24h"),
                    ..frame.tick(["product_id", "price", "time", "last_size"])?
                };
                let tick = wire::with_sides(tick, frame.sides(["best_bid", "best_ask"]));
                product.unwrap_or(&mut Product::default()).ticker(tick, number("trade_id"))
            }
            ("match", Some(product)) => {
                product.trade(frame.tick(["product_id", "price", "time", "size"])?, number("trade_id")?)
            }
            ("heartbeat", Some(product)) => {
                product.heartbeat(frame.symbol("product_id")?, number("last_trade_id").unwrap_or_default())
            }
            ("subscriptions", _) => vec![Heard::Subscribed],
            ("error", _) => vec![self.error(&frame.text("message"), &frame.text("reason"))],
            _ => Vec::new(),
        })
    }

    fn error(&mut self, message: &str, reason: &str) -> Heard {
        let named = reason.split(' ').next().and_then(|word| self.0.remove_entry(word));
        match named {
            Some((symbol, _)) => Heard::Refused(symbol, reason.into()),
            None if message.contains("subscribe") => Heard::Shortfall(format!("{message}: {reason}")),
            None => Heard::Retry(format!("{message} {reason}").trim().into()),
        }
    }
}

/// One request each, since one bad product may fail all that are asked for with it.
fn ask(what: &str, symbol: &Symbol) -> Heard {
    Heard::say(json!({"type": what, "product_ids": [symbol], "channels": ["ticker", "matches", "heartbeat"]}))
}

impl Conversation for Coinbase {
    fn follow(&mut self, symbols: &[Symbol]) -> Vec<Heard> {
        self.0.extend(symbols.iter().map(|symbol| (symbol.clone(), Product::default())));
        symbols.iter().map(|symbol| ask("subscribe", symbol)).collect()
    }

    fn unfollow(&mut self, symbols: &[Symbol]) -> Vec<Heard> {
        symbols
            .iter()
            .filter(|symbol| self.0.remove(*symbol).is_some())
            .map(|symbol| ask("unsubscribe", symbol))
            .collect()
    }

    fn hear(&mut self, json: &str) -> Vec<Heard> {
        Object::parse(json).and_then(|frame| self.meaning(&frame)).unwrap_or_else(|| Heard::undecoded(json))
    }

    fn pause(&mut self) -> Vec<Heard> {
        let overdue = |product: &mut Product| {
            std::mem::replace(&mut product.held.as_mut()?.2, true).then(|| product.release())?
        };
        self.0.values_mut().filter_map(overdue).collect()
    }
}

async fn candles(live: &Live, ask: &Ask) -> Result<Vec<Candle>, RequestError> {
    let (length, path) = (ask.interval.seconds(), format!("/products/{}/candles", rest::escaped(ask.symbol.as_str())));
    let mut all = Vec::new();
    for first in ask.period.clone().step_by((CANDLES_PER_REQUEST * length) as usize) {
        // Both ends count.
        let last = (first + (CANDLES_PER_REQUEST - 1) * length).min(ask.period.end - 1);
        let [start, end] = [first, last].map(|second| time::at_second(second).to_string());
        let query = [("granularity", &*length.to_string()), ("start", &start), ("end", &end)];
        let reply = live.rest.get_page(&live.address("", &path, &query)?).await?;
        all.extend(wire::candle_rows(&reply, [0, 3, 2, 1, 4, 5])?);
    }
    Ok(all)
}

async fn products(live: &Live) -> Result<Offer, RequestError> {
    let reply = live.rest.get_up_to(&live.address("", "/products", &[])?, limits::SYMBOL_LIST_BYTES).await?;
    let listing = |json| {
        let product = Object::parse(json).filter(|product| product.text("status") != "delisted")?;
        let decimals = coins::places(product.price("quote_increment"));
        OfferedSymbol::new(
            &product.text("id"),
            coins::pair(&product.text("base_currency"), &product.text("quote_currency"), decimals),
        )
    };
    Ok(Offer::new(wire::items(&reply).ok_or_else(|| wire::undecoded(&reply))?.into_iter().filter_map(listing), true))
}
