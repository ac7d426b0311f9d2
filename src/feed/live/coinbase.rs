//! Coinbase Exchange: crypto, with no key.

use std::{collections::HashSet, time::Duration};

use serde_json::json;

use super::{Conversation, Description, Heard, wire::Object};
use crate::model::{ChangeBasis, Symbol};

pub const PROVIDER: Description = Description {
    name: "coinbase",
    default_symbols: "BTC-USD,ETH-USD,SOL-USD,XRP-USD,DOGE-USD,ADA-USD,LINK-USD",
    url: "wss://ws-feed.exchange.coinbase.com",
    rest_url: "https://api.exchange.coinbase.com",
    keys: &[],
    change_basis: ChangeBasis::Rolling24Hours,
    silence: Duration::from_secs(9),
    patience: Duration::from_secs(2),
    open: |live| Box::new(Coinbase { symbols: &live.symbols, awaited: live.symbols.iter().collect() }),
    // A ticker comes at once after subscribing.
    snapshots: None,
};

struct Coinbase<'a> {
    symbols: &'a [Symbol],
    /// Those whose first ticker has yet to come.
    awaited: HashSet<&'a Symbol>,
}

impl Conversation for Coinbase<'_> {
    /// One request each, since one bad product may fail all that are asked for with it.
    fn greet(&mut self) -> Vec<Heard> {
        let subscribe =
            |symbol| json!({"type": "subscribe", "product_ids": [symbol], "channels": ["ticker", "heartbeat"]});
        self.symbols.iter().map(|symbol| Heard::Say(subscribe(symbol).to_string())).collect()
    }

    fn hear(&mut self, frame: &str) -> Vec<Heard> {
        let Some(frame) = Object::parse(frame) else { return Vec::new() };
        match (&*frame.text("type"), frame.text("message"), frame.text("reason")) {
            ("ticker", ..) => {
                let Some(mut tick) = frame.tick(["product_id", "price", "time", "last_size"]) else {
                    return Vec::new();
                };
                tick.prev_close = frame.number("open_24h");
                // The first repeats an older trade, which an earlier connection may have counted.
                if self.awaited.remove(&tick.symbol) {
                    tick.size = None;
                }
                vec![Heard::Tick(tick)]
            }
            ("subscriptions", ..) => vec![Heard::Subscribed],
            ("error", message, reason) if message.contains("subscribe") => {
                vec![Heard::Shortfall(format!("{message}: {reason}"))]
            }
            ("error", message, reason) => vec![Heard::Retry(format!("{message} {reason}").trim().into())],
            _ => Vec::new(),
        }
    }
}
