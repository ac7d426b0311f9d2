//! Values that are as often at the ends of their types as they are usual.

use std::time::Duration;

use fastrand::Rng;
use jiff::{
    SignedDuration, Timestamp,
    civil::{Date, date},
    tz::Offset,
};
use rust_decimal::Decimal;
use tickwire_model::Ratio;

/// Half of the time from `usual`, and otherwise one of `ends`.
fn either<T: Copy>(random: &mut Rng, ends: &[T], usual: impl FnOnce(&mut Rng) -> T) -> T {
    if random.bool() { usual(random) } else { ends[random.usize(..ends.len())] }
}

/// Also past the limit that holds today, since a log of version 2 may have any.
pub fn figure(random: &mut Rng) -> Decimal {
    let largest_allowed = "99999999999999999999.99999999".parse().unwrap();
    let ends = [
        Decimal::MAX,
        Decimal::MIN,
        Decimal::ZERO,
        Decimal::new(1, 28),
        Decimal::new(-1, 28),
        largest_allowed,
        -Decimal::ONE,
    ];
    either(random, &ends, |random| Decimal::new(random.i64(900..1100), random.u32(..3)))
}

pub fn time(random: &mut Rng, now: Timestamp) -> Timestamp {
    let ends = [
        "1700-01-01T00:00:00Z",
        "1883-11-18T16:59:59Z",
        "1969-12-31T23:59:59.999999999Z",
        "2025-11-02T06:00:00Z",
        "-000004-06-01T00:00:00Z",
    ];
    let mut ends: Vec<Timestamp> = ends.iter().map(|end| end.parse().unwrap()).collect();
    ends.extend([Timestamp::MIN, Timestamp::MAX, now, now + SignedDuration::from_mins(5)]);
    either(random, &ends, |random| now - SignedDuration::from_millis(random.i64(0..1 << 29) >> random.u8(..16)))
}

pub fn second(random: &mut Rng, now: Timestamp) -> i64 {
    let usual = time(random, now).as_second();
    either(random, &[i64::MIN, i64::MAX, usual, usual, usual], |_| usual)
}

pub fn day(random: &mut Rng, now: Timestamp) -> Date {
    let ends = [Date::MIN, Date::MAX, date(1700, 1, 1), date(8999, 12, 31), date(-4, 6, 1)];
    let today = Offset::UTC.to_datetime(now).date();
    either(random, &ends, |random| today + jiff::Span::new().days(random.i64(-5..3)))
}

pub fn ratio(random: &mut Rng) -> Ratio {
    let (new, old) = random.choice([("1000000", "1"), ("0.000001", "1"), ("7", "1"), ("1", "3"), ("3", "2")]).unwrap();
    Ratio::new(new.parse().unwrap(), old.parse().unwrap()).unwrap()
}

pub fn duration(random: &mut Rng) -> Duration {
    either(random, &[Duration::ZERO, Duration::from_secs(366 * 86_400), Duration::MAX], |random| {
        Duration::from_secs(random.u64(1..900))
    })
}
