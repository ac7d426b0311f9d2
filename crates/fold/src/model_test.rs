//! The fold against a plain model of a New York stock, which keeps every trade and works all out from them.

use std::{collections::BTreeMap, convert::Infallible, ops::Range};

use fastrand::Rng;
use jiff::{
    Timestamp, ToSpan,
    civil::{Date, Weekday, date, time},
    tz::TimeZone,
};
use rust_decimal::Decimal;
use tickwire_model::{Action, Bar, Candle, Description, Edit, Interval, Rank, Session, Symbol, Tick};

use super::State;
use crate::{BarStore, Body, Entry};

/// Each has a weekend: with the clocks going forward, going back, and with a holiday and a half day.
const WEEKS: [Date; 3] = [date(2026, 3, 5), date(2026, 10, 29), date(2026, 11, 24)];
const HOLIDAY: Date = date(2026, 11, 26);
const HALF_DAY: Date = date(2026, 11, 27);

fn zone() -> TimeZone {
    TimeZone::get("America/New_York").unwrap()
}

fn symbol() -> Symbol {
    "A".parse().unwrap()
}

#[derive(Clone, Default, PartialEq, Debug)]
struct Bars([BTreeMap<i64, Bar>; 4]);

impl BarStore for Bars {
    type Error = Infallible;

    fn oldest(&self, interval: Interval, period: Range<i64>, count: usize) -> Result<Vec<Bar>, Infallible> {
        let bars = self.0[interval as usize].range(period.start..period.end.max(period.start));
        Ok(bars.take(count).map(|(_, bar)| bar.clone()).collect())
    }

    fn newest(&self, interval: Interval, period: Range<i64>, count: usize) -> Result<Vec<Bar>, Infallible> {
        let mut bars = self.read(interval, period)?;
        Ok(bars.split_off(bars.len().saturating_sub(count)))
    }

    fn put(&mut self, interval: Interval, bars: &[&Bar]) -> Result<(), Infallible> {
        self.0[interval as usize].extend(bars.iter().map(|bar| (bar.start, (*bar).clone())));
        Ok(())
    }

    fn remove(&mut self, interval: Interval, period: Range<i64>) -> Result<usize, Infallible> {
        Ok(self.0[interval as usize].extract_if(.., |start, _| period.contains(start)).count())
    }
}

/// What the hub does, with a map for an archive.
struct Node {
    state: State,
    bars: Bars,
}

impl Node {
    fn new() -> Self {
        Self { state: State::new(1, zone()), bars: Bars::default() }
    }

    fn take(&mut self, body: &Body) {
        let mut entry = Entry::new(body.clone());
        if let Body::Edit(edit) = &entry.body {
            let Ok(edited) = self.state.board().plan(edit, entry.rules).carry_out(&mut self.bars, edit);
            entry.body = edited;
        }
        self.state.apply(&entry, &mut |_| {}).unwrap();
        for (_, interval, change) in self.state.take_changes() {
            let (bars, start) = (&mut self.bars.0[interval as usize], change.period().start);
            let bar = change.applied_to(bars.remove(&start));
            bars.extend(bar.map(|bar| (start, bar)));
        }
        for (_, open) in self.state.take_changed_bars(1) {
            self.bars.0.iter_mut().zip(open).for_each(|(bars, open)| bars.extend(open.map(|bar| (bar.start, bar))));
        }
    }

    fn restart(&mut self) {
        let saved = self.state.checkpoint();
        self.state = State::new(1, zone());
        self.state.restore(saved);
    }

    fn candles(&self, interval: Interval) -> Vec<(i64, Figures)> {
        let figures = |bar: &Bar| (bar.start, (bar.shown(interval).figures(), bar.volume.unwrap()));
        self.bars.0[interval as usize].values().map(figures).collect()
    }
}

type Figures = ([Decimal; 4], Decimal);

#[derive(Clone, Copy)]
struct Trade {
    time: Timestamp,
    price: Decimal,
    size: Decimal,
    day: Date,
    session: Session,
}

fn is_shut(day: Date) -> bool {
    day == HOLIDAY || [Weekday::Saturday, Weekday::Sunday].contains(&day.weekday())
}

impl Trade {
    fn new(at: Timestamp, price: i64, size: i64) -> Self {
        let local = zone().to_datetime(at);
        let mut day = if local.hour() >= 20 { local.date().tomorrow().unwrap() } else { local.date() };
        while is_shut(day) {
            day = day.tomorrow().unwrap();
        }
        let close = time(if day == HALF_DAY { 13 } else { 16 }, 0, 0, 0);
        let session = match local {
            local if local < day.at(9, 30, 0, 0) => Session::Pre,
            local if local <= day.to_datetime(close) => Session::Regular,
            _ => Session::Post,
        };
        Self { time: at, price: price.into(), size: size.into(), day, session }
    }

    fn random(rng: &mut Rng, week: Date, day: i64) -> Self {
        let (hour, minute) =
            [(9, 29), (9, 30), (13, 0), (15, 59), (16, 0), (19, 59), (20, 0), (rng.i8(0..24), rng.i8(0..60))]
                [rng.usize(..8)];
        let local = (week + day.days()).at(hour, minute, [0, 0, 1, 59][rng.usize(..4)], 0);
        Self::new(zone().to_timestamp(local).unwrap(), rng.i64(90..110), rng.i64(1..9))
    }

    fn body(&self) -> Body {
        Body::Ticks { received: self.time, ticks: vec![Tick::new(symbol(), self.price).at(self.time).size(self.size)] }
    }
}

/// Trades are in order of time, and then of arrival.
fn figures(trades: &[Trade], volume_of: &[Trade]) -> Figures {
    let prices = || trades.iter().map(|trade| trade.price);
    let ohlc = [prices().next(), prices().max(), prices().min(), prices().next_back()].map(Option::unwrap);
    (ohlc, volume_of.iter().map(|trade| trade.size).sum())
}

fn regular(trades: &[Trade]) -> Vec<Trade> {
    trades.iter().copied().filter(|trade| trade.session == Session::Regular).collect()
}

fn day_figures(trades: &[Trade]) -> Figures {
    figures(&Some(regular(trades)).filter(|regular| !regular.is_empty()).unwrap_or(trades.into()), trades)
}

fn assert_matches(node: &Node, trades: &[Trade]) {
    for interval in &Interval::ALL[..3] {
        let start = |trade: &Trade| trade.time.as_second() / interval.seconds() * interval.seconds();
        let expected: Vec<_> =
            trades.chunk_by(|a, b| start(a) == start(b)).map(|all| (start(&all[0]), figures(all, all))).collect();
        assert_eq!(node.candles(*interval), expected, "{interval:?}");
    }
    let days: Vec<_> = trades.chunk_by(|a, b| a.day == b.day).collect();
    let midnight = |day: Date| zone().to_timestamp(day.into()).unwrap().as_second();
    assert_eq!(
        node.candles(Interval::Day),
        days.iter().map(|all| (midnight(all[0].day), day_figures(all))).collect::<Vec<_>>()
    );

    let quote = node.state.board().quote(&symbol());
    let Some((today, earlier)) = days.split_last() else { return assert!(quote.is_none()) };
    let (quote, newest, ([open, high, low, _], volume)) = (quote.unwrap(), today[today.len() - 1], day_figures(today));
    let close_of = |trades: &[Trade]| regular(trades).last().map(|trade| trade.price);
    assert_eq!((quote.price, quote.session, quote.volume), (newest.price, Some(newest.session), Some(volume)));
    assert_eq!([quote.open, quote.high, quote.low], [open, high, low]);
    assert_eq!(quote.prev_close, earlier.iter().rev().find_map(|day| close_of(day)));
    assert_eq!(quote.close, close_of(today).filter(|_| newest.session == Session::Post));
}

fn edit(action: Action) -> Body {
    Body::Edit(Edit { symbol: symbol(), action })
}

fn set_market() -> Body {
    edit(Action::Describe(Description::default().market("XNYS"), Rank::User))
}

/// Does one random thing to the model, and returns the entry that does the same.
fn step(rng: &mut Rng, trades: &mut Vec<Trade>, replaced: &mut Vec<i64>, week: Date, today: i64) -> Option<Body> {
    let day = if rng.u8(..4) == 0 { rng.i64(0..=today) } else { today };
    let trade = Trade::random(rng, week, day);
    let minute = trade.time.as_second() / 60 * 60;
    let mut clear = |period: &Range<i64>| trades.retain(|held| !period.contains(&held.time.as_second()));
    match rng.u8(..10) {
        0 => {
            let period = minute..minute + [60, 60, 3600, 100_020][rng.usize(..4)];
            clear(&period);
            Some(edit(Action::Remove(period)))
        }
        1 => {
            clear(&(minute..minute + 60));
            replaced.push(minute);
            // Half a second in, so that the bar at the close lies after it.
            let (start, [open, close]) =
                (Timestamp::from_second(minute).unwrap(), [rng.i64(90..100), rng.i64(100..110)]);
            trades.extend([open, close].map(|price| Trade::new(start + 500.milliseconds(), price, 2)));
            let (open, close, volume) = (open.into(), close.into(), Some(4.into()));
            let candle = Candle { time: start, day: None, session: None, open, high: close, low: open, close, volume };
            Some(edit(Action::Put {
                received: Timestamp::MAX,
                interval: Interval::Minute,
                candles: vec![candle],
                is_as_traded: false,
            }))
        }
        // Where a tick falls among the trades of a candle that was given whole is not known.
        _ if replaced.contains(&minute) => None,
        _ => {
            trades.push(trade);
            Some(trade.body())
        }
    }
}

#[test]
fn ticks_late_ticks_corrections_and_restarts_come_out_as_the_model_says() {
    for seed in 0..240 {
        println!("seed {seed}");
        let (mut rng, mut nodes, mut trades, mut replaced) =
            (Rng::with_seed(seed), [Node::new(), Node::new()], Vec::new(), Vec::new());
        nodes.iter_mut().for_each(|node| node.take(&set_market()));
        for count in 0..60 {
            let Some(body) = step(&mut rng, &mut trades, &mut replaced, WEEKS[seed as usize % 3], count / 8) else {
                continue;
            };
            trades.sort_by_key(|trade| trade.time);
            nodes.iter_mut().for_each(|node| node.take(&body));
            if rng.u8(..6) == 0 {
                nodes[1].restart();
            }
            assert_matches(&nodes[0], &trades);
            let [one, other] =
                nodes.each_ref().map(|node| (&node.bars, node.state.board().quote(&symbol()), node.state.head()));
            assert_eq!(one, other);
        }
    }
}

#[test]
fn a_market_that_is_set_afterwards_comes_out_as_one_that_was_there_all_along() {
    let mut steps = 0;
    for seed in 0..180 {
        println!("seed {seed}");
        let (mut rng, mut node, week) = (Rng::with_seed(seed), Node::new(), WEEKS[seed as usize % 3]);
        let old_market = [None, Some("CRYPTO"), Some("XTKS"), Some("XLON"), Some("FOREX")][seed as usize % 5];
        node.take(&edit(Action::Describe(Description::default().market(old_market), Rank::User)));
        let days = (0..14).flat_map(|day| [day; 6]);
        let mut trades: Vec<_> = days.map(|day| Trade::random(&mut rng, week, day)).collect();
        // A minute's candle cannot tell two closing prints from one.
        trades.sort_by_key(|trade| trade.time);
        trades.dedup_by_key(|trade| trade.time);
        let (mut late, early): (Vec<Trade>, Vec<Trade>) = trades.iter().partition(|_| rng.u8(..3) == 0);
        rng.shuffle(&mut late);
        early.iter().for_each(|trade| node.take(&trade.body()));

        node.take(&set_market());
        while let Some(before) = node.state.board().market_change(&symbol()).map(|change| change.before) {
            late.drain(..late.len().min(rng.usize(..12))).for_each(|trade| node.take(&trade.body()));
            if rng.bool() {
                node.restart();
            }
            node.take(&edit(Action::Regroup { before, bars: rng.u32(1..12) }));
            steps += 1;
        }
        late.iter().for_each(|trade| node.take(&trade.body()));
        assert_matches(&node, &trades);
    }
    assert!(steps > 500, "{steps}");
}
