//! Fetches a new symbol's past, and what an outage or a restart has left out.

use std::{convert::Infallible, time::Duration};

use jiff::Timestamp;
use tickwire_model::{Backoff, Candle, Fill, Interval, limits, time};
use tokio::time::Instant;

use super::{
    holes::Job,
    provider::{Ask, HistorySource},
    running::RunningFeed,
};
use crate::{FeedUpdate, rest::RequestError};

const DAY: i64 = 86_400;
/// How far back each interval is fetched at most, in days.
const DAILY_DAYS: i64 = 5 * 366;
const HOURLY_DAYS: i64 = 35;
const MINUTE_DAYS: i64 = 30;
/// After so many refusals in a row, no symbol's history is asked for until the wait is over.
const REFUSALS: u32 = 3;
/// A plan may be changed. Without a key, the refusal is a firewall's, and passes sooner.
const PLAN_RETRY: Duration = Duration::from_secs(3600);
const FIREWALL_RETRY: Backoff = Backoff::new(Duration::from_secs(15), Duration::from_secs(3600));
const DOUBTFUL_RETRIES: u32 = 3;

/// Those in a row.
struct Refusals {
    count: u32,
    cause: String,
    retry_at: Instant,
}

pub async fn run(run: &RunningFeed<'_>) -> Infallible {
    let mut refusals = Refusals { count: 0, cause: String::new(), retry_at: Instant::now() };
    let has_plan = run.live.provider.key_count() > 0;
    if run.live.rest_url.is_none() {
        tracing::warn!("{} will have no history and no search: {}", run.live.provider.name, super::NO_REST);
    }
    loop {
        let job = run.holes.next().await;
        run.primed().await;
        // Without an address nobody expects a past, but a hole must be told.
        if run.health.is_refused(&job.symbol).await || (run.live.rest_url.is_none() && job.is_first) {
            continue;
        }
        let began = run.live.now();
        let is_stopped = refusals.count >= REFUSALS && Instant::now() < refusals.retry_at;
        let outcome = if is_stopped {
            Err(RequestError::Forbidden(refusals.cause.clone()))
        } else {
            fill(run, &job, began).await
        };
        let what = if job.is_first { "no history" } else { "missed trades are not in the candles" };
        let lack = match &outcome {
            Ok(lack) => lack.clone(),
            Err(RequestError::Forbidden(cause) | RequestError::Unauthorized(cause)) => {
                if !is_stopped {
                    let wait = if has_plan { PLAN_RETRY } else { FIREWALL_RETRY.after(refusals.count) };
                    let count = refusals.count.saturating_add(1);
                    refusals = Refusals { count, cause: cause.clone(), retry_at: Instant::now() + wait };
                }
                run.holes.try_at(&job, refusals.retry_at);
                let why = if has_plan { "the plan has no candles" } else { "the provider refuses for now" };
                Some(format!("{what}, since {why}: {cause}"))
            }
            Err(failure) => Some(format!("{what}: {}", run.live.explain(failure))),
        };
        match &outcome {
            Ok(_) => {
                refusals.count = 0;
                run.record(run.holes.finish(&job, began, run.live.now())).await;
            }
            Err(RequestError::Passing(_) | RequestError::Spent(_)) => run.holes.try_again(&job),
            Err(RequestError::Doubtful(_)) if job.failures < DOUBTFUL_RETRIES => run.holes.try_again(&job),
            Err(RequestError::Undecoded(reply)) => {
                run.health.undecoded(reply).await;
                run.holes.try_again(&job);
            }
            Err(_) => {}
        }
        if run.holes.has(&job.symbol) {
            run.health.note_history(&job.symbol, lack, outcome.is_ok()).await;
        }
    }
}

/// Returns what of the hole the provider does not have.
async fn fill(run: &RunningFeed<'_>, job: &Job, now: Timestamp) -> Result<Option<String>, RequestError> {
    let (live, history) = (run.live, &run.live.provider.history);
    let fetch = async |ask: &Ask| {
        let mut candles = (history.fetch)(live, ask).await?;
        candles.retain(|candle| ask.period.contains(&candle.time.as_second()));
        candles.sort_by_key(|candle| candle.time);
        Ok::<_, RequestError>(candles)
    };
    let put = async |interval, candles: &[Candle]| {
        // The newest first, so that no old price passes for the quote.
        for candles in candles.rchunks(limits::PUBLISH_CANDLES) {
            let fill =
                Fill { received: now, missed_from: job.from, interval, candles: candles.to_vec(), is_as_traded: false };
            let days_of = (live.provider.market)(&job.symbol);
            run.outlet.send(FeedUpdate::Fill { symbol: job.symbol.clone(), fill, days_of }).await;
        }
    };
    let (daily, shorter) = plan(history, job, now.as_second());

    let days = fetch(&daily).await?;
    if let Some(find) =
        history.splits.filter(|_| days.len() > 1 && (!job.has_past || job.from < now.as_second() - DAY / 4))
    {
        for found in find(live, &daily, &days).await? {
            run.outlet.send(FeedUpdate::Split(job.symbol.clone(), found)).await;
        }
    }
    // Whole days go first, or shorter candles would make days of what they cover.
    put(Interval::Day, &days[..days.len().saturating_sub(1)]).await;
    let mut outcome = Ok(());
    for ask in &shorter {
        match fetch(ask).await {
            Ok(candles) => {
                if let Some(last) = candles.last().filter(|_| ask.interval == Interval::Minute) {
                    run.holes.note_filled(&job.symbol, last.time.as_second() + 60);
                }
                put(ask.interval, &candles).await;
            }
            Err(failure) => outcome = Err(failure),
        }
    }
    // And last, since only the provider's day knows of auctions and odd lots.
    put(Interval::Day, &days[days.len().saturating_sub(HOURLY_DAYS as usize + 2)..]).await;

    let minutes_from = shorter.iter().find(|ask| ask.interval == Interval::Minute).map(|ask| ask.period.start);
    let lacking = minutes_from.filter(|start| (i64::MIN + 1..*start).contains(&job.from));
    let clock = |second| time::at_second(second).strftime("%F %R UTC");
    outcome.map(|()| {
        lacking
            .map(|start| format!("minute candles before {} are missing, as no older ones can be fetched", clock(start)))
    })
}

/// The daily candles to ask for, and the shorter ones, shortest first. Each covers what the one before does not.
fn plan(history: &HistorySource, job: &Job, now: i64) -> (Ask, Vec<Ask>) {
    let floor = |second: i64, length: i64| second - second.rem_euclid(length);
    let days_ago = |days: i64| floor(now - days * DAY, DAY);
    // A symbol with a past wants only the hole, and one with no candles only the past.
    let wanted = |days: i64| match (job.has_past, job.from) {
        (_, i64::MIN) => days_ago(days),
        (true, from) => from,
        (false, from) => from.min(days_ago(days)),
    };
    let ask = |interval, period| Ask { symbol: job.symbol.clone(), interval, period };
    let daily = ask(Interval::Day, floor(wanted(DAILY_DAYS) - DAY, DAY).max(days_ago(DAILY_DAYS))..now + 1);

    let (mut shorter, mut covered) = (Vec::new(), floor(now, 60));
    for (interval, days, most_days) in [
        (Interval::Minute, history.recent_days, MINUTE_DAYS),
        (Interval::FiveMinutes, history.recent_days, MINUTE_DAYS),
        (Interval::Hour, HOURLY_DAYS, HOURLY_DAYS),
    ] {
        let (length, wanted) = (interval.seconds(), wanted(days).max(days_ago(most_days)));
        // The oldest that the provider has may go before it is asked.
        let reach = history.most_candles.map_or(i64::MIN, |most| floor(now, length) - (most - 3) * length);
        let period = floor(wanted, length).max(reach)..floor(covered + length - 1, length).min(floor(now, length));
        if wanted < covered && !period.is_empty() {
            covered = period.start;
            shorter.push(ask(interval, period));
        }
    }
    (daily, shorter)
}
