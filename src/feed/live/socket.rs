//! The one socket loop: connect, converse, watch for silence, back off and connect again.

use std::{collections::VecDeque, convert::Infallible, time::Duration};

use futures_util::{SinkExt, StreamExt};
use tokio::time::{Instant, interval_at, sleep, sleep_until, timeout};
use tokio_tungstenite::{
    connect_async_with_config,
    tungstenite::{Error, Message, protocol::WebSocketConfig},
};

use super::{Heard, Live, health::Health};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(15);
const SEND_TIMEOUT: Duration = Duration::from_secs(5);
/// Keeps under the strictest limit on client messages, Coinbase's 100 a second.
const SEND_EVERY: Duration = Duration::from_millis(20);
const FRAME_BYTES: usize = 8 << 20;
/// Messages of ours that may wait. A provider that keeps asking for more is not answered.
const UNSAID: usize = 100_000;
const QUICK_RETRIES: u32 = 2;
const LONGEST_BACKOFF: Duration = Duration::from_secs(60);
/// A connection that lasted this long was a good one.
const SETTLED: Duration = Duration::from_secs(60);

enum Broken {
    Passing(String),
    Denied(String),
}

/// Returns why the key was refused.
pub async fn run(live: &Live, health: &Health<'_>) -> String {
    let mut failures = 0;
    loop {
        let began = Instant::now();
        let cause = match converse(live, health).await {
            Err(Broken::Denied(cause)) => return cause,
            Err(Broken::Passing(cause)) => cause,
        };
        health.update(|facts| (facts.subscribed, facts.outage) = (false, Some(cause))).await;
        failures = if began.elapsed() > SETTLED { 0 } else { failures };
        sleep(backoff(live.provider.patience, failures, fastrand::f64())).await;
        failures += 1;
    }
}

/// Jitter only ever lengthens a wait, so `patience` is a floor.
fn backoff(patience: Duration, failures: u32, random: f64) -> Duration {
    let wait = match failures.checked_sub(QUICK_RETRIES) {
        None => Duration::from_millis(500),
        Some(slow) => (patience * (1 << slow.min(8))).min(LONGEST_BACKOFF),
    };
    wait.mul_f64(1.0 + random / 2.0)
}

async fn converse(live: &Live, health: &Health<'_>) -> Result<Infallible, Broken> {
    let (mut conversation, mut url) = ((live.provider.open)(live), live.url.clone());
    conversation.sign(&mut url);
    let config = WebSocketConfig::default().max_message_size(Some(FRAME_BYTES)).max_frame_size(Some(FRAME_BYTES));
    let connecting = timeout(CONNECT_TIMEOUT, connect_async_with_config(url.as_str(), Some(config), true));
    let (mut socket, _) =
        connecting.await.map_err(|_| Broken::Passing("no answer".into()))?.map_err(|error| match error {
            Error::Http(response) if response.status() == 401 && !live.keys.is_empty() => {
                Broken::Denied("HTTP 401".into())
            }
            Error::Http(response) => {
                Broken::Passing(format!("the connection was refused with HTTP {}", response.status()))
            }
            // It would quote the address, which may hold the key.
            Error::Url(_) => Broken::Passing("cannot connect".into()),
            error => Broken::Passing(format!("cannot connect: {error}")),
        })?;
    health.update(|facts| facts.shortfalls.clear()).await;

    let silence = live.provider.silence;
    let mut pings = interval_at(Instant::now() + silence / 3, silence / 3);
    let (mut heard, mut unsaid) = (conversation.greet(), VecDeque::new());
    let (mut last_frame, mut next_send) = (Instant::now(), Instant::now());
    // Answering pings is not enough: a provider must also get as far as the subscription.
    let mut unanswered = Some(Instant::now() + CONNECT_TIMEOUT);
    let lost = |error: Error| Broken::Passing(format!("the connection was lost: {error}"));
    loop {
        if heard.iter().any(|heard| matches!(heard, Heard::Subscribed | Heard::Shortfall(_) | Heard::Tick(_))) {
            unanswered = None;
        }
        act(std::mem::take(&mut heard), health, &mut unsaid).await?;
        let outgoing = tokio::select! {
            biased;
            () = sleep_until(next_send), if !unsaid.is_empty() => {
                next_send = Instant::now() + SEND_EVERY;
                unsaid.pop_front().map(Message::text)
            }
            _ = pings.tick() => Some(Message::Ping(Default::default())),
            frame = socket.next() => {
                last_frame = Instant::now();
                match frame.transpose().map_err(lost)? {
                    Some(Message::Close(_)) | None => return Err(Broken::Passing("the provider closed the connection".into())),
                    Some(frame @ (Message::Text(_) | Message::Binary(_))) => heard = conversation.hear(frame.to_text().unwrap_or_default()),
                    Some(_) => {}
                }
                None
            }
            () = sleep_until(last_frame + silence) => return Err(Broken::Passing(format!("silent for {} s", silence.as_secs()))),
            () = sleep_until(unanswered.unwrap_or(last_frame)), if unanswered.is_some() => {
                return Err(Broken::Passing("the subscription was not answered".into()));
            }
        };
        if let Some(message) = outgoing {
            let sent = timeout(SEND_TIMEOUT, socket.send(message)).await;
            sent.map_err(|_| Broken::Passing("the provider stopped reading".into()))?.map_err(lost)?;
        }
    }
}

async fn act(heard: Vec<Heard>, health: &Health<'_>, unsaid: &mut VecDeque<String>) -> Result<(), Broken> {
    let (mut ticks, mut outcome) = (Vec::new(), Ok(()));
    for heard in heard {
        match heard {
            Heard::Tick(tick) => ticks.push(tick),
            Heard::Say(message) => unsaid.extend(Some(message).filter(|_| unsaid.len() < UNSAID)),
            Heard::Subscribed => health.update(|facts| (facts.subscribed, facts.outage) = (true, None)).await,
            Heard::Shortfall(what) => {
                health
                    .update(|facts| {
                        facts.outage = None;
                        facts.shortfalls.insert(what);
                    })
                    .await;
            }
            Heard::Retry(cause) => outcome = Err(Broken::Passing(cause)),
            Heard::Denied(cause) => outcome = Err(Broken::Denied(cause)),
        }
    }
    health.ticks(ticks).await;
    outcome
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::feed::live::kraken;

    #[test]
    fn ten_minutes_of_failures_stay_within_kraken_s_limits() {
        let waits: Vec<_> =
            (0..200).map(|failures| backoff(kraken::PROVIDER.patience, failures, 0.0).as_millis()).collect();
        assert_eq!(waits[..7], [500, 500, 5000, 10_000, 20_000, 40_000, 60_000]);
        assert_eq!(backoff(kraken::PROVIDER.patience, u32::MAX, 1.0), Duration::from_secs(90));
    }
}
