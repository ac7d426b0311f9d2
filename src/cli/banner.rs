//! What the server says when it starts. It goes to standard output, apart from the logs.

use std::{
    io::{self, Write},
    net::SocketAddr,
    sync::Arc,
    time::Duration,
};

use tickwire_feeds::{Feed, Source};
use tickwire_model::invalid::printable;

use super::flags::Serve;
use crate::{
    http::{self, Claims, Scope},
    site,
};

/// The run's secret dies with the process, so its token need not expire before.
const TOKEN_LIFE: Duration = Duration::from_secs(365 * 86_400);

pub fn describe(feeds: &[Arc<Feed>]) -> String {
    let describe = |feed: &Arc<Feed>| {
        let what = match &feed.source {
            Source::Simulator(_) => format!("simulator, made-up prices for {} symbols", feed.symbols.len()),
            Source::Replay(replay) => format!("replay of {} ticks", replay.ticks().count()),
            _ => feed.provider().into(),
        };
        if feed.name == feed.provider() { what } else { format!("{} ({what})", feed.name) }
    };
    if feeds.is_empty() {
        "none; publish with POST /stocks".into()
    } else {
        feeds.iter().map(describe).collect::<Vec<_>>().join("; ")
    }
}

/// Where no other token could be made.
pub fn has_token(flags: &Serve) -> bool {
    !flags.access.no_auth && flags.access.secret.is_none() && flags.access.jwt_issuer.is_none()
}

pub fn print(flags: &Serve, address: SocketAddr, feed: &str, run_secret: &str) -> Result<(), String> {
    let scheme = if flags.transport.tls_cert.is_some() { "https" } else { "http" };
    let host =
        if address.ip().is_unspecified() { format!("localhost:{}", address.port()) } else { address.to_string() };
    let home = format!("{scheme}://{host}{}/", flags.transport.base_path);
    let data = match (&flags.storage.cluster.nats, &flags.storage.data_dir) {
        (Some(_), _) => format!("NATS JetStream, under the prefix {}", flags.storage.cluster.nats_prefix),
        (_, Some(dir)) => format!("SQLite in {}", printable(&dir.display().to_string())),
        _ => "in memory only; --data-dir keeps it".into(),
    };
    let mut lines =
        vec![(if site::HAS_PAGES { "Dashboard" } else { "API" }, home.clone()), ("Feed", feed.into()), ("Data", data)];
    if flags.access.no_auth {
        tracing::warn!("--no-auth is on: anyone who can reach this server can publish and close streams");
    } else if has_token(flags) {
        let token = http::mint(run_secret, &Claims { scopes: Scope::ALL.into(), ..Claims::default() }, TOKEN_LIFE)?;
        lines.push(("Token", token.clone()));
        lines.extend(site::HAS_PAGES.then(|| ("Sign in", format!("{home}signin#token={token}"))));
        lines.push(("", "The token lasts for this run. Set TICKWIRE_SECRET for tokens that outlive it.".into()));
    }
    let lines: String = lines.iter().map(|(label, text)| format!("  {label:<10} {text}\n")).collect();
    // A closed standard output is no reason not to serve.
    let _ = write!(io::stdout(), "Tickwire {}\n{lines}\n", env!("CARGO_PKG_VERSION"));
    Ok(())
}
