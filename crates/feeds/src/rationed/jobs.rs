//! The calls for one symbol, and what is made of their replies.

use jiff::{SignedDuration, Timestamp, ToSpan, civil::Date, tz::Offset};
use rust_decimal::Decimal;
use tickwire_model::{Candle, Session, Split, Symbol, Tick};

use super::{
    client::Rationed,
    plan::{self, Job, Standing},
    provider::{self, Call, CallError, DayQuote},
};
use crate::{FeedUpdate, Outlet, health::FeedHealth, outlet::FoundSplit};

/// A price that is this many times the last, or the last this many times it, may be in other shares.
const JUMP: Decimal = Decimal::from_parts(12, 0, 0, false, 1);
/// Small splits make no such jump, so all are asked for this often.
const SPLITS_EVERY: SignedDuration = SignedDuration::from_hours(30 * 24);
const SPLITS_AT_MOST_EVERY: SignedDuration = SignedDuration::from_hours(6);
/// Enough to hold the close before a split.
const OVERLAP_DAYS: i32 = 7;
/// What a free plan has, and a few days for a year's change where it has more.
const FREE_DAYS: i32 = 372;

/// What is known of a symbol beside its standing.
pub struct Track {
    pub symbol: Symbol,
    pub code: String,
    /// Its newest price.
    pub price: Option<Decimal>,
    /// The epoch second up to which it had prices before this feed.
    pub reached: Option<i64>,
}

pub struct Errand<'a> {
    pub client: &'a Rationed,
    pub outlet: &'a Outlet,
    pub health: &'a FeedHealth<'a>,
    pub track: &'a mut Track,
    pub standing: &'a mut Standing,
    pub now: Timestamp,
}

fn is_jump(one: Decimal, other: Decimal) -> bool {
    one.max(other).checked_div(one.min(other)).is_some_and(|times| times > JUMP)
}

impl Errand<'_> {
    pub async fn run(mut self, job: Job) -> Result<(), CallError> {
        let outcome = match job {
            Job::History | Job::Days => self.days().await,
            Job::Name => self.name().await,
            Job::Close | Job::Quote => self.quote().await,
        };
        // An answer that asking again would not change counts as one.
        if matches!(outcome, Ok(()) | Err(CallError::Unknown | CallError::NotInPlan(_) | CallError::Undecoded(_))) {
            let last = &mut self.standing.last;
            *match job {
                Job::History | Job::Days => &mut last.days,
                Job::Name => &mut last.name,
                Job::Close | Job::Quote => &mut last.quote,
            } = Some(self.now);
        }
        outcome
    }

    async fn name(&self) -> Result<(), CallError> {
        let Track { symbol, code, .. } = &*self.track;
        if self.client.listing(symbol).is_none() {
            self.client.search(code, self.client.per_day).await?;
        }
        match self.client.listing(symbol) {
            Some(listing) => self.outlet.send(FeedUpdate::Describe(symbol.clone(), listing.details)).await,
            None => self.note_lack("no currency, since the provider's search does not find it".into()).await,
        }
        Ok(())
    }

    async fn note_lack(&self, lack: String) {
        self.health.note_history(&self.track.symbol, Some(lack), true).await;
    }

    async fn fetch_days(&self) -> Result<Vec<Candle>, CallError> {
        let (client, last) = (self.client, self.standing.last);
        let fetch = async |from| client.call(Call::Days(&self.track.symbol, from), client.provider.read_days).await;
        let checked = if self.standing.has_splits { last.splits.map(plan::utc_day) } else { last.newest_day };
        let free = plan::utc_day(self.now).saturating_sub(FREE_DAYS.days());
        let mut candles = match last.newest_day.min(checked) {
            Some(known) => fetch(Some(known.saturating_sub(OVERLAP_DAYS.days()))).await?,
            None if !client.is_paid() => fetch(Some(free)).await?,
            None => match fetch(None).await {
                Err(CallError::NotInPlan(_)) => fetch(Some(free)).await?,
                outcome => outcome?,
            },
        };
        // A row for a holiday repeats the close before.
        if let Some(market) = self.standing.calendar.market() {
            candles.retain(|candle| candle.day.is_some_and(|day| market.is_open_on(day)));
        }
        candles.sort_by_key(|candle| candle.day);
        if candles.is_empty() && last.newest_day.is_none() { Err(CallError::Unknown) } else { Ok(candles) }
    }

    async fn days(&mut self) -> Result<(), CallError> {
        let (mut candles, known) = (self.fetch_days().await?, self.standing.last.newest_day);
        let has_jumped = candles.windows(2).any(|pair| pair[1].day > known && is_jump(pair[0].close, pair[1].close));
        let splits = self.splits(has_jumped).await?;
        for (day, factor) in &splits {
            let before = candles.partition_point(|candle| candle.day < Some(*day));
            // Whether older candles, from elsewhere, count an older split cannot be told from these.
            let Some(eve) = candles[..before].last() else { continue };
            if self.record_split(*day, *factor, eve.close).await && self.client.provider.adjusts_volumes {
                let has_begun = *day <= self.standing.calendar.date(self.now);
                for candle in candles[..before].iter_mut().filter(|_| has_begun) {
                    candle.volume = candle.volume.and_then(|volume| Some(volume.checked_div(*factor)?.round()));
                }
            }
        }
        candles.retain(|candle| candle.day > known);
        let Some((newest, day)) = candles.last().and_then(|newest| Some((newest, newest.day?))) else { return Ok(()) };
        let after = |day: Date| Some(Offset::UTC.to_timestamp(day.tomorrow().ok()?.into()).ok()?.as_second());
        let missed_from = known.map_or(self.track.reached, after).unwrap_or(i64::MIN);
        self.outlet.days(&self.track.symbol, &candles, missed_from, true).await;
        // Alerts go by ticks.
        let tick = Tick { day_summary: true, ..Tick::new(self.track.symbol.clone(), newest.close) };
        self.outlet.send(FeedUpdate::DayPrice(tick.into(), day)).await;
        self.track.price = Some(newest.close);
        self.standing.last.newest_day = Some(day).min(plan::closed_day(&self.standing.calendar, self.now));
        Ok(())
    }

    /// Empty unless it is time to ask.
    async fn splits(&mut self, has_jumped: bool) -> Result<Vec<(Date, Decimal)>, CallError> {
        let pause = if has_jumped { SPLITS_AT_MOST_EVERY } else { SPLITS_EVERY };
        if !self.standing.has_splits || self.standing.last.splits.is_some_and(|asked| self.now < asked + pause) {
            return Ok(Vec::new());
        }
        let splits = match self.client.call(Call::Splits(&self.track.symbol), self.client.provider.read_splits).await {
            Ok(splits) => splits,
            Err(CallError::Unknown) => Vec::new(),
            Err(failure @ (CallError::NotInPlan(_) | CallError::Undecoded(_))) => {
                self.note_lack(format!("no splits, {failure}")).await;
                Vec::new()
            }
            // The prices are worth more than waiting for this, unless they may be in other shares.
            Err(CallError::Spent) if !has_jumped || self.client.per_day == 1 => return Ok(Vec::new()),
            Err(failure) => return Err(failure),
        };
        self.standing.last.splits = Some(self.now);
        Ok(splits)
    }

    /// False if it is none.
    async fn record_split(&self, day: Date, factor: Decimal, old_close: Decimal) -> bool {
        let Some(ratio) = provider::split_ratio(factor) else {
            self.note_lack(format!("a factor of {} on {day} is taken for a spin-off, not a split", factor.round_dp(4)))
                .await;
            return false;
        };
        let found = FoundSplit { split: Split { day, ratio }, old_close, is_stated: true };
        self.outlet.send(FeedUpdate::Split(self.track.symbol.clone(), found)).await;
        true
    }

    async fn quote(&mut self) -> Result<(), CallError> {
        let (symbol, read) = (self.track.symbol.clone(), self.client.provider.read_quote);
        let quote = self.client.call(Call::Quote(&symbol), |reply| read(reply, &symbol)).await?;
        let Some(DayQuote { mut tick, day }) = quote else { return Ok(()) };
        if let Some(old_close) = self.track.price.filter(|price| is_jump(*price, tick.price)) {
            let known = self.standing.last.newest_day;
            for (day, factor) in self.splits(true).await?.into_iter().filter(|(day, _)| Some(*day) > known) {
                self.record_split(day, factor, old_close).await;
            }
            // It may be in the old shares.
            tick.prev_close = None;
        }
        self.track.price = Some(tick.price);
        // The figures are the regular session's, though they may be stamped after it.
        let session = tick.time.and_then(|time| self.standing.calendar.place(time, None, None).session);
        tick.session = session.filter(|session| *session == Session::Post).and(Some(Session::Regular));
        let update = match day {
            Some(day) => FeedUpdate::DayPrice(tick.into(), day),
            None => FeedUpdate::UnlessOnBoard(self.health.fit(vec![tick]).await),
        };
        self.outlet.send(update).await;
        Ok(())
    }
}
