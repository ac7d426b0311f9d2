//! `tickwire doctor`: tries the clock stream through whatever stands before a server.

use std::{
    io::{self, Write},
    time::Duration,
};

use clap::Args;
use reqwest::{Client, Response, Url, Version};
use tickwire_model::{
    event,
    invalid::root_cause,
    sse::{self, Event, Parser},
};
use tokio::time::{Instant, timeout_at};

use super::{
    tail::{Reach, url},
    values::period,
};
use crate::client::{Follower, Interruption};

const PATIENCE: Duration = Duration::from_secs(10);

#[derive(Args)]
pub struct Doctor {
    /// The server's address, with its base path if it has one
    #[arg(value_parser = url)]
    url: Url,
    /// How long to watch an idle stream; make it longer than the server's --heartbeat
    #[arg(long, value_name = "TIME", default_value = "20s", value_parser = period)]
    idle: Duration,
    #[command(flatten)]
    reach: Reach,
}

enum Diagnosis {
    Good(String),
    Advice(String),
    Bad(String),
}

struct Probe {
    client: Client,
    clock: Url,
    headers: Vec<(String, String)>,
}

/// What came of one stream.
#[derive(Default)]
struct StreamReport {
    version: Option<Version>,
    events: Vec<(Duration, Event)>,
    /// When the stream ended, if that was before the probe gave up.
    ended: Option<Duration>,
}

impl Doctor {
    pub async fn run(self) -> Result<(), String> {
        let mut clock = self.url.clone();
        let path = self.url.path().trim_end_matches('/');
        let base = ["/events", "/stocks/sse"].iter().find_map(|route| path.strip_suffix(route)).unwrap_or(path);
        clock.set_path(&format!("{base}/events"));
        let probe = Probe { client: self.reach.client()?, clock, headers: self.reach.headers()? };

        let paced = probe.watch("every=400ms&limit=5", None, PATIENCE).await?;
        let mut faults = report(version(&paced, &self.url)) + report(buffering(&paced));
        faults += report(resume(&probe.watch("every=1ms&limit=8", Some("6"), PATIENCE).await?));
        faults += report(idle(&probe.watch("every=1h", None, self.idle).await?, self.idle));
        match faults {
            0 => Ok(()),
            _ => Err(format!("{faults} of 4 checks failed")),
        }
    }
}

/// Prints a verdict, and counts it if it is bad.
fn report(verdict: Diagnosis) -> u32 {
    let (mark, text, faults) = match &verdict {
        Diagnosis::Good(text) => ("ok  ", text, 0),
        Diagnosis::Advice(text) => ("note", text, 0),
        Diagnosis::Bad(text) => ("FAIL", text, 1),
    };
    let _ = writeln!(io::stdout(), "{mark}  {text}");
    faults
}

impl Probe {
    /// Reads until the stream ends, a heartbeat comes or `patience` is over.
    async fn watch(&self, query: &str, last_id: Option<&str>, patience: Duration) -> Result<StreamReport, String> {
        let mut url = self.clock.clone();
        url.set_query(Some(query));
        let headers = self.headers.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let headers = headers.chain([("accept", sse::CONTENT_TYPE)]).chain(last_id.map(|id| ("last-event-id", id)));
        let request = headers.fold(self.client.get(url), |request, (name, value)| request.header(name, value));

        let (began, mut seen) = (Instant::now(), StreamReport::default());
        let Ok(response) = timeout_at(began + patience, request.send()).await else { return Ok(seen) };
        let response = response.map_err(|error| format!("cannot reach the server: {}", root_cause(&error)))?;
        if response.status() == 504 {
            return Ok(StreamReport { ended: Some(began.elapsed()), ..seen });
        }
        let (mut response, mut parser) = (expect_stream(response).await?, Parser::default());
        seen.version = Some(response.version());
        while let Ok(chunk) = timeout_at(began + patience, response.chunk()).await {
            let mut events = Vec::new();
            if !chunk.is_ok_and(|chunk| chunk.is_some_and(|chunk| parser.feed(&chunk, &mut events).is_ok())) {
                seen.ended = Some(began.elapsed());
                break;
            }
            seen.events.extend(events.into_iter().map(|event| (began.elapsed(), event)));
            let idle_beat = query == "every=1h" && seen.events.iter().any(|(_, event)| event.name == event::HEARTBEAT);
            if idle_beat || seen.events.len() > 1000 {
                break;
            }
        }
        Ok(seen)
    }
}

async fn expect_stream(mut response: Response) -> Result<Response, String> {
    let status = response.status().as_u16();
    let content_type = crate::http::header_text(response.headers(), "content-type").unwrap_or_default().to_owned();
    if Follower::accepts(status, &content_type) {
        return Ok(response);
    }
    let body =
        tokio::time::timeout(PATIENCE, response.chunk()).await.ok().and_then(|chunk| chunk.ok()?).unwrap_or_default();
    let cause = match Follower::refusal(status, &content_type, &body) {
        Interruption::Dropped(cause) => cause,
        Interruption::Stopped(stop) => stop.to_string(),
    };
    Err(format!(
        "no clock stream at /events: {cause}; {}",
        if status == 401 { "give --token" } else { "is this a Tickwire server's address?" }
    ))
}

fn version(seen: &StreamReport, url: &Url) -> Diagnosis {
    let remedy =
        if url.scheme() == "https" { "turn HTTP/2 on in the proxy" } else { "serve HTTPS, which brings HTTP/2" };
    match seen.version {
        Some(Version::HTTP_2) => Diagnosis::Good("HTTP/2: a browser can hold many streams.".into()),
        Some(version) => Diagnosis::Advice(format!(
            "{version:?}: a browser holds six connections to this host at most. To lift that, {remedy}."
        )),
        None => Diagnosis::Advice("The HTTP version is unknown, since no answer came.".into()),
    }
}

fn buffering(seen: &StreamReport) -> Diagnosis {
    let times: Vec<_> = seen.events.iter().filter(|(_, event)| event.name == "tick").map(|(at, _)| *at).collect();
    // Five ticks are sent over 1.6 s. Held back, they come together.
    if times.len() == 5 && times[4] - times[0] > Duration::from_millis(800) {
        return Diagnosis::Good("Events arrive as they are sent.".into());
    }
    Diagnosis::Bad(
        "A proxy buffers the stream, so events arrive late and in lumps. In nginx, set `proxy_buffering off`, do not ignore \
         X-Accel-Buffering, and keep text/event-stream out of `gzip_types`."
            .into(),
    )
}

fn resume(seen: &StreamReport) -> Diagnosis {
    match seen.events.first() {
        Some((_, event)) if event.id == "7" => Diagnosis::Good("Last-Event-ID reaches the server.".into()),
        Some(_) => Diagnosis::Bad(
            "Last-Event-ID is dropped on the way, so clients cannot resume. Let the proxy forward that header.".into(),
        ),
        None => Diagnosis::Bad("No event came, so Last-Event-ID could not be tried.".into()),
    }
}

fn idle(seen: &StreamReport, watched: Duration) -> Diagnosis {
    let beat = seen.events.iter().find(|(_, event)| event.name == event::HEARTBEAT);
    match (beat, seen.ended) {
        (Some((at, _)), _) => {
            Diagnosis::Good(format!("An idle stream lasts until its heartbeat, after {:.1} s.", at.as_secs_f64()))
        }
        (None, Some(at)) => Diagnosis::Bad(format!(
            "A proxy cuts idle streams after {:.1} s, before the heartbeat. Raise its timeout (`proxy_read_timeout` in nginx), or \
             lower the server's --heartbeat.",
            at.as_secs_f64()
        )),
        (None, None) => Diagnosis::Advice(format!(
            "An idle stream stayed open for {} s, but no heartbeat came. Try a longer --idle.",
            watched.as_secs()
        )),
    }
}
