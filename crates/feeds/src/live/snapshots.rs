//! Fills the board from a provider's REST snapshot, and keeps previous closes current.

use std::{
    collections::{HashMap, VecDeque},
    time::Duration,
};

use tickwire_model::{Backoff, Description, Symbol};
use tokio::time::{Instant, sleep_until};

use super::{
    provider::{DaySnapshot, Snapshots},
    running::RunningFeed,
};
use crate::{FeedUpdate, Following, health::FeedFacts, rest::RequestError};

const REFRESH_EVERY: Duration = Duration::from_secs(3600);
const RETRY: Backoff = Backoff::new(Duration::from_secs(5), Duration::from_secs(300));

struct Fetcher<'a> {
    run: &'a RunningFeed<'a>,
    source: &'a Snapshots,
    /// The requests to make, each with its symbols.
    queue: VecDeque<Vec<Symbol>>,
    /// Those to make again after a wait.
    failed: Vec<Vec<Symbol>>,
    last: HashMap<Symbol, DaySnapshot>,
    has_answered: bool,
}

/// Returns why the provider refuses for good.
pub async fn run(run: &RunningFeed<'_>, mut following: Following) -> String {
    let Some(source) = run.live.provider.snapshots.as_ref().filter(|_| run.live.rest_url.is_some()) else {
        run.is_primed.send_replace(true);
        return std::future::pending().await;
    };
    let (queue, failed, last) = Default::default();
    let mut fetcher = Fetcher { run, source, queue, failed, last, has_answered: false };
    let (mut refresh, mut retries) = (Instant::now() + REFRESH_EVERY, 0_u32);
    loop {
        let changes = following.take();
        fetcher.forget(&changes.removed);
        fetcher.put_first(&changes.added_symbols());
        while let Some(symbols) = fetcher.queue.pop_front() {
            run.is_primed.send_replace(false);
            if let Err(cause) = fetcher.fetch(symbols).await {
                return cause;
            }
            if following.has_changed() {
                break;
            }
        }
        if !fetcher.queue.is_empty() {
            continue;
        }
        run.is_primed.send_replace(true);
        retries = if fetcher.failed.is_empty() { 0 } else { retries };
        tokio::select! {
            () = following.changed() => continue,
            () = sleep_until(Instant::now() + RETRY.after(retries)), if !fetcher.failed.is_empty() => {
                retries = retries.saturating_add(1);
                fetcher.queue.extend(fetcher.failed.drain(..));
                continue;
            }
            () = sleep_until(refresh) => {}
            () = run.resumed.notified() => {}
        }
        refresh = Instant::now() + REFRESH_EVERY;
        fetcher.failed.clear();
        fetcher.put_first(&changes.all.iter().map(|followed| followed.symbol.clone()).collect::<Vec<_>>());
    }
}

impl Fetcher<'_> {
    fn forget(&mut self, removed: &[Symbol]) {
        self.queue
            .iter_mut()
            .chain(&mut self.failed)
            .for_each(|symbols| symbols.retain(|symbol| !removed.contains(symbol)));
        self.queue.retain(|symbols| !symbols.is_empty());
        self.failed.retain(|symbols| !symbols.is_empty());
        removed.iter().for_each(|symbol| drop(self.last.remove(symbol)));
    }

    fn put_first(&mut self, symbols: &[Symbol]) {
        symbols.chunks(self.source.symbols_per_request).rev().for_each(|symbols| self.queue.push_front(symbols.into()));
    }

    /// The error is one that stops the feed.
    async fn fetch(&mut self, mut symbols: Vec<Symbol>) -> Result<(), String> {
        let live = self.run.live;
        let cause = match (self.source.fetch)(live, &symbols).await {
            Ok(snapshots) => {
                self.has_answered = true;
                self.take(&symbols, snapshots).await;
                return Ok(());
            }
            // One bad symbol fails all that are asked for with it.
            Err(RequestError::Rejected(cause)) if symbols.len() > 1 => {
                let named = symbols.iter().position(|symbol| cause.rsplit(' ').next() == Some(symbol.as_str()));
                symbols.swap(0, named.unwrap_or(0));
                self.queue.push_front(symbols.split_off(if named.is_some() { 1 } else { symbols.len() / 2 }));
                self.queue.push_front(symbols);
                return Ok(());
            }
            Err(RequestError::Rejected(_)) => {
                self.take(&symbols, Vec::new()).await;
                return Ok(());
            }
            Err(RequestError::Blocked) => return Err(live.blocked()),
            Err(RequestError::Unauthorized(cause)) if self.is_about_the_key(&cause) => return Err(live.denied(&cause)),
            Err(RequestError::Forbidden(cause))
                if self.source.symbols_per_request > 1
                    && live.provider.key_count() > 0
                    && !cause.contains("subscription") =>
            {
                format!("{cause}, which can mean a bad key, so check {}", live.provider.key_names())
            }
            Err(RequestError::Unauthorized(cause) | RequestError::Forbidden(cause)) => {
                format!("not in the plan, {cause}")
            }
            Err(failure) => {
                if let RequestError::Undecoded(reply) = &failure {
                    self.run.health.undecoded(reply).await;
                }
                self.failed.push(symbols.clone());
                failure.to_string()
            }
        };
        let note = |symbol| (symbol, format!("no snapshot, so no previous close: {cause}"));
        self.run.health.update(|facts| facts.failed.extend(symbols.into_iter().map(note))).await;
        Ok(())
    }

    /// Where each symbol has its own request, a 401 may be for that symbol alone.
    fn is_about_the_key(&self, cause: &str) -> bool {
        self.source.symbols_per_request > 1
            || (!self.has_answered && self.queue.is_empty() && cause.to_lowercase().contains("api key"))
    }

    async fn take(&mut self, asked: &[Symbol], snapshots: Vec<DaySnapshot>) {
        let is_answered = |symbol: &Symbol| snapshots.iter().any(|snapshot| snapshot.symbol == *symbol);
        let (answered, unknown): (Vec<_>, Vec<_>) = asked.iter().partition(|symbol| is_answered(symbol));
        let mut ticks = Vec::new();
        for snapshot in snapshots {
            if self.last.insert(snapshot.symbol.clone(), snapshot.clone()).as_ref() == Some(&snapshot) {
                continue;
            }
            if snapshot.details != Description::default() {
                self.run.outlet.send(FeedUpdate::Describe(snapshot.symbol.clone(), snapshot.details)).await;
            }
            for found in snapshot.splits {
                self.run.outlet.send(FeedUpdate::Split(snapshot.symbol.clone(), found)).await;
            }
            ticks.extend(snapshot.ticks);
        }
        self.run.ticks(ticks).await;
        let note = |facts: &mut FeedFacts| {
            answered.into_iter().for_each(|symbol| facts.note_answered(symbol));
            for symbol in unknown.into_iter().rev().filter(|symbol| self.run.holes.has(symbol)) {
                facts.failed.remove(symbol);
                facts.note_unknown(symbol);
            }
        };
        self.run.health.update(note).await;
    }
}
