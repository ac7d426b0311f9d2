//! Edits: whether one is refused, what it asks of the archive, and what it then does to the board.

use jiff::Timestamp;
use tickwire_model::{
    Action, Adjustments, Bar, Basis, Description, Details, Edit, Fill, Interval, Quote, Rank, Ratio, Symbol,
    market::Calendar,
    time::{self, ALL_TIME},
};

use super::{
    Board, fill,
    mend::Mender,
    profile,
    regroup::Regrouper,
    rewriting::{restate, restating},
    row::Row,
    withdraw,
};
use crate::{BarStore, Body, LatestBars, MarketChange, Presence, Refusal, Rules, SymbolFacts};

/// An edit's work on the archive, with all that this needs of the board.
pub struct EditPlan {
    pub latest_bars: LatestBars,
    calendar: Calendar,
    /// Of the candles that the edit brings.
    basis: Basis,
    adjustments: Adjustments,
    rules: Rules,
    market_change: Option<Box<MarketChange>>,
    work: ArchiveWork,
}

enum ArchiveWork {
    Nothing,
    /// That of the edit's own candles or period.
    Mend,
    /// A step from this calendar to the plan's.
    Regroup(Calendar, Option<u32>),
    /// Of all bars before this instant.
    Restate(Ratio, Timestamp),
    Purge,
}

/// What streams are told of an edit.
pub(super) enum News<'a> {
    Quote(&'a Quote),
    Removed,
}

impl EditPlan {
    /// Returns what the edit came to.
    pub fn carry_out<S: BarStore>(mut self, bar_store: &mut S, edit: &Edit) -> Result<Body, S::Error> {
        let pruned = self.pruned_days(bar_store, &edit.action)?;
        let changed = self.change_bars(bar_store, &edit.action)?;
        Ok(Body::Edited {
            edit: Edit { symbol: edit.symbol.clone(), action: edit.action.summary() },
            latest_bars: LatestBars::on(bar_store)?.with_days(pruned).into(),
            changed: u32::try_from(changed).unwrap_or(u32::MAX),
            market_change: self.market_change,
        })
    }

    /// The days before the quote's that only the fold still has. Their closes outlast an edit that does not name them.
    fn pruned_days<S: BarStore>(&self, bar_store: &S, action: &Action) -> Result<Vec<Bar>, S::Error> {
        let (LatestBars { previous_day, prior_day, .. }, mut pruned) = (&self.latest_bars, Vec::new());
        for day in prior_day.iter().chain(previous_day).filter(|_| self.rules == Rules::Current) {
            let is_named = matches!(action, Action::Remove(period) if period.contains(&day.start));
            if is_named || !bar_store.read(Interval::Day, day.start..day.start + 1)?.is_empty() {
                continue;
            }
            let restamped = match &self.work {
                ArchiveWork::Regroup(old, None) => self.calendar.start_of(old.date(time::at_second(day.start))),
                _ => None,
            };
            pruned.push(Bar { start: restamped.map_or(day.start, Timestamp::as_second), ..day.clone() });
        }
        Ok(pruned)
    }

    /// Returns how many candles it changed.
    fn change_bars<S: BarStore>(&mut self, bar_store: &mut S, action: &Action) -> Result<usize, S::Error> {
        let (calendar, adjustments, basis) = (self.calendar.clone(), &self.adjustments, self.basis);
        let mender = |bar_store, calendar| Mender::new(bar_store, calendar, adjustments, basis);
        match (&self.work, action) {
            (ArchiveWork::Mend, Action::Put { received, interval, candles, .. }) => {
                mender(bar_store, calendar).put(*received, *interval, candles)
            }
            (ArchiveWork::Mend, Action::Fill(given)) => fill::fill(mender(bar_store, calendar), given),
            (ArchiveWork::Mend, Action::Withdraw { trade, others }) => {
                withdraw::withdraw(bar_store, calendar, adjustments, trade, others)
            }
            (ArchiveWork::Mend, Action::Remove(period)) => mender(bar_store, calendar).remove(period.clone()),
            (ArchiveWork::Regroup(old, bars), _) => {
                let Some(change) = self.market_change.take() else { return Ok(0) };
                let (old, hours, days) = (old.clone(), Default::default(), Default::default());
                let regrouper = Regrouper { old, new: calendar, rules: self.rules, adjustments, hours, days };
                let (changed, rest) = change.step(bar_store, regrouper, *bars)?;
                self.market_change = rest.map(Box::new);
                Ok(changed)
            }
            (&ArchiveWork::Restate(ratio, eve), _) => restate(bar_store, ratio, eve),
            (ArchiveWork::Purge, _) => {
                Interval::ALL.into_iter().map(|interval| bar_store.remove(interval, ALL_TIME)).sum()
            }
            (ArchiveWork::Nothing | ArchiveWork::Mend, _) => Ok(0),
        }
    }
}

impl Board {
    pub(super) fn refusal(&self, Edit { symbol, action }: &Edit) -> Option<Refusal> {
        match action {
            _ if self.must_wait(symbol, action) => Some(Refusal::ChangingMarket),
            Action::Describe(Description { market: Some(name), .. }, _)
                if self.markets.find(name.as_deref()).is_none() =>
            {
                Some(Refusal::UnknownMarket)
            }
            Action::Put { .. } | Action::Fill(_) | Action::Describe(..) if !self.has_room_for([symbol].into_iter()) => {
                Some(Refusal::TooManySymbols)
            }
            Action::Put { candles, is_as_traded: true, .. }
            | Action::Fill(Fill { candles, is_as_traded: true, .. }) => self.candles_refusal(symbol, candles),
            Action::Put { .. }
            | Action::Fill(_)
            | Action::Describe(..)
            | Action::BeginSplits(_)
            | Action::Regroup { .. }
            | Action::Reload => None,
            // Its splits may be all that is left of it.
            Action::Split { .. } | Action::Unsplit(_)
                if self.rules == Rules::Current && !self.splits(symbol).all.is_empty() =>
            {
                self.splits_after(symbol, action, 0).err()
            }
            _ if self.latest_bars(symbol).is_none() => Some(Refusal::UnknownSymbol),
            Action::Retire { purge: false } if self.member(symbol).is_none() => Some(Refusal::UnknownSymbol),
            Action::Split { .. } | Action::Unsplit(_) => self.splits_after(symbol, action, 0).err(),
            Action::Remove(_) | Action::Withdraw { .. } | Action::Retire { .. } => None,
        }
    }

    /// Whether an edit would meet bars of two markets.
    pub fn must_wait(&self, symbol: &Symbol, action: &Action) -> bool {
        let Some(row) = self.row(symbol).filter(|row| row.facts.market_change.is_some()) else { return false };
        match action {
            Action::Describe(description, rank) => self.new_calendar(row, description, *rank).is_some(),
            Action::Split { .. }
            | Action::Unsplit(_)
            | Action::BeginSplits(_)
            | Action::Regroup { .. }
            | Action::Reload => false,
            Action::Put { .. }
            | Action::Fill(_)
            | Action::Withdraw { .. }
            | Action::Remove(_)
            | Action::Retire { .. } => true,
        }
    }

    /// None unless a description gives the row other days or hours.
    fn new_calendar(&self, row: &Row, description: &Description, rank: Rank) -> Option<&Calendar> {
        let (market, held) = (self.described(row, description, rank).0.market, &row.details().market);
        // Nasdaq keeps the hours of the New York Stock Exchange.
        let is_us = |name: &Option<String>| matches!(name.as_deref(), Some("XNYS" | "XNAS"));
        (market != *held && !(is_us(&market) && is_us(held)))
            .then(|| self.markets.calendar(self.markets.id_of(&market)))
    }

    /// For an edit that is not refused.
    pub fn plan(&self, Edit { symbol, action }: &Edit, rules: Rules) -> EditPlan {
        let rules = rules.max(self.rules);
        let (row, mut calendar) = (self.row(symbol), self.calendar(symbol).clone());
        let mut market_change = row.and_then(|row| row.facts.market_change.clone());
        let work = match (action, row) {
            (Action::Put { .. } | Action::Fill(_) | Action::Withdraw { .. } | Action::Remove(_), _) => {
                ArchiveWork::Mend
            }
            (Action::Retire { purge: true }, _) => ArchiveWork::Purge,
            (Action::Describe(description, rank), Some(row)) => match self.new_calendar(row, description, *rank) {
                Some(new) => {
                    market_change = Some(MarketChange::new(self.markets.name(row.market)).into());
                    ArchiveWork::Regroup(std::mem::replace(&mut calendar, new.clone()), None)
                }
                None => ArchiveWork::Nothing,
            },
            (Action::Regroup { bars, .. }, _) => market_change.as_ref().map_or(ArchiveWork::Nothing, |change| {
                ArchiveWork::Regroup(self.markets.calendar(self.markets.id_of(&change.old_market)).clone(), Some(*bars))
            }),
            (_, Some(row)) if rules == Rules::Older => restating(row, action, &mut calendar)
                .map_or(ArchiveWork::Nothing, |split| ArchiveWork::Restate(split.ratio, split.eve)),
            _ => ArchiveWork::Nothing,
        };
        let (basis, adjustments) = match rules {
            Rules::Older => (Basis::Unstated, Adjustments::default()),
            Rules::Current => self.import_basis(symbol, action, &mut calendar),
        };
        EditPlan {
            latest_bars: row.map(|row| row.latest_bars.clone()).unwrap_or_default(),
            calendar,
            basis,
            adjustments,
            rules,
            market_change,
            work,
        }
    }

    fn described(&self, row: &Row, description: &Description, rank: Rank) -> (Details, profile::Ranks) {
        let (mut details, mut ranks) = (row.details().into_owned(), row.facts.ranks);
        profile::describe(&mut details, &mut ranks, description, rank, self.markets.name(self.markets.default_id()));
        (details, ranks)
    }

    /// Whether a description would change nothing.
    pub fn is_described(&self, symbol: &Symbol, description: &Description, rank: Rank) -> bool {
        let is_same =
            |row: &Row| self.described(row, description, rank) == (row.details().into_owned(), row.facts.ranks);
        self.member(symbol).is_some_and(is_same)
    }

    /// The instruments whose market is the settings' to give, and is not the one that they give.
    pub fn awaiting_default_market(&self) -> Vec<Symbol> {
        let is_open = |row: &&Row| {
            row.facts.presence != Presence::Retired && profile::may_set_market(&row.facts.ranks, Rank::Settings)
        };
        let rows = self.rows.iter().filter(is_open).filter(|row| row.market != self.markets.default_id());
        rows.map(|row| row.quote.symbol.clone()).collect()
    }

    /// Finishes an edit whose work on the archive has left `latest_bars`. `is_held` tells whether a holding or an alert
    /// rests on the symbol's splits.
    pub(super) fn settle(
        &mut self,
        Edit { symbol, action }: &Edit,
        latest_bars: &LatestBars,
        position: u64,
        is_held: bool,
    ) {
        let index = self.place_of(symbol);
        let was = self.rows[index].facts.presence;
        let has_new_hours = matches!(action, Action::Describe(description, rank)
            if self.new_calendar(&self.rows[index], description, *rank).is_some());
        let is_member = match action {
            Action::Put { .. } | Action::Fill(_) => was != Presence::Retired || latest_bars.day().is_some(),
            Action::Describe(description, rank) => {
                self.describe(index, description, *rank, position);
                true
            }
            Action::Retire { purge } => {
                self.retire(index, *purge, is_held);
                false
            }
            Action::Split { .. } | Action::Unsplit(_) if self.rules == Rules::Older => {
                self.rewrite_for_split(index, action);
                was != Presence::Retired
            }
            Action::Withdraw { trade, .. } => {
                let row = &mut self.rows[index];
                row.withdraw_early_volume(trade, self.markets.calendar_mut(row.market));
                was != Presence::Retired
            }
            Action::Remove(_)
            | Action::Split { .. }
            | Action::Unsplit(_)
            | Action::BeginSplits(_)
            | Action::Regroup { .. }
            | Action::Reload => was != Presence::Retired,
        };
        let row = &mut self.rows[index];
        let calendar = self.markets.calendar_mut(row.market);
        // A tick may have stated its session, which its bar cannot tell.
        let keeps_session =
            self.rules == Rules::Current && !has_new_hours && row.latest_bars.day() == latest_bars.day();
        let session = row.quote.session;
        row.replace_bars(latest_bars.clone(), calendar);
        if keeps_session {
            row.quote.session = session;
        }
        row.show_given(calendar);
        let is = match (is_member, latest_bars.day()) {
            (false, _) => Presence::Retired,
            (true, None) => Presence::Unquoted,
            (true, Some(_)) => Presence::Quoted,
        };
        self.set_presence(index, is);
    }

    /// What streams are to be told of a symbol whose quote was this before. Any news stands at `position`.
    pub(super) fn news(&mut self, symbol: &Symbol, before: Option<Quote>, position: u64) -> Option<News<'_>> {
        let row = self.row_mut(symbol)?;
        let news = match (before, row.facts.presence == Presence::Quoted) {
            (Some(_), false) => News::Removed,
            (before, true) if before.as_ref() != Some(&row.quote) => News::Quote(&row.quote),
            _ => return None,
        };
        row.position = position;
        Some(news)
    }

    fn describe(&mut self, index: usize, description: &Description, rank: Rank, position: u64) {
        let (details, ranks) = self.described(&self.rows[index], description, rank);
        let (row, market) = (&mut self.rows[index], self.markets.id_of(&details.market));
        if let Some(feed) = &description.feed {
            row.change_feed(feed.as_deref(), rank, position);
        }
        // A stated previous close stays with its date.
        let (old, new) = (self.markets.calendar(row.market), self.markets.calendar(market));
        let restamp = |day| Some(new.start_of(old.date(time::at_second(day)))?.as_second());
        (row.facts.stated_on, row.facts.ranks, row.market) = (row.facts.stated_on.and_then(restamp), ranks, market);
        row.set_details(details);
        if !row.splits().is_empty() {
            self.index_splits(index);
        }
    }

    /// Its candles keep their market and their splits, unless they go too. Splits that a holding or an alert rests
    /// on stay even then, or those figures would jump.
    fn retire(&mut self, index: usize, purge: bool, is_held: bool) {
        let row = &mut self.rows[index];
        row.drop_from(row.details().feed.clone());
        let old = std::mem::take(&mut row.facts);
        row.facts = SymbolFacts {
            presence: old.presence,
            dropped_from: old.dropped_from,
            edited_after: old.edited_after,
            edits: old.edits,
            ..SymbolFacts::default()
        };
        if purge {
            row.market = self.markets.default_id();
        } else {
            row.facts.ranks.market = old.ranks.market;
            row.facts.has_trades = old.has_trades;
        }
        let is_current = self.rules == Rules::Current;
        if !purge || (is_held && is_current) {
            row.facts.given = old.splits.as_ref().map(|_| Box::default());
            (row.facts.splits, row.facts.older_splits) = (old.splits, old.older_splits);
            row.facts.older_waiting = if is_current { old.older_waiting } else { Vec::new() };
        }
        (row.quote.bid, row.quote.ask) = (None, None);
        row.clear_details(self.markets.name(row.market));
        self.index_splits(index);
    }
}
