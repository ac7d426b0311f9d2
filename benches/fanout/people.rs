//! A server with 10,000 people beside one with none, and its streams under a flood of wrong passwords.

use std::{
    sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed},
    thread,
    time::Duration,
};

use crate::{
    Figures, Outcome, Workload,
    extras::alone,
    servers::{Kind::Stored, Server},
    workloads::{BURST, Load},
};

const PEOPLE: usize = 10_000;
/// Of those, the ones whose sessions the streams share.
const SIGNED_IN: usize = 100;
const PASSWORD: &str = "a password for the benchmark";
/// They are behind a proxy, and each guess comes from a new address, so that none is turned away unhashed.
const FLAGS: [&str; 1] = ["--trusted-proxy=127.0.0.1"];
const GUESSERS: usize = 16;
/// The two servers take turns, and the medians count.
const TURNS: usize = 7;

const FAN_OUT: Load = Load { streams: 5000, events: 1000, ..BURST };
const PUBLISHING: Load = Load { streams: 0, events: 50_000, symbols: 500, ..BURST };
const STEADY: Load = Load { rate: 20, events: 200, ..BURST };

pub const ALL: &[Workload] = &[alone("people", |_| people())];

fn people() -> Outcome<Figures> {
    let (without, with) = (start()?, populated()?);
    let rate = |load: Load, server: &Server| {
        let run = load.run(server)?;
        Outcome::Ok(run.deliveries.max(load.events.into()) / run.seconds)
    };
    let compare = |load: Load| {
        let turns = (0..TURNS).map(|_| Ok([rate(load, &without)?, rate(load, &with)?])).collect::<Outcome<Vec<_>>>()?;
        Outcome::Ok([0, 1].map(|side| median(turns.iter().map(|rates| rates[side]).collect())))
    };
    let (fan_out, publishing) = (compare(FAN_OUT)?, compare(PUBLISHING)?);
    let calm = STEADY.run(&with)?.p99_ms;
    let (flooded, guesses) = under_a_flood(&with)?;
    Ok(vec![
        ("deliveries a second without people", fan_out[0]),
        ("deliveries a second with them", fan_out[1]),
        ("publishes a second without people", publishing[0]),
        ("publishes a second with them", publishing[1]),
        ("ms p99 delay", calm),
        ("ms p99 delay under wrong passwords", flooded),
        ("wrong passwords that were hashed", guesses.into()),
    ])
}

fn median(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

/// It serves many runs, and each counts only its own events.
fn start() -> Outcome<Server> {
    let mut server = Server::start(Stored, &FLAGS)?;
    server.more_query = "&snapshot=never";
    Ok(server)
}

/// Its streams are signed in, and it is published to with a key.
fn populated() -> Outcome<Server> {
    let mut server = start()?;
    for number in 0..PEOPLE {
        let password = if number < SIGNED_IN { format!(r#""{PASSWORD}""#) } else { "null".into() };
        server.call(
            "POST",
            "/users",
            &format!(r#"{{"name": "user{number}", "role": "editor", "password": {password}}}"#),
        )?;
    }
    let sign_in = |number: usize| {
        let answer = server
            .exchange(&server.post("/session", &format!(r#"{{"name": "user{number}", "password": "{PASSWORD}"}}"#)))?;
        Outcome::Ok(answer.split(['=', ';']).find(|word| word.starts_with("tws_")).ok_or("no session")?.to_owned())
    };
    let sessions = (0..SIGNED_IN).map(sign_in).collect::<Outcome<Vec<_>>>()?;
    server.token = sessions[0].clone();
    let made = server.call("POST", "/keys", r#"{"name": "prices", "scope": ["publish"]}"#)?;
    server.token = made.split('"').find(|word| word.starts_with("twk_")).ok_or("no key")?.into();
    server.sessions = sessions;
    Ok(server)
}

/// The p99 delay in milliseconds, and how many guesses were checked meanwhile.
fn under_a_flood(server: &Server) -> Outcome<(f64, u32)> {
    let (is_over, sent, hashed) = (AtomicBool::new(false), AtomicU32::new(0), AtomicU32::new(0));
    let guess = || {
        while !is_over.load(Relaxed) {
            let number = sent.fetch_add(1, Relaxed);
            let request = server.post("/session", &format!(r#"{{"name": "user{number}", "password": "wrong"}}"#));
            let from = format!("x-forwarded-for: {}\r\nhost:", std::net::Ipv4Addr::from(0x0a00_0000 + number));
            match server.exchange(&request.replacen("host:", &from, 1)) {
                Ok(answer) if answer.get(9..12) == Some("401") => _ = hashed.fetch_add(1, Relaxed),
                _ => thread::sleep(Duration::from_millis(1)),
            }
        }
    };
    let run = thread::scope(|threads| {
        (0..GUESSERS).for_each(|_| _ = threads.spawn(guess));
        let run = STEADY.run(server);
        is_over.store(true, Relaxed);
        run
    });
    Ok((run?.p99_ms, hashed.into_inner()))
}
