//! Which feed a symbol belongs to.

use std::{collections::HashSet, sync::Arc};

use tickwire_model::{Backlog, Bar, Basis, Factor, Followed, Rank, Symbol, limits, time};

use super::{Board, row::Row};

impl Row {
    /// Call it before the details name the new feed.
    pub(super) fn change_feed(&mut self, new: Option<&str>, rank: Rank, position: u64) {
        let old = self.details().feed.clone();
        let is_other = old.as_deref() != new;
        if is_other {
            self.facts.backlog.last_calls = Default::default();
        }
        if rank == Rank::User {
            self.facts.dropped_from.retain(|feed| Some(&**feed) != new);
            self.drop_from(old.filter(|_| is_other));
            self.facts.assigned_at = new.and(self.facts.assigned_at.filter(|_| !is_other).or(Some(position)));
        } else if is_other {
            self.facts.assigned_at = None;
        }
    }

    pub(super) fn drop_from(&mut self, feed: Option<Arc<str>>) {
        let dropped = &mut self.facts.dropped_from;
        dropped.extend(feed.filter(|feed| !dropped.contains(feed)));
        dropped.drain(..dropped.len().saturating_sub(limits::FEEDS));
    }

    fn assigned_feed(&self) -> Option<&str> {
        self.facts.assigned_at.and(self.quote.details.as_ref()?.feed.as_deref())
    }
}

impl Board {
    pub fn has_dropped(&self, symbol: &Symbol, feed: &str) -> bool {
        self.row(symbol).is_some_and(|row| row.facts.dropped_from.iter().any(|dropped| **dropped == *feed))
    }

    /// Those that the settings give a feed, as users have changed them. `others` are the feeds beside it.
    pub fn followed(&self, feed: &str, configured: &[Symbol], others: &[String]) -> Vec<Followed> {
        let is_elsewhere = |symbol| {
            self.row(symbol).and_then(Row::assigned_feed).is_some_and(|its| others.iter().any(|other| other == its))
        };
        let kept = configured.iter().filter(|symbol| !self.has_dropped(symbol, feed) && !is_elsewhere(symbol));
        let assigned = self.rows.iter().filter(|row| row.assigned_feed() == Some(feed)).map(|row| &row.quote.symbol);
        let mut seen = HashSet::new();
        kept.chain(assigned).filter(|symbol| seen.insert(*symbol)).map(|symbol| self.as_followed(symbol)).collect()
    }

    fn as_followed(&self, symbol: &Symbol) -> Followed {
        let row = self.row(symbol);
        // A day that was given whole has no time for its last trade, but says up to when it counts.
        let reached = |day: &Bar| {
            day.prices
                .until
                .filter(|_| day.prices.last.as_second() <= day.start)
                .unwrap_or(time::floor_second(day.prices.last))
        };
        // It changes a price only where the simulator goes on in old shares.
        let as_simulated =
            row.map_or(Factor::ONE, |row| row.adjustments().factor(i64::MAX - 1, Basis::TODAY, Basis::Unstated));
        Followed {
            symbol: symbol.clone(),
            since: row.and_then(|row| row.facts.assigned_at),
            last: self.quote(symbol).map(|quote| (as_simulated.price(quote.price), quote.time)),
            reached: row.and_then(|row| row.latest_bars.day()).map(reached),
            backlog: row.map(|row| row.facts.backlog).unwrap_or_default(),
            calendar: self.calendar(symbol).clone(),
            is_named: row.map(Row::details).is_some_and(|it| it.name.is_some() && it.currency.is_some()),
        }
    }

    pub(super) fn set_backlog(&mut self, symbol: &Symbol, backlog: Backlog) {
        if self.member(symbol).is_some()
            && let Some(row) = self.row_mut(symbol)
        {
            row.facts.backlog = backlog;
        }
    }
}
