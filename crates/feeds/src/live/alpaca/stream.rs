//! Alpaca's socket. It answers requests in their order, and its errors name no symbol.

use std::collections::{BTreeSet, VecDeque};

use jiff::Timestamp;
use serde_json::json;
use tickwire_model::{Symbol, Tick, market::Calendar};

use super::ledger::{Id, Ledger};
use crate::{
    live::{
        conditions,
        provider::{Conversation, Heard, Live},
    },
    wire::{self, Object},
};

const FREE_PLAN_PLACES: usize = 30;

enum Subscribing {
    Trades(Vec<Symbol>),
    Quotes(Vec<Symbol>),
    Drop,
}

pub struct Alpaca<'a> {
    live: &'a Live,
    /// Those that have yet to be answered.
    requests: VecDeque<Subscribing>,
    followed: BTreeSet<Symbol>,
    /// Those whose bids and asks it has asked for. They take places too, so they give way to trades.
    quoted: BTreeSet<Symbol>,
    has_room_for_quotes: bool,
    calendar: Calendar,
    ledger: Ledger,
}

fn id(item: &Object<'_>, key: &str) -> Option<Id> {
    Some((item.text("x").bytes().next().unwrap_or_default(), item.text(key).parse().ok()?))
}

impl<'a> Alpaca<'a> {
    pub fn new(live: &'a Live) -> Self {
        let (requests, followed, quoted, ledger) = Default::default();
        Self { live, requests, followed, quoted, has_room_for_quotes: true, calendar: conditions::new_york(), ledger }
    }

    fn subscribe(&mut self, symbols: &[Symbol]) -> Heard {
        self.requests.push_back(Subscribing::Trades(symbols.into()));
        Heard::say(json!({"action": "subscribe", "trades": symbols}))
    }

    fn accepted(&mut self) -> Vec<Heard> {
        self.requests.pop_front();
        let unquoted: Vec<_> = self.followed.difference(&self.quoted).cloned().collect();
        if !self.requests.is_empty() || !self.has_room_for_quotes || unquoted.is_empty() {
            return [Heard::Subscribed].into_iter().chain(self.unquoted()).collect();
        }
        self.quoted.extend(unquoted.iter().cloned());
        self.requests.push_back(Subscribing::Quotes(unquoted.clone()));
        vec![Heard::Subscribed, Heard::say(json!({"action": "subscribe", "quotes": unquoted}))]
    }

    /// None until all requests are answered.
    fn unquoted(&self) -> Option<Heard> {
        self.requests.is_empty().then(|| Heard::Unquoted(self.followed.difference(&self.quoted).cloned().collect()))
    }

    /// The whole request is refused, so this finds out which of its symbols can be had.
    fn refused(&mut self, cause: &str, is_over_limit: bool) -> Vec<Heard> {
        let symbols = match self.requests.pop_front() {
            Some(Subscribing::Trades(symbols)) => symbols,
            Some(Subscribing::Quotes(symbols)) => {
                self.has_room_for_quotes = false;
                self.quoted.retain(|symbol| !symbols.contains(symbol));
                return self.unquoted().into_iter().collect();
            }
            Some(Subscribing::Drop) => return Vec::new(),
            None => return vec![Heard::Shortfall(cause.into())],
        };
        if is_over_limit && !self.quoted.is_empty() {
            self.has_room_for_quotes = false;
            self.requests.push_back(Subscribing::Drop);
            let make_room = Heard::say(json!({"action": "unsubscribe", "quotes": std::mem::take(&mut self.quoted)}));
            return vec![make_room, self.subscribe(&symbols)];
        }
        let (again, lost) = match symbols.len() {
            1 => (Vec::new(), &symbols[..]),
            count if is_over_limit && count > FREE_PLAN_PLACES => {
                (vec![&symbols[..FREE_PLAN_PLACES]], &symbols[FREE_PLAN_PLACES..])
            }
            count => (symbols.chunks(count.div_ceil(2).max(1)).collect(), &symbols[..0]),
        };
        self.followed.retain(|symbol| !lost.contains(symbol));
        let refusals = lost.iter().map(|symbol| Heard::Refused(symbol.clone(), cause.into()));
        let heard: Vec<_> = again.into_iter().map(|symbols| self.subscribe(symbols)).chain(refusals).collect();
        heard.into_iter().chain(self.unquoted()).collect()
    }

    fn error(&mut self, code: &str, message: &str) -> Vec<Heard> {
        let cause = format!("{message}, code {code}");
        let is_about_quotes = matches!(self.requests.front(), Some(Subscribing::Quotes(_)));
        match code {
            "400" | "405" => self.refused(&cause, code == "405"),
            "409" | "410" if is_about_quotes => self.refused(&cause, false),
            "402" | "409" | "410" | "411" => vec![Heard::Denied(cause)],
            "403" => Vec::new(),
            _ => vec![Heard::Retry(cause)],
        }
    }

    /// From the fields whose names start with `prefix`.
    fn trade(&mut self, item: &Object<'_>, prefix: &str, time: Option<Timestamp>) -> Option<Vec<Heard>> {
        let [price, size, conditions, number] = ["p", "s", "c", "i"].map(|key| format!("{prefix}{key}"));
        let trade = Tick { time, ..item.tick(["S", &price, "", &size])? };
        let tick = conditions::apply(trade, &item.texts(&conditions), &item.text("z"), &self.calendar);
        if let Some((id, tick)) = id(item, &number).zip(tick.as_ref()) {
            self.ledger.note(id, tick);
        }
        Some(tick.map(Heard::Tick).into_iter().collect())
    }

    /// The provider's candles are fetched too, since they may hold trades that this connection has not seen.
    fn amend(&mut self, item: &Object<'_>, is_correction: bool) -> Option<Vec<Heard>> {
        let (symbol, id) = (item.symbol("S")?, id(item, if is_correction { "oi" } else { "i" })?);
        let Some((trade, others)) = self.ledger.withdraw(&symbol, id) else {
            let day = self.calendar.date(item.time("t").unwrap_or_else(Timestamp::now));
            return Some(vec![Heard::Missed(symbol, self.calendar.beginning(day)?)]);
        };
        let time = trade.time;
        let mut heard = vec![Heard::Withdrawn(trade, others), Heard::Missed(symbol, time?)];
        if is_correction {
            heard.extend(self.trade(item, "c", time).unwrap_or_else(|| Heard::undecoded(item.json)));
        }
        Some(heard)
    }

    fn meaning(&mut self, item: &Object<'_>) -> Option<Vec<Heard>> {
        Some(match (&*item.text("T"), &*item.text("msg")) {
            ("t", _) => self.trade(item, "", item.time("t"))?,
            ("c", _) => self.amend(item, true)?,
            ("x", _) => self.amend(item, false)?,
            ("q", _) => {
                let symbol = item.symbol("S")?;
                item.sides(["bp", "ap"])
                    .map(|sides| Heard::Tick(wire::sides_only(symbol, item.time("t"), sides)))
                    .into_iter()
                    .collect()
            }
            ("success", "connected") => {
                vec![Heard::say(json!({"action": "auth", "key": self.live.keys[0], "secret": self.live.keys[1]}))]
            }
            ("success", "authenticated") => vec![Heard::Ready],
            ("subscription", _) => self.accepted(),
            ("error", message) => self.error(&item.text("code"), message),
            _ => Vec::new(),
        })
    }
}

impl Conversation for Alpaca<'_> {
    fn greet(&mut self) -> Vec<Heard> {
        Vec::new()
    }

    fn follow(&mut self, symbols: &[Symbol]) -> Vec<Heard> {
        self.followed.extend(symbols.iter().cloned());
        vec![self.subscribe(symbols)]
    }

    fn unfollow(&mut self, symbols: &[Symbol]) -> Vec<Heard> {
        let trades: Vec<_> = symbols.iter().filter(|symbol| self.followed.remove(*symbol)).collect();
        let quotes: Vec<_> = symbols.iter().filter(|symbol| self.quoted.remove(*symbol)).collect();
        if trades.is_empty() {
            return Vec::new();
        }
        self.requests.push_back(Subscribing::Drop);
        vec![Heard::say(json!({"action": "unsubscribe", "trades": trades, "quotes": quotes}))]
    }

    fn hear(&mut self, frame: &str) -> Vec<Heard> {
        let Some(items) = wire::items(frame) else { return Heard::undecoded(frame) };
        let meaning =
            |json| Object::parse(json).and_then(|item| self.meaning(&item)).unwrap_or_else(|| Heard::undecoded(json));
        items.into_iter().flat_map(meaning).collect()
    }
}
