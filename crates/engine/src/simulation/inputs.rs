//! What is asked of the core next, and the virtual clock.

use fastrand::Rng;
use jiff::{SignedDuration, Timestamp, tz::Offset};
use rust_decimal::Decimal;
use tickwire_fold::{Body, Entry, Refusal, State};
use tickwire_model::{
    Action, Candle, Description, Edit, Interval, List, ListEdit, Rank, Ratio, Split, Symbol, Tick, list::Item, time,
};

use super::{
    extremes, people,
    plain::{MODELLED, Plain},
    wild::{self, WILD},
};

const DAY: i64 = 86_400;

pub struct Inputs {
    random: Rng,
    now: Timestamp,
    plain: Plain,
}

impl Inputs {
    pub fn new(mut random: Rng) -> Self {
        // Before the clocks go forward, before they go back, and before a holiday with a half day.
        let start = random.choice(["2026-03-05T14:00:00Z", "2026-10-29T14:00:00Z", "2026-11-24T14:00:00Z"]).unwrap();
        Self { random, now: start.parse().unwrap(), plain: Plain::default() }
    }

    pub fn plain(&self) -> &Plain {
        &self.plain
    }

    pub fn now(&self) -> Timestamp {
        self.now
    }

    /// `state` is what a client could have read.
    pub fn next(&mut self, state: &State) -> Vec<Entry> {
        self.now += SignedDuration::from_secs(self.random.i64(0..1 << 16) >> self.random.u8(..14));
        match self.random.u8(..12) {
            0..4 => self.for_a_modelled_symbol(state).into_iter().map(Entry::new).collect(),
            4 => vec![Entry::new(self.list_edit())],
            5 | 6 => people::entry(&mut self.random, self.now, state).into_iter().collect(),
            _ => wild::entry(&mut self.random, self.now, state).into_iter().collect(),
        }
    }

    fn for_a_modelled_symbol(&mut self, state: &State) -> Vec<Body> {
        let Self { random, now, plain } = self;
        let symbol: Symbol = random.choice(MODELLED).unwrap().parse().unwrap();
        let edit = |action| Body::Edit(Edit { symbol: symbol.clone(), action });
        let Some(model) = plain.symbols.get_mut(&symbol) else {
            plain.symbols.insert(symbol.clone(), Default::default());
            return vec![edit(Action::Describe(Description::default().market("CRYPTO"), Rank::User))];
        };
        let second = now.as_second() - if random.bool() { 0 } else { random.i64(0..3 * DAY) >> random.u8(..12) };
        let (minute, midnight) = (second / 60 * 60, second / DAY * DAY);
        let day = Offset::UTC.to_datetime(time::at_second(midnight)).date();
        let action = match random.u8(..24) {
            0 => {
                // A purge would keep the splits that a holding rests on.
                let days = state.board().splits(&symbol).all.iter().map(|it| it.split.day).collect::<Vec<_>>();
                let actions = days.into_iter().map(Action::Unsplit).chain([Action::Retire { purge: true }]);
                let actions: Vec<_> = actions.map(edit).collect();
                plain.symbols.remove(&symbol);
                return actions;
            }
            1 | 2 => {
                let period = minute..minute + random.choice([60, 3600, 100_020]).unwrap();
                model.remove(period.clone());
                Action::Remove(period)
            }
            3 if model.splits.remove(&midnight) => Action::Unsplit(day),
            3 if model.splits.len() < 3 => {
                let split = Split { day, ratio: Ratio::new(2.into(), 1.into()).unwrap() };
                let action = Action::Split { received: *now, split, history: None, replaces: None };
                // Its holdings and levels may be too extreme to be split.
                if !matches!(state.rehearse(&symbol, &action), Err(Refusal::OutOfRange(_))) {
                    model.splits.insert(midnight);
                }
                action
            }
            // Only a minute that is over, since the model knows no candle that is still being made.
            4..8 => {
                let (start, volume) = (minute - 60, Decimal::from(random.u8(1..)));
                let [open, close] = [random.u8(90..100), random.u8(100..110)].map(Decimal::from);
                model.put_minute(start, [open, close], volume);
                let (time, volume) = (time::at_second(start), Some(volume));
                let candle = Candle { time, day: None, session: None, open, high: close, low: open, close, volume };
                Action::Put { received: *now, interval: Interval::Minute, candles: vec![candle], is_as_traded: false }
            }
            _ if model.given.contains(&minute) => return Vec::new(),
            _ => {
                let (price, size) = (Decimal::from(random.u8(90..110)), Decimal::from(random.u8(1..9)));
                model.trade(second, price, size);
                let tick = Tick::new(symbol, price).size(size).at(time::at_second(second));
                return vec![Body::Ticks { received: *now, ticks: vec![tick] }];
            }
        };
        vec![edit(action)]
    }

    fn list_edit(&mut self) -> Body {
        let Self { random, now, plain } = self;
        let name = random.choice(wild::LISTS).unwrap().to_owned();
        let count = random.usize(..5);
        let symbols = random.choose_multiple(MODELLED.iter().chain(&WILD), count);
        let mut figure = || random.bool().then(|| extremes::figure(random));
        let items =
            symbols.iter().map(|name| Item { quantity: figure(), cost: figure(), ..Item::new(name.parse().unwrap()) });
        let list = Some(List::new(name.clone(), items.collect())).filter(|_| count > 0);
        match &list {
            Some(list) => plain.lists.insert(name.clone(), list.clone()),
            None => plain.lists.remove(&name),
        };
        let position = random.choice([None, Some(0), Some(u32::MAX)]).unwrap();
        Body::List { received: *now, edit: ListEdit { position, ..ListEdit::new(name, list) } }
    }
}
