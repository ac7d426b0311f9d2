//! What the crypto exchanges have in common.

use std::collections::HashMap;

use jiff::Timestamp;
use rust_decimal::Decimal;
use tickwire_model::{Description, Followed, Symbol, Tick, limits};

/// The exchanges' lists of pairs have no names.
const NAMES: [(&str, &str); 26] = [
    ("AAVE", "Aave"),
    ("ADA", "Cardano"),
    ("ALGO", "Algorand"),
    ("ATOM", "Cosmos"),
    ("AVAX", "Avalanche"),
    ("BCH", "Bitcoin Cash"),
    ("BNB", "BNB"),
    ("BTC", "Bitcoin"),
    ("DOGE", "Dogecoin"),
    ("DOT", "Polkadot"),
    ("ETC", "Ethereum Classic"),
    ("ETH", "Ethereum"),
    ("FIL", "Filecoin"),
    ("HBAR", "Hedera"),
    ("LINK", "Chainlink"),
    ("LTC", "Litecoin"),
    ("PAXG", "Pax Gold"),
    ("SHIB", "Shiba Inu"),
    ("SOL", "Solana"),
    ("TRX", "Tron"),
    ("UNI", "Uniswap"),
    ("USDC", "USD Coin"),
    ("USDT", "Tether"),
    ("XLM", "Stellar"),
    ("XMR", "Monero"),
    ("XRP", "XRP"),
];

pub fn market(_: &Symbol) -> Option<&'static str> {
    Some("CRYPTO")
}

/// From a symbol such as `BTC-USD` or `BTC/USD`.
pub fn describe(followed: &Followed) -> Description {
    let pair = followed.symbol.as_str().rsplit_once(['-', '/']);
    let details = pair.map(|(_, quote)| Description::default().currency(quote));
    details.filter(|details| details.check().is_ok()).unwrap_or_default()
}

pub fn pair(base: &str, quote: &str, decimals: Option<u32>) -> Description {
    let known = NAMES.iter().find(|(code, _)| *code == base).map(|(_, name)| (*name).to_owned());
    let details = Description::default()
        .name(&*known.unwrap_or_else(|| format!("{base} / {quote}")))
        .market("CRYPTO")
        .currency(quote)
        .base(base);
    Description { decimals: decimals.map(|places| Some(places.min(18) as u8)), ..details }
}

/// Of the smallest step of a price.
pub fn places(step: Option<Decimal>) -> Option<u32> {
    step.map(|step| step.normalize().scale())
}

/// Joins an exchange's trades, which bring the volume, with its tickers, which bring the base for change.
#[derive(Default)]
pub struct Bases(HashMap<Symbol, Last>);

#[derive(Default)]
struct Last {
    price: Option<Decimal>,
    base: Option<Decimal>,
    /// The time of the last tick.
    told: Option<Timestamp>,
}

impl Bases {
    fn last(&mut self, symbol: &Symbol) -> Option<&mut Last> {
        (self.0.len() < limits::SYMBOLS).then(|| self.0.entry(symbol.clone()).or_default())
    }

    pub fn forget(&mut self, symbols: &[Symbol]) {
        symbols.iter().for_each(|symbol| _ = self.0.remove(symbol));
    }

    pub fn trade(&mut self, tick: Tick) -> Option<Tick> {
        let last = self.last(&tick.symbol)?;
        (last.price, last.told) = (Some(tick.price), tick.time);
        Some(Tick { prev_close: last.base, ..tick })
    }

    /// For a ticker that does not tell when its price was traded. Before a trade it only brings the base.
    pub fn ticker_after_a_trade(&mut self, tick: Tick) -> Option<Tick> {
        let last = self.last(&tick.symbol)?;
        if last.price.is_none() {
            last.base = tick.prev_close;
            return None;
        }
        self.ticker(tick)
    }

    /// None where it adds nothing to the trades. A new base alone is no new trade, so it keeps the last one's time.
    pub fn ticker(&mut self, tick: Tick) -> Option<Tick> {
        let last = self.last(&tick.symbol)?;
        let is_same_price = last.price.replace(tick.price) == Some(tick.price);
        let is_same_base = std::mem::replace(&mut last.base, tick.prev_close) == tick.prev_close;
        last.told = if is_same_price { last.told.or(tick.time) } else { tick.time.or(last.told) };
        (!is_same_price || !is_same_base).then_some(Tick { time: last.told, ..tick })
    }
}
