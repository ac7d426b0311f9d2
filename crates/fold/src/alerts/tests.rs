use fastrand::Rng;
use jiff::{SignedDuration, Timestamp, tz::TimeZone};
use rust_decimal::Decimal;
use tickwire_model::{
    Tick,
    alert::{Alert, AlertEntry, Condition},
};

use crate::{Body, Entry, State};

/// The rule of the manual, with no shortcut.
struct Plain {
    alert: Alert,
    is_armed: bool,
    last_fired: Option<Timestamp>,
}

impl Plain {
    fn fires(&mut self, [low, close, high]: [i64; 3], time: Timestamp) -> bool {
        let holds = |price: i64| match self.alert.condition {
            Condition::Above(level) => Decimal::from(price) >= level,
            Condition::Below(level) => Decimal::from(price) <= level,
            Condition::MovePct(size) => Decimal::from((price - 100).abs()) >= size,
            Condition::SilentFor(_) => false,
        };
        let has_rested = self.last_fired.is_none_or(|last| self.alert.repeat.is_some_and(|rest| last + rest <= time));
        let fires = self.is_armed && has_rested && (holds(low) || holds(high));
        self.last_fired = if fires { Some(time) } else { self.last_fired };
        self.is_armed = (self.is_armed && !fires) || !holds(close);
        fires
    }
}

#[test]
fn random_alerts_fire_as_the_plain_rule_says_across_checkpoints() {
    let mut total = 0;
    for seed in 0..60 {
        let (mut random, mut state) = (Rng::with_seed(seed), State::new(1, TimeZone::UTC));
        let (mut time, mut price) = ("2026-03-26T01:00:00Z".parse::<Timestamp>().unwrap(), 100);
        let (mut plain, mut expected) = (Vec::<Plain>::new(), Vec::new());
        for step in 0..300 {
            time += SignedDuration::from_secs(random.i64(0..20));
            let body = match random.u8(..20) {
                0 | 1 => {
                    let (key, around) = random.choice([("above", 100), ("below", 100), ("move_pct", 7)]).unwrap();
                    let repeat = random.choice(["null", r#""0s""#, r#""2m""#]).unwrap();
                    let json = format!(r#"{{"symbol":"A","{key}":{},"repeat":{repeat}}}"#, around + random.i64(-6..=6));
                    let alert = Alert::parse(json.as_bytes(), step, time, None).unwrap();
                    plain.push(Plain { alert: alert.clone(), is_armed: true, last_fired: None });
                    Body::Alerts(AlertEntry::Add(alert.into()))
                }
                2 if !plain.is_empty() => {
                    Body::Alerts(AlertEntry::Remove(plain.remove(random.usize(..plain.len())).alert.id))
                }
                3 => {
                    let saved = state.checkpoint();
                    state = State::new(2, TimeZone::UTC);
                    state.restore(saved);
                    continue;
                }
                _ => {
                    price = (price + random.i64(-3..=3)).clamp(88, 112);
                    let [low, high] = [price - random.i64(0..5) / 3 * 4, price + random.i64(0..5) / 3 * 4];
                    let fired = plain
                        .iter_mut()
                        .filter_map(|watch| watch.fires([low, price, high], time).then_some(watch.alert.id));
                    expected.extend(fired.map(|alert| (alert, time)));
                    let tick = Tick::new("A".parse().unwrap(), price.into()).prev_close(100.into());
                    Body::Ticks { received: time, ticks: vec![tick.bar(price.into(), high.into(), low.into())] }
                }
            };
            state.apply(&Entry::new(body), &mut |_| ()).unwrap();
        }
        let found: Vec<_> =
            state.alerts().outbox().firings().map(|firing| (firing.alert, firing.evidence.time)).collect();
        assert_eq!(found, expected, "seed {seed}");
        total += found.len();
    }
    assert!(total > 2000, "{total}");
}
