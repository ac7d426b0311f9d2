//! `tickwire check`: all that `serve` would refuse at its start, without serving.

use std::io::{self, Write};

use clap::Args;
use tickwire_model::invalid::printable;

use super::{banner, feeds, flags::Serve, terminal::unless_closed_pipe, trial, wiring};
use crate::http;

#[derive(Args)]
pub struct Check {
    /// Connects to each feed for a few seconds, and tells what came and what could not be read
    #[arg(long)]
    feeds: bool,
    #[command(flatten)]
    pub serve: Serve,
}

impl Check {
    pub async fn run(self) -> Result<(), String> {
        let flags = self.serve;
        wiring::access(&flags.access, &http::random_secret())?;
        wiring::tls(&flags.transport)?;
        let (markets, feeds) = (wiring::markets(&flags)?, feeds::all(&flags)?);
        let mut lines = vec![format!("Feed: {}", banner::describe(&feeds))];
        lines.extend(markets.hours.keys().map(|name| format!("Market: {name}")));
        lines.extend(
            flags.sections.destinations.iter().map(|to| format!("Destination: {} ({})", to.name, to.kind_name)),
        );
        lines.extend(flags.sections.oidc.iter().map(|provider| format!("Sign-in: {}", provider.settings.issuer)));
        lines.push("The settings are valid.".into());
        print(&lines)?;
        if !self.feeds {
            return Ok(());
        }
        let reports = futures_util::future::join_all(feeds.iter().map(|feed| trial::run(feed))).await;
        reports.iter().try_for_each(|report| print(&report.lines()))?;
        let troubled: Vec<_> =
            reports.iter().filter(|report| !report.is_good()).map(|report| report.name.as_str()).collect();
        if troubled.is_empty() { Ok(()) } else { Err(format!("these feeds have trouble: {}", troubled.join(", "))) }
    }
}

fn print(lines: &[String]) -> Result<(), String> {
    unless_closed_pipe(lines.iter().try_for_each(|line| writeln!(io::stdout(), "{}", printable(line))))
}
