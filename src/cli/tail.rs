//! `tickwire tail`.

use std::{
    io::{self, BufWriter, Write},
    time::Duration,
};

use clap::{
    Args,
    builder::styling::{AnsiColor, Style},
};
use jiff::{ZonedDateTime, tz::TimeZone};
use reqwest::{Certificate, Client, Url};
use serde::Serialize;
use tickwire_model::{
    Quote, event,
    invalid::{printable, root_cause},
    json,
    sse::Event,
};

use super::{
    terminal::{say, unless_closed_pipe},
    values::period,
};
use crate::client::{
    Stop, Target,
    native::{Subscriber, Update},
};

/// How to reach a server.
#[derive(Args)]
pub struct Reach {
    /// An extra request header, as "Name: value"; may be repeated
    #[arg(short = 'H', long = "header", value_name = "HEADER")]
    headers: Vec<String>,
    /// Sent as Authorization: Bearer
    #[arg(long, env = "TICKWIRE_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// Trusts this certificate authority in place of the system's
    #[arg(long, value_name = "FILE")]
    ca: Option<std::path::PathBuf>,
}

impl Reach {
    pub fn headers(&self) -> Result<Vec<(String, String)>, String> {
        let bearer = self.token.iter().map(|token| Ok(("authorization".into(), format!("Bearer {}", token.trim()))));
        let parse =
            |header: &String| header.split_once(':').map(|(name, value)| (name.trim().into(), value.trim().into()));
        bearer
            .chain(
                self.headers
                    .iter()
                    .map(|header| parse(header).ok_or_else(|| "write a --header as \"Name: value\"".into())),
            )
            .collect()
    }

    pub fn client(&self) -> Result<Client, String> {
        let mut builder = Client::builder().user_agent(concat!("tickwire/", env!("CARGO_PKG_VERSION")));
        if let Some(path) = &self.ca {
            let pem = std::fs::read(path).map_err(|error| format!("--ca {}: {error}", path.display()))?;
            builder = builder.tls_certs_only(
                Certificate::from_pem_bundle(&pem).map_err(|error| format!("--ca: {}", root_cause(&error)))?,
            );
        }
        builder.build().map_err(|error| root_cause(&error))
    }
}

pub fn url(text: &str) -> Result<Url, String> {
    let url = Url::parse(&if text.contains("://") { text.into() } else { format!("http://{text}") });
    url.ok().filter(|url| ["http", "https"].contains(&url.scheme())).ok_or_else(|| "write an http or https URL".into())
}

#[derive(Args)]
pub struct Tail {
    /// The stream
    #[arg(value_parser = url)]
    url: Url,
    /// Prints one {"id","event","data"} a line
    #[arg(long)]
    json: bool,
    /// Sends a POST with this body, again on every reconnect
    #[arg(short, long, value_name = "JSON")]
    data: Option<String>,
    /// Starts after this event
    #[arg(long, value_name = "ID", alias = "last-id")]
    last_event_id: Option<String>,
    /// Reconnects after this much silence [default: two heartbeats, or 90s]
    #[arg(long, value_name = "TIME", value_parser = period)]
    timeout: Option<Duration>,
    #[command(flatten)]
    reach: Reach,
}

impl Tail {
    pub async fn run(self) -> Result<(), String> {
        let target = Target { url: self.url.into(), body: self.data, headers: self.reach.headers()? };
        let mut subscriber =
            Subscriber::new(self.reach.client()?, target, self.last_event_id.unwrap_or_default(), self.timeout);
        let mut out = BufWriter::new(anstream::stdout());
        let write = if self.json { write_json } else { write_readable };
        loop {
            match subscriber.next().await {
                Update::Connected => {}
                Update::Events(events) => {
                    let written = events.iter().try_for_each(|event| write(&mut out, event)).and_then(|()| out.flush());
                    if written.is_err() {
                        return unless_closed_pipe(written);
                    }
                }
                Update::Reconnecting { after, cause } => {
                    say(&format!("{cause}; reconnecting in {:.1} s", after.as_secs_f64()))
                }
                Update::Stopped(Stop::Finished) => return Ok(()),
                Update::Stopped(stop) => return Err(stop.to_string()),
            }
        }
    }
}

fn write_json(out: &mut dyn Write, event: &Event) -> io::Result<()> {
    #[derive(Serialize)]
    struct Line<'a> {
        id: &'a str,
        event: &'a str,
        data: &'a str,
    }
    let line = json::encode(&Line { id: &event.id, event: &event.name, data: &event.data });
    // JSON leaves DEL and the C1 controls as they are, and a terminal obeys them.
    let mut rest = line.as_str();
    while let Some((at, control)) = rest.char_indices().find(|(_, c)| c.is_control()) {
        write!(out, "{}\\u{:04x}", &rest[..at], u32::from(control))?;
        rest = &rest[at + control.len_utf8()..];
    }
    writeln!(out, "{rest}")
}

fn write_readable(out: &mut dyn Write, event: &Event) -> io::Result<()> {
    let (dim, bold) = (Style::new().dimmed(), Style::new().bold());
    let tone = match event.name.as_str() {
        event::GAP | event::CLOSE => AnsiColor::Yellow.on_default(),
        event::HELLO | event::SYNCED | event::HEARTBEAT => dim,
        _ => AnsiColor::Cyan.on_default(),
    };
    write!(
        out,
        "{dim}{}{dim:#} {tone}{:<9}{tone:#} ",
        ZonedDateTime::now().strftime("%H:%M:%S"),
        printable(&event.name)
    )?;
    match serde_json::from_str::<Quote>(&event.data) {
        Ok(Quote { symbol, price, time, change: Some(change), change_pct: Some(percent), .. }) => {
            let tone = if change.is_sign_negative() { AnsiColor::Red } else { AnsiColor::Green }.on_default();
            let (percent, time) =
                (percent.round_dp(2), TimeZone::system().to_datetime(time).strftime("%b %d %H:%M:%S"));
            write!(out, "{bold}{symbol:<8}{bold:#} {price:>12} {tone}{change:>+10} {percent:>+7.2}%{tone:#}  {time}")?;
        }
        _ => {
            write!(out, "{}", event.data.split('\n').map(printable).collect::<Vec<_>>().join(&format!("\n{:19}", "")))?
        }
    }
    if event.has_id {
        write!(out, "  {dim}#{}{dim:#}", printable(&event.id))?;
    }
    writeln!(out)
}
