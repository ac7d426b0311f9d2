//! Edits: whether one is refused, what it asks of the archive, and what it then does to the board.

use jiff::Timestamp;
use tickwire_model::{
    Action, Description, Details, Edit, Interval, Quote, Rank, Ratio, Split, Symbol, limits,
    market::Calendar,
    time::{self, ALL_TIME},
};

use super::{
    Board, fill, mend, profile, regroup,
    rewriting::{restate, restating},
    row::Row,
    withdraw,
};
use crate::{BarStore, LatestBars, Presence, Refusal, SymbolFacts};

/// An edit's work on the archive, with all that this needs of the board.
pub struct EditPlan {
    pub latest_bars: LatestBars,
    calendar: Calendar,
    work: ArchiveWork,
}

enum ArchiveWork {
    Nothing,
    /// That of the edit's own candles or period.
    Mend,
    Regroup(Calendar),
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
    /// Returns how many candles it changed.
    pub fn carry_out<S: BarStore>(self, bar_store: &mut S, action: &Action) -> Result<usize, S::Error> {
        match (self.work, action) {
            (ArchiveWork::Mend, Action::Put { received, interval, candles }) => {
                mend::put(bar_store, self.calendar, *received, *interval, candles)
            }
            (ArchiveWork::Mend, Action::Fill(given)) => fill::fill(bar_store, self.calendar, given),
            (ArchiveWork::Mend, Action::Withdraw { trade, others }) => {
                withdraw::withdraw(bar_store, self.calendar, trade, others)
            }
            (ArchiveWork::Mend, Action::Remove(period)) => mend::remove(bar_store, self.calendar, period.clone()),
            (ArchiveWork::Regroup(new), _) => regroup::regroup(bar_store, self.calendar, new),
            (ArchiveWork::Restate(ratio, eve), _) => restate(bar_store, ratio, eve),
            (ArchiveWork::Purge, _) => {
                Interval::ALL.into_iter().map(|interval| bar_store.remove(interval, ALL_TIME)).sum()
            }
            (ArchiveWork::Nothing | ArchiveWork::Mend, _) => Ok(0),
        }
    }
}

impl Board {
    pub(super) fn refusal(&self, Edit { symbol, action }: &Edit) -> Option<Refusal> {
        let all_splits =
            || self.row(symbol).into_iter().flat_map(|row| row.facts.splits.iter().chain(&row.facts.waiting_splits));
        match action {
            Action::Describe(Description { market: Some(name), .. }, _)
                if self.markets.find(name.as_deref()).is_none() =>
            {
                Some(Refusal::UnknownMarket)
            }
            Action::Put { .. } | Action::Fill(_) | Action::Describe(..) if !self.has_room_for([symbol].into_iter()) => {
                Some(Refusal::TooManySymbols)
            }
            Action::Put { .. } | Action::Fill(_) | Action::Describe(..) => None,
            _ if self.latest_bars(symbol).is_none() => Some(Refusal::UnknownSymbol),
            Action::Retire { purge: false } if self.member(symbol).is_none() => Some(Refusal::UnknownSymbol),
            Action::Split { split, .. } => match all_splits().find(|held| held.day == split.day) {
                Some(held) => (held != split).then_some(Refusal::OtherSplit),
                None => (all_splits().count() >= limits::SPLITS).then_some(Refusal::TooManySplits),
            },
            Action::Unsplit(day) => all_splits().all(|held| held.day != *day).then_some(Refusal::UnknownSplit),
            Action::Remove(_) | Action::Withdraw { .. } | Action::Retire { .. } => None,
        }
    }

    /// For an edit that is not refused.
    pub fn plan(&self, Edit { symbol, action }: &Edit) -> EditPlan {
        let (row, mut calendar) = (self.row(symbol), self.calendar(symbol).clone());
        let work = match (action, row) {
            (Action::Put { .. } | Action::Fill(_) | Action::Withdraw { .. } | Action::Remove(_), _) => {
                ArchiveWork::Mend
            }
            (Action::Retire { purge: true }, _) => ArchiveWork::Purge,
            (Action::Describe(description, rank), Some(row)) => {
                let market = self.described(row, description, *rank).0.market;
                let new = self.markets.calendar(self.markets.find(market.as_deref()).unwrap_or_default());
                // Nasdaq keeps the hours of the New York Stock Exchange.
                let is_us = |name: &Option<String>| matches!(name.as_deref(), Some("XNYS" | "XNAS"));
                let held = &row.details().market;
                if market == *held || (is_us(&market) && is_us(held)) {
                    ArchiveWork::Nothing
                } else {
                    ArchiveWork::Regroup(new.clone())
                }
            }
            (_, Some(row)) => restating(row, action, &mut calendar)
                .map_or(ArchiveWork::Nothing, |split| ArchiveWork::Restate(split.ratio, split.eve)),
            (_, None) => ArchiveWork::Nothing,
        };
        EditPlan { latest_bars: row.map(|row| row.latest_bars.clone()).unwrap_or_default(), calendar, work }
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

    /// The splits that were waiting for a day that has now begun.
    pub fn due_splits(&self, now: Timestamp) -> Vec<(Symbol, Split)> {
        let waiting = self.awaiting_splits.iter().filter_map(|symbol| self.row(symbol));
        let splits = waiting.flat_map(|row| row.facts.waiting_splits.iter().map(move |split| (row, *split)));
        let due =
            splits.filter(|(row, split)| self.markets.calendar(row.market).clone().eve_of(split.day) <= Some(now));
        due.map(|(row, split)| (row.quote.symbol.clone(), split)).collect()
    }

    /// Finishes an edit whose work on the archive has left `latest_bars`. Any news stands at `position`.
    pub(super) fn settle(
        &mut self,
        Edit { symbol, action }: &Edit,
        latest_bars: &LatestBars,
        position: u64,
    ) -> Option<News<'_>> {
        let index = self.place_of(symbol);
        let (before, was) = (self.rows[index].quote.clone(), self.rows[index].facts.presence);
        let is_member = match action {
            Action::Put { .. } | Action::Fill(_) => was != Presence::Retired || latest_bars.day().is_some(),
            Action::Describe(description, rank) => {
                self.describe(index, description, *rank, position);
                true
            }
            Action::Retire { purge } => {
                self.retire(index, *purge);
                false
            }
            Action::Split { .. } | Action::Unsplit(_) => {
                self.rewrite_for_split(index, action);
                was != Presence::Retired
            }
            Action::Withdraw { trade, .. } => {
                let row = &mut self.rows[index];
                row.withdraw_early_volume(trade, self.markets.calendar_mut(row.market));
                was != Presence::Retired
            }
            Action::Remove(_) => was != Presence::Retired,
        };
        let row = &mut self.rows[index];
        let calendar = self.markets.calendar_mut(row.market);
        row.replace_bars(latest_bars.clone(), calendar);
        row.restate_stated_close(row.quote.price, calendar);
        row.show_day();
        let is = match (is_member, latest_bars.day()) {
            (false, _) => Presence::Retired,
            (true, None) => Presence::Unquoted,
            (true, Some(_)) => Presence::Quoted,
        };
        self.set_presence(index, is);
        let row = &mut self.rows[index];
        let news = match (was == Presence::Quoted, is == Presence::Quoted) {
            (true, false) => News::Removed,
            (was_shown, true) if !was_shown || row.quote != before => News::Quote(&row.quote),
            _ => return None,
        };
        row.position = position;
        Some(news)
    }

    fn describe(&mut self, index: usize, description: &Description, rank: Rank, position: u64) {
        let (details, ranks) = self.described(&self.rows[index], description, rank);
        let (row, market) = (&mut self.rows[index], self.markets.find(details.market.as_deref()).unwrap_or_default());
        if let Some(feed) = &description.feed {
            row.change_feed(feed.as_deref(), rank, position);
        }
        // A stated previous close stays with its date.
        let (old, new) = (self.markets.calendar(row.market), self.markets.calendar(market));
        let restamp = |day| Some(new.start_of(old.date(time::at_second(day)))?.as_second());
        (row.facts.stated_on, row.facts.ranks, row.market) = (row.facts.stated_on.and_then(restamp), ranks, market);
        row.set_details(details);
    }

    /// Its candles keep their market and their splits, unless they go too.
    fn retire(&mut self, index: usize, purge: bool) {
        let row = &mut self.rows[index];
        row.drop_from(row.details().feed.clone());
        let dropped_from = std::mem::take(&mut row.facts.dropped_from);
        let fresh =
            SymbolFacts { presence: row.facts.presence, has_trades: false, dropped_from, ..SymbolFacts::default() };
        if purge {
            (row.facts, row.market) = (fresh, self.markets.default_id());
        } else {
            let [_, market, ..] = row.facts.ranks;
            let (splits, ranks) =
                (std::mem::take(&mut row.facts.splits), [Rank::default(), market, Rank::default(), Rank::default()]);
            row.facts = SymbolFacts { splits, ranks, has_trades: row.facts.has_trades, ..fresh };
        }
        (row.quote.bid, row.quote.ask) = (None, None);
        row.clear_details(self.markets.name(row.market));
        self.awaiting_splits.remove(&row.quote.symbol);
    }
}
