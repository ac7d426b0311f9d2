//! A symbol with a million candles and ten splits: reading it, and how long its edits hold up a publisher.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::{Duration, Instant},
};

use crate::{
    Figures, Outcome, Workload,
    archive::{self, FIRST_SECOND},
    extras::{alone, with_store},
    publisher,
    servers::{Kind::Memory, Server},
};

const MINUTES: i64 = 1_000_000;
const QUERIES: usize = 500;
const SPLITS: &str = "/instruments/S0/splits";
/// Long enough for removed candles to be swept.
const AFTERMATH: Duration = Duration::from_secs(5);

pub const ALL: &[Workload] = &[alone("edits", |_| with_store(edits))];

fn edits(dir: &str) -> Outcome<Figures> {
    let mut random = fastrand::Rng::with_seed(1);
    archive::import(dir, &[archive::write_minutes(dir, 0, MINUTES, &mut random)?])?;
    let server = Server::start(Memory, &["--data-dir", dir])?;
    let split = |month: usize, ratio: &str| {
        format!(r#"{{"day": "2026-{month:02}-15", "ratio": "{ratio}", "history": "as_traded"}}"#)
    };
    let mut figures = vec![("ms for a publish with no edit, slowest", slowest_during(&server, || Ok(()))?)];
    let record = || {
        let mut all = (1..=10).zip(["2", "7", "1:3", "3:2", "1:10"].into_iter().cycle());
        all.try_for_each(|(month, ratio)| server.call("POST", SPLITS, &split(month, ratio)).map(drop))
    };
    figures.push(("ms during ten splits", slowest_during(&server, record)?));

    let mut millis =
        (0..QUERIES).map(|_| archive::query(&server, 1, MINUTES, &mut random)).collect::<Outcome<Vec<_>>>()?;
    millis.sort_by(f64::total_cmp);
    figures.push(("ms for 1,000 adjusted candles, median", millis[QUERIES / 2]));
    figures.push(("ms for 1,000 adjusted candles, slowest", millis[QUERIES - 1]));

    let half = FIRST_SECOND + MINUTES * 30;
    for (name, method, path, body) in [
        ("ms during a split's correction", "PATCH", format!("{SPLITS}?day=2026-01-15"), split(1, "5")),
        ("ms during 10,000 replaced candles", "POST", "/candles".into(), candles(half, 10_000)),
        ("ms during a change of market", "PATCH", "/instruments/S0".into(), r#"{"market": "XTKS"}"#.into()),
        ("ms during the removal of half", "DELETE", format!("/candles?symbol=S0&to={half}"), String::new()),
        ("ms during a purge", "DELETE", "/instruments/S0?purge=true".into(), String::new()),
    ] {
        let (began, mut took) = (Instant::now(), Duration::ZERO);
        let edit = || server.call(method, &path, &body).map(|_| took = began.elapsed());
        figures.push((name, slowest_during(&server, edit)?));
        figures.extend(name.ends_with("market").then_some(("s for that change", took.as_secs_f64())));
    }
    Ok(figures)
}

fn candles(first: i64, count: i64) -> String {
    let candle =
        |minute| format!(r#"{{"time":{},"open":2,"high":3,"low":1,"close":2,"volume":5}}"#, first + minute * 60);
    let candles: Vec<_> = (0..count).map(candle).collect();
    format!(r#"{{"symbol":"S0","interval":"1m","candles":[{}]}}"#, candles.join(","))
}

/// The publisher takes turns between the edited symbol and another.
fn slowest_during(server: &Server, edit: impl FnOnce() -> Outcome<()>) -> Outcome<f64> {
    let is_over = AtomicBool::new(false);
    thread::scope(|scope| {
        let publishing = scope.spawn(|| publisher::slowest_publish(server, 2, &is_over));
        thread::sleep(Duration::from_millis(100));
        let edited = edit();
        thread::sleep(AFTERMATH);
        is_over.store(true, Ordering::Relaxed);
        edited.and(publishing.join().map_err(|_| "the publisher died")?)
    })
}
