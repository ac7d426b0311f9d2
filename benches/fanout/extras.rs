//! Tickwire alone: its other stores and transports, strain, scale and files.

use std::{
    io::{Read, Write},
    net::TcpStream,
    process::{Command, Stdio},
    thread::{self, sleep},
    time::{Duration, Instant},
};

use futures_util::future::try_join_all;

use crate::{
    Figures, Outcome, Workload,
    servers::{self, Kind::Memory, Process, Server},
    subscribers::{Schedule, Subscriber, Tally},
    workloads::{BURST, Load, P99, burst, idle_kib, locally},
};

pub const fn alone(name: &'static str, run: fn(servers::Kind) -> Outcome<Figures>) -> Workload {
    Workload { name, servers: &[Memory], run }
}

pub const ALL: &[Workload] = &[
    alone("with-tls", |_| burst(&Server::start_with_tls()?)),
    alone("with-nats", |_| with_store(burst_on_nats)),
    alone("with-two-cores", |_| burst(&Server::start_on("0,1", Memory, &[])?)),
    alone("batches", |_| batches(&Server::start(Memory, &[])?)),
    alone("batches-market", |_| batches(&Server::start(Memory, &["--market=XNYS"])?)),
    alone("batches-sqlite", |_| with_store(batches_and_restart)),
    alone("resume", |_| resume()),
    alone("stalled", |_| stalled()),
    alone("scale", |_| Ok(vec![("µs of CPU a delivery", scaled(1)?), ("µs at ten times the size", scaled(10)?)])),
    alone("gzip", |_| gzip()),
];

pub fn with_store(run: impl Fn(&str) -> Outcome<Figures>) -> Outcome<Figures> {
    run(&tempfile::tempdir()?.path().display().to_string())
}

/// NATS shares the server's core.
fn burst_on_nats(dir: &str) -> Outcome<Figures> {
    let port = servers::free_port()?;
    let mut nats = Command::new("taskset");
    nats.args(["-c", "0", "nats-server", "-js", "-a", "127.0.0.1", "-p", &port.to_string(), "-sd", dir])
        .stderr(Stdio::null());
    let _nats = Process(nats.spawn()?);
    servers::await_port(port)?;
    burst(&Server::start(Memory, &["--nats", &format!("127.0.0.1:{port}")])?)
}

fn batches(server: &Server) -> Outcome<Figures> {
    // Just short of a checkpoint, which is when a restart has the most to fold.
    let load = Load { streams: 0, events: 999_000, batch: 1000, publishers: 1, symbols: 500, ..BURST };
    let (ticks, before) = (f64::from(load.events), server.cpu_seconds()?);
    let seconds = load.run(server)?.seconds;
    Ok(vec![("ticks a second", ticks / seconds), ("ticks a CPU-second", ticks / (server.cpu_seconds()? - before))])
}

fn batches_and_restart(dir: &str) -> Outcome<Figures> {
    let mut figures = batches(&Server::start(Memory, &["--market=XNYS", "--data-dir", dir])?)?;
    let began = Instant::now();
    let server = Server::start(Memory, &["--data-dir", dir])?;
    head_id(&server)?;
    figures.push(("ms to start with a full history", began.elapsed().as_secs_f64() * 1000.0));
    Ok(figures)
}

fn head_id(server: &Server) -> Outcome<String> {
    let (mut socket, mut answer) = (TcpStream::connect(("127.0.0.1", server.port))?, String::new());
    socket.write_all(b"GET /stocks?symbols=S0 HTTP/1.0\r\n\r\n")?;
    socket.read_to_string(&mut answer)?;
    Ok(answer.split_once(r#""id":""#).and_then(|(_, rest)| rest.split('"').next()).ok_or("no id")?.into())
}

/// Runs `load`, and `beside` on another thread once the publishing has begun.
fn during<T: Send>(
    server: &Server,
    load: Load,
    beside: impl FnOnce(&Schedule) -> Outcome<T> + Send,
) -> Outcome<(f64, T)> {
    let schedule = load.schedule();
    thread::scope(|threads| {
        let other = threads.spawn(|| {
            let began = Instant::now();
            while schedule.start.get().is_none() && began.elapsed() < Duration::from_secs(30) {
                sleep(Duration::from_millis(10));
            }
            beside(&schedule)
        });
        Ok((load.run_with(server, &schedule)?.p99_ms, other.join().map_err(|_| "a thread failed")??))
    })
}

/// 10,000 clients come back at once, 100 events behind, while 50 events a second go on.
fn resume() -> Outcome<Figures> {
    let server = Server::start(Memory, &[])?;
    let header = format!("last-event-id: {}\r\n", head_id(&server)?);
    // The clients stay until the run is over, or their leaving would be measured too.
    let (p99, (_open, seconds)) = during(&server, Load { streams: 1, rate: 50, events: 300, ..BURST }, |schedule| {
        sleep(schedule.due(100).saturating_duration_since(Instant::now()));
        let (began, tally) = (Instant::now(), Tally::new(schedule));
        let come_back = async |_| {
            Subscriber::open(&server, &[], &header).await?.expect(100, |event| event < 100, tally.clone()).await
        };
        locally(async {
            try_join_all((0..10_000).map(come_back)).await.map(|open| (open, began.elapsed().as_secs_f64()))
        })
    })?;
    Ok(vec![("s until all have caught up", seconds), ("ms p99 delay of an established stream", p99)])
}

/// 20 healthy streams take 20,000 events a second for 15 s, alone and beside 1,000 that never read.
fn stalled() -> Outcome<Figures> {
    let load = Load { streams: 20, rate: 20_000, batch: 100, events: 300_000, symbols: 100, ..BURST };
    let calm = load.run(&Server::start(Memory, &[])?)?.p99_ms;
    let server = Server::start(Memory, &[])?;
    let stall = |_| {
        let mut socket = TcpStream::connect(("127.0.0.1", server.port))?;
        socket.write_all(server.subscription(&[], "").as_bytes()).map(|()| socket)
    };
    let _stalled = (0..1000).map(stall).collect::<Result<Vec<_>, _>>()?;
    let (p99, memory) = during(&server, load, |schedule| {
        let at = |event| {
            sleep(schedule.due(event).saturating_duration_since(Instant::now()));
            server.resident_kib().map(|kib| kib / 1024.0)
        };
        Ok([at(150_000)?, at(300_000)?])
    })?;
    Ok(vec![
        ("ms p99 delay with none stalled", calm),
        (P99, p99),
        ("MiB halfway", memory[0]),
        ("MiB at the end", memory[1]),
    ])
}

/// Watchlists at a fixed rate for each symbol, so that the work grows tenfold with the size.
fn scaled(times: u32) -> Outcome<f64> {
    let server = Server::start(Memory, &["--history", &(100_000 * times).to_string()])?;
    let load =
        Load { streams: 1000 * times as usize, symbols: 500 * times, watched: 10, events: 125_000 * times, ..BURST };
    let run = Load { rate: 12_500 * times, batch: 500 * times, ..load }.run(&server)?;
    Ok(run.cpu_seconds * 1e6 / run.deliveries)
}

fn gzip() -> Outcome<Figures> {
    let start = || Server::start(Memory, &["--compress-streams", "--reader-memory=8192"]);
    let load = Load { headers: "accept-encoding: gzip\r\n", ..BURST };
    let run = Load { rate: 20, events: 100, streams: 200, symbols: 7, ..load }.run(&start()?)?;
    let cost = [
        ("bytes an event", run.wire_bytes / run.deliveries),
        ("deliveries a CPU-second", run.deliveries / run.cpu_seconds),
    ];
    Ok(cost.into_iter().chain([("KiB a stream", idle_kib(&start()?, load)?)]).collect())
}
