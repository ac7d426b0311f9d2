//! Starting on a store that is at all its limits at once.

use std::{
    net::TcpStream,
    time::{Duration, Instant},
};

use crate::{
    Figures, Outcome, Workload,
    extras::{alone, with_store},
    readers::publish,
    servers::{FIRST_PRICE, Kind::Memory, Server},
};

const SYMBOLS: u32 = 50_000;
const LISTS: u32 = 1000;
const LIST_ITEMS: u32 = 2000;
const ALERTS: u32 = 100_000;
/// Of those, each watching all symbols of a list.
const LIST_ALERTS: u32 = 500;
/// A start has the most to fold just before a checkpoint. These rounds end all along the way to one, and past it.
const ROUNDS: u32 = 8;
const ROUND_TICKS: u32 = 290_000;
const BATCH: u32 = 10_000;

pub const ALL: &[Workload] = &[alone("start-at-limits", |_| with_store(slowest_start))];

fn slowest_start(dir: &str) -> Outcome<Figures> {
    let start = || Server::start(Memory, &["--market=XNYS", "--data-dir", dir]);
    let mut server = start()?;
    fill(&server)?;
    let (mut ready, mut alive, mut peak_kib) = (Duration::ZERO, Duration::ZERO, 0.0);
    for round in 0..ROUNDS {
        let mut socket = TcpStream::connect(("127.0.0.1", server.port))?;
        for first in (round * ROUND_TICKS..(round + 1) * ROUND_TICKS).step_by(BATCH as usize) {
            publish(&mut socket, &server.publication(first..first + BATCH, SYMBOLS))?;
        }
        drop(server);
        let began = Instant::now();
        server = start()?;
        loop {
            let asked = Instant::now();
            server.get("/healthz")?;
            alive = alive.max(asked.elapsed());
            if server.get("/readyz")?.ends_with("ready\n") {
                break;
            }
            std::thread::sleep(Duration::from_millis(20));
        }
        (ready, peak_kib) = (ready.max(began.elapsed()), server.peak_kib()?.max(peak_kib));
    }
    Ok(vec![
        ("s until ready, at the slowest start", ready.as_secs_f64()),
        ("ms for /healthz meanwhile, at most", alive.as_secs_f64() * 1000.0),
        ("MiB at the peak", peak_kib / 1024.0),
    ])
}

/// No alert fires: their levels lie above and below all prices.
fn fill(server: &Server) -> Outcome<()> {
    let mut socket = TcpStream::connect(("127.0.0.1", server.port))?;
    for list in 0..LISTS {
        let item = |nth| format!(r#"{{"symbol":"S{}"}}"#, (list * LIST_ITEMS + nth) % SYMBOLS);
        let items: Vec<_> = (0..LIST_ITEMS).map(item).collect();
        let request = server.post(&format!("/lists/L{list}"), &format!(r#"{{"items":[{}]}}"#, items.join(",")));
        publish(&mut socket, &request.replacen("POST", "PUT", 1))?;
    }
    for alert in 0..ALERTS {
        let subject = if alert < LIST_ALERTS {
            format!(r#""list":"L{alert}""#)
        } else {
            format!(r#""symbol":"S{}""#, alert % SYMBOLS)
        };
        let (condition, level) = if alert % 2 == 0 { ("above", 9 * FIRST_PRICE + alert) } else { ("below", alert) };
        publish(&mut socket, &server.post("/alerts", &format!(r#"{{{subject},"{condition}":{level}}}"#)))?;
    }
    Ok(())
}
