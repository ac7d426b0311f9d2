//! Kraken WebSocket v2: crypto, with no key. Trades bring the volume, and tickers the base for change.

use std::{collections::HashMap, time::Duration};

use jiff::Timestamp;
use rust_decimal::Decimal;
use serde_json::json;

use super::{Conversation, Description, Heard, wire::Object};
use crate::model::{ChangeBasis, Symbol, Tick, limits};

pub const PROVIDER: Description = Description {
    name: "kraken",
    default_symbols: "BTC/USD,ETH/USD,SOL/USD,XRP/USD,DOGE/USD,ADA/USD,LINK/USD",
    url: "wss://ws.kraken.com/v2",
    rest_url: "https://api.kraken.com",
    keys: &[],
    change_basis: ChangeBasis::Rolling24Hours,
    silence: Duration::from_secs(6),
    patience: Duration::from_secs(5),
    open: |live| Box::new(Kraken { symbols: &live.symbols, last: HashMap::new() }),
    // A ticker comes at once after subscribing.
    snapshots: None,
};

struct Kraken<'a> {
    symbols: &'a [Symbol],
    last: HashMap<Symbol, Last>,
}

#[derive(Default)]
struct Last {
    price: Option<Decimal>,
    base: Option<Decimal>,
    traded: Option<Timestamp>,
}

impl Kraken<'_> {
    fn last(&mut self, symbol: &Symbol) -> Option<&mut Last> {
        (self.last.len() < limits::SYMBOLS).then(|| self.last.entry(symbol.clone()).or_default())
    }

    fn trade(&mut self, item: &Object<'_>) -> Option<Tick> {
        let tick = item.tick(["symbol", "price", "timestamp", "qty"])?;
        let last = self.last(&tick.symbol)?;
        (last.price, last.traded) = (Some(tick.price), tick.time);
        Some(Tick { prev_close: last.base, ..tick })
    }

    /// None where it adds nothing to the trade that caused it.
    fn ticker(&mut self, item: &Object<'_>) -> Option<Tick> {
        let tick = item.tick(["symbol", "last", "timestamp", ""])?;
        let base = item.number("change").and_then(|change| tick.price.checked_sub(change));
        let last = self.last(&tick.symbol)?;
        let known = (last.price.replace(tick.price), std::mem::replace(&mut last.base, base));
        (known != (Some(tick.price), base)).then(|| Tick { prev_close: base, time: tick.time.or(last.traded), ..tick })
    }
}

impl Conversation for Kraken<'_> {
    fn greet(&mut self) -> Vec<Heard> {
        let subscribe =
            |channel| json!({"method": "subscribe", "params": {"channel": channel, "symbol": self.symbols}});
        ["ticker", "trade"].map(|channel| Heard::Say(subscribe(channel).to_string())).into()
    }

    fn hear(&mut self, frame: &str) -> Vec<Heard> {
        let Some(frame) = Object::parse(frame) else { return Vec::new() };
        let items = Object::all(frame.raw("data"));
        match (&*frame.text("channel"), frame.raw("success")) {
            ("ticker", _) => items.iter().filter_map(|item| self.ticker(item)).map(Heard::Tick).collect(),
            ("trade", _) if frame.text("type") == "update" => {
                items.iter().filter_map(|item| self.trade(item)).map(Heard::Tick).collect()
            }
            ("status", _) if items.iter().any(|item| item.text("system") == "maintenance") => {
                vec![Heard::Retry("under maintenance".into())]
            }
            (_, "true") => vec![Heard::Subscribed],
            (_, "false") => vec![Heard::Shortfall(frame.text("error").into())],
            _ => Vec::new(),
        }
    }
}
