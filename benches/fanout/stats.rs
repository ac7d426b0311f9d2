//! `GET /stats` for 500 symbols with ten years of daily candles each.

use std::time::Instant;

use crate::{
    Figures, Outcome, Workload,
    extras::alone,
    servers::{Kind::Stored, Server},
};

const SYMBOLS: usize = 500;
const DAYS: i64 = 3653;
const DAY_SECONDS: i64 = 86_400;
/// 1 January 2016, a Friday.
const FIRST_SECOND: i64 = 1_451_606_400;
const LATER_REQUESTS: usize = 21;

pub const ALL: &[Workload] = &[alone("stats", |_| stats())];

fn stats() -> Outcome<Figures> {
    let (server, mut random) = (Server::start(Stored, &[])?, fastrand::Rng::with_seed(1));
    for symbol in 0..SYMBOLS {
        let candle = |day: i64| {
            let (time, close) = (FIRST_SECOND + day * DAY_SECONDS, f64::from(random.u32(10_000..20_000)) / 100.0);
            format!(r#"{{"time":{time},"open":150,"high":200,"low":100,"close":{close},"volume":123456}}"#)
        };
        let candles: Vec<_> = (0..DAYS).filter(|day| !matches!(day % 7, 1 | 2)).map(candle).collect();
        let body = format!(r#"{{"symbol":"S{symbol}","interval":"1d","candles":[{}]}}"#, candles.join(","));
        server.call("POST", "/candles", &body)?;
    }
    let millis = || {
        let began = Instant::now();
        let count = server.call("GET", "/stats", "")?.matches("high_52w").count();
        let took = began.elapsed().as_secs_f64() * 1000.0;
        if count == SYMBOLS { Outcome::Ok(took) } else { Err(format!("{count} symbols came").into()) }
    };
    let first = millis()?;
    let mut later = (0..LATER_REQUESTS).map(|_| millis()).collect::<Outcome<Vec<_>>>()?;
    later.sort_by(f64::total_cmp);
    Ok(vec![("ms for the first request", first), ("ms for later ones, median", later[LATER_REQUESTS / 2])])
}
