//! What Alpaca's stream and its REST API have in common.

use rust_decimal::Decimal;
use tickwire_model::Description;

use crate::live::provider::Live;

pub const REST_URL: &str = "https://data.alpaca.markets";

/// The name of the feed that the socket's address stands for.
pub fn feed(live: &Live) -> &'static str {
    let last = live.url.path().trim_end_matches('/').rsplit('/').next();
    ["sip", "delayed_sip", "boats", "overnight", "otc"].into_iter().find(|feed| Some(*feed) == last).unwrap_or("iex")
}

/// Shares below a dollar trade in hundredths of a cent.
pub fn dollars(price: Option<Decimal>) -> Description {
    Description::default().currency("USD").decimals(if price.is_some_and(|price| price < Decimal::ONE) { 4 } else { 2 })
}
