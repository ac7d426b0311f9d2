//! Which call to make next, and when, so that a day's calls last for the day. No IO and no clock.

use std::collections::HashMap;

use jiff::{SignedDuration, Timestamp, ToSpan, civil::Date, tz::Offset};
use tickwire_model::{
    calls::LastCalls,
    market::{Activity, Calendar},
};

/// How far quotes are behind.
const DELAY: SignedDuration = SignedDuration::from_mins(20);
/// After a close, until its candle is there.
const SETTLING: SignedDuration = SignedDuration::from_hours(3);
const SHORTEST_PAUSE: SignedDuration = SignedDuration::from_mins(1);
/// Between calls for a symbol that the provider does not know, or no longer has prices for.
const LONGEST_PAUSE: SignedDuration = SignedDuration::from_hours(7 * 24);
const GIVEN_UP_AFTER_DAYS: i32 = 10;
/// Quotes leave one call in so many to searches and new symbols.
const KEPT_ONE_IN: u32 = 5;

/// Of those that are due, the earlier one here goes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Job {
    /// A new symbol's candles and splits.
    History,
    Name,
    /// The candles since the last.
    Days,
    /// A new symbol's first quote, or the one that has a day's close.
    Close,
    Quote,
}

/// All that the plan needs of a symbol.
#[derive(Clone)]
pub struct Standing {
    pub calendar: Calendar,
    pub last: LastCalls,
    pub is_named: bool,
    /// Whether its price is worth asking for during the day.
    pub has_quotes: bool,
    pub has_splits: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Due {
    pub time: Timestamp,
    pub job: Job,
    /// Among the standings.
    pub index: usize,
}

/// Where a market is in its day.
#[derive(Clone, Copy)]
struct MarketTimes {
    closed_day: Date,
    last_close: Timestamp,
    next_close: Timestamp,
    /// Of the day that closes next. Without a market, there is none.
    open: Option<Timestamp>,
    is_open: bool,
    /// Until midnight in UTC.
    open_time_left: SignedDuration,
}

pub fn utc_day(now: Timestamp) -> Date {
    Offset::UTC.to_datetime(now).date()
}

/// When there are new calls.
pub fn next_midnight(now: Timestamp) -> Timestamp {
    utc_day(now).tomorrow().and_then(|day| Offset::UTC.to_timestamp(day.into())).unwrap_or(now)
}

/// The newest day whose trading is over.
pub fn closed_day(calendar: &Calendar, now: Timestamp) -> Option<Date> {
    MarketTimes::of(calendar, now).map(|times| times.closed_day)
}

impl MarketTimes {
    fn of(calendar: &Calendar, now: Timestamp) -> Option<Self> {
        let (market, today) = (calendar.market(), calendar.date(now));
        let is_trading_day =
            |day: &Date| market.map_or(day.weekday().to_monday_one_offset() <= 5, |market| market.is_open_on(*day));
        let closes = |step: i32| {
            let days = today.series(step.days()).take(400).filter(is_trading_day);
            days.filter_map(|day| Some((day, calendar.close_of(day)?)))
        };
        let (closed_day, last_close) = closes(-1).find(|(_, close)| *close <= now)?;
        let (next_day, next_close) = closes(1).find(|(_, close)| *close > now)?;
        let open_time_left = market.map(|market| market.open_time(now, next_midnight(now))).unwrap_or_default();
        Some(Self {
            closed_day,
            last_close,
            next_close,
            open: market.and_then(|market| market.day(next_day)).map(|day| day.open),
            is_open: market.is_some_and(|market| market.state(now).session == Activity::Regular),
            open_time_left: open_time_left.try_into().ok()?,
        })
    }
}

impl Standing {
    fn is_given_up(&self, times: MarketTimes) -> bool {
        self.last.newest_day.is_none_or(|day| day.saturating_add(GIVEN_UP_AFTER_DAYS.days()) < times.closed_day)
    }

    /// What it needs whatever the plan, each with its time.
    fn needs(&self, times: MarketTimes, now: Timestamp) -> Vec<(Timestamp, Job)> {
        let Some(asked) = self.last.days else { return vec![(now, Job::History)] };
        if self.last.newest_day.is_none() {
            return vec![(asked + LONGEST_PAUSE, Job::History)];
        }
        let is_behind = self.last.newest_day < Some(times.closed_day);
        let days = match (times.last_close + SETTLING, times.open) {
            _ if !is_behind => times.next_close + SETTLING,
            (settled, _) if asked < settled && !self.is_given_up(times) => settled,
            // It was not there yet. Nothing more is spent on it while the market is closed.
            (_, Some(open)) if asked < open && !self.is_given_up(times) => open,
            _ if self.is_given_up(times) && asked > times.last_close - LONGEST_PAUSE => asked + LONGEST_PAUSE,
            (settled, _) if asked < settled => settled,
            _ => times.next_close + SETTLING,
        };
        let close = match self.last.quote {
            None if (is_behind || times.is_open) && now < asked + DELAY => Some(now),
            _ if !self.has_quotes || self.is_given_up(times) => None,
            quote if is_behind && quote < Some(times.last_close + DELAY) && now < times.last_close + SETTLING => {
                Some(times.last_close + DELAY)
            }
            _ => Some(times.next_close + DELAY),
        };
        let name = (!self.is_named && self.last.name.is_none()).then_some((now, Job::Name));
        [name, Some((days, Job::Days)), close.map(|time| (time, Job::Close))].into_iter().flatten().collect()
    }

    /// `pause` is None if today has no call to spare.
    fn next_quote(&self, times: MarketTimes, pause: Option<SignedDuration>, now: Timestamp) -> Option<Timestamp> {
        let open = times.open.filter(|_| self.has_quotes && self.last.newest_day.is_some())?;
        let time = match (pause, self.last.quote) {
            (None, _) => next_midnight(now),
            (Some(pause), Some(last)) => now.max(last + pause),
            (Some(_), None) => now,
        };
        // A market that never shuts has no open to wait for.
        let time = if open > times.last_close + DELAY { time.max(open + DELAY) } else { time };
        let (start, _) = self.calendar.market()?.stretches_after(time).next().filter(|_| time < times.next_close)?;
        Some(time.max(start))
    }

    fn cost(&self, job: Job) -> u32 {
        1 + u32::from(job == Job::History && self.has_splits)
    }
}

/// None if there are no symbols.
pub fn next(standings: &[Standing], left: u32, per_day: u32, now: Timestamp) -> Option<Due> {
    let (mut by_market, midnight) = (HashMap::new(), next_midnight(now));
    let mut times_of = |standing: &Standing| {
        let name = standing.calendar.market().map(|market| market.name.clone());
        *by_market.entry(name).or_insert_with(|| MarketTimes::of(&standing.calendar, now))
    };
    let symbols: Vec<_> =
        standings.iter().enumerate().filter_map(|(index, it)| Some((index, it, times_of(it)?))).collect();

    let mut all = Vec::new();
    for (index, standing, times) in &symbols {
        all.extend(standing.needs(*times, now).into_iter().map(|(time, job)| Due { time, job, index: *index }));
    }
    let owed: u32 = all.iter().filter(|due| due.time < midnight).map(|due| standings[due.index].cost(due.job)).sum();
    let spare = left.saturating_sub(owed).saturating_sub(per_day / KEPT_ONE_IN);
    let watched = symbols.iter().filter(|(_, standing, _)| standing.has_quotes);
    let seconds: i64 = watched.map(|(.., times)| times.open_time_left.as_secs()).sum();
    let pause = (spare > 0).then(|| SignedDuration::from_secs(seconds / (i64::from(spare) + 1)).max(SHORTEST_PAUSE));
    for (index, standing, times) in &symbols {
        all.extend(standing.next_quote(*times, pause, now).map(|time| Due { time, job: Job::Quote, index: *index }));
    }

    let when_affordable = |due: Due| {
        let is_affordable = left >= standings[due.index].cost(due.job).min(per_day);
        Due { time: due.time.max(if is_affordable { now } else { midnight }), ..due }
    };
    // Where calls are too few for all, the one that has waited longest goes first.
    let waited_since = |due: &Due| match due.job {
        Job::Quote | Job::Close => standings[due.index].last.quote,
        Job::History | Job::Name | Job::Days => standings[due.index].last.days,
    };
    all.into_iter().map(when_affordable).min_by_key(|due| (due.time, due.job, waited_since(due)))
}

#[cfg(test)]
mod tests {
    use jiff::tz::TimeZone;
    use tickwire_model::market::{Market, MarketHours};

    use super::*;

    fn new_symbol(market: &str) -> Standing {
        let market = Market::new(market, &MarketHours::default()).ok();
        let (has_quotes, has_splits) = (market.is_some(), market.is_some());
        let calendar = market.map_or(Calendar::new(TimeZone::UTC), |market| Calendar::of(market.into()));
        Standing { calendar, last: LastCalls::default(), is_named: false, has_quotes, has_splits }
    }

    /// Follows the plan against a provider that has a day's candle two hours after its close.
    fn calls(markets: &[&str], per_day: u32, from: &str, to: &str) -> Vec<Due> {
        let mut standings: Vec<_> = markets.iter().map(|market| new_symbol(market)).collect();
        let (mut now, end): (Timestamp, Timestamp) = (from.parse().unwrap(), to.parse().unwrap());
        let (mut made, mut all) = (HashMap::<Date, u32>::new(), Vec::new());
        while now < end {
            let used = made.entry(utc_day(now)).or_default();
            let due = next(&standings, per_day - *used, per_day, now).unwrap();
            if due.time > now {
                now = due.time.min(next_midnight(now));
                continue;
            }
            let standing = &mut standings[due.index];
            *used += standing.cost(due.job);
            assert!(*used <= per_day, "{due:?}");
            match due.job {
                Job::Name => standing.last.name = Some(now),
                Job::Close | Job::Quote => standing.last.quote = Some(now),
                Job::History | Job::Days => {
                    standing.last.days = Some(now);
                    standing.last.newest_day = closed_day(&standing.calendar, now - SignedDuration::from_hours(2));
                }
            }
            all.push(due);
        }
        all
    }

    fn times(calls: &[Due], job: Job) -> Vec<String> {
        calls.iter().filter(|due| due.job == job).map(|due| due.time.strftime("%a %R").to_string()).collect()
    }

    #[test]
    fn history_comes_first_and_then_nothing_until_the_open() {
        let calls = calls(&["XETR", "XETR"], 20, "2026-04-03T10:00Z", "2026-04-07T07:21Z");
        let jobs: Vec<_> = calls.iter().map(|due| due.job).collect();
        assert_eq!(jobs, [Job::History, Job::History, Job::Name, Job::Name, Job::Quote, Job::Quote]);
        assert_eq!(times(&calls, Job::Quote), ["Tue 07:20", "Tue 07:20"]);
    }

    #[test]
    fn quotes_are_spread_over_the_session_and_every_close_is_fetched() {
        let calls = calls(&["XNYS"], 10, "2026-03-22T12:00Z", "2026-03-25T00:00Z");
        assert_eq!(times(&calls, Job::Close), ["Mon 20:20", "Tue 20:20"]);
        assert_eq!(times(&calls, Job::Days), ["Mon 23:00", "Tue 23:00"]);
        let quotes = times(&calls, Job::Quote);
        let monday: Vec<_> = quotes.iter().filter_map(|time| time.strip_prefix("Mon ")).collect();
        assert!(monday.len() == 6 && monday[0] == "13:50" && ("18:00".."20:00").contains(&monday[5]), "{quotes:?}");
    }

    #[test]
    fn a_fund_costs_one_call_for_each_weekday() {
        let calls = calls(&[""], 20, "2026-03-26T12:00Z", "2026-03-31T12:00Z");
        assert_eq!(
            (calls.len(), times(&calls, Job::Days)),
            (5, ["Fri 02:59", "Sat 02:59", "Tue 02:59"].map(String::from).into())
        );
    }

    #[test]
    fn with_too_few_calls_every_symbol_gets_its_turn() {
        let markets = ["XNYS", "XLON", "XTKS", "", "CRYPTO", "FOREX"].repeat(5);
        let calls = calls(&markets, 20, "2026-03-02T09:00Z", "2026-03-21T00:00Z");
        let last_week: Timestamp = "2026-03-14T00:00Z".parse().unwrap();
        for index in 0..markets.len() {
            assert!(
                calls.iter().any(|due| (due.index, due.job) == (index, Job::Days) && due.time > last_week),
                "{index}"
            );
        }
    }
}
