//! Entries of every kind, full of extremes. The plain model does not follow them, but all nodes must agree on them.
//!
//! Times of ticks and candles go through the checks that the hub makes, and what those refuse is left out.

use fastrand::Rng;
use jiff::Timestamp;
use tickwire_fold::{Body, Entry, Idempotency, MarketSettings, State};
use tickwire_model::{
    Action, Backlog, Candle, ChannelName, Description, Edit, FeedState, FeedStatus, Fill, History, Interval, Message,
    Rank, Session, Split, Symbol, Tick,
    alert::{Alert, AlertEntry, Attempt, Condition, Subject},
    market::{BUILT_IN, MarketHours},
    tick::TickKind,
    time,
};

use super::{extremes, plain::MODELLED};
use crate::hub::placing::place;

pub const WILD: [&str; 3] = ["X", "Y", "ÖL/$ 123456789012345678901234567890123456789012"];
pub const LISTS: [&str; 2] = ["one", "two"];
const DESTINATION: &str = "desk";
const OWN_MARKET: &str = "NIGHT";

pub fn entry(random: &mut Rng, now: Timestamp, state: &State) -> Option<Entry> {
    let symbol: Symbol = random.choice(WILD)?.parse().unwrap();
    let channel = ChannelName::parse(random.choice(["news", "orders"])?).unwrap();
    let body = match random.u8(..32) {
        0..12 => Body::Ticks {
            received: now,
            ticks: (0..random.u8(..6)).filter_map(|_| tick(random, now, &symbol)).collect(),
        },
        12..22 => Body::Edit(Edit { action: action(random, now, &symbol, state)?, symbol }),
        22..27 => Body::Alerts(alert_entry(random, now, state)?),
        27 => Body::Prune(vec![(symbol, random.choice(Interval::ALL)?, extremes::second(random, now))]),
        28 => Body::Markets(markets(random)),
        29 if random.bool() => Body::RemoveChannel(channel),
        29 => Body::Message(channel, Message::new(random.choice(["", "two\nlines", "\0"])?)),
        30 => Body::NamedStatus(FeedStatus::new("coins", random.choice(FeedState::ALL)?)),
        _ => Body::Backlogs(vec![(
            symbol,
            Backlog { has_past: random.bool(), missed_from: Some(extremes::second(random, now)), ..Backlog::default() },
        )]),
    };
    let idempotency =
        (random.u8(..6) == 0).then(|| Idempotency { key: [random.u8(..8); 16], request: [random.u8(..2); 8] });
    Some(Entry { idempotency, ..Entry::new(body) })
}

fn tick(random: &mut Rng, now: Timestamp, symbol: &Symbol) -> Option<Tick> {
    use TickKind::{DayClose, Midpoint, RangeOnly, Sides, Trade, VolumeOnly};
    let mut tick = Tick::new(symbol.clone(), extremes::figure(random));
    for figure in [
        &mut tick.size,
        &mut tick.prev_close,
        &mut tick.open,
        &mut tick.high,
        &mut tick.low,
        &mut tick.bid,
        &mut tick.ask,
    ] {
        *figure = (random.u8(..3) == 0).then(|| extremes::figure(random));
    }
    tick.size = tick.size.map(|size| size.abs());
    tick.time = (random.u8(..4) > 0).then(|| extremes::time(random, now));
    tick.session = Session::ALL.get(random.usize(..12)).copied();
    tick.kind = [Midpoint, Sides, VolumeOnly, RangeOnly, DayClose].get(random.usize(..15)).copied().unwrap_or(Trade);
    tick.day_summary = random.u8(..8) == 0;
    tick.time.is_none_or(|time| time::check(time, now).is_ok()).then_some(tick)
}

fn candles(random: &mut Rng, now: Timestamp, symbol: &Symbol, interval: Interval, state: &State) -> Vec<Candle> {
    let mut calendar = state.board().calendar(symbol).clone();
    let mut candle = || {
        let mut figures = [(); 4].map(|()| extremes::figure(random));
        figures.sort();
        let ([low, open, close, high], volume) = (figures, random.bool().then(|| extremes::figure(random).abs()));
        let any = extremes::time(random, now);
        let time = if random.u8(..5) == 0 { any } else { time::at_second(calendar.starts(any)[interval as usize]) };
        let candle = Candle { time, day: None, session: None, open, high, low, close, volume };
        Some(Candle { time: place(&candle, interval, &mut calendar, now).ok()?, ..candle })
    };
    let mut candles: Vec<_> = (0..4).filter_map(|_| candle()).collect();
    candles.sort_by_key(|candle| candle.time);
    candles.dedup_by_key(|candle| candle.time);
    candles
}

fn action(random: &mut Rng, now: Timestamp, symbol: &Symbol, state: &State) -> Option<Action> {
    if let Some(change) = state.board().market_change(symbol).filter(|_| random.u8(..4) > 0) {
        return Some(Action::Regroup { before: change.before - i64::from(random.u8(..8) == 0), bars: random.u32(..5) });
    }
    let interval = random.choice(Interval::ALL)?;
    Some(match random.u8(..13) {
        0..3 => Action::Put {
            received: now,
            interval,
            candles: candles(random, now, symbol, interval, state),
            is_as_traded: random.bool(),
        },
        3 => {
            let candles = candles(random, now, symbol, interval, state);
            Action::Fill(Fill {
                is_as_traded: false,
                received: now,
                missed_from: extremes::second(random, now),
                interval,
                candles,
            })
        }
        4 => Action::Withdraw {
            trade: tick(random, now, symbol)?.into(),
            others: tick(random, now, symbol).into_iter().collect(),
        },
        5 => {
            let [one, other] = [(); 2].map(|()| extremes::second(random, now));
            Action::Remove(one.min(other)..one.max(other))
        }
        6..8 => {
            let market = BUILT_IN.into_iter().take(10).chain([OWN_MARKET]).nth(random.usize(..13));
            let description = Description::default().market(market).name(random.choice([None, Some("Öl & Co")])?);
            Action::Describe(description, random.choice([Rank::Settings, Rank::Feed, Rank::User])?)
        }
        8 | 9 => Action::Split {
            received: now,
            split: Split { day: extremes::day(random, now), ratio: extremes::ratio(random) },
            history: random.choice([None, Some(History::AsTraded), Some(History::Adjusted)])?,
            replaces: state.board().splits(symbol).all.get(random.usize(..6)).map(|it| it.split.day),
        },
        10 => Action::Unsplit(random.choice(&state.board().splits(symbol).all)?.split.day),
        11 => random.choice([Action::BeginSplits(now), Action::Reload])?,
        _ => Action::Retire { purge: random.bool() },
    })
}

pub fn alert_entry(random: &mut Rng, now: Timestamp, state: &State) -> Option<AlertEntry> {
    let symbols: Vec<Symbol> = MODELLED.iter().chain(&WILD).map(|name| name.parse().unwrap()).collect();
    Some(match random.u8(..8) {
        0 => AlertEntry::Remove(random.u64(..12)),
        1 => AlertEntry::Silence(extremes::time(random, now), symbols),
        2 | 3 => {
            let first = state.alerts().outbox().firing_batch(DESTINATION)?.firings.first()?.id.position;
            let retry = Attempt::Retry { cause: "HTTP 503".into(), at: extremes::time(random, now) };
            let attempt = random.choice([Attempt::Sent, retry, Attempt::Failed("HTTP 404".into())])?;
            AlertEntry::Report { destination: DESTINATION.into(), first, attempt }
        }
        _ => {
            let (level, time) = (extremes::figure(random), extremes::duration(random));
            let conditions = [
                Condition::Above(level),
                Condition::Below(level),
                Condition::MovePct(level.abs()),
                Condition::SilentFor(time),
            ];
            let subjects = [Subject::Symbol(random.choice(symbols)?), Subject::List(random.choice(LISTS)?.into())];
            let alert = Alert {
                id: random.u64(..12),
                created: now,
                subject: random.choice(subjects)?,
                condition: random.choice(conditions)?,
                notify: vec![DESTINATION.into()],
                repeat: random.bool().then(|| extremes::duration(random)),
                note: random.bool().then(|| "sell".into()),
                as_of: random.bool().then(|| extremes::day(random, now)),
                ownership: None,
            };
            AlertEntry::Add(alert.into())
        }
    })
}

/// With or without a market that opens on the evening before, in a zone that is not on the hour.
fn markets(random: &mut Rng) -> MarketSettings {
    let mut hours = MarketHours::default();
    [hours.timezone, hours.open, hours.close] = ["Asia/Kathmandu", "18:00", "17:00"].map(|text| Some(text.into()));
    let default = BUILT_IN[..10].get(random.usize(..20)).map(|name| (*name).into());
    MarketSettings { default, hours: random.bool().then(|| (OWN_MARKET.into(), hours)).into_iter().collect() }
}
