//! Tickwire's fan-out beside its peers, on loopback. `docs/performance.md` has the method.

mod alerts;
mod archive;
mod edits;
mod extras;
mod files;
mod limits;
mod peers;
mod people;
mod plot;
mod publisher;
mod readers;
mod servers;
mod stats;
mod subscribers;
mod workloads;

use std::{path::PathBuf, process::Command};

use clap::Parser;

use servers::Kind;

type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;
/// Named figures from one run.
type Figures = Vec<(&'static str, f64)>;

#[derive(Parser)]
struct Flags {
    /// Runs only the workloads whose names start with one of these
    only: Vec<String>,
    /// Runs of each, of which the median is reported
    #[arg(long, default_value_t = 3)]
    runs: usize,
    /// Leaves the peers out
    #[arg(long)]
    alone: bool,
    /// Draws the comparison into this SVG file
    #[arg(long)]
    plot: Option<PathBuf>,
    /// Serves as a peer, for the benchmark that started this process
    #[arg(long, hide = true, num_args = 2)]
    peer: Vec<String>,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

struct Workload {
    name: &'static str,
    servers: &'static [Kind],
    run: fn(Kind) -> Outcome<Figures>,
}

/// A workload's median figures on one server.
struct Measured {
    workload: &'static str,
    server: Kind,
    figures: Figures,
}

fn main() -> Outcome<()> {
    let flags = Flags::parse();
    rlimit::increase_nofile_limit(u64::MAX)?;
    if let [name, port] = &flags.peer[..] {
        return peers::serve(name, port.parse()?);
    }
    // The load runs on core 1, and each server on core 0.
    let pinned = Command::new("taskset").args(["-pc", "1", &std::process::id().to_string()]).output()?;
    if !pinned.status.success() {
        return Err("the benchmark needs Linux, taskset and two cores".into());
    }
    let chosen =
        |workload: &&Workload| flags.only.is_empty() || flags.only.iter().any(|start| workload.name.starts_with(start));
    let mut results = Vec::new();
    for workload in workloads::ALL
        .iter()
        .chain(extras::ALL)
        .chain(archive::ALL)
        .chain(edits::ALL)
        .chain(people::ALL)
        .chain(stats::ALL)
        .chain(readers::ALL)
        .chain(alerts::ALL)
        .chain(limits::ALL)
        .chain(files::ALL)
        .filter(chosen)
    {
        results.extend(measure(workload, &flags)?);
    }
    if let Some(path) = flags.plot {
        std::fs::write(path, plot::draw(&results))?;
    }
    Ok(())
}

fn measure(workload: &Workload, flags: &Flags) -> Outcome<Vec<Measured>> {
    let servers: Vec<_> = workload.servers.iter().copied().filter(|kind| !flags.alone || kind.is_ours()).collect();
    let mut runs = vec![Vec::new(); servers.len()];
    // The servers take turns, so that a slow minute of the machine falls on all of them.
    for _ in 0..flags.runs.max(1) {
        for (server, runs) in servers.iter().zip(&mut runs) {
            runs.push(
                (workload.run)(*server).map_err(|error| format!("{} on {}: {error}", workload.name, server.name()))?,
            );
        }
    }
    let summarise = |(server, runs): (Kind, Vec<Figures>)| {
        let median = |(index, (name, _)): (usize, &(&'static str, f64))| {
            let mut values: Vec<_> = runs.iter().map(|run| run[index].1).collect();
            values.sort_by(f64::total_cmp);
            let [low, median, high] = [0, values.len() / 2, values.len() - 1].map(|at| values[at]);
            println!(
                "{:<18} {:<13} {:>11} {name}  ({} to {})",
                workload.name,
                if workload.servers.len() > 1 { server.name() } else { "" },
                round(median),
                round(low),
                round(high)
            );
            (*name, median)
        };
        Measured { workload: workload.name, server, figures: runs[0].iter().enumerate().map(median).collect() }
    };
    Ok(servers.into_iter().zip(runs).map(summarise).collect())
}

/// Three significant digits, with commas between thousands.
fn round(value: f64) -> String {
    if value < 100.0 {
        return format!("{value:.*}", if value < 10.0 { 2 } else { 1 });
    }
    let unit = 10f64.powi(value.log10() as i32 - 2);
    let digits = format!("{:.0}", (value / unit).round() * unit);
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    groups.collect::<Vec<_>>().join(",")
}
