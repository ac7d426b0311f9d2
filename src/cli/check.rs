//! `tickwire check`: all that `serve` would refuse at its start, without starting anything.

use std::io::{self, Write};

use clap::Args;

use super::{banner, flags::Serve, unless_closed_pipe, wiring};
use crate::{http, model::invalid::printable};

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub serve: Serve,
}

impl Check {
    pub async fn run(self) -> Result<(), String> {
        let flags = self.serve;
        wiring::access(&flags.access, &http::random_secret())?;
        wiring::tls(&flags.transport)?;
        let (markets, feed) = (wiring::markets(&flags)?, wiring::feed(&flags)?);
        let mut lines = vec![format!("Feed: {}", banner::describe(feed.as_ref()))];
        lines.extend(markets.hours.keys().map(|name| format!("Market: {name}")));
        lines.push("The settings are valid.".into());
        unless_closed_pipe(lines.iter().try_for_each(|line| writeln!(io::stdout(), "{}", printable(line))))
    }
}
