//! The archive at two sizes: filling it, starting on it, and reading from it.

use std::{
    fs::{self, File},
    io::{BufWriter, Write},
    process::Command,
    time::Instant,
};

use crate::{
    Figures, Outcome, Workload,
    extras::{alone, with_store},
    servers::{Kind::Memory, Server, TICKWIRE},
};

/// One symbol's minutes in each file: about a year of a stock's.
const MINUTES: i64 = 100_000;
pub const FIRST_SECOND: i64 = 1_735_707_600;
const QUERIES: usize = 500;

pub const ALL: &[Workload] = &[
    alone("archive-1m", |_| with_store(|dir| archive(dir, 10))),
    alone("archive-10m", |_| with_store(|dir| archive(dir, 100))),
];

fn archive(dir: &str, symbols: i64) -> Outcome<Figures> {
    let mut random = fastrand::Rng::with_seed(1);
    let files =
        (0..symbols).map(|symbol| write_minutes(dir, symbol, MINUTES, &mut random)).collect::<Outcome<Vec<_>>>()?;
    let began = Instant::now();
    import(dir, &files)?;
    let import_seconds = began.elapsed().as_secs_f64();
    let store = format!("{dir}/tickwire.db");
    let held: u32 =
        rusqlite::Connection::open(&store)?.query_row("SELECT count(*) FROM candles", [], |row| row.get(0))?;

    let began = Instant::now();
    let server = Server::start(Memory, &["--data-dir", dir])?;
    server.get("/readyz")?;
    let start_seconds = began.elapsed().as_secs_f64();
    let mut millis =
        (0..QUERIES).map(|_| query(&server, symbols, MINUTES, &mut random)).collect::<Outcome<Vec<_>>>()?;
    millis.sort_by(f64::total_cmp);
    Ok(vec![
        ("candles imported a second", (symbols * MINUTES) as f64 / import_seconds),
        ("bytes a candle", fs::metadata(store)?.len() as f64 / f64::from(held)),
        ("s to start", start_seconds),
        ("ms for 1,000 candles, median", millis[QUERIES / 2]),
        ("ms for 1,000 candles, slowest", millis[QUERIES - 1]),
        ("MiB resident", server.resident_kib()? / 1024.0),
    ])
}

pub fn import(dir: &str, files: &[String]) -> Outcome<()> {
    let mut import = Command::new("taskset");
    let import = import.args(["-c", "0,1", TICKWIRE.as_str(), "import", "--data-dir", dir]).args(files).output()?;
    if import.status.success() { Ok(()) } else { Err(String::from_utf8_lossy(&import.stderr).into()) }
}

pub fn write_minutes(dir: &str, symbol: i64, minutes: i64, random: &mut fastrand::Rng) -> Outcome<String> {
    let path = format!("{dir}/{symbol}.csv");
    let (mut file, mut cents) = (BufWriter::new(File::create(&path)?), 25_000);
    writeln!(file, "time,symbol,open,high,low,close,volume")?;
    for minute in 0..minutes {
        let (open, close) = (cents, cents + random.i32(-9..=9));
        let prices =
            [open, open.max(close) + 3, open.min(close) - 3, close].map(|at| format!("{}.{:02}", at / 100, at % 100));
        let time = jiff::Timestamp::from_second(FIRST_SECOND + minute * 60)?;
        writeln!(file, "{time},S{symbol},{},{}", prices.join(","), random.u32(100..100_000))?;
        cents = close;
    }
    file.flush()?;
    Ok(path)
}

/// The milliseconds from connecting to the end of the answer.
pub fn query(server: &Server, symbols: i64, held: i64, random: &mut fastrand::Rng) -> Outcome<f64> {
    let (interval, minutes) = [("1m", 1), ("5m", 5), ("1h", 60)][random.usize(..3)];
    let to = FIRST_SECOND + random.i64(1000 * minutes..=held) * 60;
    let began = Instant::now();
    let answer =
        server.get(&format!("/candles?symbol=S{}&interval={interval}&to={to}&limit=1000", random.i64(0..symbols)))?;
    let took = began.elapsed();
    if answer.matches("\"close\"").count() != 1000 {
        return Err("an answer did not hold 1,000 candles".into());
    }
    Ok(took.as_secs_f64() * 1000.0)
}
