//! The keys that choose candles.

use std::{borrow::Cow, ops::Range};

use axum::http::request::Parts;
use jiff::tz::TimeZone;
use tickwire_engine::hub::Hub;
use tickwire_model::{
    Invalid, Symbol, Timeframe,
    filter::{parse_count, parse_switch},
    invalid::quoted,
    market::Calendar,
    time::{self, ALL_TIME},
};

use crate::http::request;

type Pair<'a> = (Cow<'a, str>, Cow<'a, str>);

pub struct Query {
    pub symbol: Symbol,
    pub interval: Timeframe,
    /// In epoch seconds.
    pub period: Range<i64>,
    pub most: Option<usize>,
    pub is_csv: bool,
    pub is_adjusted: bool,
}

impl Query {
    pub fn for_reading(request: &Parts, hub: &Hub) -> Result<Self, Invalid> {
        Self::parse(request::query(request).filter(|(key, value)| key != "_" && !value.is_empty()).collect(), hub)
    }

    /// Stricter, because a key that was ignored would widen what is removed.
    pub fn for_removing(request: &Parts, hub: &Hub) -> Result<Self, Invalid> {
        let pairs: Vec<_> = request::query(request).collect();
        for (index, (key, value)) in pairs.iter().enumerate() {
            if !["symbol", "code", "from", "to"].contains(&&**key) {
                return Err(Invalid::new(key, "unknown key; removing takes symbol, from and to, for all intervals"));
            } else if value.is_empty() {
                return Err(Invalid::new(key, "is empty"));
            } else if pairs[..index].iter().any(|(earlier, _)| earlier == key) {
                return Err(Invalid::new(key, "given more than once"));
            }
        }
        Self::parse(pairs, hub)
    }

    fn parse(pairs: Vec<Pair<'_>>, hub: &Hub) -> Result<Self, Invalid> {
        let (mut symbol, mut interval, mut is_csv, mut is_adjusted) = (None, Timeframe::Minute, false, true);
        let named = pairs.iter().rfind(|(key, _)| key == "symbol" || key == "code");
        let named =
            named.and_then(|(_, name)| Symbol::parse(name).ok()).map(|symbol| hub.instruments().calendar(&symbol));
        let (mut period, mut most, calendar) = (ALL_TIME, None, named.unwrap_or(Calendar::new(TimeZone::UTC)));
        for (key, value) in pairs {
            match &*key {
                "symbol" | "code" => Symbol::parse(&value).map(|parsed| symbol = Some(parsed)),
                "interval" => Timeframe::parse(&value).map(|parsed| interval = parsed),
                "from" => parse_bound(&value, &calendar).map(|second| period.start = second),
                "to" => parse_bound(&value, &calendar).map(|second| period.end = second),
                "limit" => parse_count(&value).map(|count| most = usize::try_from(count).ok()),
                "adjusted" => parse_switch(&value).map(|parsed| is_adjusted = parsed),
                "format" if value == "csv" || value == "json" => {
                    is_csv = value == "csv";
                    Ok(())
                }
                "format" => Err(format!("{} is not one of json, csv", quoted(&value))),
                _ => Err("unknown key; candles take symbol, interval, from, to, limit, adjusted and format".into()),
            }
            .map_err(|cause| Invalid::new(&key, cause))?;
        }
        let symbol = symbol.ok_or_else(|| Invalid::new("symbol", "missing"))?;
        if period.start > period.end {
            return Err(Invalid::new("from", "is after to"));
        }
        let period = time::clamp_second(period.start)..time::clamp_second(period.end);
        Ok(Self { symbol, interval, period, most, is_csv, is_adjusted })
    }
}

fn parse_bound(text: &str, calendar: &Calendar) -> Result<i64, String> {
    let beginning = time::parse_day(text).and_then(|day| calendar.beginning(day));
    // The plus of an offset that was not escaped arrives as a space.
    let with_plus = || text.rsplit_once(' ').and_then(|(time, offset)| time::parse(&format!("{time}+{offset}")).ok());
    beginning.or_else(with_plus).map_or_else(|| time::parse_bound(text), Ok).map(time::ceil_second)
}
