//! One run of a feed: it waits for the call that is due, makes it, and tells where it stands.

use std::{collections::HashMap, time::Duration};

use jiff::Timestamp;
use tickwire_model::{Backlog, Backoff, Followed, Timing, calls::Calls};
use tokio::time::{Instant, sleep, timeout};

use super::{
    client::Rationed,
    jobs::{Errand, Track},
    plan::{self, Due, Job, Standing},
    provider::{CallError, Kind},
};
use crate::{
    FeedUpdate, Following, Outlet,
    health::{self, FeedHealth},
};

const RETRY: Backoff = Backoff::new(Duration::from_secs(5), Duration::from_secs(1800));
/// For calls that searches have spent, perhaps on another node.
const LOOK_EVERY: Duration = Duration::from_millis(500);
/// For a new symbol's market to reach the board, since its days go by that.
const DESCRIBING: Duration = Duration::from_millis(300);
/// While calls follow each other closely.
const TELL_EVERY: Duration = Duration::from_secs(10);

struct RationedRun<'a> {
    client: &'a Rationed,
    outlet: &'a Outlet,
    health: FeedHealth<'a>,
    /// The two go together by their places.
    tracks: Vec<Track>,
    standings: Vec<Standing>,
    failures: u32,
    /// After a failure.
    not_before: Timestamp,
    told: Option<(Calls, Instant)>,
}

impl Rationed {
    /// Runs until the provider refuses the key, and says so.
    pub async fn run(&self, mut following: Following, outlet: &Outlet) -> String {
        let (health, (tracks, standings, failures, not_before, told)) =
            (FeedHealth::new(outlet, &self.key), Default::default());
        let mut run = RationedRun { client: self, outlet, health, tracks, standings, failures, not_before, told };
        loop {
            run.admit(&mut following).await;
            let (left, now) = (self.calls_left(), Timestamp::now());
            let due = plan::next(&run.standings, left, self.per_day, now);
            let due = due.map(|due| Due { time: due.time.max(run.not_before), ..due });
            run.tell(left, due.map(|due| due.time), now).await;
            if let Some(due) = due.filter(|due| due.time <= now) {
                match run.call(due).await {
                    Ok(()) => continue,
                    Err(cause) => return cause,
                }
            }
            let wake = due.map_or(Timestamp::MAX, |due| due.time).min(plan::next_midnight(now));
            while Timestamp::now() < wake && self.calls_left() == left && !following.has_changed() {
                tokio::select! {
                    () = sleep(LOOK_EVERY) => {}
                    () = following.changed() => {}
                }
            }
        }
    }
}

impl RationedRun<'_> {
    async fn admit(&mut self, following: &mut Following) {
        let changes = following.take();
        for symbol in &changes.removed {
            if let Some(index) = self.tracks.iter().position(|track| track.symbol == *symbol) {
                self.tracks.remove(index);
                self.standings.remove(index);
            }
            self.health.update(|facts| facts.forget(symbol)).await;
        }
        let has_new = !changes.added.is_empty();
        for followed in changes.added {
            self.add(followed).await;
        }
        if has_new {
            let _ = timeout(DESCRIBING, following.changed()).await;
        }
        // A symbol may have got another market, or a name.
        let all = following.all();
        let by_symbol: HashMap<_, _> = all.iter().map(|it| (&it.symbol, it)).collect();
        for (track, standing) in self.tracks.iter().zip(&mut self.standings) {
            if let Some(followed) = by_symbol.get(&track.symbol) {
                standing.calendar = followed.calendar.clone();
                standing.is_named |= followed.is_named;
            }
        }
        self.health.update(|facts| facts.is_idle = changes.all.is_empty()).await;
    }

    async fn add(&mut self, Followed { symbol, last, reached, backlog, calendar, is_named, .. }: Followed) {
        let listing = match (self.client.provider.classify)(&symbol) {
            Ok(listing) => listing,
            Err(why) => return self.health.update(|facts| facts.refuse(symbol, why)).await,
        };
        let has_hours = listing.details.market.is_some() || calendar.market().is_some();
        let has_quotes = has_hours
            && match listing.kind {
                Kind::Share => self.client.is_paid() || self.client.provider.has_free_quotes,
                // They trade around the clock, and would take most of a free plan's calls.
                Kind::Other => self.client.is_paid(),
                Kind::Fund => false,
            };
        let details = self.client.listing(&symbol).map_or(listing.details, |found| found.details);
        let is_named = is_named || details.name.is_some();
        let details = details.timing(if has_quotes { Timing::Delayed } else { Timing::Daily });
        self.outlet.send(FeedUpdate::Describe(symbol.clone(), details)).await;

        let last_calls = backlog.last_calls;
        if last_calls.days.is_some() && last_calls.newest_day.is_none() {
            self.health.update(|facts| facts.note_unknown(&symbol)).await;
        }
        let has_splits = listing.kind == Kind::Share;
        self.standings.push(Standing { calendar, last: last_calls, is_named, has_quotes, has_splits });
        self.tracks.push(Track { symbol, code: listing.code, price: last.map(|(price, _)| price), reached });
    }

    async fn tell(&mut self, left: u32, next: Option<Timestamp>, now: Timestamp) {
        let is_waiting = next.is_none_or(|next| next > now);
        let calls = Calls {
            left,
            per_day: self.client.per_day,
            next: next.map(|next| next.round(jiff::Unit::Second).unwrap_or(next)),
        };
        if self.told.is_none_or(|(told, at)| told != calls && (is_waiting || at.elapsed() > TELL_EVERY)) {
            self.told = Some((calls, Instant::now()));
            self.outlet.send(FeedUpdate::Calls(calls)).await;
        }
        let is_short = left == 0 || (is_waiting && self.standings.iter().any(|it| it.last.days.is_none()));
        let remark = (is_short && self.failures == 0)
            .then(|| format!("{left} of the day's {} calls are left, and more come at 00:00 UTC", calls.per_day));
        let is_settled = is_waiting && self.failures == 0;
        self.health.update(|facts| (facts.remark, facts.subscribed) = (remark, facts.subscribed || is_settled)).await;
    }

    /// The error is one that stops the feed.
    async fn call(&mut self, Due { job, index, .. }: Due) -> Result<(), String> {
        let (client, outlet, now) = (self.client, self.outlet, Timestamp::now());
        let (track, standing) = (&mut self.tracks[index], &mut self.standings[index]);
        let outcome = Errand { client, outlet, health: &self.health, track, standing, now }.run(job).await;
        let (symbol, last_calls) = (self.tracks[index].symbol.clone(), self.standings[index].last);
        outlet.send(FeedUpdate::Backlogs(vec![(symbol.clone(), Backlog { last_calls, ..Backlog::default() })])).await;
        match outcome {
            Ok(()) => self.health.update(|facts| facts.note_answered(&symbol)).await,
            Err(CallError::Denied(words)) => {
                let (name, key, words) =
                    (client.provider.name, client.provider.key[0], health::safe(&words, &client.key));
                return Err(format!("{name} refused the key ({words}); check {key}"));
            }
            Err(failure @ (CallError::Passing(_) | CallError::TooFast)) => {
                self.not_before = now + RETRY.after(self.failures);
                self.failures = self.failures.saturating_add(1);
                self.health.update(|facts| (facts.subscribed, facts.outage) = (false, Some(failure.to_string()))).await;
                return Ok(());
            }
            // The count may not have been taken.
            Err(CallError::Spent) if client.calls_left() > 0 => self.not_before = plan::next_midnight(now),
            Err(CallError::Spent) => {}
            Err(CallError::Unknown) if job == Job::History => {
                self.health.update(|facts| facts.note_unknown(&symbol)).await
            }
            Err(failure) => {
                if let CallError::Undecoded(reply) = &failure {
                    self.health.undecoded(reply).await;
                }
                self.health.update(|facts| _ = facts.failed.insert(symbol, failure.to_string())).await;
            }
        }
        self.failures = 0;
        self.health.update(|facts| _ = facts.answered()).await;
        Ok(())
    }
}
