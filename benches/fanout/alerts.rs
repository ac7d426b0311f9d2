//! What alerts cost a publisher, and how soon a webhook hears of one.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    thread::sleep,
    time::{Duration, Instant},
};

use crate::{
    Figures, Outcome, Workload,
    extras::{alone, with_store},
    readers::publish,
    servers::{FIRST_PRICE, Kind::Memory, Server},
    workloads::{BURST, Load},
};

const SYMBOLS: u32 = 5000;
const ALERTS: u32 = 100_000;
const CALLS: u32 = 1000;

pub const ALL: &[Workload] = &[
    alone("alerts-publishing", |_| {
        Ok(vec![("ticks a second with none", rate(0)?), ("ticks a second with 100,000", rate(ALERTS)?)])
    }),
    alone("alerts-webhook", |_| with_store(webhook)),
];

/// One in a hundred fires during the run, and the others lie above and below all its prices.
fn rate(alerts: u32) -> Outcome<f64> {
    let server = Server::start(Memory, &[])?;
    let mut socket = TcpStream::connect(("127.0.0.1", server.port))?;
    for alert in 0..alerts {
        let (condition, level) = match alert % 101 {
            0 => ("above", FIRST_PRICE + alert * 9),
            nth if nth % 2 == 0 => ("above", 3 * FIRST_PRICE + alert),
            _ => ("below", alert),
        };
        publish(
            &mut socket,
            &server.post("/alerts", &format!(r#"{{"symbol":"S{}","{condition}":{level}}}"#, alert % SYMBOLS)),
        )?;
    }
    let load = Load { streams: 0, events: 999_000, batch: 1000, publishers: 1, symbols: SYMBOLS, ..BURST };
    Ok(f64::from(load.events) / load.run(&server)?.seconds)
}

/// From sending a tick until its webhook has been read, with the store on.
fn webhook(dir: &str) -> Outcome<Figures> {
    let (listener, settings) = (TcpListener::bind("127.0.0.1:0")?, format!("{dir}/settings.toml"));
    let keys = format!("url = 'http://{}/'\nsecret = 'whsec_{}'", listener.local_addr()?, "A".repeat(32));
    std::fs::write(&settings, format!("[notify.hook]\nkind = 'webhook'\n{keys}"))?;
    let server = Server::start(Memory, &["--config", &settings, "--data-dir", &format!("{dir}/data")])?;
    let mut socket = TcpStream::connect(("127.0.0.1", server.port))?;
    for symbol in 0..CALLS {
        publish(
            &mut socket,
            &server.post("/alerts", &format!(r#"{{"symbol":"S{symbol}","above":1,"notify":["hook"]}}"#)),
        )?;
    }
    let time = |event: u32| {
        sleep(Duration::from_millis(5));
        let began = Instant::now();
        publish(&mut socket, &server.publication(event..event + 1, CALLS))?;
        take_call(&listener)?;
        Ok(began.elapsed().as_secs_f64() * 1000.0)
    };
    let mut millis = (0..CALLS).map(time).collect::<Outcome<Vec<_>>>()?;
    millis.sort_by(f64::total_cmp);
    Ok(vec![("ms, median", millis[millis.len() / 2]), ("ms, p99", millis[millis.len() * 99 / 100])])
}

fn take_call(listener: &TcpListener) -> Outcome<()> {
    let (mut call, mut length) = (BufReader::new(listener.accept()?.0), 0);
    for line in call.by_ref().lines() {
        match line?.split_once(": ") {
            Some(("content-length", bytes)) => length = bytes.parse()?,
            None if length > 0 => break,
            _ => {}
        }
    }
    call.read_exact(&mut vec![0; length])?;
    Ok(call.get_mut().write_all(b"HTTP/1.1 204 No Content\r\nconnection: close\r\n\r\n")?)
}
