//! Finnhub: stock, currency and crypto trades.

use std::time::Duration;

use reqwest::{Client, RequestBuilder, Url};
use serde_json::json;

use super::{Conversation, Description, Heard, Live, snapshots::Source, wire::Object};
use crate::{
    feed::simulator::DEFAULT_SYMBOLS,
    model::{ChangeBasis, Symbol, Tick},
};

pub const PROVIDER: Description = Description {
    name: "finnhub",
    default_symbols: DEFAULT_SYMBOLS,
    url: "wss://ws.finnhub.io/",
    rest_url: "https://finnhub.io",
    keys: &[&["FINNHUB_API_KEY", "FINNHUB_TOKEN"]],
    change_basis: ChangeBasis::Day,
    // Its own pings come about once a minute.
    silence: Duration::from_secs(90),
    patience: Duration::from_secs(5),
    open: |live| Box::new(Finnhub(live)),
    snapshots: Some(Source { symbols_per_request: 1, request, read }),
};

struct Finnhub<'a>(&'a Live);

impl Conversation for Finnhub<'_> {
    fn sign(&self, url: &mut Url) {
        url.query_pairs_mut().append_pair("token", &self.0.keys[0]);
    }

    /// Finnhub acknowledges nothing, so an open socket has to count as subscribed.
    fn greet(&mut self) -> Vec<Heard> {
        let subscribe = |symbol| Heard::Say(json!({"type": "subscribe", "symbol": symbol}).to_string());
        self.0.symbols.iter().map(subscribe).chain([Heard::Subscribed]).collect()
    }

    fn hear(&mut self, frame: &str) -> Vec<Heard> {
        let Some(frame) = Object::parse(frame) else { return Vec::new() };
        match (&*frame.text("type"), frame.text("msg")) {
            ("trade", _) => Object::all(frame.raw("data"))
                .iter()
                .filter_map(|trade| trade.tick(["s", "p", "t", "v"]))
                .map(Heard::Tick)
                .collect(),
            ("error", message) if message.to_lowercase().contains("api key") => vec![Heard::Denied(message.into())],
            ("error", message) => vec![Heard::Shortfall(message.into())],
            _ => Vec::new(),
        }
    }
}

fn request(live: &Live, client: &Client, symbols: &[Symbol]) -> RequestBuilder {
    let mut url = live.rest("/api/v1", "/quote");
    url.query_pairs_mut().extend_pairs(symbols.iter().map(|symbol| ("symbol", symbol.as_str())));
    client.get(url).header("X-Finnhub-Token", &live.keys[0])
}

fn read(reply: &str, symbol: &Symbol) -> Option<Tick> {
    let quote = Object::parse(reply)?;
    // Zero stands for unknown, and an unknown symbol is all zeros.
    let [price, prev_close, open, high, low] =
        ["c", "pc", "o", "h", "l"].map(|key| quote.number(key).filter(|n| !n.is_zero()));
    Some(Tick {
        time: quote.time("t"),
        prev_close,
        open,
        high,
        low,
        day_summary: true,
        ..Tick::new(symbol.clone(), price?)
    })
}
