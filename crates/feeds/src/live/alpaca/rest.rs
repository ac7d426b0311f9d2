//! Alpaca's snapshots, bars and assets.

use std::{collections::HashMap, ops::Range};

use jiff::{Timestamp, civil::Date, tz::Offset};
use rust_decimal::Decimal;
use tickwire_model::{Candle, Description, Interval, Session, Split, Symbol, Tick, limits, market::Calendar, time};

use super::{
    actions,
    plan::REST_URL,
    splits::{self, Close},
};
use crate::{
    catalogue::{Offer, OfferedSymbol},
    live::{
        conditions,
        provider::{Ask, DaySnapshot, Live},
    },
    outlet::FoundSplit,
    rest::RequestError,
    wire::{self, Object},
};

/// Far more than the longest period needs.
const MOST_PAGES: usize = 200;
const DAY: i64 = 86_400;

type CandlesBySymbol = HashMap<Symbol, Vec<Candle>>;

fn joined(symbols: &[Symbol]) -> String {
    symbols.iter().map(Symbol::as_str).collect::<Vec<_>>().join(",")
}

pub async fn snapshots(live: &Live, symbols: &[Symbol]) -> Result<Vec<DaySnapshot>, RequestError> {
    let url =
        live.address("/v2", "/stocks/snapshots", &[("symbols", &joined(symbols)), ("feed", super::feed(live))])?;
    let reply = live.rest.get(&url).await?;
    // Snapshots are never adjusted, so only bars show a split. The backfill tells if they cannot be had.
    let now = live.now().as_second();
    let request = BarsRequest {
        symbols,
        interval: Interval::Day,
        period: now - 14 * DAY..now,
        adjustment: "split",
        is_patient: false,
    };
    let adjusted = bars(live, request).await.unwrap_or_default();

    let (all, mut calendar) = (Object::parse(&reply).ok_or_else(|| wire::undecoded(&reply))?, conditions::new_york());
    let [first, today] = [now - 14 * DAY, now].map(|second| calendar.date(time::at_second(second)));
    let stated = actions::fetch(live, &joined(symbols), first, today).await.unwrap_or_default();
    let read = |symbol: &Symbol| {
        let past =
            (adjusted.get(symbol).map_or(&[][..], Vec::as_slice), stated.get(symbol).map_or(&[][..], Vec::as_slice));
        read(&all.object(symbol.as_str())?, symbol, past, &mut calendar)
    };
    Ok(symbols.iter().filter_map(read).collect())
}

fn read(
    snapshot: &Object<'_>,
    symbol: &Symbol,
    (adjusted, stated): (&[Candle], &[Split]),
    calendar: &mut Calendar,
) -> Option<DaySnapshot> {
    let [trade, day, day_before] = ["latestTrade", "dailyBar", "prevDailyBar"].map(|key| snapshot.object(key));
    let trade = trade?;
    let mut last = Tick { time: trade.time("t"), ..Tick::new(symbol.clone(), trade.price("p")?) };
    let date = |object: &Object<'_>| object.time("t").map(|time| calendar.date(time));
    let (traded_on, session_on) = (date(&trade), day.as_ref().and_then(date));

    let close = |bar: &Object<'_>| closes(date(bar)?, bar.price("c")?, adjusted);
    let inferred =
        splits::find([&day_before, &day].into_iter().flatten().filter_map(close).collect(), calendar, Timestamp::now());
    let splits = actions::overrule(stated, inferred, adjusted, traded_on.unwrap_or_default());
    // The previous close, in the shares of the day that it is the base for.
    let base = |bar: Option<&Object<'_>>, on: Option<Date>| {
        let closed = date(bar?);
        let since = splits.iter().filter(|found| closed < Some(found.split.day) && Some(found.split.day) <= on);
        Some(since.fold(bar?.price("c")?, |close, found| found.split.ratio.price(close)))
    };
    // Until the first regular trade of a day, the daily bar is still the last session's.
    let is_stale = session_on.is_some() && session_on < traded_on;
    last.prev_close = base(if is_stale { day.as_ref() } else { day_before.as_ref() }, traded_on);

    let mut ticks = Vec::new();
    if let Some(day) = day.filter(|_| !is_stale) {
        let [open, high, low, size] = ["o", "h", "l", "v"].map(|key| day.number(key));
        let summary = Tick { open, high, low, size, day_summary: true, ..last.clone() };
        let closed_at =
            calendar.market().zip(traded_on).and_then(|(market, date)| market.day(date)).map(|day| day.close);
        let is_after_hours =
            last.time.is_some_and(|time| calendar.place(time, None, None).session == Some(Session::Post));
        match day.price("c").filter(|_| is_after_hours) {
            // The daily bar's figures are the regular session's, and the trade is not one of them.
            Some(price) => ticks.push(Tick { price, time: closed_at, ..summary }),
            None => last = summary,
        }
    }
    let details = super::dollars(Some(last.price));
    ticks.push(wire::with_sides(last, snapshot.object("latestQuote").and_then(|quote| quote.sides(["bp", "ap"]))));
    Some(DaySnapshot { symbol: symbol.clone(), ticks, splits, details })
}

fn closes(day: Date, traded: Decimal, adjusted: &[Candle]) -> Option<Close> {
    let at = adjusted.binary_search_by_key(&Some(day), |candle| candle.day).ok()?;
    Some(Close { day, traded, adjusted: adjusted[at].close })
}

struct BarsRequest<'a> {
    symbols: &'a [Symbol],
    interval: Interval,
    period: Range<i64>,
    adjustment: &'a str,
    is_patient: bool,
}

async fn bars(live: &Live, request: BarsRequest<'_>) -> Result<CandlesBySymbol, RequestError> {
    let BarsRequest { symbols, interval, period, adjustment, is_patient } = request;
    // The delayed feeds have no history of their own.
    let feed = match super::feed(live) {
        "delayed_sip" => "sip",
        "overnight" => "boats",
        feed => feed,
    };
    let [start, end] = [period.start, period.end - 1].map(|second| time::at_second(second).to_string());
    let (symbols, timeframe) = (joined(symbols), ["1Min", "5Min", "1Hour", "1Day"][interval as usize]);
    let query = [
        ("symbols", &*symbols),
        ("timeframe", timeframe),
        ("start", &start),
        ("end", &end),
        ("limit", "10000"),
        ("adjustment", adjustment),
        ("feed", feed),
    ];
    let (mut all, mut token, calendar) = (CandlesBySymbol::new(), None::<String>, conditions::new_york());
    for _ in 0..MOST_PAGES {
        let mut url = live.address("/v2", "/stocks/bars", &query)?;
        url.query_pairs_mut().extend_pairs(token.iter().map(|token| ("page_token", token)));
        let reply = if is_patient { live.rest.get_page(&url).await? } else { live.rest.get(&url).await? };
        let page = Object::parse(&reply)
            .filter(|page| page.entries().any(|(key, _)| key == "bars"))
            .ok_or_else(|| wire::undecoded(&reply))?;
        for (symbol, list) in page.object("bars").iter().flat_map(Object::entries) {
            let read = |bar: Object<'_>| candle(&bar, interval, &calendar).ok_or_else(|| wire::undecoded(bar.json));
            let (symbol, candles) =
                (Symbol::parse(symbol), Object::all(list).into_iter().map(read).collect::<Result<Vec<_>, _>>()?);
            all.entry(symbol.map_err(|_| wire::undecoded(&reply))?).or_default().extend(candles);
        }
        token = Some(page.text("next_page_token").into_owned()).filter(|token| !token.is_empty());
        if token.is_none() {
            return Ok(all);
        }
    }
    Err(RequestError::Passing(format!("the bars go on for more than {MOST_PAGES} pages")))
}

fn candle(bar: &Object<'_>, interval: Interval, calendar: &Calendar) -> Option<Candle> {
    let candle = wire::candle(["t", "o", "h", "l", "c", "v"].map(|key| bar.text(key)))?;
    if interval != Interval::Day {
        return Some(candle);
    }
    let day = calendar.date(candle.time);
    Some(Candle { day: Some(day), time: Offset::UTC.to_timestamp(day.into()).ok()?, ..candle })
}

async fn bars_of(live: &Live, ask: &Ask, adjustment: &str) -> Result<Vec<Candle>, RequestError> {
    let (symbols, period) = (std::slice::from_ref(&ask.symbol), ask.period.clone());
    let request = BarsRequest { symbols, interval: ask.interval, period, adjustment, is_patient: true };
    Ok(bars(live, request).await?.remove(&ask.symbol).unwrap_or_default())
}

pub async fn candles(live: &Live, ask: &Ask) -> Result<Vec<Candle>, RequestError> {
    bars_of(live, ask, "split").await
}

pub async fn splits(live: &Live, ask: &Ask, adjusted: &[Candle]) -> Result<Vec<FoundSplit>, RequestError> {
    let traded = bars_of(live, ask, "raw").await?;
    let closes = traded.iter().filter_map(|candle| closes(candle.day?, candle.close, adjusted));
    let calendar = conditions::new_york();
    let inferred = splits::find(closes.collect(), &calendar, live.now());
    let [first, today] = [time::at_second(ask.period.start), live.now()].map(|time| calendar.date(time));
    Ok(match actions::fetch(live, ask.symbol.as_str(), first, today).await {
        Ok(mut stated) => actions::overrule(&stated.remove(&ask.symbol).unwrap_or_default(), inferred, adjusted, today),
        Err(failure @ RequestError::Passing(_)) => return Err(failure),
        // A plan may lack them.
        Err(_) => inferred,
    })
}

/// The assets are on the trading host, which depends on the kind of key.
pub async fn assets(live: &Live) -> Result<Offer, RequestError> {
    let mut url = live.address("/v2", "/assets", &[("status", "active"), ("asset_class", "us_equity")])?;
    if url.as_str().starts_with(&format!("{REST_URL}/")) {
        let _ = url.set_host(Some(if live.keys[0].starts_with("PK") {
            "paper-api.alpaca.markets"
        } else {
            "api.alpaca.markets"
        }));
    }
    let reply = live.rest.get_up_to(&url, limits::SYMBOL_LIST_BYTES).await?;
    let listing = |asset| {
        let asset = Object::parse(asset)?;
        let details = Description::default().name(&*asset.text("name")).market("XNYS").currency("USD");
        let is_elsewhere = asset.text("exchange") == "OTC" && super::feed(live) != "otc";
        let why = is_elsewhere.then(|| "it trades over the counter, which only alpaca's otc feed has".into());
        Some((OfferedSymbol::new(&asset.text("symbol"), details)?, why))
    };
    // The test feed's one symbol is no asset.
    let is_whole = !live.url.path().ends_with("/test");
    Ok(Offer::sifted(
        wire::items(&reply).ok_or_else(|| wire::undecoded(&reply))?.into_iter().filter_map(listing),
        is_whole,
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_previous_close_is_that_of_the_trading_day_before_the_trade() {
        for (traded, expected) in [
            ("26T19:00", "13 Some(10) Some(11)"),
            ("26T23:30", "12 Some(10) Some(11), 13 Some(10) None"),
            ("27T00:30", "13 Some(12) None"),
            ("27T08:05", "13 Some(12) None"),
        ] {
            let reply = format!(
                r#"{{"latestTrade":{{"p":13,"t":"2026-03-{traded}Z"}},"dailyBar":{{"t":"2026-03-26T04:00:00Z","o":11,"c":12}},
                    "prevDailyBar":{{"t":"2026-03-25T04:00:00Z","c":10}}}}"#
            );
            let snapshot =
                read(&Object::parse(&reply).unwrap(), &"A".parse().unwrap(), (&[], &[]), &mut conditions::new_york());
            let text = |tick: &Tick| format!("{} {:?} {:?}", tick.price, tick.prev_close, tick.open);
            assert_eq!(snapshot.unwrap().ticks.iter().map(text).collect::<Vec<_>>().join(", "), expected);
        }
    }
}
