//! The one socket loop: connect, converse, watch for silence, back off and connect again.

use std::{
    collections::{HashMap, VecDeque},
    time::Duration,
};

use futures_util::{SinkExt, StreamExt};
use tickwire_model::{Backoff, Symbol, Tick, limits, tick::TickKind};
use tokio::time::{Instant, MissedTickBehavior, interval, interval_at, sleep, sleep_until, timeout};
use tokio_tungstenite::tungstenite::{
    Error, Message,
    protocol::{CloseFrame, frame::coding::CloseCode},
};

use super::{
    connect::{NoSocket, Socket, connect},
    provider::{Conversation, Heard},
    running::RunningFeed,
};
use crate::{FeedUpdate, Following, health::FeedFacts};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(15);
const SEND_TIMEOUT: Duration = Duration::from_secs(5);
/// Bids and asks change far more often than anyone can read, so only the newest goes on, this often.
const PAUSE_EVERY: Duration = Duration::from_millis(250);
/// Messages of ours that may wait. A provider that keeps asking for more is not answered.
const UNSAID: usize = 100_000;
const QUICK_RETRIES: u32 = 2;
const LONGEST_BACKOFF: Duration = Duration::from_secs(60);
/// A connection that lasted this long was a good one.
const SETTLED: Duration = Duration::from_secs(60);

enum Broken {
    Passing(String),
    /// For breaking its rules, so a quick retry would break them again.
    Rebuked(String),
    /// Trying again is useless.
    Fatal(String),
}

/// Returns why the provider refuses for good.
pub async fn run(run: &RunningFeed<'_>, following: &Following) -> String {
    let (mut failures, mut is_resuming, mut watcher) = (0, false, following.clone());
    loop {
        // Providers close a socket that asks for nothing.
        let is_idle = watcher.take().all.is_empty();
        run.health
            .update(|facts| (facts.is_idle, facts.outage) = (is_idle, facts.outage.take().filter(|_| !is_idle)))
            .await;
        if is_idle {
            watcher.changed().await;
            continue;
        }
        let began = Instant::now();
        let ending = open(run, following.clone(), is_resuming).await;
        let least_failures = if matches!(ending, Err(Broken::Rebuked(_))) { QUICK_RETRIES } else { 0 };
        let outage = match ending {
            Ok(()) => None,
            Err(Broken::Fatal(cause)) => return cause,
            Err(Broken::Passing(cause) | Broken::Rebuked(cause)) => Some(cause),
        };
        is_resuming = outage.is_some();
        run.record(run.holes.note_outage()).await;
        run.health
            .update(|facts| (facts.subscribed, facts.is_idle, facts.outage) = (false, !is_resuming, outage))
            .await;
        failures = if began.elapsed() > SETTLED || !is_resuming { 0 } else { failures }.max(least_failures);
        sleep(backoff(run.live.provider.patience, failures, fastrand::f64())).await;
        failures += 1;
    }
}

fn closed(frame: Option<CloseFrame>) -> Broken {
    const CLOSED: &str = "the provider closed the connection";
    let Some(CloseFrame { code, reason }) = frame else { return Broken::Passing(CLOSED.into()) };
    let cause = format!("{CLOSED} with code {code} {reason}").trim_end().to_owned();
    if code == CloseCode::Policy { Broken::Rebuked(cause) } else { Broken::Passing(cause) }
}

/// Jitter only ever lengthens a wait, so `patience` is a floor.
fn backoff(patience: Duration, failures: u32, random: f64) -> Duration {
    let wait = match failures.checked_sub(QUICK_RETRIES) {
        None => Duration::from_millis(500),
        Some(slow) => Backoff::new(patience, LONGEST_BACKOFF).after(slow),
    };
    wait.mul_f64(1.0 + random / 2.0)
}

/// Ends well only when no symbol is left.
async fn open(run: &RunningFeed<'_>, following: Following, is_resuming: bool) -> Result<(), Broken> {
    let live = run.live;
    let (conversation, mut url) = ((live.provider.open)(live), live.url.clone());
    conversation.sign(&mut url);
    let connected = timeout(CONNECT_TIMEOUT, connect(&url)).await.map_err(|_| Broken::Passing("no answer".into()))?;
    let socket = connected.map_err(|fault| match fault {
        NoSocket::Refused(status) if status == 401 && !live.keys.is_empty() => Broken::Fatal(live.denied("HTTP 401")),
        NoSocket::Refused(status) if status == 451 => Broken::Fatal(live.blocked()),
        NoSocket::Refused(status) => Broken::Passing(format!("the connection was refused with HTTP {status}")),
        NoSocket::Failed(cause) => Broken::Passing(cause),
    })?;
    let afresh = |facts: &mut FeedFacts| {
        facts.shortfalls.clear();
        facts.refused.retain(|(symbol, _)| (live.provider.check)(symbol).is_err());
    };
    run.health.update(afresh).await;
    let (unsaid, sides, unanswered) = (VecDeque::new(), HashMap::new(), Some(Instant::now() + CONNECT_TIMEOUT));
    FeedConnection { run, conversation, following, is_resuming, is_ready: false, unanswered, unsaid, sides }
        .converse(socket)
        .await
}

struct FeedConnection<'a> {
    run: &'a RunningFeed<'a>,
    conversation: Box<dyn Conversation + 'a>,
    following: Following,
    is_resuming: bool,
    is_ready: bool,
    /// Answering pings is not enough: by then a provider must also have got as far as the subscription.
    unanswered: Option<Instant>,
    unsaid: VecDeque<String>,
    /// Each symbol's newest bid and ask, and whether they have yet to go on.
    sides: HashMap<Symbol, (Tick, bool)>,
}

impl FeedConnection<'_> {
    async fn converse(mut self, mut socket: Socket) -> Result<(), Broken> {
        let (silence, send_every) = (self.run.live.provider.silence, self.run.live.provider.send_every);
        let (mut pings, mut pauses) = (interval_at(Instant::now() + silence / 3, silence / 3), interval(PAUSE_EVERY));
        [&mut pings, &mut pauses]
            .into_iter()
            .for_each(|timer| timer.set_missed_tick_behavior(MissedTickBehavior::Delay));
        let (mut heard, mut last_frame, mut next_send) = (self.conversation.greet(), Instant::now(), Instant::now());
        let lost = |error: Error| Broken::Passing(format!("the connection was lost: {error}"));
        loop {
            self.act(std::mem::take(&mut heard)).await?;
            let mut outgoing = None;
            tokio::select! {
                biased;
                () = sleep_until(next_send), if !self.unsaid.is_empty() => {
                    next_send = Instant::now() + send_every;
                    outgoing = self.unsaid.pop_front().map(Message::text);
                }
                () = self.following.changed(), if self.is_ready => heard = self.resubscribe(),
                _ = pings.tick() => outgoing = Some(Message::Ping(Default::default())),
                _ = pauses.tick() => {
                    self.pass_sides().await;
                    heard = self.conversation.pause();
                    if self.is_ready && self.unsaid.is_empty() && !self.following.has_changed() && self.following.all().is_empty() {
                        let _ = timeout(SEND_TIMEOUT, socket.close(None)).await;
                        return Ok(());
                    }
                }
                frame = socket.next() => {
                    last_frame = Instant::now();
                    match frame.transpose().map_err(lost)? {
                        Some(Message::Close(frame)) => return Err(closed(frame)),
                        None => return Err(closed(None)),
                        Some(frame @ (Message::Text(_) | Message::Binary(_))) => heard = self.conversation.hear(frame.to_text().unwrap_or_default()),
                        Some(_) => {}
                    }
                }
                () = sleep_until(last_frame + silence) => return Err(Broken::Passing(format!("silent for {} s", silence.as_secs()))),
                () = sleep_until(self.unanswered.unwrap_or(last_frame)), if self.unanswered.is_some() => {
                    return Err(Broken::Passing("the subscription was not answered".into()));
                }
            }
            if let Some(message) = outgoing {
                let sent = timeout(SEND_TIMEOUT, socket.send(message)).await;
                sent.map_err(|_| Broken::Passing("the provider stopped reading".into()))?.map_err(lost)?;
            }
        }
    }

    fn resubscribe(&mut self) -> Vec<Heard> {
        let (changes, mut heard) = (self.following.take(), Vec::new());
        if !changes.removed.is_empty() {
            changes.removed.iter().for_each(|symbol| drop(self.sides.remove(symbol)));
            heard = self.conversation.unfollow(&changes.removed);
        }
        if !changes.added.is_empty() {
            heard.extend(self.conversation.follow(&changes.added_symbols()));
        }
        heard
    }

    async fn act(&mut self, heard: Vec<Heard>) -> Result<(), Broken> {
        let (run, mut heard, mut ticks, mut outcome) = (self.run, VecDeque::from(heard), Vec::new(), Ok(()));
        while let Some(next) = heard.pop_front() {
            if matches!(next, Heard::Subscribed | Heard::Shortfall(_) | Heard::Refused(..) | Heard::Tick(_)) {
                self.unanswered = None;
            }
            match next {
                Heard::Tick(tick) if tick.kind == TickKind::Sides => self.hold_sides(tick),
                Heard::Tick(tick) => ticks.push(tick),
                Heard::Withdrawn(trade, others) => {
                    run.ticks(std::mem::take(&mut ticks)).await;
                    run.outlet.send(FeedUpdate::Withdraw { trade: trade.into(), others }).await;
                }
                Heard::Missed(symbol, from) => run.record(run.holes.note_missed(&symbol, from, run.live.now())).await,
                Heard::Listed(list) => {
                    run.live.catalogue.put("", Ok(list.into()));
                    run.listed.notify_one();
                }
                Heard::Say(message) => self.unsaid.extend(Some(message).filter(|_| self.unsaid.len() < UNSAID)),
                Heard::Ready => {
                    self.is_ready = true;
                    self.resubscribe().into_iter().rev().for_each(|first| heard.push_front(first));
                }
                Heard::Subscribed => {
                    if run.holes.note_streaming(run.live.now()) && self.is_resuming {
                        run.resumed.notify_one();
                    }
                    run.health.update(|facts| _ = facts.answered()).await;
                }
                Heard::Refused(symbol, why) if run.holes.has(&symbol) => {
                    run.health.update(|facts| facts.connected().refuse(symbol, why)).await;
                }
                Heard::Refused(..) => {}
                Heard::Readmitted(symbol) => {
                    run.health.update(|facts| facts.refused.retain(|(held, _)| *held != symbol)).await;
                }
                Heard::Unquoted(symbols) => {
                    self.sides.retain(|symbol, _| !symbols.contains(symbol));
                    run.note_unquoted(symbols).await;
                }
                Heard::Shortfall(what) => {
                    run.health.update(|facts| _ = facts.connected().shortfalls.insert(what)).await
                }
                Heard::Undecoded(message) => run.health.undecoded(&message).await,
                Heard::Retry(cause) => outcome = Err(Broken::Passing(cause)),
                Heard::Denied(cause) => outcome = Err(Broken::Fatal(run.live.denied(&cause))),
            }
        }
        run.ticks(ticks).await;
        outcome
    }

    fn hold_sides(&mut self, tick: Tick) {
        let is_new = self.sides.get(&tick.symbol).is_none_or(|(held, _)| (held.bid, held.ask) != (tick.bid, tick.ask));
        if is_new && self.sides.len() <= limits::SYMBOLS {
            self.sides.insert(tick.symbol.clone(), (tick, true));
        }
    }

    async fn pass_sides(&mut self) {
        let waiting = self.sides.values_mut().filter_map(|(tick, waits)| std::mem::take(waits).then(|| tick.clone()));
        self.run.health.ticks(waiting.collect()).await;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::live::kraken;

    #[test]
    fn ten_minutes_of_failures_stay_within_kraken_s_limits() {
        let waits: Vec<_> =
            (0..200).map(|failures| backoff(kraken::PROVIDER.patience, failures, 0.0).as_millis()).collect();
        assert_eq!(waits[..7], [500, 500, 5000, 10_000, 20_000, 40_000, 60_000]);
        assert_eq!(backoff(kraken::PROVIDER.patience, u32::MAX, 1.0), Duration::from_secs(90));
    }
}
