//! What must hold of splits, whatever their days and ratios.

use fastrand::Rng;
use jiff::{Timestamp, ToSpan, civil::Date};
use rust_decimal::Decimal;
use tickwire_fold::{Body, Entry};
use tickwire_model::{
    Action, Candle, Description, Edit, History, Interval, List, ListEdit, Rank, Ratio, Split, Symbol, Tick,
    alert::{Alert, AlertEntry, Condition, Subject},
    list::Item,
};

use super::node::SimulatedNode;
use crate::log::Fold;

const SEEDS: u64 = 40;
const DAYS: i64 = 12;

fn symbol() -> Symbol {
    "A".parse().unwrap()
}

fn day(number: i64) -> Date {
    jiff::civil::date(2026, 3, 1) + number.days()
}

fn at(number: i64, hour: i8) -> Timestamp {
    day(number).at(hour, 0, 0, 0).in_tz("UTC").unwrap().timestamp()
}

fn edit(action: Action) -> Body {
    Body::Edit(Edit { symbol: symbol(), action })
}

fn take(node: &SimulatedNode, body: Body) {
    node.core.apply(None, &Entry::new(body)).unwrap().unwrap();
}

fn coin() -> SimulatedNode {
    let node = SimulatedNode::empty();
    take(&node, edit(Action::Describe(Description::default().market("CRYPTO"), Rank::User)));
    node
}

fn price(random: &mut Rng) -> Decimal {
    Decimal::new(random.i64(1..1_000_000), 2)
}

fn ratio(random: &mut Rng) -> Ratio {
    let (new, old) = random.choice([(2, 1), (7, 1), (3, 2), (1, 3), (1, 10), (21, 20)]).unwrap();
    Ratio::new(new.into(), old.into()).unwrap()
}

fn record(split: Split, history: History, received: Timestamp) -> Body {
    edit(Action::Split { received, split, history: Some(history), replaces: None })
}

fn trade(price: Decimal, time: Timestamp) -> Body {
    Body::Ticks { received: time, ticks: vec![Tick::new(symbol(), price).size(3.into()).at(time)] }
}

fn hold(quantity: Decimal, as_of: Option<Date>, received: Timestamp) -> Body {
    let items = vec![Item { quantity: Some(quantity), cost: Some(100.into()), as_of, ..Item::new(symbol()) }];
    Body::List { received, edit: ListEdit::new("own".into(), Some(List::new("Own".into(), items))) }
}

fn alert(condition: Condition, as_of: Option<Date>, created: Timestamp) -> Body {
    let (subject, notify) = (Subject::Symbol(symbol()), Vec::new());
    let alert = Alert { id: 1, created, subject, condition, notify, repeat: None, note: None, as_of, ownership: None };
    Body::Alerts(AlertEntry::Add(alert.into()))
}

/// One day's prices. Where the history is adjusted, a candle is so too unless it says otherwise.
fn import(random: &mut Rng, number: i64, history: History) -> Body {
    let [one, other] = [(); 2].map(|()| price(random));
    if history == History::AsTraded && random.bool() {
        return trade(one, at(number, 9));
    }
    let (interval, hour) = random.choice([(Interval::Day, 0), (Interval::Minute, 9)]).unwrap();
    let (time, high, low, volume) = (at(number, hour), one.max(other), one.min(other), Some(price(random)));
    let candles = vec![Candle { time, day: None, session: None, open: one, high, low, close: other, volume }];
    let is_as_traded = history == History::AsTraded || random.bool();
    edit(Action::Put { received: at(DAYS, 0), interval, candles, is_as_traded })
}

#[test]
fn any_order_of_the_same_splits_and_imports_gives_the_same_figures() {
    for seed in 0..SEEDS {
        let (mut random, now) = (Rng::with_seed(seed), at(DAYS, 0));
        let history = random.choice([History::AsTraded, History::Adjusted]).unwrap();
        let mut bodies: Vec<_> = (0..DAYS).map(|number| import(&mut random, number, history)).collect();
        // Shares are given as of an odd day, and splits fall on even ones: on its own day, the order does count.
        for number in random.choose_multiple(1..=DAYS / 2, 3) {
            bodies.push(record(Split { day: day(2 * number), ratio: ratio(&mut random) }, history, now));
        }
        let as_of = Some(day(2 * random.i64(0..DAYS / 2) + 1));
        bodies.extend([hold(price(&mut random), as_of, now), alert(Condition::Above(price(&mut random)), as_of, now)]);

        let [one, other] = [(); 2].map(|()| {
            random.shuffle(&mut bodies);
            let node = coin();
            bodies.iter().for_each(|body| take(&node, body.clone()));
            node.shown(&symbol())
        });
        assert_eq!(one, other, "seed {seed}");
    }
}

#[test]
fn a_holding_s_value_does_not_jump_at_a_split() {
    for seed in 0..SEEDS {
        let (mut random, node, today) = (Rng::with_seed(seed), coin(), DAYS / 2);
        let (price, quantity, now) = (price(&mut random), price(&mut random), at(today, 9));
        take(&node, trade(price, now));
        take(&node, hold(quantity, None, now));
        let assert_value = |when: &str| {
            let shown = node.shown(&symbol());
            let value = shown.quote.unwrap().price * shown.holdings[0][0].unwrap();
            assert!(
                (value / (price * quantity) - Decimal::ONE).abs() < Decimal::new(1, 9),
                "seed {seed}, {when}: {value}"
            );
        };
        // Those of the past are in the price and the holding already. Later ones wait.
        let mut later = Vec::new();
        for number in random.choose_multiple((0..DAYS).filter(|number| *number != today), 4) {
            let split = Split { day: day(number), ratio: ratio(&mut random) };
            take(&node, record(split, History::AsTraded, now));
            assert_value("when it is recorded");
            later.extend((number > today).then_some((number, split.ratio)));
        }
        later.sort_by_key(|(number, _)| *number);
        let mut traded = price;
        for (number, ratio) in later {
            if random.bool() {
                take(&node, edit(Action::BeginSplits(at(number, 0))));
                assert_value("when its day begins");
            }
            traded = traded * ratio.old / ratio.new;
            take(&node, trade(traded, at(number, 0)));
            assert_value("at the first tick of its day");
        }
    }
}

#[test]
fn a_waiting_split_counts_before_the_first_tick_of_its_day() {
    let (node, now) = (coin(), at(1, 9));
    take(&node, trade(1000.into(), now));
    take(&node, alert(Condition::Below(900.into()), None, now));
    take(&node, record(Split { day: day(2), ratio: Ratio::new(10.into(), 1.into()).unwrap() }, History::AsTraded, now));
    take(&node, trade(101.into(), at(2, 0)));
    let shown = node.shown(&symbol());
    assert_eq!(
        (shown.quote.unwrap().change_pct, shown.conditions),
        (Some(1.into()), vec![Condition::Below(90.into())])
    );
    assert_eq!(node.core.state.lock().alerts().outbox().fired(), 0);
}
