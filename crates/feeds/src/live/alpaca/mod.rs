//! Alpaca market data v2: US stocks.

mod actions;
mod ledger;
mod plan;
mod rest;
mod splits;
mod stream;

pub use plan::dollars;
use std::time::Duration;

use tickwire_model::{ChangeBasis, Symbol};

use super::{
    Provider,
    provider::{HistorySource, Live, Snapshots},
};
use crate::{rest::RateLimit, simulator::DEFAULT_SYMBOLS};
use plan::{REST_URL, feed};

pub const PROVIDER: Provider = Provider {
    name: "alpaca",
    default_symbols: DEFAULT_SYMBOLS,
    change_basis: ChangeBasis::Day,
    url: "wss://stream.data.alpaca.markets/v2/iex",
    rest_urls: &[("stream.data.sandbox.alpaca.markets", "https://data.sandbox.alpaca.markets"), ("", REST_URL)],
    keys: &[&["APCA_API_KEY_ID", "ALPACA_API_KEY"], &["APCA_API_SECRET_KEY", "ALPACA_SECRET_KEY"]],
    key_headers: &["apca-api-key-id", "apca-api-secret-key"],
    silence: Duration::from_secs(30),
    patience: Duration::from_secs(2),
    send_every: Duration::from_millis(20),
    // Under the free plan's 200 a minute.
    pace: RateLimit::new(330, 10),
    objection_time: Duration::ZERO,
    delay,
    check,
    market: |_| Some("XNYS"),
    describe: |followed| dollars(followed.last.map(|(price, _)| price)),
    open: |live| Box::new(stream::Alpaca::new(live)),
    snapshots: Some(Snapshots {
        symbols_per_request: 100,
        fetch: |live, symbols| Box::pin(rest::snapshots(live, symbols)),
    }),
    history: HistorySource {
        recent_days: 7,
        most_candles: None,
        fetch: |live, ask| Box::pin(rest::candles(live, ask)),
        splits: Some(|live, ask, adjusted| Box::pin(rest::splits(live, ask, adjusted))),
    },
    list: |live, _| Box::pin(rest::assets(live)),
    is_asked_by_query: false,
};

fn delay(live: &Live) -> Duration {
    // A few seconds more, since history is refused if it is any newer by Alpaca's clock.
    Duration::from_secs(if matches!(feed(live), "delayed_sip" | "overnight") { 15 * 60 + 5 } else { 0 })
}

fn check(symbol: &Symbol) -> Result<(), String> {
    let is_well_formed =
        |text: &str| text.split('.').all(|part| !part.is_empty() && part.chars().all(|c| c.is_ascii_alphanumeric()));
    match symbol.as_str().replace(['-', '/', ' ', '_'], ".") {
        _ if is_well_formed(symbol.as_str()) => Ok(()),
        dotted if is_well_formed(&dotted) => Err(format!("alpaca does not write symbols so, did you mean {dotted}?")),
        _ => Err("alpaca's symbols have only letters, digits and dots".into()),
    }
}
