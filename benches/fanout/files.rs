//! `tickwire read` on minute bars of ten symbols, with prices as long as pandas writes them.

use std::{
    fs::File,
    io::{BufWriter, Read, Write},
    process::{Command, Stdio},
    time::Instant,
};

use crate::{
    Figures, Outcome, Workload,
    extras::{alone, with_store},
    servers::{self, TICKWIRE},
};

const ROWS: i64 = 10_000_000;
const SYMBOLS: i64 = 10;

pub const ALL: &[Workload] = &[
    alone("file-oldest-first", |_| with_store(|dir| read(dir, |row| (row / SYMBOLS, row % SYMBOLS)))),
    alone("file-newest-first", |_| with_store(|dir| read(dir, |row| ((ROWS - row) / SYMBOLS, row % SYMBOLS)))),
    alone("file-by-symbol", |_| with_store(|dir| read(dir, |row| (row % (ROWS / SYMBOLS), row * SYMBOLS / ROWS)))),
];

/// `place` gives a row's minute and symbol.
fn read(dir: &str, place: fn(i64) -> (i64, i64)) -> Outcome<Figures> {
    let path = format!("{dir}/bars.csv");
    let (mut csv, mut random) = (BufWriter::new(File::create(&path)?), fastrand::Rng::with_seed(1));
    writeln!(csv, "Datetime,Symbol,Close,High,Low,Open,Volume")?;
    for (minute, symbol) in (0..ROWS).map(place) {
        let time = jiff::Timestamp::from_second(1_500_000_000 + minute * 60)?.strftime("%Y-%m-%d %H:%M:%S+00:00");
        let price = 200.0 + random.f64();
        writeln!(csv, "{time},S{symbol},{price},{},{},{price},{}", price + 0.1, price - 0.1, random.u32(..900_000))?;
    }
    csv.into_inner()?.sync_all()?;

    let (began, mut peak, mut command) = (Instant::now(), 0.0, Command::new("taskset"));
    let mut reader = command
        .args(["-c", "0", TICKWIRE.as_str(), "read", &path])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let (mut out, mut buffer, mut lines) = (reader.stdout.take().ok_or("no output")?, vec![0; 1 << 20], 0);
    while let count @ 1.. = out.read(&mut buffer)? {
        let before = lines;
        lines += memchr::memchr_iter(b'\n', &buffer[..count]).count() as i64;
        // Late, while it still runs.
        if (before..lines).contains(&(ROWS * 9 / 10)) {
            peak = servers::status_kib(&reader.id().to_string(), "VmHWM:")?;
        }
    }
    if !reader.wait()?.success() || lines != ROWS {
        return Err(format!("{lines} ticks came of {ROWS} rows").into());
    }
    Ok(vec![("rows a second", ROWS as f64 / began.elapsed().as_secs_f64()), ("MB at the peak", peak * 1024.0 / 1e6)])
}
