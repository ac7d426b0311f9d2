//! What a feed is told of a symbol that it is to follow.

use jiff::Timestamp;
use minicbor::{Decode, Encode};
use rust_decimal::Decimal;

use super::{Symbol, calls::LastCalls, market::Calendar};

#[derive(Clone)]
pub struct Followed {
    pub symbol: Symbol,
    /// Changes when the symbol has been taken off the feed and put on it again.
    pub since: Option<u64>,
    /// Its price on the board, and the time of that.
    pub last: Option<(Decimal, Timestamp)>,
    /// The epoch second up to which it has prices.
    pub reached: Option<i64>,
    pub backlog: Backlog,
    pub calendar: Calendar,
    /// Whether it has both a name and a currency.
    pub is_named: bool,
}

/// The history that a symbol's feed has yet to fetch.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Encode, Decode)]
#[cbor(map)]
pub struct Backlog {
    /// Whether it has fetched what lies before the symbol's first price here.
    #[n(0)]
    pub has_past: bool,
    /// The epoch second from which trades were missed.
    #[n(1)]
    pub missed_from: Option<i64>,
    #[cbor(n(2), default)]
    pub last_calls: LastCalls,
}
