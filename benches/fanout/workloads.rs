//! The workloads on which the servers are compared.

use std::time::{Duration, Instant};

use futures_util::{StreamExt, TryStreamExt, future::try_join_all, stream};
use tokio::task::{LocalSet, spawn_local};

use crate::{
    Figures, Outcome, Workload, publisher,
    servers::{
        Kind::{self, Axum, Bare, Bun, Memory, Nchan, Stored},
        Server,
    },
    subscribers::{Schedule, Subscriber, Tally},
};

const LONGEST_RUN: Duration = Duration::from_secs(180);
pub const RATE: &str = "deliveries a second";
pub const P99: &str = "ms p99 delay";

const EVERY_SERVER: &[Kind] = &[Stored, Memory, Bun, Nchan, Axum, Bare];

pub const ALL: &[Workload] = &[
    Workload { name: "burst", servers: EVERY_SERVER, run: |kind| burst(&Server::start(kind, &[])?) },
    Workload { name: "lone", servers: &[Stored, Memory, Bun, Bare], run: lone },
    Workload { name: "busy", servers: EVERY_SERVER, run: busy },
    Workload { name: "steady", servers: EVERY_SERVER, run: steady },
    Workload { name: "watchlists", servers: &[Stored, Memory, Bun, Nchan], run: watchlists },
    Workload { name: "idle", servers: &[Stored, Bun, Nchan, Axum], run: idle },
];

#[derive(Clone, Copy)]
pub struct Load {
    pub streams: usize,
    pub events: u32,
    /// Events a second; 0 for flat out.
    pub rate: u32,
    /// Events in one POST.
    pub batch: u32,
    /// Connections that publish flat out. A rate is kept by one.
    pub publishers: u32,
    pub symbols: u32,
    /// The symbols that each stream picks; 0 for all.
    pub watched: usize,
    pub headers: &'static str,
}

pub const BURST: Load =
    Load { streams: 1000, events: 2000, rate: 0, batch: 1, publishers: 16, symbols: 1, watched: 0, headers: "" };

pub struct Run {
    pub deliveries: f64,
    pub wire_bytes: f64,
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub p99_ms: f64,
}

impl Load {
    pub fn schedule(&self) -> Schedule {
        let pause = Duration::from_secs(self.batch.into()).checked_div(self.rate).unwrap_or_default();
        Schedule::new(self.events, self.batch, pause, if pause.is_zero() { self.publishers } else { 1 })
    }

    /// Each stream with the symbols that it watches.
    pub async fn subscribe(&self, server: &Server) -> Outcome<Vec<(Subscriber, Vec<u32>)>> {
        let open = async |seed: usize| {
            let mut symbols = fastrand::Rng::with_seed(seed as u64).choose_multiple(0..self.symbols, self.watched);
            symbols.sort_unstable();
            Ok((Subscriber::open(server, &symbols, self.headers).await?, symbols))
        };
        stream::iter(0..self.streams).map(open).buffer_unordered(64).try_collect().await
    }

    pub fn run(&self, server: &Server) -> Outcome<Run> {
        self.run_with(server, &self.schedule())
    }

    /// From the first publish to the last delivery.
    pub fn run_with(&self, server: &Server, schedule: &Schedule) -> Outcome<Run> {
        let (Self { events, symbols, .. }, tally) = (*self, Tally::new(schedule));
        std::thread::scope(|threads| {
            locally(async {
                let expect = |(subscriber, watched): (Subscriber, Vec<u32>)| {
                    let count = if watched.is_empty() { events } else { events / symbols * watched.len() as u32 };
                    let is_wanted =
                        move |event| event < events && (watched.is_empty() || watched.contains(&(event % symbols)));
                    let task = spawn_local(subscriber.expect(count as usize, is_wanted, tally.clone()));
                    async { task.await? }
                };
                let streams: Vec<_> = self.subscribe(server).await?.into_iter().map(expect).collect();
                tokio::time::sleep(Duration::from_millis(300)).await;

                let cpu_before = server.cpu_seconds()?;
                let publisher = threads.spawn(|| publisher::publish(server, events, symbols, schedule));
                let _open = try_join_all(streams).await?;
                let delivered = Instant::now();
                let cpu_seconds = server.cpu_seconds()? - cpu_before;
                publisher.join().map_err(|_| "the publisher failed")??;
                let end = if self.streams == 0 { Instant::now() } else { delivered };
                let tally = &mut *tally.borrow_mut();
                let (deliveries, wire_bytes) = (tally.deliveries as f64, tally.wire_bytes as f64);
                Ok(Run {
                    deliveries,
                    wire_bytes,
                    seconds: (end - schedule.due(0)).as_secs_f64(),
                    cpu_seconds,
                    p99_ms: tally.delay_ms(99),
                })
            })
        })
    }
}

/// Runs on this thread, for a bounded time.
pub fn locally<T>(work: impl Future<Output = Outcome<T>>) -> Outcome<T> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    LocalSet::new().block_on(&runtime, async { tokio::time::timeout(LONGEST_RUN, work).await? })
}

pub fn burst(server: &Server) -> Outcome<Figures> {
    let run = BURST.run(server)?;
    Ok(vec![
        (RATE, run.deliveries / run.seconds),
        (P99, run.p99_ms),
        ("bytes an event", run.wire_bytes / run.deliveries),
    ])
}

/// The burst from one publisher.
fn lone(kind: Kind) -> Outcome<Figures> {
    let run = Load { publishers: 1, ..BURST }.run(&Server::start(kind, &[])?)?;
    Ok(vec![(RATE, run.deliveries / run.seconds)])
}

fn busy(kind: Kind) -> Outcome<Figures> {
    Ok(vec![(P99, Load { rate: 500, events: 1500, ..BURST }.run(&Server::start(kind, &[])?)?.p99_ms)])
}

fn steady(kind: Kind) -> Outcome<Figures> {
    let run = Load { rate: 20, events: 160, ..BURST }.run(&Server::start(kind, &[])?)?;
    Ok(vec![("deliveries a CPU-second", run.deliveries / run.cpu_seconds), (P99, run.p99_ms)])
}

fn watchlists(kind: Kind) -> Outcome<Figures> {
    let run =
        Load { streams: 5000, events: 5000, symbols: 500, watched: 10, ..BURST }.run(&Server::start(kind, &[])?)?;
    Ok(vec![(RATE, run.deliveries / run.seconds), (P99, run.p99_ms)])
}

fn idle(kind: Kind) -> Outcome<Figures> {
    Ok(vec![("KiB a stream", idle_kib(&Server::start(kind, &[])?, Load { streams: 10_000, ..BURST })?)])
}

pub fn idle_kib(server: &Server, load: Load) -> Outcome<f64> {
    locally(async {
        // One stream first, so that what is loaded only once is not counted.
        let _first = Subscriber::open(server, &[], "").await?;
        let before = server.resident_kib()?;
        let _open = load.subscribe(server).await?;
        tokio::time::sleep(Duration::from_secs(1)).await;
        Ok((server.resident_kib()? - before) / load.streams as f64)
    })
}
