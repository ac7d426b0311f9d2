//! Alpaca market data v2: US stock trades.

use std::time::Duration;

use jiff::tz::TimeZone;
use reqwest::{Client, RequestBuilder};
use serde_json::json;

use super::{Conversation, Description, Heard, Live, snapshots::Source, wire::Object};
use crate::{
    feed::simulator::DEFAULT_SYMBOLS,
    model::{ChangeBasis, Symbol, Tick},
};

const FREE_PLAN_SYMBOLS: usize = 30;

pub const PROVIDER: Description = Description {
    name: "alpaca",
    default_symbols: DEFAULT_SYMBOLS,
    url: "wss://stream.data.alpaca.markets/v2/iex",
    rest_url: "https://data.alpaca.markets",
    keys: &[&["APCA_API_KEY_ID", "ALPACA_API_KEY"], &["APCA_API_SECRET_KEY", "ALPACA_SECRET_KEY"]],
    change_basis: ChangeBasis::Day,
    silence: Duration::from_secs(30),
    patience: Duration::from_secs(2),
    open: |live| Box::new(Alpaca { live, asked: &live.symbols }),
    snapshots: Some(Source { symbols_per_request: 100, request, read }),
};

struct Alpaca<'a> {
    live: &'a Live,
    asked: &'a [Symbol],
}

impl Alpaca<'_> {
    fn subscribe(&self) -> Heard {
        Heard::Say(json!({"action": "subscribe", "trades": self.asked}).to_string())
    }

    fn error(&mut self, code: &str, message: &str) -> Vec<Heard> {
        let cause = format!("{message}, code {code}");
        match code {
            "402" | "409" | "410" | "411" => vec![Heard::Denied(cause)],
            // The whole request was refused, so ask for what the free plan allows.
            "405" if self.asked.len() > FREE_PLAN_SYMBOLS => {
                self.asked = &self.asked[..FREE_PLAN_SYMBOLS];
                vec![
                    Heard::Shortfall(format!("{cause}: following the first {FREE_PLAN_SYMBOLS} symbols")),
                    self.subscribe(),
                ]
            }
            "400" | "405" => vec![Heard::Shortfall(format!("the subscription was refused ({cause}); check --symbols"))],
            "403" => Vec::new(),
            _ => vec![Heard::Retry(cause)],
        }
    }
}

impl Conversation for Alpaca<'_> {
    fn greet(&mut self) -> Vec<Heard> {
        Vec::new()
    }

    fn hear(&mut self, frame: &str) -> Vec<Heard> {
        let meaning = |item: Object<'_>| match (&*item.text("T"), &*item.text("msg")) {
            ("t", _) => item.tick(["S", "p", "t", "s"]).map(Heard::Tick).into_iter().collect(),
            ("success", "connected") => {
                vec![Heard::Say(
                    json!({"action": "auth", "key": self.live.keys[0], "secret": self.live.keys[1]}).to_string(),
                )]
            }
            ("success", "authenticated") => vec![self.subscribe()],
            ("subscription", _) => vec![Heard::Subscribed],
            ("error", message) => self.error(&item.text("code"), message),
            _ => Vec::new(),
        };
        Object::all(frame).into_iter().flat_map(meaning).collect()
    }
}

fn request(live: &Live, client: &Client, symbols: &[Symbol]) -> RequestBuilder {
    let mut url = live.rest("/v2", "/stocks/snapshots");
    let feed = ["delayed_sip", "sip"].into_iter().find(|feed| live.url.path().ends_with(feed)).unwrap_or("iex");
    let symbols: Vec<_> = symbols.iter().map(Symbol::as_str).collect();
    url.query_pairs_mut().append_pair("symbols", &symbols.join(",")).append_pair("feed", feed);
    client.get(url).header("APCA-API-KEY-ID", &live.keys[0]).header("APCA-API-SECRET-KEY", &live.keys[1])
}

fn read(reply: &str, symbol: &Symbol) -> Option<Tick> {
    let snapshot = Object::parse(Object::parse(reply)?.raw(symbol.as_str()))?;
    let [trade, day, day_before] =
        ["latestTrade", "dailyBar", "prevDailyBar"].map(|key| Object::parse(snapshot.raw(key)));
    let trade = trade?;
    let mut tick = Tick { time: trade.time("t"), day_summary: true, ..Tick::new(symbol.clone(), trade.number("p")?) };

    let zone = TimeZone::get("America/New_York").ok()?;
    let date = |object: &Object<'_>| object.time("t").map(|time| zone.to_datetime(time).date());
    match day {
        // Before the first bar of a new day, the daily bar is still the last trading day's.
        Some(day) if date(&day).is_some_and(|day| Some(day) < date(&trade)) => tick.prev_close = day.number("c"),
        day => {
            [tick.open, tick.high, tick.low, tick.size] = ["o", "h", "l", "v"].map(|key| day.as_ref()?.number(key));
            tick.prev_close = day_before.and_then(|day| day.number("c"));
        }
    }
    Some(tick)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_previous_close_is_that_of_the_day_before_the_trade() {
        for (traded, close, open) in [("2026-03-27T00:30:00Z", 10, Some(11)), ("2026-03-27T08:05:00Z", 12, None)] {
            let reply = format!(
                r#"{{"A":{{"latestTrade":{{"p":13,"t":"{traded}"}},"dailyBar":{{"t":"2026-03-26T04:00:00Z","o":11,"c":12}},
                    "prevDailyBar":{{"t":"2026-03-25T04:00:00Z","c":10}}}},"B":null}}"#
            );
            let tick = read(&reply, &"A".parse().unwrap()).unwrap();
            assert_eq!((tick.prev_close, tick.open), (Some(close.into()), open.map(Into::into)));
            assert_eq!(read(&reply, &"B".parse().unwrap()), None);
        }
    }
}
