//! One symbol's alerts, and what a trade does to them.

use std::{collections::HashMap, sync::Arc};

use jiff::Timestamp;
use rust_decimal::Decimal;
use tickwire_model::{
    Bar, Origin, Symbol,
    alert::{Alert, Condition, Evidence, Phase},
    decimal::is_below,
    market::Market,
};

use super::trade::Trade;
use crate::{SavedWatches, Watch};

/// Takes each watch that fires.
pub type Fire<'a> = &'a mut dyn FnMut(&Watch, Evidence);

pub struct Watches {
    all: Vec<Watch>,
    /// When the last tick came in.
    heard: Timestamp,
    quiet_range: QuietRange,
}

/// The bounds within which a trade changes no watch, so that most trades look at none.
#[derive(Default)]
struct QuietRange {
    prices: Between,
    /// Of the size of the day's move.
    sizes: Between,
    /// When the first rest ends.
    until: Option<Timestamp>,
    /// Whether any tick ends a silence that has fired.
    awaits_tick: bool,
}

#[derive(Default)]
struct Between {
    floor: Option<Decimal>,
    ceiling: Option<Decimal>,
}

impl Between {
    fn narrow(&mut self, bound: Decimal, is_ceiling: bool) {
        if is_ceiling {
            self.ceiling = Some(self.ceiling.map_or(bound, |ceiling| ceiling.min(bound)));
        } else {
            self.floor = self.floor.max(Some(bound));
        }
    }

    fn holds(&self, least: Decimal, most: Decimal) -> bool {
        self.floor.is_none_or(|floor| is_below(&floor, &least))
            && self.ceiling.is_none_or(|ceiling| is_below(&most, &ceiling))
    }
}

impl QuietRange {
    /// A rest that has ended by `now` bounds nothing any more.
    fn include(&mut self, watch: &Watch, now: Timestamp) {
        let is_armed = watch.phase == Phase::Armed;
        match (watch.condition, watch.rests_until.filter(|until| is_armed && *until > now)) {
            _ if watch.phase == Phase::Spent => {}
            (Condition::SilentFor(_), _) => self.awaits_tick |= !is_armed,
            (_, Some(until)) => self.until = Some(self.until.map_or(until, |first| first.min(until))),
            (Condition::Above(level), None) => self.prices.narrow(level, is_armed),
            (Condition::Below(level), None) => self.prices.narrow(level, !is_armed),
            (Condition::MovePct(size), None) => self.sizes.narrow(size, is_armed),
        }
    }

    fn holds_for(&self, trade: &Trade) -> bool {
        let is_move_quiet = || {
            let size = trade.newest.and_then(|(_, percent)| percent).unwrap_or_default().abs();
            self.sizes.holds(size, trade.widest_move().map_or(size, |(_, percent)| percent.abs()))
        };
        self.prices.holds(trade.low, trade.high)
            && self.until.is_none_or(|until| trade.time < until)
            && (self.sizes.floor.or(self.sizes.ceiling).is_none() || is_move_quiet())
    }
}

/// The start of the minute after an instant's.
fn next_minute(time: Timestamp) -> i64 {
    (time.as_second().div_euclid(60) + 1) * 60
}

impl Watches {
    pub fn new() -> Self {
        Self { all: Vec::new(), heard: Timestamp::MIN, quiet_range: QuietRange::default() }
    }

    pub fn all(&self) -> &[Watch] {
        &self.all
    }

    /// It begins to watch now. `minute` is the symbol's newest minute bar.
    pub fn add(&mut self, mut watch: Watch, now: Timestamp, minute: Option<&Bar>) {
        // A provider's candle for this minute may hold prices from before the alert. Ours tells whether those meet it.
        let condition = watch.condition;
        let is_touched =
            |bar: &&Bar| [bar.prices.high, bar.prices.low].into_iter().any(|price| condition.holds_at(price, None));
        let counts_from = minute.filter(is_touched).map_or(i64::MIN, |bar| bar.start + 60).max(next_minute(now) - 60);
        (watch.began, watch.counts_from) = (now, watch.counts_from.max(counts_from));
        self.quiet_range.include(&watch, now);
        self.all.push(watch);
    }

    /// The quiet range stays as narrow as it was, which only costs a look.
    pub fn remove(&mut self, alert: u64) -> Option<Watch> {
        self.all.extract_if(.., |watch| watch.alert.id == alert).next()
    }

    pub fn hear(&mut self, received: Timestamp) {
        self.heard = received;
        if std::mem::take(&mut self.quiet_range.awaits_tick) {
            let silences = self.all.iter_mut().filter(|watch| matches!(watch.condition, Condition::SilentFor(_)));
            silences.filter(|watch| watch.phase == Phase::Met).for_each(|watch| watch.phase = Phase::Armed);
        }
    }

    pub fn see(&mut self, trade: &Trade, fire: Fire<'_>) {
        if self.quiet_range.holds_for(trade) {
            return;
        }
        for watch in &mut self.all {
            // The simulator makes up a past, which is history like any other.
            let is_present = trade.newest.is_some() && trade.origin != Some(Origin::Simulated);
            if let Some(evidence) =
                trade.evidence(watch.condition).filter(|_| is_present || trade.time.as_second() >= watch.counts_from)
            {
                try_firing(watch, evidence, fire);
            }
            let is_false = trade.newest.is_some_and(|(price, percent)| !watch.condition.holds_at(price, percent));
            if is_false && watch.phase == Phase::Met && !matches!(watch.condition, Condition::SilentFor(_)) {
                (watch.phase, watch.counts_from) = (Phase::Armed, watch.counts_from.max(next_minute(trade.time)));
            }
        }
        self.survey(trade.time);
    }

    /// The watches whose symbol has had no tick for as long as they allow, counting only its market's open hours.
    pub fn silent(&self, now: Timestamp, market: Option<&Market>) -> impl Iterator<Item = usize> {
        let is_silent = move |watch: &Watch| {
            let (Condition::SilentFor(limit), since) = (watch.condition, self.heard.max(watch.began)) else {
                return false;
            };
            may_fire(watch, now)
                && since.checked_add(limit).is_ok_and(|due| due <= now)
                && market.is_none_or(|market| market.open_time(since, now) >= limit)
        };
        (0..self.all.len()).filter(move |index| is_silent(&self.all[*index]))
    }

    pub fn note_silence(&mut self, evidence: Evidence, market: Option<&Market>, fire: Fire<'_>) {
        for index in self.silent(evidence.time, market).collect::<Vec<_>>() {
            try_firing(&mut self.all[index], evidence, fire);
            self.quiet_range.include(&self.all[index], evidence.time);
        }
    }

    pub fn change(&mut self, change: impl FnMut(&mut Watch)) {
        self.all.iter_mut().for_each(change);
        self.survey(Timestamp::MAX);
    }

    /// With `Timestamp::MAX` no rest counts, which errs on the side of looking.
    fn survey(&mut self, now: Timestamp) {
        self.quiet_range = QuietRange::default();
        self.all.iter().for_each(|watch| self.quiet_range.include(watch, now));
    }

    pub fn save(&self, symbol: &Symbol) -> SavedWatches {
        let all = self.all.iter().map(|watch| watch.clone().with_alert(watch.alert.id)).collect();
        SavedWatches { symbol: symbol.clone(), heard: self.heard, all }
    }

    pub fn restore(
        SavedWatches { symbol, heard, all }: SavedWatches,
        alerts: &HashMap<u64, Arc<Alert>>,
    ) -> (Symbol, Self) {
        let all =
            all.into_iter().filter_map(|watch| alerts.get(&watch.alert).map(|alert| watch.with_alert(alert.clone())));
        let mut watches = Self { all: all.collect(), heard, quiet_range: QuietRange::default() };
        watches.survey(Timestamp::MAX);
        (symbol, watches)
    }
}

fn may_fire(watch: &Watch, time: Timestamp) -> bool {
    watch.phase == Phase::Armed && watch.rests_until.is_none_or(|until| until <= time)
}

fn try_firing(watch: &mut Watch, evidence: Evidence, fire: Fire<'_>) {
    if may_fire(watch, evidence.time) {
        watch.phase = if watch.alert.repeat.is_some() { Phase::Met } else { Phase::Spent };
        watch.rests_until = watch.alert.repeat.and_then(|rest| evidence.time.checked_add(rest).ok());
        watch.counts_from = watch.counts_from.max(next_minute(evidence.time));
        fire(watch, evidence);
    }
}
